"""The gradient-descent filter of Madgwick et al. 2011."""

import math

import numpy as np

from jointsense.core import tuple_math as tm
from jointsense.core.compiled import kernel
from jointsense.core.data import Floats
from jointsense.fusion.complementary import UP, FilterInput, northward, unit
from jointsense.geometry.strapdown import advanced


@kernel
def madgwick(given: FilterInput, beta: float) -> Floats:
    """Follow the gyroscope, and descend the error in gravity and field at `beta` rad/s.

    Returns:
        Sensor-to-earth quaternions, shape (N, 4).
    """
    gyr, acc, mag, mag_step, start, rate_hz = given
    quat = np.empty((len(gyr), 4))
    quat[0] = start
    q = tm.quat_at(quat, 0)
    for row in range(1, len(gyr)):
        q = advanced(q, tm.vec_at(gyr, row), rate_hz)
        slope = _gradient(q, UP, unit(tm.vec_at(acc, row)))
        if mag_step > 0 and row % mag_step == 0:
            field = unit(tm.vec_at(mag, row))
            slope = _plus(slope, _gradient(q, northward(q, field), field), 1.0)
        size = math.sqrt(slope[0] ** 2 + slope[1] ** 2 + slope[2] ** 2 + slope[3] ** 2)
        if size > 1e-12:
            q = _plus(q, slope, -beta / (size * rate_hz))
        q = tm.normalised(q)
        tm.put_quat(quat, row, q)
    return quat


@kernel
def _gradient(q: tm.Quat, in_earth: tm.Vec, measured: tm.Vec) -> tm.Quat:
    """Return the gradient in q, up to a factor, of |q⁻¹ in_earth q − measured|²."""
    if tm.dot(measured, measured) == 0.0:
        return 0.0, 0.0, 0.0, 0.0
    axis = (q[1], q[2], q[3])
    miss = tm.subtract(tm.rotate(tm.inverse(q), in_earth), measured)
    along = tm.add(tm.scaled(miss, tm.dot(axis, in_earth)), tm.scaled(in_earth, tm.dot(axis, miss)))
    against = tm.add(
        tm.scaled(axis, 2.0 * tm.dot(in_earth, miss)), tm.scaled(tm.cross(in_earth, miss), q[0])
    )
    x, y, z = tm.subtract(along, against)
    return -tm.dot(tm.cross(axis, in_earth), miss), x, y, z


@kernel
def _plus(a: tm.Quat, b: tm.Quat, factor: float) -> tm.Quat:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2], a[3] + factor * b[3]
