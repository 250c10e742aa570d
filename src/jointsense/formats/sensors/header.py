"""Work out from a table's header, or from the user's column map, where each signal is."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from jointsense.core.errors import InputError, unknown_name
from jointsense.formats.layout import Layout, filled
from jointsense.formats.reading import SIGNAL_AXES, setting
from jointsense.formats.sensors.columns import AXES, Meaning, meaning_of, signal_in
from jointsense.formats.text import shown


@dataclass(frozen=True)
class Signal:
    """The columns of one signal's axes, in the order of AXES."""

    columns: tuple[int, ...]
    unit: str | None


@dataclass
class Plan:
    """Where everything is in a table.

    Attributes:
        sensors: The signals of each sensor, by its label in the header.
        times: The time columns and their units, the best first.
    """

    sensors: dict[str, dict[str, Signal]] = field(default_factory=dict)
    times: dict[int, str | None] = field(default_factory=dict)
    counter: int | None = None


def column_names(layout: Layout) -> list[str]:
    """Return the columns' names, joined with any row of units below and of sensors above."""
    rows = layout.header[-12:]
    if not rows:
        return []
    scores = [sum(meaning_of(cell) is not None for cell in row[:300]) for row in rows]
    at = max(range(len(rows)), key=lambda index: (scores[index], index))
    names = rows[at]
    if names[0] in ("#", "%", "//") and filled(names) == layout.width + 1:
        names = names[1:]
    for row in rows[at + 1 :]:
        units = [cell.strip("[]()") if cell[:1] in "[(" else cell for cell in row]
        if sum(signal_in(unit) is not None for unit in units) >= 3:
            names = [
                f"{name} ({unit})" if unit else name
                for name, unit in zip(names, units + [""] * len(names), strict=False)
            ]
    if at > 0 and len(set(filter(None, names))) < len(list(filter(None, names))):
        names = with_owners(rows[at - 1], names)
    return names


def with_owners(owners: Sequence[str], names: Sequence[str]) -> list[str]:
    """Put before each signal's name the sensor that is named above it, or last to its left."""
    joined, owner = [], ""
    for above, name in zip([*owners, *[""] * len(names)], names, strict=False):
        owner = above or owner
        meaning = meaning_of(name)
        joined.append(f"{owner}/{name}" if meaning and meaning.signal in AXES else name)
    return joined


def plan_from_names(layout: Layout, names: Sequence[str], bare_signal: str = "") -> Plan:
    """Find the signals by their names; `bare_signal` is what columns named only x, y, z hold."""
    meanings = {i: meaning for i, name in enumerate(names) if (meaning := meaning_of(name))}
    if any(each.signal == "" and each.axis == "w" for each in meanings.values()):
        bare_signal = "quat"
    plan = Plan()
    times = {i: each for i, each in meanings.items() if each.signal == "time"}
    plan.times = {i: times[i].unit for i in sorted(times, key=lambda i: times[i].axis)}
    plan.counter = next((i for i, each in meanings.items() if each.signal == "counter"), None)
    found: dict[tuple[str, str], dict[str, int]] = {}
    for index, meaning in meanings.items():
        signal = meaning.signal or bare_signal
        if signal not in AXES:
            continue
        axes = found.setdefault((meaning.sensor, signal), {})
        if meaning.axis in axes and meaning.signal:
            raise InputError(
                f"{layout.path}: columns {axes[meaning.axis] + 1} and {index + 1} both look like "
                f"{shown(names[index])}. Rename one, or choose with {setting('columns')}."
            )
        axes.setdefault(meaning.axis, index)
    incomplete = []
    for (sensor, signal), axes in found.items():
        columns = _in_order(signal, axes)
        if columns:
            units = {meanings[column].unit for column in columns} - {None}
            if len({str(unit).lower() for unit in units}) > 1 and signal in ("acc", "gyr"):
                raise InputError(f"{layout.path}: the axes of {signal} differ in unit. Correct it.")
            unit = min(map(str, units), default=None)
            plan.sensors.setdefault(sensor, {})[signal] = Signal(columns, unit)
        elif signal in SIGNAL_AXES and len(axes) == len(AXES[signal]) - 1:
            incomplete.append((signal, axes))
    for signal, axes in incomplete:
        # Three columns named `orientation` are Euler angles, not most of a quaternion.
        is_euler = signal == "quat" and "q" not in names[min(axes.values())].lower()
        if not is_euler and not any(signal in signals for signals in plan.sensors.values()):
            raise InputError(
                f"{layout.path}: {signal} has the columns "
                f"{', '.join(shown(names[i]) for i in axes.values())} but lacks an axis. Correct "
                f"the header, or name the columns with {setting('columns')}."
            )
    return _merged(plan)


def _in_order(signal: str, axes: Mapping[str, int]) -> tuple[int, ...]:
    count = len(AXES[signal])
    for order in (AXES[signal], "0123"[:count], "1234"[:count]):
        if len(order) == count and all(axis in axes for axis in order):
            return tuple(axes[axis] for axis in order)
    return ()


def _merged(plan: Plan) -> Plan:
    """Make one sensor of a table in which no signal comes twice, whatever else the names hold."""
    signals = [item for each in plan.sensors.values() for item in each.items()]
    if len(plan.sensors) > 1 and len(dict(signals)) == len(signals):
        return replace(plan, sensors={"": dict(signals)})
    return plan


def plan_from_map(layout: Layout, names: Sequence[str], columns: Mapping[str, str]) -> Plan:
    """Find the signals that a column map names. What it leaves out is found by name, if it can."""
    chosen: dict[str, int] = {}
    for key, value in columns.items():
        keys = [f"{key}_{axis}" for axis in SIGNAL_AXES[key]] if key in SIGNAL_AXES else [key]
        parts = str(value).split(",") if key in SIGNAL_AXES else [str(value)]
        if len(parts) != len(keys):
            raise InputError(
                f"{setting('columns')}: {key} needs {len(keys)} columns parted by commas, "
                f"not {shown(str(value))}."
            )
        chosen |= {k: _column(layout, names, p.strip()) for k, p in zip(keys, parts, strict=True)}
    if len(set(chosen.values())) < len(chosen):
        raise InputError(f"{setting('columns')}: one column is given for two things.")
    replaced = {key.partition("_")[0] for key in chosen}
    if replaced & {"time", "counter"}:
        replaced |= {"time", "counter"}
    renamed = [*names, *[""] * (layout.width - len(names))]
    for index, name in enumerate(renamed):
        meaning = meaning_of(name) or Meaning("")
        renamed[index] = "" if meaning.signal in replaced else name
    for key, index in chosen.items():
        stated = re.search(r"[(\[](.*)[)\]]", names[index]) if index < len(names) else None
        known = stated and signal_in(stated[1])
        renamed[index] = f"{key} ({stated[1]})" if stated and known else key
    return plan_from_names(layout, renamed)


def _column(layout: Layout, names: Sequence[str], wanted: str) -> int:
    for spelt in (names, [re.sub(r"\s*[(\[].*", "", name) for name in names]):
        folded = [name.casefold() for name in spelt]
        if wanted.casefold() in folded:
            return folded.index(wanted.casefold())
    if wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= layout.width:
        return int(wanted) - 1
    valid = [*filter(None, names), f"the numbers 1 to {layout.width}"]
    raise unknown_name("column", wanted, valid, f"{layout.path}, {setting('columns')}")
