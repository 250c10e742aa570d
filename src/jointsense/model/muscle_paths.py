"""Muscle paths and their lengths: from arrays if they are straight between points, or OpenSim's."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Flags, Floats
from jointsense.core.messages import progress
from jointsense.core.sampling import interpolated
from jointsense.core.vectors import norm, times
from jointsense.model.kinematics import body_poses
from jointsense.model.link_motion import apply_couplers
from jointsense.model.opensim_api import (
    body_of,
    enforced_constraints,
    function_of,
    opensim,
    opensim_errors,
    placement_of,
    vector_of,
)
from jointsense.model.skeleton import GROUND, Skeleton

_CURVE_POINTS = 513
_RANGE_SLACK = 1e-5
"""How far outside its range OpenSim still counts a conditional point as present."""


@dataclass(frozen=True)
class Slide:
    """A moving point's shift in its body, shape (K, 3), at K values of a coordinate."""

    coordinate: int
    grid: Floats
    shift_m: Floats


@dataclass(frozen=True)
class Point:
    """A path's point. With a condition (coordinate, low, high) it is there only in that range."""

    body: int
    place_m: Floats
    slides: tuple[Slide, ...] = ()
    condition: tuple[int, float, float] | None = None


@dataclass(frozen=True)
class MusclePath:
    """A muscle's points, whether it also wraps, and the coordinates on which its length depends."""

    points: tuple[Point, ...]
    wraps: bool
    spanned: frozenset[int]


def read_path(muscle: Any, skeleton: Skeleton) -> MusclePath | None:
    """Return a muscle's path, or None if it is not made of points on the skeleton's links."""
    path = opensim.GeometryPath.safeDownCast(muscle.getPath())
    if path is None or skeleton.unsupported:
        return None
    points = tuple(_point(point, skeleton) for point in path.getPathPointSet())
    obstacles = [wrap.getWrapObject().getFrame() for wrap in path.getWrapSet()]
    bodies = [point.body for point in points]
    bodies += [body_of(frame, skeleton.bodies) for frame in obstacles]
    lineages = [set(skeleton.lineage(body)) for body in bodies]
    crossed = set.union(*lineages) - set.intersection(*lineages)
    spanned = {index for index, body in enumerate(skeleton.coordinates.body) if body in crossed}
    spanned |= {slide.coordinate for point in points for slide in point.slides}
    spanned |= {point.condition[0] for point in points if point.condition}
    followed = {int(c["dependent"]): int(c["coordinate"]) for c in skeleton.couplers}
    return MusclePath(points, bool(obstacles), frozenset(followed.get(c, c) for c in spanned))


def straight_paths(
    skeleton: Skeleton, paths: Sequence[MusclePath], time_s: Floats, values: Floats
) -> tuple[Floats, Floats]:
    """Return lengths and velocities, (N, M) each, for poses (N, C) that obey the couplers."""
    quat, origin_m = body_poses(skeleton, skeleton.coordinates.motion(time_s, values))
    used = {point.body for path in paths for point in path.points} - {GROUND}
    frames = {body: (quaternions.to_matrix(quat[:, body]), origin_m[:, body]) for body in used}
    frames[GROUND] = np.eye(3)[None], np.zeros((len(values), 3))
    lengths_m, velocities_m_s = np.empty((2, len(values), len(paths)))
    for column, path in enumerate(paths):
        places_m = [_place_m(point, *frames[point.body], values) for point in path.points]
        present = np.column_stack([_present(point, values) for point in path.points])
        changes = np.flatnonzero((present[1:] != present[:-1]).any(axis=1)) + 1
        # Each set of points is differentiated on its own: a length may jump as a point comes or
        # goes, and that jump is no motion.
        for chosen in np.unique(present[[0, *changes]], axis=0):
            route_m = [place_m for place_m, there in zip(places_m, chosen, strict=True) if there]
            length_m = np.zeros(len(values))
            for start_m, end_m in pairwise(route_m):
                length_m += norm(end_m - start_m)
            rows = (present == chosen).all(axis=1)
            lengths_m[rows, column] = length_m[rows]
            velocities_m_s[rows, column] = rate_of_change(length_m, time_s)[rows]
    return lengths_m, velocities_m_s


def rate_of_change(values: Floats, time_s: Floats) -> Floats:
    """Return central differences along the first axis; NaN for a single sample."""
    if len(time_s) < 2:
        return np.full_like(values, np.nan)
    return np.gradient(values, time_s, axis=0, edge_order=2 if len(time_s) > 2 else 1)


def _place_m(point: Point, rotation: Floats, origin_m: Floats, values: Floats) -> Floats:
    in_body_m = point.place_m[None]
    for slide in point.slides:
        at = values[:, slide.coordinate]
        in_body_m = in_body_m + interpolated(at, slide.grid, slide.shift_m)
    return origin_m + times(rotation, in_body_m)


def _present(point: Point, values: Floats) -> Flags:
    if point.condition is None:
        return np.ones(len(values), dtype=bool)
    coordinate, low, high = point.condition
    value = values[:, coordinate]
    return (low - _RANGE_SLACK <= value) & (value <= high + _RANGE_SLACK)


def _point(point: Any, skeleton: Skeleton) -> Point:
    frame, names = point.getParentFrame(), skeleton.coordinates.names
    quat, place_m = placement_of(frame.findTransformInBaseFrame())
    body = body_of(frame, skeleton.bodies)
    if (moving := opensim.MovingPathPoint.safeDownCast(point)) is not None:
        slides = (
            _slide(moving, axis, quaternions.rotate(quat, direction), names)
            for axis, direction in zip("xyz", np.eye(3), strict=True)
        )
        return Point(body, place_m, tuple(slides))
    location = opensim.PathPoint.safeDownCast(point).get_location()
    place_m = place_m + quaternions.rotate(quat, vector_of(location))
    if (conditional := opensim.ConditionalPathPoint.safeDownCast(point)) is not None:
        coordinate = names.index(conditional.getCoordinate().getName())
        low, high = conditional.get_range(0), conditional.get_range(1)
        return Point(body, place_m, condition=(coordinate, low, high))
    return Point(body, place_m)


def _slide(point: Any, axis: str, direction: Floats, names: tuple[str, ...]) -> Slide:
    """Sample one axis over its coordinate's range, beyond which OpenSim holds the point still."""
    function = function_of(getattr(point, f"get_{axis}_location")())
    index, grid = 0, np.zeros(1)
    if getattr(point, f"has{axis.upper()}Coordinate")():
        coordinate = getattr(point, f"get{axis.upper()}Coordinate")()
        index = names.index(coordinate.getName())
        grid = np.linspace(coordinate.getRangeMin(), coordinate.getRangeMax(), _CURVE_POINTS)
    return Slide(index, grid, np.outer(list(map(function, grid.tolist())), direction))


class MuscleModel:
    """A model's muscles in OpenSim, which take any pose, whatever the locks and clamps."""

    def __init__(self, skeleton: Skeleton, model: Any, state: Any) -> None:
        self.skeleton, self._model, self._state = skeleton, model, state
        self.muscles = list(model.getMuscleList())
        self._coordinates = list(model.getCoordinateSet())
        for coordinate in self._coordinates:
            coordinate.setLocked(state, False)
            coordinate.setClamped(state, False)
        enforced = enforced_constraints(model)
        couplers = [opensim.CoordinateCouplerConstraint.safeDownCast(c) for c in enforced]
        self._couplers = [coupler for coupler in couplers if coupler is not None]
        self._must_assemble = len(self._couplers) < len(enforced)

    def coupled(self, values: Floats) -> Floats:
        """Return poses (N, C) in which each coupled coordinate follows its coupler."""
        values = values.copy()
        if not self.skeleton.unsupported:
            apply_couplers(self.skeleton.couplers, self.skeleton.curves, values)
            return values
        column = self.skeleton.coordinates.names.index
        for coupler in self._couplers:
            names, function = coupler.getIndependentCoordinateNames(), coupler.getFunction()
            followed = values[:, [column(names.get(i)) for i in range(names.getSize())]]
            results = [function.calcValue(opensim.Vector(row)) for row in followed.tolist()]
            dependent = column(coupler.getDependentCoordinateName())
            values[:, dependent] = coupler.get_scale_factor() * np.array(results)
        return values

    def lengths_m(self, values: Floats, muscles: Sequence[int]) -> Floats:
        """Return some muscles' lengths, shape (N, M), in poses (N, C)."""
        lengths_m = np.empty((len(values), len(muscles)))
        if not lengths_m.size:
            return lengths_m
        state, values = self._state, self.coupled(values)
        for coordinate, value in zip(self._coordinates, values[0].tolist(), strict=True):
            coordinate.setValue(state, value, False)
        moving = np.flatnonzero(np.ptp(values, axis=0) + self._must_assemble)
        setters = [self._coordinates[column].setValue for column in moving]
        getters = [self.muscles[muscle].getPath().getLength for muscle in muscles]
        with opensim_errors(f"{self.skeleton.source}: OpenSim cannot compute a muscle's path"):
            for row in progress(range(len(values)), "Muscle paths"):
                for set_value, value in zip(setters, values[row, moving].tolist(), strict=True):
                    set_value(state, value, False)
                if self._must_assemble:
                    self._model.assemble(state)
                self._model.realizePosition(state)
                lengths_m[row] = [get_length(state) for get_length in getters]
        return lengths_m
