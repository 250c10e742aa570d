"""Correct the assumed standing pose by what the motion shows of the legs.

The pose is the likeliest one, given that people stand near the model's default, about alike on
both legs and with their soles on the floor. Nothing is assumed of how they move, except that a
knee does not bend far backwards.
"""

from dataclasses import dataclass

import numpy as np

from jointsense.calibration.observations import LegObservation, knee_pointing
from jointsense.calibration.params import POSE
from jointsense.core import quaternions
from jointsense.core.anatomy import Leg, legs_of
from jointsense.core.data import Floats, Ints
from jointsense.core.signal import wrapped
from jointsense.core.vectors import GROUND_UP
from jointsense.geometry.tilt import from_standing
from jointsense.model.kinematics import body_poses, jacobians, standing_poses
from jointsense.model.skeleton import Skeleton

_NUDGE_RAD = 1e-5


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
    """Tell whether a pose is one of standing, as all that the legs' motion shows takes it."""
    bones = [bone for leg in legs_of(skeleton.bodies) for bone in leg.knee or ()]
    up = quaternions.rotate(standing_poses(skeleton, pose)[0][bones], GROUND_UP)
    return bool((up[:, 1] > np.cos(POSE.upright_rad)).all())


def fit_pose(
    skeleton: Skeleton,
    bodies: tuple[str, ...],
    assumed: Floats,
    observations: list[LegObservation],
    measured: bool,
    forward_sd_rad: float,
) -> tuple[Floats, float]:
    """Return the likeliest pose, and how much further left than thought the subject faced.

    Args:
        assumed: The coordinates, shape (C,).
        measured: Whether they are known, which leaves only the forward direction to be found.
        forward_sd_rad: The uncertainty of the forward direction that the observations rest on.
    """
    root_to_ground = standing_poses(skeleton, assumed)[0][0]
    spin = quaternions.rotate(quaternions.inverse(root_to_ground), jacobians(skeleton, assumed)[0])
    pairs = [
        (limb, seen)
        for seen in observations
        if (limb := _limb(skeleton, bodies, seen.leg, spin)) is not None
    ]
    if not pairs:
        return assumed, 0.0
    # The unknowns are the coordinates, and after them the turn of the forward direction.
    found = np.append(assumed, 0.0)
    free, usual = np.array([len(assumed)]), found.copy()
    covariance = np.array([[forward_sd_rad**2]])
    if not measured:
        limbs = [limb for limb, _ in pairs]
        free = np.concatenate([free, *(limb.columns for limb in limbs)])
        covariance = np.pad(_prior_covariance(limbs, spin), (1, 0))
        covariance[0, 0] = forward_sd_rad**2
        for limb, seen in pairs:
            usual[limb.columns] += _to_usual_pose(skeleton, assumed, limb, seen, spin)
    prior = np.linalg.inv(covariance)
    nudges = _NUDGE_RAD * np.vstack([np.zeros(len(found)), np.eye(len(found))[free]])
    for _ in range(POSE.iterations):
        trials = found + nudges
        residuals = np.hstack([_residuals(skeleton, trials, assumed, *pair) for pair in pairs])
        slope = (residuals[1:] - residuals[0]) / _NUDGE_RAD
        change = (found - usual)[free]
        # Some people stand far from neutral and some observations are far off: long tails.
        stiffness = prior.copy()
        stiffness[1:, 1:] *= min(1.0, 4.0 / (2.0 + change[1:] @ prior[1:, 1:] @ change[1:]))
        weighted = slope / np.maximum(1.0, np.abs(residuals[0]) / 2.0)
        found[free] -= np.linalg.solve(
            weighted @ slope.T + stiffness, weighted @ residuals[0] + stiffness @ change
        )
    return found[:-1], float(found[-1])


def _to_usual_pose(
    skeleton: Skeleton, assumed: Floats, limb: _Limb, seen: LegObservation, spin: Floats
) -> Floats:
    """Return the change of a straight leg's coordinates that makes it stand as people do."""
    if np.abs(assumed[limb.columns]).max() > _NUDGE_RAD:
        return np.zeros(len(limb.columns))
    quat, origin_m = standing_poses(skeleton, assumed)
    hip_m = quaternions.rotate(quaternions.inverse(quat[0]), origin_m[limb.thigh] - origin_m[0])
    outwards_rad = -np.sign(hip_m[2]) * POSE.toe_out_rad
    wanted = np.tile([0.0, outwards_rad, 0.0], (3, 1))
    # With no joint centres, nothing could correct a lean that is not there.
    if seen.thigh_m is not None or seen.shank_m is not None:
        wanted[:2, 2] = np.array([0.5, -0.5]) * POSE.knee_rad - POSE.lean_rad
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
    columns = np.flatnonzero(turning & ~skeleton.root_coordinates)
    # Flexion turns the shank about the leftward axis.
    flexion = (spin[thigh] - spin[shank])[columns, 2]
    if not len(columns) or np.abs(flexion).max() < 0.7:
        return None
    knee = np.abs(flexion).argmax()
    ankle_axes = np.linalg.norm((spin[foot] - spin[shank])[columns], axis=1) > 0.5
    ankle = chain[chain.index(shank) - 1]
    flexing = float(np.sign(flexion[knee]))
    return _Limb(thigh, shank, ankle, foot, columns, columns[knee], flexing, ankle_axes.sum() > 1)


def _prior_covariance(limbs: list[_Limb], spin: Floats) -> Floats:
    axes = np.vstack([spin[limb.foot, limb.columns] for limb in limbs])
    sd_rad = np.linalg.norm(quaternions.normalised(axes + 1e-12) * POSE.standing_sd_rad, axis=1)
    correlation = np.eye(len(axes))
    if len(limbs) == 2 and len(limbs[0].columns) == len(limbs[1].columns):
        right, left = np.split(np.arange(len(axes)), 2)
        alike = np.sign(np.sum(axes[right] * axes[left] * [-1.0, -1.0, 1.0], axis=1))
        correlation[right, left] = correlation[left, right] = POSE.mirror_correlation * alike
    return correlation * np.outer(sd_rad, sd_rad)


def _residuals(
    skeleton: Skeleton, trials: Floats, assumed: Floats, limb: _Limb, seen: LegObservation
) -> Floats:
    """Return the residuals of P sets of unknowns, in standard deviations, shape (P, M)."""
    poses, forward_rad = trials[:, :-1], trials[:, -1:]
    bent = poses.copy()
    bent[:, limb.knee] += limb.flexing * seen.bend_rad
    values = np.vstack([poses, bent, assumed])
    names = [skeleton.bodies[body] for body in (limb.thigh, limb.shank, limb.ankle, limb.foot)]
    motion = skeleton.coordinates.motion(np.arange(len(values), dtype=float), values)
    quat, origin_m = body_poses(skeleton, motion, names)
    stood, flexed = slice(len(poses)), slice(len(poses), -1)

    sole = quaternions.to_matrix(quat[:, 3])[:, 1, [0, 2] if limb.rolls else [0]]
    straightest_rad = limb.flexing * poses[:, limb.knee] + seen.straightest_rad
    residuals = [
        (sole[stood] - sole[-1]) / POSE.sole_sd_rad,
        np.minimum(straightest_rad + POSE.hyperextension_rad, 0.0) / POSE.hyperextension_sd_rad,
    ]
    to_earth = quaternions.multiply(quaternions.GROUND_TO_EARTH, quat[:, :2])
    turns = from_standing(to_earth[flexed], to_earth[stood])
    pointing_rad = np.angle(knee_pointing(turns[:, 0], turns[:, 1]))
    off_rad = wrapped(pointing_rad + forward_rad - seen.bend_headings_rad).mean(axis=1)
    residuals.append(off_rad / seen.sd_rad(POSE.pointing_sd))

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
        residuals.append(line_rad / [seen.sd_rad(POSE.lean_sd), seen.sd_rad(POSE.spread_sd)])
        residuals.append(knee_rad[:, 0] / seen.sd_rad(POSE.knee_sd))
    elif measured:
        # One bone alone takes half of the error in the knee's centre.
        ((bone_m, found_m),) = measured
        sd_rad = np.hypot(seen.sd_rad(POSE.lean_sd), seen.sd_rad(POSE.knee_sd) / 2)
        residuals.append((_slant_rad(bone_m) - _slant_rad(found_m))[:, 0] / sd_rad)
    return np.column_stack(residuals)


def _is_plausible(found_m: Floats, bone_m: Floats) -> bool:
    ratio = np.linalg.norm(found_m) / max(float(np.linalg.norm(bone_m)), 1e-6)
    return bool(
        POSE.plausible_length[0] < ratio < POSE.plausible_length[1] and found_m @ bone_m > 0
    )


def _slant_rad(downwards: Floats) -> Floats:
    """Return how far vectors slant from straight down, along X and along Z, shape (..., 2)."""
    return np.arctan2(downwards[..., [0, 2]], -downwards[..., [1]])
