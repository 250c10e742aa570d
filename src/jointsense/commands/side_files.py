"""What the commands read, and what each one hands to the next.

OpenSim's files have no room for all that a step found: which sensor was disturbed and when, how
the joints fitted, which pose was used. That goes in a side file, such as `NAME.sto.npz`, with the
checksum of the file that it describes. A side file whose checksum does not match is never used.

In place of a raw file, a command also takes the arrays that `read` made of it.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Markers, Motion, Orientations, Recording, Table, Window
from jointsense.core.errors import InputError, about_file
from jointsense.core.findings import Finding, collected_findings
from jointsense.core.messages import inform
from jointsense.formats.arrays import read_arrays
from jointsense.formats.outputs import checksums
from jointsense.formats.read_options import ReadOptions
from jointsense.formats.storage import read_orientations
from jointsense.fusion.details import FusedOrientations, FusionDetails
from jointsense.model.files import bundled_model, load_skeleton
from jointsense.model.skeleton import Scaled, Skeleton
from jointsense.study.description import MarkerPoseFiles, SensorFiles, sensor_files
from jointsense.validation.result_files import StoredMotion, read_record, read_stored_motion

if TYPE_CHECKING:
    from jointsense.calibration.measured_pose import MarkerPose
    from jointsense.pipeline import CalibrationDetails
    from jointsense.quality.checks import SignalChecks


@dataclass(frozen=True)
class CheckedRecording:
    recording: Recording
    checks: "SignalChecks"


@dataclass(frozen=True)
class GroundMarkers:
    """A marker file's content in the model's ground frame, and the warnings from reading it."""

    source: Path
    markers: Markers
    findings: tuple[Finding, ...]


@dataclass(frozen=True)
class SideFile:
    """`sha256` is the checksum of the file that it describes."""

    sha256: str


@dataclass(frozen=True)
class FusionSideFile(SideFile):
    details: FusionDetails
    checks: "SignalChecks"


@dataclass(frozen=True)
class CalibrationSideFile(SideFile):
    """A calibration, and the checksums of two tables.

    Attributes:
        table_sha256: The table that the model is to track.
        uncorrected_sha256: The table that the calibration read, if it wrote a corrected one.
    """

    skeleton: Skeleton
    details: "CalibrationDetails"
    table_sha256: str
    uncorrected_sha256: str | None


@dataclass(frozen=True)
class ScalingSideFile(SideFile):
    scaled: Scaled


@dataclass(frozen=True)
class ReferenceSideFile(SideFile):
    """The markers' angles as arrays: a study reads them for every method, and text is slow."""

    motion: Motion


Side = TypeVar("Side", bound=SideFile)


def holds_arrays(path: Path) -> bool:
    return path.suffix.lower() == ".npz"


def side_path(path: Path) -> Path:
    return path.with_name(f"{path.name}.npz")


def sha256(path: Path) -> str:
    return checksums([path])[path.as_posix()]


def read_side_file(path: Path, kind: type[Side], without: str = "") -> Side | None:
    """Return what is known of a file, or None unless its side file is of this very content.

    Args:
        without: What follows from having none, for the note. If nothing does, a side file that is
            merely absent gets no note.
    """
    side = side_path(path)
    if not path.is_file() or not (without or side.is_file()):
        return None
    fault = "is not there"
    if side.is_file():
        try:
            if (content := read_arrays(side, kind)).sha256 == sha256(path):
                return content
            fault = f"is ignored, since {path.name} has changed since it was written"
        except InputError:
            fault = "is ignored, since it is damaged or from another command or version"
    inform(f"The side file {side} {fault}. {without}".strip())
    return None


def required_path(what: str, *candidates: str | Path | None) -> Path:
    """Return the first path that is given: an argument wins over a set-up file."""
    if (path := next(filter(None, candidates), None)) is None:
        raise InputError(f"No {what} is given. Name it, or give a set-up file that does.")
    return Path(path)


def paths_given(*paths: str | Path | None) -> list[Path]:
    return [Path(path) for path in paths if path]


def read_skeleton(path: str | Path | None) -> Skeleton:
    """Return an .osim file's skeleton, or the bundled model's."""
    path = Path(path or bundled_model())
    return read_arrays(path, Skeleton) if holds_arrays(path) else load_skeleton(path)


def read_scaled(path: Path, without: str = "") -> Scaled | None:
    """Return what `scale` found as it made a model."""
    if (side := read_side_file(path, ScalingSideFile, without)) is None:
        return None
    return replace(side.scaled, skeleton=replace(side.scaled.skeleton, source=str(path)))


def recording_at(
    source: str | Path,
    sensors: Mapping[str, str] | None,
    mapping: str | Path | None,
    reading: ReadOptions | None,
) -> tuple[SensorFiles, list[Path]]:
    """Return how to read a recording, and every file that may be read for it."""
    if not holds_arrays(Path(source)):
        files = sensor_files(source, sensors, mapping, reading)
        return files, [*files.paths(), *paths_given(mapping)]
    if sensors or mapping or (reading or ReadOptions()) != ReadOptions():
        raise InputError(f"{source} has been read already. Give those flags to `jointsense read`.")
    return SensorFiles(Path(source), {}), [Path(source)]


def read_checked(files: SensorFiles) -> CheckedRecording:
    """Read a recording, and check its raw signals."""
    if holds_arrays(files.source):
        return read_arrays(files.source, CheckedRecording)
    from jointsense.pipeline import check_recording

    with collected_findings() as findings:
        recording = files.read()
    return CheckedRecording(recording, check_recording(recording, findings))


def read_in_ground(path: Path, skeleton: Skeleton, up_axis: str | None) -> GroundMarkers:
    """Read markers, and turn them into a model's ground frame."""
    if holds_arrays(path):
        return read_arrays(path, GroundMarkers)
    from jointsense.formats.markers import read_markers
    from jointsense.model.lab_markers import to_ground

    with collected_findings() as findings:
        markers = read_markers(path)
        with about_file(path):
            markers = to_ground(skeleton, markers, up_axis)
    return GroundMarkers(path, markers, tuple(findings))


def read_fused(path: Path) -> tuple[Orientations, "SignalChecks | None"]:
    """Read a table, with what `convert` found of its fusion and raw signals if that is known."""
    table = read_orientations(path)
    without = "The orientations are used with no knowledge of their fusion or raw signals."
    if (side := read_side_file(path, FusionSideFile, without)) is None:
        return table, None
    return FusedOrientations(**vars(table), details=side.details), side.checks


def with_z_up(table: Orientations, earth_to_ground_rad: Iterable[float] | None) -> Orientations:
    """Restate orientations so that the usual turn to Y up is the one that a set-up file states."""
    if earth_to_ground_rad is None:
        return table
    turn = quaternions.IDENTITY
    for axis, angle_rad in zip(np.eye(3), earth_to_ground_rad, strict=True):
        turn = quaternions.multiply(quaternions.about(axis, angle_rad), turn)
    turn = quaternions.multiply(quaternions.GROUND_TO_EARTH, turn)
    return replace(table, quat=quaternions.multiply(turn, table.quat))


def read_reference(path: Path) -> StoredMotion:
    """Read the markers' angles, with their record."""
    side = read_side_file(path, ReferenceSideFile)
    return StoredMotion(path, side.motion, read_record(path)) if side else read_stored_motion(path)


def read_marker_pose(files: MarkerPoseFiles | None) -> "MarkerPose | None":
    """Return the marker angles to take the standing pose from, if any are asked for."""
    if files is None or not (files.from_markers or files.reference or files.scaled):
        return None
    from jointsense.calibration.measured_pose import MarkerPose

    reference = read_reference(Path(files.reference)).measured() if files.reference else None
    if files.scaled and not Path(files.scaled).is_file():
        raise InputError(f"{files.scaled}: no such file. Give a model from `jointsense scale`.")
    without = "The static trial's pose is not known."
    scaled = read_scaled(Path(files.scaled), without) if files.scaled else None
    return MarkerPose(reference, scaled.static if scaled else None, files.lag_s)


def rows_in_range(
    series: Orientations | Markers | Table, time_range: Window | None, path: Path
) -> slice:
    """Return the samples of a time range, which may reach past the file's ends."""
    rows = series.rows(time_range or (-np.inf, np.inf))
    if time_range is not None and rows.start >= rows.stop:
        raise InputError(
            f"{path}: it runs from {series.time_s[0]:g} to {series.time_s[-1]:g} s, so the time "
            f"range {time_range[0]:g} to {time_range[1]:g} s holds none of it. Correct the range."
        )
    return rows
