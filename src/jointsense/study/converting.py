"""From sensor files to an OpenSense orientation table."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from jointsense.core.data import Orientations, Recording, body_name
from jointsense.core.errors import InputError
from jointsense.core.findings import announce
from jointsense.core.options import DEFAULT_FUSION, FusionOptions
from jointsense.formats.outputs import protect_inputs
from jointsense.formats.read_options import ReadOptions
from jointsense.formats.recordings import read_recording, recording_files
from jointsense.formats.storage import write_orientations
from jointsense.formats.tool_setup import read_mapping
from jointsense.quality.sensor_map import swapped_sensors


@dataclass(frozen=True)
class SensorFiles:
    """Where a trial's sensors are, and how to read them.

    Attributes:
        sensors: Each body's sensor ID.
        prefix: How the trial's file names start, if a mapping file says.
    """

    source: Path
    sensors: Mapping[str, str]
    reading: ReadOptions = field(default_factory=ReadOptions)
    prefix: str = ""

    def paths(self) -> list[Path]:
        return recording_files(self.source, self.sensors, self.prefix)

    def read(self, check: bool = True) -> Recording:
        recording = read_recording(self.source, self.sensors, self.reading, self.prefix)
        for doubt in swapped_sensors(recording) if check else ():
            announce(doubt)
        return recording


def sensor_files(
    source: str | Path,
    sensors: Mapping[str, str] | None,
    mapping: str | Path | None = None,
    reading: ReadOptions | None = None,
) -> SensorFiles:
    """Join a mapping file and sensors named directly; the latter win."""
    by_body = {body_name(body): str(sensor) for body, sensor in (sensors or {}).items()}
    reading = reading or ReadOptions()
    if mapping is None:
        if not by_body:
            raise InputError(
                "No sensors are named. Give `--sensor BODY=ID` for each, or `--mapping FILE.xml`."
            )
        return SensorFiles(Path(source), by_body, reading)
    mapped = read_mapping(mapping)
    reading = replace(reading, rate_hz=reading.rate_hz or mapped.rate_hz)
    return SensorFiles(Path(source), {**mapped.sensors, **by_body}, reading, mapped.trial_prefix)


def convert(
    source: str | Path,
    sensors: Mapping[str, str] | None,
    output: str | Path,
    *,
    mapping: str | Path | None = None,
    fusion: str = DEFAULT_FUSION,
    fusion_options: FusionOptions | None = None,
    reading: ReadOptions | None = None,
) -> Orientations:
    """Fuse a recording, and write its orientations as OpenSense's quaternion table.

    Args:
        source: A folder, a file, or a folder and the start of file names (`imu/walk_01*`).
        sensors: Each body's sensor: its serial, its label, or the end of its file's name.
        mapping: OpenSense's XML, in place of `sensors` or under them.
    """
    from jointsense.fusion.methods import fuse

    files = sensor_files(source, sensors, mapping, reading)
    protect_inputs([Path(output)], [*files.paths(), Path(mapping) if mapping else None])
    orientations = fuse(files.read(), fusion, fusion_options or FusionOptions())
    write_orientations(output, orientations)
    return orientations
