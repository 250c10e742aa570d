"""Marker inverse kinematics: the reference that sensors are compared with."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from jointsense.core.data import Markers, Window
from jointsense.core.errors import InputError, unknown_name
from jointsense.core.messages import collected_warnings, inform, warn
from jointsense.core.tasks import MarkerTasks
from jointsense.formats.atomic import atomic_paths, write_json
from jointsense.formats.markers import read_markers
from jointsense.formats.storage import write_motion
from jointsense.formats.tool_setup import ToolSetup, read_marker_ik_setup
from jointsense.ik.markers import track_markers
from jointsense.model.marker_matching import to_ground
from jointsense.model.skeleton import Skeleton
from jointsense.study.records import (
    about_file,
    first_given,
    protect_inputs,
    record_path,
    required_path,
    versions,
)
from jointsense.study.tracking import Result, rows_in_range, solver_findings, warn_of_limits

_POOR_FIT_M = 0.03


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
    from jointsense.model.loading import load_skeleton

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
            result = track_reference(skeleton, measured, tasks, backend)
    result.record["settings"] |= {"model": model, "markers": markers}
    result.record["warnings"] = warnings
    write_reference(output, result)
    return result


def with_weights(
    skeleton: Skeleton, tasks: MarkerTasks | None, weights: Mapping[str, float]
) -> MarkerTasks:
    """Lay weights over a set-up file's tasks, refusing a misspelt name."""
    for name, weight in weights.items():
        if name not in skeleton.markers.names:
            raise unknown_name("marker", name, skeleton.markers.names, "marker weights")
        if not 0 <= weight < np.inf:
            raise InputError(
                f"marker weights: {name} is {weight}. Give a finite number, 0 or more."
            )
    tasks = tasks or MarkerTasks()
    return replace(tasks, weights={**tasks.weights, **weights})


def track_reference(
    skeleton: Skeleton, markers: Markers, tasks: MarkerTasks, backend: str
) -> Result:
    """Solve for markers that are in the model's ground frame."""
    with collected_warnings() as warnings:
        solution = track_markers(skeleton, markers, tasks, backend)
        errors = solution.errors
        rms_m = np.sqrt(np.nanmean(errors.values**2, axis=0))
        overall_m = float(np.sqrt(np.nanmean(errors.values**2)))
        inform(f"Tracked {len(errors.names)} markers to {1000 * overall_m:.0f} mm RMS.")
        if overall_m > _POOR_FIT_M:
            warn(
                f"The model fits the markers to only {1000 * overall_m:.0f} mm RMS, "
                f"{errors.names[rms_m.argmax()]} worst. Check the scaling and the markers' labels."
            )
        blind = np.isfinite(errors.values).sum(axis=1) < 3
        if blind.any():
            warn(
                f"Markers are out of view in {blind.mean():.0%} of the frames. The motion holds "
                "its last pose there, and comparisons leave those frames out."
            )
        warn_of_limits(solution)
    weights = {name: tasks.weights.get(name, tasks.other_weight) for name in errors.names}
    record = {
        "versions": versions(),
        "settings": {"weights": weights, "backend": solution.backend},
        "warnings": warnings,
        "rms_error_m": overall_m,
        "marker_rms_error_m": dict(zip(errors.names, rms_m, strict=True)),
        **solver_findings(solution),
    }
    return Result(solution, record)


def write_reference(output: Path, result: Result) -> None:
    with atomic_paths(output, record_path(output)) as (motion_path, json_path):
        write_motion(motion_path, result.solution.motion)
        write_json(json_path, result.record)
