"""What a study's config and trial sheet can say. The commands take their flags from here too.

Paths are relative to the study's folder.
"""

from collections.abc import Mapping, Sequence
from dataclasses import MISSING, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from jointsense.core import options
from jointsense.core.data import Recording, Window, body_name
from jointsense.core.options import FusionOptions, ScreeningRules
from jointsense.core.settings import as_flags, declare
from jointsense.formats.read_options import ReadOptions

FORMAT_VERSION = 1
_HEADING_AXES = (*options.AXES, options.NO_HEADING)
_TIMES = ("T0", "T1")
_LONGEST_NAME = 60


@dataclass(frozen=True)
class Method(FusionOptions):
    """One way from recordings to angles: an entry of the config's `methods`."""

    fusion: str = declare(
        options.DEFAULT_FUSION,
        "How each sensor's signals become an orientation. `auto` takes the best method for the "
        "signals at hand.",
        choices=options.FUSIONS,
        see="fusion.md",
    )
    weights: str | Mapping[str, float] = declare(
        "equal",
        "How closely the model follows each sensor. Give weights by body (the others get 1), or "
        "`distal` to weigh the shanks and feet down.",
        choices=options.WEIGHT_SETS,
        at_least=0,
        flag="--weight",
        metavar="BODY=W",
        noun="set of weights",
    )
    pose: str = declare(
        "neutral",
        "The pose that the subject holds for the calibration. `neutral` is standing, unless the "
        "motion shows otherwise. `markers` measures it from the trial's markers or, where they do "
        "not show the subject standing, from the static trial. A trial with neither gets `neutral` "
        "and a warning.",
        choices=options.POSES,
        see="calibration.md#the-pose",
    )
    calibration: str = declare(
        "auto",
        "How the sensors are placed on the model: by the standing pose alone, or corrected by the "
        "trial's motion. `auto` is `standing` after `vendor`, `madgwick` or `mahony`, and "
        "otherwise `motion`.",
        choices=options.CALIBRATIONS,
        see="calibration.md",
    )
    screening: str = declare(
        "auto",
        "What is done about a bad sensor: `continuous` weighs it down while it is bad, and `paper` "
        "excludes it by the two rules of Al Borno et al. 2022. `auto` is `paper` after `vendor`, "
        "`madgwick` or `mahony`, and otherwise `continuous`.",
        choices=options.SCREENINGS,
        see="screening.md",
    )
    backend: str = declare(
        "native", "The solver: jointsense's own, or OpenSim's.", choices=options.BACKENDS
    )
    joint: str | None = declare(
        None,
        "A method that needs only the two sensors beside each joint, in place of the model. With "
        "it, only `fusion` and `pose` may be given.",
        choices=options.TWO_SENSOR_METHODS,
        flag="--method",
        noun="two-sensor method",
        see="two-sensors.md",
    )

    @property
    def takes_pose_on_trust(self) -> bool:
        """Whether its calibration is `standing`, by name or by default."""
        by_default = self.calibration == "auto" and self.fusion in options.PAPER_FUSIONS
        return by_default or self.calibration == "standing"


@dataclass(frozen=True)
class MarkerSettings:
    """The config's `markers` section."""

    marker_set: Path | None = declare(
        None, "An OpenSim marker set to add to the model.", metavar="FILE.xml"
    )
    scale_setup: Path | None = declare(
        None,
        "OpenSim's ScaleTool file, for its measurements, tasks and time range. Its model and "
        "marker set are used too, unless the config names its own. The static trial always comes "
        "from the trial sheet.",
        flag="--setup",
    )
    ik_setup: Path | None = declare(
        None,
        "OpenSim's InverseKinematicsTool file or an IKTaskSet, for its weights alone.",
        flag="--tasks",
        metavar="FILE.xml",
    )
    weights: Mapping[str, float] = declare(
        {},
        "Weights by marker. They win over those of a set-up file.",
        at_least=0,
        flag="--weight",
        metavar="MARKER=W",
        unset="1",
    )
    static_window: Window | None = declare(
        None,
        "When the subject stands in the static trial, in s.",
        flag="--window",
        metavar=_TIMES,
        unset="the first still stretch",
    )
    up_axis: str | None = declare(
        None,
        "The laboratory's axis that points up.",
        choices=options.AXES,
        flag="--marker-up",
        unset="found from the subject's posture",
    )
    backend: str = declare(
        "native", "The solver: jointsense's own, or OpenSim's.", choices=options.BACKENDS
    )


@dataclass(frozen=True)
class ValidationSettings:
    """The config's `validation` section."""

    bin_s: float = declare(
        60.0,
        'The length of each "minute" over which agreement is measured, in s.',
        above=0,
        flag="--bin",
        metavar="SECONDS",
    )
    lag_s: float | None = declare(
        None,
        "The time of an event on the sensors' clock, less its time on the markers', in s.",
        flag="--lag",
        metavar="SECONDS",
        unset="found from the angles",
    )
    max_lag_s: float | None = declare(
        None,
        "The largest lag, of either sign, to search for, in s.",
        above=0,
        flag="--max-lag",
        metavar="SECONDS",
        unset="no limit",
    )


@dataclass(frozen=True)
class Config:
    """A study's config/config.yaml."""

    format_version: int = declare(
        MISSING,
        f"The version of this file's layout, which is {FORMAT_VERSION}. A later release of "
        "jointsense reads every earlier layout.",
        at_least=1,
    )
    title: str | float | None = declare(None, "The report's heading.", unset="the folder's name")
    simulated: bool = declare(False, "Labels the report as simulated data.")
    model: Path | None = declare(
        None,
        "An OpenSim model (.osim).",
        unset="the bundled model",
        metavar="FILE.osim",
        see="model.md",
    )
    sensors: Mapping[str, str] = declare(
        {},
        "The ID of the sensor on each body: its serial, its label, or the end of its file's name.",
        flag="--sensor",
        metavar="BODY=ID",
    )
    mapping: Path | None = declare(
        None,
        "OpenSense's sensor mapping file. Sensors that are named directly win over it.",
        metavar="FILE.xml",
    )
    reading: ReadOptions = declare(
        ReadOptions(), "What the sensor files leave unsaid, or say wrongly.", see="#reading"
    )
    window: Window | None = declare(
        None,
        "When the subject holds the pose, from T0 to T1 in s on the sensors' clock. With a static "
        "recording, these times are in that.",
        metavar=_TIMES,
        unset="the first still stretch",
    )
    heading_axis: str | None = declare(
        None,
        "The axis of the pelvis's sensor that points forward.",
        choices=_HEADING_AXES,
        unset="found from the motion",
    )
    methods: Mapping[str, Method] = declare(
        {},
        "The methods to run on each trial, by name. The first leads the report.",
        unset="one, named default",
        see="#methods",
    )
    method_sets: tuple[str, ...] = declare(
        (), "`[paper]` adds the six methods of Al Borno et al. 2022.", choices=("paper",)
    )
    screening: ScreeningRules = declare(
        ScreeningRules(), "The thresholds for excluding a sensor.", see="#screening"
    )
    markers: MarkerSettings = declare(
        MarkerSettings(), "How the reference angles are made from markers.", see="#markers"
    )
    plates: Mapping[str, tuple[str, ...]] = declare(
        {},
        "For a body, three or more markers that are rigid with its sensor. They give the error of "
        "the fusion, and are added to the model if it lacks them.",
        at_least=3,
        flag="--plate",
        metavar="BODY=MARKER,MARKER,...",
        see="validation.md#sensor-fusion-error",
    )
    validation: ValidationSettings = declare(
        ValidationSettings(), "How the angles are compared with the markers'.", see="#validation"
    )
    lengths: bool = declare(
        False,
        "Also write muscle–tendon lengths and velocities, on the scaled model if there is one.",
    )


@dataclass(frozen=True)
class SheetRow:
    """One row of a study's config/trials.tsv."""

    subject: str = declare(
        MISSING, "The subject's name. It is text, so `01` stays `01`.", at_most=_LONGEST_NAME
    )
    trial: str = declare(
        MISSING,
        "The trial's name. A subject's trials must differ by more than the case of their letters.",
        at_most=_LONGEST_NAME,
    )
    imu: Path = declare(
        MISSING,
        "The sensors' files: a folder, a file, or a folder and the start of the files' names, as "
        "in `imu/walk_01*`.",
    )
    condition: str = declare("all", "The report pools the trials that have the same condition.")
    markers: Path | None = declare(
        None,
        "A C3D, TRC or Nexus CSV file. A trial with none gets angles and quality flags, but no "
        "comparison.",
    )
    static: Path | None = declare(
        None, "The static trial on which the model is scaled.", unset="the trial's own markers"
    )
    mapping: Path | None = declare(
        None,
        "This trial's mapping file. It names all the trial's sensors: the config's `mapping` and "
        "`sensors` do not apply to the trial.",
    )
    rate_hz: float | None = declare(None, "In place of the config's `reading.rate_hz`.", above=0)
    window_start_s: float | None = declare(None, "In place of the start of the config's `window`.")
    window_end_s: float | None = declare(None, "In place of its end. Give both or neither.")
    heading_axis: str | None = declare(
        None, "In place of the config's `heading_axis`.", choices=_HEADING_AXES
    )
    lag_s: float | None = declare(None, "In place of the config's `validation.lag_s`.")
    notes: str | None = declare(None, "Your own notes. They are not read.")
    imu_static: Path | None = declare(
        None,
        "Another recording of the same sensors, worn the same way, in which the subject holds the "
        "pose. It is written as `imu` is.",
        unset="the trial itself",
    )
    pose: str | None = declare(
        None,
        "The pose that is held in this trial, in place of each method's own, unless that is "
        "`markers`. The two-sensor methods use neither this nor `imu_static`.",
        choices=options.NAMED_POSES,
    )


@dataclass(frozen=True)
class MarkerPoseFiles:
    """Where a command finds the standing pose that markers measured."""

    from_markers: bool = declare(
        False,
        "Take the standing pose from markers, and warn if none show it. Either of the next two "
        "flags implies this.",
        flag="--pose-from-markers",
    )
    reference: Path | None = declare(
        None, "The trial's angles from `marker-ik`, on the markers' own clock.", metavar="FILE.mot"
    )
    scaled: Path | None = declare(
        None,
        "A model from `scale`. Its static trial gives the pose if the reference does "
        "not show the subject standing.",
        metavar="FILE.osim",
    )
    lag_s: float | None = declare(
        None,
        "The sensors' time less the reference's, in s.",
        flag="--lag",
        metavar="SECONDS",
        unset="found from the angles",
    )


@dataclass(frozen=True)
class Overrides:
    """What a command line lays over config/config.yaml, in this order, as Snakemake does."""

    files: tuple[Path, ...] = declare(
        (), "Further config files.", flag="--configfile", metavar="FILE.yaml"
    )
    values: tuple[str, ...] = declare(
        (),
        "Single settings, such as lengths=true or 'validation={bin_s: 30}'.",
        flag="--config",
        metavar="KEY=VALUE",
    )
    replace_config: bool = declare(
        False, "Do not read config/config.yaml at all.", flag="--replace-workflow-config"
    )

    def flags(self) -> list[str]:
        return as_flags(self)


@dataclass(frozen=True)
class SensorFiles:
    """Where a trial's sensors are, and how to read them.

    Attributes:
        sensors: Each body's sensor ID. If there are none, they are found as the files are read.
        prefix: How the trial's file names start, if the `mapping` file says.
    """

    source: Path
    sensors: Mapping[str, str]
    reading: ReadOptions = field(default_factory=ReadOptions)
    prefix: str = ""
    mapping: Path | None = None

    def paths(self) -> list[Path]:
        if not self.sensors:
            from jointsense.study.worn_sensors import unmapped_files

            return unmapped_files(self.source, self.reading)
        from jointsense.formats.sensors.sources import recording_files

        return recording_files(self.source, self.sensors, self.prefix)

    def at(self, source: str | Path) -> "SensorFiles":
        """Return the same sensors in another recording, whose files may be named otherwise."""
        return SensorFiles(Path(source), self.sensors, self.reading)

    def read(self) -> Recording:
        return self.read_with_map()[1]

    def read_with_map(self, bodies: Sequence[str] | None = None) -> tuple["SensorFiles", Recording]:
        """Return these files with their sensors known, and the recording.

        Args:
            bodies: A model's. A sensor that is found to be on any other body is left out.
        """
        if not self.sensors:
            from jointsense.study.worn_sensors import read_unmapped

            found, recording = read_unmapped(self.source, self.reading, bodies)
            return replace(self, sensors=found.sensors), recording
        from jointsense.formats.recordings import read_recording

        return self, read_recording(self.source, self.sensors, self.reading, self.prefix)


def sensor_files(
    source: str | Path,
    sensors: Mapping[str, str] | None,
    mapping: str | Path | None = None,
    reading: ReadOptions | None = None,
) -> SensorFiles:
    """Join a mapping file and sensors named directly; the latter win. Neither is needed."""
    by_body = {body_name(body): str(sensor) for body, sensor in (sensors or {}).items()}
    reading = reading or ReadOptions()
    if mapping is None:
        return SensorFiles(Path(source), by_body, reading)
    from jointsense.formats.tool_setup import read_mapping

    mapped = read_mapping(mapping)
    reading = replace(reading, rate_hz=reading.rate_hz or mapped.rate_hz)
    by_body = {**mapped.sensors, **by_body}
    return SensorFiles(Path(source), by_body, reading, mapped.trial_prefix, Path(mapping))


@dataclass(frozen=True)
class Trial:
    """A row of the trial sheet, with the config's values where it gives none."""

    subject: str
    name: str
    condition: str
    sensors: SensorFiles
    markers: Path | None = None
    static: Path | None = None
    window: Window | None = None
    heading_axis: str | None = None
    lag_s: float | None = None
    imu_static: SensorFiles | None = None
    pose: str | None = None

    def named_pose(self, method: Method) -> str | None:
        """Return the pose that a method is told by name, if any."""
        name = method.pose if method.pose == "markers" else self.pose or method.pose
        return name if name in options.NAMED_POSES and method.joint is None else None

    @property
    def label(self) -> str:
        return f"{self.subject} / {self.name}"


@dataclass(frozen=True)
class Study:
    """Everything in a study's config and trial sheet.

    Attributes:
        config: With the method sets spelt out, and with what a scale set-up file names.
        as_typed: The config as it was read, for the report.
    """

    config: Config
    trials: tuple[Trial, ...]
    sheet: Path
    as_typed: Mapping[str, Any]

    @cached_property
    def bodies(self) -> list[str]:
        """Those that wear a sensor in any trial."""
        return list(dict.fromkeys(body for trial in self.trials for body in trial.sensors.sensors))

    @property
    def marker_model(self) -> str:
        """The name of the stored model that has the markers."""
        return "markers" if self.config.markers.marker_set else "sensors"

    @cached_property
    def calibrated_by(self) -> dict[str, str]:
        """For each method on the model, the first one that differs only in how it tracks."""
        defaults = {name: getattr(Method, name) for name in ("weights", "screening", "backend")}
        methods = self.config.methods.items()
        alike = {name: replace(each, **defaults) for name, each in methods if each.joint is None}
        return {name: next(n for n in alike if alike[n] == own) for name, own in alike.items()}
