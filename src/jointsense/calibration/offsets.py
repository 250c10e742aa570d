"""Sensor-to-segment offsets from a standing window, as OpenSense takes them."""

from dataclasses import dataclass, replace

import numpy as np

from jointsense.calibration.heading import (
    Heading,
    base_sensor,
    find_heading,
    forward_by_joints_rad,
    model_heading_rad,
)
from jointsense.calibration.posture import held_posture
from jointsense.core import quaternions
from jointsense.core.data import Floats, Orientations, Window
from jointsense.core.vectors import UP
from jointsense.model.kinematics import standing_poses
from jointsense.model.skeleton import Attachments, Skeleton


@dataclass(frozen=True)
class Calibration:
    """A skeleton that wears the sensors, and the window and heading that put them there.

    Attributes:
        window: None if the sensors were calibrated on a walk alone.
    """

    skeleton: Skeleton
    window: Window | None
    heading: Heading


def calibrate_standing(
    skeleton: Skeleton,
    orientations: Orientations,
    window: Window,
    pose: Floats | None = None,
    heading_axis: str | None = None,
    base: str | None = None,
) -> Calibration:
    """Place each sensor on its segment so that the model, in `pose`, matches the window's mean.

    Args:
        pose: The coordinates during the window, shape (C,); None for the model's default.
        heading_axis: The base sensor's axis that points forward; None to work it out.
        base: The body whose sensor gives the heading; None for the one nearest the root.
    """
    bodies = orientations.bodies
    base = base_sensor(skeleton, bodies, base)
    pose = skeleton.coordinates.default if pose is None else pose
    standing = held_posture(orientations, window).quat
    forward_rad = forward_by_joints_rad(skeleton, pose, orientations, standing, base)
    placed, heading = place_on_pose(
        skeleton, bodies, standing, pose, heading_axis, base, forward_rad
    )
    return Calibration(placed, window, heading)


def place_on_pose(
    skeleton: Skeleton,
    bodies: tuple[str, ...],
    standing: Floats,
    pose: Floats,
    heading_axis: str | None,
    base: str,
    forward_rad: float | None,
) -> tuple[Skeleton, Heading]:
    """Return the skeleton with sensors whose orientations in `pose`, (S, 4), share a north."""
    model_rad = model_heading_rad(skeleton, pose, base)
    heading = find_heading(base, standing[bodies.index(base)], heading_axis, forward_rad, model_rad)
    return wearing(skeleton, bodies, in_ground(standing, heading.turn_rad), pose), heading


def in_ground(quat: Floats, turn_rad: Floats | float) -> Floats:
    """Return sensors' orientations in the model's ground, after a turn about the vertical."""
    to_ground = quaternions.multiply(quaternions.EARTH_TO_GROUND, quaternions.about(UP, turn_rad))
    return quaternions.multiply(to_ground, quat)


def turned_headings(orientations: Orientations, turn_rad: Floats) -> Orientations:
    """Return the orientations with each sensor's earth frame turned about the vertical, (S,)."""
    if not turn_rad.any():
        return orientations
    # As a matrix product, a day's orientations need no temporary array.
    matrices = quaternions.multiply(quaternions.about(UP, turn_rad)[:, None], np.eye(4))
    quat = np.empty_like(orientations.quat)
    np.matmul(orientations.quat.swapaxes(0, 1), matrices, out=quat.swapaxes(0, 1))
    return replace(orientations, quat=quat)


def wearing(skeleton: Skeleton, names: tuple[str, ...], standing: Floats, pose: Floats) -> Skeleton:
    """Return the skeleton with sensors that, in `pose`, have these orientations in ground."""
    bodies = [skeleton.body_index(name) for name in names]
    to_body = quaternions.between(standing_poses(skeleton, pose)[0][bodies], standing)
    return with_sensors(skeleton, names, to_body)


def with_sensors(skeleton: Skeleton, names: tuple[str, ...], to_body: Floats) -> Skeleton:
    bodies = np.array([skeleton.body_index(name) for name in names])
    sensors = Attachments(names, bodies, to_body, skeleton.mass_centre[bodies])
    return replace(skeleton, sensors=sensors)
