"""A two-sensor method's angles in a study: on the study's model, and beside its markers."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from jointsense.calibration.measured_pose import MarkerPose, pose_from_markers
from jointsense.core.data import Markers, Motion, Recording, imu_label
from jointsense.core.errors import InputError
from jointsense.core.messages import warn
from jointsense.core.signal import true_runs
from jointsense.model.kinematics import body_poses
from jointsense.model.skeleton import Skeleton
from jointsense.study.comparing import Solution
from jointsense.study.joint_angles import findings, slip_records
from jointsense.study.records import versions
from jointsense.two_sensor.legs import LegMotion
from jointsense.validation.placement import PlatedSegment, evaluate_placement
from jointsense.validation.sync import synchronise
from jointsense.validation.tables import Columns


def in_model_terms(legs: LegMotion, skeleton: Skeleton) -> Motion:
    """Return the angles with the model's signs; gait2392 counts knee flexion as negative."""
    if absent := [name for name in legs.names if name not in skeleton.coordinates.names]:
        warn(f"The model has no {', '.join(absent)}, so those cannot be compared with markers.")
    signs = [_sign(skeleton, name) for name in legs.names]
    return Motion(legs.time_s, legs.names, legs.values * signs, legs.is_angle)


def with_marker_pose(
    motion: Motion,
    legs: LegMotion,
    skeleton: Skeleton,
    reference: Motion | None,
    static: Motion | None,
    lag_s: float | None,
) -> tuple[Motion, str]:
    """Give each joint the markers' angles in its standing window, in place of zero.

    Returns:
        The motion, and where the pose is from: `trial`, `static` or, with neither, `neutral`.
    """
    if reference is not None and lag_s is None:
        lag_s = synchronise(motion, reference).lag_s
    values, sources = motion.values.copy(), set()
    for name, angles in legs.joints.items():
        if angles.standing is None:
            continue
        stance = pose_from_markers(
            skeleton, [angles.standing], MarkerPose(reference, static, lag_s)
        )
        if stance.pose is None:
            continue
        sources.add(stance.source)
        pose = dict(zip(skeleton.coordinates.names, stance.pose, strict=True))
        for column, coordinate in enumerate(motion.names):
            if coordinate.startswith(angles.joint) and coordinate.endswith(name[-2:]):
                own = np.nanmean(values[motion.rows(stance.window), column])
                values[:, column] += pose.get(coordinate, own) - own
    return replace(motion, values=values), max(sources, default="neutral")


def leg_record(
    motion: Motion, legs: LegMotion, recording: Recording
) -> tuple[Motion, dict[str, Any]]:
    """Return the motion with its gaps bridged, as a motion file needs, and a record of them."""
    time_s, values, unobserved = motion.time_s, motion.values.copy(), {}
    for name, column in zip(motion.names, values.T, strict=True):
        blank = np.isnan(column)
        unobserved[name] = [time_s[[first, stop - 1]] for first, stop in true_runs(blank)]
        column[blank] = np.interp(time_s[blank], time_s[~blank], column[~blank])
    gaps = {
        imu_label(body): [time_s[[first, stop - 1]] for first, stop in true_runs(missing)]
        for body, missing in zip(recording.sensors, recording.missing.T, strict=True)
        if missing.any()
    }
    return replace(motion, values=values), {
        "versions": versions(),
        "excluded": [],
        "undetermined": [],
        "unobserved": {name: spans for name, spans in unobserved.items() if spans},
        "gaps": gaps,
        "slips": slip_records(legs.slips),
        "joints": {name: findings(angles) for name, angles in legs.joints.items()},
    }


def placement_table(
    skeleton: Skeleton, reference: Solution, markers: Markers, plates: Mapping[str, Sequence[str]]
) -> Columns:
    """Return McGrath's evaluation with a row for each leg that has both plates; else nothing."""
    rows, measured = [], reference.measured()
    for side in "rl":
        bodies, knee = (f"femur_{side}", f"tibia_{side}"), f"knee_angle_{side}"
        named = [[name for name in plates.get(b, ()) if name in markers.names] for b in bodies]
        if min(map(len, named)) < 3 or knee not in measured.names:
            continue
        quat, origin_m = body_poses(skeleton, reference.motion, bodies)
        thigh, shank = (
            PlatedSegment(quat[:, i], origin_m[:, i], np.stack([*map(markers.of, names)], axis=1))
            for i, names in enumerate(named)
        )
        flexion_rad = measured.of(knee) * _sign(skeleton, knee)
        try:
            placement = evaluate_placement(thigh, shank, flexion_rad, markers.rate_hz, side)
        except InputError as error:
            warn(f"The placement on {' and '.join(bodies)} is not evaluated. {error}")
        else:
            rows.append({"side": side, **asdict(placement)})
    return {key: np.array([row[key] for row in rows]) for key in (rows[0] if rows else ())}


def _sign(skeleton: Skeleton, name: str) -> float:
    coordinates = skeleton.coordinates
    if not name.startswith("knee") or name not in coordinates.names:
        return 1.0
    index = coordinates.names.index(name)
    return -1.0 if coordinates.upper[index] < -coordinates.lower[index] else 1.0
