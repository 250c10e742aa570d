"""The standing pose where it was measured: in a motion file, or by markers."""

from dataclasses import dataclass

import numpy as np

from jointsense.calibration.params import WINDOW
from jointsense.core.data import Floats, Motion, Window
from jointsense.core.errors import InputError
from jointsense.core.findings import warn
from jointsense.core.messages import inform
from jointsense.detect.rest import holds_pose
from jointsense.model.skeleton import Skeleton

_SOURCES = {
    "neutral": "the model's default",
    "file": "from the pose file",
    "trial": "from the trial's markers",
    "static": "from the static trial's markers",
}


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
    """When the subject stands, and how.

    Attributes:
        pose: The coordinates, shape (C,); None for the model's default.
        source: `neutral`, or where the pose is from: `file`, `trial` or `static`.
    """

    window: Window
    pose: Floats | None = None
    source: str = "neutral"

    def __str__(self) -> str:
        start_s, end_s = self.window
        return f"Standing window: {start_s:.2f} to {end_s:.2f} s. Pose: {_SOURCES[self.source]}."


def pose_from_motion(skeleton: Skeleton, window: Window, motion: Motion, name: str) -> StandingPose:
    """Take the mean of a motion over the window, or all of it if it is a pose and no more.

    Args:
        name: What messages call the motion.
    """
    if not set(motion.names) & set(skeleton.coordinates.names):
        raise InputError(
            f"{name}: none of its columns is a coordinate of {skeleton.source}. Give a motion of "
            "that model, such as the result of `jointsense marker-ik`."
        )
    part = _covering(motion, window)
    if part is None:
        if not holds_pose(motion):
            raise InputError(
                f"{name} runs from {motion.time_s[0]:g} to {motion.time_s[-1]:g} s and does not "
                f"cover the standing window, {window[0]:g} to {window[1]:g} s. Give a motion on "
                "the sensors' clock, or that of a static trial."
            )
        inform(f"{name} is a still pose outside the window: its whole mean is used.")
        part = motion
    elif not holds_pose(part):
        warn(
            "pose_moves",
            "{name} moves during the standing window. Check that it is on the sensors' clock.",
            span_s=window,
            name=name,
        )
    return StandingPose(window, mean_pose(skeleton, part), "file")


def pose_from_markers(
    skeleton: Skeleton, windows: list[Window], markers: MarkerPose
) -> StandingPose:
    """Take the pose in the first of the windows in which the markers show one, at a known lag."""
    lag_s = markers.lag_s or 0.0
    for start, end in windows:
        part = markers.reference and _covering(markers.reference, (start - lag_s, end - lag_s))
        if part and holds_pose(part):
            first, last = (part.time_s[[0, -1]] + lag_s).round(6).tolist()
            window = max(start, first), min(end, last)
            return StandingPose(window, mean_pose(skeleton, part), "trial")
    if markers.static is not None:
        return StandingPose(windows[0], mean_pose(skeleton, markers.static), "static")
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


def _covering(motion: Motion, window: Window) -> Motion | None:
    """Return the rows in a window that show the most, if they fill enough of it."""
    known = np.isfinite(motion.values).sum(axis=1)
    rows = motion.rows(window)
    part = motion.sliced(rows).sliced(known[rows] >= max(1, 0.8 * known.max()))
    needed_s = WINDOW.least_cover * min(window[1] - window[0], 2)
    return part if len(part) and len(part) / motion.rate_hz >= needed_s else None
