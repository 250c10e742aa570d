"""Bring two sensors' earth frames together (Yi et al. 2019), and follow one in the other."""

from dataclasses import dataclass, replace

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import DEG, Complexes, Flags, Floats
from jointsense.core.sampling import interpolated
from jointsense.core.signal import block_sums, low_passed
from jointsense.core.vectors import UP, across, angle_between_rad, horizontal, norm
from jointsense.detect.magnetic import at_unit_strength, is_disturbed, strength_and_dip
from jointsense.detect.motion import MOTION
from jointsense.detect.rest import gyroscope_rests
from jointsense.geometry.hinge import principal_axes
from jointsense.geometry.joint_centre import JointCentre, fit_centre, smoothed_headings_rad
from jointsense.geometry.sensor_motion import SensorMotion
from jointsense.geometry.strapdown import rotated


@dataclass(frozen=True)
class CommonFrameParams:
    """These were chosen on the real walks (neura, kuopio) and on simulated legs."""

    tilt_smoothing_s: float = 0.2
    """The paper corrects each sample on its own; this rides out a heel strike and little more."""
    rate_cutoff_hz: float = 3.0
    upright_rad: float = 25.0 * DEG
    """A segment at rest counts as standing within this of its usual tilt in motion."""
    axis_weight: float = 0.05
    field_weights: tuple[float, ...] = (0.0, 0.5, 10.0)
    """Weights are in (m/s²)²; the horizontal acceleration of a walking knee weighs about 10."""


COMMON_FRAME = CommonFrameParams()


@dataclass(frozen=True)
class RelativeMotion:
    """The distal sensor's motion as the proximal one sees it, at their M working samples.

    Attributes:
        correction: From the distal earth frame to the proximal one, shape (M, 4).
        quat: Distal sensor to proximal sensor, shape (M, 4).
        rates: The joint's angular rate in each sensor's frame; zero where the signals are not
            usable, shape (2, M, 3).
        axes: The first principal axis of those rates in each frame, signs matched, shape (2, 3).
        shares: The part of the squared rate about each principal axis, shape (3,).
        moving: Where the joint turns, shape (M,).
    """

    proximal: SensorMotion
    distal: SensorMotion
    centre: JointCentre
    correction: Floats
    quat: Floats
    rates: Floats
    axes: Floats
    shares: Floats
    moving: Flags

    @property
    def sensors(self) -> tuple[SensorMotion, SensorMotion]:
        return self.proximal, self.distal

    @property
    def bodies(self) -> tuple[str, str]:
        return self.proximal.body, self.distal.body

    @property
    def rate_hz(self) -> float:
        return self.proximal.rate_hz

    @property
    def usable(self) -> Flags:
        return self.proximal.usable & self.distal.usable

    @property
    def usual_up(self) -> Floats:
        """The mean specific force in each sensor's frame while the joint moves, shape (2, 3)."""
        return self.gravity(self.moving)

    @property
    def gyr(self) -> Floats:
        """Both gyroscopes, shape (2, M, 3)."""
        return np.array([end.gyr for end in self.sensors])

    def gravity(self, rows: slice | Flags) -> Floats:
        """Return the mean specific force in each sensor's frame, shape (2, 3)."""
        return np.array([end.acc[rows].mean(axis=0) for end in self.sensors])

    def rests(self) -> list[slice]:
        return gyroscope_rests(self.gyr, self.rate_hz, self.usable)

    def is_upright(self, rows: slice) -> bool:
        """Return whether both segments are tilted much as they are in motion."""
        tilt_rad = angle_between_rad(self.gravity(rows), self.usual_up)
        return bool(tilt_rad.max() < COMMON_FRAME.upright_rad)

    def full_rate_quat(self) -> Floats:
        """Return distal sensor to proximal sensor at every sample of the recording, (N, 4)."""
        correction = self.at_full_rate(quaternions.continuous(self.correction))
        distal = quaternions.multiply(quaternions.normalised(correction), self.distal.quat)
        return quaternions.between(self.proximal.quat, distal)

    def at_full_rate(self, values: Floats) -> Floats:
        """Interpolate values, shape (M, C), to the recording's samples, never across a break."""
        step = self.proximal.step
        wanted = np.arange(len(self.proximal.quat)) / step
        for rows in self.proximal.sections:
            wanted[(rows.stop - 1) * step : rows.stop * step] = rows.stop - 1
        return interpolated(wanted, np.arange(len(values)), values)

    def without_twist(self) -> "RelativeMotion":
        """Return the motion with its main axis sought across the limb only.

        In turning, a hip or an ankle twists about the limb's length as fast as it flexes.
        """
        if not self.moving.any():
            return self
        lengths = quaternions.normalised(self.usual_up)[:, None]
        axes, shares = _main_axes(across(self.rates[:, self.moving], lengths))
        return replace(self, axes=axes, shares=shares)


def as_given(proximal: SensorMotion, distal: SensorMotion) -> RelativeMotion:
    """Return the relative motion of sensors whose earth frames are taken to be the same."""
    none = np.tile(quaternions.IDENTITY, (len(proximal), 1))
    return _relative(proximal, distal, fit_centre(proximal, distal), none)


def by_acceleration(proximal: SensorMotion, distal: SensorMotion) -> RelativeMotion:
    """Return the relative motion with the frames joined by the centre's acceleration alone."""
    centre = fit_centre(proximal, distal)
    return _corrected(proximal, distal, centre, centre.headings)


def in_common_frame(proximal: SensorMotion, distal: SensorMotion) -> RelativeMotion:
    """Return the relative motion with acceleration, magnetic field and main axis blended.

    The field gets the weight with which the two sensors agree best on the main axis. The axis
    itself weighs so little that it only holds the heading through rests.
    """
    rough = by_acceleration(proximal, distal)
    centre, block, rate_hz = rough.centre, rough.centre.block, rough.rate_hz

    def heading_products(first: Floats, second: Floats, usable: Flags) -> Complexes:
        products = horizontal(first) * horizontal(second).conj() * usable / rate_hz
        return block_sums(products.real, block) + 1j * block_sums(products.imag, block)

    axes = proximal.to_earth(rough.axes[0]), distal.to_earth(rough.axes[1])
    from_axis, headings = heading_products(*axes, rough.usable), centre.headings
    if proximal.field is not None and distal.field is not None:
        first, second = at_unit_strength(proximal.field), at_unit_strength(distal.field)
        clean = ~is_disturbed(strength_and_dip(first) - strength_and_dip(second))
        from_field = heading_products(first, second, rough.usable & clean)

        def agreement(blend: Complexes) -> float:
            blend_rad = smoothed_headings_rad(blend, block, proximal)
            return float((from_axis @ np.exp(-1j * blend_rad)).real)

        blends = [headings + weight * from_field for weight in COMMON_FRAME.field_weights]
        headings = max(blends, key=agreement)
    return _corrected(proximal, distal, centre, headings + COMMON_FRAME.axis_weight * from_axis)


def _corrected(
    proximal: SensorMotion, distal: SensorMotion, centre: JointCentre, headings: Complexes
) -> RelativeMotion:
    by_block = smoothed_headings_rad(headings, centre.block, proximal)
    heading_rad = np.empty(len(proximal))
    for rows in proximal.sections:
        blocks = np.arange(len(by_block))[round(rows.start / centre.block) :]
        blocks = blocks[: max(round(rows.stop / centre.block) - blocks[0], 1)]
        middles = (blocks + 0.5) * centre.block
        heading_rad[rows] = np.interp(np.arange(rows.start, rows.stop), middles, by_block[blocks])
    heading = quaternions.about(UP, heading_rad)
    first = proximal.centre_acc(centre.positions_m[0])
    second = rotated(heading, distal.centre_acc(centre.positions_m[1]))
    first, second = (proximal.smoothed(a, COMMON_FRAME.tilt_smoothing_s) for a in (first, second))
    correction = quaternions.multiply(quaternions.shortest_turn(second, first), heading)
    return _relative(proximal, distal, centre, correction)


def _relative(
    proximal: SensorMotion, distal: SensorMotion, centre: JointCentre, correction: Floats
) -> RelativeMotion:
    step, rate_hz = proximal.step, proximal.rate_hz
    corrected = quaternions.multiply(correction, distal.quat[::step])
    quat = quaternions.between(proximal.quat[::step], corrected)
    in_distal = np.zeros((len(quat), 3))
    in_distal[1:-1] = quaternions.angular_rate(quat[:-2], quat[2:], 2.0 / rate_hz)
    in_distal *= (proximal.usable & distal.usable)[:, None]
    in_proximal = rotated(np.roll(quat, 1, axis=0), in_distal)
    cutoff_hz = COMMON_FRAME.rate_cutoff_hz
    rates = np.array([low_passed(each, rate_hz, cutoff_hz) for each in (in_proximal, in_distal)])
    moving = norm(rates[1]) > MOTION.turning_rad_s
    axes, shares = _main_axes(rates[:, moving])
    return RelativeMotion(proximal, distal, centre, correction, quat, rates, axes, shares, moving)


def _main_axes(rates: Floats) -> tuple[Floats, Floats]:
    """Return both frames' main axes, and the shares in the frame where that axis is fainter."""
    both = np.concatenate(rates, axis=1)
    axes, shares = principal_axes(both.T @ both)
    return axes, shares[np.argmin(shares[:, 0])]
