"""Joints keep within their ranges: a knee bends only one way."""

from dataclasses import replace
from functools import partial

import numpy as np

from jointsense.calibration.observations.params import JOINTS, JointRange
from jointsense.calibration.posterior import Candidates, Observation
from jointsense.calibration.worn import WornSensors
from jointsense.core.anatomy import segment_and_side
from jointsense.core.data import Floats
from jointsense.core.signal import wrapped
from jointsense.core.vectors import GROUND_AXES, GROUND_UP
from jointsense.geometry.tilt import swing_rad


def range_observations(worn: WornSensors) -> list[Observation]:
    """Say that each joint keeps within its limits, and mostly within its usual range."""
    found = []
    for pair in worn.pairs:
        (above, below), side = worn.probes[pair], segment_and_side(worn.bodies[pair[1]])[1]
        for joint_range in JOINTS.ranges.get(worn.joint_name(pair), ()):
            misfit = partial(_beyond_range_rad, joint_range, side, above, below)
            seen = Observation("a joint's range", pair, misfit, joint_range.sd_rad, refines=False)
            if joint_range.is_limit:
                seen = replace(seen, refines=True, freedom=JOINTS.limit_freedom)
            found.append(seen)
    return found


def trunk_observations(worn: WornSensors) -> list[Observation]:
    """Say that people lean forwards from a pose far more than backwards."""
    return [
        Observation(
            "the trunk's lean",
            (sensor,),
            partial(_beyond_lean_rad, worn.movement.probes(sensor)[0]),
            JOINTS.trunk_lean.sd_rad,
            refines=False,
        )
        for sensor, segment in enumerate(worn.segments)
        if segment in ("pelvis", "torso")
    ]


def lowered_arms(worn: WornSensors, sensors: list[Candidates]) -> list[Observation]:
    """Say that an arm which comes down from a T-pose comes down to the side."""
    found = []
    for pair in worn.pairs:
        if worn.segments[pair[1]] == "humerus":
            above, below = worn.probes[pair]
            outwards_rad = bone_swing_rad(above, below, sensors[pair[0]], sensors[pair[1]])[1]
            if np.abs(outwards_rad).min() < JOINTS.lowered_rad:
                misfit = partial(_ahead_when_lowest_rad, below)
                found.append(Observation("a lowered arm", pair[1:], misfit, JOINTS.lowered_sd_rad))
    return found


def bone_in(
    above: Floats, below: Floats, proximal: Candidates, distal: Candidates, vector: Floats
) -> Floats:
    """Return a vector on the lower body in the upper one's axes at N moments, (..., N, 3)."""
    turned = distal.along(below, vector)
    axes = (proximal.along(above, axis) for axis in GROUND_AXES)
    return np.stack([np.sum(axis * turned, axis=-2) for axis in axes], axis=-1)


def bone_swing_rad(
    above: Floats, below: Floats, proximal: Candidates, distal: Candidates
) -> tuple[Floats, Floats]:
    """Return how far a bone hangs forwards and to the right of the one above it, (..., N) each."""
    return swing_rad(bone_in(above, below, proximal, distal, -GROUND_UP))


def extremes(values: Floats) -> tuple[Floats, Floats]:
    """Return the ends of the range along the last axis, less a few samples that may be knocks."""
    ordered, spare = np.sort(values, axis=-1), int(JOINTS.spare_share * values.shape[-1])
    return ordered[..., spare], ordered[..., -1 - spare]


def past_range_rad(
    joint_range: JointRange, side: str, forwards: Floats, rightwards: Floats
) -> tuple[Floats, Floats]:
    """Return how far forwards, and how far outwards, a bone is of its range at each moment."""
    outwards = -rightwards if side == "l" else rightwards
    low, high = joint_range.forwards_rad
    middle = (low + high) / 2
    off_rad = wrapped(forwards - middle)
    # Straight out to the side, a bone points neither forwards nor backwards.
    past_rad = (off_rad - np.clip(off_rad, low - middle, high - middle)) * np.cos(outwards)
    return past_rad, outwards - np.clip(outwards, *joint_range.outwards_rad)


def _at_the_ends(past_rad: tuple[Floats, Floats]) -> Floats:
    return np.stack([*extremes(past_rad[0]), *extremes(past_rad[1])], axis=-1)


def _beyond_range_rad(
    joint_range: JointRange,
    side: str,
    above: Floats,
    below: Floats,
    proximal: Candidates,
    distal: Candidates,
) -> Floats:
    forwards, rightwards = bone_swing_rad(above, below, proximal, distal)
    return _at_the_ends(past_range_rad(joint_range, side, forwards, rightwards))


def _beyond_lean_rad(moved: Floats, trunk: Candidates) -> Floats:
    forward, up, right = (trunk.along(moved, axis)[..., 1, :] for axis in GROUND_AXES)
    sideways = np.arcsin(np.clip(right, -1.0, 1.0))
    backwards = np.arctan2(forward, up)
    # The first probe is the posture itself.
    return _at_the_ends(
        past_range_rad(JOINTS.trunk_lean, "", backwards - backwards[..., :1], sideways)
    )


def _ahead_when_lowest_rad(moved: Floats, arm: Candidates) -> Floats:
    """Return the arm's slant from the vertical, across the plane in which it came down."""
    up = arm.along(moved, GROUND_UP)
    lowest = up[..., 1, :].argmax(axis=-1)[..., None]
    return np.take_along_axis(up[..., 0, :], lowest, axis=-1)
