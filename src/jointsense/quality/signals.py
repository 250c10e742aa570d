"""What the raw signals show of each sensor's health, whichever method then uses them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import GRAVITY_MS2, Flags, Floats, Recording, Sensor
from jointsense.core.sampling import Seconds, cut_into_seconds
from jointsense.core.signal import true_runs
from jointsense.core.vectors import dot, norm
from jointsense.quality.seconds import blurred

# No sensor's range ends below these.
_LEAST_GYR_RANGE_RAD_S = 4.0
_LEAST_ACC_RANGE_MS2 = 1.9 * GRAVITY_MS2
_TOP_SHARE, _SHOULDER_SHARE = 0.995, 0.97
_LEAST_CLIPPED = 5
_MOVING_RAD_S = 0.5
_LEAST_LEVEL_SHARE = 0.2


@dataclass(frozen=True)
class Slippage:
    """A sensor, by its body, that turned on its segment and stayed turned.

    `joints` finds slips, but is in the same layer, so its `Slip` cannot be imported here.
    """

    body: str
    time_s: float
    angle_rad: float


@dataclass(frozen=True)
class SignalChecks:
    """S sensors in each of K seconds from the recording's start; every array has shape (K, S).

    Attributes:
        north_error_rad: How far the magnetic field may point from north, going by how far its
            strength and dip are from the earth's. NaN for a sensor with no magnetometer.
        lost_turn_rad: About how much turning the gyroscope missed at the end of its range.
        lost_speed_ms: The same for the accelerometer.
        frozen: The sensor repeats one value while the others move.
    """

    bodies: tuple[str, ...]
    north_error_rad: Floats
    lost_turn_rad: Floats
    lost_speed_ms: Floats
    frozen: Flags
    slips: tuple[Slippage, ...] = ()


def check_signals(recording: Recording, slips: Sequence[Slippage] = ()) -> SignalChecks:
    """Look through a whole recording for a disturbed field, saturation and frozen signals."""
    seconds, rate_hz = cut_into_seconds(recording.time_s), recording.rate_hz
    sensors = list(recording.sensors.values())
    lost_turn = [_clipped_area(s.gyr, _LEAST_GYR_RANGE_RAD_S, seconds) for s in sensors]
    lost_speed = [_clipped_area(s.acc, _LEAST_ACC_RANGE_MS2, seconds) for s in sensors]
    return SignalChecks(
        bodies=tuple(recording.sensors),
        north_error_rad=_north_error_rad(sensors, seconds),
        lost_turn_rad=np.column_stack(lost_turn) / rate_hz,
        lost_speed_ms=np.column_stack(lost_speed) / rate_hz,
        frozen=_frozen(sensors, seconds, rate_hz),
        slips=tuple(slips),
    )


def _present(sensor: Sensor, seconds: Seconds) -> Flags:
    if sensor.missing is None:
        return np.ones(len(seconds), dtype=bool)
    return seconds.mean(sensor.missing) == 0


def _north_error_rad(sensors: Sequence[Sensor], seconds: Seconds) -> Floats:
    shape = len(seconds), len(sensors)
    off_strength, upward = np.full(shape, np.nan), np.full(shape, np.nan)
    for column, sensor in enumerate(sensors):
        if sensor.mag is None:
            continue
        strength = norm(sensor.mag)
        seen = _present(sensor, seconds) & (strength[seconds.first] > 0)
        if not seen.any():
            continue
        usual = np.median(seconds.mean(strength)[seen])
        off_strength[:, column] = seconds.mean((strength / usual - 1.0) ** 2) * seen
        if sensor.acc is not None:
            # A dot product is the same in every frame, and over a few seconds a limb's own
            # acceleration averages out: so this is the field's upward part, with no fusion.
            product = seconds.mean(dot(sensor.mag, sensor.acc))
            upward[seen, column] = product[seen] / (usual * GRAVITY_MS2)
    # The dip is shared, so a sensor that is always near iron stands out against the others.
    earth = float(np.nanmedian(upward)) if np.isfinite(upward).any() else 0.0
    off_upward = np.nan_to_num(blurred(upward) - earth) ** 2
    level = max(np.sqrt(max(1.0 - earth**2, 0.0)), _LEAST_LEVEL_SHARE)
    # The sideways part of a stray field turns north and cannot be seen; these two parts can.
    return np.arctan(np.sqrt(0.5 * (off_strength + off_upward)) / level)


def _clipped_area(signal: Floats | None, least_range: float, seconds: Seconds) -> Floats:
    """Return the size of the sum of what each second's clipped peaks lack, shape (K,)."""
    lost = np.zeros((len(seconds), 3))
    for axis, values in enumerate(() if signal is None else signal.T):
        for sign in (1.0, -1.0):
            side = sign * values
            for start, stop in true_runs(_at_the_end(side, least_range)):
                # The peak is taken for a parabola with the slope that leads into and out of it.
                rise = side[max(start - 1, 0)] - side[max(start - 2, 0)]
                fall = side[min(stop, len(side) - 1)] - side[min(stop + 1, len(side) - 1)]
                area = max(rise + fall, 0.0) * (stop - start) ** 2 / 12.0
                second = np.searchsorted(seconds.stop, start, "right")
                lost[second, axis] += sign * min(area, side[start] * (stop - start))
    return np.linalg.norm(lost, axis=1)


def _at_the_end(values: Floats, least_range: float) -> Flags:
    """Flag the samples that pile up at the largest value, as true peaks never do.

    This is reported and costs a sensor weight, so it takes a pile. `fusion.tracks` only loosens
    its hold on the gyroscope for a moment, so there one repeated value near the top is enough.
    """
    top = values.max()
    if top > least_range:
        at_top = values > _TOP_SHARE * top
        count = int(at_top.sum())
        below = int(np.sum(values > _SHOULDER_SHARE * top)) - count
        if count >= max(_LEAST_CLIPPED, 3 * below):
            return at_top
    return np.zeros(0, dtype=bool)


def _frozen(sensors: Sequence[Sensor], seconds: Seconds, rate_hz: float) -> Flags:
    shape = len(seconds), len(sensors)
    unchanged, moving = np.zeros(shape, dtype=bool), np.zeros(shape, dtype=bool)
    rows = np.linspace(seconds.first, seconds.stop - 1, 8).astype(np.int64)
    for column, sensor in enumerate(sensors):
        if sensor.gyr is not None:
            probes = sensor.gyr[rows]
            speed_rad_s = np.linalg.norm(probes, axis=-1)
        elif sensor.quat is not None:
            probes = sensor.quat[rows]
            speed_rad_s = quaternions.angle_between_rad(probes, sensor.quat[rows - 1]) * rate_hz
        else:
            continue
        present = _present(sensor, seconds) & (seconds.stop - seconds.first > rate_hz / 2)
        unchanged[:, column] = (np.ptp(probes, axis=0).max(axis=-1) < 1e-12) & present
        moving[:, column] = speed_rad_s.mean(axis=0) > _MOVING_RAD_S
    # A coarse sensor at rest may repeat its value too, even while one other limb moves.
    others = np.maximum((~unchanged).sum(axis=1), 1)
    return unchanged & ((moving & ~unchanged).sum(axis=1) > others / 2)[:, None]
