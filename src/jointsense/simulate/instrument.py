"""What an imperfect sensor makes of its true motion."""

from dataclasses import replace

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Flags, Floats, Sensor
from jointsense.core.sampling import bridged, bridged_rotations
from jointsense.simulate.curves import random_walk, wander
from jointsense.simulate.scenario import Scenario, sensor_id, stream

_NOISE_RATE_HZ = 100.0
_VENDOR_WANDER_S = 12.0
_VENDOR_NORTH_SHARE = 0.4
"""The share of a lasting error in magnetic north that reaches the vendor's heading."""
_VENDOR_LAG_S = 15.0


class Instrument:
    """One sensor. It keeps state, so it must be given a trial's pieces in order."""

    def __init__(self, body: str, scenario: Scenario) -> None:
        self._id = sensor_id(body)
        self._errors, self._rate_hz = scenario.sensors, scenario.rate_hz
        self._dropouts = [dropout for dropout in scenario.dropouts if dropout.body == body]
        self._last_s = (round(scenario.duration_s * scenario.rate_hz) - 1) / scenario.rate_hz
        seeds = scenario.subject, scenario.seed
        self._noise, self._losses = stream(f"noise {body}", *seeds), stream(f"loss {body}", *seeds)
        self._acc_bias, self._gyr_bias = stream(f"bias {body}", *seeds).standard_normal((2, 3))
        duration_s = scenario.duration_s
        self._bias_walk = random_walk(stream(f"walk {body}", *seeds), duration_s, 5.0, (3,))
        self._vendor = wander(stream(f"vendor {body}", *seeds), duration_s, _VENDOR_WANDER_S, (3,))
        self._north_error_rad = 0.0

    def gyr_bias_rad_s(self, time_s: Floats) -> Floats:
        walked = self._errors.gyr_bias_walk_rad_s * self._bias_walk(time_s) / np.sqrt(3600.0)
        return self._errors.gyr_bias_rad_s * self._gyr_bias + walked

    def measure(
        self, time_s: Floats, quat: Floats, acc: Floats, gyr: Floats, earth_field: Floats
    ) -> Sensor:
        """Return the signals, given the true ones and the field in the earth's frame."""
        errors = self._errors
        noise = self._noise.standard_normal((3, len(time_s), 3))
        noise *= np.sqrt(self._rate_hz / _NOISE_RATE_HZ)
        acc = acc + errors.acc_bias_ms2 * self._acc_bias + errors.acc_noise_ms2 * noise[0]
        gyr = gyr + self.gyr_bias_rad_s(time_s) + errors.gyr_noise_rad_s * noise[1]
        mag = quaternions.rotate(quaternions.inverse(quat), earth_field)
        spread_deg = errors.vendor_tilt_deg, errors.vendor_tilt_deg, errors.vendor_heading_deg
        vendor_error = np.radians(spread_deg) * self._vendor(time_s)
        vendor_error[:, 2] += _VENDOR_NORTH_SHARE * self._lasting_north_error_rad(earth_field)
        return Sensor(
            self._id,
            acc=np.clip(acc, -errors.acc_range_ms2, errors.acc_range_ms2),
            gyr=np.clip(gyr, -errors.gyr_range_rad_s, errors.gyr_range_rad_s),
            mag=mag + errors.mag_noise * noise[2],
            quat=quaternions.multiply(quaternions.from_rotvec(vendor_error), quat),
            missing=self._in_dropout(time_s),
        )

    def received(self, time_s: Floats) -> Flags:
        """Return which packets arrive."""
        dropped = self._losses.random(len(time_s)) < self._errors.dropped_share
        return ~(dropped & self._may_be_lost(time_s) | self._in_dropout(time_s))

    def _in_dropout(self, time_s: Floats) -> Flags:
        flags = np.zeros(len(time_s), dtype=bool)
        for dropout in self._dropouts:
            flags |= (time_s >= dropout.start_s) & (time_s < dropout.start_s + dropout.duration_s)
        return flags & self._may_be_lost(time_s)

    def _may_be_lost(self, time_s: Floats) -> Flags:
        """Without its first and last packet, a file would not show how long the trial was."""
        return (time_s > 0) & (time_s < self._last_s)

    def _lasting_north_error_rad(self, earth_field: Floats) -> Floats:
        """Return the field's turn from north, through a first-order low-pass filter."""
        error_rad = np.arctan2(earth_field[:, 0], earth_field[:, 1])
        gain = 1.0 / (self._rate_hz * _VENDOR_LAG_S)
        decay = (1.0 - gain) ** np.arange(1, len(error_rad) + 1)
        lasting_rad = decay * (self._north_error_rad + gain * np.cumsum(error_rad / decay))
        self._north_error_rad = lasting_rad[-1]
        return lasting_rad


def with_losses_bridged(sensor: Sensor, lost: Flags) -> Sensor:
    """Return a sensor with straight lines in place of its lost packets, as a reader would."""
    missing = sensor.missing if sensor.missing is not None and sensor.missing.any() else None
    if not lost.any():
        return replace(sensor, missing=None)
    acc, gyr, mag = (
        None if signal is None else bridged(signal, ~lost)
        for signal in (sensor.acc, sensor.gyr, sensor.mag)
    )
    quat = None if sensor.quat is None else bridged_rotations(sensor.quat, ~lost)
    return Sensor(sensor.id, acc, gyr, mag, quat, missing)
