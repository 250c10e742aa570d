"""Tell walking from other motion, with no heading and no calibration."""

from dataclasses import dataclass

import numpy as np

from jointsense.core import quaternions
from jointsense.core.anatomy import legs_of
from jointsense.core.data import DEG, Flags, Floats, Ints, Orientations
from jointsense.detect.motion import MOTION

_BOUTS_AT_ONCE = 500


@dataclass(frozen=True)
class WalkingParams:
    """These are judgements, checked on the real walks and on simulated exercises."""

    bout_s: float = 2.0
    """Long enough to hold a slow stride."""
    rate_hz: float = 25.0
    striding_rad_s: float = 25.0 * DEG
    """The least RMS speed at which a striding leg's segments tilt."""
    shank_over_thigh: tuple[float, float] = (1.25, 4.0)
    """In walking and running the shank tilts about 1.7 times as fast as the thigh. In side-steps,
    squats, cycling and rising from a chair it is no faster; in kicks from a chair, far faster."""


WALKING = WalkingParams()


@dataclass(frozen=True)
class Bouts:
    """A recording of S sensors, cut into K bouts of T samples each.

    Attributes:
        rows: Their samples in the recording, shape (K, T).
        start_s: Shape (K,).
        vertical: The mean upward direction in each sensor's frame, unit length, shape (K, S, 3).
        whole: The sensor has no gap, shape (K, S).
        moving: It has none, and tilts as in a deliberate movement, shape (K, S).
        striding: It is on a leg that walks or runs, shape (K, S).
    """

    rows: Ints
    start_s: Floats
    vertical: Floats
    whole: Flags
    moving: Flags
    striding: Flags

    @property
    def whole_strides(self) -> Flags:
        """The bouts in which a leg strides and no sensor has a gap, shape (K,)."""
        return np.logical_and(self.striding.any(axis=1), self.whole.all(axis=1))

    def nearest(self, wanted: Flags, time_s: float, count: int) -> Ints:
        """Return the `count` bouts nearest to a time, of those with a sensor flagged in (K, S)."""
        places = np.flatnonzero(wanted.any(axis=1))
        return places[np.argsort(np.abs(self.start_s[places] - time_s), kind="stable")[:count]]


def find_bouts(orientations: Orientations) -> Bouts:
    """Cut a recording into bouts, and classify each by how fast the vertical moves in a sensor."""
    rate_hz = orientations.rate_hz if len(orientations) > 1 else WALKING.rate_hz
    step = max(1, round(rate_hz / WALKING.rate_hz))
    size = max(2, round(WALKING.bout_s * rate_hz / step))
    rows = step * np.arange(len(orientations) // (step * size) * size).reshape(-1, size)
    vertical = np.empty((len(rows), len(orientations.bodies), 3))
    speed_rad_s = np.empty(vertical.shape[:2])
    for start in range(0, len(rows), _BOUTS_AT_ONCE):
        part = slice(start, start + _BOUTS_AT_ONCE)
        up = quaternions.vertical_in_sensor(orientations.quat[rows[part]])
        vertical[part] = quaternions.normalised(up.mean(axis=1) + 1e-12)
        squares = np.sum(np.diff(up, axis=1) ** 2, axis=-1)
        speed_rad_s[part] = np.sqrt(squares.mean(axis=1)) * rate_hz / step
    whole = np.ones(speed_rad_s.shape, dtype=bool)
    if orientations.missing is not None:
        whole &= ~orientations.missing[rows].any(axis=1)
    speed_rad_s *= whole
    moving = speed_rad_s > MOTION.moving_rad_s
    striding = _striding(orientations.bodies, speed_rad_s)
    return Bouts(rows, orientations.time_s[rows[:, 0]], vertical, whole, moving, striding)


def _striding(bodies: tuple[str, ...], speed_rad_s: Floats) -> Flags:
    striding = np.zeros(speed_rad_s.shape, dtype=bool)
    fast = speed_rad_s > WALKING.striding_rad_s
    least, most = WALKING.shank_over_thigh
    for leg in legs_of(bodies):
        if leg.knee is not None:
            thigh, shank = speed_rad_s[:, leg.knee].T
            strides = fast[:, leg.thigh] & (least * thigh < shank) & (shank < most * thigh)
            striding[:, leg.segments] = strides[:, None] & fast[:, leg.segments]
    return striding
