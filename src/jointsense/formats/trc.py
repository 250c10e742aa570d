"""Marker positions as text: TRC, and Vicon Nexus CSV."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from jointsense.core.data import Floats, Markers
from jointsense.core.errors import InputError
from jointsense.core.findings import warn
from jointsense.formats.c3d import Points
from jointsense.formats.decimals import Column, time_column, write_columns
from jointsense.formats.delimited import read_numbers
from jointsense.formats.table_layout import BLANKS, Layout, filled, find_layout, split, to_number
from jointsense.formats.text import PathLike, text_blocks

_NEXUS_SECTIONS = ("trajectories", "devices", "joints", "model outputs", "segments")


def _bare(line: str) -> str:
    return line.strip(' \t,;|"').lower()


def _line_with(lines: Sequence[str], *words: str) -> int | None:
    found = (i for i, line in enumerate(lines[:50]) if all(w in line.lower() for w in words))
    return next(found, None)


def is_trc(lines: Sequence[str]) -> bool:
    signs = (("pathfiletype",), ("datarate", "nummarkers"))
    return any(_line_with(lines, *words) is not None for words in signs)


def is_nexus(lines: Sequence[str]) -> bool:
    has_section = any(_bare(line) in _NEXUS_SECTIONS for line in lines[:10])
    return has_section and _line_with(lines, "sub frame") is not None


def read_trc(path: Path, lines: list[str]) -> Points:
    keys_at, names_at = _line_with(lines, "datarate"), _line_with(lines, "frame#")
    if keys_at is None or names_at is None or names_at < keys_at + 2:
        raise InputError(
            f"{path}: the TRC header needs a `DataRate ... Units` line, their values, and a "
            "`Frame# Time` line with the markers' names. Export it again."
        )
    layout = find_layout(path, lines, names_at + 1)

    def cells(line: str) -> list[str]:
        parts = split(line, layout.separator)
        return [part for part in parts if part] if filled(parts) > 1 else line.split()

    values = next((line for line in lines[keys_at + 1 : names_at] if _bare(line)), "")
    settings = dict(zip(map(str.lower, cells(lines[keys_at])), cells(values), strict=False))
    labels = cells(lines[names_at])[2:]
    places = split(lines[names_at], layout.separator)[2:]
    if layout.separator != BLANKS and [cell for cell in places[::3] if cell] == labels:
        # Unlabelled markers have columns but no name.
        labels = places[: filled(places) : 3]
    stated = to_number(settings.get("nummarkers", "")) or 0
    if 3 * len(labels) < layout.width - 2 <= 3 * stated and any(places[3::3]) > any(places[1::3]):
        labels += [""] * ((layout.width - 3 * len(labels)) // 3)
    if not labels or layout.width > 2 + 3 * len(labels):
        raise InputError(
            f"{path}, line {names_at + 1}: there are {len(labels)} marker names for "
            f"{layout.width - 2} columns of coordinates. Give every marker a name."
        )
    stamps, positions = _positions(layout, len(labels))
    frames = to_number(settings.get("numframes", "")) or 0
    if len(positions) < frames:
        wording = "{path}: it has {found} of the {stated:g} frames that its header states."
        warn("trc_frames_missing", wording, path=path, found=len(positions), stated=frames)
    time_s = _times(path, stamps, to_number(settings.get("datarate", "")))
    return Points("TRC", time_s, tuple(labels), positions, settings.get("units", ""))


def _positions(layout: Layout, count: int) -> tuple[Floats, Floats]:
    """Return the first two columns, and the markers' positions."""
    width = 2 + 3 * count
    # With blanks for separators, nothing tells which marker of a short row is the missing one.
    stamps, values = read_numbers(
        replace(layout, width=width), [[0, 1], range(2, width)], ragged=layout.separator != BLANKS
    )
    positions = values.reshape(len(values), count, 3)
    gaps = np.isnan(positions)
    for row, marker in np.argwhere(gaps[..., 2] & ~gaps[..., 0]):
        if gaps[row, marker + 1 :].all():
            raise InputError(
                f"{layout.path}, data row {row + 1}: the row ends in the middle of a marker, so "
                "a cell was lost. Repair or delete the row."
            )
    return stamps, positions


def _times(path: Path, stamps: Floats, rate_hz: float | None) -> Floats:
    """Return the time column, or the frames' exact times where it is those rounded."""
    frames, time_s = stamps[:, 0], stamps[:, 1].copy()
    if not rate_hz or rate_hz < 1e-3 or not np.all(np.abs(stamps) < 1e12):
        return time_s
    exact = time_s[0] + (frames - frames[0]) / rate_hz
    if np.all(np.diff(frames) > 0) and np.abs(exact - time_s).max() < 0.0101:
        return exact
    step_s = float(np.median(np.diff(time_s))) if len(time_s) > 1 else 0.0
    if step_s > 0 and abs(step_s * rate_hz - 1) > 0.1:
        warn(
            "trc_rate_differs",
            "{path}: DataRate is {stated_hz:g} Hz, but the Time column, which was used, runs at "
            "{rate_hz:.4g} Hz.",
            path=path,
            stated_hz=rate_hz,
            rate_hz=1 / step_s,
        )
    return time_s


def read_nexus(path: Path) -> Points:
    start, end, lines = _trajectories(path)
    axes_at = _line_with(lines, "sub frame")
    if axes_at is None or axes_at < 3:
        raise InputError(f"{path}, line {start + 1}: the Trajectories header is incomplete.")
    layout = find_layout(path, lines, axes_at + 1)
    layout = replace(layout, lines=range(start + layout.lines.start, end))
    if len(layout.header) != 5 or not (rate_hz := to_number(layout.header[1][0])) or rate_hz < 1:
        raise InputError(
            f"{path}, line {start + 2}: below `Trajectories` there must be the rate, then rows "
            "of marker names, axes and units. Export it again."
        )
    _, _, names, axes, units = layout.header
    count = (filled(axes) - 2) // 3
    if count < 1:
        raise InputError(f"{path}, line {start + axes_at + 1}: there are no marker columns.")
    stamps, positions = _positions(layout, count)
    # Velocities and accelerations, if exported, have the axes X' and X''.
    kept = [index for index in range(count) if axes[2 + 3 * index].upper() == "X"]
    names += [""] * (2 + 3 * count)
    labels = tuple(names[2 + 3 * index] for index in kept)
    unit = next((cell for cell in units if cell), "")
    return Points("Nexus CSV", (stamps[:, 0] - 1) / rate_hz, labels, positions[:, kept], unit)


def _trajectories(path: Path) -> tuple[int, int, list[str]]:
    """Return the section's first line index, the next section's, and its first lines."""
    lines = (line for block in text_blocks(path) for line in block.removesuffix("\n").split("\n"))
    start = next((i for i, line in enumerate(lines) if _bare(line) == "trajectories"), None)
    if start is None:
        raise InputError(f"{path}: there is no Trajectories section. Export the markers too.")
    head = ["Trajectories"]
    for index, line in enumerate(lines, start + 1):
        if len(line) < 10_000 and _bare(line) in _NEXUS_SECTIONS:
            return start, index, head
        if len(head) < 100:
            head.append(line)
    return start, sys.maxsize, head


def write_trc(path: PathLike, markers: Markers) -> None:
    """Write markers in mm, with NaN in gaps."""
    count, frames = len(markers.names), len(markers)
    rate = f"{markers.rate_hz if frames > 1 else 100:.10g}"
    header = [
        "PathFileType\t4\t(X/Y/Z)\tmarkers.trc",
        "DataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits\tOrigDataRate\tOrigDataStartFrame"
        "\tOrigNumFrames",
        f"{rate}\t{rate}\t{frames}\t{count}\tmm\t{rate}\t1\t{frames}",
        "Frame#\tTime" + "".join(f"\t{name}\t\t" for name in markers.names),
        "\t" + "".join(f"\tX{n}\tY{n}\tZ{n}" for n in range(1, count + 1)),
        "",
    ]
    stamps = [Column(np.arange(1.0, frames + 1), 0, ""), time_column(markers.time_s, "\t")]
    coordinates = markers.positions.reshape(frames, -1).T
    write_columns(path, header, stamps + [Column(axis, 3, scale=1000.0) for axis in coordinates])
