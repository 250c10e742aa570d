"""Kernels that minimise the cost sample by sample, by damped Gauss-Newton steps on a tree of links.

A weighted residual acts on its link like a load on a rigid body: a marker as a point mass pulled
by a force, a sensor as a ball turned by a torque. Summing loads and inertias from the leaves to
the root gives the gradient and JᵀWJ without forming J, at a cost that hardly grows with the
number of markers. The gradient of θ²/2 is exactly the rotation vector, so the minimum is exact.
"""

import math
from typing import NamedTuple

import numpy as np

from jointsense.core import tuple_math as tm
from jointsense.core.compiled import kernel
from jointsense.core.data import Flags, Floats
from jointsense.model.link_motion import move_links, quat, vec
from jointsense.model.skeleton import GROUND, Records

TARGET = np.dtype(
    [("link", "i8"), ("weight", "f8"), ("quat", "f8", 4), ("position", "f8", 3)], align=True
)
"""A sensor or a marker, in the frame of the link that carries it."""
UNKNOWN = np.dtype(
    [(name, "f8") for name in ("default", "lower", "upper", "goal_weight", "goal", "longest_step")]
    + [("column", "i8"), ("role", "i8")],
    align=True,
)
"""A coordinate to solve for. `column` is its place among the model's coordinates."""
JOINT, ROOT, HEADING = 0, 1, 2
"""An unknown's role: it moves a joint, moves the root, or turns the root about the vertical."""
TORQUE, FORCE, MASS, MOMENT, DIAGONAL, OFF_DIAGONAL, LOAD_SIZE = 0, 3, 6, 7, 10, 13, 16
"""Where each part of a link's load starts in its row; all are about the ground's origin."""
_HOLD = 1e12
"""Holds a coordinate at its limit without taking it out of the system."""


class SolverParams(NamedTuple):
    """The native solver's settings, as a named tuple since a kernel cannot read a dataclass.

    All are judgements, which the tests of parity with OpenSim bear out.

    Attributes:
        smallest_step_rad: A sample is solved once no step is longer: 0.003°, or 0.05 mm.
        longest_step_rad: A longer step in an angle is shortened, and the others with it.
        first_damping, damping_rise, damping_fall: Marquardt's damping is 0 until a step fails. It
            then starts here, rises with each failure and falls with each success.
        least_damping: Keeps the system solvable where nothing measures a coordinate.
        perfect_cost: Fits that cost less than this count as equally good.
        caught_cost: A joint at its limit restarts the search once the cost has doubled, and grown
            by this besides.
        cost_share_per_rad2: How much worse a minimum counts for its distance from the default pose.
        better_ratio: A restart must bring the cost below this share of what it was.
        settling_share: The weight, over the lightest target's, that draws a coordinate which the
            targets cannot tell from others to its default. It is enough to settle that, and too
            little to move what is measured.
        marker_lever_m2: The squared lever that turns a marker's weight into an angle's.
    """

    smallest_step_rad: float = 5e-5
    longest_step_rad: float = 0.7
    most_iterations: int = 60
    first_damping: float = 1e-3
    damping_rise: float = 10.0
    damping_fall: float = 0.2
    least_damping: float = 1e-10
    samples_between_restarts: int = 100
    perfect_cost: float = 1e-7
    caught_cost: float = 1e-4
    cost_share_per_rad2: float = 0.05
    better_ratio: float = 0.99
    settling_share: float = 1e-3
    marker_lever_m2: float = 0.01


PARAMS = SolverParams()


class Workspace(NamedTuple):
    """The links that move, their T targets and U unknowns, and the arrays that kernels write to."""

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
def _add(loads: Floats, row: int, start: int, v: tm.Vec) -> None:
    loads[row, start] += v[0]
    loads[row, start + 1] += v[1]
    loads[row, start + 2] += v[2]


@kernel
def _part(loads: Floats, row: int, start: int) -> tm.Vec:
    return loads[row, start], loads[row, start + 1], loads[row, start + 2]


@kernel
def _load_targets(
    targets: Records, poses: Records, measured: Floats, trust: Floats, loads: Floats, errors: Floats
) -> float:
    """Fill each link's own load and each target's error; return the cost.

    `poses` and `loads` have a spare last row for the ground, whose index is -1.
    """
    loads[:] = 0.0
    cost = 0.0
    for index in range(len(targets)):
        target = targets[index]
        row, weight = target.link, target.weight * trust[index]
        turn = quat(poses[row].quat)
        if measured.shape[1] == 4:
            virtual = tm.multiply(turn, quat(target.quat))
            residual = tm.to_rotvec(tm.multiply(virtual, tm.inverse(tm.quat_at(measured, index))))
            _add(loads, row, TORQUE, tm.scaled(residual, weight))
            _add(loads, row, DIAGONAL, (weight, weight, weight))
        else:
            offset = tm.rotate(turn, vec(target.position))
            x, y, z = place = tm.add(vec(poses[row].position), offset)
            residual = tm.subtract(place, tm.vec_at(measured, index))
            if weight > 0.0:
                force = tm.scaled(residual, weight)
                _add(loads, row, TORQUE, tm.cross(place, force))
                _add(loads, row, FORCE, force)
                loads[row, MASS] += weight
                _add(loads, row, MOMENT, tm.scaled(place, weight))
                squares = (y * y + z * z, x * x + z * z, x * x + y * y)
                _add(loads, row, DIAGONAL, tm.scaled(squares, weight))
                _add(loads, row, OFF_DIAGONAL, tm.scaled((y * z, x * z, x * y), -weight))
        errors[index] = tm.dot(residual, residual)
        if weight > 0.0:
            cost += weight * errors[index]
    return cost


@kernel
def _assemble(links: Records, poses: Records, loads: Floats, system: Floats) -> None:
    """Fill the lower triangle of `system` with JᵀWJ, and its last column with the gradient."""
    system[:] = 0.0
    for index in range(len(links) - 1, -1, -1):
        angular, linear = vec(poses[index].angular), vec(poses[index].linear)
        row = links[index].coordinate
        torque, force = _part(loads, index, TORQUE), _part(loads, index, FORCE)
        system[row, -1] += tm.dot(angular, torque) + tm.dot(linear, force)
        # From here on, the torque and force that a unit acceleration of this link would take.
        moment = _part(loads, index, MOMENT)
        xx, yy, zz = _part(loads, index, DIAGONAL)
        yz, xz, xy = _part(loads, index, OFF_DIAGONAL)
        first, second, third = (xx, xy, xz), (xy, yy, yz), (xz, yz, zz)
        turning = tm.dot(first, angular), tm.dot(second, angular), tm.dot(third, angular)
        torque = tm.add(turning, tm.cross(moment, linear))
        force = tm.add(tm.scaled(linear, loads[index, MASS]), tm.cross(angular, moment))
        system[row, row] += tm.dot(angular, torque) + tm.dot(linear, force)
        above = parent = links[index].parent
        while above != GROUND:
            pose = poses[above]
            term = tm.dot(vec(pose.angular), torque) + tm.dot(vec(pose.linear), force)
            column = links[above].coordinate
            system[max(row, column), min(row, column)] += 2.0 * term if column == row else term
            above = links[above].parent
        for part in range(LOAD_SIZE):
            loads[parent, part] += loads[index, part]


@kernel
def _solve_step(system: Floats, step: Floats) -> None:
    """Solve for the step that cancels the gradient, destroying `system`.

    Eliminating from the leaves to the root adds no new entries, so the zeros between separate
    limbs can be skipped.
    """
    size = len(step)
    for last in range(size - 1, -1, -1):
        reciprocal = 1.0 / system[last, last]
        for row in range(last - 1, -1, -1):
            if system[last, row] != 0.0:
                factor = system[last, row] * reciprocal
                for column in range(row + 1):
                    system[row, column] -= factor * system[last, column]
                system[row, size] -= factor * system[last, size]
                system[last, row] = factor
        step[last] = -system[last, size] * reciprocal
    for row in range(size):
        total = step[row]
        for column in range(row):
            total -= system[row, column] * step[column]
        step[row] = total


@kernel
def _cost(work: Workspace) -> float:
    cost = _load_targets(
        work.targets,
        work.poses,
        work.measured,
        work.trust,
        work.loads,
        work.squared_errors,
    )
    for index in range(len(work.values)):
        unknown = work.unknowns[index]
        cost += unknown.goal_weight * (work.values[index] - unknown.goal) ** 2
    return cost


@kernel
def _find_step(work: Workspace, damping: float) -> float:
    """Fill `step` from the present loads, and return its largest part."""
    system, step, values = work.system, work.step, work.values
    _assemble(work.links, work.poses, work.loads, system)
    for index in range(len(values)):
        unknown = work.unknowns[index]
        system[index, -1] += unknown.goal_weight * (values[index] - unknown.goal)
        diagonal = system[index, index]
        system[index, index] += unknown.goal_weight + damping * diagonal + PARAMS.least_damping
        outwards = system[index, -1] > 0.0
        if values[index] <= unknown.lower if outwards else values[index] >= unknown.upper:
            system[index, index] += _HOLD
    _solve_step(system, step)
    largest = 0.0
    for index in range(len(step)):
        largest = max(largest, abs(step[index]))
    return largest


@kernel
def _copy(source: Floats, target: Floats) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@kernel
def _pose(work: Workspace) -> None:
    move_links(work.links, work.curves, work.values, work.poses)


@kernel
def _descend(work: Workspace) -> float:
    """Move `values`, whose poses are up to date, to the nearest minimum; return its cost."""
    values = work.values
    cost, damping = _cost(work), 0.0
    for _ in range(PARAMS.most_iterations):
        if not _find_step(work, damping) > PARAMS.smallest_step_rad:
            break
        _copy(values, work.before)
        share = 1.0
        for index in range(len(values)):
            share = min(share, work.unknowns[index].longest_step / abs(work.step[index]))
        for index in range(len(values)):
            unknown = work.unknowns[index]
            moved = values[index] + share * work.step[index]
            values[index] = min(max(moved, unknown.lower), unknown.upper)
        _pose(work)
        new_cost = _cost(work)
        if new_cost <= cost:
            cost, damping = new_cost, PARAMS.damping_fall * damping
        else:
            damping = max(PARAMS.damping_rise * damping, PARAMS.first_damping)
            _copy(work.before, values)
            _pose(work)
            _cost(work)
    return cost


@kernel
def _merit(work: Workspace, cost: float) -> float:
    """Of two minima that fit about as well, the one nearer to the default pose is the better."""
    from_default = 0.0
    for index in range(len(work.values)):
        unknown = work.unknowns[index]
        if unknown.role != HEADING and math.isfinite(unknown.longest_step):
            from_default += (work.values[index] - unknown.default) ** 2
    return (cost + PARAMS.perfect_cost) * (1.0 + PARAMS.cost_share_per_rad2 * from_default)


@kernel
def _restart(work: Workspace, cost: float, any_heading: bool) -> None:
    """Descend from the default pose too, and keep the better minimum.

    A wild sensor or a gap can leave a limb in a false minimum, or wound by a whole turn, and
    tracking never leaves either.
    """
    values, best = work.values, work.best
    _copy(values, best)
    best_merit = _merit(work, cost)
    for quarter in range(4 if any_heading else 1):
        for index in range(len(values)):
            unknown = work.unknowns[index]
            values[index] = best[index]
            if unknown.role == HEADING:
                values[index] += 0.5 * math.pi * quarter
            elif unknown.role == JOINT or any_heading:
                values[index] = unknown.default
        _pose(work)
        merit = _merit(work, _descend(work))
        if merit < PARAMS.better_ratio * best_merit:
            best_merit = merit
            for index in range(len(values)):
                winds = round((values[index] - best[index]) / math.tau)
                turning = work.unknowns[index].role == HEADING
                best[index] = values[index] - (math.tau * winds if turning else 0.0)
    _copy(best, values)
    _pose(work)
    _cost(work)


@kernel
def _is_at_limit(work: Workspace) -> bool:
    for index in range(len(work.values)):
        if not work.unknowns[index].lower < work.values[index] < work.unknowns[index].upper:
            return True
    return False


@kernel
def solve_samples(
    work: Workspace,
    measured: Floats,
    to_ground: tm.Quat,
    trust: Floats,
    restart: Flags,
    motion: Floats,
    errors: Floats,
) -> None:
    """Solve N samples on from `work.values`, into `motion` (N, C) and `errors` (N, T)."""
    _pose(work)
    least_cost = math.inf
    for sample in range(len(measured)):
        for target in range(measured.shape[1]):
            work.trust[target] = trust[sample, target]
            for part in range(measured.shape[2]):
                work.measured[target, part] = measured[sample, target, part]
            if measured.shape[2] == 4:
                turned = tm.multiply(to_ground, tm.quat_at(work.measured, target))
                tm.put_quat(work.measured, target, turned)
        cost = _descend(work)
        least_cost = min(least_cost, cost)
        # Past gimbal lock a joint may go on in angles that run into its limits.
        is_caught = cost > 2.0 * least_cost + PARAMS.caught_cost and _is_at_limit(work)
        if restart[sample] or is_caught or sample % PARAMS.samples_between_restarts == 0:
            _restart(work, cost, restart[sample])
            least_cost = cost
        for index in range(len(work.values)):
            motion[sample, work.unknowns[index].column] = work.values[index]
        for target in range(measured.shape[1]):
            errors[sample, target] = math.sqrt(work.squared_errors[target])
