"""Bones run between the joints' centres, which `linked` finds."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from jointsense.calibration.observations.params import JOINTS
from jointsense.calibration.params import CHOICE
from jointsense.calibration.posterior import Candidates, Observation
from jointsense.calibration.worn import Centre, WornSensors
from jointsense.core import quaternions
from jointsense.core.anatomy import legs_of, segment_and_side
from jointsense.core.data import Floats
from jointsense.core.vectors import GROUND_AXES, GROUND_FORWARD, GROUND_UP, dot

BONE = "the line between two joints' centres"


def centre_observations(worn: WornSensors, wobble: Floats, doubt_m: float) -> list[Observation]:
    """Say that each bone runs from centre to centre, with its sensor beside it."""
    centres = {ends: centre.doubted(doubt_m) for ends, centre in worn.centres.items()}
    found: list[Observation] = []
    for sensor, segment in enumerate(worn.segments):
        ends = {other: centre for (own, other), centre in centres.items() if own == sensor}
        if segment in JOINTS.long_bones_m:
            found += _beside_the_bone(worn, sensor, ends)
        if segment == "pelvis":
            ends = {other: each for other, each in ends.items() if worn.segments[other] == "femur"}
        if len(ends) == 2 and segment in JOINTS.bone_sd:
            found.append(_bone(worn, sensor, float(wobble[sensor]), ends))
    for leg in legs_of(worn.bodies):
        if leg.knee and leg.foot is not None:
            found += _leg_from_ahead(worn, centres, *leg.knee, leg.foot, float(wobble[leg.foot]))
    return found


def upside_down(worn: WornSensors, sensors: list[Candidates]) -> list[int]:
    """Return the sensors that find the centre of a moving joint at the wrong end of their bone."""
    found = []
    for (sensor, other), centre in worn.centres.items():
        if (
            worn.segments[sensor] in JOINTS.long_bones_m
            and worn.movement.moving[:, [sensor, other]].any()
        ):
            towards = (
                sensors[sensor].in_posture @ GROUND_UP * (1 if other == worn.parent[sensor] else -1)
            )
            sd_m = float(np.sqrt(towards @ centre.covariance @ towards))
            margin_m = max(CHOICE.conflict_deviations * sd_m, JOINTS.limb_radius_m)
            if centre.lever_arm_m @ towards < -margin_m:
                found.append(sensor)
    return found


def _bone(worn: WornSensors, sensor: int, wobble: float, ends: Mapping[int, Centre]) -> Observation:
    """Say that the line between two centres lies in the body as the model has it."""
    first, second = sorted(ends, key=lambda other: other != worn.parent[sensor])
    model_m = worn.joint_m(sensor, second) - worn.joint_m(sensor, first)
    length_m = max(float(np.linalg.norm(model_m)), 1e-3)
    along = model_m / length_m
    ahead = quaternions.normalised(GROUND_FORWARD - along * along[0])
    axes = np.array([ahead, np.cross(ahead, along)])
    found_m = ends[second].lever_arm_m - ends[first].lever_arm_m
    covariance = (ends[first].covariance + ends[second].covariance) / length_m**2

    segment, side = segment_and_side(worn.bodies[sensor])
    sd_rad = [rigid + growth * wobble for rigid, growth in JOINTS.bone_sd[segment]]

    def decorrelated(candidates: Candidates) -> tuple[Floats, Floats]:
        """Motion leaves a centre free along a hinge's axis, which is oblique. What that does to
        the bone's sideways slant shows what it has done to the slant fore and aft."""
        turned = axes @ candidates.in_posture.swapaxes(-1, -2)
        both = turned @ covariance @ turned.swapaxes(-1, -2)
        slope = both[..., 0, 1] / (both[..., 1, 1] + JOINTS.sideways_sd_rad**2)
        return slope, np.stack([both[..., 0, 0] - slope * both[..., 0, 1], both[..., 1, 1]], -1)

    def misfit(candidates: Candidates) -> Floats:
        bone = _in_body(found_m / length_m, candidates)
        # Its length is not asked for, since the model may not be scaled to the subject.
        slant = bone @ axes.T / np.maximum(bone @ along, JOINTS.shortest_bone)[..., None]
        slant[..., 0] -= decorrelated(candidates)[0] * slant[..., 1]
        return slant

    def variance(candidates: Candidates) -> Floats:
        return decorrelated(candidates)[1]

    shared = {}
    if segment in ("femur", "tibia"):
        # A knee's centre that is found too far ahead tips the thigh and the shank opposite ways.
        half_rad = (JOINTS.knee_centre_sd[0] + JOINTS.knee_centre_sd[1] * wobble) / 2
        shared[f"knee's centre {side}"] = np.array([half_rad * (-1) ** (segment == "tibia"), 0.0])
    return Observation(BONE, (sensor,), misfit, np.array(sd_rad), shared, variance)


def _beside_the_bone(
    worn: WornSensors, sensor: int, ends: Mapping[int, Centre]
) -> Iterator[Observation]:
    """Say that a sensor lies beside its bone, which tells a limb that hangs from a raised one."""
    length_m = JOINTS.long_bones_m[worn.segments[sensor]]
    for other, centre in ends.items():
        # The joint above is half a bone up from the middle, and the joint below half a bone down.
        middle = GROUND_UP * (0.5 if other == worn.parent[sensor] else -0.5)
        yield Observation(
            "a sensor's place on its limb",
            (sensor,),
            partial(_off_the_middle, centre.lever_arm_m / length_m, middle),
            np.array([JOINTS.limb_radius_m, length_m / 3, JOINTS.limb_radius_m]) / length_m,
            variance=partial(_variances, centre.covariance / length_m**2, GROUND_AXES),
            refines=False,
        )


def _leg_from_ahead(
    worn: WornSensors,
    centres: Mapping[tuple[int, int], Centre],
    thigh: int,
    shank: int,
    foot: int,
    wobble: float,
) -> Iterator[Observation]:
    """Say where the ankle lies beside the hip. The knee's place along its axis drops out."""
    hip = int(worn.parent[thigh])
    ends = (thigh, hip), (thigh, shank), (shank, thigh), (shank, foot)
    if not all(end in centres for end in ends):
        return
    top, upper, lower, bottom = (centres[end] for end in ends)
    model_m = np.diff([worn.joint_m(*end) for end in ends], axis=0)[::2].sum(axis=0)
    length_m = float(np.linalg.norm(model_m))

    def misfit(above: Candidates, below: Candidates) -> Floats:
        thigh_m = _in_body(upper.lever_arm_m - top.lever_arm_m, above)
        shank_m = _in_body(bottom.lever_arm_m - lower.lever_arm_m, below)
        return (thigh_m + shank_m - model_m)[..., 2:] / length_m

    def variance(above: Candidates, below: Candidates) -> Floats:
        both = _variances(top.covariance, GROUND_AXES[2:], above)
        both = both + _variances(bottom.covariance, GROUND_AXES[2:], below)
        return both / length_m**2

    sd_rad = JOINTS.leg_line_sd[0] + JOINTS.leg_line_sd[1] * wobble
    yield Observation(BONE, (thigh, shank), misfit, sd_rad, variance=variance, grid_sd_rad=None)


def _in_body(vector: Floats, sensor: Candidates) -> Floats:
    return vector @ sensor.in_posture


def _variances(covariance: Floats, axes: Floats, sensor: Candidates) -> Floats:
    """Return the variance along each of some of the body's axes, (A, 3), shape (..., A)."""
    turned = (sensor.in_posture @ axes.T).swapaxes(-1, -2)
    return dot(turned @ covariance, turned)


def _off_the_middle(lever_arm: Floats, middle: Floats, sensor: Candidates) -> Floats:
    return _in_body(lever_arm, sensor) - middle
