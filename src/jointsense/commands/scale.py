"""Scale a model to a static trial, and place its markers."""

import math
from argparse import ArgumentParser
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from jointsense.commands import flags, side_files
from jointsense.core.data import Window
from jointsense.core.errors import InputError, about_file
from jointsense.formats.arrays import write_arrays
from jointsense.formats.outputs import atomic_paths, checksums, protect_inputs, write_json
from jointsense.formats.tool_setup import ToolSetup, read_scale_setup
from jointsense.model.files import bundled_model
from jointsense.model.skeleton import Scaled
from jointsense.study.description import Config, MarkerSettings


def scale(
    static: str | Path | None = None,
    output: str | Path | None = None,
    *,
    model: str | Path | None = None,
    marker_set: str | Path | None = None,
    window: Window | None = None,
    mass_kg: float | None = None,
    marker_up: str | None = None,
    backend: str = "native",
    setup: str | Path | None = None,
    plates: Mapping[str, Sequence[str]] | None = None,
    record: str | Path | None = None,
) -> Scaled:
    """Scale a model to a subject's static trial, move its markers onto theirs, and write it.

    The static trial's pose and the warnings go in a side file, for `calibrate` and `marker_ik`.

    Args:
        static: A C3D or TRC file in which the subject stands.
        marker_set: An OpenSim marker set to add to the model.
        window: When the subject stands; None for the first still stretch.
        marker_up: The lab's axis that points up; None to work it out.
        setup: OpenSim's ScaleTool set-up file. The other arguments win over it.
        plates: By body, markers to add to the model if it lacks them.
        record: A JSON file for the scale factors, the fit and the warnings.
    """
    from jointsense.ik.scaling import scale_model
    from jointsense.model.editor import ModelEditor

    stated = read_scale_setup(Path(setup)) if setup else ToolSetup()
    static = side_files.required_path("static trial", static, stated.data)
    output = side_files.required_path("output (-o)", output, stated.output)
    model = side_files.required_path("model", model, stated.model, bundled_model())
    marker_set = Path(marker_set) if marker_set else stated.marker_set
    outputs = side_files.paths_given(output, side_files.side_path(output), record)
    inputs = side_files.paths_given(static, model, marker_set, setup)
    protect_inputs(outputs, inputs)
    if mass_kg is not None and not 0 < mass_kg < math.inf:
        raise InputError(f"A mass of {mass_kg:g} kg cannot be. Give one above 0.")
    plan = replace(stated.scale_plan, mass_kg=mass_kg or stated.scale_plan.mass_kg)
    editor = ModelEditor(model, marker_set)
    read = side_files.read_in_ground(static, editor.skeleton(), marker_up)
    with about_file(read.source):
        window = window or stated.time_range
        scaled = scale_model(editor, read.markers, plan, window, plates, backend)
    scaled = replace(scaled, skeleton=replace(scaled.skeleton, source=str(output)))
    with atomic_paths(*outputs) as (model_file, side, *record_file):
        editor.write(model_file)
        write_arrays(side, side_files.ScalingSideFile(side_files.sha256(model_file), scaled))
        if record:
            own = [p for p in inputs if p != bundled_model() and not side_files.holds_arrays(p)]
            content = {"factors": scaled.factors, "fit_m": scaled.fit_m}
            warnings = [str(finding) for finding in scaled.findings]
            write_json(
                record_file[0], content | {"warnings": warnings, "checksums": checksums(own)}
            )
    return scaled


def add_arguments(parser: ArgumentParser) -> None:
    parser.set_defaults(command=scale)
    parser.add_argument("static", type=Path, nargs="?", help="A C3D or TRC file of standing.")
    flags.add_output(parser, "scaled.osim", required=False)
    flags.add_setting(parser, Config, "model")
    flags.add_settings(parser, MarkerSettings, "marker_set", "backend")
    meaning = "The subject's mass."
    parser.add_argument("--mass", dest="mass_kg", type=float, metavar="KG", help=meaning)
    flags.add_setting(parser, MarkerSettings, "static_window", dest="window")
    flags.add_setting(parser, MarkerSettings, "up_axis", dest="marker_up")
    flags.add_setting(parser, Config, "plates")
    flags.add_file(parser, "--record", "FILE.json", "Also write the scale factors and the fit.")
    flags.add_setup(parser, "ScaleTool")
