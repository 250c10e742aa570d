"""One recording to joint angles, in one step."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from jointsense.core.data import Window
from jointsense.core.findings import collected_findings
from jointsense.core.options import DEFAULT_FUSION, FusionOptions, ScreeningRules
from jointsense.formats.outputs import atomic_path, protect_inputs
from jointsense.formats.read_options import ReadOptions
from jointsense.formats.storage import read_motion
from jointsense.model.files import bundled_model, load_skeleton
from jointsense.pipeline import Result, solve_recording
from jointsense.study.converting import sensor_files
from jointsense.study.tracking import result_paths, write_result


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
) -> Result:
    """Read, fuse, calibrate, screen and solve one recording; write what `sensor_ik` writes.

    The arguments are those of `convert`, `calibrate` and `sensor_ik`. `calibration` and
    `screening` are as in a study's methods. `report` names an HTML page to write as well.
    """
    files = sensor_files(source, sensors, mapping, reading)
    output, model, pose_path = (
        Path(output),
        Path(model or bundled_model()),
        Path(pose) if pose else None,
    )
    inputs = [*files.paths(), model, pose_path, Path(mapping) if mapping else None]
    protect_inputs([*result_paths(output), *([Path(report)] if report else [])], inputs)
    skeleton = load_skeleton(model)
    with collected_findings() as found:
        held = [files.read(check=False)]
    result = solve_recording(
        held.pop(),
        skeleton,
        fusion=fusion,
        fusion_options=fusion_options,
        window=window,
        heading_axis=heading_axis,
        pose=read_motion(pose_path, skeleton.coordinates.translations) if pose_path else None,
        pose_name=str(pose_path),
        calibration=calibration,
        weights=weights,
        screening=screening,
        rules=rules,
        backend=backend,
        findings=found,
    )
    settings = replace(
        result.details.settings, model=model, source=files.source, sensors=files.sensors
    )
    result = replace(result, details=replace(result.details, settings=settings))
    if not report:
        write_result(output, result)
        return result
    from jointsense.study.reporting import write_trial_page

    # Entered first, so that a page that cannot be written leaves no angles either.
    with atomic_path(report) as page:
        write_result(output, result)
        write_trial_page(page, output, result.solution.motion, skeleton, filter(None, inputs))
    return result
