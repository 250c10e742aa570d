"""What a result says of itself. These types are the JSON file beside a motion, key for key.

They hold the units that people read, and name sensors as `<body>_imu`.
"""

import platform
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass, replace
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any, ClassVar, Self

from jointsense.core.data import DEG, Slip, Window
from jointsense.core.findings import Finding
from jointsense.core.options import FusionOptions, ScreeningRules
from jointsense.core.package import __version__
from jointsense.core.serialisation import from_plain, to_plain

_LIBRARIES = ("opensim", "numpy", "scipy", "numba", "vqf")


def versions() -> dict[str, str]:
    """Return the versions of all that a result's numbers depend on."""
    found = {"jointsense": __version__, "python": platform.python_version()}
    for library in _LIBRARIES:
        try:
            found[library] = version(library)
        except PackageNotFoundError:
            # A conda package may carry no metadata.
            found[library] = "unknown"
    return found


@dataclass(frozen=True)
class UsedSettings:
    """What ran, with all that was chosen unaided. A setting that had no part in it is None.

    Attributes:
        pose: `neutral` for standing, `markers` if it was measured, `t-pose`, `sitting`, `lying`, or
            `walking` where the sensors were calibrated on the walk alone.
        pose_source: `neutral`, or where the pose was measured: `file`, `trial` or `static`.
        joint: A two-sensor method.
        orientations: The table that `ik` read, or the fusion that a two-sensor method was given.
        imu_static: The static recording, if the `window` is in one: its files, or `arrays`.
    """

    fusion: str | None = None
    fusion_options: FusionOptions | None = None
    rate_hz: float | None = None
    calibration: str | None = None
    pose: str | None = None
    pose_source: str | None = None
    window: Window | None = None
    heading_axis: str | None = None
    heading_off_axis_deg: float | None = None
    model: Path | None = None
    source: Path | None = None
    sensors: Mapping[str, str] | None = None
    orientations: str | Path | None = None
    markers: Path | None = None
    joint: str | None = None
    weights: Mapping[str, float] | None = None
    backend: str | None = None
    screening: str | None = None
    screening_rules: ScreeningRules | None = None
    imu_static: str | Path | None = None


@dataclass(frozen=True)
class Exclusion:
    """A sensor that screening left out, and the rule that it broke."""

    sensor: str
    rule: str
    value_deg: float
    threshold_deg: float


@dataclass(frozen=True)
class WeighedDown:
    """A time in which screening multiplied a sensor's weight by a mean factor of `weight`."""

    sensor: str
    start_s: float
    end_s: float
    cause: str
    weight: float


@dataclass(frozen=True)
class SlipRecord:
    """A sensor that turned on its segment and stayed turned."""

    sensor: str
    time_s: float
    angle_deg: float

    @classmethod
    def of(cls, slip: Slip) -> Self:
        return cls(slip.sensor, slip.time_s, slip.angle_rad / DEG)


@dataclass(frozen=True)
class CalibrationRecord:
    """What a calibration from motion changed, by coordinate and by sensor.

    Attributes:
        informed: Whether the motion showed anything of the pose and the headings.
    """

    informed: bool
    pose_deg: Mapping[str, float]
    heading_deg: Mapping[str, float]
    rms_twist_deg: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class JointRecord:
    """What a two-sensor method found of one joint; see `JointAngles` and `Stride`."""

    axes: Mapping[str, tuple[float, ...]]
    positions_m: Mapping[str, tuple[float, ...]] | None
    main_axis_share: float | None
    standing_s: Window | None
    sign_is_certain: bool
    gaps_s: tuple[Window, ...]
    slips: tuple[SlipRecord, ...]
    mean_peak_flexion_deg: float | None
    strides: tuple[Mapping[str, float], ...]


@dataclass(frozen=True)
class Record:
    """What every solved motion records; the last three are as in `Solution`."""

    _NULL_SETTINGS: ClassVar[tuple[str, ...]] = ()
    """The settings that the JSON file lists even where they are None."""

    versions: Mapping[str, str] = field(default_factory=versions)
    settings: UsedSettings = field(default_factory=UsedSettings)
    findings: tuple[Finding, ...] = ()
    undetermined: tuple[str, ...] | None = None
    unobserved: Mapping[str, tuple[Window, ...]] | None = None
    at_limit: Mapping[str, float] = field(default_factory=dict)

    def to_json(self) -> dict[str, Any]:
        """Return the JSON file's content. `warnings` holds the findings' sentences."""
        content = {each.name: to_plain(getattr(self, each.name)) for each in fields(self)}
        # Programs compare these with tuples and paths, which JSON's writer takes as they are.
        content |= {"undetermined": self.undetermined, "unobserved": self.unobserved}
        content["settings"] = {
            name: to_plain(value) if is_dataclass(value) else value
            for name, value in vars(self.settings).items()
            if value is not None or name in self._NULL_SETTINGS
        }
        content["findings"] = [finding.entry() for finding in self.findings]
        content["warnings"] = [str(finding) for finding in self.findings]
        return {key: value for key, value in content.items() if value is not None}

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> Self:
        """Undo `to_json`, for a record of this or any earlier release."""
        entries = content.get("findings") or [{"text": t} for t in content.get("warnings", ())]
        record: Self = from_plain({"versions": {}, **content, "findings": ()}, cls)
        return replace(record, findings=tuple(map(Finding.from_entry, entries)))


@dataclass(frozen=True)
class MarkerRecord(Record):
    """The record of marker IK: how well the model fits all markers, and each."""

    rms_error_m: float | None = None
    marker_rms_error_m: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class SensorRecord(Record):
    """The record of angles from sensors.

    Attributes:
        screening: Why each of `excluded` was left out.
        gaps: By sensor, its long gaps.
        rms_difference_deg: By sensor, the RMS of its θ.
        joints: For a two-sensor method, by names such as `knee_r`.
        sensors: By body, its sensor's ID.
    """

    _NULL_SETTINGS = ("window", "orientations", "screening_rules")

    excluded: tuple[str, ...] = ()
    screening: tuple[Exclusion, ...] = ()
    weighed_down: tuple[WeighedDown, ...] = ()
    slips: tuple[SlipRecord, ...] = ()
    gaps: Mapping[str, tuple[Window, ...]] = field(default_factory=dict)
    rms_difference_deg: Mapping[str, float] = field(default_factory=dict)
    calibration: CalibrationRecord | None = None
    joints: Mapping[str, JointRecord] | None = None
    sensors: Mapping[str, str] | None = None
