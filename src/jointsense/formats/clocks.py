"""Turn a file's ticks into times that increase: unwrap, sort, drop repeats, smooth stamps."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from jointsense.core.data import Floats, Ints
from jointsense.core.errors import InputError
from jointsense.core.messages import inform, warn
from jointsense.formats import limits
from jointsense.formats.reading import ReadOptions, setting
from jointsense.formats.streams import Clock, Stream
from jointsense.formats.times import check_duration
from jointsense.formats.units import unit_scale

_WRAPS = (2.0**8, 2.0**16, 2.0**24, 2.0**32)
_UNIX_TIME_S = (1e9, 4e9)
_MOSTLY_GAP = 20
_LATE_ROWS = 50
"""A packet that arrives up to this many rows late is put in its place."""


@dataclass(frozen=True)
class Timing:
    """When a stream's rows were sampled.

    Attributes:
        rows: The rows to use, in order; None for all of them as they stand.
        start_s: The first one's time on the sensor's clock.
        time_s: Their times since then, increasing.
        rate_hz: The rate at which the sensor sampled, lost packets included.
        nominal_hz: The rate that the file states or, failing that, that of its median step.
        wrap_s: The period after which the clock repeats itself.
    """

    rows: Ints | None
    start_s: float
    time_s: Floats
    rate_hz: float
    nominal_hz: float
    wrap_s: float | None = None


def timing_of(stream: Stream, options: ReadOptions) -> Timing:
    clock, path = stream.clock, stream.path
    rows = np.flatnonzero(np.abs(clock.ticks) < 1e20)
    if len(rows) == 0:
        raise InputError(f"{path}: the {clock.kind} column is empty. Fill it in, or remove it.")
    ticks, wrap = clock.ticks[rows], clock.wrap
    if len(ticks) > 1 and not _is_regular(ticks):
        strays = _strays(ticks, wrap)
        if strays.any():
            warn(
                f"{path}, data row {rows[strays][0] + 1}: a stray time stamp; the row was dropped."
            )
        rows, ticks = rows[~strays], ticks[~strays]
        ticks, wrap = _unwrapped(ticks, clock)
        rows, ticks = _sorted(path, rows, ticks)
        rows, ticks = _without_repeats(stream, rows, ticks)
    tick_s = _tick_s(path, clock, ticks, options)
    time_s = (ticks - ticks[0]) * tick_s
    check_duration(path, time_s[-1], f"Split it, or correct {setting('time_unit')} or the rate.")
    if clock.kind == "time":
        time_s, rate_hz, nominal_hz = _steady(path, time_s, clock, options)
    else:
        rate_hz = nominal_hz = clock.rate_hz or float(options.rate_hz or 0)
    if not 0.5 <= rate_hz <= limits.RATE_HZ:
        raise InputError(
            f"{path}: a rate of {rate_hz:.4g} Hz is outside the limits of 1 to {limits.RATE_HZ:g} "
            f"Hz. If the time column is in another unit, say which with {setting('time_unit')}."
        )
    if time_s[-1] * rate_hz > max(_MOSTLY_GAP * len(time_s), 1e5):
        row = rows[int(np.diff(time_s).argmax()) + 1] + 1
        raise InputError(
            f"{path}, data row {row}: time leaps by {np.diff(time_s).max():.6g} s, which leaves "
            "the recording almost all gap. Correct the times, or split the file there."
        )
    as_they_stand = len(rows) == len(clock.ticks) and np.all(np.diff(rows) > 0)
    start_s, wrap_s = float(ticks[0] * tick_s), wrap and wrap * tick_s
    return Timing(None if as_they_stand else rows, start_s, time_s, rate_hz, nominal_hz, wrap_s)


def _is_regular(ticks: Floats) -> bool:
    steps = np.diff(ticks)
    return bool(steps.min() > 0 and steps.max() < _LATE_ROWS * steps.min())


def _usual_step(ticks: Floats) -> float:
    steps = np.abs(np.diff(ticks))
    return float(np.median(steps[steps > 0])) if steps.any() else 0.0


def _strays(ticks: Floats, wrap: float | None) -> np.ndarray:
    """Flag the stamps that are far from both neighbours, while those are near each other."""

    def far(first: Floats, second: Floats) -> np.ndarray:
        apart = np.abs(second - first)
        return (np.minimum(apart, np.abs(wrap - apart)) if wrap else apart) > reach

    reach = _LATE_ROWS * _usual_step(ticks)
    before, own, after = ticks[:-2], ticks[1:-1], ticks[2:]
    flags = np.zeros(len(ticks), dtype=bool)
    flags[1:-1] = far(before, own) & far(own, after) & ~far(before, after)
    if len(ticks) > 4:
        ends, inner, next_inner = (ticks[[index, -1 - index]] for index in range(3))
        flags[[0, -1]] = far(ends, inner) & ~far(inner, next_inner)
    return flags


def _unwrapped(ticks: Floats, clock: Clock) -> tuple[Floats, float | None]:
    steps, reach = np.diff(ticks), _LATE_ROWS * _usual_step(ticks)
    wrap = clock.wrap if clock.wrap and ticks.max() < clock.wrap else None
    if wrap is None:
        wrap = next((each for each in _WRAPS if ticks.max() < each), None)
        back = steps[steps < -reach]
        is_whole = np.all(ticks == np.rint(ticks))
        if not (wrap and is_whole and len(back) and np.all(back + wrap <= reach)):
            return ticks, None
    # A late packet steps back a little, perhaps across the wrap; any other step is forward.
    turns = np.floor((steps + reach) / wrap)
    return ticks - wrap * np.concatenate([[0.0], np.cumsum(turns)]), wrap


def _sorted(path: Path, rows: Ints, ticks: Floats) -> tuple[Ints, Floats]:
    steps = np.diff(ticks)
    if not np.any(steps < 0):
        return rows, ticks
    worst = int(steps.argmin())
    if -steps[worst] > _LATE_ROWS * _usual_step(ticks):
        raise InputError(
            f"{path}, data row {rows[worst + 1] + 1}: time jumps back from {ticks[worst]:.15g} to "
            f"{ticks[worst + 1]:.15g}. If two recordings were joined, give each its own file."
        )
    warn(f"{path}: {np.sum(steps < 0)} rows were out of order and were sorted by time.")
    order = np.argsort(ticks, kind="stable")
    return rows[order], ticks[order]


def _without_repeats(stream: Stream, rows: Ints, ticks: Floats) -> tuple[Ints, Floats]:
    """Drop packets that came twice. Different samples under one time stamp all stay."""
    again = np.flatnonzero(np.diff(ticks) == 0) + 1
    if stream.clock.kind == "time":
        now, before = stream.values[rows[again]], stream.values[rows[again - 1]]
        same = np.all((now == before) | np.isnan(now) | np.isnan(before), axis=1)
        # Under coarse stamps, a few equal rows are chance.
        again = again[same] if 2 * same.sum() > len(same) else again[:0]
    if len(again):
        warn(f"{stream.path}: {len(again)} repeated packets were dropped.")
    return np.delete(rows, again), np.delete(ticks, again)


def _tick_s(path: Path, clock: Clock, ticks: Floats, options: ReadOptions) -> float:
    if clock.kind != "time":
        rate_hz = clock.rate_hz or options.rate_hz
        if rate_hz is None:
            raise InputError(
                f"{path}: the file states no sample rate and has no time stamps. Give the rate in "
                f"Hz with {setting('rate_hz')}."
            )
        return 1 / rate_hz
    if unit := options.time_unit or clock.unit:
        return unit_scale("time", unit) or 1.0
    step = _usual_step(ticks)
    if len(ticks) > 1 and step:
        step = min(step, float(ticks[-1] - ticks[0]) / (len(ticks) - 1))
    if step < 0.9:
        return 1.0
    sizes = {"ms": 1e-3, "us": 1e-6, "ns": 1e-9}
    likely = next((name for name, size in sizes.items() if step * size < 0.25), "ns")
    if _UNIX_TIME_S[0] < ticks[0] * sizes[likely] < _UNIX_TIME_S[1]:
        inform(f"{path}: the time column is taken for Unix time in {likely}.")
        return sizes[likely]
    raise InputError(
        f"{path}: time goes up by {step:.6g} a row, so it is not in seconds. If it is in {likely} "
        f"({1 / (step * sizes[likely]):.4g} Hz), use {setting('time_unit', likely)}; if it only "
        "counts rows, name the column `counter` and give the rate."
    )


def _steady(
    path: Path, time_s: Floats, clock: Clock, options: ReadOptions
) -> tuple[Floats, float, float]:
    """Return time stamps freed of rounding and repeats, their rate, and the nominal rate."""
    if time_s[-1] == 0:
        if len(time_s) == 1 and (given_hz := clock.rate_hz or options.rate_hz):
            return time_s, given_hz, given_hz
        raise InputError(
            f"{path}: time does not advance. The file needs at least two rows, with times saved "
            "to all their digits (a spreadsheet rounds long numbers)."
        )
    steps = np.diff(time_s)
    even = np.linspace(0.0, time_s[-1], len(time_s))
    if _is_rounded(time_s, even):
        rate_hz = 1 / np.polyfit(np.arange(len(even)), time_s, 1)[0]
        # Where the stamps cannot tell the rate from a round one, it is the round one.
        slack_s = 2 * np.abs(time_s - even).max() + 1e-6
        rounded = (round(rate_hz, digits) for digits in range(4))
        fitting = (r for r in rounded if r and abs(len(steps) / r - time_s[-1]) <= slack_s)
        rate_hz = nominal_hz = float(next(fitting, rate_hz))
        time_s = np.arange(len(time_s)) / rate_hz
    else:
        if steps.min() == 0:
            time_s = _spread(path, time_s, options.max_gap_s)
        rate_hz = _rate_hz(np.diff(time_s), clock.rate_hz)
        nominal_hz = 1 / float(np.median(steps)) if np.mean(steps == 0) < 0.2 else rate_hz
    if clock.rate_hz and abs(rate_hz / clock.rate_hz - 1) > 0.05:
        warn(
            f"{path}: the header says {clock.rate_hz:g} Hz, but the time stamps, which were used, "
            f"run at {rate_hz:.4g} Hz."
        )
        return time_s, rate_hz, nominal_hz
    return time_s, rate_hz, clock.rate_hz or nominal_hz


def _is_rounded(time_s: Floats, even: Floats) -> bool:
    """Return whether the stamps are evenly spaced but for the digits that were not saved."""
    off_s, steps = np.abs(time_s - even).max(), np.diff(time_s)
    if off_s < 0.02 * even[1]:
        return True
    digit_s = float(np.ptp(steps))
    is_digit = abs(np.log10(digit_s) - np.rint(np.log10(digit_s))) < 1e-3
    # One lost packet at 100 Hz also makes steps that differ by a digit, but only once.
    longer = np.mean(steps > steps.min() + digit_s / 2)
    return bool(is_digit and off_s <= digit_s and (digit_s < even[1] / 2 or 0.1 < longer < 0.9))


def _spread(path: Path, time_s: Floats, max_gap_s: float) -> Floats:
    """Space out samples that share stamps: these tell when a burst arrived, not the instants."""
    step_s = _usual_step(time_s)
    shared = int(np.unique(time_s, return_counts=True)[1].max())
    if step_s > 1.5:
        raise InputError(
            f"{path}: up to {shared} rows share a time stamp. Save times with all their digits (a "
            "spreadsheet rounds long numbers), or remove the column and give the rate."
        )
    warn(f"{path}: time stamps repeat, so the samples were spaced evenly between them.")
    pieces = np.split(time_s, np.flatnonzero(np.diff(time_s) > step_s + max(max_gap_s, step_s)) + 1)
    for index, piece in enumerate(pieces):
        half = min(max(10, 2 * shared), len(piece) - 1)
        if half:
            padded = np.pad(piece - piece[0], half, mode="reflect", reflect_type="odd")
            kernel = np.full(2 * half + 1, 1 / (2 * half + 1))
            pieces[index] = piece[0] + np.convolve(padded, kernel, "valid")
    spread = np.concatenate(pieces)
    return np.maximum.accumulate(spread - spread[0]) + 1e-9 * np.arange(len(spread))


def _rate_hz(steps_s: Floats, stated_hz: float | None) -> float:
    """Return the rate of uneven stamps, not counting the steps over lost packets."""
    usual_s = float(np.median(steps_s))
    if stated_hz and np.mean(np.abs(steps_s * stated_hz - 1) < 0.05) > 0.02:
        usual_s = 1 / stated_hz
    return 1 / float(steps_s[steps_s < gap_threshold_s(steps_s, usual_s)].mean())


def gap_threshold_s(steps_s: Floats, usual_s: float) -> float:
    """Return the step beyond which a packet was lost, and the stamp did not merely jitter."""
    turns = steps_s / usual_s
    jitter = float(np.median(np.abs(turns - np.maximum(np.rint(turns), 1))))
    return usual_s * (1.5 + 3 * jitter)
