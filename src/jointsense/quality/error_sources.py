"""What each source of error, but for the calibration, adds to each angle in each second."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from jointsense.calibration.params import PRIORS
from jointsense.calibration.soft_tissue import SoftTissue
from jointsense.calibration.uncertainty import MountingErrors
from jointsense.core import quaternions
from jointsense.core.anatomy import (
    SIDES,
    is_arm,
    knee_flexion_sign,
    limb_of,
    segment_and_side,
    trunk_for_pelvis,
)
from jointsense.core.data import DEG, Flags, Floats, Ints, Orientations, imu_label
from jointsense.core.sampling import Seconds
from jointsense.core.signal import triangular_mean
from jointsense.core.vectors import GROUND_UP, angle_between_rad
from jointsense.ik.solution import PARAMS as LIMITS
from jointsense.ik.solution import Solution
from jointsense.model.kinematics import attachment_poses
from jointsense.model.skeleton import Attachments, Skeleton
from jointsense.quality.faults import HEADING, Faults, Variance
from jointsense.quality.screening import MISFIT

GAP, LIMIT = "gap in the data", "at the joint's limit"
TWISTED = "the pelvis is turned against both legs"
ORDINARY, POSE = "ordinary sensor and soft-tissue error", "uncertain standing pose"
SPINE = "the trunk's sensor stands in for the pelvis's"
HYPEREXTENDED = "the knee bends backwards, so it may have been bent in the pose"
OFFSETS = (POSE, TWISTED, HYPEREXTENDED)
"""The causes that leave the shape of a curve alone."""
_SECONDS_AT_ONCE = 600
_UP = 1
_NUDGE_RAD = 1e-4
_DAMPING = 1e-7
"""Leaves a coordinate that no sensor sees with no sensitivity, in place of an infinite one."""


@dataclass(frozen=True)
class ErrorParams:
    """Standard deviations, chosen on simulated faults (seeds 0 to 3) and on neura and kuopio.
    Those that are fitted to all the real sets are in the calibration's `Priors`."""

    doubtful_deg: float = 8.0
    bad_deg: float = 15.0
    largest_deg: float = 104.0
    """That of an angle drawn at random. Near gimbal lock a linear estimate would pass it."""
    rival_deg: float = 9.0
    rival_probability: float = 0.02
    """No angle is good if readings this probable in all would change it by more than that."""
    tilt_rad: float = 0.5 * DEG
    heading_rad: float = 0.5 * DEG
    """Of any sensor, at rest too."""
    full_movement_rad: float = 5.0 * DEG
    """The spread of a joint's angles at which it has the whole error of soft tissue: about an
    ankle's in a walk. It was chosen with all the real sets in view."""
    movement_reach_s: int = 10
    """Half the reach of that spread. Skin that has shifted stays so in the rests between."""
    share_of_movement: float = 0.04
    usual_wobble_rad: float = 5.0 * DEG
    neutral_pose_rad: tuple[float, float] = (6.0 * DEG, 20.0 * DEG)
    """Of a leg's angle and an arm's, where all that is known is that the pose was assumed."""
    arm_zero_rad: float = 10.0 * DEG
    """The least offset of an arm's angle with no measured pose, whatever its motion shows."""
    usual_hyperextension_rad: float = 5.0 * DEG
    per_hyperextension: float = 2.0
    static_pose_rad: float = 3.0 * DEG
    """Where the pose was measured in another trial."""
    measured_pose_rad: float = 1.5 * DEG
    """Skin lies otherwise in movement than it did in the pose."""
    spine_rad: tuple[float, float] = (3.0 * DEG, 7.0 * DEG)
    spine_share: float = 0.6
    """The tilt and the turn of a trunk on the pelvis that it stands in for, and the share of its
    lean from the upright that the spine may make."""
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
class Solved:
    """A solution and all that went into it.

    Attributes:
        weights: Each sensor's in each second, shape (K, S), or for the whole trial, shape (S,).
        pose_source: `neutral`, `static` for another trial's, or where else the pose was measured.
        has_alarm: No flag may be good, since the error to expect assumes a sound set-up.
        errors: How the calibration may be wrong; None if it was made elsewhere.
        tissue: What that calibration found of the soft tissue.
    """

    skeleton: Skeleton
    orientations: Orientations
    solution: Solution
    weights: Floats
    faults: Faults
    pose_source: str = "neutral"
    has_alarm: bool = False
    errors: MountingErrors | None = None
    tissue: SoftTissue | None = None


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


def gain_at_rows(solved: Solved, seconds: Seconds, columns: Ints, rows: Ints) -> Floats:
    """Return the `sensitivities` at some samples, with the weights that IK had there."""
    orientations, motion = solved.orientations, solved.solution.motion
    weights = np.broadcast_to(solved.weights, (len(seconds), len(orientations.bodies)))
    in_use = weights[np.searchsorted(seconds.stop, rows, side="right")]
    if orientations.missing is not None:
        in_use = in_use * ~orientations.missing[rows]
    sensors = solved.skeleton.sensors.only(orientations.bodies)
    gain = sensitivities(solved.skeleton, sensors, motion.values[rows], in_use, columns)
    gain[_unobserved(solved.solution, rows, columns)] = 0.0
    return gain


def variances_by_second(
    solved: Solved, seconds: Seconds, columns: Ints
) -> Iterator[tuple[slice, dict[str, Floats]]]:
    """Yield a few minutes at a time, with the variance of each angle by reason, shape (K, A)."""
    orientations, solution = solved.orientations, solved.solution
    instants = seconds.scattered_rows()
    for start in range(0, len(seconds), _SECONDS_AT_ONCE):
        part = slice(start, start + _SECONDS_AT_ONCE)
        rows = slice(seconds.first[start], seconds.stop[part][-1])
        local = Seconds(seconds.first[part] - rows.start, seconds.stop[part] - rows.start)
        squares = solution.errors.values[rows] ** 2
        if orientations.missing is not None:
            squares *= ~orientations.missing[rows]
        gain = gain_at_rows(solved, seconds, columns, instants[part])
        unobserved = _unobserved(solution, rows, columns)
        by_reason = _from_sensors(solved, part, local.mean(squares), gain)
        by_reason |= _from_the_spine(solved, instants[part], gain)
        for reason, variance in _from_angles(solved, rows, local, columns, unobserved).items():
            by_reason[reason] = by_reason.get(reason, 0.0) + variance
        yield part, by_reason


def _unobserved(solution: Solution, rows: slice | Ints, columns: Ints) -> Flags:
    time_s = solution.motion.time_s[rows]
    unobserved = np.zeros((len(time_s), len(columns)), dtype=bool)
    for index, column in enumerate(columns):
        for start_s, end_s in solution.unobserved.get(solution.motion.names[column], ()):
            unobserved[:, index] |= (time_s >= start_s) & (time_s <= end_s)
    return unobserved


def _from_the_spine(solved: Solved, rows: Ints, gain: Floats) -> dict[str, Floats]:
    """Return what a trunk's own movement adds where its sensor stands in for the pelvis's."""
    bodies = solved.orientations.bodies
    if (trunk := trunk_for_pelvis(bodies)) is None:
        return {}
    up = quaternions.rotate(
        quaternions.inverse(solved.skeleton.sensors.only(bodies).quat), GROUND_UP
    )
    vertical = quaternions.vertical_in_sensor(solved.orientations.quat[rows, trunk])
    lean_rad = ERROR.spine_share * angle_between_rad(vertical, up[trunk])
    tilt_rad, turn_rad = ERROR.spine_rad
    about = np.square([tilt_rad, turn_rad, tilt_rad]) + np.outer(lean_rad**2, [0.5, 0.0, 0.5])
    return {SPINE: np.einsum("kai,ki->ka", gain[:, :, trunk] ** 2, about)}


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
    # Skin shifts as a joint moves, and the more so on a limb whose sensors wobble.
    body = coordinates.body[columns]
    same_joint = (body == body[:, None]) & ~solved.skeleton.root_coordinates[columns]
    mean, square = (
        triangular_mean(seconds.mean(values**n), ERROR.movement_reach_s) for n in (1, 2)
    )
    moved = np.maximum(square - mean**2, 0.0) @ same_joint
    priors = solved.tissue.priors if solved.tissue else PRIORS
    tissue_rad = priors.tissue_rad + priors.tissue_per_wobble * _wobble_rad(solved, body)
    tissue = tissue_rad**2 * np.minimum(moved / ERROR.full_movement_rad**2, 1.0)
    # Hips turn in and out as mirror images. Both turned one way for seconds is a pelvis turned.
    twisted = np.zeros_like(moved)
    hips = np.flatnonzero(np.isin(names, [f"hip_rotation_{side}" for side in SIDES]))
    if len(hips) == 2:
        twist_rad = seconds.mean(np.diff(values[:, hips]) * ~unobserved[:, hips[:1]]) / 2.0
        lasting_rad = triangular_mean(twist_rad, ERROR.twist_reach_s)
        twisted[:, hips] = (ERROR.share_of_twist * lasting_rad) ** 2
    return {
        TWISTED: twisted,
        ORDINARY: tissue + ERROR.share_of_movement**2 * moved,
        POSE: np.broadcast_to(_pose_sd_rad(solved, body) ** 2, moved.shape),
        HYPEREXTENDED: (
            ERROR.per_hyperextension * _hyperextension_rad(solved, values, seconds, columns)
        )
        ** 2,
        LIMIT: ERROR.at_limit_rad**2 * seconds.mean(at_limit),
        GAP: ERROR.in_gap_rad**2 * seconds.mean(unobserved),
    }


def _wobble_rad(solved: Solved, bodies: Ints) -> Floats:
    """Return the wobble of the limb that each body is on, or the mean of all."""
    if solved.tissue is None:
        return np.full(len(bodies), ERROR.usual_wobble_rad)
    by_limb = {limb_of(body): each for body, each in solved.tissue.wobble_rad.items()}
    usual_rad = np.mean(list(solved.tissue.wobble_rad.values()))
    return np.array([by_limb.get(limb_of(solved.skeleton.bodies[b]), usual_rad) for b in bodies])


def _pose_sd_rad(solved: Solved, bodies: Ints) -> Floats:
    """Return the error of the pose at each body's joint; for an assumed pose, the least error."""
    if solved.pose_source != "neutral":
        is_static = solved.pose_source == "static"
        return np.full(len(bodies), ERROR.static_pose_rad if is_static else ERROR.measured_pose_rad)
    arms = np.array([is_arm(solved.skeleton.bodies[body]) for body in bodies], dtype=int)
    if solved.tissue is None:
        return np.array(ERROR.neutral_pose_rad)[arms]
    return np.array([solved.tissue.priors.zero_rad, ERROR.arm_zero_rad])[arms]


def _hyperextension_rad(solved: Solved, values: Floats, seconds: Seconds, columns: Ints) -> Floats:
    """Return how far each knee bends further backwards than knees do, in each second."""
    coordinates, found = solved.skeleton.coordinates, np.zeros((len(seconds), len(columns)))
    for index, column in enumerate(columns if solved.pose_source == "neutral" else ()):
        segment = segment_and_side(solved.skeleton.bodies[coordinates.body[column]])[0]
        if segment == "tibia" and coordinates.names[column].startswith("knee_angle"):
            sign = knee_flexion_sign(coordinates.lower[column], coordinates.upper[column])
            least_rad = np.minimum.reduceat(sign * values[:, index], seconds.first)
            found[:, index] = np.maximum(-least_rad - ERROR.usual_hyperextension_rad, 0.0)
    return found
