"""One recording to joint angles, in one step."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from jointsense.core.data import Orientations, Window
from jointsense.core.messages import collected_warnings
from jointsense.core.options import DEFAULT_FUSION, FusionOptions, ScreeningRules
from jointsense.formats.outputs import atomic_path, protect_inputs
from jointsense.formats.read_options import ReadOptions
from jointsense.ik.weights import sensor_weights
from jointsense.model.files import bundled_model, load_skeleton
from jointsense.study.converting import sensor_files
from jointsense.study.methods import Preparation, Tracking, named_weights
from jointsense.study.poses import Stance, candidate_windows, stance_from_file
from jointsense.study.preparing import prepare
from jointsense.study.tracking import Result, result_paths, track, write_result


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
    preparation = Preparation(
        fusion, fusion_options or FusionOptions(), calibration=calibration, screening=screening
    )
    tracking = Tracking(
        weights=sensor_weights(files.sensors, named_weights(weights, files.sensors)),
        backend=backend,
        rules=None if screening == "none" else rules or ScreeningRules(),
    )
    skeleton = load_skeleton(model)
    for body in files.sensors:
        skeleton.body_index(body)

    def find_stance(orientations: Orientations) -> Stance:
        return stance_from_file(skeleton, candidate_windows(orientations, window)[0], pose_path)

    with collected_warnings() as warnings:
        # The recording is let go of here, before the solver needs the memory.
        orientations, prepared = prepare(
            files.read(), skeleton, preparation, find_stance, heading_axis
        )
    settings = {
        **prepared.settings,
        "model": model,
        "source": files.source,
        "sensors": files.sensors,
    }
    result = track(
        replace(prepared, settings=settings, warnings=tuple(warnings)), orientations, tracking
    )
    if not report:
        write_result(output, result)
        return result
    from jointsense.study.reporting import write_trial_page

    # Entered first, so that a page that cannot be written leaves no angles either.
    with atomic_path(report) as page:
        write_result(output, result)
        write_trial_page(page, output, result.solution.motion, skeleton, filter(None, inputs))
    return result
