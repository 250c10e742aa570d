"""The jobs that only some studies have."""

from dataclasses import dataclass
from pathlib import Path

from jointsense.formats.outputs import write_text
from jointsense.model.files import bundled_model
from jointsense.study.jobs.job import Job, given
from jointsense.study.jobs.sensors import MOTION


@dataclass(frozen=True)
class Lengths(Job):
    """Muscle-tendon lengths, on the subject's `scaled` model where there is one."""

    step = "lengths"
    writes = ("lengths.sto", "lengths_velocities.sto")
    model: Path | None
    scaled: Path | None

    def needs(self) -> list[Path]:
        return given(self.folder / MOTION, self.scaled)

    def sources(self) -> list[Path]:
        return [] if self.scaled else [self.model or bundled_model()]

    def run(self) -> None:
        from jointsense.study.lengths import lengths

        lengths(self.scaled or self.model or bundled_model(), self.folder / MOTION, self.outputs[0])


@dataclass(frozen=True)
class Simulate(Job):
    """Write the demo's recordings, so that the config in the repository has some to run on."""

    step = "simulate"
    writes = ("README.txt",)

    def run(self) -> None:
        from jointsense.simulate.studies import plan_study, write_recordings

        write_recordings(self.folder, plan_study("demo", 0))
        write_text(self.outputs[0], "SIMULATED DATA. Nobody was measured.\n")
