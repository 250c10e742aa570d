"""Warn when a calibration makes the subject stand or move as no human does."""

import numpy as np

from jointsense.calibration.measured_pose import StandingPose
from jointsense.calibration.params import PLAUSIBILITY
from jointsense.calibration.pose import is_upright
from jointsense.calibration.window import warn_unless_standing
from jointsense.core import quaternions
from jointsense.core.anatomy import leg_joints
from jointsense.core.data import Floats, Orientations, imu_label
from jointsense.core.findings import alarm, warn
from jointsense.core.vectors import GROUND_UP
from jointsense.detect.walking import Bouts, find_bouts
from jointsense.model.skeleton import Skeleton

_REACH_DEG = {"hip": PLAUSIBILITY.hip_reach_deg, "knee": PLAUSIBILITY.knee_reach_deg}
_DIRECTIONS = ("backwards", "forwards", "sideways")


def check_calibration(skeleton: Skeleton, orientations: Orientations, stood: StandingPose) -> None:
    """Check a calibrated skeleton's standing pose, and its hips and knees in motion."""
    bouts = find_bouts(orientations)
    if is_upright(skeleton, skeleton.coordinates.default if stood.pose is None else stood.pose):
        warn_unless_standing(orientations, bouts, stood.window)
    elif stood.pose is None:
        warn(
            "default_pose_not_upright",
            "The default pose of {model} is not upright standing. Unless the subject holds that "
            "very pose in the window, every angle is wrong: give theirs with `--pose`.",
            model=skeleton.source,
        )
    _alarm_if_inhuman(skeleton, orientations, bouts, stood.window[0])


def _alarm_if_inhuman(
    skeleton: Skeleton, orientations: Orientations, bouts: Bouts, at_s: float
) -> None:
    bodies = orientations.bodies
    rows = bouts.rows[bouts.nearest(bouts.moving, at_s, PLAUSIBILITY.most_bouts)].ravel()
    if orientations.missing is not None:
        rows = rows[~orientations.missing[rows].any(axis=1)]
    if not len(rows):
        return
    to_sensor = quaternions.inverse(skeleton.sensors.only(bodies).quat)
    to_earth = quaternions.multiply(orientations.quat[rows], to_sensor)
    sensors, faults = [], []
    for each in leg_joints(bodies):
        if each.joint in _REACH_DEG:
            above, below = (to_earth[:, bodies.index(body)] for body in each.bodies)
            share = (_swings_deg(above, below) > _REACH_DEG[each.joint]).mean(axis=0)
            for direction in np.array(_DIRECTIONS)[share > PLAUSIBILITY.share]:
                sensors.append(each.bodies[1])
                faults.append(
                    f"{imu_label(sensors[-1])} swings {direction} past the {each.joint}'s reach"
                )
    if faults:
        alarm(
            "implausible_human",
            "The calibrated subject is not a plausible human: {faults}. Check which sensor is on "
            "which body, the standing window and the heading axis. If the sensors do not share a "
            "north, use the fusion 'linked' or the calibration 'motion'.",
            list(dict.fromkeys(sensors)),
            faults="; ".join(faults),
        )


def _swings_deg(above: Floats, below: Floats) -> Floats:
    """Return how far the lower bone points backwards, forwards and sideways, shape (N, 3)."""
    x, y, z = quaternions.rotate(quaternions.between(above, below), -GROUND_UP).T
    forwards = np.arctan2(x, -y)
    return np.degrees(np.column_stack([-forwards, forwards, np.arcsin(np.minimum(abs(z), 1.0))]))
