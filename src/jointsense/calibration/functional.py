"""The calibration `motion`: the standing one, corrected by the trial's own movement."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from jointsense.calibration.heading import (
    base_sensor,
    find_heading,
    forward_by_joints_rad,
    model_heading_rad,
)
from jointsense.calibration.observations import observe_legs
from jointsense.calibration.offsets import Calibration, in_ground, mean_orientations, wearing
from jointsense.calibration.params import HEADING, POSE
from jointsense.calibration.pose import fit_pose, is_upright
from jointsense.core import quaternions
from jointsense.core.anatomy import legs_of
from jointsense.core.data import DEG, Floats, Orientations, Window, imu_label
from jointsense.core.findings import warn
from jointsense.core.messages import inform
from jointsense.core.records import CalibrationRecord
from jointsense.core.signal import wrapped
from jointsense.detect.walking import find_bouts
from jointsense.fusion.details import FusionDetails
from jointsense.geometry.forward import Forward, find_forward
from jointsense.geometry.tilt import segment_rotations
from jointsense.model.skeleton import Skeleton

_WORTH_PRINTING_DEG = 2.0


@dataclass(frozen=True)
class Corrections:
    """Switches for the parts of the calibration `motion`.

    Attributes:
        headings: Forward and each sensor's heading, from the planes in which the legs move.
        pose: The standing pose, unless it was measured.
        centres: The joints' centres count as observations of that pose.
        twist: The twist of the legs' sensors on their bones is taken out of the orientations.
    """

    headings: bool = True
    pose: bool = True
    centres: bool = True
    twist: bool = True


ALL_CORRECTIONS = Corrections()


def calibrate_motion(
    skeleton: Skeleton,
    orientations: Orientations,
    window: Window,
    pose: Floats | None = None,
    heading_axis: str | None = None,
    base: str | None = None,
    fusion: FusionDetails | None = None,
    corrections: Corrections = ALL_CORRECTIONS,
) -> tuple[Calibration, Floats, CalibrationRecord]:
    """As `calibrate_standing`, to which it comes down where the motion shows nothing.

    Args:
        fusion: Says how sure the sensors' headings are and, for `linked`, where the joints are.

    Returns:
        A calibration for the orientations once each sensor is turned about the vertical; those
        turns, shape (S,), with 0 for the base sensor; and what the motion changed.
    """
    bodies = orientations.bodies
    base = base_sensor(skeleton, bodies, base)
    place = bodies.index(base)
    stood = assumed = skeleton.coordinates.default if pose is None else pose
    standing = mean_orientations(orientations, window)
    rotations = segment_rotations(orientations, find_bouts(orientations), standing, window[0])

    forward = None
    if is_upright(skeleton, assumed):
        sd_rad = _heading_sd_rad(fusion, bodies, window)
        forward = find_forward(rotations, legs_of(bodies), place, sd_rad)
        if forward is None and observe_legs(rotations, bodies, {}):
            rough_rad = forward_by_joints_rad(skeleton, assumed, orientations, standing, base)
            if rough_rad is not None:
                forward = Forward(np.full(len(bodies), rough_rad), HEADING.rough_sd_rad)

    if forward is not None:
        to_model_rad = model_heading_rad(skeleton, assumed) - forward.heading_rad
        bones_m = {}
        if fusion is not None and corrections.centres:
            bones_m = _bones_m(fusion, bodies, in_ground(standing, to_model_rad), window)
        legs = observe_legs(rotations.turned(to_model_rad), bodies, bones_m)
        measured = pose is not None or not corrections.pose
        stood, further_rad = fit_pose(skeleton, bodies, assumed, legs, measured, forward.sd_rad)
        forward = replace(forward, heading_rad=forward.heading_rad + further_rad)

    model_rad, turn_rad = model_heading_rad(skeleton, stood, base), np.zeros(len(bodies))
    if forward is not None and corrections.headings:
        # The legs show the way that the root faces, from which a base on a limb may be turned.
        root_rad = model_heading_rad(skeleton, stood)
        seen_rad: float | None = float(forward.heading_rad[place] + model_rad - root_rad)
        if place in forward.unknown and heading_axis is not None:
            seen_rad = None
        heading = find_heading(base, standing[place], heading_axis, seen_rad, model_rad)
        turn_rad = _turns_rad(forward, place, root_rad - heading.turn_rad)
        if not forward.shared:
            _warn_of_no_north(
                [bodies[s] for s in forward.unknown if s != place or not heading_axis]
            )
    else:
        seen_rad = forward_by_joints_rad(skeleton, stood, orientations, standing, base)
        heading = find_heading(base, standing[place], heading_axis, seen_rad, model_rad)

    worn = wearing(skeleton, bodies, in_ground(standing, heading.turn_rad + turn_rad), stood)
    changes = _changes(worn, stood - assumed, turn_rad, informed=forward is not None)
    return Calibration(worn, window, heading), turn_rad, changes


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
        sentences.append("No knee is seen to bend enough, so pose and headings stay as they are.")
    inform(" ".join(sentences))
    if far := listed(changes.pose_deg, POSE.notable_change_rad / DEG):
        warn(
            "far_from_pose",
            "By the motion, the subject stands far from the model's pose ({changes}). Check the "
            "standing window; if they do stand so, a measured pose is surer.",
            changes=far,
        )


def _changes(
    skeleton: Skeleton, pose_change: Floats, turn_rad: Floats, informed: bool
) -> CalibrationRecord:
    def by_name(names: Sequence[str], angles_rad: Floats) -> dict[str, float]:
        angles_deg = np.degrees(angles_rad).round(2).tolist()
        return {name: deg for name, deg in zip(names, angles_deg, strict=True) if deg}

    # The change of a joint beyond the last sensor moves none, and is left out.
    above = [body for worn in skeleton.sensors.body for body in skeleton.lineage(worn)]
    pose_change = pose_change * np.isin(skeleton.coordinates.body, above)
    labels = [imu_label(body) for body in skeleton.sensors.names]
    pose_deg = by_name(skeleton.coordinates.names, pose_change)
    return CalibrationRecord(informed, pose_deg, by_name(labels, turn_rad))


def _turns_rad(forward: Forward, base: int, base_rad: float) -> Floats:
    """Return the turns that bring all sensors into the frame in which the base faces `base_rad`."""
    # A stated axis places its own sensor. One that the legs flatly contradict has been warned of,
    # and is then obeyed by all.
    by_legs_rad = float(forward.heading_rad[base])
    if base not in forward.unknown and abs(wrapped(base_rad - by_legs_rad)) > HEADING.credible_rad:
        base_rad = by_legs_rad
    turn_rad = wrapped(base_rad - forward.heading_rad)
    turn_rad[base] = 0.0
    return turn_rad


def _warn_of_no_north(unknown: list[str]) -> None:
    rest = " Nothing shows that of {sensors}: distrust its angles." if unknown else ""
    warn(
        "no_shared_north",
        "The sensors do not share a north, so each one's heading was taken from its own motion, "
        f"and any drift between them remains.{rest} The fusion 'linked' needs no north.",
        unknown,
    )


def _heading_sd_rad(
    fusion: FusionDetails | None, bodies: tuple[str, ...], window: Window
) -> Floats | None:
    """Return how sure each sensor's heading is; None if the headings are arbitrary."""
    if fusion is not None and not fusion.has_north:
        return None
    if fusion is None or not fusion.joints or len(fusion.joints) < len(bodies) - 1:
        return np.full(len(bodies), HEADING.magnetic_sd_rad)
    knot = _knot(fusion, window)
    sd_rad = {body: joint.heading_sd_rad[knot] for body, joint in fusion.joints.items()}
    return np.nan_to_num([sd_rad.get(body, 0.0) for body in bodies])


def _knot(fusion: FusionDetails, window: Window) -> int:
    assert fusion.time_s is not None
    return int(np.abs(fusion.time_s - np.mean(window)).argmin())


def _bones_m(
    fusion: FusionDetails, bodies: tuple[str, ...], standing: Floats, window: Window
) -> dict[int, Floats]:
    """Return, by sensor, the vector in ground from its segment's upper joint to its lower one."""
    bones_m = {}
    for leg in legs_of(bodies):
        for sensor, below in ((leg.thigh, leg.shank), (leg.shank, leg.foot)):
            if sensor is not None and below is not None:
                upper, lower = fusion.joints.get(bodies[sensor]), fusion.joints.get(bodies[below])
                if upper and lower and lower.link.proximal == bodies[sensor]:
                    knot = _knot(fusion, window)
                    bone_m = lower.lever_arm_m[knot, 0] - upper.lever_arm_m[knot, 1]
                    bones_m[sensor] = quaternions.rotate(standing[sensor], bone_m)
    return bones_m
