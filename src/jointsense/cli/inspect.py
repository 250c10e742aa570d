"""Show what is in a file or folder: format, sensors, samples, rate, gaps, signals and units."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from jointsense.cli.options import add_reading, settings
from jointsense.formats.read_options import ReadOptions

if TYPE_CHECKING:
    from jointsense.formats.sensors.survey import SensorSummary
    from jointsense.study.inspecting import Inspection, TableSummary

_MOST_NAMES = 80


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "source", metavar="FILE", type=Path, help="a sensor, marker or motion file, or a folder"
    )
    parser.add_argument("--json", action="store_true", help="print JSON, for scripts")
    add_reading(parser)


def run(arguments: Namespace) -> None:
    from dataclasses import asdict

    from jointsense.formats.outputs import json_text
    from jointsense.study.inspecting import inspect

    found = inspect(arguments.source, settings(ReadOptions, arguments))
    if arguments.json:
        print(json_text(asdict(found)), end="")
    else:
        # Names come from the user's files, and must not drive the terminal.
        for line in _lines(found):
            print("".join(each if each.isprintable() else "?" for each in line))


def _lines(found: "Inspection") -> list[str]:
    lines = [f"Format: {found.format}"]
    if found.sensors:
        lines += ["", *_sensor_table(found.sensors), *_sensor_notes(found.sensors)]
    for table in (*found.markers, *found.tables):
        lines += ["", *_table_lines(table)]
    if found.unread:
        lines += ["", "Not read:", *(f"  {reason}" for reason in found.unread.values())]
    return lines


def _sensor_table(sensors: "list[SensorSummary]") -> list[str]:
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


def _sensor_notes(sensors: "list[SensorSummary]") -> list[str]:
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


def _table_lines(table: "TableSummary") -> list[str]:
    what = f"markers in {table.unit or 'no stated unit'}" if table.points else "columns"
    return [
        f"{Path(table.file).name}: {len(table.names)} {what}, {table.frames} frames at "
        f"{table.rate_hz:g} Hz from {table.start_s:g} s, {table.missing_share:.1%} missing",
        f"  {_listed(table.names, _MOST_NAMES)}",
        *(f"  Warning: {text}" for text in table.warnings),
    ]


def _listed(items: list[str], most: int) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if items[most:] else "")
