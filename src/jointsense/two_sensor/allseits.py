"""Allseits et al. 2018: the knee's angle from two gyroscopes, set to zero once a stride."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from jointsense.core.data import Flags, Floats, Ints
from jointsense.core.messages import warn
from jointsense.core.signal import true_runs
from jointsense.two_sensor.hinge_axis import fit_hinge
from jointsense.two_sensor.identifiability import require_joint_motion
from jointsense.two_sensor.rests import find_rests, less_bias
from jointsense.two_sensor.results import UnidentifiableError
from jointsense.two_sensor.smoothing import integrated, low_passed, thinned, working_step
from jointsense.two_sensor.strides import find_strides, find_swings

_AXIS_CUTOFF_HZ = 2.0
_CLOSURE_WEIGHT = 3.0
"""In rad/s for each rad by which the knee's angle fails to come back over a stride."""
_LONGEST_PAUSE_S = 5.0
_LEAST_STRIDES = 2
_MOST_SCATTER_RAD = np.deg2rad(10.0)
_BENT_RAD = np.deg2rad(8.0)
_STANDING_RAD = np.deg2rad(20.0)
_LONGEST_UNCHECKED_S = 30.0
_NO_WALKING = (
    "Method 'gyro' sets the knee to zero once a stride, and it found no regular strides of "
    "walking. Use 'seel-6d', which needs no gait."
)


@dataclass(frozen=True)
class GyroAngle:
    """Flexion, shape (N,), the axes it is about, (2, 3), and the first standing rows, if any."""

    flexion_rad: Floats
    axes: Floats
    standing: slice | None


def gyroscope_angle(gyr: Floats, rate_hz: float, seen: Flags, window: slice | None) -> GyroAngle:
    """Return knee flexion from the thigh's and the shank's gyroscope, shape (2, N, 3).

    Args:
        seen: False in gaps, shape (N,).
        window: Rows in which the user says the knee is straight.
    """
    step = working_step(rate_hz)
    thin, working_hz = np.array([thinned(one, step) for one in gyr]), rate_hz / step
    require_joint_motion(thin, working_hz, seen[::step])
    rests = find_rests(thin, working_hz, seen[::step])
    axes = _walking_axes(
        np.array([less_bias(one, rests) for one in thin]), working_hz, seen[::step]
    )
    rate_rad_s = less_bias(gyr[1] @ axes[1] - gyr[0] @ axes[0], rests, step)
    drifting_rad = integrated(rate_rad_s * seen, rate_hz)
    strides = find_strides(-gyr[1] @ axes[1], np.where(seen, drifting_rad, np.nan), rate_hz)
    updates = np.array([round(stride.straightest_s * rate_hz) for stride in strides], dtype=int)
    in_a_row = [a.end_s == b.heel_strike_s for a, b in pairwise(strides)]
    changes_rad = np.abs(np.diff(drifting_rad[updates]))[np.array(in_a_row, dtype=bool)]
    if len(changes_rad) < _LEAST_STRIDES or np.median(changes_rad) > _MOST_SCATTER_RAD:
        raise UnidentifiableError(_NO_WALKING)
    updates = _less_bent_strides(updates, drifting_rad[updates])

    drift_at = {int(row): float(drifting_rad[row]) for row in updates}
    standing = [window] if window else []
    for rest in rests:
        rows = slice(rest.start * step, min(rest.stop * step, len(seen)))
        before, after = np.abs(updates - rows.start), np.abs(updates - rows.stop)
        edge, nearest = (
            (rows.start, before) if before.min() < after.min() else (rows.stop - 1, after)
        )
        if abs(drifting_rad[edge] - drifting_rad[updates[np.argmin(nearest)]]) < _STANDING_RAD:
            standing.append(rows)
    for rows in reversed(standing):
        drift_at |= {row: float(drifting_rad[row]) for row in (rows.start, rows.stop - 1)}
    anchors = np.array(sorted(drift_at))
    drift_rad = np.full(len(seen), np.nan)
    # The angle lost in a gap is unknown, so no update reaches across one.
    for first, stop in true_runs(seen):
        if inside := [row for row in anchors if first <= row < stop]:
            known_rad = [drift_at[row] for row in inside]
            drift_rad[first:stop] = np.interp(np.arange(first, stop), inside, known_rad)
    _warn_of_unchecked(anchors, standing, len(seen), rate_hz)
    return GyroAngle(drifting_rad - drift_rad, axes, standing[0] if standing else None)


def _walking_axes(gyr: Floats, rate_hz: float, seen: Flags) -> Floats:
    """Return the axes of flexion, with the signs that make both segments swing forward together."""
    slow = np.array([low_passed(one, rate_hz, _AXIS_CUTOFF_HZ) for one in gyr])
    # Turning can outweigh swinging, so any principal axis of the shank may be the one.
    principal = np.linalg.eigh(slow[1].T @ slow[1])[1].T[::-1]
    candidates = [sign * axis for axis in principal for sign in (1.0, -1.0)]
    found = [find_swings(gyr[1] @ axis, rate_hz) for axis in candidates]
    sweeps = [
        sum(float((gyr[1, swing] @ axis).sum()) for _, swing in swings)
        for axis, swings in zip(candidates, found, strict=True)
    ]
    forward = candidates[int(np.argmax(sweeps))]
    # A better axis shows more strides, those of a turn among them, and they tell most.
    for _ in range(2):
        axes = _fit_to_strides(gyr, find_swings(gyr[1] @ forward, rate_hz), rate_hz, seen)
        forward = axes[1]
    return -axes


def _fit_to_strides(
    gyr: Floats, swings: list[tuple[slice, slice]], rate_hz: float, seen: Flags
) -> Floats:
    """Fit a hinge whose angle is the same at the end of each swing as of the one before."""
    if len(swings) < _LEAST_STRIDES:
        raise UnidentifiableError(_NO_WALKING)
    walking = np.zeros(gyr.shape[1], dtype=bool)
    closure, early_swing = np.zeros_like(gyr), np.zeros((2, 3))
    last = swings[0][0].start
    for stance, swing in swings:
        early_swing += gyr[:, swing.start : (swing.start + swing.stop) // 2].sum(axis=1)
        missed_few = stance.start - last < _LONGEST_PAUSE_S * rate_hz
        stride = slice(last if missed_few else stance.start, swing.stop)
        if seen[stride].all():
            walking[stride] = True
            closure[:, stride] = gyr[:, stride].sum(axis=1, keepdims=True) / rate_hz
        last = swing.stop
    if not walking.any():
        raise UnidentifiableError(_NO_WALKING)
    start = early_swing / np.linalg.norm(early_swing, axis=1, keepdims=True)
    return fit_hinge(gyr, _CLOSURE_WEIGHT * closure, start, rate_hz, walking)


def _less_bent_strides(updates: Ints, angle_rad: Floats) -> Ints:
    """Leave out each update at which the knee is clearly more bent than at both its neighbours."""
    padded = np.pad(angle_rad, 1, "reflect")
    return updates[angle_rad - np.maximum(padded[:-2], padded[2:]) < _BENT_RAD]


def _warn_of_unchecked(anchors: Ints, standing: list[slice], count: int, rate_hz: float) -> None:
    edges = np.concatenate([[0], anchors, [count]])
    lengths = np.diff(edges) * ~np.isin(edges[:-1], [rows.start for rows in standing])
    worst = int(np.argmax(lengths))
    if lengths[worst] > _LONGEST_UNCHECKED_S * rate_hz:
        warn(
            f"From {edges[worst] / rate_hz:.0f} to {edges[worst + 1] / rate_hz:.0f} s there is no "
            "stride or standing to hold the gyroscopes' drift. 'seel-6d' does not drift."
        )
