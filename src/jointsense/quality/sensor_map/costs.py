"""How badly sensors' motion in a walk fits the bodies that they are given to.

Every measure is a size, a height or an angle between two directions that the motion itself shows,
so none depends on how a sensor is mounted or on where north is.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

from jointsense.core.anatomy import SIDES, segment_and_side
from jointsense.core.data import Complexes, Floats, Ints
from jointsense.geometry.joint_centre import fit_centre
from jointsense.quality.sensor_map.params import SENSOR_MAP, Usual
from jointsense.quality.sensor_map.walk import Walk, WalkingSensor, rms

BODIES = ("pelvis", "torso", "femur_r", "tibia_r", "calcn_r", "femur_l", "tibia_l", "calcn_l")
"""Those that a walk can show. An assignment gives each a sensor's place in the walk, or `NONE`."""
NONE = -1

_JOINTS = {
    ("pelvis", "torso"): "back",
    ("pelvis", "femur"): "hip",
    ("femur", "tibia"): "knee",
    ("tibia", "calcn"): "ankle",
}


def _cost(values: Floats | float, usual: Usual | None) -> Floats:
    if usual is None:
        return np.zeros(np.shape(values))
    least, most, sd = usual
    outside = np.maximum(np.maximum(least - values, values - most), 0.0)
    return np.minimum(0.5 * (outside / sd) ** 2, SENSOR_MAP.most_cost)


def _unit(vector: complex) -> complex:
    return vector / (abs(vector) + 1e-12)


@dataclass(frozen=True)
class _Joints:
    """The best joint between each two of S sensors, whether or not they have one; all (S, S).

    Attributes:
        centre_m: Where the first sensor finds the centre, in its horizontal frame.
        height_m: Of the first sensor above the centre.
        turn: From the second sensor's horizontal frame to the first's.
    """

    unshared: Floats
    centre_m: Complexes
    height_m: Floats
    turn: Complexes

    def cost(self, joint: str) -> Floats:
        """Return the cost of a joint between each proximal sensor (rows) and distal one."""
        cost = (
            _cost(self.unshared, SENSOR_MAP.unshared[joint])
            + _cost(self.height_m, SENSOR_MAP.proximal_height_m.get(joint))
            + _cost(self.height_m.T, SENSOR_MAP.distal_height_m.get(joint))
        )
        return np.minimum(cost, SENSOR_MAP.most_cost)


def _fit_joints(sensors: tuple[WalkingSensor, ...]) -> _Joints:
    shape = (len(sensors),) * 2
    unshared, positions_m, turn = np.ones(shape), np.zeros((*shape, 3)), np.ones(shape, complex)
    for (i, first), (j, second) in combinations(enumerate(sensors), 2):
        centre = fit_centre(first.motion, second.motion)
        unshared[i, j] = unshared[j, i] = centre.unshared()
        positions_m[i, j] = centre.positions_m[0] @ first.frame
        positions_m[j, i] = centre.positions_m[1] @ second.frame
        by_block = (second.heading / first.heading)[:: centre.block]
        turn[i, j] = _unit(complex(centre.headings @ by_block))
        turn[j, i] = turn[i, j].conjugate()
    x, y, height_m = np.moveaxis(positions_m, -1, 0)
    return _Joints(unshared, -(x + 1j * y), height_m, turn)


class Costs:
    """The terms of an assignment's cost, for the S sensors of a walk."""

    def __init__(self, walk: Walk) -> None:
        self._sensors = sensors = walk.sensors
        self._joints = _fit_joints(sensors) if walk.has_acc else None
        self._stillness = np.array([*map(_stillness, sensors)])
        self._hanging = np.array([*map(_hanging, sensors)])
        self._travel = np.array([abs(each.travel_ms) / rms(each.velocity_ms) for each in sensors])
        self._travel *= walk.has_acc
        tilting_rad_s = np.array([rms(each.tilt_rad_s) for each in sensors])
        # A waving arm must not set the scale.
        steps = self._travel >= min(SENSOR_MAP.least_travel, self._travel.max())
        self._tilt_share = tilting_rad_s / tilting_rad_s[steps].max()
        swings = np.array([each.swing for each in sensors])
        self._in_step = swings @ swings.T / swings.shape[1]
        self._main_tilt = [_unit(np.sqrt(np.mean(each.tilt_rad_s**2))) for each in sensors]
        strokes = np.array([*map(_thigh_swing, sensors, self._main_tilt)])
        self._thigh_in_step = strokes @ swings.T / swings.shape[1]
        # What each sensor (rows) does while each other (columns) is in its swing.
        self._lean_rad = np.array([s.tilt_rad for s in sensors]) @ swings.T / swings.shape[1]
        self._sway_ms2 = np.array([s.acc_ms2 for s in sensors]) @ swings.T / swings.shape[1]
        self._leg = cache(self._of_leg)

    def most_to_fit(self, assignment: Ints) -> float:
        """Return the most that the placed sensors may cost, if the motion is to pass for a walk."""
        each = SENSOR_MAP.fitting_cost if self._joints else SENSOR_MAP.fitting_cost_without_acc
        return float(each * np.sum(assignment != NONE) + _lone_trunk_cost(assignment))

    def of_unplaced(self) -> Floats:
        """Return the cost of leaving each sensor out, shape (S,)."""
        steps = self._travel > SENSOR_MAP.travel["tibia"][0]
        steps &= self._tilt_share > SENSOR_MAP.tilt_share["tibia"][0]
        return SENSOR_MAP.unplaced_cost + SENSOR_MAP.stepping_cost * steps

    def of_sensors(self, body: str) -> Floats:
        """Return the cost of each sensor on a body, by its own motion, shape (S,)."""
        segment = segment_and_side(body)[0]
        cost = _cost(self._stillness, SENSOR_MAP.stillness[segment])
        cost += _cost(self._tilt_share, SENSOR_MAP.tilt_share[segment])
        if self._joints:
            cost += _cost(self._travel, SENSOR_MAP.travel.get(segment))
            cost += _cost(self._hanging, SENSOR_MAP.hanging.get(segment))
        return cost

    def of_pairs(self, first: str, second: str) -> Floats:
        """Return the cost of each two sensors on two bodies in the order of `BODIES`, (S, S)."""
        (upper, side), (lower, other_side) = segment_and_side(first), segment_and_side(second)
        in_step = self._in_step
        if "femur" in (upper, lower):
            in_step = self._thigh_in_step if upper == "femur" else self._thigh_in_step.T
        if side and side != other_side:
            if upper == lower == "femur":
                return self._of_thighs()
            cost = _cost(in_step, SENSOR_MAP.out_of_step)
            if self._joints:
                cost += _cost(self._joints.unshared, SENSOR_MAP.unshared_apart)
            return cost
        ratio = self._tilt_share[:, None] / self._tilt_share
        cost = _cost(ratio, SENSOR_MAP.tilt_ratio.get(f"{upper}_{lower}"))
        cost += _cost(in_step, SENSOR_MAP.in_step.get(f"{upper}_{lower}"))
        if (joints := self._joints) and (joint := _JOINTS.get((upper, lower))):
            cost += joints.cost(joint)
            if joint == "back":
                cost += _cost(joints.height_m.T - joints.height_m, SENSOR_MAP.trunk_height_m)
        elif joints and lower in ("tibia", "calcn"):
            cost += _cost(joints.unshared, SENSOR_MAP.unshared_apart)
        return cost

    def _of_thighs(self) -> Floats:
        """The hips lie close together, so the thighs seem to hang from one joint."""
        if self._joints is None:
            return np.zeros(self._in_step.shape)
        higher_m = np.maximum(self._joints.height_m, self._joints.height_m.T)
        return _cost(higher_m, SENSOR_MAP.distal_height_m["hip"])

    def of_wholes(self, assignments: Ints) -> Floats:
        """Return the terms that take more than two sensors, for assignments of shape (A, B)."""
        pelvis, torso = assignments[:, :2].T
        cost = _lone_trunk_cost(assignments)
        for side, columns in zip(SIDES, ([0, 1, 2, 3, 4], [0, 1, 5, 6, 7]), strict=True):
            cost += [self._leg(side, *each) for each in assignments[:, columns].tolist()]
        if not (joints := self._joints):
            return cost
        unplaced = ~(assignments[:, :, None] == np.arange(len(self._sensors))).any(axis=1)
        # An upper arm that hardly swings moves much as the trunk does, but a forearm hangs from it.
        elbows = np.exp(-joints.cost("elbow"))
        for trunk in (pelvis, torso):
            cost += SENSOR_MAP.most_cost * (trunk != NONE) * (elbows[trunk] * unplaced).max(axis=1)
        rivals = unplaced | (torso[:, None] == np.arange(len(self._sensors)))
        for thigh in assignments[:, [2, 5]].T:
            best_rival = np.where(rivals, joints.unshared[thigh], np.inf).min(axis=1)
            ratio = joints.unshared[pelvis, thigh] / (best_rival + 1e-9)
            cost += _cost(ratio, SENSOR_MAP.hip_ratio) * (pelvis != NONE) * (thigh != NONE)
        return cost

    def _of_leg(
        self, side: str, pelvis: int, torso: int, thigh: int, shank: int, foot: int
    ) -> float:
        """Return the cost of a leg's side, and of what the leg shows of the sensors above it."""
        lowest, joints = shank if foot == NONE else foot, self._joints
        if lowest == NONE:
            return 0.0
        lean_rad, sway_ms2 = self._lean_rad[:, lowest], self._sway_ms2[:, lowest]
        # Seen from above, the right is a quarter turn clockwise from forward.
        quarter_turn = -1j if side == "r" else 1j
        trunks = {name: s for name, s in (("pelvis", pelvis), ("torso", torso)) if s != NONE}
        cost, outward = 0.0, {}
        if joints and NONE not in (thigh, shank):
            # Whichever way one walks, the knee bends to lift the foot, and it bends only one way.
            bend_rad = lean_rad[shank] * joints.turn[thigh, shank] - lean_rad[thigh]
            out = quarter_turn * _up_to_one(bend_rad / SENSOR_MAP.knee_lift_rad)
            cost += SENSOR_MAP.adduction_cost * _adduction(lean_rad[thigh], out)
            for name, trunk in trunks.items():
                outward[name] = out * joints.turn[trunk, thigh]
                width_m = _along(joints.centre_m[trunk, thigh], outward[name])
                cost += abs(out) * float(_cost(width_m, SENSOR_MAP.hip_width_m[name]))
        else:
            # With no knee to go by, the shank or the foot tips forward as it is lifted.
            tipped = foot if shank == NONE else shank
            plane = self._main_tilt[tipped]
            ahead = plane * _up_to_one(_along(lean_rad[tipped], plane) / SENSOR_MAP.knee_lift_rad)
            if shank != NONE:
                inwards = _adduction(lean_rad[shank], quarter_turn * ahead)
                cost += SENSOR_MAP.shank_adduction_cost * inwards
            forwards = _along(ahead, _unit(self._sensors[tipped].travel_ms))
            for name, trunk in trunks.items() if joints else ():
                outward[name] = quarter_turn * forwards * self._sensors[trunk].course
        for name, out in outward.items():
            # A walker on one foot falls away from it, towards the leg that swings.
            sway = _up_to_one(sway_ms2[trunks[name]] / SENSOR_MAP.least_sway_ms2)
            cost += SENSOR_MAP.sway_cost * max(-_along(sway, out), 0.0) / len(trunks)
            cost += float(_cost(_along(lean_rad[trunks[name]], sway), SENSOR_MAP.lean_rad[name]))
        return cost


def _lone_trunk_cost(assignments: Ints) -> Floats:
    pelvis, torso = assignments[..., 0], assignments[..., 1]
    return SENSOR_MAP.no_pelvis_cost * ((pelvis == NONE) & (torso != NONE))


def _adduction(lean_rad: complex, outward: complex) -> float:
    """Return from 0 to 1 how far a segment swings inwards, which makes its top lean out."""
    return min(max(_along(lean_rad, outward) / SENSOR_MAP.adduction_rad, 0.0), 1.0)


def _along(vector: complex, direction: complex) -> float:
    return (vector * direction.conjugate()).real


def _up_to_one(vector: complex) -> complex:
    return vector / max(abs(vector), 1.0)


def _thigh_swing(sensor: WalkingSensor, plane: complex) -> Floats:
    """Return a signal that is high in a thigh's swing, which is faster than its way back.

    The thigh's speed would not do: in fast walking it is nearly as high in stance.
    """
    rate = (sensor.tilt_rad_s / (plane or 1.0)).real
    rate = (rate - rate.mean()) / rms(rate - rate.mean())
    return rate * np.clip(np.mean(rate**3) / SENSOR_MAP.thigh_skew, -1.0, 1.0)


def _stillness(sensor: WalkingSensor) -> float:
    return float(np.quantile(sensor.speed_rad_s, SENSOR_MAP.still_quantile)) / rms(
        sensor.speed_rad_s
    )


def _hanging(sensor: WalkingSensor) -> float:
    together = np.mean(sensor.velocity_ms * sensor.tilt_rad_s.conj()).real
    return float(-together / (rms(sensor.velocity_ms) * rms(sensor.tilt_rad_s)))
