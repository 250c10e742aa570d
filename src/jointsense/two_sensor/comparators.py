"""The two filters against which Allseits et al. 2018 set their gyroscope-only angle.

Both run forwards only, as they would on a device.
"""

import math

import numpy as np

from jointsense.core.compiled import kernel
from jointsense.core.data import GRAVITY_MS2, Floats
from jointsense.two_sensor.centre import Complexes
from jointsense.two_sensor.seel import TIME_CONSTANT_S, PlaneSignals
from jointsense.two_sensor.smoothing import integrated

_START_S = 0.5
_GYROSCOPE_NOISE = np.deg2rad(0.3)
"""rad/√s at rest."""
_LEAK = 0.05
"""√s: the part of the turning across the axis that adds to that noise."""
_BIAS_SD_RAD_S = np.deg2rad(1.0)
_BIAS_WANDER = np.deg2rad(0.01)
"""rad/s/√s."""
_ACCELERATION_NOISE = 0.3
"""m/s²·√s, most of it from soft tissue."""
_SHAKE = 0.5
"""√s: the part of any departure from gravity that adds to that noise."""


def complementary_angle(signals: PlaneSignals) -> Floats:
    """Return Seel's blend of the gyroscopes' and the accelerometers' angle, shape (N,)."""
    gyr_rad = integrated(signals.rate_rad_s, signals.rate_hz)
    acc_rad = np.angle(signals.proximal * np.conj(signals.distal))
    weight = 1.0 / (TIME_CONSTANT_S * signals.rate_hz)
    return _blended(gyr_rad, acc_rad, weight, _start_rad(signals, gyr_rad))


def kalman_angle(signals: PlaneSignals) -> Floats:
    """Return the angle from an extended Kalman filter over it and the rate's bias, shape (N,).

    The measurement is the proximal sensor's acceleration in the joint's plane, predicted by
    turning the distal sensor's through the angle.
    """
    gyr_rad = integrated(signals.rate_rad_s, signals.rate_hz)
    noise = _GYROSCOPE_NOISE**2 + (_LEAK * signals.across_rad_s) ** 2
    start_rad, step_s = _start_rad(signals, gyr_rad), 1.0 / signals.rate_hz
    return _kalman(gyr_rad, noise, signals.proximal, signals.distal, start_rad, step_s)


def _start_rad(signals: PlaneSignals, gyr_rad: Floats) -> float:
    rows = slice(0, max(round(_START_S * signals.rate_hz), 1))
    turned = signals.distal[rows] * np.exp(1j * gyr_rad[rows])
    return float(np.angle(np.vdot(turned, signals.proximal[rows])))


@kernel
def _blended(gyr_rad: Floats, acc_rad: Floats, weight: float, start_rad: float) -> Floats:
    angle_rad = np.empty(len(gyr_rad))
    offset_rad = start_rad
    for row in range(len(gyr_rad)):
        gap_rad = acc_rad[row] - gyr_rad[row] - offset_rad
        offset_rad += weight * ((gap_rad + math.pi) % (2.0 * math.pi) - math.pi)
        angle_rad[row] = gyr_rad[row] + offset_rad
    return angle_rad


@kernel
def _kalman(
    gyr_rad: Floats,
    noise: Floats,
    proximal: Complexes,
    distal: Complexes,
    start_rad: float,
    step_s: float,
) -> Floats:
    angle_rad = np.empty(len(gyr_rad))
    offset_rad, bias_rad_s = start_rad, 0.0
    angle_variance, covariance, bias_variance = 0.05**2, 0.0, _BIAS_SD_RAD_S**2
    for row in range(len(gyr_rad)):
        offset_rad -= bias_rad_s * step_s
        angle_variance += step_s * (noise[row] - 2.0 * covariance + step_s * bias_variance)
        covariance -= step_s * bias_variance
        bias_variance += step_s * _BIAS_WANDER**2

        # The Jacobian is the prediction turned by a right angle, so the update is a scalar one.
        predicted = distal[row] * np.exp(1j * (gyr_rad[row] + offset_rad))
        slope_squared = abs(predicted) ** 2
        jolt = abs(proximal[row]) - GRAVITY_MS2
        measurement_variance = (_ACCELERATION_NOISE**2 + (_SHAKE * jolt) ** 2) / step_s
        gain = 1.0 / (slope_squared * angle_variance + measurement_variance)
        innovation = (proximal[row] * np.conj(predicted)).imag
        offset_rad += gain * angle_variance * innovation
        bias_rad_s += gain * covariance * innovation
        bias_variance -= gain * slope_squared * covariance**2
        covariance *= gain * measurement_variance
        angle_variance *= gain * measurement_variance
        angle_rad[row] = gyr_rad[row] + offset_rad
    return angle_rad
