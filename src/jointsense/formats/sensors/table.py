"""The one reader of sensor tables in text. A Dialect says what a maker's export leaves unsaid."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Floats
from jointsense.core.errors import InputError
from jointsense.formats.delimited import read_numbers
from jointsense.formats.layout import NO_VALUE, Layout, filled, is_number, to_number
from jointsense.formats.reading import ReadOptions, setting
from jointsense.formats.sensors.header import (
    Plan,
    Signal,
    column_names,
    plan_from_map,
    plan_from_names,
)
from jointsense.formats.sensors.mixed import Owners, owners_in
from jointsense.formats.sensors.parts import signal_by_file_name
from jointsense.formats.streams import Clock, Device, Stream, Streams
from jointsense.formats.text import shown
from jointsense.formats.units import unit_scale

_RATE = re.compile(
    r"(?:update|sampl(?:e|ing)|output|data)[ _]?(?:rate|frequency)[ _(\[]*(?:hz)?[)\]]?"
    r"[\s:=,;|\"]+(\d+(?:[.,]\d+)?)",
    re.IGNORECASE,
)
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
        plan = plan_from_map(layout, names, options.columns)
    else:
        plan = plan_from_names(layout, names, signal_by_file_name(layout.path))
    sensors = {label: _usable(signals, dialect) for label, signals in plan.sensors.items()}
    plan.sensors = {label: signals for label, signals in sensors.items() if signals}
    if not plan.sensors:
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
    owners = owners_in(layout, names) if len(plan.sensors) == 1 else None
    whole = replace(layout, width=max(layout.width, filled(names)))
    table = _Table(whole, dialect, plan, names, owners)
    sensors = dict.fromkeys(owners.labels, *plan.sensors.values()) if owners else plan.sensors
    stated = re.search(dialect.label, "\n".join(layout.preamble), re.I) if dialect.label else None
    return [
        Device(
            dialect.name,
            layout.path,
            frozenset("quat" if signal in _ORIENTATIONS else signal for signal in signals),
            table.loader(label),
            tuple(filter(None, [stated and stated[1].strip(), label, *label.split("/")])),
            len(sensors) == 1,
        )
        for label, signals in sensors.items()
    ]


def _usable(signals: dict[str, Signal], dialect: Dialect) -> dict[str, Signal]:
    """Keep one form of the orientation, and free acceleration only for want of the whole."""
    forms = [form for form in _ORIENTATIONS if form in signals]
    spare = set(forms[1:]) | (set() if dialect.euler else {"euler"})
    if "acc" in signals:
        spare |= {"free_acc", "linear_acc", "gravity"}
    return {name: signal for name, signal in signals.items() if name not in spare}


@dataclass
class _Table:
    """Parses a file once for all its sensors, and keeps no array that it has handed out."""

    layout: Layout
    dialect: Dialect
    plan: Plan
    names: Sequence[str]
    owners: Owners | None
    waiting: dict[str, Streams] = field(default_factory=dict)

    def loader(self, label: str) -> Callable[[], Streams]:
        def load() -> Streams:
            if label not in self.waiting:
                self.waiting = self._read()
            return self.waiting.pop(label)

        return load

    def _first(self, column: int) -> str:
        cell = "".join(self.layout.first_row[column : column + 1])
        return "" if cell.lower() in NO_VALUE else cell

    def _clock_column(self, signal: Signal) -> int | None:
        times = [column for column in self.plan.times if self._first(column)]
        if self.dialect.time_per_signal:
            return max((column for column in times if column < min(signal.columns)), default=None)
        counter = self.plan.counter
        if counter is not None and self._first(counter) and self.dialect.counter_first:
            return counter
        numeric = [column for column in times if is_number(self._first(column))]
        if not times and self.plan.times and counter is None and not self.dialect.counter_first:
            return next(iter(self.plan.times))
        return next(iter(numeric + times), counter)

    def _read(self) -> dict[str, Streams]:
        signals = [
            (label, name, signal)
            for label, each in self.plan.sensors.items()
            for name, signal in each.items()
        ]
        folded = [name.lower() for name in self.names]
        extra = {name: folded.index(name) for name in self.dialect.extra if name in folded}
        extra = {name: column for name, column in extra.items() if self._first(column)}
        clocks = {self._clock_column(signal) for _, _, signal in signals}
        timed = sorted(column for column in clocks if column is not None)
        singles = [*timed, *(column for column in extra.values() if column not in timed)]
        dated = [c for c in timed if self._first(c) and not is_number(self._first(c))]
        converters: dict[int, Callable[[str], float]] = dict.fromkeys(dated, _date_s)
        if self.owners:
            singles.append(self.owners.column)
            converters[self.owners.column] = self.owners.number
        arrays = read_numbers(
            self.layout,
            [*([column] for column in singles), *(signal.columns for _, _, signal in signals)],
            ragged=self.dialect.ragged,
            converters=converters,
        )
        ticks = {column: arrays.pop(0)[:, 0] for column in singles}
        made: dict[tuple[int | None, float | None], Clock] = {}
        sensors: dict[str, Streams] = {label: {} for label in self.plan.sensors}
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
        if self.owners:
            return self.owners.apart(sensors.popitem()[1], ticks[self.owners.column])
        return sensors

    def _clock(self, column: int, ticks: Floats, rate_hz: float | None, is_date: bool) -> Clock:
        if column not in self.plan.times:
            return Clock(ticks, "counter", None, rate_hz, self.dialect.wrap)
        unit = "s" if is_date else self.plan.times[column] or self.dialect.units.get("time")
        wrap = None if self.dialect.counter_first else self.dialect.wrap
        return Clock(ticks, "time", unit, rate_hz, wrap)

    def _quaternions(self, form: str, values: Floats, unit: str | None) -> Floats:
        values[~(np.abs(values) < 1e6)] = np.nan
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
