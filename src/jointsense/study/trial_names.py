"""Guess from names which body wore a sensor, and which files are of one trial."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from jointsense.core.anatomy import segment_in_text
from jointsense.formats.sensors.catalogue import FoundSensor

_SERIAL = re.compile(r"(?<![^_ -])(?!20\d{6})(?=[A-F]*\d)([0-9A-F]{8}|[0-9A-F]{12})(?![^_ -])")
# The sensors of one trial start their files some milliseconds, or a second, apart.
_STAMP = re.compile(r"(?<=\d{8}_\d{4})\d\d(_\d{3})?$")


@dataclass(frozen=True)
class Worn:
    """A sensor, by an ID that holds for every trial; `body` is as much as its names tell: a body,
    a segment with no side, or nothing."""

    id: str
    body: str
    entry: FoundSensor


@dataclass(frozen=True)
class FoundTrial:
    """The sensors of one trial, and the source that selects their files."""

    name: str
    source: Path
    sensors: tuple[Worn, ...]

    @property
    def folder(self) -> Path:
        return self.source if self.source.is_dir() else self.source.parent


def _place_in(name: str) -> tuple[str, str]:
    """Return the body that a name speaks of, with its side if that is said, and the words."""
    segment, side, words = segment_in_text(name)
    return (f"{segment}_{side}" if side else segment), words


def names_a_sensor(name: str) -> bool:
    """Return whether a file's name holds a body or a serial number."""
    return bool(_place_in(name)[0] or _SERIAL.search(name))


def _worn(entry: FoundSensor, by_file_name: bool = True) -> Worn:
    name = next(iter(entry.file_names), "")
    body, words = _place_in(name)
    if words and by_file_name:
        return Worn(words, body, entry)
    body = next((found for label in entry.labels if (found := _place_in(label)[0])), "")
    serials = _SERIAL.findall(name)
    return Worn(serials[-1] if serials else entry.id, body, entry)


def _all_worn(entries: Sequence[FoundSensor]) -> list[Worn]:
    worn = [_worn(entry) for entry in entries]
    serials = {serial for each in entries for serial in _SERIAL.findall(" ".join(each.file_names))}
    # A word that all sensors share, as in `foot_drop_00B40B91`, names the trial.
    if len({each.id for each in worn}) == 1 and len(serials) > 1:
        return [_worn(entry, by_file_name=False) for entry in entries]
    return worn


def _pattern(worn: Worn) -> str:
    """Return a sensor's file name with a star for all that is the sensor's own."""
    name = worn.entry.file_names[0]
    before, found, after = name.rpartition(worn.id)
    if not found:
        return "*"
    starred = _STAMP.sub("*", f"{before}*{_SERIAL.sub('*', after)}")
    return re.sub(r"\*([ _-]*\*)+", "*", starred)


def trials_in(folder: Path, entries: Sequence[FoundSensor]) -> list[FoundTrial]:
    """Group the sensors found in one folder."""
    shared: dict[Path, list[Worn]] = {}
    separate: dict[str, list[Worn]] = {}
    for worn in _all_worn(entries):
        if worn.entry.file_names:
            separate.setdefault(_pattern(worn), []).append(worn)
        else:
            shared.setdefault(worn.entry.place, []).append(worn)
    trials = [FoundTrial(path.stem, path, tuple(sensors)) for path, sensors in shared.items()]
    every = [worn for sensors in separate.values() for worn in sensors]
    if len(separate) > 1 and len({worn.id for worn in every}) == len(every):
        # No sensor comes twice, so these are one trial whose names follow no pattern.
        separate = {"*": every}
    for pattern, sensors in separate.items():
        name = re.sub(r"\*|\(\w+\)|-000(?=[_*]|$)", "", pattern).strip(" _-")
        glob = pattern.replace("[", "[[]").removesuffix("*") + "*"
        source = folder if len(separate) == 1 else folder / glob
        trials.append(FoundTrial(name or folder.name, source, tuple(sensors)))
    return trials
