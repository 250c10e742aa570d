"""The standing pose where it was measured: in a motion file, or by markers."""

from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np

from jointsense.calibration.params import WINDOW
from jointsense.core.anatomy import side_of
from jointsense.core.data import Floats, Motion, Window
from jointsense.core.errors import InputError
from jointsense.core.findings import warn
from jointsense.core.messages import inform
from jointsense.detect.rest import holds_pose
from jointsense.model.skeleton import Skeleton

_MISSPELT_RATIO = 0.8


@dataclass(frozen=True)
class MarkerPose:
    """Marker IK to take the standing pose from: the trial's if it shows one, or else the static's.

    Attributes:
        reference: The trial's own marker IK, NaN where the markers were not seen.
        lag_s: Sensor time less marker time; None to find it from the angles.
    """

    reference: Motion | None = None
    static: Motion | None = None
    lag_s: float | None = None


@dataclass(frozen=True)
class StandingPose:
    """When the subject holds the calibration pose, and what was measured of it.

    Attributes:
        pose: The coordinates, shape (C,); None if they were not measured.
        source: `neutral`, or where the pose is from: `file`, `trial` or `static`.
        measured: The motion that `pose` is the mean of.
    """

    window: Window
    pose: Floats | None = None
    source: str = "neutral"
    measured: Motion | None = None


def pose_from_motion(
    skeleton: Skeleton, window: Window, motion: Motion, name: str, is_still: bool = True
) -> StandingPose:
    """Take the mean of a motion over the window, or all of it if it is a pose and no more.

    Args:
        name: What messages call the motion.
        is_still: Whether the sensors keep still in the window.
    """
    if not set(motion.names) & set(skeleton.coordinates.names):
        raise InputError(
            f"{name}: none of its columns is a coordinate of {skeleton.source}. Give a motion of "
            "that model, such as the result of `jointsense marker-ik`."
        )
    _refuse_misspelt(skeleton, motion, name)
    part = _covering(motion, window)
    if part is None:
        is_within = motion.time_s[0] <= window[0] and window[1] <= motion.time_s[-1]
        if is_within and np.isnan(motion.values).any() and not holds_pose(motion):
            raise InputError(
                f"{name} lacks angles for most of the standing window, {window[0]:g} to "
                f"{window[1]:g} s. Give a `--window` in which it has them. That may be in a stride."
            )
        if not holds_pose(motion):
            raise InputError(
                f"{name} runs from {motion.time_s[0]:g} to {motion.time_s[-1]:g} s and does not "
                f"cover the standing window, {window[0]:g} to {window[1]:g} s. Give a motion on "
                "the sensors' clock, or that of a static trial."
            )
        inform(f"{name} is a still pose outside the window: its whole mean is used.")
        part = motion
    elif is_still and not holds_pose(part):
        warn(
            "pose_moves",
            "{name} moves during the standing window. Check that it is on the sensors' clock.",
            span_s=window,
            name=name,
        )
    return StandingPose(window, mean_pose(skeleton, part), "file", part)


def pose_from_markers(
    skeleton: Skeleton, windows: list[Window], markers: MarkerPose, is_still: bool = True
) -> StandingPose:
    """Take the pose in the first of the windows in which the markers show one, at a known lag.

    Args:
        is_still: Whether the sensors keep still in them. If not, no static trial can stand in.
    """
    lag_s = markers.lag_s or 0.0
    for start, end in windows:
        part = markers.reference and _covering(markers.reference, (start - lag_s, end - lag_s))
        if part and (holds_pose(part) or not is_still):
            first, last = (part.time_s[[0, -1]] + lag_s).round(6).tolist()
            window = max(start, first), min(end, last)
            return StandingPose(window, mean_pose(skeleton, part), "trial", part)
    if (static := markers.static) is not None and is_still:
        return StandingPose(windows[0], mean_pose(skeleton, static), "static", static)
    warn(
        "no_marker_pose",
        "No markers show the subject standing, so the model's neutral pose is used.",
    )
    return StandingPose(windows[0])


def mean_pose(skeleton: Skeleton, motion: Motion) -> Floats:
    """Return a motion's mean, with the default for each coordinate that it lacks."""
    coordinates = skeleton.coordinates
    pose = coordinates.default.copy()
    for column, name in enumerate(coordinates.names):
        if name in motion.names and len(values := motion.of(name)[np.isfinite(motion.of(name))]):
            pose[column] = (np.unwrap(values) if coordinates.is_angle[column] else values).mean()
    return pose


def first_seen(motion: Motion, within: Window, lag_s: float = 0.0) -> Window | None:
    """Return the first stride's worth of time that a motion covers, on the sensors' clock."""
    first_s = max(within[0], float(motion.time_s[0]) + lag_s)
    last_s = min(within[1], float(motion.time_s[-1]) + lag_s)
    for start_s in np.arange(first_s, last_s - WINDOW.stride_s, WINDOW.stride_s / 4).tolist():
        part = _covering(motion, (start_s - lag_s, start_s - lag_s + WINDOW.stride_s))
        if part and (len(part) + 1) / motion.rate_hz >= WINDOW.stride_s:
            return round(start_s, 6), round(start_s + WINDOW.stride_s, 6)
    return None


def _refuse_misspelt(skeleton: Skeleton, motion: Motion, name: str) -> None:
    """A column of another model is passed over, unless it looks like one that is missing."""
    coordinates = skeleton.coordinates
    angles = np.array(coordinates.names)[coordinates.free & coordinates.is_angle].tolist()
    missing = [each for each in angles if each not in motion.names]
    unknown = [column for column in motion.names if column not in coordinates.names]
    for column in unknown:
        folded = column.casefold()
        alike = [each for each in missing if side_of(each) in (side_of(folded), "")]
        alike = alike if side_of(folded) else missing
        same_joint = [each for each in alike if each.split("_")[0] == folded.split("_")[0]]
        meant = get_close_matches(folded, same_joint, 1, 0.0)
        if meant := meant or get_close_matches(folded, alike, 1, _MISSPELT_RATIO):
            raise InputError(
                f"{name}: '{column}' is not a coordinate of {skeleton.source}. Did you mean "
                f"'{meant[0]}'? Rename the column, or remove it."
            )
    if unknown:
        inform(f"{name}: the model has no {', '.join(unknown)}, so that is not used.")


def _covering(motion: Motion, window: Window) -> Motion | None:
    """Return the rows in a window that show the most, if they fill enough of it."""
    known = np.isfinite(motion.values).sum(axis=1)
    rows = motion.rows(window)
    part = motion.sliced(rows).sliced(known[rows] >= max(1, 0.8 * known.max()))
    needed_s = WINDOW.least_cover * min(window[1] - window[0], 2)
    return part if len(part) and len(part) / motion.rate_hz >= needed_s else None
