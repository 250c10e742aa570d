"""Knees and elbows bend about an axis."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from jointsense.calibration.observations.params import JOINTS
from jointsense.calibration.observations.ranges import bone_in, bone_swing_rad, extremes
from jointsense.calibration.posterior import Candidates, Observation
from jointsense.calibration.worn import WornSensors
from jointsense.core import quaternions
from jointsense.core.anatomy import is_arm
from jointsense.core.data import Floats
from jointsense.core.vectors import GROUND_RIGHT, GROUND_UP
from jointsense.geometry.hinge import steadiest_axes
from jointsense.model.kinematics import body_poses, jacobians, standing_poses

_HINGES = {("femur", "tibia"): -1.0, ("humerus", "ulna"): 1.0, ("humerus", "radius"): 1.0}
"""Whether flexion takes the lower bone forwards (1) or backwards (-1)."""
_BENDS_RAD = np.linspace(0.0, 2.6, 14)


def hinge_observations(worn: WornSensors, wobble: Floats) -> list[Observation]:
    """Return what the axes of the knees and the elbows say."""
    return [
        seen
        for pair in worn.pairs
        if (flexing := _HINGES.get(worn.joint_name(pair))) and worn.movement.moving[:, pair].any()
        for seen in _hinge(worn, pair, flexing, float(wobble[pair[1]]))
    ]


def measure_wobble_rad(worn: WornSensors, turn_rad: Floats) -> Floats:
    """Return how far the sensors of each knee or elbow stray from any hinge, by sensor, (S,).

    The soft tissue that does this also misplaces the joints' centres and axes.
    """
    found = np.full(len(worn.bodies), np.nan)
    turns = quaternions.about(GROUND_UP, turn_rad)
    for pair in worn.pairs:
        if worn.joint_name(pair) in _HINGES and worn.movement.moving[:, pair].any():
            moved = quaternions.from_matrix(worn.probes[pair])
            above, below = quaternions.multiply(turns[list(pair), None], moved)
            limb = [*pair, *np.flatnonzero(worn.parent == pair[1])]
            found[limb] = steadiest_axes(above, below, np.ones(len(above)))[1]
    # The trunk's is the knees' if there are any, since an elbow's holds the forearm's own turning.
    known = np.isfinite(found)
    of_legs = known & [not is_arm(body) for body in worn.bodies]
    usual_rad = (
        found[of_legs if of_legs.any() else known].mean()
        if known.any()
        else JOINTS.usual_wobble_rad
    )
    return np.where(np.isnan(found), usual_rad, found)


def bends_clearly(worn: WornSensors, sensors: list[Candidates]) -> bool:
    """Tell whether any knee or elbow bends enough to show its axis."""
    for pair in worn.pairs:
        if worn.joint_name(pair) in _HINGES:
            above, below = worn.probes[pair]
            forwards_rad = bone_swing_rad(above, below, sensors[pair[0]], sensors[pair[1]])[0]
            if np.ptp(extremes(forwards_rad)) > JOINTS.clear_bend_rad:
                return True
    return False


def _hinge(
    worn: WornSensors, pair: tuple[int, int], flexing: float, wobble: float
) -> Iterator[Observation]:
    """Say that each bone keeps to the plane in which the joint bends, as the other one sees it.

    This asks nothing of either sensor's twist on its own bone, which skin spoils. A forearm turns
    about its length, so only the upper arm sees the elbow's plane.
    """
    skeleton, coordinates = worn.skeleton, worn.skeleton.coordinates
    bodies = [worn.bodies[sensor] for sensor in pair]
    upper, lower = map(skeleton.body_index, bodies)
    spin = jacobians(skeleton, worn.upright)[0]
    quat = standing_poses(skeleton, worn.upright)[0]
    turning = quaternions.rotate(quaternions.inverse(quat[upper]), spin[lower] - spin[upper])
    turning *= coordinates.free[:, None]
    column = int(np.abs(turning[:, 2]).argmax())
    if abs(turning[column, 2]) < JOINTS.least_alignment:
        return
    values = np.tile(worn.upright, (len(_BENDS_RAD), 1))
    values[:, column] = flexing * np.sign(turning[column, 2]) * _BENDS_RAD
    posed = body_poses(skeleton, coordinates.motion(_BENDS_RAD, values), bodies)[0]
    relative = quaternions.to_matrix(quaternions.between(posed[:, 0], posed[:, 1]))
    twists = np.abs(turning[:, 1]) > JOINTS.least_alignment
    length = GROUND_UP
    if twists.any():
        axis = quaternions.rotate(quaternions.between(quat[lower], quat[upper]), turning[twists][0])
        length = axis * np.sign(axis[1])
    bent = relative @ length
    bend_rad = np.unwrap(np.arctan2(-flexing * bent[:, 0], bent[:, 1]))
    above, below = worn.probes[pair]

    def misfit(by_upper: bool, proximal: Candidates, distal: Candidates) -> Floats:
        ahead, up, aside = np.moveaxis(bone_in(above, below, proximal, distal, length), -1, 0)
        # A bend the wrong way is for the joint's range to judge.
        flexion_rad = np.arctan2(-flexing * ahead, up)
        if by_upper:
            return aside - np.interp(flexion_rad, bend_rad, bent[:, 2])
        aside = np.sum(
            proximal.along(above, GROUND_UP) * distal.along(below, GROUND_RIGHT), axis=-2
        )
        return aside - np.interp(flexion_rad, bend_rad, relative[:, 1, 2])

    sd_rad = JOINTS.hinge_sd_rad + max(wobble - JOINTS.rigid_rad, 0.0) ** 2 / JOINTS.hinge_doubt_rad
    for by_upper in (True,) if twists.any() else (True, False):
        yield Observation(
            "a hinge",
            pair,
            partial(misfit, by_upper),
            sd_rad,
            count=JOINTS.hinge_count,
            grid_sd_rad=JOINTS.hinge_grid_sd_rad,
        )
