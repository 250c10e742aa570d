"""Find the bodies that wore a source's sensors: by their names, or else by their motion."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from jointsense.core.anatomy import find_body
from jointsense.core.data import Recording
from jointsense.core.errors import InputError
from jointsense.core.findings import Finding, announce, collected_findings, warn
from jointsense.core.messages import inform, progress
from jointsense.formats import limits
from jointsense.formats.markers import is_marker_file
from jointsense.formats.read_options import ReadOptions
from jointsense.formats.recordings import read_found
from jointsense.formats.sensors.catalogue import Catalogue, FoundSensor
from jointsense.formats.sensors.sources import source_files, with_sidecars
from jointsense.formats.text import PathLike
from jointsense.quality.sensor_map import SensorMap, find_sensor_map
from jointsense.quality.sensor_map.placing import CURE, lacks_side, map_as_known
from jointsense.study.trial_names import FoundTrial, names_a_sensor, trials_in

_DEFAULTS = ReadOptions()


def map_sensors(source: PathLike, options: ReadOptions = _DEFAULTS) -> SensorMap:
    """Return and print the ID of the sensor on each body, and announce what is in doubt.

    A file or a label that names a body is taken at its word. If all do, only headers are read.

    Args:
        source: A file, a folder, or a folder and the start of file names (`imu/walk_01*`).

    Raises:
        InputError: If the source holds several trials, or a sensor with no such name and no walk.
    """
    return _mapped(Path(source), options, None)[0]


def read_unmapped(
    source: PathLike, options: ReadOptions = _DEFAULTS, bodies: Sequence[str] | None = None
) -> tuple[SensorMap, Recording]:
    """Return what `map_sensors` does, and the recording by that map. Each file is parsed once.

    Args:
        bodies: A model's. A sensor on any other body is left out.
    """
    found, sensors = _mapped(Path(source), options, bodies)
    return found, read_found({body: sensors[name] for body, name in found.sensors.items()}, options)


def unmapped_files(source: PathLike, options: ReadOptions) -> list[Path]:
    """Return the files that `read_unmapped` reads, going by their headers."""
    trial = _only_trial(Path(source), options)[0]
    parts = (part for worn in trial.sensors for part in worn.entry.parts)
    return with_sidecars(list(dict.fromkeys(part.path for part in parts)))


def map_of_trial(
    trial: FoundTrial, options: ReadOptions
) -> tuple[SensorMap, dict[str, FoundSensor]]:
    """Return a trial's map, and by ID its sensors, which hold their samples if those were read.

    The map's findings are not announced.
    """
    sensors = {worn.id: worn.entry for worn in trial.sensors}
    if len(sensors) < len(trial.sensors):
        raise InputError(f"{trial.source}: two of its sensors have the same ID. {CURE}")
    known = {worn.id: worn.body for worn in trial.sensors if worn.body}
    turning = [name for name, sensor in sensors.items() if sensor.signals & {"gyr", "quat"}]
    if all(name in known and not lacks_side(known[name]) for name in turning):
        with collected_findings(show=False):
            return map_as_known(list(sensors), known), sensors
    sensors = {name: sensors[name].loaded() for name in progress(list(sensors), "Reading sensors")}
    # Whatever reading warns of is said again, under the bodies' names, once they are known.
    with collected_findings(show=False):
        return find_sensor_map(read_found(sensors, options), known), sensors


def _mapped(
    source: Path, options: ReadOptions, bodies: Sequence[str] | None
) -> tuple[SensorMap, Mapping[str, FoundSensor]]:
    trial, failures = _only_trial(source, options)
    if failures:
        wording = "{count} file(s) were left out. The first: {why}"
        warn("unread_files", wording, count=len(failures), why=str(failures[0]))
    found, sensors = map_of_trial(trial, options)
    for finding in found.findings:
        if finding.code == "no_walk":
            raise InputError(f"{source}: {replace(finding, is_alarm=False)}")
    if bodies is not None:
        found = _on_model(found, bodies)
    if not found.sensors:
        raise InputError(
            f"{source}: nothing shows which bodies wore {', '.join(found.unplaced)}. {CURE}"
        )
    named = {worn.id for worn in trial.sensors if worn.body and not lacks_side(worn.body)}
    ways = sorted({"names" if name in named else "motion" for name in found.sensors.values()})
    pairs = ", ".join(f"{body}={name}" for body, name in found.sensors.items())
    inform(f"The sensor map, by {' and '.join(ways)}: {pairs}.")
    for finding in found.findings:
        announce(finding)
    return found, sensors


def _on_model(found: SensorMap, bodies: Sequence[str]) -> SensorMap:
    lacking = {body: name for body, name in found.sensors.items() if not find_body(body, bodies)}
    if not lacking:
        return found
    wording = "Left out, as the model has no {bodies}: {ids}."
    values = {"bodies": " or ".join(lacking), "ids": ", ".join(lacking.values())}
    finding = Finding("unplaced_sensors", wording, values=values)
    return replace(
        found,
        sensors={body: name for body, name in found.sensors.items() if body not in lacking},
        unplaced=(*found.unplaced, *lacking.values()),
        findings=(*found.findings, finding),
    )


def _only_trial(source: Path, options: ReadOptions) -> tuple[FoundTrial, list[InputError]]:
    """Return a source's sensors, and why its other tables gave none."""
    files = source_files(source)
    catalogue = Catalogue(options).add(files)
    # A .sto beside the recordings is most often an earlier result.
    raw = [sensor for sensor in catalogue.sensors if sensor.place.suffix.lower() != ".sto"]
    sensors = [catalogue.whole(sensor) for sensor in raw or catalogue.sensors]
    if not sensors:
        raise next(iter(catalogue.failures.values()))
    failures = {
        file: error
        for file, error in catalogue.failures.items()
        if file.suffix.lower() != ".sto" and not (file.stat().st_size and is_marker_file(file))
    }
    for file, error in failures.items():
        if names_a_sensor(file.stem):
            raise error
    trial, *others = trials_in(source if source.is_dir() else source.parent, sensors)
    if others:
        raise InputError(
            f"{source}: it seems to hold {len(others) + 1} trials. Choose one, as in "
            f"'{trial.source}'. If it is one trial, give `--sensor BODY=ID` for each sensor."
        )
    if len(sensors) > limits.SENSORS:
        raise InputError(
            f"{source}: its {len(sensors)} sensors are past the limit of {limits.SENSORS}. {CURE}"
        )
    return trial, list(failures.values())
