"""Show what is in a file or a folder of recordings."""

from argparse import ArgumentParser
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

import numpy as np

from jointsense.commands import flags
from jointsense.core.data import Floats, Markers, Table
from jointsense.core.errors import InputError
from jointsense.core.findings import Finding, collected_findings
from jointsense.core.messages import progress
from jointsense.formats.markers import is_marker_file, read_marker_file
from jointsense.formats.outputs import json_text
from jointsense.formats.read_options import ReadOptions
from jointsense.formats.sensors.catalogue import Catalogue, FoundSensor
from jointsense.formats.sensors.sources import source_files
from jointsense.formats.sensors.survey import SensorSummary, named_summary, summary_of
from jointsense.formats.storage import is_scalar_storage, read_table
from jointsense.formats.text import PathLike

_DEFAULTS = ReadOptions()
_MOST_NAMES = 80
_OTHER_SUFFIXES = (".c3d", ".trc", ".mot")


@dataclass(frozen=True)
class TableSummary:
    """What is in a marker file, or in an OpenSim table of numbers.

    Attributes:
        names: The markers, or the columns.
        missing_share: Of all their values, those in gaps.
        points: A marker file's points, a model's outputs included.
        unit: A marker file's unit of length.
    """

    file: str
    format: str
    frames: int
    rate_hz: float
    start_s: float
    duration_s: float
    names: list[str]
    missing_share: float
    points: int | None = None
    unit: str | None = None
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Inspection:
    """What a file or folder holds.

    Attributes:
        format: The formats found, parted by commas.
        unread: For each other file, why it could not be read.
    """

    format: str
    sensors: list[SensorSummary]
    markers: list[TableSummary]
    tables: list[TableSummary]
    unread: dict[str, str]


def inspect(source: PathLike, options: ReadOptions = _DEFAULTS) -> Inspection:
    """Describe the sensors, markers or motion in a file, a folder, or files with one prefix.

    A wrong unit or a missing rate is listed among a sensor's `problems`. InputError is raised only
    if nothing at all can be read.
    """
    path = Path(source)
    files = [path] if path.is_file() else source_files(path, also=_OTHER_SUFFIXES)
    catalogue = Catalogue(options).add(files)
    markers, tables, errors = [], [], {}
    for file, error in catalogue.failures.items():
        try:
            if file.suffix.lower() in (".c3d", ".trc") or is_marker_file(file):
                markers.append(_marker_summary(file))
            elif is_scalar_storage(file):
                tables.append(_table_summary(file))
            else:
                errors[file] = error
        except InputError as other:
            errors[file] = other
    sensors = [_summary(entry, options) for entry in progress(catalogue.sensors, "Inspecting")]
    if not (markers or tables or any(sensor.samples for sensor in sensors)):
        raise InputError(sensors[0].problems[0]) if sensors else next(iter(errors.values()))
    formats = [each.format for group in (sensors, markers, tables) for each in group]
    unread = {str(file): str(error) for file, error in errors.items()}
    return Inspection(", ".join(dict.fromkeys(formats)), sensors, markers, tables, unread)


def _summary(entry: FoundSensor, options: ReadOptions) -> SensorSummary:
    try:
        return summary_of(entry, options)
    except InputError as error:
        return replace(named_summary(entry), problems=[str(error)])


def _marker_summary(path: Path) -> TableSummary:
    with collected_findings(show=False) as findings:
        file = read_marker_file(path)
    summary = _series_summary(path, file.format, file.markers, file.markers.positions, findings)
    return replace(summary, points=file.points, unit=file.unit)


def _table_summary(path: Path) -> TableSummary:
    with collected_findings(show=False) as findings:
        table = read_table(path)
    return _series_summary(path, "OpenSim table", table, table.values, findings)


def _series_summary(
    path: Path, kind: str, series: Markers | Table, values: Floats, findings: list[Finding]
) -> TableSummary:
    return TableSummary(
        str(path),
        kind,
        len(series),
        round(series.rate_hz, 6),
        float(series.time_s[0]),
        float(np.ptp(series.time_s)),
        list(series.names),
        float(np.isnan(values).mean()),
        warnings=list(map(str, findings)),
    )


def _print_inspection(source: Path, options: ReadOptions, json: bool) -> None:
    found = inspect(source, options)
    if json:
        print(json_text(asdict(found)), end="")
        return
    for line in _lines(found):
        # Names come from the user's files, and must not drive the terminal.
        print("".join(each if each.isprintable() else "?" for each in line))


def _lines(found: Inspection) -> list[str]:
    lines = [f"Format: {found.format}"]
    if found.sensors:
        lines += ["", *_sensor_table(found.sensors), *_sensor_notes(found.sensors)]
    for table in (*found.markers, *found.tables):
        lines += ["", *_table_lines(table)]
    if found.unread:
        lines += ["", "Not read:", *(f"  {reason}" for reason in found.unread.values())]
    return lines


def _sensor_table(sensors: list[SensorSummary]) -> list[str]:
    def number(value: float | None, digits: int) -> str:
        return "-" if value is None else f"{value:.{digits}f}"

    rows = [["ID", "samples", "Hz", "seconds", "gaps", "filled", "|acc| m/s²", "signals", "from"]]
    for sensor in sensors:
        first = Path(sensor.files[0])
        labels = [label for label in sensor.labels if label not in first.name + sensor.id]
        origin = first.name if len(sensor.files) == 1 else f"{first.parent.name}/{first.name}, ..."
        signals = [
            f"{name} ({sensor.units[name]})" if name in sensor.units else name
            for name in sensor.signals
        ]
        rows.append(
            [
                sensor.id,
                str(sensor.samples),
                number(sensor.rate_hz, 2),
                number(sensor.duration_s, 2),
                str(sensor.gaps),
                str(sensor.lost_samples),
                number(sensor.median_acc_ms2, 2),
                ", ".join(signals),
                origin + (f" (label {labels[-1]})" if labels else ""),
            ]
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(map(format, row, map("{}{}".format, "<>>>>>><<", widths))).rstrip()
        for row in rows
    ]


def _sensor_notes(sensors: list[SensorSummary]) -> list[str]:
    """Return each note once, after the sensors that it concerns."""
    concerned: dict[tuple[str, str], list[str]] = {}
    for sensor in sensors:
        notes = [("Problem", text) for text in sensor.problems]
        notes += [("Warning", text) for text in sensor.warnings]
        if sensor.likely_rate_hz:
            text = f"Gyroscope and orientation suggest {sensor.likely_rate_hz:g} Hz."
            notes.append(("Note", text))
        if sensor.long_gaps_s:
            gaps = [f"{start:.2f} to {end:.2f} s" for start, end in sensor.long_gaps_s]
            notes.append(("Warning", f"Long gaps: {_listed(gaps, 10)}."))
        for note in notes:
            concerned.setdefault(note, []).append(sensor.id)
    lines = [
        f"{kind} ({'all' if len(ids) == len(sensors) > 1 else _listed(ids, 8)}): {text}"
        for (kind, text), ids in concerned.items()
    ]
    return ["", *lines] if lines else []


def _table_lines(table: TableSummary) -> list[str]:
    what = f"markers in {table.unit or 'no stated unit'}" if table.points else "columns"
    return [
        f"{Path(table.file).name}: {len(table.names)} {what}, {table.frames} frames at "
        f"{table.rate_hz:g} Hz from {table.start_s:g} s, {table.missing_share:.1%} missing",
        f"  {_listed(table.names, _MOST_NAMES)}",
        *(f"  Warning: {text}" for text in table.warnings),
    ]


def _listed(items: list[str], most: int) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if items[most:] else "")


def add_arguments(parser: ArgumentParser) -> None:
    parser.set_defaults(command=_print_inspection)
    meaning = "A sensor, marker or motion file, or a folder."
    parser.add_argument("source", metavar="FILE", type=Path, help=meaning)
    parser.add_argument("--json", action="store_true", help="Print JSON, for scripts.")
    flags.add_reading(parser, "options")
