"""The plane in which each of a leg's segments swings, and which end of it is ahead."""

from dataclasses import dataclass

import numpy as np

from jointsense.calibration.swing import Level, Swing
from jointsense.core.anatomy import Leg
from jointsense.core.data import Floats

# A leg's own plane lies off the way ahead: both legs' in mirror image, and each segment's a little
# besides. Each pair is for strides, and then for any other motion that bends the knee.
_SPLAY_SD_RAD = np.radians([7.0, 15.0])
_SEGMENT_SD_RAD = np.radians([4.0, 12.0])
_BOUT_SD_RAD = np.radians(6.0)
_FEWEST_STRIDING_BOUTS = 2
_LEAST_FLATNESS = 0.5
_LEAST_BEND_RAD = np.radians(20)
_ALIKE_RAD = np.radians(10)
"""Two readings of a knee that differ by less in overstretch are equally possible."""
# In gait a shank or a foot tips forward by this much at the push-off, and back by the second.
_PUSH_OFF_RAD, _LANDING_RAD = np.radians([30.0, 85.0]), np.radians(5.0)
_ENDS = (0.02, 0.98)

_Line = tuple[float, float]
"""A heading that does not tell ahead from behind, and its variance."""


@dataclass(frozen=True)
class Plane:
    """The way ahead by one segment's swing. `splay_rad` is signed by the leg's side."""

    sensor: int
    forward_rad: float
    variance: float
    splay_rad: float


def leg_planes(swing: Swing, lean: Level, weight: Floats, leg: Leg, side: int) -> list[Plane]:
    """Return the planes of those of a leg's segments that show one.

    Args:
        lean: As `Swing.lean`, shape (K, T, S).
        weight: Of each bout, shape (K,).
        side: 1 for one leg and -1 for the other.
    """
    strides = swing.striding[:, leg.segments].any(axis=1).sum() >= _FEWEST_STRIDING_BOUTS
    usable = swing.striding if strides else swing.moving
    bouts = usable[:, leg.knee].all(axis=1) if leg.knee else usable[:, leg.segments].any(axis=1)
    lines = {
        sensor: line
        for sensor in leg.segments
        if (line := _line(lean[..., sensor], weight * (bouts & usable[:, sensor]))) is not None
    }
    bouts &= swing.whole[:, list(lines)].all(axis=1)
    if not bouts.any():
        return []
    along = {s: (lean[bouts, :, s] * np.exp(-1j * line[0])).real for s, line in lines.items()}
    if leg.knee is None:
        signs = {s: sign for s in along if s != leg.thigh and (sign := _sign_in_gait(along[s]))}
    else:
        signs = _signs_by_knee(leg, lines, along, bool(strides))
    kind = 0 if strides or leg.knee is None else 1
    return [
        Plane(
            sensor,
            lines[sensor][0] + (np.pi if sign < 0 else 0.0),
            lines[sensor][1] + _SEGMENT_SD_RAD[kind] ** 2,
            side * _SPLAY_SD_RAD[kind],
        )
        for sensor, sign in signs.items()
    ]


def _line(lean: Level, weight: Floats) -> _Line | None:
    """Return the heading of the line along which a top moves, and its variance, if it has one."""
    if not weight.any():
        return None
    # Squaring makes fore and aft alike.
    squares = np.diff(lean, axis=1) ** 2 * weight[:, None]
    by_bout = squares.sum(axis=1)
    if abs(by_bout.sum()) < _LEAST_FLATNESS * np.abs(squares).sum():
        return None
    scatter = np.average((np.angle(by_bout / by_bout.sum()) / 2) ** 2, weights=np.abs(by_bout))
    return float(np.angle(by_bout.sum())) / 2, max(scatter, _BOUT_SD_RAD**2) / weight.sum()


def _signs_by_knee(
    leg: Leg, lines: dict[int, _Line], along: dict[int, Floats], strides: bool
) -> dict[int, int]:
    """Return which way each line runs: a knee bends much further one way than the other."""
    assert leg.knee is not None
    thigh, shank = leg.knee
    if thigh not in lines or shank not in lines:
        return {}
    alike = 1 if np.cos(lines[thigh][0] - lines[shank][0]) > 0 else -1
    # The first two readings take the sensors to share a north, and win unless they are impossible.
    readings = [(1, alike), (-1, -alike), (1, -alike), (-1, alike)]
    bends = np.array([below * along[shank] - above * along[thigh] for above, below in readings])
    least, most = np.quantile(bends, _ENDS, axis=(1, 2))
    overstretch = np.maximum(-least, 0.0) + _ALIKE_RAD * np.array([0, 0, 1, 1])
    best = int(overstretch.argmin())
    if most[best] - least[best] < _LEAST_BEND_RAD or most[best] < -1.2 * least[best]:
        return {}
    signs = dict(zip(leg.knee, readings[best], strict=True))
    if leg.foot in lines and strides:
        with_shank = np.sum(np.diff(along[leg.foot]) * np.diff(along[shank]))
        signs[leg.foot] = signs[shank] * (1 if with_shank > 0 else -1)
    return signs


def _sign_in_gait(along: Floats) -> int:
    """Return which way a shank's or a foot's line runs if it moves as in gait, or else 0."""
    ends = np.quantile(along, _ENDS)
    sign = 1 if ends.sum() > 0 else -1
    back, forward = np.sort(sign * ends)
    pushes = _PUSH_OFF_RAD[0] < forward < _PUSH_OFF_RAD[1]
    return sign if pushes and _LANDING_RAD < -back < forward / 1.3 else 0
