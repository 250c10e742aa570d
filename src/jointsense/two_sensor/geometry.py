"""A hinge's frame and main axis, and the turn from one axis to another."""

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Floats
from jointsense.core.vectors import across, angle_between_rad


def shortest_turn(start: Floats, end: Floats) -> Floats:
    """Return the quaternions of the least rotations that turn one direction into another."""
    normal = np.cross(start, end)
    size = np.maximum(np.linalg.norm(normal, axis=-1), 1e-300)
    return quaternions.from_rotvec(normal * (angle_between_rad(start, end) / size)[..., None])


def hinge_frame(axis: Floats, along: Floats) -> Floats:
    """Return a frame's x, y and z as columns: z is the axis, and y as near `along` as can be."""
    y = across(along, axis)
    if np.linalg.norm(y) <= 1e-3 * np.linalg.norm(along):
        y = across(np.eye(3)[np.argmin(np.abs(axis))], axis)
    y = quaternions.normalised(y)
    return np.column_stack([np.cross(y, axis), y, axis])


def main_axes(scatter: Floats) -> tuple[Floats, Floats]:
    """Return the first principal axis of 3 × 3 matrices, and the three shares, largest first."""
    values, vectors = np.linalg.eigh(scatter)
    total = np.maximum(values.sum(axis=-1, keepdims=True), 1e-300)
    return vectors[..., -1], values[..., ::-1] / total
