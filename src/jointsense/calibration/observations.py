"""What any motion shows of how the sensors sit: joints have centres, axes and ranges."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from jointsense.calibration.params import JOINTS, JointRange
from jointsense.calibration.pose import Pose, named_pose
from jointsense.calibration.posterior import FACING, Candidates, Observation
from jointsense.calibration.posture import Movement, Posture
from jointsense.core import quaternions
from jointsense.core.anatomy import legs_of, segment_and_side
from jointsense.core.data import Floats, Ints
from jointsense.core.options import STANDING
from jointsense.core.signal import wrapped
from jointsense.core.vectors import dot
from jointsense.fusion.details import FusionDetails
from jointsense.geometry.hinge import steadiest_axes
from jointsense.model.kinematics import body_poses, jacobians, standing_poses
from jointsense.model.skeleton import Skeleton

BONE = "the line between two joints' centres"
RANGE = "a joint's range"
_AXES = _FORWARD, _UP, _RIGHT = np.eye(3)
_HINGES = {("femur", "tibia"): -1.0, ("humerus", "ulna"): 1.0, ("humerus", "radius"): 1.0}
"""Whether flexion takes the lower bone forwards (1) or backwards (-1)."""
_BENDS_RAD = np.linspace(0.0, 2.6, 14)


@dataclass(frozen=True)
class Centre:
    """A joint's centre as a sensor sees it in the posture, in the axes of the model's ground."""

    lever_arm_m: Floats
    covariance: Floats

    def doubted(self, doubt_m: float) -> "Centre":
        """Return it far less sure in the directions in which it is no surer than `doubt_m`."""
        return replace(
            self, covariance=self.covariance + self.covariance @ self.covariance / doubt_m**2
        )


@dataclass(frozen=True)
class WornSensors:
    """All that the observations of S sensors are made from.

    Attributes:
        parent: Each sensor's neighbour towards the base sensor, which has -1, shape (S,).
    """

    skeleton: Skeleton
    bodies: tuple[str, ...]
    parent: Ints
    posture: Posture
    movement: Movement
    fusion: FusionDetails | None

    @property
    def base(self) -> int:
        return int(self.parent.argmin())

    @cached_property
    def segments(self) -> list[str]:
        return [segment_and_side(body)[0] for body in self.bodies]

    @cached_property
    def pairs(self) -> list[tuple[int, int]]:
        return [(int(above), sensor) for sensor, above in enumerate(self.parent) if above >= 0]

    @cached_property
    def probes(self) -> dict[tuple[int, int], Floats]:
        return {pair: self.movement.probes(*pair) for pair in self.pairs}

    @cached_property
    def upright(self) -> Floats:
        return named_pose(self.skeleton, STANDING)

    @cached_property
    def knot(self) -> int:
        """That of `linked`'s estimates which is nearest to the posture."""
        assert self.fusion is not None and self.fusion.time_s is not None
        return int(np.abs(self.fusion.time_s - self.posture.at_s).argmin())

    @cached_property
    def centres(self) -> dict[tuple[int, int], Centre]:
        """By a sensor, and the one beyond the joint, if the two are on neighbouring bones."""
        found = {}
        to_ground = quaternions.multiply(quaternions.EARTH_TO_GROUND, self.posture.quat)
        for joint in self.fusion.joints.values() if self.fusion else ():
            names = joint.link.proximal, joint.link.distal
            if joint.lever_arm_covariance is None or not set(names) <= set(self.bodies):
                continue
            ends = [self.bodies.index(name) for name in names]
            if tuple(self.segments[end] for end in ends) == ("torso", "femur"):
                continue
            for end, sensor in enumerate(ends):
                turn = quaternions.to_matrix(to_ground[sensor])
                covariance = turn @ joint.lever_arm_covariance[self.knot, end] @ turn.T
                lever_arm_m = turn @ joint.lever_arm_m[self.knot, end]
                found[sensor, ends[1 - end]] = Centre(lever_arm_m, covariance)
        return found

    def joint_m(self, sensor: int, other: int) -> Floats:
        """Return where the model has the joint between two sensors, in the first one's body."""
        quat, origin_m = standing_poses(self.skeleton, self.upright)
        own, beyond = (self.skeleton.body_index(self.bodies[each]) for each in (sensor, other))
        upper, lower = sorted((own, beyond))
        chain = self.skeleton.lineage(lower)
        joint = chain[chain.index(upper) - 1] if upper in chain else lower
        return quaternions.rotate(quaternions.inverse(quat[own]), origin_m[joint] - origin_m[own])


def wobble_rad(worn: WornSensors, turn_rad: Floats) -> Floats:
    """Return how far the sensors of each knee or elbow stray from any hinge, by sensor, (S,).

    The soft tissue that does this also misplaces the joints' centres and axes.
    """
    found = np.full(len(worn.bodies), np.nan)
    turns = quaternions.about(_UP, turn_rad)
    for pair in worn.pairs:
        if _pair_name(worn, pair) in _HINGES and worn.movement.moving[:, pair].any():
            moved = quaternions.from_matrix(worn.probes[pair])
            above, below = quaternions.multiply(turns[list(pair), None], moved)
            limb = [*pair, *np.flatnonzero(worn.parent == pair[1])]
            found[limb] = steadiest_axes(above, below, np.ones(len(above)))[1]
    usual_rad = np.nanmean(found) if np.isfinite(found).any() else JOINTS.usual_wobble_rad
    return np.where(np.isnan(found), usual_rad, found)


def bends_clearly(worn: WornSensors, sensors: list[Candidates]) -> bool:
    """Tell whether any knee or elbow bends enough to show its axis."""
    for pair in worn.pairs:
        if _pair_name(worn, pair) in _HINGES:
            above, below = worn.probes[pair]
            forwards_rad = swing_rad(above, below, sensors[pair[0]], sensors[pair[1]])[0]
            if np.ptp(extremes(forwards_rad)) > JOINTS.clear_bend_rad:
                return True
    return False


def heading_observations(worn: WornSensors, pose: Pose, use_north: bool) -> list[Observation]:
    """Say that neighbours' earth frames agree, as far as the joints or a magnetometer make them."""
    found = []
    fusion, to_trial_rad = worn.fusion, worn.posture.to_trial_rad
    for pair in worn.pairs:
        grid_sd_rad = float(np.hypot(JOINTS.heading_grid_sd_rad, pose.yaw_sd_rad(*pair)))
        say = partial(Observation, "a shared heading", pair, grid_sd_rad=grid_sd_rad)
        if (sd_rad := _linked_sd_rad(worn, pair)) is not None:
            sd_rad *= JOINTS.linked_factor + (sd_rad / JOINTS.linked_doubt_rad) ** 2
            found.append(say(_turn_between_rad, min(sd_rad, np.pi)))
        elif fusion is None or fusion.has_north:
            seen = say(_turn_between_rad, JOINTS.north_sd_rad if use_north else np.pi)
            found.append(seen)
            if not (fusion and fusion.joints):
                # Each magnetometer errs on its own, which the grid's tree cannot express.
                sd_rad = float(seen.sd_rad) / np.sqrt(2.0)
                own = {"sensors": (worn.base, pair[1]), "sd_rad": sd_rad, "grid_sd_rad": None}
                found[-1:] = (
                    replace(seen, refines=False),
                    replace(seen, shared_rad={"north": sd_rad}, **own),
                )
        if to_trial_rad is not None:
            misfit = partial(_static_north_rad, to_trial_rad[pair[1]] - to_trial_rad[pair[0]])
            found.append(say(misfit, JOINTS.north_sd_rad if use_north else np.pi))
    return found


def rests_on_north(worn: WornSensors) -> bool:
    """Tell whether any heading between neighbours comes from a magnetometer alone."""
    has_north = worn.fusion is None or worn.fusion.has_north
    unlinked = any(_linked_sd_rad(worn, pair) is None for pair in worn.pairs)
    return (has_north and unlinked) or worn.posture.to_trial_rad is not None


def joint_observations(worn: WornSensors, wobble: Floats) -> list[Observation]:
    """Return what the hinges and the ranges of the joints say."""
    found = []
    for pair in worn.pairs:
        name, (above, below) = _pair_name(worn, pair), worn.probes[pair]
        side = segment_and_side(worn.bodies[pair[1]])[1]
        if name in _HINGES:
            found += _hinge(worn, pair, _HINGES[name], float(wobble[pair[1]]))
        for joint_range in JOINTS.ranges.get(name, ()):
            misfit = partial(_beyond_range_rad, joint_range, side, above, below)
            seen = Observation(RANGE, pair, misfit, joint_range.sd_rad, refines=False)
            if joint_range.is_limit:
                seen = replace(seen, refines=True, freedom=JOINTS.limit_freedom)
            found.append(seen)
    return found


def centre_observations(worn: WornSensors, wobble: Floats, doubt_m: float) -> list[Observation]:
    """Say that each bone runs from centre to centre, with its sensor beside it."""
    centres = {ends: centre.doubted(doubt_m) for ends, centre in worn.centres.items()}
    found: list[Observation] = []
    for sensor, segment in enumerate(worn.segments):
        ends = {other: centre for (own, other), centre in centres.items() if own == sensor}
        if segment in JOINTS.long_bones_m:
            found += _beside_the_bone(worn, sensor, ends)
        if segment == "pelvis":
            ends = {other: each for other, each in ends.items() if worn.segments[other] == "femur"}
        if len(ends) == 2 and segment in JOINTS.bone_sd:
            found.append(_bone(worn, sensor, float(wobble[sensor]), ends))
    for leg in legs_of(worn.bodies):
        if leg.knee and leg.foot is not None:
            found += _leg_from_ahead(worn, centres, *leg.knee, leg.foot, float(wobble[leg.foot]))
    return found


def trunk_observations(worn: WornSensors) -> list[Observation]:
    """Say that people lean forwards from a pose far more than backwards."""
    return [
        Observation(
            "the trunk's lean",
            (sensor,),
            partial(_beyond_lean_rad, worn.movement.probes(sensor)[0]),
            JOINTS.trunk_lean.sd_rad,
            refines=False,
        )
        for sensor, segment in enumerate(worn.segments)
        if segment in ("pelvis", "torso")
    ]


def lowered_arms(worn: WornSensors, sensors: list[Candidates]) -> list[Observation]:
    """Say that an arm which comes down from a T-pose comes down to the side."""
    found = []
    for pair in worn.pairs:
        if worn.segments[pair[1]] == "humerus":
            above, below = worn.probes[pair]
            outwards_rad = swing_rad(above, below, sensors[pair[0]], sensors[pair[1]])[1]
            if np.abs(outwards_rad).min() < JOINTS.lowered_rad:
                misfit = partial(_ahead_when_lowest_rad, below)
                found.append(Observation("a lowered arm", pair[1:], misfit, JOINTS.lowered_sd_rad))
    return found


def _ahead_when_lowest_rad(moved: Floats, arm: Candidates) -> Floats:
    """Return the arm's slant from the vertical, across the plane in which it came down."""
    up = arm.along(moved, _UP)
    lowest = up[..., 1, :].argmax(axis=-1)[..., None]
    return np.take_along_axis(up[..., 0, :], lowest, axis=-1)


def swing_rad(
    above: Floats, below: Floats, proximal: Candidates, distal: Candidates
) -> tuple[Floats, Floats]:
    """Return how far a bone hangs forwards and to the right of the one above it, (..., N) each."""
    bone = distal.along(below, -_UP)
    x, y, z = (_inner(proximal.along(above, axis), bone) for axis in _AXES)
    return np.arctan2(x, -y), np.arcsin(np.clip(z, -1.0, 1.0))


def extremes(values: Floats) -> tuple[Floats, Floats]:
    """Return the ends of the range along the last axis, less a few samples that may be knocks."""
    ordered, spare = np.sort(values, axis=-1), int(JOINTS.spare_share * values.shape[-1])
    return ordered[..., spare], ordered[..., -1 - spare]


def _inner(first: Floats, second: Floats) -> Floats:
    return sum(first[..., axis, :] * second[..., axis, :] for axis in range(3))  # type: ignore[return-value]


def _pair_name(worn: WornSensors, pair: tuple[int, int]) -> tuple[str, str]:
    return worn.segments[pair[0]], worn.segments[pair[1]]


def _linked_sd_rad(worn: WornSensors, pair: tuple[int, int]) -> float | None:
    joint = worn.fusion.joints.get(worn.bodies[pair[1]]) if worn.fusion else None
    if joint is None or joint.link.proximal != worn.bodies[pair[0]]:
        return None
    return float(np.nan_to_num(joint.heading_sd_rad[worn.knot], nan=JOINTS.north_sd_rad / 2))


def _turn_between_rad(proximal: Candidates, distal: Candidates) -> Floats:
    return wrapped(distal.turn_rad - proximal.turn_rad)[..., None]


def _static_north_rad(carried_rad: float, proximal: Candidates, distal: Candidates) -> Floats:
    facing_rad = distal.unknowns[..., FACING] - proximal.unknowns[..., FACING]
    return wrapped(facing_rad - carried_rad)[..., None]


def _beyond_rad(joint_range: JointRange, forwards: Floats, outwards: Floats) -> Floats:
    """Return how far past each of its four ends a range is taken, shape (..., 4)."""
    low, high = joint_range.forwards_rad
    middle = (low + high) / 2
    # Straight out to the side, a bone points neither forwards nor backwards.
    off_rad = wrapped(forwards - middle)
    past_rad = (off_rad - np.clip(off_rad, low - middle, high - middle)) * np.cos(outwards)
    beside_rad = outwards - np.clip(outwards, *joint_range.outwards_rad)
    return np.stack([*extremes(past_rad), *extremes(beside_rad)], axis=-1)


def _beyond_range_rad(
    joint_range: JointRange,
    side: str,
    above: Floats,
    below: Floats,
    proximal: Candidates,
    distal: Candidates,
) -> Floats:
    forwards, rightwards = swing_rad(above, below, proximal, distal)
    return _beyond_rad(joint_range, forwards, -rightwards if side == "l" else rightwards)


def _beyond_lean_rad(moved: Floats, trunk: Candidates) -> Floats:
    forward, up, right = (trunk.along(moved, axis)[..., 1, :] for axis in _AXES)
    sideways = np.arcsin(np.clip(right, -1.0, 1.0))
    backwards = np.arctan2(forward, up)
    return _beyond_rad(JOINTS.trunk_lean, backwards - backwards[..., :1], sideways)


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
    if abs(turning[column, 2]) < JOINTS.least_alignment or not worn.movement.moving[:, pair].any():
        return
    values = np.tile(worn.upright, (len(_BENDS_RAD), 1))
    values[:, column] = flexing * np.sign(turning[column, 2]) * _BENDS_RAD
    posed = body_poses(skeleton, coordinates.motion(_BENDS_RAD, values), bodies)[0]
    relative = quaternions.to_matrix(quaternions.between(posed[:, 0], posed[:, 1]))
    twists = np.abs(turning[:, 1]) > JOINTS.least_alignment
    length = _UP
    if twists.any():
        axis = quaternions.rotate(quaternions.between(quat[lower], quat[upper]), turning[twists][0])
        length = axis * np.sign(axis[1])
    bent = relative @ length
    bend_rad = np.unwrap(np.arctan2(-flexing * bent[:, 0], bent[:, 1]))
    above, below = worn.probes[pair]

    def misfit(by_upper: bool, proximal: Candidates, distal: Candidates) -> Floats:
        bone = distal.along(below, length)
        ahead, up, aside = (_inner(proximal.along(above, axis), bone) for axis in _AXES)
        # A bend the wrong way is for the joint's range to judge.
        flexion_rad = np.arctan2(-flexing * ahead, up)
        if by_upper:
            return aside - np.interp(flexion_rad, bend_rad, bent[:, 2])
        aside = _inner(proximal.along(above, _UP), distal.along(below, _RIGHT))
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


def _in_body(vector: Floats, sensor: Candidates) -> Floats:
    return vector @ sensor.in_posture


def _variances(covariance: Floats, axes: Floats, sensor: Candidates) -> Floats:
    """Return the variance along each of some of the body's axes, (A, 3), shape (..., A)."""
    turned = (sensor.in_posture @ axes.T).swapaxes(-1, -2)
    return dot(turned @ covariance, turned)


def _bone(worn: WornSensors, sensor: int, wobble: float, ends: Mapping[int, Centre]) -> Observation:
    """Say that the line between two centres lies in the body as the model has it."""
    first, second = sorted(ends, key=lambda other: other != worn.parent[sensor])
    model_m = worn.joint_m(sensor, second) - worn.joint_m(sensor, first)
    length_m = max(float(np.linalg.norm(model_m)), 1e-3)
    along = model_m / length_m
    ahead = quaternions.normalised(_FORWARD - along * along[0])
    axes = np.array([ahead, np.cross(ahead, along)])
    found_m = ends[second].lever_arm_m - ends[first].lever_arm_m
    covariance = (ends[first].covariance + ends[second].covariance) / length_m**2

    segment, side = segment_and_side(worn.bodies[sensor])
    sd_rad = [rigid + growth * wobble for rigid, growth in JOINTS.bone_sd[segment]]

    def decorrelated(candidates: Candidates) -> tuple[Floats, Floats]:
        """Motion leaves a centre free along a hinge's axis, which is oblique. What that does to
        the bone's sideways slant shows what it has done to the slant fore and aft."""
        turned = axes @ candidates.in_posture.swapaxes(-1, -2)
        both = turned @ covariance @ turned.swapaxes(-1, -2)
        slope = both[..., 0, 1] / (both[..., 1, 1] + JOINTS.sideways_sd_rad**2)
        return slope, np.stack([both[..., 0, 0] - slope * both[..., 0, 1], both[..., 1, 1]], -1)

    def misfit(candidates: Candidates) -> Floats:
        bone = _in_body(found_m / length_m, candidates)
        # Its length is not asked for, since the model may not be scaled to the subject.
        slant = bone @ axes.T / np.maximum(bone @ along, JOINTS.shortest_bone)[..., None]
        slant[..., 0] -= decorrelated(candidates)[0] * slant[..., 1]
        return slant

    def variance(candidates: Candidates) -> Floats:
        return decorrelated(candidates)[1]

    shared = {}
    if segment in ("femur", "tibia"):
        # A knee's centre that is found too far ahead tips the thigh one way and the shank the other.
        half_rad = (JOINTS.knee_centre_sd[0] + JOINTS.knee_centre_sd[1] * wobble) / 2
        shared[f"knee's centre {side}"] = np.array([half_rad * (-1) ** (segment == "tibia"), 0.0])
    return Observation(BONE, (sensor,), misfit, np.array(sd_rad), shared, variance)


def _beside_the_bone(
    worn: WornSensors, sensor: int, ends: Mapping[int, Centre]
) -> Iterator[Observation]:
    """Say that a sensor lies beside its bone, which tells a limb that hangs from a raised one."""
    length_m = JOINTS.long_bones_m[worn.segments[sensor]]
    for other, centre in ends.items():
        # The joint above is half a bone up from the middle, and the joint below half a bone down.
        middle = _UP * (0.5 if other == worn.parent[sensor] else -0.5)
        yield Observation(
            "a sensor's place on its limb",
            (sensor,),
            partial(_off_the_middle, centre.lever_arm_m / length_m, middle),
            np.array([JOINTS.limb_radius_m, length_m / 3, JOINTS.limb_radius_m]) / length_m,
            variance=partial(_variances, centre.covariance / length_m**2, _AXES),
            refines=False,
        )


def _off_the_middle(lever_arm: Floats, middle: Floats, sensor: Candidates) -> Floats:
    return _in_body(lever_arm, sensor) - middle


def _leg_from_ahead(
    worn: WornSensors,
    centres: Mapping[tuple[int, int], Centre],
    thigh: int,
    shank: int,
    foot: int,
    wobble: float,
) -> Iterator[Observation]:
    """Say where the ankle lies beside the hip. The knee's place along its axis drops out."""
    hip = int(worn.parent[thigh])
    ends = (thigh, hip), (thigh, shank), (shank, thigh), (shank, foot)
    if not all(end in centres for end in ends):
        return
    top, upper, lower, bottom = (centres[end] for end in ends)
    model_m = np.diff([worn.joint_m(*end) for end in ends], axis=0)[::2].sum(axis=0)
    length_m = float(np.linalg.norm(model_m))

    def misfit(above: Candidates, below: Candidates) -> Floats:
        thigh_m = _in_body(upper.lever_arm_m - top.lever_arm_m, above)
        shank_m = _in_body(bottom.lever_arm_m - lower.lever_arm_m, below)
        return (thigh_m + shank_m - model_m)[..., 2:] / length_m

    def variance(above: Candidates, below: Candidates) -> Floats:
        both = _variances(top.covariance, _AXES[2:], above)
        both = both + _variances(bottom.covariance, _AXES[2:], below)
        return both / length_m**2

    sd_rad = JOINTS.leg_line_sd[0] + JOINTS.leg_line_sd[1] * wobble
    yield Observation(BONE, (thigh, shank), misfit, sd_rad, variance=variance, grid_sd_rad=None)
