"""The filters that see one sensor at a time."""

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Floats, Sensor
from jointsense.core.options import FusionOptions
from jointsense.core.vectors import UP
from jointsense.fusion.signals import inertial_signals, magnetic_signal

_EAST_NORTH_TO_NORTH_WEST = quaternions.about(UP, -np.pi / 2)


def filter_sensor(
    sensor: Sensor, rate_hz: float, method: str, options: FusionOptions, on_foot: bool = False
) -> Floats:
    """Return one sensor's orientations, shape (N, 4), by `madgwick`, `mahony` or `vqf`."""
    gyr, acc = inertial_signals(sensor)
    mag = magnetic_signal(sensor, options)
    if method == "vqf":
        return _vqf(gyr, acc, mag, rate_hz)

    from jointsense.fusion.complementary import madgwick, mahony
    from jointsense.fusion.strapdown import starting_orientation

    rate_hz = float(rate_hz)
    start = starting_orientation(gyr, acc, mag, rate_hz)
    interval_s = options.foot_magnetometer_interval_s if on_foot else 0.0
    field, mag_step = (acc, 0) if mag is None else (mag, max(round(interval_s * rate_hz), 1))
    if method == "madgwick":
        return madgwick(gyr, acc, field, mag_step, start, rate_hz, float(options.beta_at(rate_hz)))
    gains = float(options.mahony_kp), float(options.mahony_ki)
    return mahony(gyr, acc, field, mag_step, start, rate_hz, *gains)


def _vqf(gyr: Floats, acc: Floats, mag: Floats | None, rate_hz: float) -> Floats:
    from vqf import offlineVQF

    estimate = offlineVQF(gyr, acc, mag, 1.0 / rate_hz)
    if mag is None:
        return np.asarray(estimate["quat6D"])
    return quaternions.multiply(_EAST_NORTH_TO_NORTH_WEST, estimate["quat9D"])
