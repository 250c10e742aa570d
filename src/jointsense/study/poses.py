"""The pose that the model takes for calibration, and the window that it belongs to."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from jointsense.calibration.offsets import calibrate_standing
from jointsense.calibration.standing import checked_window, still_windows
from jointsense.calibration.upright import standing_windows
from jointsense.core.data import Floats, Motion, Orientations, Window
from jointsense.core.errors import InputError
from jointsense.core.messages import collected_warnings, inform, warn
from jointsense.formats.storage import read_motion
from jointsense.ik.sensors import track_sensors
from jointsense.model.skeleton import Skeleton
from jointsense.validation.sync import synchronise

_STILL_RAD = np.radians(3)
_SYNC_RATE_HZ = 25.0
_LEAST_COVER = 0.5


@dataclass(frozen=True)
class Stance:
    """When the subject stands, and how.

    Attributes:
        pose: The coordinates, shape (C,); None for the model's default.
        source: `neutral`, or where the pose is from: `file`, `trial` or `static`.
    """

    window: Window
    pose: Floats | None = None
    source: str = "neutral"


def candidate_windows(orientations: Orientations, window: Window | None) -> list[Window]:
    """Return the window that was given, or else every still stretch that may be standing."""
    if window is None:
        return standing_windows(orientations, still_windows(orientations))
    return [checked_window(orientations.time_s, window)]


def stance_from_file(skeleton: Skeleton, window: Window, path: Path | None) -> Stance:
    """Take the mean of a motion over the window, or all of it if it is a pose and no more."""
    if path is None:
        return Stance(window)
    motion = read_motion(path, skeleton.coordinates.translations)
    if not set(motion.names) & set(skeleton.coordinates.names):
        raise InputError(
            f"{path}: none of its columns is a coordinate of {skeleton.source}. Give a motion of "
            "that model, such as the result of `jointsense marker-ik`."
        )
    part = _covering(motion, window)
    if part is None:
        if not _is_still(motion):
            raise InputError(
                f"{path} runs from {motion.time_s[0]:g} to {motion.time_s[-1]:g} s and does not "
                f"cover the standing window, {window[0]:g} to {window[1]:g} s. Give a motion on "
                "the sensors' clock, or that of a static trial."
            )
        inform(f"{path} is a still pose outside the window: its whole mean is used.")
        part = motion
    elif not _is_still(part):
        warn(f"{path} moves during the standing window. Check that it is on the sensors' clock.")
    return Stance(window, mean_pose(skeleton, part), "file")


def stance_from_markers(
    skeleton: Skeleton,
    orientations: Orientations,
    windows: list[Window],
    heading_axis: str | None,
    reference: Motion | None,
    static: Motion | None,
    lag_s: float | None = None,
) -> Stance:
    """Take the pose from the trial's markers, or from the static trial's if they miss the window.

    Args:
        reference: The trial's marker IK, NaN where the markers were not seen.
        lag_s: Sensor time less marker time; found from the neutral pose's angles when None.
    """
    if reference is not None and lag_s is None:
        lag_s = _lag_s(skeleton, orientations, windows[0], heading_axis, reference)
    return stance_at_lag(skeleton, windows, reference, static, lag_s or 0.0)


def stance_at_lag(
    skeleton: Skeleton,
    windows: list[Window],
    reference: Motion | None,
    static: Motion | None,
    lag_s: float,
) -> Stance:
    """As `stance_from_markers`, once the lag is known."""
    if reference is not None:
        for start, end in windows:
            part = _covering(reference, (start - lag_s, end - lag_s))
            if part is not None and _is_still(part):
                seen = round(part.time_s[0] + lag_s, 6), round(part.time_s[-1] + lag_s, 6)
                window = max(start, float(seen[0])), min(end, float(seen[1]))
                return Stance(window, mean_pose(skeleton, part), "trial")
    if static is not None:
        return Stance(windows[0], mean_pose(skeleton, static), "static")
    warn("No markers show the subject standing, so the model's neutral pose is used.")
    return Stance(windows[0])


def mean_pose(skeleton: Skeleton, motion: Motion) -> Floats:
    """Return a motion's mean, with the default for each coordinate that it lacks."""
    coordinates = skeleton.coordinates
    pose = coordinates.default.copy()
    for column, name in enumerate(coordinates.names):
        if name in motion.names and len(values := _finite(motion.of(name))):
            pose[column] = (np.unwrap(values) if coordinates.is_angle[column] else values).mean()
    return pose


def _finite(values: Floats) -> Floats:
    return values[np.isfinite(values)]


def _covering(motion: Motion, window: Window) -> Motion | None:
    """Return the rows in a window that show the most, if they fill enough of it."""
    known = np.isfinite(motion.values).sum(axis=1)
    rows = motion.rows(window)
    part = motion.sliced(rows).sliced(known[rows] >= max(1, 0.8 * known.max()))
    covered_s = len(part) / motion.rate_hz
    return part if len(part) and covered_s >= _LEAST_COVER * min(window[1] - window[0], 2) else None


def _is_still(motion: Motion) -> bool:
    angles = (_finite(motion.values[:, column]) for column in np.flatnonzero(motion.is_angle))
    spreads = [np.unwrap(values).std() for values in angles if len(values)]
    # An arm may move while the legs stand.
    return not spreads or float(np.quantile(spreads, 0.9)) < _STILL_RAD


def _lag_s(
    skeleton: Skeleton,
    orientations: Orientations,
    window: Window,
    heading_axis: str | None,
    reference: Motion,
) -> float:
    coarse = orientations.sliced(
        slice(None, None, max(1, int(orientations.rate_hz / _SYNC_RATE_HZ)))
    )
    with collected_warnings(show=False):
        neutral = calibrate_standing(skeleton, orientations, window, None, heading_axis).skeleton
        solution = track_sensors(neutral, coarse)
    names = [name for name in solution.motion.names if name not in solution.undetermined]
    return synchronise(solution.motion.only(names), reference).lag_s
