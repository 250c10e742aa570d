"""Kernels that minimise the cost sample by sample, each starting from the last."""

import math
from typing import NamedTuple

from jointsense.core import tuple_math as tm
from jointsense.core.compiled import kernel
from jointsense.core.data import Flags, Floats
from jointsense.ik.chain import HEADING, JOINT
from jointsense.ik.normal_equations import assemble, load_targets, solve_step
from jointsense.model.link_motion import move_links
from jointsense.model.skeleton import Records

# In rad or m: 0.003°, or 0.05 mm.
_SMALLEST_STEP = 5e-5
_MOST_ITERATIONS = 60
_LEAST_DAMPING = 1e-10
# Holds a coordinate at its limit without taking it out of the system.
_HOLD = 1e12
_SAMPLES_BETWEEN_CHECKS = 100
_PERFECT_FIT = 1e-7
_COST_PER_RAD2 = 0.05


class Tracker(NamedTuple):
    """A Chain with room to work in; U unknowns and T targets."""

    links: Records
    curves: Floats
    targets: Records
    unknowns: Records
    poses: Records
    loads: Floats
    system: Floats  # (U, U + 1)
    step: Floats  # (U,), as are the next three
    values: Floats
    before: Floats
    best: Floats
    measured: Floats  # (T, 4) or (T, 3), in ground
    trust: Floats  # (T,), as is the next
    squared_errors: Floats


@kernel
def _cost(tracker: Tracker) -> float:
    cost = load_targets(
        tracker.targets,
        tracker.poses,
        tracker.measured,
        tracker.trust,
        tracker.loads,
        tracker.squared_errors,
    )
    for index in range(len(tracker.values)):
        unknown = tracker.unknowns[index]
        cost += unknown.pull * (tracker.values[index] - unknown.goal) ** 2
    return cost


@kernel
def _find_step(tracker: Tracker, damping: float) -> float:
    """Fill `step` from the present loads, and return its largest part."""
    system, step, values = tracker.system, tracker.step, tracker.values
    assemble(tracker.links, tracker.poses, tracker.loads, system)
    for index in range(len(values)):
        unknown = tracker.unknowns[index]
        system[index, -1] += unknown.pull * (values[index] - unknown.goal)
        system[index, index] += unknown.pull + damping * system[index, index] + _LEAST_DAMPING
        outwards = system[index, -1] > 0.0
        if values[index] <= unknown.lower if outwards else values[index] >= unknown.upper:
            system[index, index] += _HOLD
    solve_step(system, step)
    largest = 0.0
    for index in range(len(step)):
        largest = max(largest, abs(step[index]))
    return largest


@kernel
def _copy(source: Floats, target: Floats) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@kernel
def _pose(tracker: Tracker) -> None:
    move_links(tracker.links, tracker.curves, tracker.values, tracker.poses)


@kernel
def _descend(tracker: Tracker) -> float:
    """Move `values`, whose poses are up to date, to the nearest minimum; return its cost."""
    values = tracker.values
    cost, damping = _cost(tracker), 0.0
    for _ in range(_MOST_ITERATIONS):
        if not _find_step(tracker, damping) > _SMALLEST_STEP:
            break
        _copy(values, tracker.before)
        share = 1.0
        for index in range(len(values)):
            share = min(share, tracker.unknowns[index].stride / abs(tracker.step[index]))
        for index in range(len(values)):
            unknown = tracker.unknowns[index]
            moved = values[index] + share * tracker.step[index]
            values[index] = min(max(moved, unknown.lower), unknown.upper)
        _pose(tracker)
        new_cost = _cost(tracker)
        if new_cost <= cost:
            cost, damping = new_cost, 0.2 * damping
        else:
            damping = max(10.0 * damping, 1e-3)
            _copy(tracker.before, values)
            _pose(tracker)
            _cost(tracker)
    return cost


@kernel
def _merit(tracker: Tracker, cost: float) -> float:
    """Of two minima that fit about as well, the less contorted is the better."""
    contortion = 0.0
    for index in range(len(tracker.values)):
        unknown = tracker.unknowns[index]
        if unknown.role != HEADING and math.isfinite(unknown.stride):
            contortion += (tracker.values[index] - unknown.default) ** 2
    return (cost + _PERFECT_FIT) * (1.0 + _COST_PER_RAD2 * contortion)


@kernel
def _start_afresh(tracker: Tracker, cost: float, any_heading: bool) -> None:
    """Descend from the default pose too, and keep the better minimum.

    A wild sensor or a gap can leave a limb in a false minimum, or wound by a whole turn, and
    tracking never leaves either.
    """
    values, best = tracker.values, tracker.best
    _copy(values, best)
    best_merit = _merit(tracker, cost)
    for quarter in range(4 if any_heading else 1):
        for index in range(len(values)):
            unknown = tracker.unknowns[index]
            values[index] = best[index]
            if unknown.role == HEADING:
                values[index] += 0.5 * math.pi * quarter
            elif unknown.role == JOINT or any_heading:
                values[index] = unknown.default
        _pose(tracker)
        merit = _merit(tracker, _descend(tracker))
        if merit < 0.99 * best_merit:
            best_merit = merit
            for index in range(len(values)):
                winds = round((values[index] - best[index]) / math.tau)
                turning = tracker.unknowns[index].role == HEADING
                best[index] = values[index] - (math.tau * winds if turning else 0.0)
    _copy(best, values)
    _pose(tracker)
    _cost(tracker)


@kernel
def track(
    tracker: Tracker,
    measured: Floats,
    to_ground: tm.Quat,
    trust: Floats,
    afresh: Flags,
    motion: Floats,
    errors: Floats,
) -> None:
    """Solve N samples on from `tracker.values`, into `motion` (N, C) and `errors` (N, T)."""
    _pose(tracker)
    for sample in range(len(measured)):
        for target in range(measured.shape[1]):
            tracker.trust[target] = trust[sample, target]
            for part in range(measured.shape[2]):
                tracker.measured[target, part] = measured[sample, target, part]
            if measured.shape[2] == 4:
                turned = tm.multiply(to_ground, tm.quat_at(tracker.measured, target))
                tm.put_quat(tracker.measured, target, turned)
        cost = _descend(tracker)
        if afresh[sample] or sample % _SAMPLES_BETWEEN_CHECKS == 0:
            _start_afresh(tracker, cost, afresh[sample])
        for index in range(len(tracker.values)):
            motion[sample, tracker.unknowns[index].column] = tracker.values[index]
        for target in range(measured.shape[1]):
            errors[sample, target] = math.sqrt(tracker.squared_errors[target])
