"""Unit quaternions, w first, on arrays of any leading shape.

SciPy's Rotation does the same; these few exist because importing it would add a third of a
second to each of a study's hundreds of short jobs.
"""

import numpy as np
from numpy.typing import ArrayLike

from jointsense.core.data import Floats
from jointsense.core.vectors import angle_between_rad as angle_between_vectors_rad
from jointsense.core.vectors import dot, norm

IDENTITY = np.array([1.0, 0.0, 0.0, 0.0])
EARTH_TO_GROUND = np.array([np.sqrt(0.5), -np.sqrt(0.5), 0.0, 0.0])
"""Turns a Z-up earth frame into OpenSim's Y-up ground, keeping X."""
GROUND_TO_EARTH = np.array([np.sqrt(0.5), np.sqrt(0.5), 0.0, 0.0])


def multiply(first: Floats, second: Floats) -> Floats:
    """Return the rotation that applies `second`, then `first`."""
    aw, ax, ay, az = np.moveaxis(first, -1, 0)
    bw, bx, by, bz = np.moveaxis(second, -1, 0)
    parts = (
        aw * bw - ax * bx - ay * by - az * bz,
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
    )
    return np.stack(parts, axis=-1)


def inverse(quat: Floats) -> Floats:
    return quat * np.array([1.0, -1.0, -1.0, -1.0])


def between(first: Floats, second: Floats) -> Floats:
    """Return the turn that takes `first` to `second`, in the frame that turns."""
    return multiply(inverse(first), second)


def normalised(vectors: Floats) -> Floats:
    """Return quaternions, or any vectors, at unit length."""
    return vectors / norm(vectors)[..., None]


def rotate(quat: Floats, vectors: ArrayLike) -> Floats:
    """Return vectors, shape (..., 3), turned by the rotations."""
    plain = np.asarray(vectors, dtype=float)
    twice = 2.0 * np.cross(quat[..., 1:], plain)
    return plain + quat[..., :1] * twice + np.cross(quat[..., 1:], twice)


def from_rotvec(rotvec: ArrayLike) -> Floats:
    vector = np.asarray(rotvec, dtype=float)
    half = 0.5 * np.linalg.norm(vector, axis=-1, keepdims=True)
    return np.concatenate([np.cos(half), 0.5 * np.sinc(half / np.pi) * vector], axis=-1)


def about(axis: ArrayLike, angle_rad: ArrayLike) -> Floats:
    """Return rotations by angles of any shape about a unit axis."""
    return from_rotvec(np.asarray(angle_rad, dtype=float)[..., None] * np.asarray(axis))


def angle_rad(quat: Floats) -> Floats:
    """Return each rotation's size, in [0, pi]."""
    return 2.0 * np.arctan2(np.linalg.norm(quat[..., 1:], axis=-1), np.abs(quat[..., 0]))


def angle_between_rad(first: Floats, second: Floats) -> Floats:
    return angle_rad(between(first, second))


def to_rotvec(quat: Floats) -> Floats:
    """Return the shortest rotation vectors, shape (..., 3)."""
    scale = np.copysign(2.0, quat[..., 0]) / np.sinc(angle_rad(quat) / (2.0 * np.pi))
    return quat[..., 1:] * scale[..., None]


def angular_rate(earlier: Floats, later: Floats, step_s: Floats | float) -> Floats:
    """Return the mean angular rate from one orientation to another, as a gyroscope reads it."""
    return to_rotvec(between(earlier, later)) / np.asarray(step_s)[..., None]


def shortest_turn(start: Floats, end: Floats) -> Floats:
    """Return the least rotations that turn one direction into another."""
    normal = np.cross(start, end)
    size = np.maximum(norm(normal), 1e-300)
    return from_rotvec(normal * (angle_between_vectors_rad(start, end) / size)[..., None])


def vertical_in_sensor(quat: Floats) -> Floats:
    """Return the earth's upward direction in the frames of sensors, shape (..., 3)."""
    w, x, y, z = np.moveaxis(quat, -1, 0)
    return np.stack([2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)], axis=-1)


def to_matrix(quat: Floats) -> Floats:
    """Return rotation matrices, shape (..., 3, 3)."""
    w, x, y, z = np.moveaxis(quat, -1, 0)
    matrix = np.empty((*quat.shape[:-1], 3, 3))
    first, second, third = np.moveaxis(matrix, (-2, -1), (0, 1))
    first[0], first[1], first[2] = 0.5 - y * y - z * z, x * y - w * z, x * z + w * y
    second[0], second[1], second[2] = x * y + w * z, 0.5 - x * x - z * z, y * z - w * x
    third[0], third[1], third[2] = x * z - w * y, y * z + w * x, 0.5 - x * x - y * y
    matrix *= 2.0
    return matrix


def to_zxy_angles(quat: Floats) -> tuple[Floats, Floats, Floats]:
    """Return body-fixed angles about Z, X and Y, the order of OpenSim's pelvis and hips."""
    matrix = to_matrix(quat)
    return (
        np.arctan2(-matrix[..., 0, 1], matrix[..., 1, 1]),
        np.arcsin(np.clip(matrix[..., 2, 1], -1.0, 1.0)),
        np.arctan2(-matrix[..., 2, 0], matrix[..., 2, 2]),
    )


def from_matrix(matrix: Floats) -> Floats:
    """Return the quaternions of rotation matrices, shape (..., 3, 3)."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = np.moveaxis(matrix, (-2, -1), (0, 1))
    outer = np.array(
        [
            [1 + xx + yy + zz, zy - yz, xz - zx, yx - xy],
            [zy - yz, 1 + xx - yy - zz, xy + yx, xz + zx],
            [xz - zx, xy + yx, 1 - xx + yy - zz, yz + zy],
            [yx - xy, xz + zx, yz + zy, 1 - xx - yy + zz],
        ]
    )
    # Every row is a multiple of the quaternion; the one with the largest diagonal is the safest.
    best = np.argmax(np.einsum("ii...->i...", outer), axis=0)
    return normalised(np.moveaxis(np.take_along_axis(outer, best[None, None], axis=0)[0], 0, -1))


def mean(quat: Floats) -> Floats:
    """Return the mean rotation over the first axis, whatever the quaternions' signs."""
    largest = np.linalg.eigh(np.einsum("n...i,n...j->...ij", quat, quat))[1][..., -1]
    return largest * np.copysign(1.0, largest[..., :1])


def continuous(quat: Floats) -> Floats:
    """Return the same rotations with no jump of sign along the first axis."""
    steps = np.copysign(1.0, dot(quat[1:], quat[:-1]))
    signs = np.cumprod(np.concatenate([np.ones((1, *steps.shape[1:])), steps]), axis=0)
    return quat * signs[..., None]


def best_rotation(covariance: Floats) -> tuple[Floats, Floats]:
    """Solve Wahba's problem for sums of (target)(source)ᵀ; also return their singular values."""
    left, spread, right = np.linalg.svd(covariance)
    left[..., 2] *= np.sign(np.linalg.det(left @ right))[..., None]
    return left @ right, spread
