"""Read an OpenSim model into a Skeleton."""

from pathlib import Path
from typing import Any

import numpy as np

from jointsense.core.data import IMU_SUFFIX, body_name
from jointsense.core.errors import InputError
from jointsense.model.joint_links import LinkBuilder, UnsupportedError
from jointsense.model.opensim_api import open_model
from jointsense.model.opensim_parts import body_of, enforced_constraints, placement_of, vector_of
from jointsense.model.skeleton import COUPLER, GROUND, LINK, Attachments, Coordinates, Skeleton


def load_skeleton(path: Path) -> Skeleton:
    """Return the kinematics, sensors and markers of an .osim file."""
    return skeleton_of(open_model(path)[0], str(path))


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

    builder = LinkBuilder(names, lower, upper)
    body_link: list[int] = []
    try:
        for constraint in enforced_constraints(model):
            builder.add_constraint(constraint)
        for joint, above in zip(joints.values(), parent, strict=True):
            body_link.append(builder.add_joint(joint, body_link[above] if above >= 0 else GROUND))
        links, curves, couplers = builder.finish()
    except UnsupportedError as error:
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
        found[marker.getName()] = body_of(frame, bodies), (1, 0, 0, 0.0), vector_of(on_body)
    return _attachments(found)
