"""The standing calibration, corrected by the trial's own motion."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from jointsense.calibration.bouts import find_bouts
from jointsense.calibration.evidence import LegEvidence, leg_evidence
from jointsense.calibration.facing import Facing, find_facing
from jointsense.calibration.heading import (
    UP,
    Heading,
    find_heading,
    forward_from_motion,
    model_heading_rad,
)
from jointsense.calibration.offsets import Calibration, checked_base, mean_orientations, wearing
from jointsense.calibration.posture import fit_posture, is_upright
from jointsense.calibration.swing import Swing, sample_swing
from jointsense.core import quaternions
from jointsense.core.anatomy import legs_of
from jointsense.core.data import Floats, Orientations, Window, imu_label
from jointsense.core.messages import warn
from jointsense.core.signal import wrapped
from jointsense.model.skeleton import Skeleton

if TYPE_CHECKING:
    from jointsense.fusion.details import FusionDetails

_COMPASS_SD_RAD = np.radians(8.0)
"""How far apart the norths of sensors on one body usually are, indoors."""
_ROUGH_SD_RAD = np.radians(12.0)
"""Of the way ahead, where a knee bends but thigh and shank do not both swing in a plane."""
_CREDIBLE_AXIS_RAD = np.radians(45.0)


@dataclass(frozen=True)
class Corrections:
    """Switches for the parts of the calibration from motion, to show what each is worth.

    Attributes:
        headings: The way ahead and each sensor's heading, from the planes in which the legs swing.
        pose: The standing pose, unless it was measured.
        centres: The joints' centres count as evidence of that pose.
        twist: The twist of the legs' sensors on their bones is taken out of the orientations.
    """

    headings: bool = True
    pose: bool = True
    centres: bool = True
    twist: bool = True


ALL_CORRECTIONS = Corrections()


@dataclass(frozen=True)
class MotionCalibration:
    """A calibration for orientations that have been turned about the vertical.

    Attributes:
        turn_rad: That turn for each sensor, shape (S,); 0 for the base sensor.
        pose_change: The standing pose less the assumed one, shape (C,).
        informed: Whether the motion showed anything; if not, this is the standing calibration.
    """

    calibration: Calibration
    turn_rad: Floats
    pose_change: Floats
    informed: bool


def calibrate_motion(
    skeleton: Skeleton,
    orientations: Orientations,
    window: Window,
    pose: Floats | None = None,
    heading_axis: str | None = None,
    base: str | None = None,
    linked: "FusionDetails | None" = None,
    corrections: Corrections = ALL_CORRECTIONS,
    has_north: bool = True,
) -> MotionCalibration:
    """As `calibrate_standing`, to which it comes down where the motion shows nothing.

    Args:
        linked: The fusion that gave the orientations, for its joint centres and its headings.
        has_north: False if the headings between sensors are known to be arbitrary.
    """
    bodies = orientations.bodies
    base = checked_base(skeleton, bodies, base)
    assumed = skeleton.coordinates.default if pose is None else pose
    in_earth = mean_orientations(orientations, window)
    swing = sample_swing(orientations, find_bouts(orientations), in_earth, window[0])
    standing = quaternions.multiply(quaternions.EARTH_TO_GROUND, in_earth)
    facing, stood = None, assumed
    if is_upright(skeleton, assumed):
        doubt_rad = _heading_sd_rad(bodies, linked, window) if has_north else None
        facing = find_facing(swing, legs_of(bodies), bodies.index(base), doubt_rad)
        if facing is None and _evidence(swing, bodies, {}):
            rough_rad = forward_from_motion(skeleton, assumed, orientations, standing, base)
            if rough_rad is not None:
                facing = Facing(np.full(len(bodies), rough_rad), _ROUGH_SD_RAD)
    if facing is not None:
        to_model_rad = model_heading_rad(skeleton, assumed, skeleton.bodies[0]) - facing.forward_rad
        bones_m = {}
        if linked is not None and corrections.centres:
            bones_m = _bones_m(bodies, linked, _turned(standing, to_model_rad), window)
        evidence = _evidence(swing.turned(to_model_rad), bodies, bones_m)
        measured = pose is not None or not corrections.pose
        posture = fit_posture(skeleton, bodies, assumed, evidence, measured, facing.sd_rad)
        stood = posture.pose
        facing = replace(facing, forward_rad=facing.forward_rad + posture.ahead_rad)
    if facing is not None and corrections.headings:
        heading, turn_rad = _headings(
            skeleton, stood, orientations, standing, base, heading_axis, facing
        )
    else:
        heading = find_heading(skeleton, stood, orientations, standing, base, heading_axis)
        turn_rad = np.zeros(len(bodies))
    worn = wearing(skeleton, bodies, _turned(standing, heading.turn_rad + turn_rad), stood)
    return MotionCalibration(
        Calibration(worn, window, heading),
        turn_rad,
        _on_worn_limbs(worn, stood - assumed),
        facing is not None,
    )


def _evidence(
    swing: Swing, bodies: tuple[str, ...], bones_m: dict[int, Floats]
) -> list[LegEvidence]:
    return [seen for leg in legs_of(bodies) if (seen := leg_evidence(swing, leg, bones_m))]


def _on_worn_limbs(skeleton: Skeleton, change: Floats) -> Floats:
    """Leave out the joints beyond the last sensor, whose change moves none."""
    above = [body for worn in skeleton.sensors.body for body in skeleton.lineage(worn)]
    return change * np.isin(skeleton.coordinates.body, above)


def _turned(in_ground: Floats, angle_rad: Floats) -> Floats:
    return quaternions.multiply(quaternions.about(UP, angle_rad), in_ground)


def _headings(
    skeleton: Skeleton,
    pose: Floats,
    orientations: Orientations,
    standing: Floats,
    base: str,
    axis: str | None,
    facing: Facing,
) -> tuple[Heading, Floats]:
    """Return the base sensor's heading, and the turns that bring the others into its frame."""
    bodies = orientations.bodies
    place = bodies.index(base)
    # The legs show the way that the root faces, from which a base on a limb may be turned.
    root_rad = model_heading_rad(skeleton, pose, skeleton.bodies[0])
    aside_rad = model_heading_rad(skeleton, pose, base) - root_rad
    seen_rad = float(facing.forward_rad[place] + aside_rad)
    blind = place in facing.unknown
    hint_rad = None if blind and axis is not None else seen_rad
    heading = find_heading(skeleton, pose, orientations, standing, base, axis, lambda: hint_rad)
    # A stated axis places its own sensor. One that the legs flatly contradict has been warned of,
    # and is then obeyed by all.
    base_rad = root_rad - heading.turn_rad
    if not blind and abs(wrapped(base_rad - facing.forward_rad[place])) > _CREDIBLE_AXIS_RAD:
        base_rad = float(facing.forward_rad[place])
    turn_rad = wrapped(base_rad - facing.forward_rad)
    turn_rad[place] = 0.0
    if not facing.shared:
        _warn_of_arbitrary_headings(bodies, facing, place if axis else None)
    return heading, turn_rad


def _warn_of_arbitrary_headings(bodies: tuple[str, ...], facing: Facing, given: int | None) -> None:
    unknown = [imu_label(bodies[sensor]) for sensor in facing.unknown if sensor != given]
    rest = f" Nothing shows that of {', '.join(unknown)}: distrust its angles." if unknown else ""
    warn(
        "The sensors do not share a north, so each one's heading was taken from its own motion, "
        f"and any drift between them remains.{rest} The fusion 'linked' needs no north."
    )


def _heading_sd_rad(
    bodies: tuple[str, ...], linked: "FusionDetails | None", window: Window
) -> Floats:
    """Where joints connect all the sensors, their headings are as sure as `linked` says."""
    if linked is None or len(linked.joints) < len(bodies) - 1:
        return np.full(len(bodies), _COMPASS_SD_RAD)
    distal = np.array([body in linked.joints for body in bodies])
    return np.nan_to_num(linked.heading_sd_rad[_knot(linked, window)], nan=0.0) * distal


def _knot(linked: "FusionDetails", window: Window) -> int:
    return int(np.abs(linked.time_s - np.mean(window)).argmin())


def _bones_m(
    bodies: tuple[str, ...], linked: "FusionDetails", standing: Floats, window: Window
) -> dict[int, Floats]:
    """Return, by sensor on a leg, the vector in ground from its upper joint to its lower one."""
    joints, knot = linked.joints, _knot(linked, window)
    bones_m = {}
    for leg in legs_of(bodies):
        for sensor, below in ((leg.thigh, leg.shank), (leg.shank, leg.foot)):
            if sensor is not None and below is not None:
                upper, lower = joints.get(bodies[sensor]), joints.get(bodies[below])
                if upper and lower and lower.link.proximal == bodies[sensor]:
                    bone_m = lower.lever_arm_m[knot, 0] - upper.lever_arm_m[knot, 1]
                    bones_m[sensor] = quaternions.rotate(standing[sensor], bone_m)
    return bones_m
