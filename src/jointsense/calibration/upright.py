"""Tell the still stretches in which the subject stands from sitting, or sensors on a table.

A stretch is passed over only on clear evidence, so a trial that starts with standing keeps it.
"""

import numpy as np

from jointsense.calibration.bouts import Bouts, find_bouts, vertical_in_sensor
from jointsense.calibration.swing import lean_of
from jointsense.core import quaternions
from jointsense.core.anatomy import legs_of
from jointsense.core.data import Flags, Floats, Orientations, Window, imu_label
from jointsense.core.messages import inform, warn

_TIPPED_RAD = np.radians(50.0)
"""Further from standing than a runner's shank is on average, and nearer than a seated thigh."""
_GAIT_BOUTS = 15
_FLAT_RAD = np.radians(8.0)
_LEAST_STOOP_RAD = np.radians(3.0)
_TRUNK = ("pelvis", "torso")
_ROWS_OF_A_WINDOW = 9


def standing_windows(orientations: Orientations, still: list[Window]) -> list[Window]:
    """Return those of the still stretches that may be standing; never none."""
    if len(still) == 1:
        return still
    quat = _postures(orientations, still)
    bouts = find_bouts(orientations)
    if bouts.striding.any():
        tipped = _unlike_gait(orientations.bodies, bouts, still, quat)
        standing = tipped.sum(axis=1) == tipped.sum(axis=1).min()
    else:
        standing = ~_on_a_table(quat)
        standing &= ~_seated(orientations, still, quat, int(standing.argmax()))
    if not standing[0]:
        inform(
            f"The still stretch at {still[0][0]:.2f} s is passed over: the subject sits, or the "
            "sensors are not yet in place."
        )
    return [window for window, stands in zip(still, standing, strict=True) if stands]


def _postures(orientations: Orientations, windows: list[Window]) -> Floats:
    """Return the sensors' mean orientations in W windows, shape (W, S, 4)."""
    starts_s, ends_s = np.array(windows).T
    times_s = np.linspace(starts_s, ends_s, _ROWS_OF_A_WINDOW)
    rows = np.searchsorted(orientations.time_s, times_s).clip(max=len(orientations) - 1)
    return quaternions.mean(orientations.quat[rows])


def _apart_rad(first: Floats, second: Floats) -> Floats:
    return np.arccos(np.clip(np.sum(first * second, axis=-1), -1.0, 1.0))


def _unlike_gait(
    bodies: tuple[str, ...], bouts: Bouts, windows: list[Window], quat: Floats
) -> Flags:
    """Flag the sensors whose tilt in a window is far from that in the next strides, (W, S)."""
    upright = np.isin(bodies, _TRUNK)
    upright[[sensor for leg in legs_of(bodies) for sensor in leg.segments]] = True
    strides = np.flatnonzero(bouts.striding.any(axis=1))
    following = np.searchsorted(bouts.start_s[strides], [start_s for start_s, _ in windows])
    tipped = np.empty(quat.shape[:2], dtype=bool)
    for index, (first, up) in enumerate(zip(following, vertical_in_sensor(quat), strict=True)):
        near = strides[first:] if first < len(strides) else strides[::-1]
        off = upright & (_apart_rad(bouts.vertical[near[:_GAIT_BOUTS]], up) > _TIPPED_RAD)
        tipped[index] = off.mean(axis=0) > 0.5
        # One sensor that is right in the first strides has slipped since.
        if tipped[index].sum() == 1:
            tipped[index] &= off[0]
    return tipped


def warn_unless_upright(orientations: Orientations, bouts: Bouts, window: Window) -> None:
    """Warn if the subject's walking shows that they do not stand in a window."""
    if not bouts.striding.any():
        return
    bodies = orientations.bodies
    (tipped,) = _unlike_gait(bodies, bouts, [window], _postures(orientations, [window]))
    if tipped.any():
        names = ", ".join(imu_label(body) for body in np.array(bodies)[tipped])
        warn(
            f"From {window[0]:g} to {window[1]:g} s the tilt of {names} is far from what it is "
            "in walking, so the subject is not standing or a sensor is not in place. Choose a "
            "time at which they stand with `--window` (in a study, `window`)."
        )


def _on_a_table(quat: Floats) -> Flags:
    """Flag the windows in which every sensor lies flat, if most are stood up in a later one."""
    level = np.abs(vertical_in_sensor(quat)[..., 2])
    flat = (level > np.cos(_FLAT_RAD)).all(axis=1)
    worn = np.flatnonzero((level < np.cos(_TIPPED_RAD)).mean(axis=1) > 0.5)
    return flat & (np.arange(len(flat)) < worn.max(initial=0))


def _seated(orientations: Orientations, windows: list[Window], quat: Floats, first: int) -> Flags:
    """Flag the windows with the posture of the `first`, if the subject rises from that."""
    none = np.zeros(len(windows), dtype=bool)
    legs = legs_of(orientations.bodies)
    thighs = [leg.thigh for leg in legs if leg.thigh is not None]
    stooping = [leg.shank for leg in legs if leg.shank is not None]
    stooping += [place for place, body in enumerate(orientations.bodies) if body in _TRUNK]
    if not thighs or not stooping:
        return none
    vertical = vertical_in_sensor(quat)
    changed = (_apart_rad(vertical, vertical[first])[:, thighs] > _TIPPED_RAD).all(axis=1)
    later = next((index for index in range(first + 1, len(windows)) if changed[index]), None)
    if later is None:
        return none
    rows = orientations.rows((windows[later - 1][1], windows[later][0]))
    between = orientations.quat[rows][:: max(1, (rows.stop - rows.start) // 2000)]
    start = quaternions.inverse(quat[later - 1])
    lean = lean_of(quaternions.multiply(between, start))
    whole = lean_of(quaternions.multiply(quat[later], start))
    share = np.abs(lean[:, thighs]).mean(axis=1) / np.abs(whole[thighs]).mean()
    halfway = np.abs(share - 0.5) < 0.25
    if not halfway.any():
        return none
    # On the way up or down, shanks and trunk stoop forward. Thighs tip that way only in rising.
    stoop = (lean[halfway] - share[halfway, None] * whole)[:, stooping].mean(axis=0)
    stoop *= np.exp(-1j * np.angle(lean[halfway][:, thighs].sum()))
    rises = stoop.real.mean() > max(_LEAST_STOOP_RAD, 0.7 * np.abs(stoop).mean())
    return ~changed if rises else none
