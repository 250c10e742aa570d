"""Which way the subject faces in the sensors' earth frame.

Headings are angles about the vertical, taken from horizontal projections, so tilt never counts.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Floats, Orientations, imu_label
from jointsense.core.errors import InputError, unknown_name
from jointsense.core.messages import alarm
from jointsense.core.options import AXES, NO_HEADING
from jointsense.core.signal import wrapped
from jointsense.core.vectors import AXIS_DIRECTIONS
from jointsense.model.kinematics import jacobians, standing_poses
from jointsense.model.skeleton import Skeleton

UP = np.array([0.0, 1.0, 0.0])
_LEAST_LEVEL = np.sin(np.radians(30))
_SAMPLES = 20_000
# A limb that swings this much has a clear plane; more gives it no more say.
_FULL_SWING_RAD = np.radians(12)
_LEAST_SWING_RAD = np.radians(3)
_LEAST_BEND_RAD = np.radians(1.5)
_OUTLIER_RAD = np.radians(40)


@dataclass(frozen=True)
class Heading:
    """The turn about the vertical that brings the standing subject onto the posed model.

    Attributes:
        axis: The base sensor's axis that points most nearly forward.
        off_axis_rad: How far to the left of that axis the subject was taken to face.
    """

    turn_rad: float
    base: str
    axis: str
    off_axis_rad: float


def heading_rad(vectors: Floats) -> Floats:
    """Return directions in ground as angles about the vertical: 0 along X, positive to the left."""
    return np.arctan2(-vectors[..., 2], vectors[..., 0])


def base_sensor(skeleton: Skeleton, bodies: tuple[str, ...]) -> str:
    """Return the sensor nearest to the model's root."""
    return min(bodies, key=lambda body: len(skeleton.lineage(skeleton.body_index(body))))


def model_heading_rad(skeleton: Skeleton, pose: Floats, body: str) -> float:
    """Return the way that one of the posed model's bodies faces."""
    body_to_ground = standing_poses(skeleton, pose)[0][skeleton.body_index(body)]
    return float(heading_rad(quaternions.rotate(body_to_ground, [1.0, 0.0, 0.0])))


def find_heading(
    skeleton: Skeleton,
    pose: Floats,
    orientations: Orientations,
    standing: Floats,
    base: str,
    axis: str | None,
    forward_rad: Callable[[], float | None] | None = None,
) -> Heading:
    """Return the heading from a stated axis of the base sensor, or else from the motion.

    Args:
        standing: Each sensor's orientation in ground during the pose, shape (S, 4).
        forward_rad: Gives the way that the base faces by the motion, where the caller knows best.
    """
    if axis == NO_HEADING:
        return Heading(0.0, base, NO_HEADING, 0.0)
    base_to_ground = standing[orientations.bodies.index(base)]
    pointing = {name: quaternions.rotate(base_to_ground, v) for name, v in AXIS_DIRECTIONS.items()}
    level = {
        name: float(heading_rad(vector))
        for name, vector in pointing.items()
        if np.hypot(vector[0], vector[2]) >= _LEAST_LEVEL
    }
    model_rad = model_heading_rad(skeleton, pose, base)
    if forward_rad is None:
        moving_rad = forward_from_motion(skeleton, pose, orientations, standing, base)
    else:
        moving_rad = forward_rad()

    def nearest_axis(ahead_rad: float) -> str:
        # Of a tilted sensor, two axes share a heading; the more level one is the steadier.
        forward = np.array([np.cos(ahead_rad), 0.0, -np.sin(ahead_rad)])
        return max(level, key=lambda name: float(pointing[name] @ forward))

    if axis is None:
        if moving_rad is None:
            raise InputError(
                "The forward direction cannot be worked out, as the limbs hardly bend in this "
                f"recording. Name the axis of {imu_label(base)} that points forward with "
                "`--heading-axis` (in a study, `heading_axis`)."
            )
        axis = nearest_axis(moving_rad)
        off_rad = float(wrapped(moving_rad - level[axis]))
        return Heading(float(wrapped(model_rad - moving_rad)), base, axis, off_rad)
    if axis not in AXIS_DIRECTIONS:
        raise unknown_name("heading axis", axis, AXES)
    if axis not in level:
        raise InputError(
            f"The heading axis {axis} of {imu_label(base)} is almost vertical while the subject "
            f"stands. Choose the one of {', '.join(level)} that points forward, or leave it out."
        )
    if moving_rad is not None and abs(miss := float(wrapped(moving_rad - level[axis]))) > np.pi / 4:
        alarm(
            f"Heading axis {axis} of {imu_label(base)} is {abs(np.degrees(miss)):.0f}° from the "
            "way the legs say the subject faces, so the knees will bend backwards or hardly at "
            f"all. Use {nearest_axis(moving_rad)}, or leave the heading axis out."
        )
    return Heading(float(wrapped(model_rad - level[axis])), base, axis, 0.0)


def forward_from_motion(
    skeleton: Skeleton,
    pose: Floats,
    orientations: Orientations,
    standing: Floats,
    base: str,
) -> float | None:
    """Limbs swing fore and aft, and knees bend one way. Return that heading, if it is clear."""
    sampled = orientations.quat[:: -(-len(orientations) // _SAMPLES)]
    # The vertical as each sensor sees it is free of heading drift and of the subject's turns.
    vertical = quaternions.rotate(quaternions.inverse(sampled), [0.0, 0.0, 1.0])
    lean = quaternions.rotate(standing, vertical)
    # Horizontal vectors as complex numbers, whose argument is their heading.
    flat = lean[..., 0] - 1j * lean[..., 2]
    swing = flat * np.arccos(np.clip(lean[..., 1], -1, 1)) / np.maximum(np.abs(flat), 1e-12)
    base_to_ground = standing_poses(skeleton, pose)[0][skeleton.body_index(base)]
    right = quaternions.rotate(base_to_ground, [0.0, 0.0, 1.0])
    joints = _flexing_joints(skeleton, pose, orientations.bodies, right)
    if not joints:
        return None
    limbs = swing[:, sorted({distal for _, distal, _ in joints})]
    # Squaring makes fore and aft alike; the size of the mean is the swing's excess in its plane.
    planes = np.mean((limbs - limbs.mean(axis=0)) ** 2, axis=0)
    if np.abs(planes).max() < _LEAST_SWING_RAD**2:
        return None
    votes = planes * np.minimum(1.0, _FULL_SWING_RAD**2 / np.maximum(np.abs(planes), 1e-12))
    agreeing = np.abs(np.angle(votes * np.conj(votes.sum()))) < 2 * _OUTLIER_RAD
    plane_rad = float(np.angle(votes[agreeing].sum() if agreeing.any() else votes.sum())) / 2
    mean_lean = swing.mean(axis=0) * np.exp(-1j * plane_rad)
    bend = sum(room * (mean_lean[distal] - mean_lean[near]) for near, distal, room in joints)
    least_bend = _LEAST_BEND_RAD * max(abs(room) for _, _, room in joints) + 1e-9
    # In side-steps the legs swing across the way that their joints bend.
    if abs(bend.imag) > max(2 * abs(bend.real), 3 * least_bend):
        return plane_rad + float(np.angle(bend))
    if abs(bend.real) < least_bend:
        return None
    return plane_rad if bend.real > 0 else plane_rad + np.pi


def _flexing_joints(
    skeleton: Skeleton, pose: Floats, bodies: tuple[str, ...], right: Floats
) -> list[tuple[int, int, float]]:
    """Return neighbouring sensors, and how far the middle of their range lies about `right`."""
    coordinates = skeleton.coordinates
    spin, _ = jacobians(skeleton, pose)
    to_middle = (coordinates.lower + coordinates.upper) / 2 - pose
    worn = [skeleton.body_index(body) for body in bodies]
    joints = []
    for distal, body in enumerate(worn):
        above = next((other for other in skeleton.lineage(body)[1:] if other in worn), None)
        if above is not None:
            about_right = (spin[body] - spin[above]) @ right
            flexing = coordinates.free & (np.abs(about_right) > 0.7)
            if flexing.any():
                joints.append(
                    (worn.index(above), distal, float(about_right @ (to_middle * flexing)))
                )
    return joints
