"""The files beside a solved motion: their names, and reading a motion with its record."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from jointsense.core.data import Motion, Window, body_name
from jointsense.core.errors import InputError
from jointsense.core.messages import inform
from jointsense.core.records import SensorRecord
from jointsense.formats.outputs import read_json
from jointsense.formats.storage import read_motion

NO_RECORD = SensorRecord(versions={})


def record_path(result: Path) -> Path:
    """Return the JSON file that stands beside a result."""
    return result.with_suffix(".json")


def quality_path(motion: Path) -> Path:
    """Return the quality flags that stand beside a motion from sensors."""
    is_usual = motion.name == "ik.mot"
    return motion.with_name("quality.csv" if is_usual else f"{motion.stem}_quality.csv")


def orientation_errors_path(motion: Path) -> Path:
    """Return the table of θ that stands beside a motion from sensors, by OpenSense's name."""
    return motion.with_name(f"{motion.stem}_orientationErrors.sto")


@dataclass(frozen=True)
class StoredMotion:
    """A motion file, and what its solver recorded beside it.

    Attributes:
        record: Empty where there is none. Marker IK fills only the fields that all records have.
    """

    path: Path
    motion: Motion
    record: SensorRecord = NO_RECORD

    def measured(self) -> Motion:
        """Return the motion with NaN where a gap in the sensors or markers left an angle open."""
        record = self.record
        if record.unobserved is not None:
            return without_gaps(self.motion, record.unobserved)
        # The record does not say which angles a gap concerns, so it is taken to concern all.
        excluded = set(map(body_name, record.excluded))
        in_use = [own for sensor, own in record.gaps.items() if body_name(sensor) not in excluded]
        gaps = [gap for own in in_use for gap in own]
        return without_gaps(self.motion, dict.fromkeys(self.motion.names, gaps))


def without_gaps(motion: Motion, gaps: Mapping[str, Sequence[Window]]) -> Motion:
    """Return a motion with NaN in the stretches, by coordinate, that nothing measured."""
    values = motion.values.copy() if any(gaps.values()) else motion.values
    for column, name in enumerate(motion.names):
        for gap in gaps.get(name, ()):
            values[motion.rows(gap), column] = np.nan
    return replace(motion, values=values)


def read_stored_motion(path: str | PathLike[str]) -> StoredMotion:
    """Read a motion file, and its record.

    Raises:
        InputError: If the motion cannot be read, or the JSON file beside it is damaged.
    """
    path = Path(path)
    return StoredMotion(path, read_motion(path), read_record(path))


def read_record(motion: Path) -> SensorRecord:
    """Return the record beside a motion; an empty one if there is none, or another program's."""
    path = record_path(motion)
    if not path.is_file():
        return NO_RECORD
    content = read_json(path)
    if record := _as_record(content):
        return record
    match content:
        # Passing over a record of ours would drop its warnings, and let a bad trial count as good.
        case {"versions": {"jointsense": _}, "undetermined": _}:
            raise InputError(f"{path}: this record is damaged. Solve the trial again.")
    inform(f"{path} is not a record of jointsense, and is passed over.")
    return NO_RECORD


def _as_record(content: Any) -> SensorRecord | None:
    """Return None for another program's JSON, which may use our keys for other things."""
    try:
        record = SensorRecord.from_json(content)
        # `from_json` checks no types, so look at all that a comparison relies on.
        names = (*record.excluded, *(record.undetermined or ()), record.settings.pose or "")
        by_name = (*record.gaps.values(), *(record.unobserved or {}).values())
        are_gaps = all(end_s - start_s >= 0 for gaps in by_name for start_s, end_s in gaps)
    except (AttributeError, KeyError, TypeError, ValueError):
        return None
    return record if are_gaps and all(isinstance(name, str) for name in names) else None
