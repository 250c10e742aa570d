"""The true motion, as a smooth function of time.

The key poses place the feet and bend the knees. The pelvis's height, and the angles of hip, ankle
and subtalar joint, follow in closed form.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from jointsense.core import quaternions
from jointsense.core.anatomy import SIDES
from jointsense.core.data import Floats, Motion, Window
from jointsense.core.sampling import interpolated
from jointsense.core.vectors import angle_about_rad
from jointsense.simulate.curves import smooth_curve, wander
from jointsense.simulate.keyframes import key_curves
from jointsense.simulate.route import Bout, plan_route
from jointsense.simulate.scenario import Scenario, stream
from jointsense.simulate.subject import Subject

_GRID_S = 0.01
_MARGIN_S = 1.0
_ANKLE_HEIGHT_M = 0.06
_FLIGHT_SMOOTHING_S = 0.04
_KNEE_GRID_RAD = np.radians(np.arange(-15.0, 150.0, 0.25))
_X, _Y, _Z = np.eye(3)
# Postural sway, SD: surge and sideways in m; pelvis rotation, list, tilt and the lean in rad.
_POSTURAL_SWAY = np.array([0.003, 0.002, 0.003, 0.0, 0.003, 0.005])


class Movement:
    """A trial's motion. Only the key poses are stored, so a day costs little memory.

    Attributes:
        landings_s: For each side, when its foot lands.
    """

    def __init__(self, scenario: Scenario, subject: Subject) -> None:
        seeds = scenario.subject, scenario.seed
        route = plan_route(scenario, subject)
        landings = [f for part in route if isinstance(part, Bout) for f in part.footfalls[2:]]
        self.landings_s = {
            side: np.array([landing.time_s for landing in landings if landing.side == index])
            for index, side in enumerate(SIDES)
        }
        self._scenario, self._subject = scenario, subject
        self._curves = key_curves(route, subject, stream("steps", *seeds))
        self._postural = wander(stream("posture", *seeds), scenario.duration_s, 1.5, (6,))
        self._legs = [_measure_leg(subject, side) for side in SIDES]

    def during(self, window: Window) -> Callable[[Floats], Motion]:
        """Return a function that gives the motion at any times in a window."""
        first, last = (window[0] - _MARGIN_S) // _GRID_S, (window[1] + _MARGIN_S) // _GRID_S
        grid_s = np.arange(first, last) * _GRID_S
        coordinates = self._coordinates(grid_s)
        curve = smooth_curve(grid_s[0], _GRID_S, np.column_stack(list(coordinates.values())))
        is_angle = tuple(name[-3:] not in ("_tx", "_ty", "_tz") for name in coordinates)
        return lambda time_s: Motion(time_s, tuple(coordinates), curve(time_s), is_angle)

    def _coordinates(self, grid_s: Floats) -> Mapping[str, Floats]:
        curves = {name: curve.sampled(grid_s).T for name, curve in self._curves.items()}
        x_m, left_m, heading_rad = curves["path"]
        sway = curves["sway"] + (_POSTURAL_SWAY * self._postural(grid_s)).T
        surge_m, sideways_m, rotation_rad, list_rad, tilt_rad, lean_rad = sway
        standing_tilt, extension_rad, bending_rad, twist_rad = self._subject.trunk_rad
        facing_rad = np.radians(self._scenario.facing_deg)
        hips = x_m + 1j * left_m + (surge_m + 1j * sideways_m) * np.exp(1j * heading_rad)
        hips_m = self._in_ground(hips.real, hips.imag, np.zeros_like(x_m))
        yaw_rad = facing_rad + heading_rad + rotation_rad

        feet = [curves[f"leg_{side}"] for side in SIDES]
        floor_m = _ANKLE_HEIGHT_M * self._subject.size
        ankles_m = [self._in_ground(foot[0], foot[1], foot[2] + floor_m) for foot in feet]
        lengths_m = [
            np.linalg.norm(leg.shank_at(foot[5])[1], axis=1)
            for leg, foot in zip(self._legs, feet, strict=True)
        ]
        pelvis, hips_m[:, 1] = self._balance(
            (yaw_rad, list_rad, tilt_rad + standing_tilt),
            [ankle_m - hips_m for ankle_m in ankles_m],
            lengths_m,
            curves["support"],
        )
        origin_m = hips_m - quaternions.rotate(pelvis, self._legs[0].hip_m * (1.0, 1.0, 0.0))

        tilt, listing, rotation = quaternions.to_zxy_angles(pelvis)
        rotation += 2 * np.pi * np.round((yaw_rad - rotation) / (2 * np.pi))
        coordinates = {"pelvis_tilt": tilt, "pelvis_list": listing, "pelvis_rotation": rotation}
        coordinates |= {f"pelvis_t{axis}": origin_m[:, i] for i, axis in enumerate("xyz")}
        for index, (leg, foot) in enumerate(zip(self._legs, feet, strict=True)):
            toe_out_rad = (2 * index - 1) * self._subject.toe_out_rad[index]
            turned = quaternions.about(_Y, facing_rad + foot[3] + toe_out_rad)
            sole = quaternions.multiply(turned, quaternions.about(_Z, foot[4]))
            reach_m = ankles_m[index] - origin_m - quaternions.rotate(pelvis, leg.hip_m)
            coordinates |= _leg_angles(leg, pelvis, sole, reach_m, foot[5], self._scenario.subtalar)
        return coordinates | {
            "lumbar_extension": extension_rad - tilt_rad - lean_rad,
            "lumbar_bending": bending_rad - 1.3 * list_rad,
            "lumbar_rotation": twist_rad - 1.5 * rotation_rad,
        }

    def _in_ground(self, x_m: Floats, left_m: Floats, up_m: Floats) -> Floats:
        place = (x_m + 1j * left_m) * np.exp(1j * np.radians(self._scenario.facing_deg))
        return np.column_stack([place.real, up_m, -place.imag])

    def _balance(
        self,
        angles_rad: tuple[Floats, Floats, Floats],
        ankles_m: list[Floats],
        lengths_m: list[Floats],
        support: Floats,
    ) -> tuple[Floats, Floats]:
        """Return the pelvis's rotation and the hips' height that keep the supporting feet down.

        The knees are given and the height follows, because near full extension a millimetre of
        height is worth several degrees of knee flexion. With both feet down, the list follows too.
        """
        yaw_rad, list_rad, tilt_rad = angles_rad
        left_share, both_down, running = support
        half_width_m = self._legs[0].hip_m[2]
        for _ in range(3):
            listed = quaternions.multiply(
                quaternions.about(_Y, yaw_rad), quaternions.about(_X, list_rad)
            )
            to_right_m = quaternions.rotate(listed, half_width_m * _Z)
            right_m, left_m = (
                _height_above(ankle_m - sign * to_right_m, length_m)
                for sign, ankle_m, length_m in zip((1, -1), ankles_m, lengths_m, strict=True)
            )
            list_rad = angles_rad[1] + both_down * (
                list_rad - angles_rad[1] + (left_m - right_m) / (2 * half_width_m)
            )
        height_m = right_m + left_share * (left_m - right_m)
        ballistic_m = gaussian_filter1d(height_m, _FLIGHT_SMOOTHING_S / _GRID_S)
        pelvis = quaternions.multiply(listed, quaternions.about(_Z, tilt_rad))
        return pelvis, height_m + running * (ballistic_m - height_m)


def _height_above(ankle_m: Floats, length_m: Floats) -> Floats:
    """Return the height of the point on the vertical axis that is `length_m` from the ankle."""
    rise_squared = length_m**2 - ankle_m[:, 0] ** 2 - ankle_m[:, 2] ** 2
    return ankle_m[:, 1] + np.sqrt(np.maximum(rise_squared, 0.01))


@dataclass(frozen=True)
class _LegGeometry:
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


def _measure_leg(subject: Subject, side: str) -> _LegGeometry:
    bent = subject.posed({f"knee_angle_{side}": _KNEE_GRID_RAD})
    hip_m = bent[f"femur_{side}"][1]
    shank = np.hstack([bent[f"tibia_{side}"][0], bent[f"talus_{side}"][1] - hip_m])
    one_rad = dict(zip((f"ankle_angle_{side}", f"subtalar_angle_{side}"), np.eye(2), strict=True))
    ankle_axis, subtalar_axis = quaternions.to_rotvec(subject.posed(one_rad)[f"calcn_{side}"][0])
    return _LegGeometry(side, hip_m[0] - bent["pelvis"][1][0], shank, ankle_axis, subtalar_axis)


def _leg_angles(
    leg: _LegGeometry,
    pelvis: Floats,
    foot: Floats,
    reach_m: Floats,
    knee_rad: Floats,
    subtalar: bool,
) -> dict[str, Floats]:
    """Return the angles that aim a leg of given knee flexion along `reach_m` and orient its foot.

    Args:
        pelvis, foot: Rotations to ground, shape (N, 4).
        reach_m: From the hip to where the ankle should be, in ground, shape (N, 3).
        subtalar: If False, the foot only points the right way, and rolls as it must.
    """
    tibia_to_femur, ankle_m = leg.shank_at(knee_rad)
    roll_axis = leg.subtalar_axis if subtalar else _X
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
    swivel = quaternions.about(_X, np.arccos(np.clip(cosine, -1.0, 1.0)))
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
