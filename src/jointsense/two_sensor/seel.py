"""Seel, Raisch and Schauer 2014: a hinge's axis from any motion, and the angle about it.

The paper's angle from orientations is `geometry.flexion.hinge_angle_rad`. Here are its axis, and
its angle from the gyroscopes and accelerometers alone.
"""

from dataclasses import dataclass

import numpy as np

from jointsense.core.compiled import kernel
from jointsense.core.data import Complexes, Floats, Recording
from jointsense.core.signal import integrated, low_passed
from jointsense.core.vectors import horizontal
from jointsense.detect.motion import completed
from jointsense.detect.rest import less_bias
from jointsense.geometry.hinge import fit_hinge
from jointsense.geometry.relative_motion import RelativeMotion


@dataclass(frozen=True)
class SeelParams:
    """All but the first are judgements, checked on the real walks."""

    time_constant_s: float = 2.0
    """The paper's weight of 0.01 at 50 Hz."""
    acceleration_weight: float = 0.3
    """In rad/s for each m/s²: about the ratio of the two misfits that soft tissue leaves."""
    least_power_share: float = 0.1
    """A segment with less of the other's squared rate leaves its own axis free in the fit."""
    forgotten_after_rad: float = 0.5
    """Turning across the axis leaks into the gyroscopes' angle, so it shortens the memory."""
    acceleration_cutoff_hz: float = 6.0


SEEL = SeelParams()


@dataclass(frozen=True)
class PlaneSignals:
    """Two sensors' signals, reduced to the joint's plane; each has shape (N,).

    Attributes:
        rate_rad_s: The rate of flexion, less its median at rest.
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


def hinge_axes(relative: RelativeMotion, gyr: Floats, start: Floats) -> Floats:
    """Return the hinge's axis in each sensor's frame, signs matched, shape (2, 3).

    If one segment keeps still, as the thigh does in seated kicks, these are the principal axes.

    Args:
        gyr: The rates to fit, shape (2, M, 3).
        start: The axes that the search starts from.
    """
    power = np.sum(relative.gyr[:, relative.moving] ** 2, axis=(1, 2))
    if power.min() < SEEL.least_power_share * power.max():
        return relative.axes
    ends = zip(relative.sensors, relative.centre.positions_m, strict=True)
    centre_acc = np.array([end.centre_acc_in_sensor(position_m) for end, position_m in ends])
    used = relative.moving & relative.usable
    return fit_hinge(gyr, SEEL.acceleration_weight * centre_acc, start, relative.rate_hz, used)


def slid_to_sensors(positions_m: Floats, axes: Floats) -> Floats:
    """Move the centre along a hinge to the point nearest both sensors (the paper's equation 9)."""
    return positions_m - axes * np.sum(positions_m * axes) / 2.0


def plane_signals(pair: Recording, relative: RelativeMotion, frames: Floats) -> PlaneSignals:
    """Reduce two sensors' signals to the x-y planes of their segments' frames, shape (2, 3, 3)."""
    rates, planar = [], []
    ends = zip(pair.sensors.values(), frames, relative.centre.positions_m, strict=True)
    for sensor, frame, position_m in ends:
        gyr, acc = completed(sensor, pair.rate_hz).inertial_signals()
        planar.append(horizontal((acc - _lever_acc(gyr, position_m, pair.rate_hz)) @ frame))
        rates.append(gyr @ frame)
    rate_rad_s = less_bias((rates[1] - rates[0])[:, 2], relative.rests(), relative.proximal.step)
    across_rad_s = np.mean([np.hypot(each[:, 0], each[:, 1]) for each in rates], axis=0)
    return PlaneSignals(pair.rate_hz, rate_rad_s, across_rad_s, *planar)


def _lever_acc(gyr: Floats, position_m: Floats, rate_hz: float) -> Floats:
    """Return Γ(g, o) = g × (g × o) + ġ × o, with ġ from five samples, shape (N, 3).

    `SensorMotion.acc_terms` gives the same from orientations, but only at the working rate.
    """
    g = np.pad(gyr, ((2, 2), (0, 0)), "reflect", reflect_type="odd")
    gyr_rate = (g[:-4] - 8.0 * g[1:-3] + 8.0 * g[3:-1] - g[4:]) * (rate_hz / 12.0)
    return np.cross(gyr, np.cross(gyr, position_m)) + np.cross(gyr_rate, position_m)


def angle_without_magnetometer(signals: PlaneSignals) -> Floats:
    """Return the gyroscopes' angle, held to the accelerometers' from both directions, (N,)."""
    rate_hz = signals.rate_hz
    gyr_rad = integrated(signals.rate_rad_s, rate_hz)
    # As a product of vectors, not an angle, a moment of near free fall counts for little.
    both = np.column_stack([signals.proximal, signals.distal * np.exp(1j * gyr_rad)]).view(float)
    first, second = low_passed(both, rate_hz, SEEL.acceleration_cutoff_hz).view(complex).T
    drift = np.asarray(first * np.conj(second), dtype=complex)
    forgetting = 1.0 / SEEL.time_constant_s + signals.across_rad_s / SEEL.forgotten_after_rad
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
