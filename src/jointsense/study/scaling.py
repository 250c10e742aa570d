"""Scale a model to a static trial, and place its markers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from jointsense.calibration.standing import checked_window
from jointsense.core.data import Markers, Window
from jointsense.core.errors import InputError
from jointsense.core.messages import collected_warnings, inform, warn
from jointsense.core.tasks import ScalePlan
from jointsense.formats.markers import read_markers
from jointsense.formats.tool_setup import ToolSetup, read_scale_setup
from jointsense.ik.marker_placement import place_markers, standing_rows
from jointsense.ik.markers import track_markers
from jointsense.model.bundled import bundled_model
from jointsense.model.editing import ModelEditor
from jointsense.model.marker_matching import shared_markers, to_ground
from jointsense.model.scale_factors import scale_factors
from jointsense.model.skeleton import Scaled
from jointsense.study.records import about_file, first_given, protect_inputs, required_path

_MOST_FRAMES = 200
_POOR_FIT_M = 0.04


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


def scale_model(
    editor: ModelEditor,
    markers: Markers,
    plan: ScalePlan,
    window: Window | None,
    plates: Mapping[str, Sequence[str]],
    backend: str,
) -> Scaled:
    """Scale the model in an editor to markers that are in its ground frame."""
    with collected_warnings() as warnings:
        generic = editor.skeleton()
        if window is None:
            rows = standing_rows(shared_markers(generic, markers))
        else:
            rows = markers.rows(checked_window(markers.time_s, window, "the static trial"))
        if rows is None:
            warn("The subject never stands still, so the whole trial is used. Give a static one.")
        static = markers.sliced(rows or slice(None))
        inform(f"Scaling on {static.time_s[0]:.2f} to {static.time_s[-1]:.2f} s.")
        static = static.sliced(slice(None, None, -(-len(static) // _MOST_FRAMES)))
        factors = scale_factors(generic, shared_markers(generic, static), plan)
        editor.scale(factors, plan.mass_kg, plan.keep_mass_distribution)
        skeleton = editor.skeleton()
        if plan.place:
            placed, solution = place_markers(skeleton, static, plan.tasks, plates, backend)
            editor.set_markers(skeleton, placed)
            skeleton = editor.skeleton()
        else:
            solution = track_markers(skeleton, static, plan.tasks, backend)
        errors = solution.errors
        judged = [name for name in errors.names if name in skeleton.landmarks] or list(errors.names)
        fit_m = float(np.sqrt(np.nanmean([errors.of(name) ** 2 for name in judged])))
        inform(f"The scaled model fits {len(judged)} markers to {1000 * fit_m:.0f} mm RMS.")
        if fit_m > _POOR_FIT_M:
            worst = max(judged, key=lambda name: float(np.nanmean(errors.of(name))))
            warn(f"The scaled model fits the markers poorly, {worst} worst. Check their labels.")
    by_body = {body: tuple(along_axes.tolist()) for body, along_axes in factors.items()}
    return Scaled(skeleton, by_body, solution.motion if rows else None, fit_m, tuple(warnings))
