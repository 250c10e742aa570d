"""Weighted inverse kinematics from markers, min Σ w d²: the reference for the sensors' angles."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Markers
from jointsense.core.errors import InputError, require_name
from jointsense.core.findings import collected_findings, warn
from jointsense.core.messages import inform
from jointsense.core.records import MarkerRecord, UsedSettings
from jointsense.core.tasks import MarkerTasks
from jointsense.ik.problem import Goal, Problem
from jointsense.ik.solution import Solution, solve_problem, warn_of_limits
from jointsense.ik.weights import checked_weight
from jointsense.model.lab_markers import shared_markers
from jointsense.model.skeleton import Skeleton


@dataclass(frozen=True)
class ReferenceParams:
    """`poor_fit_m` is the RMS marker error that earns a warning; it is a judgement."""

    poor_fit_m: float = 0.03


PARAMS = ReferenceParams()


def track_markers(
    skeleton: Skeleton, markers: Markers, tasks: MarkerTasks | None = None, backend: str = "native"
) -> Solution:
    """Return the motion that fits markers given in the model's ground frame."""
    tasks = tasks or MarkerTasks()
    shared = shared_markers(skeleton, markers)
    weights = _weights(tasks, shared.names)
    names = tuple(name for name, weight in weights.items() if weight > 0)
    if len(names) < 3:
        raise InputError(
            f"Only {len(names)} of the markers ({', '.join(shared.names)}) have a weight above 0. "
            "Give at least three a weight."
        )
    positions = shared.positions[:, [shared.names.index(name) for name in names]]
    problem = Problem(
        skeleton=skeleton,
        targets=skeleton.markers.only(names),
        time_s=markers.time_s,
        measured=positions,
        to_ground=quaternions.IDENTITY,
        weights=np.array([weights[name] for name in names]),
        trust=np.isfinite(positions[..., 0]),
        goals=_goals(skeleton, tasks),
    )
    return solve_problem(problem, backend)


def track_reference(
    skeleton: Skeleton, markers: Markers, tasks: MarkerTasks | None = None, backend: str = "native"
) -> tuple[Solution, MarkerRecord]:
    """As `track_markers`, and also judge the fit, warn of a poor one and return its record."""
    tasks = tasks or MarkerTasks()
    with collected_findings() as findings:
        solution = track_markers(skeleton, markers, tasks, backend)
        errors = solution.errors
        rms_m = np.sqrt(np.nanmean(errors.values**2, axis=0))
        overall_m = float(np.sqrt(np.nanmean(errors.values**2)))
        inform(f"Tracked {len(errors.names)} markers to {1000 * overall_m:.0f} mm RMS.")
        if overall_m > PARAMS.poor_fit_m:
            warn(
                "poor_marker_fit",
                "The model fits the markers to only {rms_mm:.0f} mm RMS, {worst} worst. Check the "
                "scaling and the markers' labels.",
                rms_mm=1000 * overall_m,
                worst=errors.names[rms_m.argmax()],
            )
        out_of_view = np.isfinite(errors.values).sum(axis=1) < 3
        if out_of_view.any():
            first_s, last_s = errors.time_s[out_of_view][[0, -1]].tolist()
            warn(
                "markers_out_of_view",
                "Markers are out of view in {share:.0%} of the frames. The motion holds its last "
                "pose there, and comparisons leave those frames out.",
                span_s=(first_s, last_s),
                share=float(out_of_view.mean()),
            )
        warn_of_limits(solution)
    return solution, MarkerRecord(
        settings=UsedSettings(weights=_weights(tasks, errors.names), backend=solution.backend),
        findings=tuple(findings),
        undetermined=solution.undetermined,
        unobserved=solution.unobserved,
        at_limit=solution.at_limit,
        rms_error_m=overall_m,
        marker_rms_error_m=dict(zip(errors.names, rms_m.tolist(), strict=True)),
    )


def with_weights(
    skeleton: Skeleton, tasks: MarkerTasks | None, weights: Mapping[str, float]
) -> MarkerTasks:
    """Lay weights over a set-up file's tasks, refusing a misspelt name."""
    for name, weight in weights.items():
        require_name("marker", name, skeleton.markers.names, "marker weights")
        checked_weight(weight, name, "marker weights")
    tasks = tasks or MarkerTasks()
    return replace(tasks, weights={**tasks.weights, **weights})


def _weights(tasks: MarkerTasks, names: tuple[str, ...]) -> dict[str, float]:
    return {name: tasks.weights.get(name, tasks.other_weight) for name in names}


def _goals(skeleton: Skeleton, tasks: MarkerTasks) -> dict[int, Goal]:
    coordinates = skeleton.coordinates
    goals = {}
    for name, (weight, value) in tasks.coordinates.items():
        require_name("coordinate", name, coordinates.names, skeleton.source)
        column = coordinates.names.index(name)
        goals[column] = Goal(weight, coordinates.default[column] if value is None else value)
    return goals
