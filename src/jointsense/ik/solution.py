"""Solve a problem on either back end, and say what the solution leaves open."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from jointsense.core.data import Floats, Motion, Table, Window
from jointsense.core.errors import InputError, require_name
from jointsense.core.findings import warn
from jointsense.core.options import BACKENDS
from jointsense.core.signal import true_windows
from jointsense.ik.problem import Observability, Problem, observe
from jointsense.model.skeleton import Coordinates


@dataclass(frozen=True)
class LimitParams:
    """When a coordinate counts as resting against an end of its range.

    Attributes:
        margin_rad: How near to the end it must be (in m for a translation): twice the native
            solver's smallest step.
        notable_share: The share of a trial there that earns a warning. A judgement.
    """

    margin_rad: float = 1e-4
    notable_share: float = 0.1


PARAMS = LimitParams()


@dataclass(frozen=True)
class Solution:
    """A solved trial.

    Attributes:
        errors: For each sensor its θ in rad, or for each marker its distance in m (NaN in gaps).
        undetermined: Coordinates that the sensors or markers never fix.
        unobserved: For other coordinates, the stretches in which gaps leave them unfixed.
        at_limit: The share of samples that a coordinate spends at an end of its range, if any.
        backend: The solver that ran.
    """

    motion: Motion
    errors: Table
    undetermined: tuple[str, ...]
    unobserved: Mapping[str, tuple[Window, ...]]
    at_limit: Mapping[str, float]
    backend: str


def solve_problem(problem: Problem, backend: str = "native") -> Solution:
    """Return the motion that fits the measurements best."""
    skeleton = problem.skeleton
    coordinates = skeleton.coordinates
    require_name("back end", backend, BACKENDS)
    if backend == "native" and skeleton.unsupported:
        warn(
            "solver_fallback",
            "{model}: the native solver does not handle {part}, so OpenSim's is used, which is "
            "about a thousand times slower.",
            model=skeleton.source,
            part=skeleton.unsupported,
        )
        backend = "opensim"
    seen = observe(problem)
    if not seen.moves.any():
        raise InputError(
            f"{skeleton.source}: no free coordinate moves {', '.join(problem.targets.names)}. "
            "Unlock the model's coordinates."
        )
    if backend == "native":
        from jointsense.ik.native import solve_natively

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


def warn_of_limits(solution: Solution) -> None:
    """Warn of time spent at a joint's limit, which hides an error of calibration."""
    shares = [
        f"{name} {share:.0%}"
        for name, share in solution.at_limit.items()
        if share >= PARAMS.notable_share
    ]
    if shares:
        warn(
            "at_joint_limit",
            "Much of the trial is spent at a joint's limit ({shares}). Check the standing pose and "
            "the heading axis, or widen the model's range.",
            shares=", ".join(shares),
        )


def _unobserved(
    names: tuple[str, ...], time_s: Floats, seen: Observability
) -> dict[str, tuple[Window, ...]]:
    return {
        names[column]: true_windows(time_s, ~seen.fixed[seen.pattern, column])
        for column in np.flatnonzero(seen.fixed.any(axis=0) & ~seen.fixed.all(axis=0))
    }


def _at_limit(coordinates: Coordinates, values: Floats, seen: Observability) -> dict[str, float]:
    shares = {}
    for column in np.flatnonzero(seen.fixed.any(axis=0) & coordinates.clamped):
        value = values[seen.fixed[seen.pattern, column], column]
        ends = coordinates.lower[column], coordinates.upper[column]
        distance = np.minimum(*(np.abs(value - end) for end in ends))
        if share := float(np.mean(distance < PARAMS.margin_rad)):
            shares[coordinates.names[column]] = share
    return shares
