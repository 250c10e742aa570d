"""How far gravity seems to turn in a frame that a sensor's own gyroscope holds still.

If the gyroscope reads true, gravity stays put in that frame, and what remains of the acceleration
integrates to the body's own small changes of speed. If it does not, gravity leaks in.
"""

from dataclasses import dataclass

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import GRAVITY_MS2, Floats, Sensor
from jointsense.core.signal import block_means
from jointsense.core.vectors import cross_matrices, norm
from jointsense.geometry.strapdown import integrate, rotated


@dataclass(frozen=True)
class DriftParams:
    """These are judgements, checked on all the real recordings."""

    window_s: float = 4.0
    integration_hz: float = 100.0
    velocity_hz: float = 12.5
    lever_damping_rad_s: float = 0.22
    """Keeps the lever arm short about an axis that turns slower than this."""
    least_m_s: float = 0.1
    """What sway and noise give."""


DRIFT = DriftParams()


def velocity_drift(sensor: Sensor, rate_hz: float, gains: Floats) -> Floats | None:
    """Return the logarithm of the squared velocity that no lever arm or steady bias explains.

    Args:
        gains: H sets of factors on the gyroscope's axes, shape (H, 3).

    Returns:
        Shape (H,); None if there is no window of measured samples.
    """
    size = max(int(rate_hz / DRIFT.integration_hz), 1)
    gyr, acc = (block_means(each, size) for each in sensor.inertial_signals())
    rate_hz /= size
    step = max(round(rate_hz / DRIFT.velocity_hz), 1)
    count = -(-len(gyr) // step)
    length = min(round(DRIFT.window_s * rate_hz / step), count)
    rows = np.arange(0, count - length + 1, length // 2)[:, None] + np.arange(length)
    if sensor.missing is not None:
        rows = rows[~sensor.missing[rows * step * size].any(axis=1)]
    if not len(rows):
        return None
    # Each window has a frame of its own, so all the gains can be integrated in one run.
    halfway = (gyr + np.vstack([gyr[:1], gyr[:-1]])) / 2.0
    quat = integrate((gains[:, None] * halfway).reshape(-1, 3), rate_hz)
    turned = rotated(quat, np.tile(acc, (len(gains), 1))).reshape(len(gains), -1, 3)
    velocity = (np.cumsum(turned, axis=1) - turned / 2.0)[:, ::step] / rate_hz
    matrices = quaternions.to_matrix(quat.reshape(len(gains), -1, 4)[:, ::step])
    of_lever = matrices @ cross_matrices(gains[:, None] * gyr[::step])
    terms = np.concatenate([velocity[..., None], of_lever], axis=-1)[:, rows]

    time_s = (np.arange(length) - (length - 1) / 2.0) * step / rate_hz
    gravity_ms2 = norm(time_s @ terms[..., 0] / (time_s @ time_s))
    trends = np.linalg.qr(np.vander(time_s, 3))[0]
    terms = terms.reshape(*terms.shape[:3], 12)
    terms = (terms - trends @ (trends.T @ terms)).reshape(len(gains), -1, 4)
    moments = terms.swapaxes(1, 2) @ terms / rows.size
    damped = moments[:, 1:, 1:] + DRIFT.lever_damping_rad_s**2 * np.eye(3)
    explained = (moments[:, :1, 1:] @ np.linalg.solve(damped, moments[:, 1:, :1]))[:, 0, 0]
    lost = np.mean((gravity_ms2 - GRAVITY_MS2) ** 2, axis=1) * np.mean(time_s**2)
    return np.log(moments[:, 0, 0] - explained + lost + DRIFT.least_m_s**2)
