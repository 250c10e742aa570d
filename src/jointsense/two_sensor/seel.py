"""Seel, Raisch and Schauer 2014: a hinge's axis from any motion, and two angles about it."""

from dataclasses import dataclass

import numpy as np

from jointsense.core.compiled import kernel
from jointsense.core.data import Floats, Sensor
from jointsense.core.vectors import angle_about_rad
from jointsense.two_sensor.centre import Complexes
from jointsense.two_sensor.common_frame import Relative
from jointsense.two_sensor.hinge_axis import fit_hinge
from jointsense.two_sensor.posture import Posture
from jointsense.two_sensor.rests import less_bias
from jointsense.two_sensor.smoothing import integrated, low_passed
from jointsense.two_sensor.tracks import rotated

TIME_CONSTANT_S = 2.0
"""The paper's weight of 0.01 at 50 Hz."""
_ACCELERATION_WEIGHT = 0.3
"""In rad/s for each m/s²: about the ratio of the two misfits that soft tissue leaves."""
_LEAST_POWER_SHARE = 0.1
_FORGOTTEN_AFTER_RAD = 0.5
"""Turning across the axis leaks into the gyroscopes' angle, so it shortens the time constant."""
_ACCELERATION_CUTOFF_HZ = 6.0


@dataclass(frozen=True)
class PlaneSignals:
    """Two sensors' signals, reduced to the joint's plane; each has shape (N,).

    Attributes:
        rate_rad_s: The rate of flexion, less its mean at rest.
        across_rad_s: How fast the axis itself turns.
        proximal, distal: The joint centre's acceleration in each sensor's plane, as x + iy.
            The angle from the second to the first is the flexion, apart from a constant.
    """

    rate_hz: float
    rate_rad_s: Floats
    across_rad_s: Floats
    proximal: Complexes
    distal: Complexes

    def sliced(self, rows: slice) -> "PlaneSignals":
        rates = self.rate_rad_s[rows], self.across_rad_s[rows]
        return PlaneSignals(self.rate_hz, *rates, self.proximal[rows], self.distal[rows])


def hinge_axes(
    relative: Relative, gyr: Floats | None = None, start: Floats | None = None
) -> Floats:
    """Return the hinge's axis in each sensor's frame, signs matched, shape (2, 3).

    Args:
        gyr: Rates to fit in place of the gyroscopes' own, shape (2, M, 3).
        start: Where the search starts; by default the principal axes of the joint's rate.
    """
    measured = relative.gyr
    power = np.sum(measured[:, relative.moving] ** 2, axis=(1, 2))
    # A segment that keeps still, as the thigh in seated kicks, leaves its axis free in this fit.
    if power.min() < _LEAST_POWER_SHARE * power.max():
        return relative.axes
    ends = zip(relative.tracks, relative.centre.positions_m, strict=True)
    centre_acc = np.array([track.to_sensor(track.centre_acc(place)) for track, place in ends])
    return fit_hinge(
        measured if gyr is None else gyr,
        _ACCELERATION_WEIGHT * centre_acc,
        relative.axes if start is None else start,
        relative.proximal.rate_hz,
        relative.moving & relative.trusted,
    )


def angle_from_orientations(relative: Relative, posture: Posture) -> Floats:
    """Return the angle about the axis between a vector in each sensor's joint plane, shape (N,)."""
    # The paper leaves those vectors free. The segments' lengths are least upset by twist.
    first, second = (frame[:, 1] for frame in posture.frames)
    seen = rotated(relative.full_rate_quat(), second)
    return np.unwrap(angle_about_rad(posture.axes[0], first, seen))


def plane_signals(
    sensors: tuple[Sensor, Sensor], rate_hz: float, relative: Relative, posture: Posture
) -> PlaneSignals:
    rates, planar = [], []
    ends = zip(sensors, posture.frames, relative.centre.positions_m, strict=True)
    for sensor, frame, position_m in ends:
        gyr, acc = sensor.inertial_signals()
        at_centre = (acc - lever_acceleration(gyr, position_m, rate_hz)) @ frame
        planar.append(at_centre[:, 0] + 1j * at_centre[:, 1])
        rates.append(gyr @ frame)
    rate_rad_s = less_bias(
        rates[1][:, 2] - rates[0][:, 2], relative.rests(), relative.proximal.step
    )
    across_rad_s = np.mean([np.hypot(each[:, 0], each[:, 1]) for each in rates], axis=0)
    return PlaneSignals(rate_hz, rate_rad_s, across_rad_s, *planar)


def lever_acceleration(gyr: Floats, position_m: Floats, rate_hz: float) -> Floats:
    """Return Γ(g, o) = g × (g × o) + ġ × o, with ġ from five samples, shape (N, 3).

    `Track.shift` gives the same from orientations, but only at the working rate.
    """
    g = np.pad(gyr, ((2, 2), (0, 0)), "reflect", reflect_type="odd")
    gyr_rate = (g[:-4] - 8.0 * g[1:-3] + 8.0 * g[3:-1] - g[4:]) * (rate_hz / 12.0)
    return np.cross(gyr, np.cross(gyr, position_m)) + np.cross(gyr_rate, position_m)


def angle_without_magnetometer(signals: PlaneSignals) -> Floats:
    """Return the gyroscopes' angle, held to the accelerometers' from both directions, (N,)."""
    rate_hz = signals.rate_hz
    gyr_rad = integrated(signals.rate_rad_s, rate_hz)
    # As a product of vectors, not an angle, a moment of near free fall counts for little.
    both = np.column_stack([signals.proximal, signals.distal * np.exp(1j * gyr_rad)])
    first, second = low_passed(both.view(float), rate_hz, _ACCELERATION_CUTOFF_HZ).view(complex).T
    drift = np.asarray(first * np.conj(second), dtype=complex)
    forgetting = 1.0 / TIME_CONSTANT_S + signals.across_rad_s / _FORGOTTEN_AFTER_RAD
    kept = np.exp(-forgetting / rate_hz)
    both_ways = _faded(drift, kept) + _faded(drift[::-1].copy(), kept[::-1].copy())[::-1]
    return gyr_rad + np.unwrap(np.angle(both_ways))


@kernel
def _faded(values: Complexes, kept: Floats) -> Complexes:
    result = np.empty_like(values)
    mean = 0j
    for row in range(len(values)):
        mean = kept[row] * mean + (1.0 - kept[row]) * values[row]
        result[row] = mean
    return result
