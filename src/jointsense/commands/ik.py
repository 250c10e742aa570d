"""From a calibrated model and orientations to joint angles."""

from argparse import ArgumentParser
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from jointsense.commands import flags, side_files
from jointsense.core.data import Window, imu_label
from jointsense.core.errors import InputError
from jointsense.core.findings import Finding, collected_findings
from jointsense.core.messages import inform
from jointsense.core.options import ScreeningRules
from jointsense.core.records import SensorRecord
from jointsense.formats.osim import read_alarms
from jointsense.formats.outputs import atomic_paths, protect_inputs, write_csv, write_json
from jointsense.formats.storage import read_orientations, write_motion, write_table
from jointsense.formats.tool_setup import ToolSetup, read_sensor_ik_setup
from jointsense.ik.weights import sensor_weights
from jointsense.study.description import Method
from jointsense.validation.result_files import orientation_errors_path, quality_path, record_path

if TYPE_CHECKING:
    from jointsense.pipeline import Result

_WITHOUT_SIDE_FILE = "Screening and the quality flags go by the orientations alone."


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
) -> "Result":
    """Solve for joint angles, and write them with each sensor's θ, quality flags and a record.

    Args:
        model: A calibrated .osim file. Its side file is used if it is of this very table.
        weights: By body, or `equal` or `distal`.
        screening: `paper`, `continuous` or `none`. `auto` is as in `solve` for a table that
            `calibrate` corrected, and otherwise `paper`.
        setup: OpenSim's IMUInverseKinematicsTool set-up file. The other arguments win over it.
    """
    from jointsense.pipeline import for_other_orientations, track_orientations

    stated = read_sensor_ik_setup(Path(setup)) if setup else ToolSetup()
    model = side_files.required_path("model", model, stated.model)
    path = side_files.required_path("orientation table", orientations, stated.data)
    output = side_files.required_path("output (-o)", output, stated.output)
    protect_inputs(result_paths(output), side_files.paths_given(model, path, setup))
    side = side_files.read_side_file(model, side_files.CalibrationSideFile, _WITHOUT_SIDE_FILE)
    skeleton = (
        replace(side.skeleton, source=str(model)) if side else side_files.read_skeleton(model)
    )
    with collected_findings() as findings:
        table = side_files.with_z_up(read_orientations(path), stated.earth_to_ground_rad)
    table = table.sliced(side_files.rows_in_range(table, time_range or stated.time_range, path))
    if side is not None and _is_for(side, model, path):
        details = side.details
    elif side is not None:
        details = for_other_orientations(skeleton, table, side.details)
    else:
        alarms = [] if side_files.holds_arrays(model) else read_alarms(model)
        details = for_other_orientations(skeleton, table, alarms=alarms)
    result = track_orientations(
        skeleton,
        table,
        details=details,
        weights=sensor_weights(table.bodies, weights, stated.weights),
        screening=screening,
        rules=rules,
        backend=backend,
    )
    result = with_files(result, findings, model=model, orientations=path)
    write_result(output, result)
    return result


def _is_for(side: side_files.CalibrationSideFile, model: Path, table: Path) -> bool:
    """Return whether a model was calibrated for this very table."""
    if (checksum := side_files.sha256(table)) == side.table_sha256:
        return True
    if checksum == side.uncorrected_sha256:
        raise InputError(
            f"{table}: this is the table from before the calibration's corrections, which {model} "
            "does not fit. Give the one that `calibrate --corrected` wrote."
        )
    inform(f"{model} was calibrated for another table, so no fault of this one's signals is known.")
    return False


def with_files(result: "Result", findings: Sequence[Finding] = (), **files: Any) -> "Result":
    """Return a result whose record also names its files, its sensors and reading's warnings."""
    record = cast(SensorRecord, result.details)
    settings, findings = replace(record.settings, **files), (*findings, *record.findings)
    # An orientation table knows its sensors only by their labels.
    labels = {body: imu_label(body) for body in settings.weights or ()}
    sensors = dict(settings.sensors or labels)
    details = replace(record, settings=settings, findings=findings, sensors=sensors)
    return replace(result, details=details)


def result_paths(output: Path) -> tuple[Path, Path, Path, Path]:
    """Return the motion, the orientation errors, the record and the quality flags."""
    return output, orientation_errors_path(output), record_path(output), quality_path(output)


def write_result(output: Path, result: "Result") -> None:
    from jointsense.quality.expected_error import Quality

    errors = result.solution.errors
    with atomic_paths(*result_paths(output)) as (motion_path, errors_path, json_path, csv_path):
        write_motion(motion_path, result.solution.motion)
        labelled = replace(errors, names=tuple(map(imu_label, errors.names)))
        write_table(errors_path, labelled, "OrientationErrors")
        write_json(json_path, result.record)
        names = [column.name for column in fields(Quality)]
        write_csv(csv_path, {name: [getattr(q, name) for q in result.quality] for name in names})


def add_arguments(parser: ArgumentParser) -> None:
    parser.set_defaults(command=sensor_ik)
    parser.add_argument("model", type=Path, nargs="?", help="A calibrated model (.osim).")
    parser.add_argument("orientations", type=Path, nargs="?", help="An orientation table (.sto).")
    flags.add_output(parser, "ik.mot", required=False)
    flags.add_time_range(parser)
    flags.add_setup(parser, "IMUInverseKinematicsTool")
    meaning = (
        "What is done about a bad sensor. The default, `auto`, is as in `solve` for a table from "
        "`calibrate --corrected`, and otherwise `paper`."
    )
    add_tracking(parser, help=meaning)


def add_tracking(parser: ArgumentParser, **screening: Any) -> None:
    flags.add_settings(parser, Method, "weights", "backend")
    flags.add_setting(parser, Method, "screening", **screening)
    flags.add_section(
        parser, "the paper's two rules for excluding a sensor", "rules", ScreeningRules
    )
