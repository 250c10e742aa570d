"""Read a series at other times, and cut it into seconds."""

from dataclasses import dataclass

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Flags, Floats, Ints, Window
from jointsense.core.errors import InputError
from jointsense.core.signal import lower_median

_HOLE_STEPS = 1.75
_SLACK_S = 1e-6
_STEPS_LOOKED_AT = 1000
_GOLDEN = 0.6180339887


def interpolated(wanted: Floats | Ints, known: Floats | Ints, values: Floats) -> Floats:
    """As `np.interp`, for each column of values with shape (N, C)."""
    return np.column_stack([np.interp(wanted, known, column) for column in values.T])


def bridged(values: Floats, seen: Flags) -> Floats:
    """Return values, shape (N, C), with straight lines in place of the rows that were not seen."""
    rows = np.arange(len(seen))
    return interpolated(rows, rows[seen], values[seen])


def bridged_rotations(quat: Floats, seen: Flags) -> Floats:
    """As `bridged`, for quaternions of either sign, shape (N, 4)."""
    rows = np.arange(len(seen))
    known = quaternions.continuous(quat[seen])
    return quaternions.normalised(interpolated(rows, rows[seen], known))


def checked_window(time_s: Floats, window: Window, what: str = "the recording") -> Window:
    """Return a window that a user gave, after making sure that it holds samples of the trial."""
    start, end = window
    first, last = float(time_s[0]), float(time_s[-1])
    slack_s = 1.001 * (last - first) / max(len(time_s) - 1, 1) + 1e-9
    if not first - slack_s <= start <= end <= last + slack_s:
        raise InputError(
            f"The window {start:g} to {end:g} s is not inside {what}, which runs from {first:g} "
            f"to {last:g} s. Give a start and then an end within that."
        )
    if not np.any((time_s >= start - 1e-7) & (time_s <= end + 1e-7)):
        raise InputError(f"The window {start:g} to {end:g} s holds no sample of {what}. Widen it.")
    return float(start), float(end)


def usual_step_s(time_s: Floats) -> float:
    """Return the time between samples, whatever rows are missing."""
    if len(time_s) < 2:
        return 0.0
    # A partition of all the steps is slow, as they are nearly all alike.
    return float(lower_median(np.diff(time_s)[:: len(time_s) // _STEPS_LOOKED_AT + 1]))


def sample_at(time_s: Floats, values: Floats, wanted_s: Floats) -> Floats:
    """Interpolate values, shape (N, C), linearly at M times.

    Returns:
        Shape (M, C); NaN outside the series, beside a NaN, and where rows are missing.
    """
    if len(time_s) < 2:
        return np.full((len(wanted_s), values.shape[1]), np.nan)
    before = np.clip(np.searchsorted(time_s, wanted_s) - 1, 0, len(time_s) - 2)
    since_s, until_s = wanted_s - time_s[before], time_s[before + 1] - wanted_s
    step_s = since_s + until_s
    result = values[before + 1] - values[before]
    result *= (since_s / np.maximum(step_s, _SLACK_S))[:, None]
    result += values[before]
    result[(since_s < 0) | (until_s < 0) | (step_s > _HOLE_STEPS * usual_step_s(time_s))] = np.nan
    for distance_s, rows in ((since_s, before), (until_s, before + 1)):
        on_sample = np.abs(distance_s) < _SLACK_S
        result[on_sample] = values[rows[on_sample]]
    return result


def even_times_s(time_s: Floats, rate_hz: float) -> Floats:
    """Return evenly spaced times from a series' first sample to its last."""
    count = int((time_s[-1] - time_s[0] + _SLACK_S) * rate_hz) + 1
    return time_s[0] + np.arange(count) / rate_hz


@dataclass(frozen=True)
class Seconds:
    """The K seconds of a series that hold samples: each one's first row, and the row after."""

    first: Ints
    stop: Ints

    def __len__(self) -> int:
        return len(self.first)

    def mean(self, values: Floats | Flags) -> Floats:
        """Return each second's mean of values with shape (N, ...)."""
        sums: Floats = np.add.reduceat(values, self.first, axis=0, dtype=float)
        return (sums.T / (self.stop - self.first)).T

    def without_any(self, flags: Flags | None) -> Flags:
        """Flag the seconds in which no row is flagged."""
        return np.ones(len(self), dtype=bool) if flags is None else self.mean(flags) == 0

    def spread_rows(self, count: int) -> Ints:
        """Return `count` evenly spaced rows in each second, shape (K, count)."""
        return np.linspace(self.first, self.stop, count, endpoint=False, axis=1).astype(np.int64)

    def scattered_rows(self) -> Ints:
        return scattered_rows(self.first, self.stop)


def scattered_rows(first: Ints, stop: Ints) -> Ints:
    """Return one row in each block, at places that no stride can keep time with."""
    share = np.arange(len(first)) * _GOLDEN % 1.0
    return first + (share * (stop - first)).astype(np.int64)


def scattered_over(start: int, stop: int, most: int) -> Ints:
    """Return up to `most` of a range's rows: one in each of as many equal blocks."""
    edges = np.unique(np.linspace(start, stop, most + 1).astype(np.int64))
    return scattered_rows(edges[:-1], edges[1:])


def bin_starts(time_s: Floats, bin_s: float) -> Ints:
    """Return the first row of each bin of time that holds samples."""
    whole = np.floor((time_s - time_s[0]) / bin_s + 1e-6)
    return np.flatnonzero(np.diff(whole, prepend=-1.0))


def cut_into_seconds(time_s: Floats) -> Seconds:
    first = bin_starts(time_s, 1.0)
    return Seconds(first, np.append(first[1:], len(time_s)))
