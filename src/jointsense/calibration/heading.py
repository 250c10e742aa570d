"""The turn about the vertical that brings the standing subject onto the posed model.

Headings are taken from horizontal projections, so tilt never counts. They are 0 along X and
positive to the left, in the sensors' earth frame and in the model's ground alike.
"""

from dataclasses import dataclass

import numpy as np

from jointsense.calibration.params import HEADING
from jointsense.core import quaternions
from jointsense.core.anatomy import find_body, is_trunk
from jointsense.core.data import DEG, Floats, Ints, Orientations, body_name, imu_label
from jointsense.core.errors import InputError, require_name, unknown_name
from jointsense.core.findings import alarm
from jointsense.core.options import AXES, NO_HEADING
from jointsense.core.signal import wrapped
from jointsense.core.vectors import AXIS_DIRECTIONS, horizontal
from jointsense.geometry.forward import common_forward_rad
from jointsense.model.kinematics import jacobians, standing_poses
from jointsense.model.skeleton import Skeleton


@dataclass(frozen=True)
class Heading:
    """That turn, and the sensor that it was taken from.

    Attributes:
        axis: The base sensor's axis that points most nearly forward.
        off_axis_rad: How far to the left of that axis the subject was taken to face.
    """

    turn_rad: float
    base: str
    axis: str
    off_axis_rad: float

    def __str__(self) -> str:
        if self.axis == NO_HEADING:
            return "Heading axis: none; the subject is taken to face as the model does."
        off_deg = round(self.off_axis_rad / DEG)
        aside = f", {abs(off_deg)}° to its {'left' if off_deg > 0 else 'right'}" if off_deg else ""
        return f"Heading axis: forward is {self.axis} of {imu_label(self.base)}{aside}."


def base_sensor(skeleton: Skeleton, bodies: tuple[str, ...], named: str | None) -> str:
    """Return the body whose sensor gives the heading, by default the one nearest the root."""
    depths = [len(skeleton.lineage(skeleton.body_index(body))) for body in bodies]
    nearest = min(zip(depths, bodies, strict=True), key=lambda e: (e[0], not is_trunk(e[1])))[1]
    if (base := find_body(body_name(named or nearest), bodies)) is None:
        raise unknown_name("base sensor", body_name(str(named)), bodies)
    return base


def sensor_tree(skeleton: Skeleton, bodies: tuple[str, ...]) -> Ints:
    """Return each sensor's nearest neighbour towards the root, which has -1, shape (S,)."""
    worn = [skeleton.body_index(body) for body in bodies]
    root = bodies.index(base_sensor(skeleton, bodies, None))
    above = [[worn.index(b) for b in skeleton.lineage(body)[1:] if b in worn] for body in worn]
    return np.array([-1 if s == root else (*each, root)[0] for s, each in enumerate(above)])


def model_heading_rad(skeleton: Skeleton, pose: Floats, body: str | None = None) -> float:
    """Return the way that one of the posed model's bodies faces; by default its root."""
    to_ground = standing_poses(skeleton, pose)[0][skeleton.body_index(body) if body else 0]
    x, _, z = quaternions.rotate(to_ground, [1.0, 0.0, 0.0])
    return float(np.arctan2(-z, x))


def stated_forward_rad(base: str, standing: Floats, axis: str, model_rad: float) -> float:
    """Return the way that the base sensor's body faces if a stated axis is right."""
    return (
        model_rad if axis == NO_HEADING else float(np.angle(_pointing(base, standing, axis)[axis]))
    )


def _pointing(base: str, standing: Floats, axis: str | None) -> dict[str, complex]:
    """Return the horizontal part of each of a sensor's axes that has one to speak of."""
    pointing = {
        name: flat
        for name, vector in AXIS_DIRECTIONS.items()
        if abs(flat := complex(horizontal(quaternions.rotate(standing, vector))))
        >= np.sin(HEADING.least_from_vertical_rad)
    }
    if axis is not None:
        require_name("heading axis", axis, AXES)
    if axis is not None and axis not in pointing:
        raise InputError(
            f"The heading axis {axis} of {imu_label(base)} is almost vertical while the subject "
            f"stands. Choose the one of {', '.join(pointing)} that points forward, or leave it out."
        )
    return pointing


def find_heading(
    base: str, standing: Floats, axis: str | None, forward_rad: float | None, model_rad: float
) -> Heading:
    """Return the heading from a stated axis of the base sensor, or else from the motion.

    Args:
        standing: The base sensor's orientation in the standing pose, shape (4,).
        forward_rad: The way that its body faces, if the motion shows it.
        model_rad: The way that the same body of the posed model faces.
    """
    if axis == NO_HEADING:
        return Heading(0.0, base, NO_HEADING, 0.0)
    pointing = _pointing(base, standing, axis)
    if forward_rad is not None:
        off = {name: np.exp(1j * forward_rad) * flat.conjugate() for name, flat in pointing.items()}
        # Of a tilted sensor, two axes share a heading; the more horizontal one is the steadier.
        nearest = max(off, key=lambda name: off[name].real)
        off_rad = float(np.angle(off[axis or nearest]))
        if axis is None:
            return Heading(float(wrapped(model_rad - forward_rad)), base, nearest, off_rad)
        if abs(off_rad) > HEADING.credible_rad:
            alarm(
                "wrong_heading_axis",
                "Heading axis {axis} of {sensors} is {off_deg:.0f}° from the way the limbs say the "
                "subject faces, so the joints will bend backwards or hardly at all. Use {nearest}, "
                "or leave the heading axis out.",
                [base],
                axis=axis,
                off_deg=abs(off_rad) / DEG,
                nearest=nearest,
            )
    elif axis is None:
        raise InputError(
            "The forward direction cannot be worked out, as the limbs hardly bend in this "
            f"recording. Name the axis of {imu_label(base)} that points forward with "
            "`--heading-axis` (in a study, `heading_axis`)."
        )
    return Heading(float(wrapped(model_rad - np.angle(pointing[axis]))), base, axis, 0.0)


def forward_by_joints_rad(
    skeleton: Skeleton, pose: Floats, orientations: Orientations, standing: Floats, base: str
) -> float | None:
    """Return `common_forward_rad`, with the model's ranges saying which way each joint bends."""
    coordinates = skeleton.coordinates
    base_to_ground = standing_poses(skeleton, pose)[0][skeleton.body_index(base)]
    about_right = jacobians(skeleton, pose)[0] @ quaternions.rotate(base_to_ground, [0.0, 0.0, 1.0])
    to_middle = (coordinates.lower + coordinates.upper) / 2 - pose
    worn = [skeleton.body_index(body) for body in orientations.bodies]
    joints = []
    for distal, body in enumerate(worn):
        above = next((other for other in skeleton.lineage(body)[1:] if other in worn), None)
        if above is not None:
            turning = about_right[body] - about_right[above]
            flexing = coordinates.free & (np.abs(turning) > 0.7)
            if flexing.any():
                joints.append((worn.index(above), distal, float(turning @ (to_middle * flexing))))
    return common_forward_rad(orientations, standing, joints)
