"""Read and write marker trajectories, whatever the file's format."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from jointsense.core.data import Floats, Markers
from jointsense.core.errors import InputError
from jointsense.core.findings import warn
from jointsense.formats.c3d import Points, is_c3d, read_c3d, write_c3d
from jointsense.formats.limits import check_times
from jointsense.formats.text import PathLike, head_bytes, head_lines, shown
from jointsense.formats.trc import is_nexus, is_trc, read_nexus, read_trc, write_trc
from jointsense.formats.units import unit_scale

__all__ = [
    "is_marker_file",
    "read_marker_file",
    "read_markers",
    "read_points",
    "write_c3d",
    "write_trc",
]

# Wide enough for a hand and for a hall, yet narrower than the factor between mm and m.
_PLAUSIBLE_EXTENT_M = (0.04, 40.0)
# With no unit given, an extent in this range could be a body in cm or a hand in mm.
_AMBIGUOUS_EXTENT = (10, 300)


@dataclass(frozen=True)
class MarkerFile:
    """A file's markers, with the unit that it states and the count of all its points."""

    format: str
    unit: str
    points: int
    markers: Markers


def read_markers(path: PathLike) -> Markers:
    """Read a C3D, TRC or Nexus CSV file: metres, the lab's own axes, the file's own times.

    A marker at 0, 0, 0 is in a gap. A `subject:` prefix is taken off the names, and points that
    hold a model's outputs are left out.
    """
    return read_marker_file(Path(path)).markers


def is_marker_file(path: Path) -> bool:
    if is_c3d(head_bytes(path)):
        return True
    try:
        lines = head_lines(path)
    except InputError:
        return False
    return is_trc(lines) or is_nexus(lines)


def read_points(path: Path) -> Points:
    """Read every point of a marker file, as it stands."""
    if is_c3d(head_bytes(path)):
        return read_c3d(path)
    if path.suffix.lower() == ".c3d" and not is_marker_file(path):
        raise InputError(f"{path}: this does not start as a C3D file does. Export it again.")
    lines = head_lines(path)
    if is_trc(lines):
        return read_trc(path, lines)
    if is_nexus(lines):
        return read_nexus(path)
    raise InputError(f"{path}: this is not a marker file. Give a C3D, TRC or Vicon Nexus CSV file.")


def read_marker_file(path: Path) -> MarkerFile:
    """As `read_markers`, with what the file says of itself."""
    points = read_points(path)
    check_times(path, points.time_s)
    kept = [index for index, label in enumerate(points.labels) if label not in points.not_markers]
    positions = points.positions if len(kept) == len(points.labels) else points.positions[:, kept]
    size = np.abs(positions[..., 0]) + np.abs(positions[..., 1]) + np.abs(positions[..., 2])
    seen = (size > 0) & (size < 1e9)
    if not seen.any():
        raise InputError(f"{path}: no marker is visible in any frame. Check the export.")
    positions[~seen] = np.nan
    positions *= _scale(path, points.unit, positions[seen.sum(axis=1).argmax()])
    labels = [points.labels[index] or f"unlabelled_{index + 1}" for index in kept]
    markers = Markers(points.time_s, _names(path, labels), positions)
    return MarkerFile(points.format, points.unit, len(points.labels), markers)


def _scale(path: Path, unit: str, frame: Floats) -> float:
    """Return the file's unit in m, having checked it against the size of the subject."""
    visible = frame[~np.isnan(frame[:, 0])]
    extent = float(np.ptp(visible, axis=0).max()) if len(visible) > 3 else 0.0
    low, high = _PLAUSIBLE_EXTENT_M
    likely = "mm" if extent > high else "m"
    scale = unit_scale("length", unit)
    if scale is not None and (extent == 0 or low <= extent * scale <= high):
        return scale
    if scale is not None:
        raise InputError(
            f"{path}: the unit is given as {shown(unit)}, which spreads the markers over "
            f"{extent * scale:.3g} m. They look to be in {likely}: correct the file's units."
        )
    if unit or extent == 0 or _AMBIGUOUS_EXTENT[0] < extent < _AMBIGUOUS_EXTENT[1]:
        raise InputError(f"{path}: the unit {shown(unit)} is not known. Set it to mm, cm or m.")
    wording = "{path}: no unit is given. From the markers' spread it is taken to be {unit}."
    warn("marker_unit_guessed", wording, path=path, unit=likely)
    return 0.001 if likely == "mm" else 1.0


def _names(path: Path, labels: list[str]) -> tuple[str, ...]:
    short = {label: label.rpartition(":")[2].strip() or label for label in labels}
    owners = Counter(short.values())
    names: dict[str, None] = {}
    repeated = set()
    for label in labels:
        name = base = short[label] if owners[short[label]] == 1 else label
        number = 1
        while name in names:
            repeated.add(base)
            number += 1
            name = f"{base}_{number}"
        names[name] = None
    if repeated:
        warn(
            "marker_name_repeated",
            "{path}: more than one marker is named {names}. The first keeps the name; the others "
            "get _2, _3 and so on.",
            path=path,
            names=", ".join(sorted(repeated)),
        )
    return tuple(names)
