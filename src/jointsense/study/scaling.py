"""Scale a model to a static trial, and place its markers."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from jointsense.core.data import Window
from jointsense.core.errors import InputError, about_file
from jointsense.formats.markers import read_markers
from jointsense.formats.outputs import protect_inputs
from jointsense.formats.tool_setup import ToolSetup, read_scale_setup
from jointsense.ik.scaling import scale_model
from jointsense.model.editor import ModelEditor
from jointsense.model.files import bundled_model
from jointsense.model.lab_markers import to_ground
from jointsense.model.skeleton import Scaled
from jointsense.study.records import first_given, required_path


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
) -> Scaled:
    """Scale a model to a subject's static trial, move its markers onto theirs, and write it.

    Args:
        static: A C3D or TRC file in which the subject stands.
        marker_set: An OpenSim marker set to add to the model.
        window: When the subject stands; None for the first still stretch.
        marker_up: The lab's axis that points up; None to work it out.
        setup: OpenSim's ScaleTool set-up file. The other arguments win over it.
    """
    stated = read_scale_setup(Path(setup)) if setup else ToolSetup()
    static = required_path("static trial", static, stated.data)
    output = required_path("output (-o)", output, stated.output)
    model = required_path("model", model, stated.model, bundled_model())
    marker_set_path = Path(marker_set) if marker_set else stated.marker_set
    protect_inputs([output], [static, model, marker_set_path, Path(setup) if setup else None])
    if mass_kg is not None and not 0 < mass_kg < np.inf:
        raise InputError(f"A mass of {mass_kg:g} kg cannot be. Give one above 0.")
    plan = replace(stated.scale_plan, mass_kg=first_given(mass_kg, stated.scale_plan.mass_kg))
    editor, markers = ModelEditor(model, marker_set_path), read_markers(static)
    with about_file(static):
        markers = to_ground(editor.skeleton(), markers, marker_up)
        scaled = scale_model(
            editor, markers, plan, first_given(window, stated.time_range), {}, backend
        )
    editor.write(output)
    return replace(scaled, skeleton=replace(scaled.skeleton, source=str(output)))
