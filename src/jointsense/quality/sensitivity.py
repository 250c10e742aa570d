"""How far an error in one sensor's orientation moves each joint angle."""

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Floats, Ints
from jointsense.model.kinematics import attachment_poses
from jointsense.model.skeleton import Attachments, Skeleton

_NUDGE_RAD = 1e-4
_DAMPING = 1e-7
"""Leaves a coordinate that no sensor sees with no sensitivity, in place of an infinite one."""


def sensitivities(
    skeleton: Skeleton, sensors: Attachments, poses: Floats, weights: Floats, columns: Ints
) -> Floats:
    """Return the derivative of IK's solution by each sensor's turn about ground X, Y and Z.

    Args:
        poses: All coordinates at K instants, shape (K, C).
        weights: The sensors' weights at those instants, shape (K, S).
        columns: The A angles that the solver moves.

    Returns:
        Shape (K, A, S, 3).
    """
    count, angles = len(poses), len(columns)
    nudged = np.repeat(poses[:, None], angles + 1, axis=1)
    nudged[:, np.arange(angles), columns] += _NUDGE_RAD
    quat = attachment_poses(skeleton, nudged.reshape(count * (angles + 1), -1), sensors)[0]
    quat = quat.reshape(count, angles + 1, -1, 4)
    turn = quaternions.multiply(quat[:, :-1], quaternions.inverse(quat[:, -1:]))
    spin = (turn[..., 1:] * (2.0 / _NUDGE_RAD)).reshape(count, angles, -1)
    largest = np.maximum(weights.max(axis=1, keepdims=True), np.finfo(float).tiny)
    weighted = spin * np.repeat(weights / largest, 3, axis=1)[:, None]
    normal = weighted @ spin.swapaxes(1, 2) + _DAMPING * np.eye(angles)
    return np.linalg.solve(normal, weighted).reshape(count, angles, -1, 3)
