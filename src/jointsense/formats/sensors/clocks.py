"""Turn a file's ticks into times that increase: unwrap, sort, drop repeats, smooth stamps."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from jointsense.core.data import Flags, Floats, Ints
from jointsense.core.errors import InputError
from jointsense.core.findings import warn
from jointsense.core.messages import inform
from jointsense.core.signal import weighted_mean
from jointsense.formats import limits
from jointsense.formats.read_options import ReadOptions, setting
from jointsense.formats.units import unit_scale

ClockKind = Literal["time", "counter", "rows"]
_WRAPS = (2.0**8, 2.0**16, 2.0**24, 2.0**32)
_UNIX_TIME_S = (1e9, 4e9)


@dataclass(frozen=True)
class ClockParams:
    """How far a clock may stray and still be repaired. All are judgements."""

    late_rows: int = 50
    """A packet that arrives up to this many rows late is put in its place."""
    gap_steps: float = 1.5
    """A step this many times the usual one, and more if stamps jitter, lost a packet."""
    even_steps: float = 0.02
    """Stamps this near to even spacing are made even."""
    rate_share: float = 0.05
    """How far the stamps' rate may be from the header's and still agree with it."""
    mostly_gap_ratio: float = 20.0
    """A recording that would have this many samples for each row is refused."""
    mostly_gap_samples: int = 100_000
    """One with fewer samples than this is read whatever its gaps."""
    longest_step_s: float = 0.9
    """Stamps with no unit that step by more than this are not in seconds."""
    longest_burst_s: float = 1.5
    """Rows that share stamps further apart than this had them rounded."""
    smoothing_rows: int = 10
    """Shared stamps are averaged over at least this many rows on each side."""


CLOCK = ClockParams()


@dataclass(frozen=True, eq=False)
class Clock:
    """When each row was sampled, in the file's own ticks, shape (N,).

    Attributes:
        kind: Whether the ticks are time stamps, a packet counter, or only the rows' numbers.
        unit: The unit of time stamps; None if it is not stated.
        rate_hz: The rate that the file states.
        wrap: The count at which the ticks return to 0, if it is known.
        synchronised: False if the file says that its clock is not the other sensors' too.
    """

    ticks: Floats
    kind: ClockKind
    unit: str | None = None
    rate_hz: float | None = None
    wrap: float | None = None
    synchronised: bool = True

    @property
    def has_rate(self) -> bool:
        """Whether the file tells the rate, by stating it or by its time stamps."""
        return self.kind == "time" or bool(self.rate_hz)


@dataclass(frozen=True)
class Timing:
    """When a signal's rows were sampled, in seconds.

    Attributes:
        rows: The rows to use, in order; None for all of them as they stand.
        start_s: The first one's time on the sensor's clock.
        time_s: Their times since then, increasing.
        rate_hz: The rate at which the sensor sampled, lost packets included.
        nominal_hz: The rate that the file states or, failing that, that of its median step.
        wrap_s: The period after which the clock repeats itself.
        kind, synchronised, has_rate: Those of the clock.
    """

    rows: Ints | None
    start_s: float
    time_s: Floats
    rate_hz: float
    nominal_hz: float
    wrap_s: float | None
    kind: ClockKind
    synchronised: bool
    has_rate: bool


def timing_of(clock: Clock, values: Floats, path: Path, body: str, options: ReadOptions) -> Timing:
    """Return a clock's times. `values` are one signal's, and tell a packet that came twice."""
    rows, ticks, wrap = _in_order(clock, values, path, body)
    tick_s = _tick_s(path, clock, ticks, options)
    time_s = (ticks - ticks[0]) * tick_s
    cure = f"Split it, or correct {setting('time_unit')} or the rate."
    limits.check_duration(path, time_s[-1], cure)
    if clock.kind == "time":
        time_s, rate_hz, nominal_hz = _steady(path, body, time_s, clock, options)
    else:
        rate_hz = nominal_hz = clock.rate_hz or float(options.rate_hz or 0)
    if not 0.5 <= rate_hz <= limits.RATE_HZ:
        raise InputError(
            f"{path}: a rate of {rate_hz:.4g} Hz is outside the limits of 1 to {limits.RATE_HZ:g} "
            f"Hz. If the time column is in another unit, say which with {setting('time_unit')}."
        )
    if time_s[-1] * rate_hz > max(CLOCK.mostly_gap_ratio * len(time_s), CLOCK.mostly_gap_samples):
        row = rows[int(np.diff(time_s).argmax()) + 1] + 1
        raise InputError(
            f"{path}, data row {row}: time leaps by {np.diff(time_s).max():.6g} s, which leaves "
            "the recording almost all gap. Correct the times, or split the file there."
        )
    as_they_stand = len(rows) == len(clock.ticks) and np.all(np.diff(rows) > 0)
    return Timing(
        rows=None if as_they_stand else rows,
        start_s=float(ticks[0] * tick_s),
        time_s=time_s,
        rate_hz=rate_hz,
        nominal_hz=nominal_hz,
        wrap_s=wrap and wrap * tick_s,
        kind=clock.kind,
        synchronised=clock.synchronised,
        has_rate=clock.has_rate,
    )


def _in_order(
    clock: Clock, values: Floats, path: Path, body: str
) -> tuple[Ints, Floats, float | None]:
    """Return the rows to use, their ticks with no wrap or step back, and the count of a wrap."""
    rows = np.flatnonzero(np.abs(clock.ticks) < 1e20)
    if len(rows) == 0:
        raise InputError(f"{path}: the {clock.kind} column is empty. Fill it in, or remove it.")
    ticks = clock.ticks[rows]
    steps = np.diff(ticks)
    if len(steps) == 0 or (steps.min() > 0 and steps.max() < CLOCK.late_rows * steps.min()):
        return rows, ticks, clock.wrap

    strays = _strays(ticks, clock.wrap)
    if strays.any():
        wording = "{path}, data row {row}: a stray time stamp; the row was dropped."
        warn("stray_time_stamp", wording, [body], path=path, row=int(rows[strays][0]) + 1)
    rows = rows[~strays]
    ticks, wrap = _unwrapped(ticks[~strays], clock)

    if late := _late_packets(path, rows, ticks):
        wording = "{path}: {rows} rows were out of order and were sorted by time."
        warn("rows_out_of_order", wording, [body], path=path, rows=late)
        order = np.argsort(ticks, kind="stable")
        rows, ticks = rows[order], ticks[order]

    repeats = _repeats(clock, values, rows, ticks)
    if len(repeats):
        wording = "{path}: {packets} repeated packets were dropped."
        warn("packets_repeated", wording, [body], path=path, packets=len(repeats))
    return np.delete(rows, repeats), np.delete(ticks, repeats), wrap


def _usual_step(ticks: Floats) -> float:
    steps = np.abs(np.diff(ticks))
    return float(np.median(steps[steps > 0])) if steps.any() else 0.0


def _strays(ticks: Floats, wrap: float | None) -> Flags:
    """Flag the stamps that are far from both neighbours, while those are near each other."""

    def far(first: Floats, second: Floats) -> Flags:
        apart = np.abs(second - first)
        return (np.minimum(apart, np.abs(wrap - apart)) if wrap else apart) > reach

    reach = CLOCK.late_rows * _usual_step(ticks)
    before, own, after = ticks[:-2], ticks[1:-1], ticks[2:]
    flags = np.zeros(len(ticks), dtype=bool)
    flags[1:-1] = far(before, own) & far(own, after) & ~far(before, after)
    if len(ticks) > 4:
        ends, inner, next_inner = (ticks[[index, -1 - index]] for index in range(3))
        flags[[0, -1]] = far(ends, inner) & ~far(inner, next_inner)
    return flags


def _unwrapped(ticks: Floats, clock: Clock) -> tuple[Floats, float | None]:
    steps, reach = np.diff(ticks), CLOCK.late_rows * _usual_step(ticks)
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


def _late_packets(path: Path, rows: Ints, ticks: Floats) -> int:
    """Return how often time steps back; refuse a step too long for a late packet."""
    steps = np.diff(ticks)
    late = int(np.sum(steps < 0))
    if late and -steps.min() > CLOCK.late_rows * _usual_step(ticks):
        worst = int(steps.argmin())
        raise InputError(
            f"{path}, data row {rows[worst + 1] + 1}: time jumps back from {ticks[worst]:.15g} to "
            f"{ticks[worst + 1]:.15g}. If two recordings were joined, give each its own file."
        )
    return late


def _repeats(clock: Clock, values: Floats, rows: Ints, ticks: Floats) -> Ints:
    """Return the places of packets that came twice. Different samples under one stamp all stay."""
    again = np.flatnonzero(np.diff(ticks) == 0) + 1
    if clock.kind != "time":
        return again
    now, before = values[rows[again]], values[rows[again - 1]]
    same = np.all((now == before) | np.isnan(now) | np.isnan(before), axis=1)
    # Under coarse stamps, a few equal rows are chance.
    return again[same] if 2 * same.sum() > len(same) else again[:0]


def _tick_s(path: Path, clock: Clock, ticks: Floats, options: ReadOptions) -> float:
    """Return the length of one tick. Of units that are not stated, only Unix time's is guessed."""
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
    if step < CLOCK.longest_step_s:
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
    path: Path, body: str, time_s: Floats, clock: Clock, options: ReadOptions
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
            wording = "{path}: time stamps repeat, so the samples were spaced evenly between them."
            warn("time_stamps_shared", wording, [body], path=path)
        rate_hz = _rate_hz(np.diff(time_s), clock.rate_hz)
        nominal_hz = 1 / float(np.median(steps)) if np.mean(steps == 0) < 0.2 else rate_hz
    if clock.rate_hz and abs(rate_hz / clock.rate_hz - 1) > CLOCK.rate_share:
        warn(
            "header_rate_differs",
            "{path}: the header says {stated_hz:g} Hz, but the time stamps, which were used, run "
            "at {rate_hz:.4g} Hz.",
            [body],
            path=path,
            stated_hz=clock.rate_hz,
            rate_hz=rate_hz,
        )
        return time_s, rate_hz, nominal_hz
    return time_s, rate_hz, clock.rate_hz or nominal_hz


def _is_rounded(time_s: Floats, even: Floats) -> bool:
    """Return whether the stamps are evenly spaced but for the digits that were not saved."""
    off_s, steps = np.abs(time_s - even).max(), np.diff(time_s)
    if off_s < CLOCK.even_steps * even[1]:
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
    if step_s > CLOCK.longest_burst_s:
        raise InputError(
            f"{path}: up to {shared} rows share a time stamp. Save times with all their digits (a "
            "spreadsheet rounds long numbers), or remove the column and give the rate."
        )
    pieces = np.split(time_s, np.flatnonzero(np.diff(time_s) > step_s + max(max_gap_s, step_s)) + 1)
    for index, piece in enumerate(pieces):
        half = min(max(CLOCK.smoothing_rows, 2 * shared), len(piece) - 1)
        if half:
            # Carried on as a straight line, so that the mean does not bend the ends.
            padded = np.pad(piece - piece[0], half, mode="reflect", reflect_type="odd")
            pieces[index] = piece[0] + weighted_mean(padded, np.ones(2 * half + 1))[half:-half]
    spread = np.concatenate(pieces)
    return np.maximum.accumulate(spread - spread[0]) + 1e-9 * np.arange(len(spread))


def _rate_hz(steps_s: Floats, stated_hz: float | None) -> float:
    """Return the rate of uneven stamps, not counting the steps over lost packets."""
    usual_s = float(np.median(steps_s))
    if stated_hz and np.mean(np.abs(steps_s * stated_hz - 1) < CLOCK.rate_share) > 0.02:
        usual_s = 1 / stated_hz
    return 1 / float(steps_s[steps_s < gap_threshold_s(steps_s, usual_s)].mean())


def gap_threshold_s(steps_s: Floats, usual_s: float) -> float:
    """Return the step beyond which a packet was lost, and the stamp did not merely jitter."""
    turns = steps_s / usual_s
    jitter = float(np.median(np.abs(turns - np.maximum(np.rint(turns), 1))))
    return usual_s * (CLOCK.gap_steps + 3 * jitter)
