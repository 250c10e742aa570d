"""Read a recording: find each body's sensor, align them all, and check them against physics.

The readers are imported on use: every job of a study imports this module, and few of them read.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from jointsense.core.data import Recording
from jointsense.core.errors import InputError
from jointsense.core.messages import progress
from jointsense.formats import limits
from jointsense.formats.reading import ReadOptions
from jointsense.formats.sources import recording_files, source_files
from jointsense.formats.text import PathLike

if TYPE_CHECKING:
    from jointsense.formats.catalogue import Entry

__all__ = ["read_recording", "read_sensors", "recording_files"]

_DEFAULTS = ReadOptions()


def read_recording(
    source: PathLike, sensors: Mapping[str, str], options: ReadOptions = _DEFAULTS, prefix: str = ""
) -> Recording:
    """Read the sensors of one trial onto one time base.

    Args:
        source: A file, a folder, or a folder and the start of file names (`imu/walk_01*`).
        sensors: Each body's sensor: its serial, its label, or the end of its file's name.
        options: What the files leave unsaid, or say wrongly.
        prefix: A mapping file's `trial_prefix`; it narrows a folder down, if any name starts so.
    """
    from jointsense.formats.catalogue import find_sensors

    _check_count(source, sensors)
    files = source_files(source, prefix)
    return _read_entries(find_sensors(Path(source), files, sensors, options), options)


def read_sensors(paths: Mapping[str, PathLike], options: ReadOptions = _DEFAULTS) -> Recording:
    """Read sensors that each have a file or folder of their own.

    One of several sensors in a file or folder is given as `PATH#ID`.
    """
    from jointsense.formats.catalogue import only_entry

    _check_count("The recording", paths)
    entries = {name: only_entry(name, Path(path), options) for name, path in paths.items()}
    return _read_entries(entries, options)


def _read_entries(entries: Mapping[str, "Entry"], options: ReadOptions) -> Recording:
    from jointsense.formats import physics
    from jointsense.formats.signals import series_of
    from jointsense.formats.timebase import aligned

    signals = {
        body: series_of(entries[body].load(), options)
        for body in progress(list(entries), "Reading sensors")
    }
    claims = {body: physics.claims_of(each) for body, each in signals.items()}
    recording = aligned(signals, {body: entry.id for body, entry in entries.items()}, options)
    physics.check(recording, claims, options)
    return recording


def _check_count(source: PathLike, sensors: Mapping[str, object]) -> None:
    if not sensors:
        raise InputError(
            f"{source}: no sensors were named. Give `--sensor BODY=ID` for each, or `--mapping`; "
            "`jointsense inspect` lists the IDs."
        )
    if len(sensors) > limits.SENSORS:
        raise InputError(
            f"{source}: {len(sensors)} sensors are past the limit of {limits.SENSORS}."
        )
