"""Bring one sensor's streams to SI units and our conventions, each still on its own times."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Flags, Floats
from jointsense.core.errors import InputError
from jointsense.core.messages import inform, warn
from jointsense.formats.clocks import Timing, timing_of
from jointsense.formats.reading import ReadOptions, setting
from jointsense.formats.streams import Clock, Stream, Streams
from jointsense.formats.text import shown
from jointsense.formats.units import unit_scale

_SI = {"acc": "m/s2", "gyr": "rad/s"}
_QUARTER = np.pi / 2
_UP_TO_Z = {
    "z": (0.0, 0.0, 0.0),
    "y": (_QUARTER, 0.0, 0.0),
    "x": (0.0, -_QUARTER, 0.0),
    "-z": (np.pi, 0.0, 0.0),
    "-y": (-_QUARTER, 0.0, 0.0),
    "-x": (0.0, _QUARTER, 0.0),
}


@dataclass(frozen=True)
class Series:
    """One signal's finite samples, in SI units.

    Attributes:
        unit: The unit that the file's numbers were taken to be in.
        rows: How many rows the file has for it.
    """

    path: Path
    clock: Clock
    timing: Timing
    values: Floats
    unit: str | None
    rows: int


def series_of(streams: Streams, options: ReadOptions) -> dict[str, Series]:
    """Return the signals that hold data. The streams are used up."""
    timings: dict[Clock, Timing] = {}
    found = {}
    blank_rows: dict[Path, int] = {}
    path = next(iter(streams.values())).path
    # Repeated packets are told by their values, which a held magnetometer reading would fake.
    for name in sorted(streams, key=lambda name: (name != "gyr", name == "mag")):
        stream = streams.pop(name)
        usable = _usable(name, stream, options)
        if not usable.any():
            warn(f"{stream.path}: the {name} columns hold no data and were left out.")
            continue
        if stream.clock not in timings:
            timings[stream.clock] = timing_of(stream, options)
        timing, values = _kept(timings[stream.clock], stream, usable)
        if len(values) == 0:
            continue
        first = int((usable & np.isfinite(stream.clock.ticks)).argmax())
        if first and name != "mag":
            blank_rows[stream.path] = max(first, blank_rows.get(stream.path, 0))
        unit, scale = unit_of(name, stream, options)
        if name == "quat":
            values = declared(quaternions.normalised(values), options)
        elif scale != 1:
            values *= scale
        rows = len(usable)
        if stream.clock.kind == "rows" or np.isnan(stream.clock.ticks[-1]):
            rows -= int(usable[::-1].argmax())
        # Only the kind of clock matters from here on, and its ticks are many.
        clock = replace(stream.clock, ticks=np.empty(0))
        found[name] = Series(stream.path, clock, timing, values, unit, rows)
    for file, count in blank_rows.items():
        warn(f"{file}: the first {count} row(s) lack values, so the recording starts after them.")
    if not found:
        raise InputError(f"{path}: the sensor's columns hold no data. Export it again.")
    return found


def unit_of(name: str, stream: Stream, options: ReadOptions) -> tuple[str | None, float]:
    """Return the unit that a stream's numbers are taken to be in, and its size in SI."""
    quantity = "acc" if name == "gravity" else name.rpartition("_")[2]
    if quantity not in _SI:
        return stream.unit, 1.0
    unit = getattr(options, f"{quantity}_unit") or stream.unit
    if unit is None:
        unit = _SI[quantity]
        inform(f"{stream.path}: {name} has no unit; it is taken to be {unit}, and checked.")
    scale = unit_scale(quantity, unit)
    if scale is None:
        raise InputError(
            f"{stream.path}: the unit {shown(unit)} of {name} is not known. Say what it is with "
            f"{setting(f'{quantity}_unit')}."
        )
    return unit, scale


def _usable(name: str, stream: Stream, options: ReadOptions) -> Flags:
    with np.errstate(all="ignore"):
        squares = np.einsum("ni,ni->n", stream.values, stream.values)
    usable = squares < 1e24
    # Loggers write zeros until a sensor wakes; real gravity and field are never exactly zero.
    if name == "mag" or (name == "acc" and options.acc_gravity == "included" and squares.any()):
        usable &= squares > 0
    if name == "quat":
        usable &= np.logical_or.accumulate(squares > 0)
        wrong = usable & ((squares < 0.8) | (squares > 1.25))
        if wrong.any():
            row = int(wrong.argmax())
            fault = f"has length {np.sqrt(squares[row]):.3g}, not 1" if squares[row] else "is zero"
            raise InputError(
                f"{stream.path}, data row {row + 1}: the orientation's quaternion {fault}. Delete "
                "the row, which then counts as a gap, or check that these are the right columns."
            )
    return usable


def _kept(timing: Timing, stream: Stream, usable: Flags) -> tuple[Timing, Floats]:
    values = stream.values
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


def declared(quat: Floats, options: ReadOptions) -> Floats:
    """Return a file's quaternions as w first, sensor to a Z-up earth."""
    if options.quat_order == "xyzw":
        quat = np.roll(quat, 1, axis=-1)
    if options.quat_conjugate:
        quat = quaternions.inverse(quat)
    if options.up_axis != "z":
        quat = quaternions.multiply(up_to_z(options), quat)
    return quat


def undeclared(quat: Floats, options: ReadOptions) -> Floats:
    """Return the file's own quaternions: the inverse of `declared`."""
    quat = quaternions.multiply(quaternions.inverse(up_to_z(options)), quat)
    if options.quat_conjugate:
        quat = quaternions.inverse(quat)
    return np.roll(quat, -1, axis=-1) if options.quat_order == "xyzw" else quat


def up_to_z(options: ReadOptions) -> Floats:
    return quaternions.from_rotvec(_UP_TO_Z[options.up_axis])
