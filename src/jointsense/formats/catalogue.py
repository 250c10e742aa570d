"""List the sensors in a set of files, and find the one that an ID means."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

from jointsense.core.errors import InputError, unknown_name
from jointsense.formats.reading import ReadOptions
from jointsense.formats.sensors.detect import devices_in
from jointsense.formats.sensors.parts import owner_of
from jointsense.formats.sources import is_end_of, source_files
from jointsense.formats.streams import Device, Streams

_MOST_LISTED = 30


@dataclass
class Entry:
    """A sensor: one device of a file, or several files that each hold some of its signals."""

    parts: list[Device]

    @property
    def place(self) -> Path:
        """The file, or what the files' paths have in common."""
        path = self.parts[0].path
        owner = owner_of(path)
        return owner if owner and len(self.parts) > 1 else path

    @property
    def file_names(self) -> list[str]:
        """The names that its files give it, with no extension, the best first."""
        if not self.parts[0].is_alone:
            return []
        stems = [part.path.stem for part in self.parts]
        owner = owner_of(self.parts[0].path)
        if owner is None:
            return stems
        is_bare = owner == self.parts[0].path.parent
        name = owner.resolve().name if is_bare else owner.name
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
        return {name: stream for part in self.parts for name, stream in part.load().items()}


@dataclass
class Catalogue:
    """The sensors of the files looked at so far, and why the other files gave none."""

    options: ReadOptions
    entries: list[Entry] = field(default_factory=list)
    failures: dict[Path, InputError] = field(default_factory=dict)
    _seen: set[Path] = field(default_factory=set)
    _by_owner: dict[Path, Entry] = field(default_factory=dict)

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
        owner = owner_of(device.path) if device.is_alone else None
        entry = self._by_owner.get(owner) if owner else None
        if entry and not entry.signals & device.signals:
            entry.parts.append(device)
        elif not (entry and device.signals == {"quat"}):
            self.entries.append(Entry([device]))
            if owner and not entry:
                self._by_owner[owner] = self.entries[-1]

    def whole(self, entry: Entry) -> Entry:
        """Return the entry, unless one of its files could not be read."""
        owner = owner_of(entry.parts[0].path)
        for path, error in self.failures.items():
            if owner and owner_of(path) == owner and path.stem.lower() != "orientation":
                raise error
        return entry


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


def _matching(entries: Sequence[Entry], wanted: str, ways: int = len(_MATCHES)) -> list[Entry]:
    # A .sto beside the recordings is most often an earlier result, and names the same bodies.
    raw = [entry for entry in entries if entry.place.suffix.lower() != ".sto"]
    tries = (("file_names", str.__eq__), *_MATCHES[:ways])
    for group, (attribute, matches) in product((raw, entries), tries):
        found = [
            entry
            for entry in group
            if any(matches(_folded(name), wanted) for name in getattr(entry, attribute))
        ]
        if found:
            return found
    return []


def find_sensors(
    source: Path, files: Sequence[Path], sensors: Mapping[str, str], options: ReadOptions
) -> dict[str, Entry]:
    """Return each body's sensor. Files that no ID names are opened only if some ID is not found."""
    catalogue = Catalogue(options)
    found: dict[str, Entry] = {}
    errors: dict[str, InputError] = {}
    for body, sensor_id in sensors.items():
        try:
            entry = _find(source, files, catalogue, body, str(sensor_id))
        except InputError as error:
            errors[f"{body} ('{sensor_id}')"] = error
            continue
        for other, taken in found.items():
            if taken is entry:
                raise InputError(
                    f"{entry.place}: the sensor '{sensor_id}' is given for both {other} and "
                    f"{body}. Give each body its own sensor."
                )
        found[body] = entry
    if errors:
        first, *others = errors
        also = f" Nor could these be read: {', '.join(others)}." if others else ""
        raise InputError(f"{errors[first]}{also}")
    return found


def _find(
    source: Path, files: Sequence[Path], catalogue: Catalogue, body: str, sensor_id: str
) -> Entry:
    wanted = _folded(sensor_id.strip())
    if not wanted:
        raise InputError(f"The sensor on {body} has no ID. Give its serial, label or file name.")
    wanted = next((_folded(file.stem) for file in files if _folded(file.name) == wanted), wanted)
    named = [file for file in files if wanted in _folded(f"{file.parent.name}/{file.stem}")]
    matches = _matching(catalogue.add(named).entries, wanted, ways=1)
    # A broken file must not pass its ID on to another trial's file.
    for file in named:
        is_alike = not matches or file.suffix == matches[0].parts[0].path.suffix
        if is_alike and file in catalogue.failures and is_end_of(_folded(file.stem), wanted):
            raise catalogue.failures[file]
    matches = matches or _matching(catalogue.add(files).entries, wanted)
    if not matches:
        raise _not_found(source, catalogue, named, body, sensor_id)
    if len(matches) > 1:
        raise _ambiguous(source, matches, body, sensor_id)
    owner = owner_of(matches[0].parts[0].path)
    catalogue.add(file for file in files if owner and owner_of(file) == owner)
    return catalogue.whole(matches[0])


def only_entry(name: str, path: Path, options: ReadOptions) -> Entry:
    """Return the one sensor of a file or folder, or the one that `PATH#ID` names."""
    source, _, sensor_id = str(path).rpartition("#")
    if source and not path.exists() and Path(source).exists():
        return find_sensors(Path(source), source_files(source), {name: sensor_id}, options)[name]
    catalogue = Catalogue(options).add(source_files(path))
    if path in catalogue.failures or not catalogue.entries:
        raise catalogue.failures.get(path) or next(iter(catalogue.failures.values()))
    entries = catalogue.entries
    if path.is_file():
        entries = [entry for entry in entries if any(part.path == path for part in entry.parts)]
    entries = entries or catalogue.entries
    if len(entries) > 1:
        ids = [entry.id for entry in entries]
        raise InputError(
            f"{path}: it holds {len(ids)} sensors ({', '.join(ids[:20])}). Choose the {name} one "
            f"as in '{path}#{ids[0]}'."
        )
    return catalogue.whole(entries[0])


def _not_found(
    source: Path, catalogue: Catalogue, named: Sequence[Path], body: str, sensor_id: str
) -> InputError:
    suspects = named if catalogue.entries else [*named, *catalogue.failures]
    for file in suspects:
        if file in catalogue.failures and (not catalogue.entries or sensor_id in str(file.name)):
            return catalogue.failures[file]
    ids = list(dict.fromkeys(entry.id for entry in catalogue.entries))[:_MOST_LISTED]
    return unknown_name("sensor", sensor_id, ids, f"{source}, for {body}")


def _ambiguous(source: Path, matches: Sequence[Entry], body: str, sensor_id: str) -> InputError:
    names = [
        entry.place.name if entry.parts[0].is_alone else f"{entry.id} in {entry.place.name}"
        for entry in matches
    ]
    start = matches[0].place.stem
    at = start.casefold().rfind(sensor_id.casefold())
    example = matches[0].place.with_name(start[:at] + "*") if at > 0 else matches[0].place
    listed = ", ".join(names[:4]) + (", ..." if len(names) > 4 else "")
    return InputError(
        f"{source}: the ID '{sensor_id}' of {body} matches {len(names)} sensors ({listed}). Choose "
        f"one trial by the start of its files' names, as in '{example}', or give a longer ID."
    )
