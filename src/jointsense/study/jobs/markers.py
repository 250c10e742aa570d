"""The jobs that turn markers into the reference motion."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from jointsense.core.data import Markers, Window
from jointsense.core.errors import about_file
from jointsense.core.messages import collected_warnings
from jointsense.formats.arrays import read_arrays, write_arrays
from jointsense.formats.markers import read_markers
from jointsense.formats.outputs import checksums, read_json, write_json
from jointsense.formats.tool_setup import ToolSetup, read_marker_ik_setup, read_scale_setup
from jointsense.model.files import bundled_model
from jointsense.model.skeleton import Scaled, Skeleton
from jointsense.study.jobs.job import Job, given

MARKERS, MARKERS_RECORD = "markers.npz", "markers.json"
SCALED_MODEL, SCALED, SCALED_RECORD = "scaled.osim", "scaled.npz", "scaled.json"
REFERENCE, REFERENCE_RECORD = "marker_ik.mot", "marker_ik.json"


def _read_in_ground(path: Path, skeleton: Skeleton, up_axis: str | None) -> Markers:
    from jointsense.model.lab_markers import to_ground

    markers = read_markers(path)
    with about_file(path):
        return to_ground(skeleton, markers, up_axis)


@dataclass(frozen=True)
class ReadMarkers(Job):
    step = "read_markers"
    writes = (MARKERS, MARKERS_RECORD)
    source: Path
    skeleton: Path
    up_axis: str | None

    def needs(self) -> list[Path]:
        return [self.skeleton]

    def sources(self) -> list[Path]:
        return [self.source]

    def run(self) -> None:
        with collected_warnings() as warnings:
            markers = _read_in_ground(
                self.source, read_arrays(self.skeleton, Skeleton), self.up_axis
            )
        write_arrays(self.folder / MARKERS, markers)
        record = {"warnings": warnings, "checksums": checksums(self.sources())}
        write_json(self.folder / MARKERS_RECORD, record)


@dataclass(frozen=True)
class Scale(Job):
    """Attributes:
    already_read: The stored markers, where the static trial is a trial's own marker file.
    """

    step = "scale"
    writes = (SCALED_MODEL, SCALED, SCALED_RECORD)
    static: Path
    already_read: Path | None
    model: Path | None
    marker_set: Path | None
    setup: Path | None
    window: Window | None
    up_axis: str | None
    plates: Mapping[str, tuple[str, ...]]
    backend: str

    def needs(self) -> list[Path]:
        return given(self.already_read)

    def sources(self) -> list[Path]:
        static = None if self.already_read else self.static
        return given(static, self.model or bundled_model(), self.marker_set, self.setup)

    def run(self) -> None:
        from jointsense.ik.scaling import scale_model
        from jointsense.model.editor import ModelEditor

        setup = read_scale_setup(self.setup) if self.setup else ToolSetup()
        editor = ModelEditor(self.model or bundled_model(), self.marker_set)
        if self.already_read:
            markers = read_arrays(self.already_read, Markers)
        else:
            markers = _read_in_ground(self.static, editor.skeleton(), self.up_axis)
        window = self.window or setup.time_range
        with about_file(self.static):
            scaled = scale_model(
                editor, markers, setup.scale_plan, window, self.plates, self.backend
            )
        model = self.folder / SCALED_MODEL
        editor.write(model)
        skeleton = replace(scaled.skeleton, source=model.as_posix())
        write_arrays(self.folder / SCALED, replace(scaled, skeleton=skeleton))
        record = {
            "factors": scaled.factors,
            "fit_m": scaled.fit_m,
            "warnings": scaled.warnings,
            "checksums": checksums(
                given(
                    None if self.already_read else self.static,
                    self.model,
                    self.marker_set,
                    self.setup,
                )
            ),
        }
        write_json(self.folder / SCALED_RECORD, record)


@dataclass(frozen=True)
class MarkerIk(Job):
    step = "marker_ik"
    writes = (REFERENCE, REFERENCE_RECORD)
    scaled: Path
    setup: Path | None
    weights: Mapping[str, float]
    backend: str

    def needs(self) -> list[Path]:
        return [self.scaled, self.folder / MARKERS, self.folder / MARKERS_RECORD]

    def sources(self) -> list[Path]:
        return given(self.setup)

    def run(self) -> None:
        from jointsense.ik.marker_reference import track_reference, with_weights
        from jointsense.study.marker_tracking import write_reference
        from jointsense.study.tracking import Result

        scaled = read_arrays(self.scaled, Scaled)
        stated = read_marker_ik_setup(self.setup).tasks if self.setup else None
        tasks = with_weights(scaled.skeleton, stated, self.weights)
        markers = read_arrays(self.folder / MARKERS, Markers)
        solution, record = track_reference(scaled.skeleton, markers, tasks, self.backend)
        result = Result(solution, record)
        del result.record["findings"]
        result.record["settings"]["model"] = scaled.skeleton.source
        earlier = [*read_json(self.folder / MARKERS_RECORD)["warnings"], *scaled.warnings]
        result.record["warnings"] = [*earlier, *result.record["warnings"]]
        write_reference(self.folder / REFERENCE, result)
