"""Forward kinematics by OpenSim itself, for models that links cannot express."""

from pathlib import Path

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Floats
from jointsense.model.opensim_api import open_model, opensim_errors
from jointsense.model.opensim_parts import placement_of
from jointsense.model.skeleton import Skeleton

_NUDGE = 1e-4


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


def opensim_jacobians(skeleton: Skeleton, pose: Floats) -> tuple[Floats, Floats]:
    """Return what `kinematics.jacobians` does, by finite differences."""
    poses = opensim_poses(skeleton, np.vstack([pose, pose + _NUDGE * np.eye(len(pose))]))
    turned = quaternions.multiply(poses[1:, :, :4], quaternions.inverse(poses[0, :, :4]))
    spin = quaternions.to_rotvec(turned) / _NUDGE
    sweep = (poses[1:, :, 4:] - poses[0, :, 4:]) / _NUDGE - np.cross(spin, poses[0, :, 4:])
    return spin.swapaxes(0, 1), sweep.swapaxes(0, 1)
