"""Bring two sensors' earth frames together (Yi et al. 2019), and follow one in the other."""

from dataclasses import dataclass, replace

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Flags, Floats
from jointsense.core.sampling import interpolated
from jointsense.core.vectors import UP, across, angle_between_rad, dot
from jointsense.two_sensor.centre import Centre, Complexes, fit_centre, headings_rad
from jointsense.two_sensor.geometry import main_axes, shortest_turn
from jointsense.two_sensor.rests import find_rests
from jointsense.two_sensor.smoothing import block_sums, low_passed
from jointsense.two_sensor.tracks import Track, rotated, smoothed_in_sections

_TILT_SMOOTHING_S = 0.2
"""The paper corrects each sample on its own; this rides out a heel strike and little more."""
_RATE_CUTOFF_HZ = 3.0
_MOVING_RAD_S = 0.1
UPRIGHT_RAD = np.deg2rad(25.0)
"""A segment at rest counts as standing within this of its usual tilt in motion."""
# Weights are in (m/s²)²; the level acceleration of a walking knee weighs about 10.
_AXIS_WEIGHT = 0.05
_FIELD_WEIGHTS = (0.0, 0.5, 10.0)
_FIELD_MISMATCH = 0.1


@dataclass(frozen=True)
class Relative:
    """The distal sensor's motion as the proximal one sees it, at the tracks' M working samples.

    Attributes:
        correction: From the distal earth frame to the proximal one, shape (M, 4).
        quat: Distal sensor to proximal sensor, shape (M, 4).
        rates: The joint's angular rate in each sensor's frame; zero where the signals are not
            trusted, shape (2, M, 3).
        axes: The first principal axis of those rates in each frame, signs matched, shape (2, 3).
        shares: The part of the squared rate about each principal axis, shape (3,).
        moving: Where the joint turns, shape (M,).
    """

    proximal: Track
    distal: Track
    centre: Centre
    correction: Floats
    quat: Floats
    rates: Floats
    axes: Floats
    shares: Floats
    moving: Flags

    @property
    def tracks(self) -> tuple[Track, Track]:
        return self.proximal, self.distal

    @property
    def trusted(self) -> Flags:
        return self.proximal.trusted & self.distal.trusted

    @property
    def usual_up(self) -> Floats:
        """The mean specific force in each sensor's frame while the joint moves, shape (2, 3)."""
        return self.gravity(self.moving)

    @property
    def gyr(self) -> Floats:
        """Both gyroscopes, shape (2, M, 3)."""
        return np.array([track.gyr for track in self.tracks])

    def gravity(self, rows: slice | Flags) -> Floats:
        """Return the mean specific force in each sensor's frame, shape (2, 3)."""
        return np.array([track.acc[rows].mean(axis=0) for track in self.tracks])

    def rests(self) -> list[slice]:
        return find_rests(self.gyr, self.proximal.rate_hz, self.trusted)

    def is_upright(self, rows: slice) -> bool:
        """Return whether both segments are tilted much as they are in motion."""
        return bool(angle_between_rad(self.gravity(rows), self.usual_up).max() < UPRIGHT_RAD)

    def full_rate_quat(self) -> Floats:
        """Return distal sensor to proximal sensor at every sample of the recording, (N, 4)."""
        correction = self.at_full_rate(quaternions.continuous(self.correction))
        return _distal_to_proximal(
            self.proximal.quat, quaternions.normalised(correction), self.distal.quat
        )

    def at_full_rate(self, values: Floats) -> Floats:
        """Interpolate values, shape (M, C), to the recording's samples, never across a break."""
        step = self.proximal.step
        wanted = np.arange(len(self.proximal.quat)) / step
        for rows in self.proximal.sections:
            wanted[(rows.stop - 1) * step : rows.stop * step] = rows.stop - 1
        return interpolated(wanted, np.arange(len(values)), values)


def as_given(proximal: Track, distal: Track) -> Relative:
    """Return the relative motion of tracks whose earth frames are taken to be the same."""
    none = np.tile(quaternions.IDENTITY, (len(proximal), 1))
    return _relative(proximal, distal, fit_centre(proximal, distal), none)


def by_acceleration(proximal: Track, distal: Track) -> Relative:
    """Return the relative motion with the frames joined by the centre's acceleration alone."""
    centre = fit_centre(proximal, distal)
    return _corrected(proximal, distal, centre, centre.evidence)


def in_common_frame(proximal: Track, distal: Track) -> Relative:
    """Return the relative motion with acceleration, magnetic field and main axis blended.

    The field gets the weight with which the two sensors agree best on the main axis. The axis
    itself weighs so little that it only holds the heading through rests.
    """
    rough = by_acceleration(proximal, distal)
    centre, block = rough.centre, rough.centre.block
    seen = [track.to_earth(axis) for track, axis in zip(rough.tracks, rough.axes, strict=True)]
    from_axis = _evidence(seen[0], seen[1], rough.trusted / proximal.rate_hz, block)
    evidence = centre.evidence
    if proximal.field is not None and distal.field is not None:
        fields = _at_unit_strength(proximal.field), _at_unit_strength(distal.field)
        clean = rough.trusted & _fields_agree(*fields)
        from_field = _evidence(*fields, clean / proximal.rate_hz, block)
        blends = [evidence + weight * from_field for weight in _FIELD_WEIGHTS]
        turns = [np.exp(-1j * headings_rad(blend, proximal, block)) for blend in blends]
        evidence = blends[int(np.argmax([(from_axis @ turn).real for turn in turns]))]
    return _corrected(proximal, distal, centre, evidence + _AXIS_WEIGHT * from_axis)


def without_twist(relative: Relative) -> Relative:
    """Return the motion with its main axis sought across the limb only.

    In turning, a hip or an ankle twists about the limb's length as fast as it flexes.
    """
    if not relative.moving.any():
        return relative
    lengths = quaternions.normalised(relative.usual_up)[:, None]
    axes, shares = _principal(across(relative.rates[:, relative.moving], lengths))
    return replace(relative, axes=axes, shares=shares)


def _corrected(proximal: Track, distal: Track, centre: Centre, evidence: Complexes) -> Relative:
    by_block = headings_rad(evidence, proximal, centre.block)
    heading_rad = np.empty(len(proximal))
    for rows in proximal.sections:
        blocks = np.arange(len(by_block))[round(rows.start / centre.block) :]
        blocks = blocks[: max(round(rows.stop / centre.block) - blocks[0], 1)]
        middles = (blocks + 0.5) * centre.block
        heading_rad[rows] = np.interp(np.arange(rows.start, rows.stop), middles, by_block[blocks])
    heading = quaternions.about(UP, heading_rad)
    first = proximal.centre_acc(centre.positions_m[0])
    second = rotated(heading, distal.centre_acc(centre.positions_m[1]))
    first, second = (smoothed_in_sections(a, proximal, _TILT_SMOOTHING_S) for a in (first, second))
    correction = quaternions.multiply(shortest_turn(second, first), heading)
    return _relative(proximal, distal, centre, correction)


def _relative(proximal: Track, distal: Track, centre: Centre, correction: Floats) -> Relative:
    step, rate_hz = proximal.step, proximal.rate_hz
    quat = _distal_to_proximal(proximal.quat[::step], correction, distal.quat[::step])
    in_distal = np.zeros((len(quat), 3))
    turns = quaternions.between(quat[:-2], quat[2:])
    in_distal[1:-1] = quaternions.to_rotvec(turns) * (rate_hz / 2.0)
    in_distal *= (proximal.trusted & distal.trusted)[:, None]
    in_proximal = rotated(np.roll(quat, 1, axis=0), in_distal)
    rates = np.array([low_passed(w, rate_hz, _RATE_CUTOFF_HZ) for w in (in_proximal, in_distal)])
    moving = dot(rates[1], rates[1]) > _MOVING_RAD_S**2
    axes, shares = _principal(rates[:, moving])
    return Relative(proximal, distal, centre, correction, quat, rates, axes, shares, moving)


def _principal(rates: Floats) -> tuple[Floats, Floats]:
    """Return both frames' main axes, and the shares in the frame where that axis is fainter."""
    axes, shares = main_axes(np.swapaxes(rates, 1, 2) @ rates)
    axes[1] *= np.copysign(1.0, (rates[0] @ axes[0]) @ (rates[1] @ axes[1]))
    return axes, shares[np.argmin(shares[:, 0])]


def _distal_to_proximal(proximal: Floats, correction: Floats, distal: Floats) -> Floats:
    return quaternions.between(proximal, quaternions.multiply(correction, distal))


def _evidence(first: Floats, second: Floats, weight: Floats, block: int) -> Complexes:
    """Return each block's evidence for the heading that takes `second` onto `first`."""
    product = (first[:, 0] + 1j * first[:, 1]) * (second[:, 0] - 1j * second[:, 1])
    return block_sums(product * weight, block).astype(complex)


def _at_unit_strength(field: Floats) -> Floats:
    return field / max(float(np.median(np.linalg.norm(field, axis=1))), 1e-300)


def _fields_agree(first: Floats, second: Floats) -> Flags:
    """Tell where both sensors find the same strength and dip, as in an undisturbed field."""
    level = np.hypot(*first[:, :2].T) - np.hypot(*second[:, :2].T)
    return np.hypot(level, first[:, 2] - second[:, 2]) < _FIELD_MISMATCH
