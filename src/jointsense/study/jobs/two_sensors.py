"""The jobs of a two-sensor method: its angles, and McGrath's evaluation of the sensors' places."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from jointsense.core.data import Markers, Recording, Window
from jointsense.core.records import Record
from jointsense.formats.arrays import read_arrays
from jointsense.formats.outputs import atomic_paths, read_json, write_json
from jointsense.formats.storage import write_motion
from jointsense.model.skeleton import Scaled, Skeleton
from jointsense.study.jobs.assessment import Compare
from jointsense.study.jobs.job import Job, given
from jointsense.study.jobs.markers import MARKERS, REFERENCE
from jointsense.study.jobs.sensors import MOTION, RECORD, RECORDING, RECORDING_RECORD, MarkerPose

if TYPE_CHECKING:
    from jointsense.report.digest import Digest


@dataclass(frozen=True)
class TwoSensors(Job):
    step = "two_sensors"
    writes = (MOTION, RECORD)
    skeleton: Path
    method: str
    fusion: str | None
    window: Window | None
    pose: MarkerPose | None

    def needs(self) -> list[Path]:
        trial = self.folder.parent
        markers = given(self.pose.reference, self.pose.scaled) if self.pose else []
        return [self.skeleton, trial / RECORDING, trial / RECORDING_RECORD, *markers]

    def run(self) -> None:
        from jointsense import pipeline
        from jointsense.study.comparing import read_solution

        trial, pose, markers = self.folder.parent, self.pose, None
        if pose is not None:
            reference = read_solution(pose.reference).measured() if pose.reference else None
            static = read_arrays(pose.scaled, Scaled).static if pose.scaled else None
            markers = pipeline.MarkerPose(reference, static, pose.lag_s)
        filled, record = pipeline.solve_two_sensors(
            read_arrays(trial / RECORDING, Recording),
            read_arrays(self.skeleton, Skeleton),
            method=self.method,
            window=self.window,
            fusion=self.fusion,
            pose=markers,
            findings=Record.from_json(read_json(trial / RECORDING_RECORD)).findings,
        )
        with atomic_paths(*self.outputs) as (motion_path, json_path):
            write_motion(motion_path, filled)
            write_json(json_path, record.to_json())


@dataclass(frozen=True)
class ComparePlacement(Compare):
    """`Compare`, with McGrath's evaluation of the plates on thigh and shank."""

    scaled: Path
    leg_plates: Mapping[str, tuple[str, ...]]

    def needs(self) -> list[Path]:
        return [*super().needs(), self.folder.parent / MARKERS, self.scaled]

    def _completed(self, digest: "Digest") -> "Digest":
        from jointsense.study.comparing import read_solution
        from jointsense.validation.placement import placement_table

        trial = self.folder.parent
        table = placement_table(
            read_arrays(self.scaled, Scaled).skeleton,
            read_solution(trial / REFERENCE),
            read_arrays(trial / MARKERS, Markers),
            self.leg_plates,
        )
        return replace(digest, tables={**digest.tables, "placement": table}) if table else digest
