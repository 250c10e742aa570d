"""Read a study's trial sheet."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from jointsense.core.data import Window
from jointsense.core.errors import InputError, unknown_name
from jointsense.core.options import AXES, NO_HEADING
from jointsense.formats.read_options import ReadOptions
from jointsense.formats.sheet import read_sheet
from jointsense.study import layout
from jointsense.study.converting import SensorFiles, sensor_files
from jointsense.study.description import Trial
from jointsense.study.schemas import prune, validator

_NO_CONDITION = "all"
_LOWEST_RATE_HZ = 5.0
"""Below this, a rate is surely a spreadsheet's 1,000 or 2.000."""


class Problems(list[str]):
    """Messages for a user, gathered so that they can all be given at once."""

    @contextmanager
    def at(self, place: str = "") -> Iterator[None]:
        """Note an InputError of the block, and carry on after it."""
        try:
            yield
        except InputError as error:
            self.append(f"{place}: {error}" if place else str(error))


@dataclass(frozen=True)
class TrialDefaults:
    """What the config says for every trial whose row does not say otherwise."""

    sensors: Mapping[str, str]
    mapping: Path | None
    reading: ReadOptions
    window: Window | None
    heading_axis: str | None
    lag_s: float | None


def user_path(text: str | None) -> Path | None:
    """Return a typed path; a study made on Windows must work on a cluster."""
    return Path(text.strip().replace("\\", "/")).expanduser() if text and text.strip() else None


def read_trials(path: Path, defaults: TrialDefaults, problems: Problems) -> tuple[Trial, ...]:
    """Return the sound rows of a sheet, and note what is wrong with the others."""
    schema = validator("trials").schema
    known = schema["properties"]
    before = len(problems)
    with problems.at():
        sheet = read_sheet(path, tuple(known))
        if lacking := [name for name in schema["required"] if name not in sheet.columns]:
            raise InputError(f"{path}: the header lacks the column(s) {', '.join(lacking)}.")
        if not sheet.rows:
            raise InputError(f"{path}: there are no trials. Add a row for each.")
    if len(problems) > before:
        return ()
    problems += [
        str(unknown_name("column", c, known, str(path))) for c in sheet.columns if c not in known
    ]

    @cache
    def mapped(mapping: Path | None) -> SensorFiles:
        if mapping is None and not defaults.sensors and defaults.mapping is None:
            raise InputError("no sensors are named. Fill in `sensors`, or give a `mapping` file.")
        # A trial's own mapping stands alone; the config's is the base for its `sensors`.
        named = None if mapping else defaults.sensors
        return sensor_files("", named, mapping or defaults.mapping, defaults.reading)

    trials: dict[tuple[str, str], tuple[int, Trial]] = {}
    subjects: dict[str, str] = {}
    for row in sheet.rows:
        place = f"{path}, line {row.line}"
        cells: dict[str, Any] = {
            name: _number(text) if known[name]["type"] == "number" else text
            for name, text in row.cells.items()
            if text and name in known
        }
        problems += prune("trials", cells, partial(_at_row, place))
        if any(name not in cells for name in schema["required"]):
            continue
        files = SensorFiles(Path(), {})
        with problems.at(place if "mapping" in cells else str(layout.CONFIG)):
            files = mapped(user_path(cells.get("mapping")))
        with problems.at(place):
            trial = _trial(cells, files, defaults)
            key = trial.subject.casefold(), trial.name.casefold()
            if key in trials:
                raise InputError(f"{trial.label} is also on line {trials[key][0]}. Rename one.")
            if (spelt := subjects.setdefault(key[0], trial.subject)) != trial.subject:
                raise InputError(f"subject '{trial.subject}' is '{spelt}' above. Spell them alike.")
            if files.sensors:
                trials[key] = row.line, trial
    return tuple(trial for _, trial in trials.values())


def _at_row(row: str, _: object) -> str:
    return row


def _number(text: str) -> float | str:
    """Return a cell as a number, or as it is for the schema to refuse."""
    try:
        number = float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        return text
    return number if math.isfinite(number) else text


def _trial(cells: Mapping[str, Any], files: SensorFiles, defaults: TrialDefaults) -> Trial:
    axis = cells.get("heading_axis", defaults.heading_axis)
    if axis is not None and axis.lower() not in (*AXES, NO_HEADING):
        raise unknown_name("heading_axis", axis, (*AXES, NO_HEADING))
    window = defaults.window
    if "window_start_s" in cells and "window_end_s" in cells:
        window = cells["window_start_s"], cells["window_end_s"]
    if cells.get("rate_hz", math.inf) < _LOWEST_RATE_HZ:
        raise InputError(f"rate_hz is only {cells['rate_hz']:g}. Write thousands as in 1000.")
    reading = replace(files.reading, rate_hz=cells.get("rate_hz", files.reading.rate_hz))
    return Trial(
        subject=cells["subject"],
        name=cells["trial"],
        condition=cells.get("condition", _NO_CONDITION),
        sensors=replace(files, source=user_path(cells["imu"]) or Path(), reading=reading),
        markers=user_path(cells.get("markers")),
        static=user_path(cells.get("static")),
        window=window,
        heading_axis=axis and axis.lower(),
        lag_s=cells.get("lag_s", defaults.lag_s),
    )
