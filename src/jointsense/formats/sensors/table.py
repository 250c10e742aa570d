"""The one reader of sensor tables in text. A Dialect says what a maker's export leaves unsaid."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import partial

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Floats, Sensor
from jointsense.core.errors import InputError
from jointsense.formats.delimited import read_numbers
from jointsense.formats.read_options import SIGNAL_AXES, ReadOptions, setting
from jointsense.formats.sensors.clocks import Clock
from jointsense.formats.sensors.columns import (
    SignalColumns,
    TableColumns,
    column_names,
    columns_by_map,
    columns_by_name,
)
from jointsense.formats.sensors.sources import signal_by_file_name
from jointsense.formats.sensors.streams import Device, Stream, Streams, clock_of
from jointsense.formats.table_layout import NO_VALUE, Layout, filled, is_number, split, to_number
from jointsense.formats.text import head_lines, shown
from jointsense.formats.units import unit_scale

_RATE = re.compile(
    r"(?:update|sampl(?:e|ing)|output|data)[ _]?(?:rate|frequency)[ _(\[]*(?:hz)?[)\]]?"
    r"[\s:=,;|\"]+(\d+(?:[.,]\d+)?)",
    re.IGNORECASE,
)
_SENSOR_COLUMN = re.compile(r"(device|sensor|imu|node)[ _]?(name|id|label|serial)?", re.IGNORECASE)
_ORIENTATIONS = ("quat", "matrix", "euler")


def rate_in_header(layout: Layout, _column: int = 0) -> float | None:
    stated = _RATE.search("\n".join(layout.preamble))
    return to_number(stated[1]) or None if stated else None


@dataclass(frozen=True)
class Dialect:
    """One maker's text export.

    Attributes:
        signature: A regular expression that finds the format in the lines above the numbers.
        units: The units of `acc`, `gyr` and `time` where the header gives none.
        label: A regular expression whose group finds the sensor's serial or label in those lines.
        wrap: The count at which the clock returns to 0.
        conjugate: The orientation is earth to sensor.
        euler: Roll, pitch and yaw are known to be the Z-Y-X angles.
        counter_first: Sensors share the packet counter, so it is the clock.
        time_per_signal: Each signal has its own time column, to its left.
        ragged: Columns run at different rates, so that rows may end early.
        names: Returns the columns' names, for a header that is not one row of them.
        rate: Returns the rate that the file states for a column.
        extra: Names of further columns that `finish` needs.
        finish: Corrects a sensor's streams, given those further columns by name.
    """

    name: str
    signature: str
    units: Mapping[str, str] = field(default_factory=dict)
    label: str = ""
    wrap: float | None = None
    conjugate: bool = False
    euler: bool = False
    counter_first: bool = False
    time_per_signal: bool = False
    ragged: bool = False
    names: Callable[[Layout], list[str]] = column_names
    rate: Callable[[Layout, int], float | None] = rate_in_header
    extra: tuple[str, ...] = ()
    finish: Callable[[Layout, Streams, Mapping[str, Floats]], Streams] | None = None


def table_devices(layout: Layout, dialect: Dialect, options: ReadOptions) -> list[Device]:
    """Return the sensors that a table's header shows."""
    names = dialect.names(layout)
    if options.columns:
        columns = columns_by_map(layout, names, options.columns)
    else:
        columns = columns_by_name(layout, names, signal_by_file_name(layout.path))
    sensors = {label: _usable(signals, dialect) for label, signals in columns.sensors.items()}
    columns = replace(
        columns, sensors={label: signals for label, signals in sensors.items() if signals}
    )
    if not columns.sensors:
        header = shown(", ".join(filter(None, names)), 120) if any(names) else "none"
        raise InputError(
            f"{layout.path}: no accelerometer, gyroscope or orientation columns were recognised "
            f"(the header: {header}). Name them acc_x, gyr_x, quat_w and so on, or say which they "
            f"are with {setting('columns')}, as in acc=2,3,4."
        )
    # A header that is out of step with the rows would put every value under the wrong name.
    is_out_of_step = len(layout.first_row) < filled(names) or layout.width > len(names)
    if is_out_of_step and not dialect.ragged and not options.columns:
        raise InputError(
            f"{layout.path}, line {layout.lines.start + 1}: the row has {layout.width} cells "
            f"under {filled(names)} column names. Give every column one name; if numbers have "
            "a decimal comma, part the columns with semicolons or tabs."
        )
    mixed = _sensor_column(layout, names) if len(columns.sensors) == 1 else None
    whole = replace(layout, width=max(layout.width, filled(names)))
    table = _Table(whole, dialect, columns, names, mixed)
    sensors = dict.fromkeys(mixed.labels, *columns.sensors.values()) if mixed else columns.sensors
    stated = re.search(dialect.label, "\n".join(layout.preamble), re.I) if dialect.label else None
    return [
        Device(
            dialect.name,
            layout.path,
            frozenset("quat" if signal in _ORIENTATIONS else signal for signal in signals),
            partial(table.load, label),
            tuple(filter(None, [stated and stated[1].strip(), label, *label.split("/")])),
            len(sensors) == 1,
        )
        for label, signals in sensors.items()
    ]


def _usable(signals: dict[str, SignalColumns], dialect: Dialect) -> dict[str, SignalColumns]:
    """Keep one form of the orientation, and free acceleration only for want of the whole."""
    forms = [form for form in _ORIENTATIONS if form in signals]
    spare = set(forms[1:]) | (set() if dialect.euler else {"euler"})
    if "acc" in signals:
        spare |= {"free_acc", "linear_acc", "gravity"}
    return {name: signal for name, signal in signals.items() if name not in spare}


@dataclass(frozen=True)
class _SensorColumn:
    """In a table that mixes the rows of several sensors, the column that says whose each row is.

    Attributes:
        labels: The names in the file's first rows.
    """

    column: int
    labels: tuple[str, ...]

    def number(self, cell: str) -> float:
        label = cell.strip()
        return self.labels.index(label) if label in self.labels else -1

    def apart(self, streams: Streams, numbers: Floats) -> dict[str, Streams]:
        """Return each sensor's rows."""
        sensors = {}
        for number, label in enumerate(self.labels):
            rows = numbers == number
            clock = clock_of(streams)
            ticks = clock.ticks[: rows.sum()] if clock.kind == "rows" else clock.ticks[rows]
            own = replace(clock, ticks=ticks)
            sensors[label] = {
                name: replace(stream, clock=own, values=stream.values[rows])
                for name, stream in streams.items()
            }
        return sensors


def _sensor_column(layout: Layout, names: Sequence[str]) -> _SensorColumn | None:
    column = next((i for i, name in enumerate(names) if _SENSOR_COLUMN.fullmatch(name)), None)
    if column is None:
        return None
    rows = (split(line, layout.separator) for line in head_lines(layout.path)[layout.lines.start :])
    labels = dict.fromkeys(row[column] for row in rows if column < len(row) and row[column])
    return _SensorColumn(column, tuple(labels)) if labels else None


@dataclass
class _Table:
    """Parses a file once for all its sensors, and keeps no array that it has handed out."""

    layout: Layout
    dialect: Dialect
    columns: TableColumns
    names: Sequence[str]
    mixed: _SensorColumn | None
    waiting: dict[str, Streams] = field(default_factory=dict)

    def load(self, label: str) -> Streams:
        if label not in self.waiting:
            self.waiting = self._read()
        return self.waiting.pop(label)

    def _first(self, column: int) -> str:
        """Return a column's first cell; empty if it holds no value."""
        cell = "".join(self.layout.first_row[column : column + 1])
        return "" if cell.lower() in NO_VALUE else cell

    def _clock_column(self, signal: SignalColumns) -> int | None:
        """Return the column that times a signal: stamps as numbers, as dates, or else a counter."""
        times = [column for column in self.columns.times if self._first(column)]
        if self.dialect.time_per_signal:
            return max((column for column in times if column < min(signal.columns)), default=None)
        counter = self.columns.counter
        if counter is not None and self._first(counter) and self.dialect.counter_first:
            return counter
        numeric = [column for column in times if is_number(self._first(column))]
        if not times and self.columns.times and counter is None and not self.dialect.counter_first:
            return next(iter(self.columns.times))
        return next(iter(numeric + times), counter)

    def _read(self) -> dict[str, Streams]:
        signals = [
            (label, name, signal)
            for label, each in self.columns.sensors.items()
            for name, signal in each.items()
        ]
        folded = [name.lower() for name in self.names]
        extra = {name: folded.index(name) for name in self.dialect.extra if name in folded}
        extra = {name: column for name, column in extra.items() if self._first(column)}
        clocks = {self._clock_column(signal) for _, _, signal in signals}
        timed = sorted(column for column in clocks if column is not None)
        # The columns that are read one by one, ahead of the signals.
        singles = [*timed, *(column for column in extra.values() if column not in timed)]
        dated = [c for c in timed if self._first(c) and not is_number(self._first(c))]
        converters: dict[int, Callable[[str], float]] = dict.fromkeys(dated, _date_s)
        if self.mixed:
            singles.append(self.mixed.column)
            converters[self.mixed.column] = self.mixed.number
        arrays = read_numbers(
            self.layout,
            [*([column] for column in singles), *(signal.columns for _, _, signal in signals)],
            ragged=self.dialect.ragged,
            converters=converters,
        )
        ticks = {column: arrays.pop(0)[:, 0] for column in singles}
        made: dict[tuple[int | None, float | None], Clock] = {}
        sensors: dict[str, Streams] = {label: {} for label in self.columns.sensors}
        for label, name, signal in signals:
            values, column = arrays.pop(0), self._clock_column(signal)
            rate_hz = self.dialect.rate(self.layout, signal.columns[0])
            if (column, rate_hz) not in made:
                clock = Clock(np.arange(len(values), dtype=float), "rows", rate_hz=rate_hz)
                if column is not None:
                    clock = self._clock(column, ticks[column], rate_hz, column in dated)
                made[column, rate_hz] = clock
            if name in _ORIENTATIONS:
                values = self._quaternions(name, values, signal.unit)
                name = "quat"
            unit = signal.unit or self.dialect.units.get(name.rpartition("_")[2])
            sensors[label][name] = Stream(self.layout.path, made[column, rate_hz], values, unit)
        if finish := self.dialect.finish:
            further = {name: ticks[column] for name, column in extra.items()}
            sensors = {key: finish(self.layout, each, further) for key, each in sensors.items()}
        if self.mixed:
            return self.mixed.apart(sensors.popitem()[1], ticks[self.mixed.column])
        return sensors

    def _clock(self, column: int, ticks: Floats, rate_hz: float | None, is_date: bool) -> Clock:
        if column not in self.columns.times:
            return Clock(ticks, "counter", None, rate_hz, self.dialect.wrap)
        unit = "s" if is_date else self.columns.times[column] or self.dialect.units.get("time")
        wrap = None if self.dialect.counter_first else self.dialect.wrap
        return Clock(ticks, "time", unit, rate_hz, wrap)

    def _quaternions(self, form: str, values: Floats, unit: str | None) -> Floats:
        values = np.where(np.abs(values) < 1e6, values, np.nan)
        if form == "matrix":
            blocks = np.array_split(values, len(values) // 8192 + 1)
            quat = np.concatenate([quaternions.from_matrix(b.reshape(-1, 3, 3)) for b in blocks])
            # Any nine numbers give a unit quaternion, so carry over the size that shows a fault.
            values = quat * np.sqrt(np.einsum("ni,ni->n", values, values) / 3)[:, None]
        elif form == "euler":
            angles_rad = values.T * (unit_scale("angle", unit or "deg") or np.pi / 180)
            roll, pitch, yaw = map(quaternions.about, np.eye(3), angles_rad)
            values = quaternions.multiply(yaw, quaternions.multiply(pitch, roll))
        return quaternions.inverse(values) if self.dialect.conjugate else values


def _date_s(text: str) -> float:
    """Return the seconds in an ISO date and time, or in a time of day."""
    text = text.strip().replace(",", ".")
    if day_time := re.fullmatch(r"(?:(\d{1,2}):)?(\d{1,2}):(\d{1,2}(?:\.\d*)?)", text):
        return 3600 * int(day_time[1] or 0) + 60 * int(day_time[2]) + float(day_time[3])
    moment = datetime.fromisoformat(text.replace("/", "-").replace("_", " "))
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def recorded_channels(sensor: Sensor) -> tuple[Floats, dict[tuple[str, str], Floats]]:
    """For a writer, return the numbers of the rows outside gaps, and each signal's axes there."""
    kept = slice(None) if sensor.missing is None else ~sensor.missing
    channels = {
        (signal, axis): values[kept, index]
        for signal, axes in SIGNAL_AXES.items()
        if (values := getattr(sensor, signal)) is not None
        for index, axis in enumerate(axes)
    }
    return np.arange(len(sensor), dtype=float)[kept], channels
