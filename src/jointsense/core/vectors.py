"""Vectors along the last axis of arrays of any leading shape."""

import numpy as np

from jointsense.core.data import Complexes, Floats
from jointsense.core.options import AXES

AXIS_DIRECTIONS = dict(zip(AXES, np.vstack([np.eye(3), -np.eye(3)]), strict=True))
UP = np.array([0.0, 0.0, 1.0])
"""In a sensor's earth frame."""
GROUND_AXES = GROUND_FORWARD, GROUND_UP, GROUND_RIGHT = np.eye(3)
"""In OpenSim's ground, and in each of its bodies."""

_CROSS_TABLE = np.cross(np.eye(3)[:, None], np.eye(3)[None]).swapaxes(1, 2).reshape(3, 9)


def dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("...i,...i", first, second)


def norm(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


def direction(vectors: Floats) -> Floats:
    """Return vectors at unit length; a vector of zeros stays as it is."""
    return vectors / np.maximum(norm(vectors), 1e-12)[..., None]


def across(vectors: Floats, axis: Floats) -> Floats:
    """Return the part of vectors that is perpendicular to a unit axis."""
    return vectors - axis * dot(vectors, axis)[..., None]


def angle_between_rad(first: Floats, second: Floats) -> Floats:
    return np.arctan2(norm(np.cross(first, second)), dot(first, second))


def angle_about_rad(axis: Floats, start: Floats, end: Floats) -> Floats:
    """Return the turn about a unit axis that takes one vector's projection to the other's."""
    return np.arctan2(dot(np.cross(start, end), axis), dot(across(start, axis), end))


def horizontal(vectors: Floats) -> Complexes:
    """Return the horizontal part of vectors in a Z-up frame."""
    return vectors[..., 0] + 1j * vectors[..., 1]


def times(matrices: Floats, vectors: Floats) -> Floats:
    """Return each matrix times its vector."""
    return np.einsum("...ij,...j->...i", matrices, vectors)


def cross_matrices(vectors: Floats) -> Floats:
    """Return the matrices M with M x = vector × x."""
    return (vectors.reshape(-1, 3) @ _CROSS_TABLE).reshape(*vectors.shape, 3)
