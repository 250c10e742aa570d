"""Each sensor's signals at about ten *ticks* a second, in its gyroscope's own frame.

That frame, the *strapdown frame*, is where integrating the gyroscope alone says the earth is. It
drifts slowly against the real earth, so signals can be averaged in it. An orientation is then a
slow *correction*, known at a *knot* about once a second, times the strapdown rotation.
"""

from dataclasses import dataclass

import numpy as np

from jointsense.core import quaternions
from jointsense.core import tuple_math as tm
from jointsense.core.compiled import kernel
from jointsense.core.data import Flags, Floats, Ints, Recording, Sensor, packed
from jointsense.core.messages import progress
from jointsense.core.options import FusionOptions
from jointsense.core.signal import gaussian_weights, true_runs
from jointsense.core.vectors import dot
from jointsense.detect.saturation import SATURATION, saturated
from jointsense.fusion.inputs import magnetometer_in_use
from jointsense.fusion.linked.params import LINKED
from jointsense.geometry.strapdown import integrate


@dataclass(frozen=True)
class StrapdownSignals:
    """S sensors at T ticks and K + 1 knots. Signals are means from the tick before to the next.

    Attributes:
        step: Samples from one tick to the next.
        quat: Sensor to strapdown frame, shape (T, S, 4).
        force: Specific force in m/s², strapdown frame, shape (T, S, 3).
        field: Magnetic field, strapdown frame, shape (T, S, 3); zero with no magnetometer.
        speed_rad_s: RMS angular speed from the tick before to this one, shape (T, S).
        valid: False in gaps and at both ends, shape (T, S).
        turn_lost: True in a gap or with the gyroscope saturated, shape (T, S).
        tilt: A first correction at each knot, whose heading is arbitrary, shape (K + 1, S, 4).
        gyr_bias_rad_s: The rough bias that was taken off before integrating, shape (S, 3).
    """

    step: int
    tick_s: float
    quat: Floats
    force: Floats
    field: Floats
    speed_rad_s: Floats
    valid: Flags
    turn_lost: Flags
    tilt: Floats
    gyr_bias_rad_s: Floats

    @property
    def knot_s(self) -> float:
        return self.tick_s * LINKED.ticks_per_knot

    def centre_force(self, ends: Ints, ticks: Ints, width_s: float) -> Floats:
        """Return what makes up the specific force at L joints' centres, low-pass filtered.

        A second difference of positions equals the triangular mean of the acceleration exactly, so
        no gyroscope is differentiated and nothing is lost to the low rate of the ticks.

        Args:
            ends: The sensors on either side of each joint, shape (L, 2).
            ticks: M ticks that lie close together.
            width_s: The deviation of the Gaussian filter.

        Returns:
            For each end the matrix, shape (M, L, 2, 3, 7), that gives the force at the centre in
            its strapdown frame when multiplied by `[1, *lever_arm, *acc_bias]`.
        """
        width = width_s / self.tick_s
        reach = int(3.5 * width) + 1
        span = np.arange(ticks[0] - reach - 1, ticks[-1] + reach + 2)
        rows = np.clip(span, 0, len(self.quat) - 1)
        rotation = quaternions.to_matrix(self.quat[rows])
        curvature = np.diff(rotation, 2, axis=0)
        mean_rotation = rotation[1:-1] + curvature / 12.0
        parts = [self.force[rows[1:-1], :, :, None], curvature / self.tick_s**2, -mean_rotation]
        valid = self.valid[rows[1:-1]][:, ends].all(axis=-1)
        columns = np.concatenate(parts, axis=-1)[:, ends] * valid[..., None, None, None]
        return np.tensordot(gaussian_weights(ticks, span[1:-1], width), columns, 1)


def signals_at_ticks(recording: Recording, options: FusionOptions) -> StrapdownSignals:
    rate_hz = float(recording.rate_hz)
    step = max(round(LINKED.tick_s * rate_hz), 1)
    each = [
        _of_one_sensor(sensor, magnetometer_in_use(sensor, options), rate_hz, step)
        for sensor in progress(list(recording.sensors.values()), "Finding tilts")
    ]
    *series, biases = zip(*each, strict=True)
    stacked = [np.stack(parts, axis=1) for parts in series]
    return StrapdownSignals(step, step / rate_hz, *stacked, np.array(biases))  # type: ignore


def corrected(recording: Recording, signals: StrapdownSignals, correction: Floats) -> Floats:
    """Return the orientations at every sample, shape (N, S, 4), for corrections at the knots."""
    quat = np.empty((len(recording), len(recording.sensors), 4))
    samples_per_knot = signals.step * LINKED.ticks_per_knot
    for column, sensor in enumerate(recording.sensors.values()):
        # Integrating again takes little time, and a day's rotations need not be held meanwhile.
        rate_rad_s = _less_bias(sensor, signals.gyr_bias_rad_s[column])
        strapdown = integrate(rate_rad_s, float(recording.rate_hz))
        quat[:, column] = _corrected(strapdown, packed(correction[:, column]), samples_per_knot)
    return quat


def at_ticks(correction: Floats) -> Floats:
    """Return corrections at K + 1 knots, shape (K + 1, S, 4), at every tick from first to last."""
    share = (np.arange(LINKED.ticks_per_knot) / LINKED.ticks_per_knot)[:, None, None]
    first, second = correction[:-1, None], correction[1:, None]
    sign = np.copysign(1.0, dot(first, second))[..., None]
    between = ((1.0 - share) * first + share * sign * second).reshape(-1, *correction.shape[1:])
    return quaternions.normalised(np.concatenate([between, correction[-1:]]))


def by_interval(values: np.ndarray) -> np.ndarray:
    """Group values at ticks by the intervals between knots, shape (K, ticks_per_knot, ...).

    A last tick that lies on the last knot is left out.
    """
    intervals, each = len(values) // LINKED.ticks_per_knot, LINKED.ticks_per_knot
    return values[: intervals * each].reshape(intervals, each, *values.shape[1:])


def _of_one_sensor(
    sensor: Sensor, mag: Floats | None, rate_hz: float, step: int
) -> tuple[np.ndarray, ...]:
    """Return one sensor's part of each array in `StrapdownSignals`, in their order."""
    gyr, acc = sensor.inertial_signals()
    missing = np.zeros(len(gyr), dtype=bool) if sensor.missing is None else sensor.missing
    intervals = max(-(-(len(gyr) - 1) // (step * LINKED.ticks_per_knot)), 1)
    rows = step * np.arange(intervals * LINKED.ticks_per_knot + 1)
    inside = (rows >= step) & (rows + step <= len(gyr))
    rows = np.minimum(rows, len(gyr) - 1)
    knot_rows = rows[:: LINKED.ticks_per_knot]

    six_axis, bias_rad_s = _six_axis(gyr, acc, missing, knot_rows, rate_hz)
    rate_rad_s = _less_bias(sensor, bias_rad_s)
    squares = np.cumsum(dot(rate_rad_s, rate_rad_s))[rows]
    speed_rad_s = np.sqrt(np.diff(squares, prepend=squares[0]) / step)
    strapdown = integrate(rate_rad_s, rate_hz)
    tilt = quaternions.multiply(six_axis, quaternions.inverse(strapdown[knot_rows]))
    # A sample's rate acts up to half a sample after it, so the sample itself lies midway.
    midway = _midway(strapdown)
    force = _triangular_means(midway, acc, step, len(rows))
    field = np.zeros_like(force) if mag is None else _triangular_means(midway, mag, step, len(rows))
    valid = inside & ~_near(missing, rows, step)
    turn_lost = _near(missing | saturated(gyr, SATURATION.least_gyr_range_rad_s), rows, step)
    return midway[rows], force, field, speed_rad_s, valid, turn_lost, tilt, bias_rad_s


def _less_bias(sensor: Sensor, bias_rad_s: Floats) -> Floats:
    """Return the angular rate, at zero in long gaps."""
    rate_rad_s = sensor.inertial_signals()[0] - bias_rad_s
    if sensor.missing is not None:
        rate_rad_s[sensor.missing] = 0.0
    return rate_rad_s


def _six_axis(
    gyr: Floats, acc: Floats, missing: Flags, rows: Ints, rate_hz: float
) -> tuple[Floats, Floats]:
    """Return VQF's orientations at some rows, and its median bias. It starts anew after a gap."""
    from vqf import offlineVQF

    settings = {"biasClip": LINKED.most_gyr_bias_deg_s}
    quat = np.tile(quaternions.IDENTITY, (len(rows), 1))
    biases: list[Floats] = []
    for start, stop in true_runs(~missing):
        estimate = offlineVQF(gyr[start:stop], acc[start:stop], None, 1.0 / rate_hz, settings)
        first = np.searchsorted(rows, start) if biases else 0
        quat[first:] = estimate["quat6D"][np.clip(rows[first:], start, stop - 1) - start]
        biases.append(estimate["bias"][:: max(round(rate_hz), 1)].copy())
    return quat, np.median(np.concatenate(biases), axis=0) if biases else np.zeros(3)


def _near(flags: Flags, rows: Ints, reach: int) -> Flags:
    flagged = np.flatnonzero(flags)
    return np.searchsorted(flagged, rows - reach) < np.searchsorted(flagged, rows + reach, "right")


@kernel
def _midway(quat: Floats) -> Floats:
    midway = quat.copy()
    for row in range(1, len(quat)):
        a, b = tm.quat_at(quat, row - 1), tm.quat_at(quat, row)
        total = a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]
        tm.put_quat(midway, row, tm.normalised(total))
    return midway


@kernel
def _triangular_means(quat: Floats, signal: Floats, step: int, ticks: int) -> Floats:
    """Turn a signal and decimate it in one pass, with no copy at the full rate."""
    means = np.zeros((ticks + 1, 3))
    for row in range(len(signal)):
        turned = tm.rotate(tm.quat_at(quat, row), tm.vec_at(signal, row))
        tick, share = row // step, (row % step) / step
        for axis in range(3):
            means[tick, axis] += turned[axis] * (1.0 - share) / step
            means[tick + 1, axis] += turned[axis] * share / step
    return means[:ticks]


@kernel
def _corrected(strapdown: Floats, correction: Floats, samples_per_knot: int) -> Floats:
    quat = np.empty_like(strapdown)
    for knot in range(len(correction) - 1):
        first = tm.quat_at(correction, knot)
        turn = tm.to_rotvec(tm.multiply(tm.quat_at(correction, knot + 1), tm.inverse(first)))
        start = knot * samples_per_knot
        stop = len(quat) if knot == len(correction) - 2 else start + samples_per_knot
        for row in range(start, stop):
            part = tm.from_rotvec(tm.scaled(turn, (row - start) / samples_per_knot))
            turned = tm.multiply(tm.multiply(part, first), tm.quat_at(strapdown, row))
            tm.put_quat(quat, row, turned)
    return quat
