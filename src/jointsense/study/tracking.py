"""From a calibrated model and orientations to joint angles: the second half of every method."""

from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from jointsense.core.data import Window, imu_label
from jointsense.core.errors import InputError, unknown_name
from jointsense.core.findings import collected_findings
from jointsense.core.options import SCREENINGS, ScreeningRules
from jointsense.formats.outputs import atomic_paths, protect_inputs, write_csv, write_json
from jointsense.formats.storage import write_motion, write_table
from jointsense.formats.tool_setup import ToolSetup, read_sensor_ik_setup
from jointsense.ik.weights import sensor_weights
from jointsense.pipeline import Result, track_orientations
from jointsense.quality.expected_error import Quality
from jointsense.study.calibrating import read_z_up
from jointsense.study.records import first_given, quality_path, record_path, required_path


def sensor_ik(
    model: str | Path | None = None,
    orientations: str | Path | None = None,
    output: str | Path | None = None,
    *,
    weights: str | Mapping[str, float] | None = None,
    backend: str = "native",
    screening: str = "auto",
    rules: ScreeningRules | None = None,
    time_range: Window | None = None,
    setup: str | Path | None = None,
) -> Result:
    """Solve for joint angles, and write them with each sensor's θ, quality flags and a record.

    Args:
        model: A calibrated .osim file.
        weights: By body, or `equal` or `distal`.
        screening: `paper`, which is what `auto` means here, `continuous` or `none`.
        setup: OpenSim's IMUInverseKinematicsTool set-up file. The other arguments win over it.
    """
    from jointsense.model.files import load_skeleton

    if screening not in SCREENINGS:
        raise unknown_name("screening", screening, SCREENINGS)
    stated = read_sensor_ik_setup(Path(setup)) if setup else ToolSetup()
    model = required_path("model", model, stated.model)
    table_path = required_path("orientation table", orientations, stated.data)
    output = required_path("output (-o)", output, stated.output)
    protect_inputs(result_paths(output), [model, table_path, Path(setup) if setup else None])
    skeleton = load_skeleton(model)
    with collected_findings() as found:
        table = read_z_up(table_path, stated)
    table = table.sliced(
        rows_in_range(table, first_given(time_range, stated.time_range), table_path)
    )
    by_body = sensor_weights(table.bodies, weights, stated.weights)
    result = track_orientations(
        skeleton, table, weights=by_body, screening=screening, rules=rules, backend=backend
    )
    settings = replace(result.details.settings, model=model, orientations=table_path)
    findings = (*found, *result.details.findings)
    result = replace(result, details=replace(result.details, settings=settings, findings=findings))
    write_result(output, result)
    return result


def rows_in_range(series: Any, time_range: Window | None, path: Path) -> slice:
    """Return the samples of a time range, which may reach past the file's ends."""
    rows: slice = series.rows(time_range or (-np.inf, np.inf))
    if time_range is not None and rows.start >= rows.stop:
        raise InputError(
            f"{path}: it runs from {series.time_s[0]:g} to {series.time_s[-1]:g} s, so the time "
            f"range {time_range[0]:g} to {time_range[1]:g} s holds none of it. Correct the range."
        )
    return rows


def result_paths(output: Path) -> tuple[Path, Path, Path, Path]:
    """Return the motion, the orientation errors, the record and the quality flags."""
    errors = output.with_name(f"{output.stem}_orientationErrors.sto")
    return output, errors, record_path(output), quality_path(output)


def write_result(output: Path, result: Result) -> None:
    errors = result.solution.errors
    with atomic_paths(*result_paths(output)) as (motion_path, errors_path, json_path, csv_path):
        write_motion(motion_path, result.solution.motion)
        labelled = replace(errors, names=tuple(map(imu_label, errors.names)))
        write_table(errors_path, labelled, "OrientationErrors")
        write_json(json_path, result.record)
        names = [column.name for column in fields(Quality)]
        write_csv(csv_path, {name: [getattr(q, name) for q in result.quality] for name in names})
