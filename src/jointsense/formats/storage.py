"""OpenSim's .sto and .mot tables: orientations, motions and any other columns over time."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from jointsense.core.anatomy import side_of
from jointsense.core.data import Flags, Floats, Motion, Orientations, Table, body_name, imu_label
from jointsense.core.errors import InputError
from jointsense.core.findings import warn
from jointsense.core.signal import true_runs
from jointsense.formats.decimals import Column, time_column, write_columns
from jointsense.formats.delimited import read_numbers
from jointsense.formats.limits import check_times
from jointsense.formats.table_layout import Layout, filled, find_layout, split
from jointsense.formats.text import PathLike, head_lines, shown

# OpenSim puts only rotational coordinates into degrees, and a kneecap's `_beta` is a coupled one.
_NOT_AN_ANGLE = re.compile(r"(^|_)t[xyz](_[rl])?$|translation|^knee_angle_.+_beta$", re.IGNORECASE)
_GAPS = "Gaps_"
_GAP = re.compile(r"(-?\d+\.?\d*):(-?\d+\.?\d*)")
_PADDING = ' \t,;"'


@dataclass(frozen=True)
class Header:
    """A storage file's settings by lower-case key, and its column names after `time`."""

    layout: Layout
    settings: Mapping[str, str]
    names: tuple[str, ...]
    holds_quaternions: bool


def header_end(lines: Sequence[str]) -> int | None:
    """Return the index of the `endheader` line, if these are the first lines of a storage file."""
    ends = (i for i, line in enumerate(lines) if line.strip(_PADDING).lower() == "endheader")
    return next(ends, None)


def is_scalar_storage(path: Path) -> bool:
    """Return whether a file is a .sto or .mot table with one number a column."""
    try:
        lines = head_lines(path)
    except InputError:
        return False
    return header_end(lines) is not None and not read_header(path).holds_quaternions


def read_header(path: Path) -> Header:
    lines = head_lines(path)
    end = header_end(lines)
    if end is None:
        raise InputError(
            f"{path}: there is no `endheader` line, so this is not an OpenSim .sto or .mot file."
        )
    pairs = (line.strip(_PADDING).partition("=") for line in lines[:end])
    settings = {key.strip().lower(): value.strip() for key, _, value in pairs}
    below = [i for i in range(end + 1, len(lines)) if lines[i].strip(_PADDING)] or [end]
    names_at = next((i for i in below if lines[i].strip(_PADDING).lower()[:4] == "time"), below[0])
    holds_quaternions = settings.get("datatype", "").lower() == "quaternion"
    if holds_quaternions:
        lines[names_at + 1 :] = [_parted(line) for line in lines[names_at + 1 :]]
    elif settings.get("datatype", "double").lower() != "double":
        raise InputError(
            f"{path}: it holds {shown(settings['datatype'])} data, not numbers or quaternions."
        )
    layout = find_layout(path, lines, names_at + 1)
    names = split(lines[names_at], layout.separator)
    names = names[: filled(names)]
    if len(names) == 1:
        # Older writers part the names and the numbers with different kinds of white space.
        names = lines[names_at].split()
    place = f"{path}, line {names_at + 1}"
    if len(names) < 2 or names[0].lower() != "time":
        raise InputError(f"{place}: the column names must follow `endheader` and start with time.")
    if len(set(names)) < len(names):
        repeated = next(name for name in names if names.count(name) > 1)
        raise InputError(f"{place}: two columns are named {shown(repeated)}. Rename one.")
    return Header(layout, settings, tuple(names[1:]), holds_quaternions)


def _parted(text: str) -> str:
    """Give each part of a quaternion a cell of its own."""
    return text.replace('"', "").replace(",", "\t")


def _read(header: Header) -> tuple[Floats, Floats]:
    width = 1 + len(header.names) * (4 if header.holds_quaternions else 1)
    layout = replace(header.layout, width=width)
    time_s, values = read_numbers(
        layout, [[0], range(1, width)], prepare=_parted if header.holds_quaternions else None
    )
    check_times(layout.path, time_s[:, 0])
    stated = header.settings.get("nrows", "")
    if stated.isdecimal() and len(stated) < 12 and int(stated) > len(values):
        wording = "{path}: it has {found} of the {stated} rows that its header states."
        warn("table_rows_missing", wording, path=layout.path, found=len(values), stated=stated)
    return time_s[:, 0], values


def _read_scalars(path: PathLike) -> tuple[Header, Floats, Floats]:
    header = read_header(Path(path))
    if header.holds_quaternions:
        raise InputError(
            f"{path}: this holds orientations, not one number a column. `jointsense ik` turns "
            "orientations into a motion."
        )
    return header, *_read(header)


def read_table(path: PathLike) -> Table:
    """Read a .sto or .mot file's numbers as they stand."""
    header, time_s, values = _read_scalars(path)
    return Table(time_s, header.names, values)


def read_motion(path: PathLike, translations: Collection[str] | None = None) -> Motion:
    """Read a motion, in degrees or radians as its header says.

    `translations` names the coordinates that are never in degrees; without it, they are those with
    names such as `pelvis_tx` and `knee_angle_r_beta`. A states file's
    `/jointset/hip_r/hip_flexion_r/value` is read as `hip_flexion_r`.
    """
    header, time_s, values = _read_scalars(path)
    names = tuple(name.split("/")[-2] if name.endswith("/value") else name for name in header.names)
    if translations is None:
        translations = [name for name in names if _NOT_AN_ANGLE.search(name)]
    is_angle = np.array([name not in translations for name in names])
    if np.isinf(values).any():
        row, column = np.argwhere(np.isinf(values))[0]
        raise InputError(f"{path}, data row {row + 1}: {names[column]} is infinite. Correct it.")
    if _in_degrees(header, values, is_angle):
        values *= np.where(is_angle, np.pi / 180.0, 1.0)
    return Motion(time_s, names, values, tuple(is_angle.tolist()))


def _in_degrees(header: Header, values: Floats, is_angle: Flags) -> bool:
    stated = header.settings.get("indegrees", "").lower()
    if stated in ("yes", "true", "y") or "angles are in degrees." in header.settings:
        return True
    path = header.layout.path
    if stated not in ("no", "false", "n") and "angles are in radians." not in header.settings:
        raise InputError(
            f"{path}: the header does not say whether angles are in degrees. Add the line "
            "`inDegrees=yes` or `inDegrees=no` above `endheader`."
        )
    for column, name in enumerate(header.names):
        is_hinge = is_angle[column] and name.startswith(("knee_angle", "hip_flexion", "ankle_"))
        if is_hinge and side_of(name) and np.any(np.abs(values[:, column]) > 2 * np.pi):
            raise InputError(
                f"{path}: the header says radians, but {name} goes past a full turn. If the "
                "angles are in degrees, change the header to `inDegrees=yes`."
            )
    return False


def read_orientations(path: PathLike) -> Orientations:
    """Read OpenSense's table of quaternions."""
    header = read_header(Path(path))
    if not header.holds_quaternions:
        raise InputError(
            f"{path}: this is not a table of orientations (DataType=Quaternion). "
            "`jointsense convert` makes one from sensor files."
        )
    time_s, values = _read(header)
    quat = values.reshape(len(values), -1, 4)
    length = np.sqrt(np.einsum("nsi,nsi->ns", quat, quat))
    unusable = ~((length > 0.5) & (length < 2.0))
    if unusable.any():
        row, column = np.argwhere(unusable)[0]
        fault = "zero" if length[row, column] == 0 else "not of unit length"
        raise InputError(
            f"{path}, data row {row + 1} (time {time_s[row]:g} s), column {header.names[column]}: "
            f"the quaternion {','.join(f'{part:g}' for part in quat[row, column])} is {fault}, so "
            "it is no orientation. Delete the row, or convert the recording again."
        )
    quat /= length[..., None]
    bodies = tuple(body_name(name) for name in header.names)
    if len(set(bodies)) < len(bodies):
        raise InputError(f"{path}: two columns are for the same body. Keep one.")
    missing = np.zeros(quat.shape[:2], dtype=bool)
    orientations = Orientations(time_s, bodies, quat)
    for column, name in enumerate(header.names):
        for start, end in _GAP.findall(header.settings.get((_GAPS + name).lower(), "")):
            missing[orientations.rows((float(start), float(end))), column] = True
    return replace(orientations, missing=missing) if missing.any() else orientations


def write_orientations(path: PathLike, orientations: Orientations) -> None:
    """Write OpenSense's table of quaternions. Long gaps go in the header, as start:end in s."""
    time_s, labels = orientations.time_s, [imu_label(body) for body in orientations.bodies]
    header = [f"DataRate={orientations.rate_hz:.6f}"] if len(orientations) > 1 else []
    if orientations.missing is not None:
        for label, flags in zip(labels, orientations.missing.T, strict=True):
            gaps = [f"{time_s[start]:.8f}:{time_s[end - 1]:.8f}" for start, end in true_runs(flags)]
            header += [f"{_GAPS}{label}={' '.join(gaps)}"] if gaps else []
    header += ["DataType=Quaternion", "version=3", "OpenSimVersion=4.6"]
    columns = [
        Column(orientations.quat[:, sensor, part], 7, "," if part else "\t")
        for sensor in range(len(labels))
        for part in range(4)
    ]
    _write(path, header, labels, time_s, columns)


def write_motion(path: PathLike, motion: Motion) -> None:
    """Write a motion in degrees and metres."""
    columns = [
        Column(values, 6, scale=180.0 / np.pi) if is_angle else Column(values, 7)
        for values, is_angle in zip(motion.values.T, motion.is_angle, strict=True)
    ]
    _write(path, _header("Coordinates", motion, "yes"), motion.names, motion.time_s, columns)


def write_table(path: PathLike, table: Table, name: str, decimals: int = 7) -> None:
    """Write a table's numbers as they stand, under the title `name`."""
    columns = [Column(values, decimals) for values in table.values.T]
    _write(path, _header(name, table, "no"), table.names, table.time_s, columns)


def _header(name: str, table: Table, in_degrees: str) -> list[str]:
    size = [f"nRows={len(table)}", f"nColumns={len(table.names) + 1}"]
    return [" ".join(name.split()), "version=1", *size, f"inDegrees={in_degrees}"]


def _write(
    path: PathLike, header: list[str], names: Sequence[str], time_s: Floats, columns: list[Column]
) -> None:
    lines = [*header, "endheader", "\t".join(["time", *names])]
    write_columns(path, lines, [time_column(time_s), *columns])
