"""Which files a SOURCE stands for, going by their names alone.

No file is opened, so this is cheap enough to call for every trial while a study is planned. Some
makers export a sensor as several files, one for each quantity; each of these is called a part.
"""

import os
import re
import time
from collections.abc import Mapping
from fnmatch import fnmatch
from functools import lru_cache
from pathlib import Path

from jointsense.core.errors import InputError
from jointsense.core.messages import inform
from jointsense.formats import limits
from jointsense.formats.text import PathLike, checked_size, reading

_CLOCK_GRAIN_S = 3.0
_SUFFIXES = (".txt", ".csv", ".tsv", ".tab", ".dat", ".sto", ".h5", ".hdf5", ".cwa")
_BARE_SIGNALS = {
    "accelerometer": "acc",
    "totalacceleration": "acc",
    "acceleration": "acc",
    "accel": "acc",
    "acc": "acc",
    "linear acceleration": "linear_acc",
    "linear accelerometer": "linear_acc",
    "gravity": "gravity",
    "gyroscope": "gyr",
    "gyro": "gyr",
    "gyr": "gyr",
    "magnetometer": "mag",
    "mag": "mag",
}
_OTHER_PARTS = "quaternion|quat|orientation|inertial|sensors|calinertialandmag|lowg|eulerangles"
_PART = re.compile(
    rf"(?:(?P<sensor>.*?)[_ -])??(?P<part>{'|'.join(_BARE_SIGNALS)}|{_OTHER_PARTS})"
    r"(?:_[\d.]+Hz)?(?:_\d+(?:\.\d+)+)?",
    re.IGNORECASE,
)
# These only repeat, in another form, what a sensor's other parts hold.
_UNUSED_PART = re.compile(
    r"(.*[_ -])?(high_?g.*|.*uncalibrated|(linear|earth)acceleration|rotationmatrix)", re.IGNORECASE
)


def source_files(source: PathLike, prefix: str = "", also: tuple[str, ...] = ()) -> list[Path]:
    """Return the files that may hold a recording's sensors, in order of name.

    Args:
        source: A file, a folder, or a folder and the start of file names (`imu/walk_01`) or a
            pattern for them (`imu/*walk_01*`).
        prefix: In a folder, keep the files whose names start with this, if there are any.
        also: Further extensions to take in.
    """
    path = Path(source)
    with reading(path):
        is_folder, exists = path.is_dir(), path.exists()
        has_folder = path.parent.is_dir()
    if exists and not is_folder:
        return [path, *_other_parts(path)]
    if is_folder:
        entries = _entries(path)
        prefixed = {name: kind for name, kind in entries.items() if name.startswith(prefix)}
        if not prefixed and entries:
            inform(f"{path}: no file name starts with '{prefix}', so all files are looked at.")
        files = _files(path, prefixed or entries, also)
        if not files:
            raise InputError(
                f"{path}: there are no sensor files ({', '.join(_SUFFIXES)}) in this folder. Give "
                "the folder that holds them; export Xsens .mtb logs as text first."
            )
        return files
    entries = _entries(path.parent) if has_folder else {}
    start = re.split(r"[*?[]", path.name)[0]
    likely = [name for name in entries if name.startswith(start)]
    matching = {name: entries[name] for name in likely if _matches(name, path.name)}
    files = _files(path.parent, matching, also)
    if not files:
        if path.suffix.lower() in (*_SUFFIXES, *also) and "*" not in path.name:
            checked_size(path)
        raise InputError(
            f"{path}: no such file or folder, and no sensor file's name starts so. Check the path."
        )
    return files


def recording_files(source: PathLike, sensors: Mapping[str, str], prefix: str = "") -> list[Path]:
    """Return every file that `read_recording` may read, and perhaps more. None is opened."""
    files = source_files(source, prefix)
    ends = tuple(str(sensor_id).casefold() for sensor_id in sensors.values())
    stems = {file: file.stem.casefold() for file in files}
    named = [file for file in files if stems[file].endswith(ends)]
    all_named = all(any(is_end_of(stems[file], end) for file in named) for end in ends)
    raw = [file for file in files if file.suffix.lower() != ".sto"]
    if named and all_named and not any(map(sensor_path_of, named)):
        files = named
    elif any(end in f"{file.parent.name}/{stems[file]}".casefold() for file in raw for end in ends):
        files = raw
    return with_sidecars(files)


def with_sidecars(files: list[Path]) -> list[Path]:
    """Return sensor files, and after them those that describe them."""
    return files + sorted({sidecar for file in files for sidecar in _sidecars(file)} - set(files))


def is_end_of(name: str, end: str) -> bool:
    """Return whether a name ends so, and the end is not part of a longer word or number."""
    before = name.removesuffix(end)
    return name.endswith(end) and not (before[-1:].isalnum() and end[:1].isalnum())


def sensor_path_of(path: Path) -> Path | None:
    """Return the folder, or the start of the name, that a part shares with its sensor's others.

    A file that is not named as a part gives None.
    """
    part = _PART.fullmatch(path.stem)
    if not part:
        return None
    return path.parent / part["sensor"] if part["sensor"] else path.parent


def signal_by_file_name(path: Path) -> str:
    """Return what a file holds whose columns are named only x, y and z; empty if unknown."""
    part = _PART.fullmatch(path.stem)
    return _BARE_SIGNALS.get(part["part"].lower(), "") if part else ""


def _other_parts(path: Path) -> list[Path]:
    """Return the files that hold the other quantities of the sensor whose file this is."""
    sensor_path = sensor_path_of(path)
    if sensor_path is None:
        return []
    names = (name for name, is_folder in _entries(path.parent).items() if not is_folder)
    others = (path.parent / name for name in names if name != path.name)
    return [file for file in others if is_data_file(file) and sensor_path_of(file) == sensor_path]


def _matches(name: str, start: str) -> bool:
    if name.startswith(start):
        # `walk_1` is not meant to take in `walk_10`.
        return not (start[-1:].isdigit() and name[len(start) :][:1].isdigit())
    return any(sign in start for sign in "*?[") and fnmatch(name, start)


def _entries(folder: Path) -> Mapping[str, bool]:
    """Return whether each name in a folder is itself a folder, hidden and lock files aside."""
    with reading(folder):
        status = folder.stat()
    # Thousands of trials may share a folder. One that has just changed may do so again unseen.
    is_settled = time.time() - status.st_mtime > _CLOCK_GRAIN_S
    scan = _scan if is_settled else _scan.__wrapped__
    return scan(folder, (status.st_dev, status.st_ino, status.st_mtime_ns))


@lru_cache(maxsize=16)
def _scan(folder: Path, _version: tuple[int, ...]) -> Mapping[str, bool]:
    entries = {}
    with reading(folder), os.scandir(folder) as scan:
        for entry in scan:
            if not entry.name.startswith((".", "~$", "__MACOSX")):
                entries[entry.name] = entry.is_dir()
            if len(entries) > limits.FOLDER_FILES:
                raise InputError(
                    f"{folder}: the folder is past the limit of {limits.FOLDER_FILES:,} files. "
                    "Give each subject a folder."
                )
    return dict(sorted(entries.items()))


def is_data_file(file: Path) -> bool:
    is_sidecar = file.name.endswith(("_Registers.csv", "_channels.tsv", "Metadata.csv"))
    return file.suffix.lower() in _SUFFIXES and not (
        is_sidecar or _UNUSED_PART.fullmatch(file.stem)
    )


def _files(folder: Path, entries: Mapping[str, bool], also: tuple[str, ...]) -> list[Path]:
    """Return the data files among a folder's entries, and in those that are a sensor's folder."""
    files = []
    for name, is_folder in entries.items():
        path = folder / name
        if not is_folder:
            files.append(path)
        elif os.access(path, os.R_OK):
            inner = (path / each for each, kind in _entries(path).items() if not kind)
            files += [file for file in inner if sensor_path_of(file) == path]
    return [file for file in files if is_data_file(file) or file.suffix.lower() in also]


def _sidecars(file: Path) -> list[Path]:
    start = file.name.rpartition("_")[0]
    if file.name.endswith("_motion.tsv"):
        names = [f"{start}_channels.tsv", f"{start}_channels.json", f"{start}_motion.json"]
    elif sensor_path_of(file):
        names = [f"{start}_Registers.csv", "Metadata.csv", "meta/time.csv"]
    else:
        return []
    return [sidecar for name in names if (sidecar := file.parent / name).is_file()]
