"""Which coordinates a set of sensors or markers fixes.

The measure is dilution: a coordinate's standard error for a unit error in every measurement.
"""

from dataclasses import dataclass

import numpy as np

from jointsense.core.data import Flags, Floats, Ints
from jointsense.ik.problem import Problem
from jointsense.model.kinematics import attachment_poses, jacobians

# A hinge between two sensors has √2. Knee and ankle with no shank sensor, whose axes are nearly
# parallel, have about 7.
_SENSOR_DILUTION = 4.0
# In rad/m: a millimetre of marker noise then moves the angle by 6°.
_MARKER_DILUTION = 100.0
# With a segment's own markers gone its neighbours may still fix it, but only by the model's errors.
_TIMES_USUAL = 2.0
_FLOOR = 1e-9
_NO_INFORMATION_DILUTION = 1e3
# Straight limbs line up axes that any other pose tells apart.
_BEND_RAD = 0.3
_PATTERNS_AT_ONCE = 512


@dataclass(frozen=True)
class Observability:
    """What the measurements say of the C coordinates.

    Attributes:
        moves: The coordinate is free and moves some target, shape (C,).
        ambiguous: It moves a target, but others can make up for it wholly, shape (C,).
        fixed: For each of P patterns of gaps, whether the coordinate is well fixed, shape (P, C).
        pattern: Each sample's pattern, shape (N,).
    """

    moves: Flags
    ambiguous: Flags
    fixed: Flags
    pattern: Ints


def observe(problem: Problem) -> Observability:
    """Work out which coordinates are fixed, with every target and through each gap."""
    rows = _jacobian(problem)
    moves = np.abs(rows).max(axis=(0, 2)) > 1e-9
    information = np.einsum("tik,tjk->tij", rows[:, moves], rows[:, moves])
    seen, pattern = _gap_patterns(problem)
    limit = _SENSOR_DILUTION if problem.tracks_sensors else _MARKER_DILUTION
    batches = np.array_split(seen, -(-len(seen) // _PATTERNS_AT_ONCE))
    dilution = np.vstack([_dilution(batch, information) for batch in batches])
    samples = np.bincount(pattern)[:, None] * (dilution < limit) + _FLOOR
    usual = np.quantile(dilution, 0.5, axis=0, weights=samples, method="inverted_cdf")
    fixed = np.zeros((len(seen), len(moves)), dtype=bool)
    fixed[:, moves] = dilution < np.minimum(limit, _TIMES_USUAL * usual)
    joint = problem.skeleton.coordinates.body
    # A joint's angles are taken in turn, so losing one of them spoils the others.
    fixed &= ~((~fixed & fixed.any(axis=0)) @ (joint[:, None] == joint))
    ambiguous = np.zeros_like(moves)
    ambiguous[moves] = (
        _dilution(seen.max(axis=0, keepdims=True), information)[0] > _NO_INFORMATION_DILUTION
    )
    return Observability(moves, ambiguous, fixed, pattern)


def _jacobian(problem: Problem) -> Floats:
    """Return how each target turns or moves with each free coordinate, shape (T, C, 3)."""
    coordinates = problem.skeleton.coordinates
    more_room = np.sign(coordinates.upper + coordinates.lower - 2 * coordinates.default + 1e-6)
    pose = coordinates.default + _BEND_RAD * more_room * (coordinates.is_angle & coordinates.free)
    spin, sweep = (part[problem.targets.body] for part in jacobians(problem.skeleton, pose))
    if problem.tracks_sensors:
        return spin * coordinates.free[:, None]
    _, places = attachment_poses(problem.skeleton, pose[None], problem.targets)
    return (sweep + np.cross(spin, places[0, :, None])) * coordinates.free[:, None]


def _gap_patterns(problem: Problem) -> tuple[Flags, Ints]:
    """Return the distinct sets of targets in use, shape (P, T), and each sample's."""
    in_use = problem.weights > 0
    if problem.trust is None:
        return in_use[None], np.zeros(len(problem.time_s), dtype=np.int64)
    seen = (problem.trust > 0) & in_use
    changes = np.concatenate([[True], (seen[1:] != seen[:-1]).any(axis=1)])
    patterns, of_run = np.unique(seen[changes], axis=0, return_inverse=True)
    return patterns, of_run.ravel()[np.cumsum(changes) - 1]


def _dilution(seen: Flags, information: Floats) -> Floats:
    total = np.tensordot(seen.astype(float), information, axes=1)
    covariance = np.linalg.inv(total + _FLOOR * np.eye(total.shape[-1]))
    return np.sqrt(np.abs(np.einsum("pii->pi", covariance)))
