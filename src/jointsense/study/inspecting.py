"""Show what is in a file or a folder of recordings."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from jointsense.core.data import Floats, Markers, Table
from jointsense.core.errors import InputError
from jointsense.core.messages import collected_warnings, progress
from jointsense.formats.markers import is_marker_file, read_marker_file
from jointsense.formats.read_options import ReadOptions
from jointsense.formats.sensors.catalogue import Catalogue, FoundSensor
from jointsense.formats.sensors.sources import source_files
from jointsense.formats.sensors.survey import SensorSummary, named_summary, summary_of
from jointsense.formats.storage import is_scalar_storage, read_table
from jointsense.formats.text import PathLike

_DEFAULTS = ReadOptions()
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
    with collected_warnings(show=False) as warnings:
        file = read_marker_file(path)
    summary = _series_summary(path, file.format, file.markers, file.markers.positions)
    return replace(summary, points=file.points, unit=file.unit, warnings=warnings)


def _table_summary(path: Path) -> TableSummary:
    with collected_warnings(show=False) as warnings:
        table = read_table(path)
    return replace(_series_summary(path, "OpenSim table", table, table.values), warnings=warnings)


def _series_summary(path: Path, kind: str, series: Markers | Table, values: Floats) -> TableSummary:
    return TableSummary(
        str(path),
        kind,
        len(series),
        round(series.rate_hz, 6),
        float(series.time_s[0]),
        float(np.ptp(series.time_s)),
        list(series.names),
        float(np.isnan(values).mean()),
    )
