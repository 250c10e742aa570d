"""Marker inverse kinematics: the reference that sensors are compared with."""

from argparse import ArgumentParser
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from jointsense.commands import flags, side_files
from jointsense.core.data import Window
from jointsense.core.errors import about_file
from jointsense.formats.arrays import write_arrays
from jointsense.formats.outputs import atomic_paths, protect_inputs, write_json
from jointsense.formats.storage import write_motion
from jointsense.formats.tool_setup import ToolSetup, read_marker_ik_setup
from jointsense.study.description import MarkerSettings
from jointsense.validation.result_files import record_path

if TYPE_CHECKING:
    from jointsense.pipeline import Result


def marker_ik(
    model: str | Path | None = None,
    markers: str | Path | None = None,
    output: str | Path | None = None,
    *,
    weights: Mapping[str, float] | None = None,
    backend: str = "native",
    time_range: Window | None = None,
    marker_up: str | None = None,
    setup: str | Path | None = None,
    tasks: str | Path | None = None,
) -> "Result":
    """Solve for joint angles from markers, and write them with a JSON record.

    Args:
        model: A scaled .osim file with markers.
        markers: A C3D, TRC or Nexus CSV file.
        weights: By marker; 1 where not given.
        marker_up: The lab's axis that points up; None to work it out.
        setup: OpenSim's InverseKinematicsTool set-up file, or an IKTaskSet. The other arguments
            win over it.
        tasks: Such a file, of which only the weights are taken.
    """
    from jointsense.ik.marker_reference import track_reference, with_weights
    from jointsense.pipeline import Result

    stated = read_marker_ik_setup(Path(setup)) if setup else ToolSetup()
    model = side_files.required_path("model", model, stated.model)
    markers = side_files.required_path("marker file", markers, stated.data)
    output = side_files.required_path("output (-o)", output, stated.output)
    inputs = side_files.paths_given(model, markers, setup, tasks)
    outputs = output, record_path(output), side_files.side_path(output)
    protect_inputs(outputs, inputs)
    scaled = side_files.read_scaled(model)
    skeleton = scaled.skeleton if scaled else side_files.read_skeleton(model)
    stated_tasks = read_marker_ik_setup(Path(tasks)).tasks if tasks else stated.tasks
    weighted = with_weights(skeleton, stated_tasks, weights or {})
    read = side_files.read_in_ground(markers, skeleton, marker_up)
    rows = side_files.rows_in_range(read.markers, time_range or stated.time_range, read.source)
    with about_file(read.source):
        solution, record = track_reference(skeleton, read.markers.sliced(rows), weighted, backend)
    record = replace(
        record,
        settings=replace(record.settings, model=model, markers=read.source),
        findings=(*read.findings, *(scaled.findings if scaled else ()), *record.findings),
    )
    with atomic_paths(*outputs) as (motion_path, json_path, side):
        write_motion(motion_path, solution.motion)
        write_json(json_path, record.to_json())
        checksum = side_files.sha256(motion_path)
        write_arrays(side, side_files.ReferenceSideFile(checksum, solution.motion))
    return Result(solution=solution, details=record)


def add_arguments(parser: ArgumentParser) -> None:
    parser.set_defaults(command=marker_ik)
    parser.add_argument("model", type=Path, nargs="?", help="A scaled model with markers (.osim).")
    parser.add_argument("markers", type=Path, nargs="?", help="A C3D, TRC or Nexus CSV file.")
    flags.add_output(parser, "marker_ik.mot", required=False)
    flags.add_settings(parser, MarkerSettings, "weights", "backend")
    flags.add_time_range(parser)
    flags.add_setting(parser, MarkerSettings, "up_axis", dest="marker_up")
    flags.add_setup(parser, "InverseKinematicsTool")
    flags.add_setting(parser, MarkerSettings, "ik_setup", dest="tasks")
