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
from jointsense.formats.read_options import ReadOptions
from jointsense.formats.sensors.sources import source_files
from jointsense.formats.text import PathLike

if TYPE_CHECKING:
    from jointsense.formats.sensors.catalogue import FoundSensor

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
    from jointsense.formats.sensors.catalogue import find_sensors

    _check_count(source, sensors)
    files = source_files(source, prefix)
    return read_found(find_sensors(Path(source), files, sensors, options), options)


def read_sensors(paths: Mapping[str, PathLike], options: ReadOptions = _DEFAULTS) -> Recording:
    """Read sensors that each have a file or folder of their own.

    One of several sensors in a file or folder is given as `PATH#ID`.
    """
    from jointsense.formats.sensors.catalogue import only_sensor

    _check_count("The recording", paths)
    found = {name: only_sensor(name, Path(path), options) for name, path in paths.items()}
    return read_found(found, options)


def read_found(found: Mapping[str, "FoundSensor"], options: ReadOptions) -> Recording:
    """Take steps 2 to 5 of those that `formats.sensors` describes."""
    from jointsense.formats.sensors import physics, streams, timebase

    series = {
        body: streams.series_of(found[body].load(), body, options)
        for body in progress(list(found), "Reading sensors")
    }
    declared = {body: physics.declaration_of(each) for body, each in series.items()}
    base = timebase.common_time_base(series, options)
    sensors, filled = {}, {}
    for body, sensor in found.items():
        # Each sensor's series are let go as it is resampled, so that no recording is held twice.
        sensors[body], filled[body] = base.sensor_of(series.pop(body), body, sensor.id)
    timebase.warn_of_filled_samples(filled)
    recording = Recording(base.rate_hz, sensors)
    physics.check(recording, declared, options)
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
