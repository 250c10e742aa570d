"""Hip, ankle and subtalar angles that put a foot in place, in closed form."""

from dataclasses import dataclass

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Floats
from jointsense.core.sampling import interpolated
from jointsense.core.vectors import angle_about_rad
from jointsense.simulate.subject import Subject

_KNEE_GRID_RAD = np.radians(np.arange(-15.0, 150.0, 0.25))


@dataclass(frozen=True)
class Leg:
    """One leg's geometry, measured on the subject's model.

    Attributes:
        hip_m: The hip centre in the pelvis's frame.
        shank: At each flexion in the grid, the tibia's rotation and the ankle's place in the
            femur's frame, shape (K, 7).
        ankle_axis, subtalar_axis: In the frame that tibia and foot share when neutral.
    """

    side: str
    hip_m: Floats
    shank: Floats
    ankle_axis: Floats
    subtalar_axis: Floats

    def shank_at(self, knee_rad: Floats) -> tuple[Floats, Floats]:
        """Return the tibia's rotation (N, 4) and the ankle's place (N, 3) in the femur's frame."""
        row = interpolated(knee_rad, _KNEE_GRID_RAD, self.shank)
        return quaternions.normalised(row[:, :4]), row[:, 4:]


def measure_leg(subject: Subject, side: str) -> Leg:
    bent = subject.posed({f"knee_angle_{side}": _KNEE_GRID_RAD})
    hip_m = bent[f"femur_{side}"][1]
    shank = np.hstack([bent[f"tibia_{side}"][0], bent[f"talus_{side}"][1] - hip_m])
    one_rad = dict(zip((f"ankle_angle_{side}", f"subtalar_angle_{side}"), np.eye(2), strict=True))
    ankle_axis, subtalar_axis = quaternions.to_rotvec(subject.posed(one_rad)[f"calcn_{side}"][0])
    return Leg(side, hip_m[0] - bent["pelvis"][1][0], shank, ankle_axis, subtalar_axis)


def leg_angles(
    leg: Leg, pelvis: Floats, foot: Floats, reach_m: Floats, knee_rad: Floats, subtalar: bool
) -> dict[str, Floats]:
    """Return the angles that aim a leg of given knee flexion along `reach_m` and orient its foot.

    Args:
        pelvis, foot: Rotations to ground, shape (N, 4).
        reach_m: From the hip to where the ankle should be, in ground, shape (N, 3).
        subtalar: If False, the foot only points the right way, and rolls as it must.
    """
    tibia_to_femur, ankle_m = leg.shank_at(knee_rad)
    roll_axis = leg.subtalar_axis if subtalar else np.array([1.0, 0.0, 0.0])
    forward_axis = roll_axis * np.sign(roll_axis[0])

    # The leg can still swivel about the line from hip to ankle. The ankle's axis and the foot's
    # keep a fixed angle, which settles it.
    hinge = quaternions.rotate(tibia_to_femur, leg.ankle_axis)
    in_femur = _frame(ankle_m, hinge)
    forward = quaternions.rotate(foot, forward_axis)
    in_ground = _frame(reach_m, forward)
    hinge_along, hinge_across, _ = np.einsum("nij,ni->jn", in_femur, hinge)
    along, across, _ = np.einsum("nij,ni->jn", in_ground, forward)
    cosine = (leg.ankle_axis @ forward_axis - hinge_along * along) / (hinge_across * across)
    swivel = quaternions.about((1.0, 0.0, 0.0), np.arccos(np.clip(cosine, -1.0, 1.0)))
    femur = quaternions.multiply(
        quaternions.multiply(quaternions.from_matrix(in_ground), swivel),
        quaternions.inverse(quaternions.from_matrix(in_femur)),
    )

    tibia = quaternions.multiply(femur, tibia_to_femur)
    foot_to_tibia = quaternions.between(tibia, foot)
    ankle_rad = _turn_about(leg.ankle_axis, roll_axis, foot_to_tibia)
    roll_rad = -_turn_about(roll_axis, leg.ankle_axis, quaternions.inverse(foot_to_tibia))
    flexion, adduction, rotation = quaternions.to_zxy_angles(quaternions.between(pelvis, femur))
    inward = 1.0 if leg.side == "r" else -1.0
    angles = {
        "hip_flexion": flexion,
        "hip_adduction": inward * adduction,
        "hip_rotation": inward * rotation,
        "knee_angle": knee_rad,
        "ankle_angle": ankle_rad,
        "subtalar_angle": roll_rad * subtalar,
    }
    return {f"{name}_{leg.side}": values for name, values in angles.items()}


def _frame(first: Floats, towards: Floats) -> Floats:
    """Return axes as columns: x along `first`, and y on the side of `towards`."""
    x = quaternions.normalised(first)
    z = quaternions.normalised(np.cross(x, towards))
    return np.stack([x, np.cross(z, x), z], axis=-1)


def _turn_about(axis: Floats, vector: Floats, quat: Floats) -> Floats:
    """Return the angle about an axis through which the rotations carry a vector."""
    return angle_about_rad(axis, vector, quaternions.rotate(quat, vector))
