"""How fast a sensor turns, and from what speed it counts as moving."""

from dataclasses import dataclass, replace

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import DEG, GRAVITY_MS2, Floats, Ints, Sensor


@dataclass(frozen=True)
class MotionParams:
    """Angular speeds of a segment. They are judgements, checked on the real recordings."""

    turning_rad_s: float = 0.1
    """Above noise and a gyroscope's bias: the motion says something of a joint."""
    moving_rad_s: float = 15.0 * DEG
    """Above postural sway and fidgeting: a deliberate movement."""
    brisk_rad_s: float = 0.5
    """As a leg's segments turn in slow walking."""


MOTION = MotionParams()


def angular_rate(sensor: Sensor, rate_hz: float, rows: Ints) -> Floats:
    """Return the gyroscope at rows of any shape or, if there is none, the orientation's rate."""
    if sensor.gyr is not None:
        return sensor.gyr[rows]
    if sensor.quat is None:
        raise ValueError(f"Sensor {sensor.id} has neither a gyroscope nor an orientation.")
    before, after = np.maximum(rows - 1, 0), np.minimum(rows + 1, len(sensor) - 1)
    step_s = np.maximum(after - before, 1) / rate_hz
    return quaternions.angular_rate(sensor.quat[before], sensor.quat[after], step_s)


def has_rate(sensor: Sensor) -> bool:
    return sensor.gyr is not None or sensor.quat is not None


def completed(sensor: Sensor, rate_hz: float) -> Sensor:
    """Return the sensor with a missing gyroscope or accelerometer made from its orientation."""
    if sensor.quat is not None and sensor.gyr is None:
        steps = quaternions.angular_rate(sensor.quat[:-1], sensor.quat[1:], 1.0 / rate_hz)
        steps = np.pad(steps, ((1, 1), (0, 0)), "edge")
        sensor = replace(sensor, gyr=0.5 * (steps[:-1] + steps[1:]))
    if sensor.quat is not None and sensor.acc is None:
        sensor = replace(sensor, acc=GRAVITY_MS2 * quaternions.vertical_in_sensor(sensor.quat))
    return sensor


def moving_time_s(speed_rad_s: Floats, rate_hz: float, least_rad_s: Floats | float) -> float:
    """Return how long, in all, an angular speed is above one of the speeds in `MOTION`."""
    return int(np.count_nonzero(speed_rad_s > least_rad_s)) / rate_hz


def moving_share(speed_rad_s: Floats) -> Floats:
    """Return a weight that rises from 0 at rest to 1 in brisk motion."""
    return np.minimum(speed_rad_s / MOTION.brisk_rad_s, 1.0)
