"""The error to expect in each joint angle, and a flag for it, with no use of a reference."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from jointsense.core import quaternions
from jointsense.core.anatomy import SIDES
from jointsense.core.data import DEG, Flags, Floats, Ints, Orientations, imu_label
from jointsense.core.messages import inform
from jointsense.core.sampling import Seconds, cut_into_seconds
from jointsense.core.signal import triangular_mean
from jointsense.ik.solution import PARAMS as LIMITS
from jointsense.ik.solution import Solution
from jointsense.model.kinematics import attachment_poses
from jointsense.model.skeleton import Attachments, Skeleton
from jointsense.quality.faults import HEADING, Faults, Variance
from jointsense.quality.screening import MISFIT

GOOD, DOUBTFUL, BAD = "good", "doubtful", "bad"
GAP, LIMIT, UNDETERMINED = "gap in the data", "at the joint's limit", "no sensor determines it"
ALARM = "a warning puts the whole set-up in doubt"
TWISTED = "the pelvis is turned against both legs"
ORDINARY, POSE = "ordinary sensor and soft-tissue error", "uncertain standing pose"
_SECONDS_AT_ONCE = 600
_UP = 1
_NUDGE_RAD = 1e-4
_DAMPING = 1e-7
"""Leaves a coordinate that no sensor sees with no sensitivity, in place of an infinite one."""


@dataclass(frozen=True)
class ErrorParams:
    """Standard deviations, chosen on simulated faults (seeds 0 to 3) and on neura and kuopio."""

    doubtful_deg: float = 8.0
    bad_deg: float = 15.0
    tilt_rad: float = 1.5 * DEG
    heading_rad: float = 2.0 * DEG
    """Of any sensor on skin: what no check can see."""
    neutral_pose_rad: float = 4.0 * DEG
    static_pose_rad: float = 2.5 * DEG
    """Of each angle, where the standing pose is assumed, or taken from another trial."""
    share_of_movement: float = 0.05
    misfit_in_heading: float = 0.7
    misfit_in_tilt: float = 0.15
    """The variance about each axis for a unit of θ²: gravity holds the tilt."""
    at_limit_rad: float = 10.0 * DEG
    in_gap_rad: float = 25.0 * DEG
    share_of_twist: float = 0.7
    twist_reach_s: int = 3
    """Of a turn of both hips the same way, averaged over twice this time to either side."""


ERROR = ErrorParams()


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
        has_alarm: No flag may be good, since the error to expect assumes a sound set-up.
    """

    skeleton: Skeleton
    orientations: Orientations
    solution: Solution
    weights: Floats
    faults: Faults
    pose_source: str = "neutral"
    has_alarm: bool = False


def rate_angles(solved: Solved, bins: Mapping[int, slice]) -> list[Quality]:
    """Return the quality of every angle that moves a sensor, in bins of rows, by their numbers."""
    skeleton, solution = solved.skeleton, solved.solution
    time_s, names = solution.motion.time_s, skeleton.coordinates.names
    seconds = cut_into_seconds(time_s)
    in_use = np.atleast_2d(solved.weights).any(axis=0)
    columns = _angles_that_move(skeleton, np.array(solved.orientations.bodies)[in_use].tolist())
    starts, stops = np.array([(rows.start, rows.stop) for rows in bins.values()]).T[..., None]
    variances: dict[str, Floats] = {}
    for part, by_reason in _variances(solved, seconds, columns):
        # A bin's edge may fall inside a second.
        first, stop = seconds.first[part], seconds.stop[part]
        near = np.flatnonzero((stops > first[0]) & (starts < stop[-1]))
        shared = np.maximum(np.minimum(stops[near], stop) - np.maximum(starts[near], first), 0)
        for reason, variance in by_reason.items():
            means = variances.setdefault(reason, np.zeros((len(bins), len(columns))))
            means[near] += np.einsum("bk,ka->ba", shared / (stops - starts)[near], variance)
    reasons, stacked = list(variances), np.stack(list(variances.values()), axis=-1)
    rated = []
    for column in _angles_that_move(skeleton, solved.orientations.bodies):
        for index, (number, rows) in enumerate(bins.items()):
            verdict = BAD, float("nan"), UNDETERMINED
            if names[column] not in solution.undetermined:
                verdict = _verdict(stacked[index, np.searchsorted(columns, column)], reasons)
            if solved.has_alarm and verdict[0] == GOOD:
                verdict = DOUBTFUL, verdict[1], ALARM
            start_s, end_s = time_s[[rows.start, rows.stop - 1]].round(3).tolist()
            rated.append(Quality(names[column], number, *verdict, start_s, end_s))
    return rated


def announce_quality(quality: Sequence[Quality]) -> None:
    counts = Counter(each.flag for each in quality)
    flags = ", ".join(f"{counts[flag]:,} {flag}" for flag in (GOOD, DOUBTFUL, BAD))
    inform(f"Quality, angle by angle and minute by minute: {flags}.")


def sensitivities(
    skeleton: Skeleton, sensors: Attachments, poses: Floats, weights: Floats, columns: Ints
) -> Floats:
    """Return the derivative of IK's solution by each sensor's turn about ground X, Y and Z.

    Args:
        poses: All coordinates at K instants, shape (K, C).
        weights: The sensors' weights at those instants, shape (K, S).
        columns: The A angles that the solver moves.

    Returns:
        Shape (K, A, S, 3).
    """
    count, angles = len(poses), len(columns)
    nudged = np.repeat(poses[:, None], angles + 1, axis=1)
    nudged[:, np.arange(angles), columns] += _NUDGE_RAD
    quat = attachment_poses(skeleton, nudged.reshape(count * (angles + 1), -1), sensors)[0]
    quat = quat.reshape(count, angles + 1, -1, 4)
    turn = quaternions.multiply(quat[:, :-1], quaternions.inverse(quat[:, -1:]))
    spin = (turn[..., 1:] * (2.0 / _NUDGE_RAD)).reshape(count, angles, -1)
    largest = np.maximum(weights.max(axis=1, keepdims=True), np.finfo(float).tiny)
    weighted = spin * np.repeat(weights / largest, 3, axis=1)[:, None]
    normal = weighted @ spin.swapaxes(1, 2) + _DAMPING * np.eye(angles)
    return np.linalg.solve(normal, weighted).reshape(count, angles, -1, 3)


def _verdict(variances: Floats, reasons: Sequence[str]) -> tuple[str, float, str]:
    error_deg = round(float(np.degrees(np.sqrt(variances.sum()))), 1)
    has_gap = variances[reasons.index(GAP)] > 0
    if error_deg <= ERROR.doubtful_deg and not has_gap:
        return GOOD, error_deg, ""
    largest = np.argsort(-variances, kind="stable")[:2]
    named = [reasons[index] for index in largest if variances[index] > 0.4 * variances.max()]
    named = list(dict.fromkeys([GAP] * bool(has_gap) + named * (error_deg > ERROR.doubtful_deg)))
    return BAD if error_deg > ERROR.bad_deg else DOUBTFUL, error_deg, "; ".join(named)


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
    faults = solved.faults
    by_heading = gain[..., _UP] ** 2
    by_tilt = np.einsum("kasi,kasi->kas", gain, gain) - by_heading
    causes = {c: Variance(v.heading[part], v.tilt[part]) for c, v in faults.variances.items()}
    rest = np.maximum(squares - sum(each.total for each in causes.values()), 0.0)
    causes[MISFIT] = Variance(ERROR.misfit_in_heading * rest, ERROR.misfit_in_tilt * rest)
    ordinary = ERROR.heading_rad**2 * by_heading + ERROR.tilt_rad**2 * by_tilt
    variances = {ORDINARY: ordinary.sum(axis=-1)}
    for cause, variance in causes.items():
        turning = by_heading
        if cause == HEADING and faults.carried is not None:
            turning = (gain[..., _UP] @ faults.carried.T) ** 2
        each = turning * variance.heading[:, None] + by_tilt * variance.tilt[:, None]
        for column in np.flatnonzero(variance.heading.any(axis=0)):
            variances[f"{cause} of {imu_label(faults.bodies[column])}"] = each[..., column]
    return variances


def _from_angles(
    solved: Solved, rows: slice, seconds: Seconds, columns: Ints, unobserved: Flags
) -> dict[str, Floats]:
    coordinates, motion = solved.skeleton.coordinates, solved.solution.motion.sliced(rows)
    values, names = motion.values[:, columns], np.array(coordinates.names)[columns]
    room = np.minimum(values - coordinates.lower[columns], coordinates.upper[columns] - values)
    at_limit = (room < LIMITS.margin_rad) & coordinates.clamped[columns] & ~unobserved
    # Skin shifts, and a crooked calibration tells, as a joint leaves the standing pose.
    body = coordinates.body[columns]
    same_joint = (body == body[:, None]) & ~solved.skeleton.root_coordinates[columns]
    moved = seconds.mean((values - coordinates.default[columns]) ** 2) @ same_joint
    # Hips turn in and out as mirror images. Both turned one way for seconds is a pelvis turned.
    twisted = np.zeros_like(moved)
    hips = np.flatnonzero(np.isin(names, [f"hip_rotation_{side}" for side in SIDES]))
    if len(hips) == 2:
        twist_rad = seconds.mean(np.diff(values[:, hips]) * ~unobserved[:, hips[:1]]) / 2.0
        lasting_rad = triangular_mean(twist_rad, ERROR.twist_reach_s)
        twisted[:, hips] = (ERROR.share_of_twist * lasting_rad) ** 2
    pose_rad = {"neutral": ERROR.neutral_pose_rad, "static": ERROR.static_pose_rad}
    return {
        TWISTED: twisted,
        ORDINARY: ERROR.share_of_movement**2 * moved,
        POSE: np.full(moved.shape, pose_rad.get(solved.pose_source, 0.0) ** 2),
        LIMIT: ERROR.at_limit_rad**2 * seconds.mean(at_limit),
        GAP: ERROR.in_gap_rad**2 * seconds.mean(unobserved),
    }
