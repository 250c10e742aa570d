"""Correct the assumed standing pose by what the motion shows of the legs.

The pose is the likeliest one, given that people stand near the model's default, about alike on
both legs and with their soles on the floor. Nothing is assumed of how they move, except that a
knee does not bend far backwards.
"""

from dataclasses import dataclass

import numpy as np

from jointsense.calibration.evidence import LegEvidence, knee_pointing
from jointsense.calibration.heading import UP
from jointsense.core import quaternions
from jointsense.core.anatomy import Leg, legs_of
from jointsense.core.data import Floats, Ints
from jointsense.core.signal import wrapped
from jointsense.model.kinematics import body_poses, jacobians, standing_poses
from jointsense.model.skeleton import GROUND, Skeleton

# How far a standing joint is from neutral, about the forward, upward and sideways axes.
_STANCE_SD_RAD = np.radians([4.0, 6.0, 5.5])
_MIRROR_CORRELATION = 0.75
# Neutral is not how people stand: their feet point outwards, they lean forward from the ankles so
# that their weight falls on the middle of the foot, and more knees are soft than overstretched.
_USUAL_TOE_OUT_RAD = np.radians(7.0)
_USUAL_LEAN_RAD = np.radians(3.0)
_USUAL_KNEE_RAD = np.radians(2.0)
_SOLE_SD_RAD = np.radians(1.0)
_OVERSTRETCH_RAD = np.radians(5.0)
_OVERSTRETCH_SD_RAD = np.radians(4.0)
_PLAUSIBLE_LENGTH = (0.65, 1.35)
"""A bone's measured length over the model's, which may not be scaled to the subject."""
_UPRIGHT_RAD = np.radians(35.0)
_NUDGE_RAD = 1e-5
_ITERATIONS = 6


@dataclass(frozen=True)
class Posture:
    """How the subject stood.

    Attributes:
        pose: The coordinates, shape (C,).
        ahead_rad: How much further to the left they faced than the evidence took them to.
    """

    pose: Floats
    ahead_rad: float


@dataclass(frozen=True)
class _Doubt:
    """A standard deviation: in rigid segments, and how it grows with the knee's wobble."""

    rigid_deg: float
    per_wobble: float

    def sd_rad(self, seen: LegEvidence) -> float:
        lasting_rad = np.radians(self.rigid_deg) + self.per_wobble * seen.wobble_rad
        return float(lasting_rad * np.sqrt(1.0 + 2.0 / seen.bouts))


# The line from hip to ankle is sure from the side. From the front it rests on the ankle's place
# along its own axis, and the knee's angle on a centre that rolls back as the knee bends.
_LEAN = _Doubt(1.0, 0.1)
_SPREAD = _Doubt(1.5, 0.8)
_KNEE = _Doubt(3.0, 1.0)
_POINTING = _Doubt(2.0, 1.5)


@dataclass(frozen=True)
class _Limb:
    """A leg of the model: its bodies, its coordinates from the hip down, and its knee's."""

    thigh: int
    shank: int
    ankle: int
    foot: int
    columns: Ints
    knee: int
    flexing: float
    rolls: bool


def is_upright(skeleton: Skeleton, pose: Floats) -> bool:
    """Tell whether a pose is one of standing, as all evidence from the legs' swing takes it."""
    bones = [bone for leg in legs_of(skeleton.bodies) for bone in leg.knee or ()]
    up = quaternions.rotate(standing_poses(skeleton, pose)[0][bones], UP)
    return bool((up[:, 1] > np.cos(_UPRIGHT_RAD)).all())


def fit_posture(
    skeleton: Skeleton,
    bodies: tuple[str, ...],
    assumed: Floats,
    evidence: list[LegEvidence],
    measured: bool,
    ahead_sd_rad: float,
) -> Posture:
    """Return the likeliest posture. With no evidence it is the assumed one.

    Args:
        assumed: The coordinates, shape (C,).
        measured: Whether they are known, which leaves only the way ahead to be found.
        ahead_sd_rad: The uncertainty of the way ahead that the evidence was gathered with.
    """
    root_to_ground = standing_poses(skeleton, assumed)[0][0]
    spin = quaternions.rotate(quaternions.inverse(root_to_ground), jacobians(skeleton, assumed)[0])
    pairs = [
        (limb, seen)
        for seen in evidence
        if (limb := _limb(skeleton, bodies, seen.leg, spin)) is not None
    ]
    if not pairs:
        return Posture(assumed, 0.0)
    # The unknowns are the coordinates, and after them the turn of the way ahead.
    found = np.append(assumed, 0.0)
    free, usual = np.array([len(assumed)]), found.copy()
    covariance = np.array([[ahead_sd_rad**2]])
    if not measured:
        limbs = [limb for limb, _ in pairs]
        free = np.concatenate([free, *(limb.columns for limb in limbs)])
        covariance = np.pad(_stance_covariance(limbs, spin), (1, 0))
        covariance[0, 0] = ahead_sd_rad**2
        for limb, seen in pairs:
            usual[limb.columns] += _relaxing(skeleton, assumed, limb, seen, spin)
    prior = np.linalg.inv(covariance)
    nudges = _NUDGE_RAD * np.vstack([np.zeros(len(found)), np.eye(len(found))[free]])
    for _ in range(_ITERATIONS):
        misses = np.hstack([_misses(skeleton, found + nudges, assumed, *pair) for pair in pairs])
        slope = (misses[1:] - misses[0]) / _NUDGE_RAD
        change = (found - usual)[free]
        # Some people stand far from neutral, and some evidence is far off: both have long tails.
        stiffness = prior.copy()
        stiffness[1:, 1:] *= min(1.0, 4.0 / (2.0 + change[1:] @ prior[1:, 1:] @ change[1:]))
        weighted = slope / np.maximum(1.0, np.abs(misses[0]) / 2.0)
        found[free] -= np.linalg.solve(
            weighted @ slope.T + stiffness, weighted @ misses[0] + stiffness @ change
        )
    return Posture(found[:-1], float(found[-1]))


def _relaxing(
    skeleton: Skeleton, assumed: Floats, limb: _Limb, seen: LegEvidence, spin: Floats
) -> Floats:
    """Return the change of a straight leg's coordinates that makes it stand as people do."""
    if np.abs(assumed[limb.columns]).max() > _NUDGE_RAD:
        return np.zeros(len(limb.columns))
    quat, origin_m = standing_poses(skeleton, assumed)
    hip_m = quaternions.rotate(quaternions.inverse(quat[0]), origin_m[limb.thigh] - origin_m[0])
    outwards_rad = -np.sign(hip_m[2]) * _USUAL_TOE_OUT_RAD
    wanted = np.tile([0.0, outwards_rad, 0.0], (3, 1))
    # With no joint centres, nothing could correct a lean that is not there.
    if seen.thigh_m is not None or seen.shank_m is not None:
        wanted[:2, 2] = np.array([0.5, -0.5]) * _USUAL_KNEE_RAD - _USUAL_LEAN_RAD
    turning = spin[[limb.thigh, limb.shank, limb.foot]][:, limb.columns].swapaxes(1, 2)
    return np.linalg.lstsq(turning.reshape(9, -1), wanted.ravel())[0]


def _limb(skeleton: Skeleton, bodies: tuple[str, ...], worn: Leg, spin: Floats) -> _Limb | None:
    """Return the model's leg that wears these sensors, if it has a foot and a knee that bends."""
    assert worn.knee is not None
    thigh, shank = (skeleton.body_index(bodies[sensor]) for sensor in worn.knee)
    foot = next(leg.foot for leg in legs_of(skeleton.bodies) if leg.shank == shank)
    if foot is None or not {thigh, shank} <= set(chain := skeleton.lineage(foot)):
        return None
    coordinates = skeleton.coordinates
    turning = coordinates.free & coordinates.is_angle & np.isin(coordinates.body, chain)
    columns = np.flatnonzero(turning & (skeleton.parent[coordinates.body] != GROUND))
    # Flexion turns the shank about the leftward axis.
    flexion = (spin[thigh] - spin[shank])[columns, 2]
    if not len(columns) or np.abs(flexion).max() < 0.7:
        return None
    knee = np.abs(flexion).argmax()
    ankle_axes = np.linalg.norm((spin[foot] - spin[shank])[columns], axis=1) > 0.5
    ankle = chain[chain.index(shank) - 1]
    flexing = float(np.sign(flexion[knee]))
    return _Limb(thigh, shank, ankle, foot, columns, columns[knee], flexing, ankle_axes.sum() > 1)


def _stance_covariance(limbs: list[_Limb], spin: Floats) -> Floats:
    axes = np.vstack([spin[limb.foot, limb.columns] for limb in limbs])
    sd_rad = np.linalg.norm(quaternions.normalised(axes + 1e-12) * _STANCE_SD_RAD, axis=1)
    correlation = np.eye(len(axes))
    if len(limbs) == 2 and len(limbs[0].columns) == len(limbs[1].columns):
        right, left = np.split(np.arange(len(axes)), 2)
        alike = np.sign(np.sum(axes[right] * axes[left] * [-1.0, -1.0, 1.0], axis=1))
        correlation[right, left] = correlation[left, right] = _MIRROR_CORRELATION * alike
    return correlation * np.outer(sd_rad, sd_rad)


def _misses(
    skeleton: Skeleton, trials: Floats, assumed: Floats, limb: _Limb, seen: LegEvidence
) -> Floats:
    """Return how far P sets of unknowns miss the evidence, in its deviations, shape (P, M)."""
    poses, ahead_rad = trials[:, :-1], trials[:, -1:]
    bent = poses.copy()
    bent[:, limb.knee] += limb.flexing * seen.bend_rad
    values = np.vstack([poses, bent, assumed])
    names = [skeleton.bodies[body] for body in (limb.thigh, limb.shank, limb.ankle, limb.foot)]
    motion = skeleton.coordinates.motion(np.arange(len(values), dtype=float), values)
    quat, origin_m = body_poses(skeleton, motion, names)
    stood, flexed = slice(len(poses)), slice(len(poses), -1)

    sole = quaternions.to_matrix(quat[:, 3])[:, 1, [0, 2] if limb.rolls else [0]]
    straightest_rad = limb.flexing * poses[:, limb.knee] + seen.straightest_rad
    misses = [
        (sole[stood] - sole[-1]) / _SOLE_SD_RAD,
        np.minimum(straightest_rad + _OVERSTRETCH_RAD, 0.0) / _OVERSTRETCH_SD_RAD,
    ]
    to_earth = quaternions.multiply(quaternions.GROUND_TO_EARTH, quat[:, :2])
    turns = quaternions.multiply(to_earth[flexed], quaternions.inverse(to_earth[stood]))
    pointing_rad = np.angle(knee_pointing(turns[:, 0], turns[:, 1]))
    off_rad = wrapped(pointing_rad + ahead_rad - seen.bend_headings_rad).mean(axis=1)
    misses.append(off_rad / _POINTING.sd_rad(seen))

    thigh_m, shank_m = np.moveaxis(np.diff(origin_m[stood, :3], axis=1), 1, 0)
    measured = [
        (bone_m, found_m)
        for bone_m, found_m in ((thigh_m, seen.thigh_m), (shank_m, seen.shank_m))
        if found_m is not None and _is_plausible(found_m, bone_m[0])
    ]
    if len(measured) == 2:
        (_, upper_m), (_, lower_m) = measured
        line_rad = _slant_rad(thigh_m + shank_m) - _slant_rad(upper_m + lower_m)
        knee_rad = _slant_rad(thigh_m) - _slant_rad(shank_m)
        knee_rad -= _slant_rad(upper_m) - _slant_rad(lower_m)
        misses.append(line_rad / [_LEAN.sd_rad(seen), _SPREAD.sd_rad(seen)])
        misses.append(knee_rad[:, 0] / _KNEE.sd_rad(seen))
    elif measured:
        # One bone alone takes half of the error in the knee's centre.
        ((bone_m, found_m),) = measured
        sd_rad = np.hypot(_LEAN.sd_rad(seen), _KNEE.sd_rad(seen) / 2)
        misses.append((_slant_rad(bone_m) - _slant_rad(found_m))[:, 0] / sd_rad)
    return np.column_stack(misses)


def _is_plausible(found_m: Floats, bone_m: Floats) -> bool:
    ratio = np.linalg.norm(found_m) / max(float(np.linalg.norm(bone_m)), 1e-6)
    return bool(_PLAUSIBLE_LENGTH[0] < ratio < _PLAUSIBLE_LENGTH[1] and found_m @ bone_m > 0)


def _slant_rad(downwards: Floats) -> Floats:
    """Return how far vectors slant from straight down, along X and along Z, shape (..., 2)."""
    return np.arctan2(downwards[..., [0, 2]], -downwards[..., [1]])
