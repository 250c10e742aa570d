"""Kernels for one Gauss-Newton step on a tree of links.

A weighted residual acts on its link like a load on a rigid body: a marker as a point mass pulled
by a force, a sensor as a ball turned by a torque. Summing loads and inertias from the leaves to
the root gives the gradient and JᵀWJ without forming J, at a cost that hardly grows with the
number of markers. The gradient of θ²/2 is exactly the rotation vector, so the minimum is exact.
"""

import numpy as np

from jointsense.core import tuple_math as tm
from jointsense.core.compiled import kernel
from jointsense.core.data import Floats
from jointsense.model.link_motion import quat, vec
from jointsense.model.skeleton import GROUND, Records

TORQUE, FORCE, MASS, MOMENT, DIAGONAL, OFF_DIAGONAL, LOAD_SIZE = 0, 3, 6, 7, 10, 13, 16
"""Where each part of a link's load starts in its row; all are about the ground's origin."""


@kernel
def _add(loads: Floats, row: int, start: int, v: tm.Vec) -> None:
    loads[row, start] += v[0]
    loads[row, start + 1] += v[1]
    loads[row, start + 2] += v[2]


@kernel
def _part(loads: Floats, row: int, start: int) -> tm.Vec:
    return loads[row, start], loads[row, start + 1], loads[row, start + 2]


@kernel
def load_targets(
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
            miss = tm.to_rotvec(tm.multiply(virtual, tm.inverse(tm.quat_at(measured, index))))
            _add(loads, row, TORQUE, tm.scaled(miss, weight))
            _add(loads, row, DIAGONAL, (weight, weight, weight))
        else:
            x, y, z = place = tm.add(
                vec(poses[row].position), tm.rotate(turn, vec(target.position))
            )
            miss = tm.subtract(place, tm.vec_at(measured, index))
            if weight > 0.0:
                force = tm.scaled(miss, weight)
                _add(loads, row, TORQUE, tm.cross(place, force))
                _add(loads, row, FORCE, force)
                loads[row, MASS] += weight
                _add(loads, row, MOMENT, tm.scaled(place, weight))
                squares = (y * y + z * z, x * x + z * z, x * x + y * y)
                _add(loads, row, DIAGONAL, tm.scaled(squares, weight))
                _add(loads, row, OFF_DIAGONAL, tm.scaled((y * z, x * z, x * y), -weight))
        errors[index] = tm.dot(miss, miss)
        if weight > 0.0:
            cost += weight * errors[index]
    return cost


@kernel
def assemble(links: Records, poses: Records, loads: Floats, system: Floats) -> None:
    """Fill the lower triangle of `system` with JᵀWJ, and its last column with the gradient."""
    system[:] = 0.0
    for index in range(len(links) - 1, -1, -1):
        spin, sweep = vec(poses[index].spin), vec(poses[index].sweep)
        row = links[index].coordinate
        system[row, -1] += tm.dot(spin, _part(loads, index, TORQUE)) + tm.dot(
            sweep, _part(loads, index, FORCE)
        )
        moment = _part(loads, index, MOMENT)
        xx, yy, zz = _part(loads, index, DIAGONAL)
        yz, xz, xy = _part(loads, index, OFF_DIAGONAL)
        turning = tm.dot((xx, xy, xz), spin), tm.dot((xy, yy, yz), spin), tm.dot((xz, yz, zz), spin)
        torque = tm.add(turning, tm.cross(moment, sweep))
        force = tm.add(tm.scaled(sweep, loads[index, MASS]), tm.cross(spin, moment))
        system[row, row] += tm.dot(spin, torque) + tm.dot(sweep, force)
        above = parent = links[index].parent
        while above != GROUND:
            term = tm.dot(vec(poses[above].spin), torque) + tm.dot(vec(poses[above].sweep), force)
            column = links[above].coordinate
            system[max(row, column), min(row, column)] += 2.0 * term if column == row else term
            above = links[above].parent
        for part in range(LOAD_SIZE):
            loads[parent, part] += loads[index, part]


@kernel
def solve_step(system: Floats, step: Floats) -> None:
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


def new_loads(links: Records) -> Floats:
    return np.zeros((len(links) + 1, LOAD_SIZE))
