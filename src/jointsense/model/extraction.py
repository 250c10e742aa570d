"""Extract a Skeleton from an OpenSim model, breaking its joints and couplers into links."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import IMU_SUFFIX, Floats, body_name
from jointsense.core.errors import InputError
from jointsense.model.opensim_api import (
    Function,
    Placement,
    body_of,
    enforced_constraints,
    function_of,
    opensim,
    placement_of,
    vector_of,
)
from jointsense.model.skeleton import (
    COUPLER,
    FIXED,
    GROUND,
    LINK,
    ROTATE,
    SLIDE,
    STRAIGHT,
    Attachments,
    Coordinates,
    Records,
    Skeleton,
)

_X, _Y, _Z = np.eye(3)
_ORIGIN = np.zeros(3)
_EULER = [(ROTATE, _X, 0), (ROTATE, _Y, 1), (ROTATE, _Z, 2)]
# Kind, axis and coordinate of each link. OpenSim slides in the parent's frame, so slides go first.
_STANDARD_JOINTS: dict[str, list[tuple[int, Floats, int]]] = {
    "WeldJoint": [],
    "PinJoint": [(ROTATE, _Z, 0)],
    "SliderJoint": [(SLIDE, _X, 0)],
    "UniversalJoint": _EULER[:2],
    "GimbalJoint": _EULER,
    "BallJoint": _EULER,
    "PlanarJoint": [(SLIDE, _X, 1), (SLIDE, _Y, 2), (ROTATE, _Z, 0)],
    "FreeJoint": [(SLIDE, _X, 3), (SLIDE, _Y, 4), (SLIDE, _Z, 5), *_EULER],
}
_CURVE_POINTS = 1025
# Curves reach this far past a coordinate's range, since an unclamped coordinate may leave it.
_CURVE_MARGIN = 1.0


def skeleton_of(model: Any, source: str) -> Skeleton:
    """Return the Skeleton of an initialised OpenSim model."""
    joints, unsupported = _joints_from_the_ground(model)
    bodies = tuple(joints)
    coordinates = list(model.getCoordinateSet())
    if not bodies or not coordinates:
        raise InputError(f"{source}: the model has no bodies or no coordinates; choose another.")
    names = tuple(coordinate.getName() for coordinate in coordinates)
    lower = np.array([coordinate.getRangeMin() for coordinate in coordinates])
    upper = np.array([coordinate.getRangeMax() for coordinate in coordinates])
    parent = np.array([body_of(joint.getParentFrame(), bodies) for joint in joints.values()])

    builder = _LinkBuilder(names, lower, upper)
    body_link: list[int] = []
    try:
        for constraint in enforced_constraints(model):
            builder.add_constraint(constraint)
        for joint, above in zip(joints.values(), parent, strict=True):
            body_link.append(builder.add_joint(joint, body_link[above] if above >= 0 else GROUND))
        links, curves, couplers = builder.finish()
    except _UnsupportedError as error:
        unsupported = str(error)
        links, curves, couplers = np.zeros(0, LINK), np.zeros((0, 2)), np.zeros(0, COUPLER)
    for coordinate in coordinates:
        if coordinate.get_prescribed():
            unsupported = f"the prescribed coordinate '{coordinate.getName()}'"

    free = np.array([not coordinate.getDefaultLocked() for coordinate in coordinates])
    free[couplers["dependent"]] = False
    owners = [body_of(c.getJoint().getChildFrame(), bodies) for c in coordinates]
    return Skeleton(
        source=source,
        unsupported=unsupported,
        coordinates=Coordinates(
            names=names,
            # As in OpenSim's files, where a `coupled` coordinate is never in degrees.
            is_angle=np.array([c.getMotionType() == c.Rotational for c in coordinates]),
            default=np.array([coordinate.getDefaultValue() for coordinate in coordinates]),
            lower=lower,
            upper=upper,
            clamped=np.array([coordinate.getDefaultClamped() for coordinate in coordinates]),
            free=free,
            body=np.array(owners),
        ),
        bodies=bodies,
        parent=parent,
        mass_centre=np.array(
            [vector_of(model.getBodySet().get(body).getMassCenter()) for body in bodies]
        ),
        links=links,
        body_link=np.array(body_link, dtype=np.int64),
        curves=curves,
        couplers=couplers,
        sensors=_sensors(model, bodies),
        markers=_markers(model, bodies),
        landmarks=tuple(marker.getName() for marker in model.getMarkerSet() if marker.get_fixed()),
    )


def _joints_from_the_ground(model: Any) -> tuple[dict[str, Any], str]:
    """Return each body's joint, parents first, and what keeps them from being a tree."""
    waiting = list(model.getJointSet())
    ground = model.getGround().getName()
    joints: dict[str, Any] = {}
    while ready := [
        joint
        for joint in waiting
        if joint.getParentFrame().findBaseFrame().getName() in (ground, *joints)
    ]:
        for joint in ready:
            joints.setdefault(joint.getChildFrame().findBaseFrame().getName(), joint)
            waiting.remove(joint)
    joints.pop(ground, None)
    if len(joints) == model.getJointSet().getSize() == model.getBodySet().getSize():
        return joints, ""
    for joint in waiting:
        joints.setdefault(joint.getParentFrame().findBaseFrame().getName(), joint)
    return joints, "a closed loop or a reversed joint"


def _attachments(found: dict[str, tuple[int, Any, Any]]) -> Attachments:
    """Gather each name's body, quaternion and position, leaving out what is fixed to the ground."""
    on_bodies = {name: item for name, item in found.items() if item[0] != GROUND}
    return Attachments(
        tuple(on_bodies),
        np.array([item[0] for item in on_bodies.values()], dtype=np.int64),
        np.array([item[1] for item in on_bodies.values()]).reshape(-1, 4),
        np.array([item[2] for item in on_bodies.values()]).reshape(-1, 3),
    )


def _sensors(model: Any, bodies: tuple[str, ...]) -> Attachments:
    return _attachments(
        {
            body_name(frame.getName()): (
                body_of(frame, bodies),
                *placement_of(frame.findTransformInBaseFrame()),
            )
            for frame in model.getFrameList()
            if frame.getName().endswith(IMU_SUFFIX)
        }
    )


def _markers(model: Any, bodies: tuple[str, ...]) -> Attachments:
    found = {}
    for marker in model.getMarkerSet():
        frame = marker.getParentFrame()
        on_body = frame.findTransformInBaseFrame().shiftFrameStationToBase(marker.get_location())
        found[marker.getName()] = body_of(frame, bodies), quaternions.IDENTITY, vector_of(on_body)
    return _attachments(found)


class _UnsupportedError(Exception):
    """A part of a model that links cannot express."""


@dataclass
class _LinkBuilder:
    """Collects the links, curves and couplers of a model whose coordinates are given."""

    names: tuple[str, ...]
    lower: Floats
    upper: Floats
    _links: list[tuple[Any, ...]] = field(default_factory=list)
    _curves: list[Floats] = field(default_factory=list)
    _followed: dict[int, tuple[int, Function]] = field(default_factory=dict)

    def add_constraint(self, constraint: Any) -> None:
        """Take in a constraint; all must come before the joints."""
        coupler = opensim.CoordinateCouplerConstraint.safeDownCast(constraint)
        if coupler is None or coupler.getIndependentCoordinateNames().getSize() != 1:
            raise _UnsupportedError(
                f"the {constraint.getConcreteClassName()} '{constraint.getName()}'"
            )
        function = function_of(coupler.getFunction())
        factor = opensim.PropertyHelper.getValueDouble(coupler.getPropertyByName("scale_factor"))
        source = self.names.index(coupler.getIndependentCoordinateNames().get(0))
        dependent = self.names.index(coupler.getDependentCoordinateName())
        if dependent in self._followed or self._resolve(source, float)[0] == dependent:
            raise _UnsupportedError(f"the circular or repeated coupler '{constraint.getName()}'")
        self._followed[dependent] = source, lambda x: factor * function(x)

    def add_joint(self, joint: Any, parent_link: int) -> int:
        """Add a joint's links below its parent body's, and return the child body's link."""
        link = self._add_fixed(
            parent_link, placement_of(joint.getParentFrame().findTransformInBaseFrame())
        )
        for kind, axis, coordinate, function in self._motions(joint):
            described = self._describe(coordinate, function)
            _, curve, slope, intercept = described
            if curve != STRAIGHT or slope != 0.0:
                self._links.append((*described, link, kind, quaternions.IDENTITY, _ORIGIN, axis))
                link = len(self._links) - 1
            elif kind == ROTATE:
                link = self._add_fixed(link, (quaternions.about(axis, intercept), _ORIGIN))
            else:
                link = self._add_fixed(link, (quaternions.IDENTITY, axis * intercept))
        quat, position = placement_of(joint.getChildFrame().findTransformInBaseFrame())
        back = quaternions.inverse(quat)
        return self._add_fixed(link, (back, -quaternions.rotate(back, position)))

    def finish(self) -> tuple[Records, Floats, Records]:
        """Return the links, the curves and the couplers."""
        couplers = [(*self._describe(dependent, float), dependent) for dependent in self._followed]
        curves = np.array(self._curves).reshape(-1, 2 + _CURVE_POINTS)
        return np.array(self._links, dtype=LINK), curves, np.array(couplers, dtype=COUPLER)

    def _add_fixed(self, parent: int, placement: Placement) -> int:
        self._links.append((0, STRAIGHT, 0.0, 0.0, parent, FIXED, *placement, _Z))
        return len(self._links) - 1

    def _motions(self, joint: Any) -> list[tuple[int, Floats, int, Function]]:
        joint_type = joint.getConcreteClassName()
        if joint_type in _STANDARD_JOINTS:
            return [
                (kind, axis, self.names.index(joint.get_coordinates(index).getName()), float)
                for kind, axis, index in _STANDARD_JOINTS[joint_type]
            ]
        if joint_type != "CustomJoint":
            raise _UnsupportedError(f"the {joint_type} '{joint.getName()}'")
        transform = opensim.CustomJoint.safeDownCast(joint).getSpatialTransform()
        motions = []
        for index in (3, 4, 5, 0, 1, 2):
            axis = transform.getTransformAxis(index)
            names = axis.getCoordinateNamesInArray()
            if names.getSize() > 1:
                raise _UnsupportedError(f"an axis of '{joint.getName()}' with several coordinates")
            if axis.hasFunction():
                direction = quaternions.normalised(vector_of(axis.get_axis()))
                coordinate = self.names.index(names.get(0)) if names.getSize() else -1
                kind = ROTATE if index < 3 else SLIDE
                motions.append((kind, direction, coordinate, function_of(axis.getFunction())))
        return motions

    def _resolve(self, coordinate: int, function: Function) -> tuple[int, Function]:
        """Restate a function of a coupled coordinate as one of the independent coordinate."""
        if coordinate not in self._followed:
            return coordinate, function
        source, inner = self._followed[coordinate]
        return self._resolve(source, lambda x: function(inner(x)))

    def _describe(self, coordinate: int, function: Function) -> tuple[int, int, float, float]:
        """Return a function's coordinate, curve, slope and intercept, as a LINK holds them.

        It is sampled, so that every kind that OpenSim has is served by a line or a table.
        """
        if coordinate < 0:
            return 0, STRAIGHT, 0.0, function(0.0)
        coordinate, function = self._resolve(coordinate, function)
        start = max(self.lower[coordinate], -2 * np.pi) - _CURVE_MARGIN
        stop = min(self.upper[coordinate], 2 * np.pi) + _CURVE_MARGIN
        grid = np.linspace(start, stop, _CURVE_POINTS)
        intercept = function(0.0)
        slope = function(1.0) - intercept
        if all(abs(function(x) - slope * x - intercept) < 1e-12 for x in grid[::32].tolist()):
            return coordinate, STRAIGHT, slope, intercept
        self._curves.append(np.array([start, grid[1] - start, *map(function, grid.tolist())]))
        return coordinate, len(self._curves) - 1, 0.0, 0.0
