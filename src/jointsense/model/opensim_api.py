"""Open a model in OpenSim, pose it there, and take arrays out of OpenSim's objects.

This is the one place that imports OpenSim, so that it stays quiet and writes no opensim.log.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import opensim

from jointsense.core import quaternions
from jointsense.core.data import Floats
from jointsense.core.errors import InputError
from jointsense.formats.osim import read_osim
from jointsense.model.skeleton import GROUND, Skeleton

opensim.Logger.removeFileSink()
opensim.Logger.setLevelString("Off")

Function = Callable[[float], float]
Placement = tuple[Floats, Floats]
"""A quaternion and a position."""


@contextmanager
def opensim_errors(context: str) -> Iterator[None]:
    """Turn OpenSim's exceptions into one message, without its C++ source locations."""
    try:
        yield
    except RuntimeError as error:
        text = re.sub(r"^std::exception in '.*?': ", "", str(error), flags=re.DOTALL)
        lines = (line.strip() for line in text.splitlines())
        reason = " ".join(line for line in lines if line and not line.startswith("Thrown at"))
        raise InputError(f"{context}: {reason}") from None


@contextmanager
def private_defaults(document: Element) -> Iterator[None]:
    """Undo a file's <defaults>, which OpenSim would apply to every file that it reads later."""
    registry = opensim.OpenSimObject
    tags = {item.tag for item in document.iterfind(".//defaults/*") if isinstance(item.tag, str)}
    saved = [each.clone() for each in map(registry.getDefaultInstanceOfType, sorted(tags)) if each]
    try:
        yield
    finally:
        for default in saved:
            registry.registerType(default)


def open_model(path: Path) -> tuple[Any, Any]:
    """Return an OpenSim model and its default state."""
    # OpenSim's own parser has no limits and can crash on a file that is not a model.
    document = read_osim(path)
    with opensim_errors(f"{path}: OpenSim cannot open this model"), private_defaults(document):
        model = opensim.Model(str(path))
        return model, model.initSystem()


def vector_of(vec: Any) -> Floats:
    return np.array([vec.get(index) for index in range(3)])


def placement_of(transform: Any) -> Placement:
    """Return a Simbody transform as a quaternion and a position."""
    quat = transform.R().convertRotationToQuaternion()
    return np.array([quat.get(index) for index in range(4)]), vector_of(transform.p())


def function_of(function: Any) -> Function:
    """Return an OpenSim function of one argument as a Python one."""
    argument = opensim.Vector(1, 0.0)

    def value(x: float) -> float:
        argument.set(0, x)
        return float(function.calcValue(argument))

    return value


def body_of(frame: Any, bodies: tuple[str, ...]) -> int:
    """Return the index of the body that a frame is fixed on, or GROUND."""
    name = frame.findBaseFrame().getName()
    return bodies.index(name) if name in bodies else GROUND


def enforced_constraints(model: Any) -> list[Any]:
    constraints = (opensim.Constraint.safeDownCast(part) for part in model.getComponentsList())
    return [each for each in constraints if each is not None and each.get_isEnforced()]


def opensim_poses(skeleton: Skeleton, values: Floats) -> Floats:
    """Return each body's quaternion and origin, shape (N, B, 7), for values (N, C)."""
    model, _ = open_model(Path(skeleton.source))
    coordinates = list(model.getCoordinateSet())
    bodies = [model.getBodySet().get(body) for body in skeleton.bodies]
    for coordinate in coordinates:
        coordinate.setDefaultLocked(False)
        coordinate.setDefaultClamped(False)
    state = model.initSystem()
    poses = np.empty((len(values), len(bodies), 7))
    with opensim_errors(f"{skeleton.source}: OpenSim cannot pose this model"):
        for sample, row in enumerate(values.tolist()):
            for coordinate, value in zip(coordinates, row, strict=True):
                coordinate.setValue(state, value, False)
            if model.getConstraintSet().getSize():
                model.assemble(state)
            model.realizePosition(state)
            for index, body in enumerate(bodies):
                poses[sample, index] = np.concatenate(
                    placement_of(body.getTransformInGround(state))
                )
    return poses


def opensim_jacobians(
    skeleton: Skeleton, pose: Floats, step: float = 1e-4
) -> tuple[Floats, Floats]:
    """Return what `kinematics.jacobians` does, by finite differences of `step` rad or m."""
    poses = opensim_poses(skeleton, np.vstack([pose, pose + step * np.eye(len(pose))]))
    turned = quaternions.multiply(poses[1:, :, :4], quaternions.inverse(poses[0, :, :4]))
    angular = quaternions.to_rotvec(turned) / step
    linear = (poses[1:, :, 4:] - poses[0, :, 4:]) / step - np.cross(angular, poses[0, :, 4:])
    return angular.swapaxes(0, 1), linear.swapaxes(0, 1)
