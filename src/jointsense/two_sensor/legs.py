"""Run a two-sensor method on every joint of the legs, as a model's coordinates."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from jointsense.calibration.measured_pose import MarkerPose, pose_from_markers
from jointsense.core.anatomy import (
    FLEXION_ABOUT_RIGHT,
    SIDE_WORDS,
    LegJoint,
    knee_flexion_sign,
    leg_joints,
    side_of,
)
from jointsense.core.data import Floats, Motion, Recording, Slip, Window, imu_label
from jointsense.core.errors import InputError, UnidentifiableError
from jointsense.core.findings import warn
from jointsense.core.options import JOINTS_OF_METHOD, JointOptions, check_method
from jointsense.core.records import SensorRecord, SlipRecord
from jointsense.core.sampling import bridged
from jointsense.core.signal import true_windows_by_name
from jointsense.detect.events import Stride
from jointsense.detect.signal_faults import synchronised
from jointsense.detect.slips import find_slips
from jointsense.model.skeleton import Skeleton
from jointsense.two_sensor.angles import JointAngles, joint_angles, joint_record
from jointsense.two_sensor.identifiability import require_usable


@dataclass(frozen=True)
class LegMotion(Motion):
    """Coordinates in the names and signs of Rajagopal et al. 2016, zero in standing.

    Attributes:
        joints: Each joint's whole result, by names such as `knee_r`.
    """

    joints: Mapping[str, JointAngles]
    slips: tuple[Slip, ...]

    @property
    def strides(self) -> dict[str, tuple[Stride, ...]]:
        """Each knee's strides, by its name."""
        return {name: each.strides for name, each in self.joints.items() if each.joint == "knee"}


def leg_motion(
    recording: Recording, method: str, window: Window | None = None, fusion: str | None = None
) -> LegMotion:
    """Return the angles of each joint that the method is for and that has both its sensors.

    A joint whose axis cannot be identified is left out with a warning. Knees go first and show
    the hips and ankles which way the subject faces and when they stand.

    Raises:
        InputError: If no joint is left.
    """
    check_method(method, JointOptions(window=window, fusion=fusion))
    wanted = require_joints(recording, method)
    recording, is_sound = synchronised(recording)
    slips = tuple(find_slips(recording)) if is_sound else ()
    joints: dict[str, JointAngles] = {}
    rightward: dict[str, Floats] = {}
    standing, refusals = window, []
    for each in wanted:
        joint, bodies, pair = each.joint, each.bodies, recording.only(each.bodies)
        zero = window if joint == "knee" else standing
        options = JointOptions(joint, SIDE_WORDS[each.side], zero, fusion)
        known = np.array([rightward.get(body, np.zeros(3)) for body in bodies])
        own_slips = [slip for slip in slips if slip.sensor in bodies]
        try:
            angles = joint_angles(pair, method, options, rightward=known, slips=own_slips)
        except UnidentifiableError as error:
            refusals.append(str(error))
            wording = "The {joint} is left out. {reason}"
            warn("joint_left_out", wording, bodies, joint=options.label, reason=str(error))
            continue
        joints[f"{joint}_{each.side}"] = angles
        if joint == "knee" and angles.sign_is_certain:
            rightward |= dict(zip(bodies, FLEXION_ABOUT_RIGHT[joint] * angles.axes, strict=True))
            standing = standing or angles.standing
    if not joints:
        raise UnidentifiableError(f"Method '{method}' could identify no joint. {refusals[0]}")
    columns = {k: v for name, each in joints.items() for k, v in _coordinates(name, each).items()}
    values = np.column_stack(list(columns.values()))
    return LegMotion(
        recording.time_s, tuple(columns), values, (True,) * len(columns), joints, slips
    )


def require_joints(recording: Recording, method: str) -> list[LegJoint]:
    """Return the joints that a method would run on, or raise an InputError if it cannot run."""
    supported = JOINTS_OF_METHOD[method]
    wanted = [each for each in leg_joints(recording.sensors) if each.joint in supported]
    if not wanted:
        raise InputError(
            f"Method '{method}' needs a sensor on each side of a {' or '.join(supported)}, such as "
            f"femur_r and tibia_r, but the sensors are on: {', '.join(recording.sensors)}."
        )
    for each in wanted:
        require_usable(recording.only(each.bodies), method, JointOptions(each.joint))
    return wanted


def with_model_signs(legs: LegMotion, skeleton: Skeleton) -> LegMotion:
    """Return the coordinates with a model's signs; gait2392 counts knee flexion as negative."""
    model = skeleton.coordinates
    ranges = dict(zip(model.names, zip(model.lower, model.upper, strict=True), strict=True))
    if absent := [name for name in legs.names if name not in ranges]:
        wording = "The model has no {names}, so those cannot be compared with markers."
        warn("coordinates_not_in_model", wording, names=", ".join(absent))
    signs = [
        knee_flexion_sign(*ranges[name]) if name.startswith("knee") and name in ranges else 1.0
        for name in legs.names
    ]
    return replace(legs, values=legs.values * signs)


def with_marker_pose(
    legs: LegMotion, skeleton: Skeleton, markers: MarkerPose
) -> tuple[LegMotion, str]:
    """Give each joint the markers' angles in its standing window, in place of zero.

    Returns:
        The motion, and where the pose is from: `trial`, `static` or, with neither, `neutral`.
    """
    values, sources = legs.values.copy(), set()
    for name, angles in legs.joints.items():
        if angles.standing is None:
            continue
        standing = pose_from_markers(skeleton, [angles.standing], markers)
        if standing.pose is None:
            continue
        sources.add(standing.source)
        for coordinate, pose_rad in zip(skeleton.coordinates.names, standing.pose, strict=True):
            if coordinate in _coordinates(name, angles):
                column = values[:, legs.names.index(coordinate)]
                column += pose_rad - np.nanmean(column[legs.rows(standing.window)])
    return replace(legs, values=values), max(sources, default="neutral")


def motion_and_record(legs: LegMotion, recording: Recording) -> tuple[Motion, SensorRecord]:
    """Return the motion with its gaps bridged, as a motion file needs, and a record of them."""
    values = np.hstack([bridged(each[:, None], np.isfinite(each)) for each in legs.values.T])
    return Motion(legs.time_s, legs.names, values, legs.is_angle), SensorRecord(
        undetermined=(),
        unobserved=true_windows_by_name(legs.time_s, legs.names, np.isnan(legs.values)),
        gaps=true_windows_by_name(
            legs.time_s, map(imu_label, recording.sensors), recording.missing
        ),
        slips=tuple(map(SlipRecord.of, legs.slips)),
        joints={name: joint_record(angles) for name, angles in legs.joints.items()},
    )


def _coordinates(name: str, angles: JointAngles) -> dict[str, Floats]:
    side = side_of(name)
    if angles.joint != "hip":
        return {f"{angles.joint}_angle_{side}": angles.flexion_rad}
    parts = {
        "flexion": angles.flexion_rad,
        "adduction": angles.adduction_rad,
        "rotation": angles.rotation_rad,
    }
    return {f"hip_{part}_{side}": values for part, values in parts.items() if values is not None}
