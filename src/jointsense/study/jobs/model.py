"""The job that reads a model, so that no later one has to start OpenSim."""

from dataclasses import dataclass
from pathlib import Path

from jointsense.formats.arrays import write_arrays
from jointsense.model.files import bundled_model
from jointsense.study.jobs.job import Job, given

SKELETON = "skeleton.npz"


@dataclass(frozen=True)
class ReadModel(Job):
    step = "read_model"
    writes = (SKELETON,)
    model: Path | None
    marker_set: Path | None

    def sources(self) -> list[Path]:
        return given(self.model or bundled_model(), self.marker_set)

    def run(self) -> None:
        from jointsense.model.editor import ModelEditor

        editor = ModelEditor(self.model or bundled_model(), self.marker_set)
        write_arrays(self.folder / SKELETON, editor.skeleton())
