"""Kernels that move links."""

from typing import Any

from jointsense.core import tuple_math as tm
from jointsense.core.compiled import inlined, kernel
from jointsense.core.data import Floats, Ints
from jointsense.model.skeleton import FIXED, GROUND, ROTATE, STRAIGHT, Records


@inlined
def vec(values: Any) -> tm.Vec:
    return values[0], values[1], values[2]


@inlined
def quat(values: Any) -> tm.Quat:
    return values[0], values[1], values[2], values[3]


@inlined
def store(target: Any, values: Any) -> None:
    for index in range(len(values)):
        target[index] = values[index]


@inlined
def function_at(function: Any, curves: Floats, x: float) -> tuple[float, float]:
    """Return the value and slope of a link's or a coupler's function."""
    row = function.curve
    if row == STRAIGHT:
        return function.slope * x + function.intercept, function.slope
    step = curves[row, 1]
    place = (x - curves[row, 0]) / step
    # A cubic through the table (Catmull-Rom), and a straight line beyond its ends.
    inside = min(max(place, 1.0), curves.shape[1] - 4.000001)
    cell = int(inside)
    t = inside - cell
    before, left = curves[row, cell + 1], curves[row, cell + 2]
    right, after = curves[row, cell + 3], curves[row, cell + 4]
    linear = 0.5 * (right - before)
    square = before - 2.5 * left + 2.0 * right - 0.5 * after
    cube = 0.5 * (after - before) + 1.5 * (left - right)
    slope = linear + t * (2.0 * square + 3.0 * t * cube)
    return left + t * (linear + t * (square + t * cube)) + slope * (place - inside), slope / step


@kernel
def move_links(links: Records, curves: Floats, values: Floats, poses: Records) -> None:
    """Fill the POSE of every link for one set of coordinate values."""
    for index in range(len(links)):
        link, pose = links[index], poses[index]
        turn, position = quat(link.quat), vec(link.position)
        if link.parent != GROUND:
            above = poses[link.parent]
            position = tm.add(vec(above.position), tm.rotate(quat(above.quat), position))
            turn = tm.multiply(quat(above.quat), turn)
        angular = linear = (0.0, 0.0, 0.0)
        if link.kind != FIXED:
            amount, slope = function_at(link, curves, values[link.coordinate])
            axis = tm.rotate(turn, vec(link.axis))
            if link.kind == ROTATE:
                turn = tm.multiply(turn, tm.about(vec(link.axis), amount))
                angular = tm.scaled(axis, slope)
                linear = tm.cross(position, angular)
            else:
                position = tm.add(position, tm.scaled(axis, amount))
                linear = tm.scaled(axis, slope)
        store(pose.quat, turn)
        store(pose.position, position)
        store(pose.angular, angular)
        store(pose.linear, linear)


@kernel
def track_links(
    links: Records, curves: Floats, values: Floats, wanted: Ints, poses: Records, out: Floats
) -> None:
    """Fill `out`, shape (N, W, 7), with the quaternion and position of the wanted links."""
    for sample in range(len(values)):
        move_links(links, curves, values[sample], poses)
        for column in range(len(wanted)):
            pose = poses[wanted[column]]
            for index in range(4):
                out[sample, column, index] = pose.quat[index]
            for index in range(3):
                out[sample, column, 4 + index] = pose.position[index]


@kernel
def apply_couplers(couplers: Records, curves: Floats, values: Floats) -> None:
    """Set the coupled columns of `values`, shape (N, C), from the ones they follow."""
    for sample in range(len(values)):
        for index in range(len(couplers)):
            coupler = couplers[index]
            followed = values[sample, coupler.coordinate]
            values[sample, coupler.dependent] = function_at(coupler, curves, followed)[0]
