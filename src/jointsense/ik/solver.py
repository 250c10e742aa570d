"""Solve a problem on either back end, and say what the solution leaves open."""

import numpy as np

from jointsense.core.data import Floats, Table, Window
from jointsense.core.errors import InputError, unknown_name
from jointsense.core.messages import warn
from jointsense.core.options import BACKENDS
from jointsense.core.signal import true_runs
from jointsense.ik.native import solve_natively
from jointsense.ik.observability import Observability, observe
from jointsense.ik.problem import Problem, Solution
from jointsense.model.skeleton import Coordinates

_AT_LIMIT = 1e-4


def solve_problem(problem: Problem, backend: str = "native") -> Solution:
    """Return the motion that fits the measurements best."""
    skeleton = problem.skeleton
    coordinates = skeleton.coordinates
    if backend not in BACKENDS:
        raise unknown_name("back end", backend, BACKENDS)
    if backend == "native" and skeleton.unsupported:
        warn(
            f"{skeleton.source}: the native solver does not handle {skeleton.unsupported}, "
            "so OpenSim's is used, which is about a thousand times slower."
        )
        backend = "opensim"
    seen = observe(problem)
    if not seen.moves.any():
        raise InputError(
            f"{skeleton.source}: no free coordinate moves {', '.join(problem.targets.names)}. "
            "Unlock the model's coordinates."
        )
    if backend == "native":
        values, errors = solve_natively(problem, seen)
    else:
        from jointsense.ik.opensim_backend import solve_with_opensim

        values, errors = solve_with_opensim(problem, seen)
    ever_fixed = seen.fixed.any(axis=0)
    return Solution(
        motion=coordinates.motion(problem.time_s, values),
        errors=Table(problem.time_s, problem.targets.names, errors),
        undetermined=tuple(np.array(coordinates.names)[~ever_fixed].tolist()),
        unobserved=_unobserved(coordinates.names, problem.time_s, seen),
        at_limit=_at_limit(coordinates, values, seen),
        backend=backend,
    )


def _unobserved(
    names: tuple[str, ...], time_s: Floats, seen: Observability
) -> dict[str, tuple[Window, ...]]:
    return {
        names[column]: tuple(
            (float(time_s[start]), float(time_s[stop - 1]))
            for start, stop in true_runs(~seen.fixed[seen.pattern, column])
        )
        for column in np.flatnonzero(seen.fixed.any(axis=0) & ~seen.fixed.all(axis=0))
    }


def _at_limit(coordinates: Coordinates, values: Floats, seen: Observability) -> dict[str, float]:
    shares = {}
    for column in np.flatnonzero(seen.fixed.any(axis=0) & coordinates.clamped):
        value = values[seen.fixed[seen.pattern, column], column]
        ends = coordinates.lower[column], coordinates.upper[column]
        share = float(np.mean(np.minimum(*(np.abs(value - end) for end in ends)) < _AT_LIMIT))
        if share:
            shares[coordinates.names[column]] = share
    return shares
