"""Take numbers and parts out of OpenSim's objects."""

from typing import Any

import numpy as np

from jointsense.core.data import Floats
from jointsense.model.opensim_api import opensim
from jointsense.model.skeleton import GROUND

Placement = tuple[Floats, Floats]


def vector_of(vec: Any) -> Floats:
    return np.array([vec.get(index) for index in range(3)])


def placement_of(transform: Any) -> Placement:
    """Return a Simbody transform as a quaternion and a position."""
    quat = transform.R().convertRotationToQuaternion()
    return np.array([quat.get(index) for index in range(4)]), vector_of(transform.p())


def body_of(frame: Any, bodies: tuple[str, ...]) -> int:
    """Return the index of the body that a frame is fixed on, or GROUND."""
    name = frame.findBaseFrame().getName()
    return bodies.index(name) if name in bodies else GROUND


def enforced_constraints(model: Any) -> list[Any]:
    constraints = (opensim.Constraint.safeDownCast(part) for part in model.getComponentsList())
    return [each for each in constraints if each is not None and each.get_isEnforced()]
