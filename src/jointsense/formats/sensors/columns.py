"""Find a table's signals, from its columns' names or from the user's column map."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from jointsense.core.errors import InputError, unknown_name
from jointsense.formats.read_options import SIGNAL_AXES, setting
from jointsense.formats.table_layout import Layout, filled
from jointsense.formats.text import shown
from jointsense.formats.units import unit_scale

_AXES_OF: Mapping[str, Sequence[str]] = {
    **SIGNAL_AXES,
    **dict.fromkeys(("free_acc", "linear_acc", "gravity", "euler"), "xyz"),
    "matrix": tuple(row + column for row in "123" for column in "123"),
}
_WORDS = {
    "free_acc": "free ?acc(?:el|eleration)?|earth ?acc(?:el|eleration)?",
    "linear_acc": "user ?acc(?:el|eleration)?",
    "gravity": "gravity|grav",
    "acc": "(?:linear |total )?(?:accelerometers?|accelerations?|accel|accl|acce|acc)",
    "gyr": "gyroscopes?|gyros?|gyr|ang(?:ular)? ?(?:velocity|vel|rate|speed)|rot(?:ation)? ?rate"
    "|rate of turn|omega",
    "mag": "magnetometers?|magnetic ?field|magnetic|magneto|magn|mag|compass",
    "quat": "quaternions?|quat|orientation|ori",
    "euler": "euler",
}
_LETTERS = {"a": "acc", "g": "gyr", "w": "gyr", "as": "gyr", "m": "mag", "h": "mag", "q": "quat"}
_FILLER = "raw|cal|calibrated|corrected|axis|sensor|data|ln|lowg"
_AXIS = r"(?:q ?)?(?P<axis>[xyzws]|scalar|[0-4])"
_PATTERNS = [
    (signal, re.compile(rf"\b{pattern}\b"))
    for form in ("(?:{0})(?: (?:{1}))* ?{2}", "(?P<axis>[xyz])(?: axis)? ?(?:{0})")
    for signal, words in _WORDS.items()
    for pattern in [form.format(words, _FILLER, _AXIS)]
]
_SHORT = re.compile(r"\b(?P<letter>as|[agwmhq]) ?(?P<axis>[xyzw]|(?<=q )[0-4])\b")
_BARE = re.compile(r"(?P<axis>[xyzw])(?: axis)?|element (?P<element>[1-4])")
_MATRIX = re.compile(r"mat ([123]) ([123])")
_EULER = {"roll": "x", "pitch": "y", "yaw": "z"}
# The best first: a clock that sensors share beats one that starts with each file.
_TIMES = [
    re.compile(pattern)
    for pattern in (
        r"(.* )?(epoch?|unix|time ?stamp ?sync)( .*)?",
        r"(.* )?(time ?stamps?|sample ?time ?fine|chip ?time)( .*)?",
        r"time|t|times|zeit|temps|tiempo",
        r"(.* )?(time|seconds|sec|elapsed|millis|micros|date ?time|latency)( .*)?",
    )
]
_COUNTER = re.compile(r"(packet|sample|frame)? ?(counter|count)|(sample|frame)( (number|index))?")
_BRACKETED = re.compile(r"(.*?)[(\[]((?:[^()\[\]]|\([^()]*\))*)[)\]]([^()\[\]]*)")
_MAGNETIC = re.compile(r"[uμmn]?t|micro ?t(esla)?|m?gauss|a\.?u\.?|local_flux")


@dataclass(frozen=True)
class Meaning:
    """What a column holds.

    Attributes:
        signal: A key of _AXES_OF, `time`, `counter`, or empty for an axis of an unnamed signal.
        axis: For a time column, its rank as a digit.
        sensor: What is left of the name, which in a file of several sensors tells them apart.
    """

    signal: str
    axis: str = ""
    unit: str | None = None
    sensor: str = ""


@dataclass(frozen=True)
class SignalColumns:
    """The columns of one signal's axes, in the order of _AXES_OF."""

    columns: tuple[int, ...]
    unit: str | None


@dataclass(frozen=True)
class TableColumns:
    """Where everything is in a table.

    Attributes:
        sensors: The signals of each sensor, by its label in the header.
        times: The time columns and their units, the best first.
    """

    sensors: dict[str, dict[str, SignalColumns]]
    times: dict[int, str | None]
    counter: int | None


def signal_in(unit: str) -> str | None:
    """Return the signal that a unit belongs to."""
    if _MAGNETIC.fullmatch(unicodedata.normalize("NFKC", unit).casefold()):
        return "mag"
    return next((kind for kind in ("acc", "gyr", "time") if unit_scale(kind, unit)), None)


def _split_unit(name: str) -> tuple[str, str | None]:
    bracketed = _BRACKETED.fullmatch(name)
    if bracketed and not bracketed[2].strip().isdigit() and bracketed[2].lower() not in "xyzw":
        return f"{bracketed[1]} {bracketed[3]}".strip(), bracketed[2].strip()
    for parting in re.finditer(r"[_, ]+|(?<=[a-z])(?=[MUN][sS]$)", name):
        rest = name[parting.end() :]
        # A lone letter or digit after the name is more often an axis or a sensor than a unit.
        is_unit = signal_in(rest) and not rest[0].isdigit() and rest.lower() != "t"
        if parting.start() and is_unit:
            return name[: parting.start()], rest
    return name, None


def _words(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name)
    spaced = re.sub(r"(?<=[^\W\d_])(?=\d)|(?<=\d)(?=[^\W\d_])", " ", spaced)
    return " ".join(re.findall(r"[^\W_]+", spaced))


def _rest(name: str, words: str, found: re.Match[str]) -> str:
    """Return the name without the part that matched, spelt as the file spells it."""
    places = [letter.start() for letter in re.finditer(r"[^\W_]", name)]
    start, end = (len(words[:edge].replace(" ", "")) for edge in found.span())
    before, after = name[: places[start]], name[places[end - 1] + 1 :]
    before = re.sub(r"(?i)(^|[\W_])(raw|corrected)[\W_]*$", "", before)
    after = re.sub(rf"(?i)^[\W_]*({_FILLER})$", "", after)
    return " ".join(part for side in (before, after) if (part := side.strip(" _/.:,-#%()[]")))


@lru_cache(maxsize=4096)
def meaning_of(column_name: str) -> Meaning | None:
    """Return what a column holds, or None if it is nothing that jointsense uses."""
    if len(column_name) > 200:
        return None
    name, unit = _split_unit(column_name.strip().lstrip("#%/ "))
    spelt = _words(name)
    words = spelt.lower()
    if len(words) != len(spelt):
        words = spelt.replace("İ", "I").lower()
    if matrix := _MATRIX.fullmatch(_words(column_name).lower()):
        return Meaning("matrix", matrix[1] + matrix[2])
    if words in _EULER:
        return Meaning("euler", _EULER[words], unit)
    if words == "x" and unit and signal_in(unit) == "time":
        return Meaning("time", "2", unit)
    if bare := _BARE.fullmatch(words):
        signal = "quat" if bare["element"] else signal_in(unit or "") or ""
        return Meaning(signal, bare["axis"] or bare["element"], unit)
    # Digits are axes only as a last resort: in `acc1_x` the 1 is the sensor.
    for signal, pattern in _PATTERNS:
        found = pattern.search(words)
        if found and not re.search(r"\btime\b", words):
            axis, sensor = found["axis"], _rest(name, words, found)
            numbered = re.fullmatch(r"(.*?)[\W_]*([xyzw])", sensor, re.IGNORECASE)
            if axis.isdigit() and numbered:
                axis, sensor = numbered[2].lower(), f"{numbered[1]} {axis}".strip()
            return Meaning(signal, "w" if axis in ("s", "scalar") else axis, unit, sensor)
    if (short := _SHORT.search(words)) and not re.search(r"\btime\b", words):
        signal = _LETTERS[short["letter"]]
        if not unit or signal == "quat" or signal_in(unit) == signal:
            return Meaning(signal, short["axis"], unit, _rest(name, words, short))
    if _COUNTER.fullmatch(words):
        return Meaning("counter")
    for rank, pattern in enumerate(_TIMES):
        if pattern.fullmatch(words):
            named = next((word for word in words.split() if unit_scale("time", word)), None)
            stated = unit if unit and unit_scale("time", unit) else named
            return Meaning("time", str(rank), stated)
    return None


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
        names = with_sensor_labels(rows[at - 1], names)
    return names


def with_sensor_labels(labels: Sequence[str], names: Sequence[str]) -> list[str]:
    """Put before each signal's name the sensor that is named above it, or last to its left."""
    joined, label = [], ""
    for above, name in zip([*labels, *[""] * len(names)], names, strict=False):
        label = above or label
        meaning = meaning_of(name)
        joined.append(f"{label}/{name}" if meaning and meaning.signal in _AXES_OF else name)
    return joined


def columns_by_name(layout: Layout, names: Sequence[str], bare_signal: str = "") -> TableColumns:
    """Find the signals by their names; `bare_signal` is what columns named only x, y, z hold."""
    meanings = {i: meaning for i, name in enumerate(names) if (meaning := meaning_of(name))}
    if any(each.signal == "" and each.axis == "w" for each in meanings.values()):
        bare_signal = "quat"
    times = [index for index, each in meanings.items() if each.signal == "time"]
    units = {index: meanings[index].unit for index in sorted(times, key=lambda i: meanings[i].axis)}
    counter = next((index for index, each in meanings.items() if each.signal == "counter"), None)
    return TableColumns(
        _merged(_signal_columns(layout, names, meanings, bare_signal)), units, counter
    )


def _signal_columns(
    layout: Layout, names: Sequence[str], meanings: Mapping[int, Meaning], bare_signal: str
) -> dict[str, dict[str, SignalColumns]]:
    """Gather the axes of each sensor's signals; refuse an axis that is doubled or left out."""
    found: dict[tuple[str, str], dict[str, int]] = {}
    for index, meaning in meanings.items():
        signal = meaning.signal or bare_signal
        if signal not in _AXES_OF:
            continue
        axes = found.setdefault((meaning.sensor, signal), {})
        if meaning.axis in axes and meaning.signal:
            raise InputError(
                f"{layout.path}: columns {axes[meaning.axis] + 1} and {index + 1} both look like "
                f"{shown(names[index])}. Rename one, or choose with {setting('columns')}."
            )
        axes.setdefault(meaning.axis, index)
    sensors: dict[str, dict[str, SignalColumns]] = {}
    incomplete = []
    for (sensor, signal), axes in found.items():
        columns = _in_order(signal, axes)
        if columns:
            units = {meanings[column].unit for column in columns} - {None}
            if len({str(unit).lower() for unit in units}) > 1 and signal in ("acc", "gyr"):
                raise InputError(f"{layout.path}: the axes of {signal} differ in unit. Correct it.")
            unit = min(map(str, units), default=None)
            sensors.setdefault(sensor, {})[signal] = SignalColumns(columns, unit)
        elif signal in SIGNAL_AXES and len(axes) == len(_AXES_OF[signal]) - 1:
            incomplete.append((signal, axes))
    for signal, axes in incomplete:
        # Three columns named `orientation` are Euler angles, not most of a quaternion.
        is_euler = signal == "quat" and "q" not in names[min(axes.values())].lower()
        if not is_euler and not any(signal in signals for signals in sensors.values()):
            raise InputError(
                f"{layout.path}: {signal} has the columns "
                f"{', '.join(shown(names[i]) for i in axes.values())} but lacks an axis. Correct "
                f"the header, or name the columns with {setting('columns')}."
            )
    return sensors


def _in_order(signal: str, axes: Mapping[str, int]) -> tuple[int, ...]:
    count = len(_AXES_OF[signal])
    for order in (_AXES_OF[signal], "0123"[:count], "1234"[:count]):
        if len(order) == count and all(axis in axes for axis in order):
            return tuple(axes[axis] for axis in order)
    return ()


def _merged(sensors: dict[str, dict[str, SignalColumns]]) -> dict[str, dict[str, SignalColumns]]:
    """Make one sensor of a table in which no signal comes twice, whatever else the names hold."""
    signals = [item for each in sensors.values() for item in each.items()]
    is_one = len(sensors) > 1 and len(dict(signals)) == len(signals)
    return {"": dict(signals)} if is_one else sensors


def columns_by_map(
    layout: Layout, names: Sequence[str], columns: Mapping[str, str]
) -> TableColumns:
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
    return columns_by_name(layout, renamed)


def _column(layout: Layout, names: Sequence[str], wanted: str) -> int:
    for spelt in (names, [re.sub(r"\s*[(\[].*", "", name) for name in names]):
        folded = [name.casefold() for name in spelt]
        if wanted.casefold() in folded:
            return folded.index(wanted.casefold())
    if wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= layout.width:
        return int(wanted) - 1
    valid = [*filter(None, names), f"the numbers 1 to {layout.width}"]
    raise unknown_name("column", wanted, valid, f"{layout.path}, {setting('columns')}")
