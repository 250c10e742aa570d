"""Put the sensors on the model, by the estimate (`motion`) or as OpenSense does (`standing`)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from jointsense.calibration.estimate import DEFAULT, MEASURED, WALKING, probabilities
from jointsense.calibration.heading import (
    Heading,
    find_heading,
    forward_by_joints_rad,
    model_heading_rad,
    stated_forward_rad,
)
from jointsense.calibration.offsets import Calibration, place_on_pose, with_sensors
from jointsense.calibration.params import CHOICE, POSE, Priors
from jointsense.calibration.pose import as_given, named_pose, pose_change_rad
from jointsense.calibration.pose_choice import Fitted, probability_of_forward
from jointsense.calibration.posterior import FACING, YAW, Candidates
from jointsense.calibration.posture import held_posture
from jointsense.calibration.protocol import Protocol
from jointsense.calibration.soft_tissue import SoftTissue
from jointsense.calibration.uncertainty import MountingErrors, mounting_errors, sensor_to_body
from jointsense.core import quaternions
from jointsense.core.anatomy import trunk_for_pelvis
from jointsense.core.data import DEG, Floats, Orientations, imu_label
from jointsense.core.findings import alarm, warn
from jointsense.core.messages import inform
from jointsense.core.options import NO_HEADING
from jointsense.core.records import CalibrationRecord
from jointsense.core.signal import wrapped
from jointsense.geometry.tilt import from_standing, heading_of, swing_between_rad
from jointsense.model.skeleton import Skeleton

_WORTH_PRINTING_DEG = 2.0


@dataclass(frozen=True)
class Corrections:
    """Switches for the parts of the calibration `motion`.

    Attributes:
        headings: Each sensor's heading.
        pose: The standing pose, unless it was measured.
        centres: The joints' centres count as observations of that pose.
        twist: The twist of the legs' sensors on their bones is taken out of the orientations.
    """

    headings: bool = True
    pose: bool = True
    centres: bool = True
    twist: bool = True


ALL_CORRECTIONS = Corrections()


def calibrate_on_trust(
    fitted: Fitted, orientations: Orientations, protocol: Protocol, name: str
) -> Calibration:
    """Take the pose and the headings as they are. Only forward may come from the estimate."""
    assert fitted.stood is not None
    worn, base = fitted.estimate.worn, fitted.base
    skeleton, bodies, axis = worn.skeleton, worn.bodies, protocol.heading_axis
    held_in = orientations if protocol.static is None else protocol.static.only(bodies)
    standing = held_posture(held_in, fitted.stood.window).quat
    pose = _assumed_values(fitted, name)
    to_trial_rad = float(np.angle(heading_of(from_standing(worn.posture.quat, standing)[base])))
    best_rad = _forward_rad(fitted) - to_trial_rad
    forward_rad = None if fitted.axis_holds else best_rad
    if axis is None:
        forward_rad = forward_by_joints_rad(skeleton, pose, orientations, standing, bodies[base])
        # That takes the joints to be straight in the window, and the limbs to move forwards.
        tried_rad = best_rad if forward_rad is None else forward_rad
        probability = _probability_of(fitted, tried_rad + to_trial_rad)
        is_shown = probability > CHOICE.sure or worn.movement.in_gait.any()
        if is_shown if forward_rad is None else probability < CHOICE.worth_asking:
            forward_rad = best_rad
    if not fitted.estimate.chosen.use_north:
        alarm(
            "no_shared_north",
            "By the motion, the sensors do not share a north, and the calibration 'standing' takes "
            "their headings as they are. Use the fusion 'linked' or the calibration 'motion'.",
        )
    placed = place_on_pose(skeleton, bodies, standing, pose, axis, bodies[base], forward_rad)
    return Calibration(placed[0], fitted.stood.window, placed[1])


def calibrate_motion(
    fitted: Fitted, orientations: Orientations, protocol: Protocol, corrections: Corrections
) -> tuple[Calibration, Floats, CalibrationRecord]:
    """Place the sensors by the estimate.

    Returns:
        A calibration for the orientations once each sensor is turned about the vertical; those
        turns, shape (S,), with 0 for the base sensor; and what the motion changed.
    """
    estimate, base = fitted.estimate, fitted.base
    worn, name = estimate.worn, estimate.chosen.name
    informed = estimate.is_informed or worn.movement.in_gait.any()
    if not informed and worn.has_north and not worn.is_linked and protocol.static is None:
        placed = calibrate_on_trust(fitted, orientations, protocol, name)
        return placed, np.zeros(len(worn.bodies)), CalibrationRecord(False, {}, {})

    heading, further_rad = _heading(fitted, orientations, protocol)
    unknowns, posed = estimate.peak.unknowns.copy(), estimate.chosen.pose.bodies
    unknowns[:, FACING] += further_rad
    turn_rad = Candidates(unknowns, posed).turn_rad
    turn_rad = wrapped(turn_rad - turn_rad[base])
    if not corrections.headings and protocol.static is None:
        # The pose is kept, and each sensor takes the base's north for its own.
        unknowns[:, FACING] += turn_rad
    if not corrections.headings:
        turn_rad = np.zeros(len(turn_rad))
    elif not (worn.has_north and estimate.chosen.use_north):
        warn(
            "no_shared_north",
            "The sensors do not share a north, so each one's heading was taken from the motion, "
            "and any drift between them remains. The fusion 'linked' needs no north.",
        )
    assumed = _assumed_values(fitted, name)
    if not corrections.pose and name not in (MEASURED, WALKING):
        unknowns[:, FACING] -= unknowns[:, YAW]
        unknowns[:, YAW:] = 0.0
        posed = as_given(worn.skeleton, worn.bodies, assumed)
    skeleton = with_sensors(worn.skeleton, worn.bodies, sensor_to_body(estimate, unknowns, posed))
    skeleton = _with_stiff_spine(skeleton, estimate.chosen.pose.values)
    found = Candidates(unknowns, posed).body(np.eye(3))
    change_rad = pose_change_rad(worn.skeleton, worn.bodies, assumed, found)
    pose_deg = (
        {} if name in (MEASURED, WALKING) else _by_name(skeleton.coordinates.names, change_rad)
    )
    heading_deg = _by_name(list(map(imu_label, worn.bodies)), turn_rad)
    changes = CalibrationRecord(bool(informed), pose_deg, heading_deg)
    return Calibration(skeleton, worn.posture.window, heading), turn_rad, changes


def errors_of(fitted: Fitted, skeleton: Skeleton, turn_rad: Floats) -> MountingErrors:
    """Return how a calibrated skeleton, and the turns that go with it, may be wrong."""
    estimate = fitted.estimate
    return mounting_errors(
        estimate, probabilities(estimate.hypotheses), skeleton.sensors.quat, turn_rad
    )


def tissue_of(fitted: Fitted, priors: Priors) -> SoftTissue:
    estimate = fitted.estimate
    bodies, still = estimate.worn.bodies, np.eye(3)
    posed = quaternions.from_matrix(np.array([each.body(still) for each in estimate.sensors]))
    return SoftTissue(
        dict(zip(bodies, estimate.wobble_rad.tolist(), strict=True)),
        {
            bodies[b]: float(swing_between_rad(posed[a], posed[b])[0])
            for a, b in estimate.worn.pairs
        },
        priors,
    )


def announce_changes(changes: CalibrationRecord | None) -> None:
    """Print the larger corrections, and warn if the standing pose has moved a long way."""
    if changes is None:
        inform("Calibration: standing, which takes the pose and the sensors' headings as they are.")
        return

    def listed(angles_deg: Mapping[str, float], least_deg: float) -> str:
        return ", ".join(
            f"{n} {deg:+.0f}°" for n, deg in angles_deg.items() if abs(deg) >= least_deg
        )

    sentences = ["Calibration: motion."]
    for what, angles_deg in (
        ("Standing pose", changes.pose_deg),
        ("Headings", changes.heading_deg),
    ):
        if large := listed(angles_deg, _WORTH_PRINTING_DEG):
            sentences.append(f"{what} corrected: {large}.")
    if not changes.informed:
        sentences.append("No knee or elbow bends enough to show how its sensors sit.")
    inform(" ".join(sentences))
    if far := listed(changes.pose_deg, POSE.notable_change_rad / DEG):
        warn(
            "far_from_pose",
            "By the motion, the subject stands far from the model's pose ({changes}). Check the "
            "standing window; if they do stand so, a measured pose is surer.",
            changes=far,
        )


def _with_stiff_spine(skeleton: Skeleton, pose: Floats) -> Skeleton:
    """If the trunk's sensor stands in for the pelvis's, lock the joints between them in a pose."""
    if (trunk := trunk_for_pelvis(skeleton.sensors.names)) is None:
        return skeleton
    coordinates = skeleton.coordinates
    spine = np.isin(coordinates.body, skeleton.lineage(int(skeleton.sensors.body[trunk]))[:-1])
    inform(
        "The trunk's sensor stands in for the pelvis's, so the hips' angles hold the spine's too."
    )
    default, free = np.where(spine, pose, coordinates.default), coordinates.free & ~spine
    return replace(skeleton, coordinates=replace(coordinates, default=default, free=free))


def _assumed_values(fitted: Fitted, name: str) -> Floats:
    """Return the coordinates of a pose as it was measured or named, with no prior's change."""
    skeleton = fitted.estimate.worn.skeleton
    if fitted.stood is not None and fitted.stood.pose is not None:
        return fitted.stood.pose
    return skeleton.coordinates.default if name == DEFAULT else named_pose(skeleton, name)


def _forward_rad(fitted: Fitted) -> float:
    """Return the way that the base sensor's body points in the posture, by the estimate."""
    sensor = fitted.estimate.sensors[fitted.base]
    x, _, z = sensor.posed[:, 0]
    return float(sensor.unknowns[FACING] + np.arctan2(-z, x))


def _probability_of(fitted: Fitted, forward_rad: float) -> float:
    estimate = fitted.estimate
    alike = [each for each in fitted.unaided if each.name == estimate.chosen.name]
    return probability_of_forward(alike, fitted.base, forward_rad)


def _heading(
    fitted: Fitted, orientations: Orientations, protocol: Protocol
) -> tuple[Heading, float]:
    """Return the heading, and how far all must be turned to obey an axis that was ruled out."""
    worn, axis = fitted.estimate.worn, protocol.heading_axis
    body, standing = worn.bodies[fitted.base], worn.posture.quat
    values = fitted.estimate.chosen.pose.values
    model_rad = model_heading_rad(worn.skeleton, values, body)
    forward_rad: float | None = _forward_rad(fitted)
    assert forward_rad is not None
    if axis is not None:
        off_rad = forward_rad - stated_forward_rad(body, standing[fitted.base], axis, model_rad)
        if fitted.axis_holds:
            off_rad = 0.0 if axis == NO_HEADING else float(wrapped(off_rad))
            return Heading(float(wrapped(model_rad - forward_rad)), body, axis, off_rad), 0.0
        return find_heading(body, standing[fitted.base], axis, forward_rad, model_rad), -off_rad
    if _probability_of(fitted, forward_rad) < CHOICE.sure:
        if forward_by_joints_rad(worn.skeleton, values, orientations, standing, body) is None:
            forward_rad = forward_rad if worn.movement.moving.any() else None
        if forward_rad is not None:
            inform(
                f"The motion does not show which way {imu_label(body)} faces. The angles that "
                "depend on it are flagged until you give `--heading-axis`."
            )
    return find_heading(body, standing[fitted.base], None, forward_rad, model_rad), 0.0


def _by_name(names: Sequence[str], angles_rad: Floats) -> dict[str, float]:
    angles_deg = np.degrees(angles_rad).round(2).tolist()
    return {name: deg for name, deg in zip(names, angles_deg, strict=True) if deg}
