"""The jobs that turn sensor files into joint angles."""

import shutil
from dataclasses import dataclass, replace
from pathlib import Path

from jointsense.core.data import Orientations, Recording, Window
from jointsense.core.findings import collected_findings
from jointsense.core.messages import collected_warnings, inform
from jointsense.formats.arrays import read_arrays, write_arrays
from jointsense.formats.outputs import atomic_paths, checksums, write_json
from jointsense.formats.storage import read_orientations, write_orientations
from jointsense.model.skeleton import Scaled, Skeleton
from jointsense.study.converting import SensorFiles
from jointsense.study.jobs.job import Job, given
from jointsense.study.methods import Preparation, Tracking

RECORDING, RECORDING_RECORD = "recording.npz", "recording.json"
CHECKS, QUALITY = "signal_checks.npz", "quality.csv"
ORIENTATIONS, CALIBRATED_MODEL, PREPARED = "orientations.sto", "calibrated.osim", "prepared.npz"
FUSED = "fused.npz"
"""The fusion's own output, which plates are compared with; calibration may correct the table."""
MOTION, ERRORS, RECORD = "ik.mot", "ik_orientationErrors.sto", "ik.json"


@dataclass(frozen=True)
class ReadSensors(Job):
    step = "read_sensors"
    writes = (RECORDING, RECORDING_RECORD, CHECKS)
    files: SensorFiles

    def sources(self) -> list[Path]:
        return self.files.paths()

    def run(self) -> None:
        from jointsense.pipeline import check_recording

        with collected_warnings() as warnings:
            with collected_findings() as found:
                recording = self.files.read(check=False)
            write_arrays(self.folder / CHECKS, check_recording(recording, found))
        write_arrays(self.folder / RECORDING, recording)
        record = {"warnings": warnings, "checksums": checksums(self.sources())}
        write_json(self.folder / RECORDING_RECORD, record)


@dataclass(frozen=True)
class MarkerPose:
    """Where a pose from markers is to be had; a trial with no markers has neither."""

    reference: Path | None
    scaled: Path | None
    lag_s: float | None


@dataclass(frozen=True)
class Calibrate(Job):
    step = "calibrate"
    writes = (ORIENTATIONS, CALIBRATED_MODEL, PREPARED, FUSED)
    skeleton: Path
    how: Preparation
    window: Window | None
    heading_axis: str | None
    pose: MarkerPose | None

    def needs(self) -> list[Path]:
        trial = self.folder.parent
        markers = given(self.pose.reference, self.pose.scaled) if self.pose else []
        return [
            self.skeleton,
            trial / RECORDING,
            trial / RECORDING_RECORD,
            trial / CHECKS,
            *markers,
        ]

    def run(self) -> None:
        from jointsense.calibration import measured_pose
        from jointsense.fusion.methods import fuse
        from jointsense.model.files import write_calibrated_model
        from jointsense.pipeline import calibrate_sensors
        from jointsense.quality.checks import SignalChecks
        from jointsense.study.comparing import read_solution

        trial, pose, markers = self.folder.parent, self.pose, None
        if pose is not None:
            reference = read_solution(pose.reference).measured() if pose.reference else None
            static = read_arrays(pose.scaled, Scaled).static if pose.scaled else None
            markers = measured_pose.MarkerPose(reference, static, pose.lag_s)
        fused = fuse(
            read_arrays(trial / RECORDING, Recording), self.how.fusion, self.how.fusion_options
        )
        write_arrays(
            self.folder / FUSED,
            Orientations(fused.time_s, fused.bodies, fused.quat.astype("float32"), fused.missing),
        )
        placed = calibrate_sensors(
            fused,
            read_arrays(self.skeleton, Skeleton),
            checks=read_arrays(trial / CHECKS, SignalChecks),
            window=self.window,
            heading_axis=self.heading_axis,
            pose=markers,
            calibration=self.how.calibration,
        )
        settings = replace(placed.details.settings, screening=self.how.chosen_screening)
        write_orientations(self.folder / ORIENTATIONS, placed.orientations)
        write_calibrated_model(self.folder / CALIBRATED_MODEL, placed.skeleton)
        write_arrays(self.folder / PREPARED, replace(placed.details, settings=settings))


@dataclass(frozen=True)
class CopyCalibration(Job):
    """For a method that differs from an earlier one, in `original`, only in how it tracks."""

    step = Calibrate.step
    writes = Calibrate.writes
    original: Path

    def needs(self) -> list[Path]:
        return [self.original / name for name in self.writes]

    def run(self) -> None:
        inform(f"The calibration is that of {self.original.name}; see its log.")
        with atomic_paths(*self.outputs) as copies:
            for source, copy in zip(self.needs(), copies, strict=True):
                shutil.copyfile(source, copy)


@dataclass(frozen=True)
class SensorIk(Job):
    step = "ik"
    writes = (MOTION, ERRORS, RECORD, QUALITY)
    how: Tracking

    def needs(self) -> list[Path]:
        return [self.folder / ORIENTATIONS, self.folder / PREPARED]

    def run(self) -> None:
        from jointsense.pipeline import CalibrationDetails, track_orientations
        from jointsense.study.tracking import write_result

        result = track_orientations(
            self.folder / CALIBRATED_MODEL,
            read_orientations(self.folder / ORIENTATIONS),
            details=read_arrays(self.folder / PREPARED, CalibrationDetails),
            weights=self.how.weights,
            screening="auto" if self.how.rules else "none",
            rules=self.how.rules,
            backend=self.how.backend,
        )
        write_result(self.folder / MOTION, result)
