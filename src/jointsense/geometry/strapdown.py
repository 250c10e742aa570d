"""Kernels that follow a sensor's turns: integrate a gyroscope, and smooth a drifting heading."""

import numpy as np

from jointsense.core import tuple_math as tm
from jointsense.core.compiled import kernel
from jointsense.core.data import Complexes, Floats, packed


@kernel
def advanced(quat: tm.Quat, rate_rad_s: tm.Vec, rate_hz: float) -> tm.Quat:
    """Return an orientation one sample later, at an angular rate in the sensor's frame."""
    return tm.multiply(quat, tm.from_rotvec(tm.scaled(rate_rad_s, 1.0 / rate_hz)))


@kernel
def integrate(gyr: Floats, rate_hz: float) -> Floats:
    """Return the rotation from the sensor at each sample to the sensor at the first, (N, 4)."""
    quat = np.empty((len(gyr), 4))
    q = (1.0, 0.0, 0.0, 0.0)
    for row in range(len(gyr)):
        if row > 0:
            q = tm.normalised(advanced(q, tm.vec_at(gyr, row), rate_hz))
        tm.put_quat(quat, row, q)
    return quat


@kernel
def smooth_heading(measured: Complexes, wander: Floats) -> Floats:
    """Return the heading of a random walk at K + 1 times, from the K intervals between them.

    Args:
        measured: Each interval's heading as the argument, and one over its variance as the length.
        wander: The variance that the heading gains in each interval.
    """
    count = len(measured)
    before, after = np.zeros(count + 1, np.complex128), np.zeros(count + 1, np.complex128)
    for done in range(count):
        known = before[done] + measured[done]
        before[done + 1] = known / (1.0 + abs(known) * wander[done])
        back = count - 1 - done
        known = after[back + 1] + measured[back]
        after[back] = known / (1.0 + abs(known) * wander[back])
    return np.angle(before + after)


def rotated(quat: Floats, vectors: Floats) -> Floats:
    """As `quaternions.rotate` for shapes (N, 4) and (N, 3) or (3,), with no temporaries."""
    return _rotated(packed(quat), packed(np.reshape(vectors, (-1, 3))))


@kernel
def _rotated(quat: Floats, vectors: Floats) -> Floats:
    result = np.empty((len(quat), 3))
    for row in range(len(quat)):
        vector = tm.vec_at(vectors, min(row, len(vectors) - 1))
        tm.put_vec(result, row, tm.rotate(tm.quat_at(quat, row), vector))
    return result
