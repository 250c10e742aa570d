"""Weighted inverse kinematics from markers: min Σ w d²."""

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Markers
from jointsense.core.errors import InputError, unknown_name
from jointsense.core.tasks import MarkerTasks
from jointsense.ik.problem import Goal, Problem, Solution
from jointsense.ik.solver import solve_problem
from jointsense.model.marker_matching import shared_markers
from jointsense.model.skeleton import Skeleton


def track_markers(
    skeleton: Skeleton, markers: Markers, tasks: MarkerTasks | None = None, backend: str = "native"
) -> Solution:
    """Return the motion that fits markers given in the model's ground frame."""
    tasks = tasks or MarkerTasks()
    shared = shared_markers(skeleton, markers)
    weights = {name: tasks.weights.get(name, tasks.other_weight) for name in shared.names}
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


def _goals(skeleton: Skeleton, tasks: MarkerTasks) -> dict[int, Goal]:
    coordinates = skeleton.coordinates
    goals = {}
    for name, (weight, value) in tasks.coordinates.items():
        if name not in coordinates.names:
            raise unknown_name("coordinate", name, coordinates.names, skeleton.source)
        column = coordinates.names.index(name)
        goals[column] = Goal(weight, coordinates.default[column] if value is None else value)
    return goals
