"""What a reader gives, and how it is brought to SI units and our conventions.

A reader lists a file's sensors as `Device`s. Loading one gives a `Stream` for each signal, as the
file has it. `series_of` turns each stream into a `Series`, which is still on its own times.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Flags, Floats
from jointsense.core.errors import InputError
from jointsense.core.findings import warn
from jointsense.core.messages import inform
from jointsense.detect.up_axis import turn_to_z
from jointsense.formats.read_options import ReadOptions, setting
from jointsense.formats.sensors.clocks import Clock, Timing, timing_of
from jointsense.formats.text import shown
from jointsense.formats.units import unit_scale

SI_UNITS = {"acc": "m/s2", "gyr": "rad/s"}
_QUATERNION_SQUARED_LENGTH = (0.8, 1.25)


@dataclass(frozen=True)
class Stream:
    """One signal, shape (N, 3) or (N, 4), NaN where a value is absent.

    Attributes:
        unit: As the file or its format states it; None if neither does.
    """

    path: Path
    clock: Clock
    values: Floats
    unit: str | None = None


Streams = dict[str, Stream]
"""By signal: `acc`, `gyr`, `mag`, `quat` (w first, sensor to earth), and where gravity is kept
apart, `free_acc` (earth frame), `linear_acc` (sensor frame) and `gravity`."""


@dataclass(frozen=True)
class Device:
    """A sensor found in a file, known from the header alone.

    Attributes:
        load: Reads the samples.
        labels: The serial numbers and labels that the file gives it, the best first.
        is_alone: False if the file holds other sensors too, so that its name tells none apart.
    """

    format: str
    path: Path
    signals: frozenset[str]
    load: Callable[[], Streams]
    labels: tuple[str, ...] = ()
    is_alone: bool = True


@dataclass(frozen=True)
class Series:
    """One signal's finite samples, in SI units.

    Attributes:
        unit: The unit that the file's numbers were taken to be in.
        rows: How many rows the file has for it.
    """

    path: Path
    timing: Timing
    values: Floats
    unit: str | None
    rows: int


SensorSeries = Mapping[str, Series]
"""One sensor's series, under the same names as its streams."""


def clock_of(streams: Streams) -> Clock:
    """Return the clock of streams that share one."""
    return next(iter(streams.values())).clock


def with_clock(streams: Streams, clock: Clock) -> Streams:
    return {name: replace(stream, clock=clock) for name, stream in streams.items()}


def main_series(series: SensorSeries) -> list[Series]:
    """Return the signals that set a sensor's span and rate: a magnetometer only if it is alone."""
    return [each for name, each in series.items() if name != "mag"] or [series["mag"]]


def series_of(streams: Streams, body: str, options: ReadOptions) -> SensorSeries:
    """Return those of a sensor's signals that hold data."""
    timings: dict[Clock, Timing] = {}
    blank_rows: dict[Path, int] = {}
    found = {}
    # Repeated packets are told by their values, which a held magnetometer reading would fake.
    for name in sorted(streams, key=lambda name: (name != "gyr", name == "mag")):
        stream = streams[name]
        path, clock = stream.path, stream.clock
        usable = _usable_rows(name, stream, options)
        if not usable.any():
            wording = "{path}: the {signal} columns hold no data and were left out."
            warn("signal_empty", wording, [body], path=path, signal=name)
            continue
        if clock not in timings:
            timings[clock] = timing_of(clock, stream.values, path, body, options)
        timing, values = _usable_samples(timings[clock], stream.values, usable)
        if len(values) == 0:
            continue
        first = int((usable & np.isfinite(clock.ticks)).argmax())
        if first and name != "mag":
            blank_rows[path] = max(first, blank_rows.get(path, 0))
        unit, scale = _unit_of(name, stream, options)
        if name == "quat":
            values = as_declared(quaternions.normalised(values), options)
        elif scale != 1:
            values = values * scale
        rows = len(usable)
        # Where columns run at different rates, the slower ones end before the table does.
        if clock.kind == "rows" or np.isnan(clock.ticks[-1]):
            rows -= int(usable[::-1].argmax())
        found[name] = Series(path, timing, values, unit, rows)
    for path, count in blank_rows.items():
        wording = "{path}: the first {rows} row(s) lack values, so the recording starts after them."
        warn("first_rows_empty", wording, [body], path=path, rows=count)
    if not found:
        path = next(iter(streams.values())).path
        raise InputError(f"{path}: the sensor's columns hold no data. Export it again.")
    return found


def _unit_of(name: str, stream: Stream, options: ReadOptions) -> tuple[str | None, float]:
    """Return the unit that a stream's numbers are taken to be in, and its size in SI."""
    quantity = "acc" if name == "gravity" else name.rpartition("_")[2]
    if quantity not in SI_UNITS:
        return stream.unit, 1.0
    unit = getattr(options, f"{quantity}_unit") or stream.unit
    if unit is None:
        unit = SI_UNITS[quantity]
        inform(f"{stream.path}: {name} has no unit; it is taken to be {unit}, and checked.")
    scale = unit_scale(quantity, unit)
    if scale is None:
        raise InputError(
            f"{stream.path}: the unit {shown(unit)} of {name} is not known. Say what it is with "
            f"{setting(f'{quantity}_unit')}."
        )
    return unit, scale


def _usable_rows(name: str, stream: Stream, options: ReadOptions) -> Flags:
    with np.errstate(all="ignore"):
        squares = np.einsum("ni,ni->n", stream.values, stream.values)
    usable = squares < 1e24
    # Loggers write zeros until a sensor wakes; real gravity and field are never exactly zero.
    if name == "mag" or (name == "acc" and options.acc_gravity == "included" and squares.any()):
        usable &= squares > 0
    if name == "quat":
        usable &= np.logical_or.accumulate(squares > 0)
        least, most = _QUATERNION_SQUARED_LENGTH
        wrong = usable & ((squares < least) | (squares > most))
        if wrong.any():
            row = int(wrong.argmax())
            fault = f"has length {np.sqrt(squares[row]):.3g}, not 1" if squares[row] else "is zero"
            raise InputError(
                f"{stream.path}, data row {row + 1}: the orientation's quaternion {fault}. Delete "
                "the row, which then counts as a gap, or check that these are the right columns."
            )
    return usable


def _usable_samples(timing: Timing, values: Floats, usable: Flags) -> tuple[Timing, Floats]:
    if timing.rows is not None:
        values, usable = values[timing.rows], usable[timing.rows]
    if usable.all():
        return timing, values
    time_s, rate_hz = timing.time_s[usable], timing.rate_hz
    steps = np.rint(np.diff(time_s) * rate_hz)
    if len(steps) > 3 and np.median(steps) >= 2:
        # A slower signal that fills only some of the rows.
        rate_hz = float(1 / np.diff(time_s)[steps <= 1.5 * np.median(steps)].mean())
        timing = replace(timing, rate_hz=rate_hz, nominal_hz=rate_hz)
    return replace(timing, time_s=time_s), values[usable]


def as_declared(quat: Floats, options: ReadOptions) -> Floats:
    """Return a file's quaternions as w first, sensor to a Z-up earth."""
    if options.quat_order == "xyzw":
        quat = np.roll(quat, 1, axis=-1)
    if options.quat_conjugate:
        quat = quaternions.inverse(quat)
    if options.up_axis != "z":
        quat = quaternions.multiply(up_to_z(options), quat)
    return quat


def as_in_file(quat: Floats, options: ReadOptions) -> Floats:
    """Return the file's own quaternions: the inverse of `as_declared`."""
    quat = quaternions.multiply(quaternions.inverse(up_to_z(options)), quat)
    if options.quat_conjugate:
        quat = quaternions.inverse(quat)
    return np.roll(quat, -1, axis=-1) if options.quat_order == "xyzw" else quat


def up_to_z(options: ReadOptions) -> Floats:
    """Return the least turn that brings the declared upward axis to Z."""
    return turn_to_z(options.up_axis)
