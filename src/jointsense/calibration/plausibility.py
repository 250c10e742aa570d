"""Warn when a calibration makes the subject stand or move as no human does."""

import numpy as np

from jointsense.calibration.estimate import DEFAULT
from jointsense.calibration.heading import sensor_tree
from jointsense.calibration.observations.params import JOINTS
from jointsense.calibration.observations.ranges import past_range_rad
from jointsense.calibration.params import PLAUSIBILITY
from jointsense.calibration.window import warn_unless_standing
from jointsense.core import quaternions
from jointsense.core.anatomy import segment_and_side
from jointsense.core.data import Orientations, Window, imu_label
from jointsense.core.findings import alarm, warn
from jointsense.core.options import STANDING, T_POSE
from jointsense.detect.walking import Bouts, find_bouts
from jointsense.geometry.tilt import swing_between_rad
from jointsense.model.skeleton import Skeleton

_JOINTS = {
    "femur": "hip",
    "tibia": "knee",
    "torso": "spine",
    "humerus": "shoulder",
    "radius": "elbow",
}
"""By the segment beyond each. A loose foot is for screening to deal with."""
_DIRECTIONS = ("backwards", "forwards", "sideways")


def check_calibration(
    skeleton: Skeleton, orientations: Orientations, pose: str, window: Window | None, at_s: float
) -> None:
    """Check a calibrated skeleton's pose, and its joints in motion.

    Args:
        window: When the pose is held, if that is in this recording.
    """
    bouts = find_bouts(orientations)
    if pose in (STANDING, T_POSE) and window is not None:
        warn_unless_standing(orientations, bouts, window)
    elif pose == DEFAULT:
        warn(
            "default_pose_not_upright",
            "The default pose of {model} is not upright standing. Unless the subject holds that "
            "very pose in the window, every angle is wrong: give theirs with `--pose`.",
            model=skeleton.source,
        )
    alarm_if_inhuman(skeleton, orientations, bouts, at_s)


def alarm_if_inhuman(
    skeleton: Skeleton, orientations: Orientations, bouts: Bouts, at_s: float
) -> None:
    """Check the joints of a calibrated skeleton in the bouts nearest to a time."""
    bodies = orientations.bodies
    rows = bouts.rows[bouts.nearest(bouts.moving, at_s, PLAUSIBILITY.most_bouts)].ravel()
    if orientations.missing is not None:
        rows = rows[~orientations.missing[rows].any(axis=1)]
    if not len(rows):
        return
    to_sensor = quaternions.inverse(skeleton.sensors.only(bodies).quat)
    to_earth = quaternions.multiply(orientations.quat[rows], to_sensor)
    sensors, faults = [], []
    for sensor, above in enumerate(sensor_tree(skeleton, bodies).tolist()):
        segment, side = segment_and_side(bodies[sensor])
        limits = JOINTS.ranges.get((segment_and_side(bodies[above])[0], segment))
        if above < 0 or not limits or segment not in _JOINTS:
            continue
        swing = swing_between_rad(to_earth[:, above], to_earth[:, sensor])
        past_rad, beside_rad = past_range_rad(limits[0], side, *swing)
        is_past = np.array([-past_rad, past_rad, np.abs(beside_rad)]) > PLAUSIBILITY.past_limit_rad
        for direction in np.array(_DIRECTIONS)[is_past.mean(axis=1) > PLAUSIBILITY.share]:
            sensors.append(bodies[sensor])
            reach = f"the {_JOINTS[segment]}'s reach"
            faults.append(f"{imu_label(bodies[sensor])} swings {direction} past {reach}")
    if faults:
        alarm(
            "implausible_human",
            "The calibrated subject is not a plausible human: {faults}. Check which sensor is on "
            "which body, the standing window and the heading axis. If the sensors do not share a "
            "north, use the fusion 'linked' or the calibration 'motion'.",
            list(dict.fromkeys(sensors)),
            faults="; ".join(faults),
        )
