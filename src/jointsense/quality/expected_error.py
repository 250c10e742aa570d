"""The error to expect in each joint angle, and a flag for it, with no use of a reference."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from jointsense.calibration.uncertainty import is_rival_cause
from jointsense.core.data import Floats, Ints
from jointsense.core.messages import inform
from jointsense.core.sampling import cut_into_seconds
from jointsense.model.skeleton import Skeleton
from jointsense.quality.calibration_error import calibration_spread
from jointsense.quality.error_sources import (
    ERROR,
    GAP,
    OFFSETS,
    POSE,
    Solved,
    gain_at_rows,
    variances_by_second,
)

GOOD, DOUBTFUL, BAD = "good", "doubtful", "bad"
UNDETERMINED, ALARM = "no sensor determines it", "a warning puts the whole set-up in doubt"


@dataclass(frozen=True)
class Quality:
    """One angle in one bin.

    Attributes:
        expected_error_deg: The RMS error to expect; NaN for an angle that was not determined.
        reason: The main causes of a flag that is not good.
        expected_shape_error_deg: As the expected error, once the bin's mean error is removed.
    """

    coordinate: str
    minute: int
    flag: str
    expected_error_deg: float
    reason: str
    start_s: float
    end_s: float
    expected_shape_error_deg: float = float("nan")


def rate_angles(solved: Solved, bins: Mapping[int, slice]) -> list[Quality]:
    """Return the quality of every angle that moves a sensor, in bins of rows, by their numbers."""
    skeleton, solution = solved.skeleton, solved.solution
    time_s, names = solution.motion.time_s, skeleton.coordinates.names
    seconds = cut_into_seconds(time_s)
    in_use = np.atleast_2d(solved.weights).any(axis=0)
    columns = _angles_that_move(skeleton, np.array(solved.orientations.bodies)[in_use].tolist())
    starts, stops = np.array([(rows.start, rows.stop) for rows in bins.values()]).T[..., None]
    variances: dict[str, Floats] = {}
    for part, by_reason in variances_by_second(solved, seconds, columns):
        # A bin's edge may fall inside a second.
        first, stop = seconds.first[part], seconds.stop[part]
        near = np.flatnonzero((stops > first[0]) & (starts < stop[-1]))
        shared = np.maximum(np.minimum(stops[near], stop) - np.maximum(starts[near], first), 0)
        for reason, variance in by_reason.items():
            means = variances.setdefault(reason, np.zeros((len(bins), len(columns))))
            means[near] += np.einsum("bk,ka->ba", shared / (stops - starts)[near], variance)
    shape = sum(each for reason, each in variances.items() if reason not in OFFSETS)
    rivals = np.zeros(np.shape(shape))
    if solved.errors is not None:
        gain_at = partial(gain_at_rows, solved, seconds, columns)
        spread = calibration_spread(
            solved.errors, solved.orientations, bins, gain_at, ERROR.rival_deg
        )
        variances |= spread.variances
        # The calibration's own offset counts towards that of an assumed pose.
        offset = sum(spread.variances.values()) - spread.shape
        variances[POSE] = np.maximum(
            variances[POSE] - offset * (solved.pose_source == "neutral"), 0.0
        )
        shape, rivals = shape + spread.shape, spread.rivals
    reasons, stacked = list(variances), np.stack(list(variances.values()), axis=-1)
    shape_deg = np.minimum(np.degrees(np.sqrt(shape)), ERROR.largest_deg).round(1)
    rated = []
    for column in _angles_that_move(skeleton, solved.orientations.bodies):
        for index, (number, rows) in enumerate(bins.items()):
            verdict, own_deg = (BAD, float("nan"), UNDETERMINED), float("nan")
            if names[column] not in solution.undetermined:
                place = index, np.searchsorted(columns, column)
                has_rival = rivals[place] > ERROR.rival_probability
                verdict, own_deg = _verdict(stacked[place], reasons, has_rival), shape_deg[place]
            if solved.has_alarm and verdict[0] == GOOD:
                verdict = DOUBTFUL, verdict[1], ALARM
            start_s, end_s = time_s[[rows.start, rows.stop - 1]].round(3).tolist()
            rated.append(Quality(names[column], number, *verdict, start_s, end_s, float(own_deg)))
    return rated


def announce_quality(quality: Sequence[Quality]) -> None:
    counts = Counter(each.flag for each in quality)
    flags = ", ".join(f"{counts[flag]:,} {flag}" for flag in (GOOD, DOUBTFUL, BAD))
    inform(f"Quality, angle by angle and minute by minute: {flags}.")


def _verdict(variances: Floats, reasons: Sequence[str], has_rival: bool) -> tuple[str, float, str]:
    error_deg = round(min(float(np.degrees(np.sqrt(variances.sum()))), ERROR.largest_deg), 1)
    has_gap = variances[reasons.index(GAP)] > 0
    is_large = error_deg > ERROR.doubtful_deg
    if not (is_large or has_gap or has_rival):
        return GOOD, error_deg, ""
    order = np.argsort(-variances, kind="stable")
    named = [reasons[i] for i in order[:2] if variances[i] > 0.4 * variances.max()] * is_large
    if has_rival and not is_large:
        named = [next(reasons[i] for i in order if is_rival_cause(reasons[i]))]
    named = list(dict.fromkeys([GAP] * bool(has_gap) + named))
    return BAD if error_deg > ERROR.bad_deg else DOUBTFUL, error_deg, "; ".join(named)


def _angles_that_move(skeleton: Skeleton, bodies: Sequence[str]) -> Ints:
    coordinates = skeleton.coordinates
    chain = [each for body in bodies for each in skeleton.lineage(skeleton.body_index(body))]
    moves = np.isin(coordinates.body, chain) & coordinates.is_angle & coordinates.free
    return np.flatnonzero(moves)
