"""What Madgwick's and Mahony's filters share: their input, their start and their references."""

import math
from typing import NamedTuple

import numpy as np

from jointsense.core import quaternions
from jointsense.core import tuple_math as tm
from jointsense.core.compiled import kernel
from jointsense.core.data import Floats
from jointsense.core.signal import running_sums
from jointsense.core.vectors import norm
from jointsense.detect.motion import MOTION
from jointsense.geometry.strapdown import integrate

UP = (0.0, 0.0, 1.0)
_SEARCH_S = 10.0
_REST_S = 1.0
"""A filter starts from a rest of this length within the first `_SEARCH_S`; both are judgements."""


class FilterInput(NamedTuple):
    """One sensor's signals, shape (N, 3). A sample of `acc` or `mag` at zero corrects nothing.

    Attributes:
        gyr: In rad/s. The other two may have any unit.
        mag_step: `mag` is used once in this many samples, or never if it is 0.
        start: Sensor to earth at the first sample, shape (4,).
    """

    gyr: Floats
    acc: Floats
    mag: Floats
    mag_step: int
    start: Floats
    rate_hz: float


def filter_input(
    gyr: Floats, acc: Floats, mag: Floats | None, rate_hz: float, mag_interval_s: float
) -> FilterInput:
    """Return the input of a filter that uses the magnetometer once in `mag_interval_s`."""
    start = _starting_orientation(gyr, acc, mag, rate_hz)
    # With no magnetometer any array of its type will do, and spares compiling a second kernel.
    field, mag_step = (acc, 0) if mag is None else (mag, max(round(mag_interval_s * rate_hz), 1))
    return FilterInput(gyr, acc, field, mag_step, start, rate_hz)


@kernel
def unit(v: tm.Vec) -> tm.Vec:
    length = tm.norm(v)
    return tm.scaled(v, 1.0 / length) if length > 0.0 else v


@kernel
def northward(q: tm.Quat, field: tm.Vec) -> tm.Vec:
    """Return the measured field in the earth frame, turned to north with its dip kept."""
    x, y, z = tm.rotate(q, field)
    return math.hypot(x, y), 0.0, z


def _starting_orientation(gyr: Floats, acc: Floats, mag: Floats | None, rate_hz: float) -> Floats:
    """Return the orientation in the first rest, carried back to the start by the gyroscope.

    If the recording does not begin with a rest, its stillest early stretch serves.
    """
    head = gyr[: max(round(_SEARCH_S * rate_hz), 1)]
    length = min(max(round(_REST_S * rate_hz), 1), len(head))
    sums = running_sums(norm(head))
    speed_rad_s = (sums[length:] - sums[:-length]) / length
    first = int(np.argmin(np.maximum(speed_rad_s, MOTION.turning_rad_s)))
    rest = slice(first, first + length)
    to_start = integrate(head, rate_hz)[rest]
    field = np.zeros(3) if mag is None else quaternions.rotate(to_start, mag[rest]).mean(axis=0)
    return _static_orientation(quaternions.rotate(to_start, acc[rest]).mean(axis=0), field)


def _static_orientation(up: Floats, field: Floats) -> Floats:
    """Return the sensor-to-earth rotation that takes `up` to Z and `field` into the XZ plane.

    If the field has no horizontal part, the sensor's most horizontal axis stands in for north.
    """
    if not up.any():
        return quaternions.IDENTITY
    z = quaternions.normalised(up)
    west = np.cross(z, field)
    if not west.any():
        west = np.cross(z, np.eye(3)[np.argmin(np.abs(z))])
    y = quaternions.normalised(west)
    return quaternions.from_matrix(np.array([np.cross(y, z), y, z]))
