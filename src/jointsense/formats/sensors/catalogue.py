"""List the sensors in a set of files from their headers, and find the one that an ID means."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

from jointsense.core.errors import InputError, unknown_name
from jointsense.formats import limits
from jointsense.formats.c3d import is_c3d
from jointsense.formats.read_options import ReadOptions
from jointsense.formats.sensors.apdm import HDF5_SIGNATURE, hdf5_devices
from jointsense.formats.sensors.axivity import cwa_devices, is_cwa
from jointsense.formats.sensors.dialects import dialect_of, storage_devices
from jointsense.formats.sensors.sources import is_end_of, sensor_path_of, source_files
from jointsense.formats.sensors.streams import Device, Streams
from jointsense.formats.sensors.table import table_devices
from jointsense.formats.storage import header_end
from jointsense.formats.table_layout import find_layout
from jointsense.formats.text import head_bytes, head_lines
from jointsense.formats.trc import is_nexus, is_trc

_MOST_LISTED = 30


def devices_in(path: Path, options: ReadOptions) -> list[Device]:
    """Return the sensors in a file, at least one, having read only its start."""
    devices = _devices(path, options)
    if len(devices) > limits.SENSORS:
        raise InputError(
            f"{path}: its {len(devices)} sensors are past the limit of {limits.SENSORS}. "
            "Export only those that you need."
        )
    return devices


def _devices(path: Path, options: ReadOptions) -> list[Device]:
    """Choose the reader for a file by its content."""
    head = head_bytes(path)
    if head.startswith(HDF5_SIGNATURE):
        return hdf5_devices(path)
    if is_cwa(head):
        return cwa_devices(path, head)
    lines = [] if is_c3d(head) else head_lines(path)
    if not lines or is_trc(lines) or is_nexus(lines):
        raise InputError(f"{path}: this holds markers. Give the inertial sensors' files here.")
    if header_end(lines) is not None:
        return storage_devices(path)
    layout = find_layout(path, lines)
    return table_devices(layout, dialect_of(layout), options)


@dataclass
class FoundSensor:
    """A sensor: one device of a file, or several files that each hold some of its signals.

    Attributes:
        held: Its samples, if they have been read and kept.
    """

    parts: list[Device]
    held: Streams | None = None

    @property
    def place(self) -> Path:
        """The file, or what the files' paths have in common."""
        path = self.parts[0].path
        sensor_path = sensor_path_of(path)
        return sensor_path if sensor_path and len(self.parts) > 1 else path

    @property
    def file_names(self) -> list[str]:
        """The names that its files give it, with no extension, the best first."""
        if not self.parts[0].is_alone:
            return []
        stems = [part.path.stem for part in self.parts]
        sensor_path = sensor_path_of(self.parts[0].path)
        if sensor_path is None:
            return stems
        is_bare = sensor_path == self.parts[0].path.parent
        name = sensor_path.resolve().name if is_bare else sensor_path.name
        return [name, *stems] if is_bare or len(stems) > 1 else [*stems, name]

    @property
    def labels(self) -> list[str]:
        return [label for part in self.parts for label in part.labels]

    @property
    def id(self) -> str:
        """A short name by which to ask for it."""
        if not self.parts[0].is_alone:
            labels = self.labels or [self.place.stem]
            return labels[0].partition("/")[0]
        name = self.file_names[0]
        serial = re.search(r"(?:^|[_ ])((?=[A-F]*\d)[0-9A-F]{8})(?: \(\w+\))?$", name)
        return serial[1] if serial and not serial[1].startswith("20") else name

    @property
    def signals(self) -> frozenset[str]:
        return frozenset().union(*(part.signals for part in self.parts))

    def load(self) -> Streams:
        if self.held is not None:
            return self.held
        return {name: stream for part in self.parts for name, stream in part.load().items()}

    def loaded(self) -> "FoundSensor":
        """Return the sensor with its samples kept, for a caller that needs them twice."""
        return FoundSensor(self.parts, self.load())


@dataclass
class Catalogue:
    """The sensors of the files looked at so far, and why the other files gave none."""

    options: ReadOptions
    sensors: list[FoundSensor] = field(default_factory=list)
    failures: dict[Path, InputError] = field(default_factory=dict)
    _seen: set[Path] = field(default_factory=set)
    _by_sensor_path: dict[Path, FoundSensor] = field(default_factory=dict)

    def add(self, files: Iterable[Path]) -> "Catalogue":
        # Euler angles go last, so that a quaternion file wins.
        for path in sorted(files, key=lambda file: "eulerangles" in file.name.lower()):
            if path in self._seen:
                continue
            self._seen.add(path)
            try:
                for device in devices_in(path, self.options):
                    self._place(device)
            except InputError as error:
                self.failures[path] = error
        return self

    def _place(self, device: Device) -> None:
        """Join a device to the sensor that it is a part of, or list it as a new one."""
        sensor_path = sensor_path_of(device.path) if device.is_alone else None
        sensor = self._by_sensor_path.get(sensor_path) if sensor_path else None
        if sensor and not sensor.signals & device.signals:
            sensor.parts.append(device)
        elif not (sensor and device.signals == {"quat"}):
            self.sensors.append(FoundSensor([device]))
            if sensor_path and not sensor:
                self._by_sensor_path[sensor_path] = self.sensors[-1]

    def whole(self, sensor: FoundSensor) -> FoundSensor:
        """Return the sensor, unless one of its files could not be read."""
        sensor_path = sensor_path_of(sensor.parts[0].path)
        for path, error in self.failures.items():
            if (
                sensor_path
                and sensor_path_of(path) == sensor_path
                and path.stem.lower() != "orientation"
            ):
                raise error
        return sensor


def _folded(text: str) -> str:
    return unicodedata.normalize("NFC", text).casefold()


def _is_word_of(name: str, word: str) -> bool:
    return re.search(rf"(?<![^\W_]){re.escape(word)}(?![^\W_])", name) is not None


# How an ID may match, from the surest way to the loosest. File names go before labels, which are
# often stale.
_MATCHES: tuple[tuple[str, Callable[[str, str], bool]], ...] = (
    ("file_names", is_end_of),
    ("labels", str.__eq__),
    ("file_names", str.endswith),
    ("file_names", _is_word_of),
    ("labels", _is_word_of),
)


def _matching(
    sensors: Sequence[FoundSensor], wanted: str, ways: int = len(_MATCHES)
) -> list[FoundSensor]:
    # A .sto beside the recordings is most often an earlier result, and names the same bodies.
    raw = [sensor for sensor in sensors if sensor.place.suffix.lower() != ".sto"]
    tries = (("file_names", str.__eq__), *_MATCHES[:ways])
    for group, (attribute, matches) in product((raw, sensors), tries):
        found = [
            sensor
            for sensor in group
            if any(matches(_folded(name), wanted) for name in getattr(sensor, attribute))
        ]
        if found:
            return found
    return []


def find_sensors(
    source: Path, files: Sequence[Path], sensors: Mapping[str, str], options: ReadOptions
) -> dict[str, FoundSensor]:
    """Return each body's sensor. Files that no ID names are opened only if some ID is not found."""
    catalogue = Catalogue(options)
    found: dict[str, FoundSensor] = {}
    errors: dict[str, InputError] = {}
    for body, sensor_id in sensors.items():
        try:
            sensor = _find(source, files, catalogue, body, str(sensor_id))
        except InputError as error:
            errors[f"{body} ('{sensor_id}')"] = error
            continue
        for other, taken in found.items():
            if taken is sensor:
                raise InputError(
                    f"{sensor.place}: the sensor '{sensor_id}' is given for both {other} and "
                    f"{body}. Give each body its own sensor."
                )
        found[body] = sensor
    if errors:
        first, *others = errors
        also = f" Nor could these be read: {', '.join(others)}." if others else ""
        raise InputError(f"{errors[first]}{also}")
    return found


def _find(
    source: Path, files: Sequence[Path], catalogue: Catalogue, body: str, sensor_id: str
) -> FoundSensor:
    wanted = _folded(sensor_id.strip())
    if not wanted:
        raise InputError(f"The sensor on {body} has no ID. Give its serial, label or file name.")
    # An ID may be a whole file name, extension included.
    wanted = next((_folded(file.stem) for file in files if _folded(file.name) == wanted), wanted)
    named = [file for file in files if wanted in _folded(f"{file.parent.name}/{file.stem}")]
    matches = _matching(catalogue.add(named).sensors, wanted, ways=1)
    # A broken file must not pass its ID on to another trial's file.
    for file in named:
        is_alike = not matches or file.suffix == matches[0].parts[0].path.suffix
        if is_alike and file in catalogue.failures and is_end_of(_folded(file.stem), wanted):
            raise catalogue.failures[file]
    matches = matches or _matching(catalogue.add(files).sensors, wanted)
    if not matches:
        raise _not_found(source, catalogue, named, body, sensor_id)
    if len(matches) > 1:
        raise _ambiguous(source, matches, body, sensor_id)
    sensor_path = sensor_path_of(matches[0].parts[0].path)
    catalogue.add(file for file in files if sensor_path and sensor_path_of(file) == sensor_path)
    return catalogue.whole(matches[0])


def only_sensor(name: str, path: Path, options: ReadOptions) -> FoundSensor:
    """Return the one sensor of a file or folder, or the one that `PATH#ID` names."""
    source, _, sensor_id = str(path).rpartition("#")
    if source and not path.exists() and Path(source).exists():
        return find_sensors(Path(source), source_files(source), {name: sensor_id}, options)[name]
    catalogue = Catalogue(options).add(source_files(path))
    if path in catalogue.failures or not catalogue.sensors:
        raise catalogue.failures.get(path) or next(iter(catalogue.failures.values()))
    sensors = catalogue.sensors
    if path.is_file():
        sensors = [sensor for sensor in sensors if any(part.path == path for part in sensor.parts)]
    sensors = sensors or catalogue.sensors
    if len(sensors) > 1:
        ids = [sensor.id for sensor in sensors]
        raise InputError(
            f"{path}: it holds {len(ids)} sensors ({', '.join(ids[:20])}). Choose the {name} one "
            f"as in '{path}#{ids[0]}'."
        )
    return catalogue.whole(sensors[0])


def _not_found(
    source: Path, catalogue: Catalogue, named: Sequence[Path], body: str, sensor_id: str
) -> InputError:
    suspects = named if catalogue.sensors else [*named, *catalogue.failures]
    for file in suspects:
        if file in catalogue.failures and (not catalogue.sensors or sensor_id in str(file.name)):
            return catalogue.failures[file]
    ids = list(dict.fromkeys(sensor.id for sensor in catalogue.sensors))[:_MOST_LISTED]
    return unknown_name("sensor", sensor_id, ids, f"{source}, for {body}")


def _ambiguous(
    source: Path, matches: Sequence[FoundSensor], body: str, sensor_id: str
) -> InputError:
    names = [
        sensor.place.name if sensor.parts[0].is_alone else f"{sensor.id} in {sensor.place.name}"
        for sensor in matches
    ]
    start = matches[0].place.stem
    at = start.casefold().rfind(sensor_id.casefold())
    example = matches[0].place.with_name(start[:at] + "*") if at > 0 else matches[0].place
    listed = ", ".join(names[:4]) + (", ..." if len(names) > 4 else "")
    return InputError(
        f"{source}: the ID '{sensor_id}' of {body} matches {len(names)} sensors ({listed}). Choose "
        f"one trial by the start of its files' names, as in '{example}', or give a longer ID."
    )
