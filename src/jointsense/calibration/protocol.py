"""What the user says of a calibration, and the postures that it may be made in."""

from collections.abc import Iterator
from dataclasses import dataclass

from jointsense.calibration.measured_pose import (
    MarkerPose,
    StandingPose,
    first_seen,
    pose_from_markers,
    pose_from_motion,
)
from jointsense.calibration.posture import (
    Posture,
    carried_over,
    gait_posture,
    held_posture,
    with_own_rests,
)
from jointsense.calibration.window import distinct_postures, rests_for
from jointsense.core.data import Ints, Motion, Orientations, Window, imu_label
from jointsense.core.errors import InputError, NeverStillError
from jointsense.core.findings import warn
from jointsense.detect.walking import Bouts
from jointsense.fusion.details import FusionDetails, details_of
from jointsense.model.skeleton import Skeleton


@dataclass(frozen=True)
class Protocol:
    """What the user says of the calibration; the arguments of `calibrate_sensors`.

    Attributes:
        as_in_paper: Whether the pose is taken on trust, and all sensors must rest together.
    """

    window: Window | None
    heading_axis: str | None
    base: str | None
    pose: Motion | MarkerPose | str | None
    pose_name: str
    static: Orientations | None
    as_in_paper: bool


def possible_postures(
    skeleton: Skeleton, orientations: Orientations, bouts: Bouts, protocol: Protocol, parent: Ints
) -> Iterator[tuple[Posture, StandingPose | None]]:
    """Yield the postures that may be the calibration's, in order of preference, each with what is
    known of its pose. That is None for the mean of a walk."""
    static, root = protocol.static, int(parent.argmin())
    held_in = orientations if static is None else _same_sensors(static, orientations)
    windows, refusal = _windows(held_in, protocol)
    is_still = bool(windows) and held_posture(held_in, windows[0]).is_still(held_in.bodies)
    held = _held_poses(skeleton, held_in, windows, protocol, is_still) if windows else []
    is_usable = is_still or any(each.pose is not None for each in held)
    may_walk = static is None and not protocol.as_in_paper
    if not is_usable and may_walk and (stride := gait_posture(orientations, bouts, root)):
        if protocol.window is not None or protocol.pose is not None:
            warn(
                "pose_not_held",
                "The subject holds no pose, and none is measured while they move. The window and "
                "the pose that were given are not used.",
            )
        yield stride, None
        return
    if refusal is not None and not held:
        raise refusal if static is None else InputError(f"In the static recording: {refusal}")
    for stood in held:
        posture = held_posture(held_in, stood.window)
        if stood.pose is None:
            posture = with_own_rests(posture, held_in, root)
        if static is not None:
            posture = carried_over(posture, orientations, parent, _shares_north(held_in))
        yield posture, stood


def _windows(
    orientations: Orientations, protocol: Protocol
) -> tuple[list[Window], NeverStillError | None]:
    """Return the rests or, with none, the first stride that is measured and the reason."""
    pose = protocol.pose
    try:
        return rests_for(orientations, protocol.window, pose, protocol.as_in_paper), None
    except NeverStillError as refusal:
        span_s, window = (float(orientations.time_s[0]), float(orientations.time_s[-1])), None
        if isinstance(pose, Motion):
            window = first_seen(pose, span_s)
        elif isinstance(pose, MarkerPose) and pose.reference and protocol.static is None:
            window = first_seen(pose.reference, span_s, pose.lag_s or 0.0)
        return [window] if window else [], refusal


def _held_poses(
    skeleton: Skeleton,
    orientations: Orientations,
    windows: list[Window],
    protocol: Protocol,
    is_still: bool,
) -> list[StandingPose]:
    pose = protocol.pose
    if isinstance(pose, Motion):
        return [pose_from_motion(skeleton, windows[0], pose, protocol.pose_name, is_still)]
    if isinstance(pose, MarkerPose):
        # The trial's markers know nothing of another recording.
        markers = pose if protocol.static is None else MarkerPose(static=pose.static)
        return [pose_from_markers(skeleton, windows, markers, is_still)]
    return [StandingPose(each) for each in distinct_postures(orientations, windows)]


def _same_sensors(static: Orientations, trial: Orientations) -> Orientations:
    if lacking := [imu_label(body) for body in trial.bodies if body not in static.bodies]:
        raise InputError(
            f"The static recording has no {', '.join(lacking)}. It must hold all the trial's "
            "sensors, worn the same way."
        )
    return static.only(trial.bodies)


def _shares_north(static: Orientations) -> bool:
    """A still recording's joints tie no headings, so only a magnetometer can."""
    fusion: FusionDetails | None = details_of(static)
    return fusion is None or (fusion.has_north and not fusion.joints)
