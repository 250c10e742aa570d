"""Find when the subject stands, among rests in which they sit or the sensors lie on a table.

A rest is passed over only on clear evidence, so a trial that starts with standing keeps it.
"""

from contextlib import suppress

import numpy as np

from jointsense.calibration.params import WINDOW
from jointsense.core import quaternions
from jointsense.core.anatomy import is_arm, is_trunk, legs_of, limb_of
from jointsense.core.data import DEG, Flags, Floats, Orientations, Window
from jointsense.core.errors import NeverStillError
from jointsense.core.findings import warn
from jointsense.core.messages import inform
from jointsense.core.options import SITTING
from jointsense.core.sampling import checked_window
from jointsense.core.vectors import angle_between_rad
from jointsense.detect.rest import still_windows
from jointsense.detect.walking import Bouts, find_bouts
from jointsense.geometry.tilt import from_standing, tilt_of

_ROWS_OF_A_WINDOW = 9
_ROWS_OF_A_RISE = 2000


def rests_for(
    orientations: Orientations, given: Window | None, pose: object, all_together: bool
) -> list[Window]:
    """Return the window that was given, or else the rests in which a pose may be held.

    Arms need not rest with the body. Nor need the whole body rest, if nobody walks and the trunk
    and one limb do.

    Args:
        pose: As the user gave it. Only for `sitting` are seated rests kept.
        all_together: Whether a rest of all the sensors is preferred, wherever it is.
    """
    if given is not None:
        return [checked_window(orientations.time_s, given)]
    bodies = orientations.bodies
    core = tuple(body for body in bodies if not is_arm(body)) or bodies
    groups = [bodies] * (all_together or len(core) < 3) + [core]
    if not all_together and not find_bouts(orientations).striding.any():
        limbs = sorted(set(map(limb_of, core)) - {""})
        groups += [tuple(body for body in core if limb_of(body) in (limb, "")) for limb in limbs]
    *preferred, last = dict.fromkeys(groups)
    find = _off_the_table if isinstance(pose, str) and pose == SITTING else standing_windows
    for group in preferred:
        with suppress(NeverStillError):
            return find(orientations.only(group))
    return find(orientations.only(last))


def distinct_postures(orientations: Orientations, windows: list[Window]) -> list[Window]:
    """Return the first of the windows, and the first in each clearly different posture."""
    vertical = quaternions.vertical_in_sensor(_postures(orientations, windows))
    kept = [0]
    for index in range(1, len(windows)):
        apart_rad = angle_between_rad(vertical[kept], vertical[index]).max(axis=1)
        if len(kept) < WINDOW.most_postures and apart_rad.min() > WINDOW.tilted_rad:
            kept.append(index)
    return [windows[index] for index in kept]


def warn_of_sway(orientations: Orientations, window: Window) -> None:
    """Warn of each sensor that moves in the window in which a pose is taken to be held."""
    held = orientations.sliced(orientations.rows(window))
    for index, body in enumerate(held.bodies):
        quat = (
            held.quat[:, index]
            if held.missing is None
            else held.quat[~held.missing[:, index], index]
        )
        sway_rad = quaternions.angle_between_rad(quaternions.mean(quat), quat).max()
        if sway_rad > WINDOW.most_sway_rad:
            warn(
                "moves_while_standing",
                "{sensors} moves {sway_deg:.0f}° in the standing window, {start_s:g} to {end_s:g} "
                "s. Choose one in which the subject keeps still.",
                [body],
                window,
                sway_deg=float(sway_rad / DEG),
            )


def _off_the_table(orientations: Orientations) -> list[Window]:
    still = still_windows(orientations)
    flat = _on_a_table(_postures(orientations, still))
    return [window for window, is_flat in zip(still, flat, strict=True) if not is_flat]


def standing_windows(orientations: Orientations) -> list[Window]:
    """Return every rest that may be standing; never none."""
    still = still_windows(orientations)
    if len(still) == 1:
        return still
    quat, bouts = _postures(orientations, still), find_bouts(orientations)
    if bouts.striding.any():
        tilted = _unlike_gait(orientations.bodies, bouts, still, quat).sum(axis=1)
        standing = tilted == tilted.min()
    else:
        standing = ~_on_a_table(quat)
        standing &= ~_seated(orientations, still, quat, int(standing.argmax()))
    if not standing[0]:
        inform(
            f"The still stretch at {still[0][0]:.2f} s is passed over: the subject sits, or the "
            "sensors are not yet in place."
        )
    return [window for window, stands in zip(still, standing, strict=True) if stands]


def warn_unless_standing(orientations: Orientations, bouts: Bouts, window: Window) -> None:
    """Warn if the subject's walking shows that they do not stand in a window."""
    if not bouts.striding.any():
        return
    bodies = orientations.bodies
    (tilted,) = _unlike_gait(bodies, bouts, [window], _postures(orientations, [window]))
    if tilted.any():
        warn(
            "not_standing",
            "From {start_s:g} to {end_s:g} s the tilt of {sensors} is far from what it is in "
            "walking, so the subject is not standing or a sensor is not in place. Choose a time at "
            "which they stand with `--window` (in a study, `window`).",
            np.array(bodies)[tilted].tolist(),
            window,
        )


def _postures(orientations: Orientations, windows: list[Window]) -> Floats:
    """Return the sensors' mean orientations in W windows, shape (W, S, 4)."""
    starts_s, ends_s = np.array(windows).T
    times_s = np.linspace(starts_s, ends_s, _ROWS_OF_A_WINDOW)
    rows = np.searchsorted(orientations.time_s, times_s).clip(max=len(orientations) - 1)
    return quaternions.mean(orientations.quat[rows])


def _unlike_gait(
    bodies: tuple[str, ...], bouts: Bouts, windows: list[Window], quat: Floats
) -> Flags:
    """Flag the sensors whose tilt in a window is far from that in the next strides, (W, S)."""
    upright = np.array([is_trunk(body) for body in bodies])
    upright[[sensor for leg in legs_of(bodies) for sensor in leg.segments]] = True
    strides = np.flatnonzero(bouts.striding.any(axis=1))
    following = np.searchsorted(bouts.start_s[strides], [start_s for start_s, _ in windows])
    tilted = np.empty(quat.shape[:2], dtype=bool)
    for index, vertical in enumerate(quaternions.vertical_in_sensor(quat)):
        near = strides[following[index] :] if following[index] < len(strides) else strides[::-1]
        apart_rad = angle_between_rad(bouts.vertical[near[: WINDOW.gait_bouts]], vertical)
        off = upright & (apart_rad > WINDOW.tilted_rad)
        tilted[index] = off.mean(axis=0) > 0.5
        # One sensor that is right in the first strides has slipped since.
        if tilted[index].sum() == 1:
            tilted[index] &= off[0]
    return tilted


def _on_a_table(quat: Floats) -> Flags:
    """Flag the windows in which every sensor lies flat, if most are stood up in a later one."""
    face_up = np.abs(quaternions.vertical_in_sensor(quat)[..., 2])
    flat = (face_up > np.cos(WINDOW.flat_rad)).all(axis=1)
    worn = np.flatnonzero((face_up < np.cos(WINDOW.tilted_rad)).mean(axis=1) > 0.5)
    return flat & (np.arange(len(flat)) < worn.max(initial=0))


def _seated(orientations: Orientations, windows: list[Window], quat: Floats, first: int) -> Flags:
    """Flag the windows with the posture of the `first`, if the subject rises from that."""
    none = np.zeros(len(windows), dtype=bool)
    legs = legs_of(orientations.bodies)
    thighs = [leg.thigh for leg in legs if leg.thigh is not None]
    stooping = [leg.shank for leg in legs if leg.shank is not None]
    stooping += [place for place, body in enumerate(orientations.bodies) if is_trunk(body)]
    if not thighs or not stooping:
        return none
    vertical = quaternions.vertical_in_sensor(quat[:, thighs])
    changed = angle_between_rad(vertical, vertical[first]).min(axis=1) > WINDOW.tilted_rad
    later = next((index for index in range(first + 1, len(windows)) if changed[index]), None)
    if later is None:
        return none
    rows = orientations.rows((windows[later - 1][1], windows[later][0]))
    between = orientations.quat[rows][:: max(1, (rows.stop - rows.start) // _ROWS_OF_A_RISE)]
    tilt, whole = (tilt_of(from_standing(each, quat[later - 1])) for each in (between, quat[later]))
    share = np.abs(tilt[:, thighs]).mean(axis=1) / np.abs(whole[thighs]).mean()
    halfway = np.abs(share - 0.5) < 0.25
    if not halfway.any():
        return none
    # On the way up or down, shanks and trunk stoop forward. Thighs tip that way only in rising.
    stoop = (tilt[halfway] - share[halfway, None] * whole)[:, stooping].mean(axis=0)
    stoop *= np.exp(-1j * np.angle(tilt[halfway][:, thighs].sum()))
    rises = stoop.real.mean() > max(WINDOW.least_stoop_rad, 0.7 * np.abs(stoop).mean())
    return ~changed if rises else none
