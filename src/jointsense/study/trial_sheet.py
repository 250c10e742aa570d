"""Read a study's trial sheet."""

from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from jointsense.core.errors import InputError, unknown_name
from jointsense.formats.sheet import read_sheet
from jointsense.study import layout
from jointsense.study.description import Config, SensorFiles, SheetRow, Trial, sensor_files
from jointsense.study.schema import Problems, normalised, prune, schema_of

_LOWEST_RATE_HZ = 5.0
"""Below this, a rate is surely a spreadsheet's 1,000 or 2.000."""


def read_trials(path: Path, config: Config, problems: Problems) -> tuple[Trial, ...]:
    """Return the sound rows of a sheet, and note what is wrong with the others."""

    @cache
    def mapped(mapping: Path | None) -> SensorFiles:
        if mapping is None and not config.sensors and config.mapping is None:
            raise InputError("no sensors are named. Fill in `sensors`, or give a `mapping` file.")
        # A trial's own mapping stands alone; the config's is the base for its `sensors`.
        named = None if mapping else config.sensors
        return sensor_files("", named, mapping or config.mapping, config.reading)

    rows: dict[int, SheetRow] = {}
    with problems.at():
        rows = _read_rows(path, problems)
    trials: dict[tuple[str, str], tuple[int, Trial]] = {}
    subjects: dict[str, str] = {}
    for line, row in rows.items():
        place, files = f"{path}, line {line}", SensorFiles(Path(), {})
        with problems.at(place if row.mapping else str(layout.CONFIG)):
            files = mapped(row.mapping)
        with problems.at(place):
            trial = _trial(row, files, config)
            key = trial.subject.casefold(), trial.name.casefold()
            if key in trials:
                raise InputError(f"{trial.label} is also on line {trials[key][0]}. Rename one.")
            if (spelt := subjects.setdefault(key[0], trial.subject)) != trial.subject:
                raise InputError(f"subject '{trial.subject}' is '{spelt}' above. Spell them alike.")
            if files.sensors:
                trials[key] = line, trial
    return tuple(trial for _, trial in trials.values())


def _read_rows(path: Path, problems: Problems) -> dict[int, SheetRow]:
    """Return, by line, the rows that have the required cells, less any cell that is wrong."""
    schema = schema_of(SheetRow)
    known, required = schema["properties"], schema["required"]
    sheet = read_sheet(path, tuple(known))
    if lacking := [name for name in required if name not in sheet.columns]:
        raise InputError(f"{path}: the header lacks the column(s) {', '.join(lacking)}.")
    if not sheet.rows:
        raise InputError(f"{path}: there are no trials. Add a row for each.")
    problems += [
        str(unknown_name("column", c, known, str(path))) for c in sheet.columns if c not in known
    ]
    rows = {}
    for row in sheet.rows:
        filled = {name: text for name, text in row.cells.items() if text and name in known}
        cells = normalised(filled, schema, from_text=True)
        problems += prune(SheetRow, cells, partial(_at_row, f"{path}, line {row.line}"))
        if all(name in cells for name in required):
            paths = {name: Path(cells[name]) for name in cells if "format" in known[name]}
            rows[row.line] = SheetRow(**cells | paths)
    return rows


def _at_row(row: str, _: object) -> str:
    return row


def _trial(row: SheetRow, files: SensorFiles, config: Config) -> Trial:
    window = config.window
    if row.window_start_s is not None and row.window_end_s is not None:
        window = row.window_start_s, row.window_end_s
    if row.rate_hz is not None:
        if row.rate_hz < _LOWEST_RATE_HZ:
            raise InputError(f"rate_hz is only {row.rate_hz:g}. Write thousands as in 1000.")
        files = replace(files, reading=replace(files.reading, rate_hz=row.rate_hz))
    return Trial(
        subject=row.subject,
        name=row.trial,
        condition=row.condition,
        sensors=replace(files, source=row.imu),
        markers=row.markers,
        static=row.static,
        window=window,
        heading_axis=row.heading_axis or config.heading_axis,
        lag_s=config.validation.lag_s if row.lag_s is None else row.lag_s,
        imu_static=files.at(row.imu_static) if row.imu_static else None,
        pose=row.pose,
    )
