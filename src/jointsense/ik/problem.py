"""What inverse kinematics is given, and which coordinates those measurements fix."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from jointsense.core.data import Flags, Floats, Ints
from jointsense.model.kinematics import attachment_poses, jacobians
from jointsense.model.skeleton import Attachments, Skeleton

_FLOOR = 1e-9
"""Keeps a matrix invertible, and a sum of weights above 0."""
_PATTERNS_AT_ONCE = 512


@dataclass(frozen=True)
class ObservabilityParams:
    """Limits on a coordinate's standard error, for a unit error in every measurement.

    Attributes:
        sensor_limit: In rad/rad. A hinge between two sensors has √2. A knee and an ankle with no
            shank sensor, whose axes are nearly parallel, have about 7.
        marker_limit_rad_m: At this limit a millimetre of marker noise moves the angle by 6°.
        times_usual: The limit in a gap, over the coordinate's median. With a segment's own markers
            gone its neighbours may still fix it, but only by the model's errors. A judgement.
        no_information: Above this the measurements say nothing at all. It lies between the
            limits above and the 3e4 that the floor leaves.
        bend_rad: Each joint is bent by this for the test, since straight limbs line up axes that
            any other pose tells apart. A judgement.
    """

    sensor_limit: float = 4.0
    marker_limit_rad_m: float = 100.0
    times_usual: float = 2.0
    no_information: float = 1e3
    bend_rad: float = 0.3


PARAMS = ObservabilityParams()


@dataclass(frozen=True)
class Goal:
    """A value that one coordinate is drawn to, as by OpenSim's coordinate task.

    The term weight × (q − value)² joins the cost.
    """

    weight: float
    value: float


@dataclass(frozen=True)
class Problem:
    """Minimise Σ w θ² over T sensors, or Σ w d² over T markers, at each of N samples.

    Attributes:
        measured: Sensor-to-earth quaternions (N, T, 4), or marker positions in ground (N, T, 3).
        to_ground: Turns the sensors' earth frame into the model's ground.
        weights: Shape (T,).
        trust: Multiplies the weights sample by sample, shape (N, T): 0 in a gap. None is all 1.
        goals: By the coordinate's index.
    """

    skeleton: Skeleton
    targets: Attachments
    time_s: Floats
    measured: Floats
    to_ground: Floats
    weights: Floats
    trust: Floats | Flags | None = None
    goals: Mapping[int, Goal] = field(default_factory=dict)

    @property
    def tracks_sensors(self) -> bool:
        return self.measured.shape[-1] == 4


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
    limit = PARAMS.sensor_limit if problem.tracks_sensors else PARAMS.marker_limit_rad_m
    batches = np.array_split(seen, -(-len(seen) // _PATTERNS_AT_ONCE))
    standard_errors = np.vstack([_standard_errors(batch, information) for batch in batches])
    samples = np.bincount(pattern)[:, None] * (standard_errors < limit) + _FLOOR
    usual = np.quantile(standard_errors, 0.5, axis=0, weights=samples, method="inverted_cdf")
    fixed = np.zeros((len(seen), len(moves)), dtype=bool)
    fixed[:, moves] = standard_errors < np.minimum(limit, PARAMS.times_usual * usual)
    joint = problem.skeleton.coordinates.body
    # A joint's angles are taken in turn, so losing one of them spoils the others.
    fixed &= ~((~fixed & fixed.any(axis=0)) @ (joint[:, None] == joint))
    ambiguous = np.zeros_like(moves)
    with_every_target = _standard_errors(seen.max(axis=0, keepdims=True), information)[0]
    ambiguous[moves] = with_every_target > PARAMS.no_information
    return Observability(moves, ambiguous, fixed, pattern)


def _jacobian(problem: Problem) -> Floats:
    """Return how each target turns or moves with each free coordinate, shape (T, C, 3)."""
    coordinates = problem.skeleton.coordinates
    more_room = np.sign(coordinates.upper + coordinates.lower - 2 * coordinates.default + 1e-6)
    bent = coordinates.is_angle & coordinates.free
    pose = coordinates.default + PARAMS.bend_rad * more_room * bent
    angular, linear = (part[problem.targets.body] for part in jacobians(problem.skeleton, pose))
    if problem.tracks_sensors:
        return angular * coordinates.free[:, None]
    _, places = attachment_poses(problem.skeleton, pose[None], problem.targets)
    return (linear + np.cross(angular, places[0, :, None])) * coordinates.free[:, None]


def _gap_patterns(problem: Problem) -> tuple[Flags, Ints]:
    """Return the distinct sets of targets in use, shape (P, T), and each sample's."""
    in_use = problem.weights > 0
    if problem.trust is None:
        return in_use[None], np.zeros(len(problem.time_s), dtype=np.int64)
    seen = (problem.trust > 0) & in_use
    changes = np.concatenate([[True], (seen[1:] != seen[:-1]).any(axis=1)])
    patterns, of_run = np.unique(seen[changes], axis=0, return_inverse=True)
    return patterns, of_run.ravel()[np.cumsum(changes) - 1]


def _standard_errors(seen: Flags, information: Floats) -> Floats:
    """Return each moving coordinate's standard error in each pattern, for unit errors."""
    total = np.tensordot(seen.astype(float), information, axes=1)
    covariance = np.linalg.inv(total + _FLOOR * np.eye(total.shape[-1]))
    return np.sqrt(np.abs(np.einsum("pii->pi", covariance)))
