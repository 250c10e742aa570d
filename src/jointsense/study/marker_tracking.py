"""Marker inverse kinematics: the reference that sensors are compared with."""

from collections.abc import Mapping
from pathlib import Path

from jointsense.core.data import Window
from jointsense.core.errors import about_file
from jointsense.core.messages import collected_warnings
from jointsense.formats.markers import read_markers
from jointsense.formats.outputs import atomic_paths, protect_inputs, write_json
from jointsense.formats.storage import write_motion
from jointsense.formats.tool_setup import ToolSetup, read_marker_ik_setup
from jointsense.ik.marker_reference import track_reference, with_weights
from jointsense.model.lab_markers import to_ground
from jointsense.study.records import first_given, record_path, required_path
from jointsense.study.tracking import Result, rows_in_range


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
) -> Result:
    """Solve for joint angles from markers, and write them with a JSON record.

    Args:
        model: A scaled .osim file with markers.
        markers: A C3D, TRC or Nexus CSV file.
        weights: By marker; 1 where not given.
        marker_up: The lab's axis that points up; None to work it out.
        setup: OpenSim's InverseKinematicsTool set-up file, or an IKTaskSet. The other arguments
            win over it.
    """
    from jointsense.model.files import load_skeleton

    stated = read_marker_ik_setup(Path(setup)) if setup else ToolSetup()
    model = required_path("model", model, stated.model)
    markers = required_path("marker file", markers, stated.data)
    output = required_path("output (-o)", output, stated.output)
    protect_inputs([output, record_path(output)], [model, markers, Path(setup) if setup else None])
    skeleton = load_skeleton(model)
    tasks = with_weights(skeleton, stated.tasks, weights or {})
    with collected_warnings() as warnings:
        measured = read_markers(markers)
        rows = rows_in_range(measured, first_given(time_range, stated.time_range), markers)
        with about_file(markers):
            measured = to_ground(skeleton, measured, marker_up).sliced(rows)
            solution, record = track_reference(skeleton, measured, tasks, backend)
    result = Result(solution, record)
    result.record["settings"] |= {"model": model, "markers": markers}
    result.record["warnings"] = warnings
    del result.record["findings"]
    write_reference(output, result)
    return result


def write_reference(output: Path, result: Result) -> None:
    with atomic_paths(output, record_path(output)) as (motion_path, json_path):
        write_motion(motion_path, result.solution.motion)
        write_json(json_path, result.record)
