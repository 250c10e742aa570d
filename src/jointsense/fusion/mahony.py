"""The proportional-integral filter of Mahony et al. 2008."""

import numpy as np

from jointsense.core import tuple_math as tm
from jointsense.core.compiled import kernel
from jointsense.core.data import Floats
from jointsense.fusion.complementary import UP, FilterInput, northward, unit
from jointsense.geometry.strapdown import advanced


@kernel
def mahony(given: FilterInput, kp: float, ki: float) -> Floats:
    """Follow the gyroscope, and feed back the error in gravity and field, and its integral.

    Returns:
        Sensor-to-earth quaternions, shape (N, 4).
    """
    gyr, acc, mag, mag_step, start, rate_hz = given
    quat = np.empty((len(gyr), 4))
    quat[0] = start
    q = tm.quat_at(quat, 0)
    integral = (0.0, 0.0, 0.0)
    for row in range(1, len(gyr)):
        q = advanced(q, tm.vec_at(gyr, row), rate_hz)
        error = tm.cross(unit(tm.vec_at(acc, row)), tm.rotate(tm.inverse(q), UP))
        if mag_step > 0 and row % mag_step == 0:
            field = unit(tm.vec_at(mag, row))
            error = tm.add(error, tm.cross(field, tm.rotate(tm.inverse(q), northward(q, field))))
        integral = tm.add(integral, tm.scaled(error, ki / rate_hz))
        q = tm.normalised(advanced(q, tm.add(tm.scaled(error, kp), integral), rate_hz))
        tm.put_quat(quat, row, q)
    return quat
