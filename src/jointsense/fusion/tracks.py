"""Condense each sensor's signals to about ten ticks a second, in its gyroscope's own frame.

That frame, the *strapdown frame*, is where integrating the gyroscope alone says the earth is. It
drifts slowly against the real earth, so signals can be averaged in it. An orientation is then a
slow *correction*, known at a knot every `TICKS_PER_KNOT` ticks, times the strapdown rotation.
"""

from dataclasses import dataclass

import numpy as np

from jointsense.core import quaternions
from jointsense.core import tuple_math as tm
from jointsense.core.compiled import kernel
from jointsense.core.data import Flags, Floats, Ints, Recording, Sensor
from jointsense.core.messages import progress
from jointsense.core.options import FusionOptions
from jointsense.core.signal import true_runs
from jointsense.fusion.signals import inertial_signals, magnetic_signal
from jointsense.fusion.strapdown import integrate

TICKS_PER_KNOT = 10
MOVING_RAD_S = 0.5
"""A segment that turns this fast is on the move, not holding a posture."""
_TICK_S = 0.1
_VQF_SETTINGS = {"biasClip": 5.0}
"""In deg/s. Uncalibrated gyroscopes pass the default of 2."""
_SLOWEST_RANGE_RAD_S = 4.0
"""No gyroscope saturates below this."""


@dataclass(frozen=True)
class Tracks:
    """S sensors at T ticks. Signals are means over a triangle from the tick before to the next.

    Attributes:
        step: Samples from one tick to the next.
        quat: Sensor to strapdown frame, shape (T, S, 4).
        force: Specific force in m/s², strapdown frame, shape (T, S, 3).
        field: Magnetic field, strapdown frame, shape (T, S, 3); zero with no magnetometer.
        speed_rad_s: RMS angular speed from the tick before to this one, shape (T, S).
        valid: False in gaps and at both ends, shape (T, S).
        blind: True where turns went unseen, in a gap or with the gyroscope saturated, (T, S).
        gyr_bias_rad_s: The rough bias that was taken off before integrating, shape (S, 3).
        level: A first correction at each knot, right in tilt only, shape (K + 1, S, 4).
    """

    step: int
    tick_s: float
    quat: Floats
    force: Floats
    field: Floats
    speed_rad_s: Floats
    valid: Flags
    blind: Flags
    gyr_bias_rad_s: Floats
    level: Floats

    @property
    def knot_s(self) -> float:
        return self.tick_s * TICKS_PER_KNOT


def condense(recording: Recording, options: FusionOptions) -> tuple[Tracks, Floats]:
    """Return the tracks, and the strapdown rotation at every sample, shape (N, S, 4)."""
    samples, count, rate_hz = len(recording), len(recording.sensors), float(recording.rate_hz)
    step = max(round(_TICK_S * rate_hz), 1)
    knots = max(-(-(samples - 1) // (step * TICKS_PER_KNOT)), 1)
    rows = step * np.arange(knots * TICKS_PER_KNOT + 1)
    inside = (rows >= step) & (rows + step <= samples)
    shape = (len(rows), count)
    tracks = Tracks(
        step,
        step / rate_hz,
        quat=np.zeros((*shape, 4)),
        force=np.zeros((*shape, 3)),
        field=np.zeros((*shape, 3)),
        speed_rad_s=np.zeros(shape),
        valid=np.zeros(shape, dtype=bool),
        blind=np.zeros(shape, dtype=bool),
        gyr_bias_rad_s=np.zeros((count, 3)),
        level=np.zeros((knots + 1, count, 4)),
    )
    rows = np.minimum(rows, samples - 1)
    sensors = list(recording.sensors.values())
    missing = recording.missing
    # VQF needs much memory for a while, so it is done with before the large result exists.
    for column, sensor in enumerate(progress(sensors, "Levelling")):
        tracks.level[:, column], tracks.gyr_bias_rad_s[column] = _six_axis(
            sensor, missing[:, column], rows[::TICKS_PER_KNOT], rate_hz
        )
        tracks.valid[:, column] = inside & ~_near(missing[:, column], rows, step)
    strapdown = np.empty((samples, count, 4))
    for column, sensor in enumerate(sensors):
        mag = magnetic_signal(sensor, options)
        strapdown[:, column] = _fill(tracks, column, sensor, mag, missing[:, column], rows)
    return tracks, strapdown


def _fill(
    tracks: Tracks, column: int, sensor: Sensor, mag: Floats | None, missing: Flags, rows: Ints
) -> Floats:
    """Fill in one sensor's tracks at the samples `rows`, and return its strapdown rotations."""
    gyr, acc = inertial_signals(sensor)
    step = tracks.step
    tracks.blind[:, column] = _near(missing | _saturated(gyr), rows, step)
    turning = gyr - tracks.gyr_bias_rad_s[column]
    turning[missing] = 0.0
    squares = np.cumsum(np.einsum("ni,ni->n", turning, turning))[rows]
    tracks.speed_rad_s[1:, column] = np.sqrt(np.diff(squares) / step)
    quat = integrate(turning, step / tracks.tick_s)
    to_sensor = quaternions.inverse(quat[rows[::TICKS_PER_KNOT]])
    tracks.level[:, column] = quaternions.multiply(tracks.level[:, column], to_sensor)
    # A sample's rate acts up to half a sample after it, so the sample itself lies midway.
    midway = _midway(quat)
    tracks.quat[:, column] = midway[rows]
    tracks.force[:, column] = _triangle_means(midway, acc, step, len(rows))
    if mag is not None:
        tracks.field[:, column] = _triangle_means(midway, mag, step, len(rows))
    return quat


def at_ticks(correction: Floats) -> Floats:
    """Return corrections at K + 1 knots, shape (K + 1, S, 4), at every tick from first to last."""
    share = (np.arange(TICKS_PER_KNOT) / TICKS_PER_KNOT)[:, None, None]
    first, second = correction[:-1, None], correction[1:, None]
    sign = np.copysign(1.0, np.sum(first * second, axis=-1, keepdims=True))
    between = ((1.0 - share) * first + share * sign * second).reshape(-1, *correction.shape[1:])
    return quaternions.normalised(np.concatenate([between, correction[-1:]]))


@kernel
def apply_correction(strapdown: Floats, correction: Floats, samples_per_knot: int) -> None:
    """Turn strapdown rotations, shape (N, S, 4), into orientations, in place."""
    for column in range(strapdown.shape[1]):
        quat, knots = strapdown[:, column], correction[:, column]
        for knot in range(len(knots) - 1):
            first = tm.quat_at(knots, knot)
            turn = tm.to_rotvec(tm.multiply(tm.quat_at(knots, knot + 1), tm.inverse(first)))
            start = knot * samples_per_knot
            stop = len(quat) if knot == len(knots) - 2 else start + samples_per_knot
            for row in range(start, stop):
                part = tm.from_rotvec(tm.scaled(turn, (row - start) / samples_per_knot))
                turned = tm.multiply(tm.multiply(part, first), tm.quat_at(quat, row))
                tm.put_quat(quat, row, turned)


def _six_axis(sensor: Sensor, missing: Flags, rows: Ints, rate_hz: float) -> tuple[Floats, Floats]:
    """Return VQF's six-axis orientations at some rows, and its median gyroscope bias."""
    from vqf import offlineVQF

    gyr, acc = inertial_signals(sensor)
    quat = np.tile(quaternions.IDENTITY, (len(rows), 1))
    biases: list[Floats] = []
    for start, stop in true_runs(~missing):
        estimate = offlineVQF(gyr[start:stop], acc[start:stop], None, 1.0 / rate_hz, _VQF_SETTINGS)
        first = np.searchsorted(rows, start) if biases else 0
        quat[first:] = estimate["quat6D"][np.clip(rows[first:], start, stop - 1) - start]
        biases.append(estimate["bias"][:: max(round(rate_hz), 1)].copy())
    return quat, np.median(np.concatenate(biases), axis=0) if biases else np.zeros(3)


def _saturated(gyr: Floats) -> Flags:
    """Return where an axis stays at its largest value, as it does only at the end of its range."""
    flags = np.zeros(len(gyr), dtype=bool)
    for axis in gyr.T:
        size = np.abs(axis)
        if size.max() > _SLOWEST_RANGE_RAD_S:
            flags[1:] |= (size[1:] > 0.98 * size.max()) & (axis[1:] == axis[:-1])
    return flags


def _near(flags: Flags, rows: Ints, reach: int) -> Flags:
    flagged = np.flatnonzero(flags)
    return np.searchsorted(flagged, rows - reach) < np.searchsorted(flagged, rows + reach, "right")


@kernel
def _midway(quat: Floats) -> Floats:
    midway = quat.copy()
    for row in range(1, len(quat)):
        a, b = tm.quat_at(quat, row - 1), tm.quat_at(quat, row)
        tm.put_quat(
            midway, row, tm.normalised((a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]))
        )
    return midway


@kernel
def _triangle_means(quat: Floats, signal: Floats, step: int, ticks: int) -> Floats:
    means = np.zeros((ticks + 1, 3))
    for row in range(len(signal)):
        turned = tm.rotate(tm.quat_at(quat, row), tm.vec_at(signal, row))
        tick, share = row // step, (row % step) / step
        for axis in range(3):
            means[tick, axis] += turned[axis] * (1.0 - share) / step
            means[tick + 1, axis] += turned[axis] * share / step
    return means[:ticks]
