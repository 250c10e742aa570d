"""The error to expect in each joint angle, and a flag for it, with no use of a reference."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from jointsense.core.data import Flags, Floats, Ints, Orientations, imu_label
from jointsense.core.sampling import Seconds, cut_into_seconds
from jointsense.ik.solution import Solution
from jointsense.model.skeleton import GROUND, Skeleton
from jointsense.quality.continuous import MISFIT
from jointsense.quality.evidence import HEADING, Doubt, Evidence
from jointsense.quality.seconds import blurred
from jointsense.quality.sensitivity import sensitivities

GOOD, DOUBTFUL, BAD = "good", "doubtful", "bad"
DOUBTFUL_DEG, BAD_DEG = 8.0, 15.0
GAP, LIMIT, UNDETERMINED = "gap in the data", "at the joint's limit", "no sensor determines it"
ALARM = "a warning puts the whole set-up in doubt"
TWISTED = "the pelvis is turned against both legs"
ORDINARY, POSE = "ordinary sensor and soft-tissue error", "uncertain standing pose"

# What no check can see, as standard deviations: of each sensor, then of each angle.
_TILT_RAD, _HEADING_RAD = np.radians(1.5), np.radians(2.0)
_POSE_RAD = {"neutral": np.radians(4.0), "static": np.radians(2.5)}
_SHARE_OF_MOVEMENT = 0.05
# The variance about each axis for a unit of θ²: gravity holds the tilt, so most is in heading.
_MISFIT_IN_HEADING, _MISFIT_IN_TILT = 0.7, 0.15
# An angle's error while it is held at a limit, and while nothing measures it.
_AT_LIMIT_RAD, _IN_GAP_RAD = np.radians(10.0), np.radians(25.0)
_HIP_ROTATIONS = ("hip_rotation_r", "hip_rotation_l")
_SHARE_OF_TWIST, _TWIST_REACH_S = 0.7, 3
_NEAR_LIMIT_RAD = 1e-4
_SECONDS_AT_ONCE = 600
_UP = 1


@dataclass(frozen=True)
class Quality:
    """One angle in one bin.

    Attributes:
        expected_error_deg: The RMS error to expect; NaN for an angle that was not determined.
        reason: The main causes of a flag that is not good.
    """

    coordinate: str
    minute: int
    flag: str
    expected_error_deg: float
    reason: str
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Solved:
    """A solution and all that went into it.

    Attributes:
        weights: Each sensor's in each second, shape (K, S), or for the whole trial, shape (S,).
        pose_source: `neutral`, `static` for another trial's, or where else the pose was measured.
    """

    skeleton: Skeleton
    orientations: Orientations
    solution: Solution
    weights: Floats
    evidence: Evidence
    pose_source: str = "neutral"


def rate_angles(solved: Solved, bins: Mapping[int, slice]) -> list[Quality]:
    """Return the quality of every angle that moves a sensor, in bins of rows, by their numbers."""
    skeleton, solution = solved.skeleton, solved.solution
    time_s, names = solution.motion.time_s, skeleton.coordinates.names
    seconds = cut_into_seconds(time_s)
    in_use = np.atleast_2d(solved.weights).any(axis=0)
    columns = _angles_that_move(skeleton, np.array(solved.orientations.bodies)[in_use].tolist())
    overlap = _Overlap(seconds, list(bins.values()))
    variances: dict[str, Floats] = {}
    for part, by_reason in _variances(solved, seconds, columns):
        for reason, variance in by_reason.items():
            total = variances.setdefault(reason, np.zeros((len(bins), len(columns))))
            overlap.add(total, part, variance)
    reasons, stacked = list(variances), np.stack(list(variances.values()), axis=-1)
    rated = []
    for column in _angles_that_move(skeleton, solved.orientations.bodies):
        for index, (number, rows) in enumerate(bins.items()):
            verdict = BAD, float("nan"), UNDETERMINED
            if names[column] not in solution.undetermined:
                verdict = _verdict(stacked[index, np.searchsorted(columns, column)], reasons)
            start_s, end_s = time_s[[rows.start, rows.stop - 1]].round(3).tolist()
            rated.append(Quality(names[column], number, *verdict, start_s, end_s))
    return rated


def under_alarm(rated: Sequence[Quality]) -> list[Quality]:
    """Return flags of which none is good: the error to expect assumes a sound set-up."""
    return [replace(q, flag=DOUBTFUL, reason=ALARM) if q.flag == GOOD else q for q in rated]


class _Overlap:
    """Averages seconds into bins, whose edges may fall inside a second."""

    def __init__(self, seconds: Seconds, bins: Sequence[slice]) -> None:
        self.seconds = seconds
        self.first, self.stop = np.array([(rows.start, rows.stop) for rows in bins]).T

    def add(self, means: Floats, part: slice, values: Floats) -> None:
        first, stop = self.seconds.first[part], self.seconds.stop[part]
        near = np.flatnonzero((self.stop > first[0]) & (self.first < stop[-1]))
        starts, stops = self.first[near, None], self.stop[near, None]
        shared = np.maximum(np.minimum(stops, stop) - np.maximum(starts, first), 0)
        means[near] += np.einsum("bk,ka->ba", shared / (stops - starts), values)


def _verdict(variances: Floats, reasons: Sequence[str]) -> tuple[str, float, str]:
    error_deg = round(float(np.degrees(np.sqrt(variances.sum()))), 1)
    has_gap = variances[reasons.index(GAP)] > 0
    if error_deg <= DOUBTFUL_DEG and not has_gap:
        return GOOD, error_deg, ""
    largest = np.argsort(-variances, kind="stable")[:2]
    named = [reasons[index] for index in largest if variances[index] > 0.4 * variances.max()]
    named = list(dict.fromkeys([GAP] * bool(has_gap) + named * (error_deg > DOUBTFUL_DEG)))
    return BAD if error_deg > BAD_DEG else DOUBTFUL, error_deg, "; ".join(named)


def _angles_that_move(skeleton: Skeleton, bodies: Sequence[str]) -> Ints:
    coordinates = skeleton.coordinates
    chain = [each for body in bodies for each in skeleton.lineage(skeleton.body_index(body))]
    moves = np.isin(coordinates.body, chain) & coordinates.is_angle & coordinates.free
    return np.flatnonzero(moves)


def _variances(
    solved: Solved, seconds: Seconds, columns: Ints
) -> Iterator[tuple[slice, dict[str, Floats]]]:
    """Yield a few minutes at a time, with the variance of each angle by reason, shape (K, A)."""
    skeleton, orientations, solution = solved.skeleton, solved.orientations, solved.solution
    sensors = skeleton.sensors.only(orientations.bodies)
    instants = seconds.scattered_rows()
    weights = np.broadcast_to(solved.weights, (len(seconds), len(sensors.names)))
    for start in range(0, len(seconds), _SECONDS_AT_ONCE):
        part = slice(start, start + _SECONDS_AT_ONCE)
        rows = slice(seconds.first[start], seconds.stop[part][-1])
        local = Seconds(seconds.first[part] - rows.start, seconds.stop[part] - rows.start)
        in_use, squares = weights[part], solution.errors.values[rows] ** 2
        if orientations.missing is not None:
            in_use = in_use * ~orientations.missing[instants[part]]
            squares *= ~orientations.missing[rows]
        poses = solution.motion.values[instants[part]]
        gain = sensitivities(skeleton, sensors, poses, in_use, columns)
        unobserved = _unobserved(solution, rows, columns)
        gain[unobserved[instants[part] - rows.start]] = 0.0
        by_reason = _from_sensors(solved, part, local.mean(squares), gain)
        for reason, variance in _from_angles(solved, rows, local, columns, unobserved).items():
            by_reason[reason] = by_reason.get(reason, 0.0) + variance
        yield part, by_reason


def _unobserved(solution: Solution, rows: slice, columns: Ints) -> Flags:
    motion = solution.motion.sliced(rows)
    unobserved = np.zeros((len(motion), len(columns)), dtype=bool)
    for index, column in enumerate(columns):
        for window in solution.unobserved.get(motion.names[column], ()):
            unobserved[motion.rows(window), index] = True
    return unobserved


def _from_sensors(solved: Solved, part: slice, squares: Floats, gain: Floats) -> dict[str, Floats]:
    """Carry each sensor's variance through IK. `squares` is its θ², shape (K, S)."""
    evidence = solved.evidence
    by_heading = gain[..., _UP] ** 2
    by_tilt = np.einsum("kasi,kasi->kas", gain, gain) - by_heading
    doubts = {
        cause: Doubt(doubt.heading[part], doubt.tilt[part])
        for cause, doubt in evidence.doubts.items()
    }
    unexplained = np.maximum(squares - sum(doubt.total for doubt in doubts.values()), 0.0)
    doubts[MISFIT] = Doubt(_MISFIT_IN_HEADING * unexplained, _MISFIT_IN_TILT * unexplained)
    variances = {ORDINARY: (_HEADING_RAD**2 * by_heading + _TILT_RAD**2 * by_tilt).sum(axis=-1)}
    for cause, doubt in doubts.items():
        turning = by_heading
        if cause == HEADING and evidence.carried is not None:
            turning = (gain[..., _UP] @ evidence.carried.T) ** 2
        each = turning * doubt.heading[:, None] + by_tilt * doubt.tilt[:, None]
        for column in np.flatnonzero(doubt.heading.any(axis=0)):
            label = imu_label(solved.orientations.bodies[column])
            variances[f"{cause} of {label}"] = each[..., column]
    return variances


def _from_angles(
    solved: Solved, rows: slice, seconds: Seconds, columns: Ints, unobserved: Flags
) -> dict[str, Floats]:
    coordinates, motion = solved.skeleton.coordinates, solved.solution.motion.sliced(rows)
    values = motion.values[:, columns]
    room = np.minimum(values - coordinates.lower[columns], coordinates.upper[columns] - values)
    at_limit = (room < _NEAR_LIMIT_RAD) & coordinates.clamped[columns] & ~unobserved
    # Skin shifts, and a crooked calibration tells, as a joint leaves the standing pose.
    body = coordinates.body[columns]
    same_joint = (body == body[:, None]) & (solved.skeleton.parent[body] != GROUND)
    moved = seconds.mean((values - coordinates.default[columns]) ** 2) @ same_joint
    # Hips turn in and out as mirror images. Both turned one way for seconds is a pelvis turned.
    twisted = np.zeros_like(moved)
    hips = np.flatnonzero(np.isin(np.array(coordinates.names)[columns], _HIP_ROTATIONS))
    if len(hips) == 2:
        twist_rad = seconds.mean(np.diff(values[:, hips]) * ~unobserved[:, hips[:1]]) / 2.0
        twisted[:, hips] = (_SHARE_OF_TWIST * blurred(twist_rad, _TWIST_REACH_S)) ** 2
    return {
        TWISTED: twisted,
        ORDINARY: _SHARE_OF_MOVEMENT**2 * moved,
        POSE: np.full(moved.shape, _POSE_RAD.get(solved.pose_source, 0.0) ** 2),
        LIMIT: _AT_LIMIT_RAD**2 * seconds.mean(at_limit),
        GAP: _IN_GAP_RAD**2 * seconds.mean(unobserved),
    }
