"""Cut a recording into short bouts, and tell those in which a leg strides.

Only each sensor's view of the vertical is used, so no heading or calibration is needed.
"""

from dataclasses import dataclass

import numpy as np

from jointsense.core import quaternions
from jointsense.core.anatomy import legs_of
from jointsense.core.data import Flags, Floats, Ints, Orientations

BOUT_S = 2.0
_RATE_HZ = 25.0
_BOUTS_AT_ONCE = 500
_MOVING_RAD_S = np.radians(15)
_STRIDING_RAD_S = np.radians(25)
# In walking and running the shank swings about 1.7 times as fast as the thigh. In side-steps,
# squats, cycling and rising from a chair it is no faster; in kicks from a chair, far faster.
_SHANK_OVER_THIGH = (1.25, 4.0)


@dataclass(frozen=True)
class Bouts:
    """K bouts of T samples each, for S sensors.

    Attributes:
        rows: Their samples in the recording, shape (K, T).
        start_s: Shape (K,).
        vertical: The mean upward direction in each sensor's frame, unit length, shape (K, S, 3).
        whole: The sensor has no gap, shape (K, S).
        moving: It has none, and tilts briskly, shape (K, S).
        striding: It is on a leg that walks or runs, shape (K, S).
    """

    rows: Ints
    start_s: Floats
    vertical: Floats
    whole: Flags
    moving: Flags
    striding: Flags

    def nearest(self, wanted: Flags, time_s: float, count: int) -> Ints:
        """Return the `count` bouts nearest to a time, of those with a sensor flagged in (K, S)."""
        places = np.flatnonzero(wanted.any(axis=1))
        return places[np.argsort(np.abs(self.start_s[places] - time_s), kind="stable")[:count]]


def vertical_in_sensor(quat: Floats) -> Floats:
    """Return the earth's upward direction in the frames of sensors, shape (..., 3)."""
    w, x, y, z = np.moveaxis(quat, -1, 0)
    return np.stack([2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)], axis=-1)


def find_bouts(orientations: Orientations) -> Bouts:
    rate_hz = orientations.rate_hz if len(orientations) > 1 else _RATE_HZ
    step = max(1, round(rate_hz / _RATE_HZ))
    size = max(2, round(BOUT_S * rate_hz / step))
    rows = step * np.arange(len(orientations) // (step * size) * size).reshape(-1, size)
    vertical = np.empty((len(rows), len(orientations.bodies), 3))
    speed_rad_s = np.empty(vertical.shape[:2])
    for start in range(0, len(rows), _BOUTS_AT_ONCE):
        part = slice(start, start + _BOUTS_AT_ONCE)
        up = vertical_in_sensor(orientations.quat[rows[part]])
        vertical[part] = quaternions.normalised(up.mean(axis=1) + 1e-12)
        squares = np.sum(np.diff(up, axis=1) ** 2, axis=-1)
        speed_rad_s[part] = np.sqrt(squares.mean(axis=1)) * rate_hz / step
    whole = np.ones(speed_rad_s.shape, dtype=bool)
    if orientations.missing is not None:
        whole &= ~orientations.missing[rows].any(axis=1)
    speed_rad_s *= whole
    striding = _striding(orientations.bodies, speed_rad_s)
    start_s = orientations.time_s[rows[:, 0]]
    return Bouts(rows, start_s, vertical, whole, speed_rad_s > _MOVING_RAD_S, striding)


def _striding(bodies: tuple[str, ...], speed_rad_s: Floats) -> Flags:
    striding = np.zeros(speed_rad_s.shape, dtype=bool)
    least, most = _SHANK_OVER_THIGH
    for leg in legs_of(bodies):
        if leg.knee is not None:
            thigh, shank = speed_rad_s[:, leg.knee].T
            strides = (thigh > _STRIDING_RAD_S) & (least * thigh < shank) & (shank < most * thigh)
            brisk = speed_rad_s[:, leg.segments] > _STRIDING_RAD_S
            striding[:, leg.segments] = strides[:, None] & brisk
    return striding
