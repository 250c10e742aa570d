"""One recording to joint angles, in one step."""

from argparse import ArgumentParser
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, cast

from jointsense.commands import flags, side_files
from jointsense.commands.calibrate import pose_file, read_pose
from jointsense.commands.convert import add_fusion
from jointsense.commands.ik import add_tracking, result_paths, with_files, write_result
from jointsense.core.data import Window
from jointsense.core.findings import collected_findings
from jointsense.core.options import DEFAULT_FUSION, FusionOptions, ScreeningRules
from jointsense.core.records import SensorRecord
from jointsense.formats.outputs import atomic_path, checksums, protect_inputs
from jointsense.formats.read_options import ReadOptions
from jointsense.ik.weights import sensor_weights
from jointsense.model.files import bundled_model
from jointsense.study.description import Method, sensor_files
from jointsense.validation.result_files import StoredMotion

if TYPE_CHECKING:
    from jointsense.pipeline import Result


def solve(
    source: str | Path,
    sensors: Mapping[str, str] | None,
    output: str | Path,
    *,
    mapping: str | Path | None = None,
    model: str | Path | None = None,
    fusion: str = DEFAULT_FUSION,
    window: Window | None = None,
    heading_axis: str | None = None,
    pose: str | Path | None = None,
    weights: str | Mapping[str, float] | None = None,
    calibration: str = "auto",
    screening: str = "auto",
    backend: str = "native",
    reading: ReadOptions | None = None,
    fusion_options: FusionOptions | None = None,
    rules: ScreeningRules | None = None,
    report: str | Path | None = None,
    static: str | Path | None = None,
) -> "Result":
    """Read, fuse, calibrate, screen and solve one recording; write what `sensor_ik` writes.

    The arguments are those of `convert`, `calibrate` and `sensor_ik`. `calibration` and
    `screening` are as in a study's methods. `report` names an HTML page to write as well.
    `static` names another recording as `source` does.
    """
    from jointsense.pipeline import solve_recording

    files = sensor_files(source, sensors, mapping, reading)
    output, model = Path(output), Path(model or bundled_model())
    inputs = [*files.paths(), *side_files.paths_given(model, pose_file(pose), mapping)]
    inputs += [] if static is None else files.at(static).paths()
    protect_inputs([*result_paths(output), *side_files.paths_given(report)], inputs)
    # A misspelt name is refused before a long recording is read.
    skeleton = side_files.read_skeleton(model)
    sensor_weights(files.sensors or skeleton.bodies, weights)
    for body in files.sensors:
        skeleton.body_index(body)
    standing = read_pose(pose, skeleton)
    with collected_findings() as findings:
        files, *held = files.read_with_map(skeleton.bodies)
        posed = None if static is None else files.at(static).read()
    result = solve_recording(
        # No reference stays here, so that the signals are freed before the solver needs the memory.
        held.pop(),
        skeleton,
        fusion=fusion,
        fusion_options=fusion_options,
        window=window,
        heading_axis=heading_axis,
        pose=standing,
        pose_name=str(pose),
        static=posed,
        weights=sensor_weights(files.sensors, weights),
        calibration=calibration,
        screening=screening,
        backend=backend,
        rules=rules,
        findings=findings,
    )
    result = with_files(
        result,
        model=model,
        source=files.source,
        sensors=files.sensors,
        imu_static=static and Path(static),
    )
    if not report:
        write_result(output, result)
        return result
    from jointsense.report.page import write_trial_page

    # Entered first, so that a page that cannot be written leaves no angles either.
    with atomic_path(report) as page:
        write_result(output, result)
        stored = StoredMotion(output, result.solution.motion, cast(SensorRecord, result.details))
        write_trial_page(page, stored, skeleton, checksums(inputs))
    return result


def add_arguments(parser: ArgumentParser) -> None:
    parser.set_defaults(command=solve)
    flags.add_source(parser)
    flags.add_output(parser, "ik.mot")
    flags.add_file(parser, "--report", "PAGE.html", "Also write a quality report.")
    flags.add_standing(parser, "SOURCE")
    add_fusion(parser)
    flags.add_setting(parser, Method, "calibration")
    add_tracking(parser)
