"""Sensor-to-segment offsets from a standing window."""

from dataclasses import dataclass, replace

import numpy as np

from jointsense.calibration.heading import UP, Heading, base_sensor, find_heading
from jointsense.core import quaternions
from jointsense.core.data import Floats, Orientations, Window, body_name, imu_label
from jointsense.core.errors import InputError, unknown_name
from jointsense.core.messages import warn
from jointsense.model.kinematics import standing_poses
from jointsense.model.skeleton import Attachments, Skeleton

_MOST_SWAY_RAD = np.radians(10)


@dataclass(frozen=True)
class Calibration:
    """A skeleton that wears the sensors, and the window and heading that put them there."""

    skeleton: Skeleton
    window: Window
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
    base = checked_base(skeleton, orientations.bodies, base)
    pose = skeleton.coordinates.default if pose is None else pose
    in_earth = mean_orientations(orientations, window)
    standing = quaternions.multiply(quaternions.EARTH_TO_GROUND, in_earth)
    heading = find_heading(skeleton, pose, orientations, standing, base, heading_axis)
    standing = quaternions.multiply(quaternions.about(UP, heading.turn_rad), standing)
    return Calibration(wearing(skeleton, orientations.bodies, standing, pose), window, heading)


def checked_base(skeleton: Skeleton, bodies: tuple[str, ...], base: str | None) -> str:
    """Return the body whose sensor gives the heading, by default the one nearest the root."""
    nearest = base_sensor(skeleton, bodies)
    base = nearest if base is None else body_name(base)
    if base not in bodies:
        raise unknown_name("base sensor", base, bodies)
    return base


def wearing(skeleton: Skeleton, names: tuple[str, ...], standing: Floats, pose: Floats) -> Skeleton:
    """Return the skeleton with sensors that, in `pose`, have these orientations in ground."""
    bodies = np.array([skeleton.body_index(name) for name in names])
    ground_to_body = quaternions.inverse(standing_poses(skeleton, pose)[0][bodies])
    to_body = quaternions.multiply(ground_to_body, standing)
    sensors = Attachments(names, bodies, to_body, skeleton.mass_centre[bodies])
    return replace(skeleton, sensors=sensors)


def mean_orientations(orientations: Orientations, window: Window) -> Floats:
    """Return each sensor's mean orientation in the window, shape (S, 4)."""
    standing = orientations.sliced(orientations.rows(window))
    means = []
    for index, body in enumerate(standing.bodies):
        quat = standing.quat[:, index]
        if standing.missing is not None:
            quat = quat[~standing.missing[:, index]]
        if not len(quat):
            raise InputError(
                f"{imu_label(body)} has no data in the standing window, {window[0]:g} to "
                f"{window[1]:g} s. Choose another with `--window` (in a study, `window`)."
            )
        means.append(quaternions.mean(quat))
        sway_rad = quaternions.angle_between_rad(means[-1], quat).max()
        if sway_rad > _MOST_SWAY_RAD:
            warn(
                f"{imu_label(body)} moves {np.degrees(sway_rad):.0f}° in the standing window, "
                f"{window[0]:g} to {window[1]:g} s. Choose one in which the subject keeps still."
            )
    return np.array(means)
