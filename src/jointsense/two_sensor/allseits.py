"""Allseits et al. 2018: the knee's angle from two gyroscopes, set to zero once a stride.

The two filters that the paper compares it with follow. Both run forwards only, as on a device.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from jointsense.core.compiled import kernel
from jointsense.core.data import DEG, GRAVITY_MS2, Complexes, Flags, Floats, Ints, Recording
from jointsense.core.errors import UnidentifiableError
from jointsense.core.findings import warn
from jointsense.core.quaternions import normalised
from jointsense.core.signal import decimated, integrated, low_passed, true_runs
from jointsense.detect.events import find_swings, shank_strides
from jointsense.detect.motion import completed
from jointsense.detect.rest import gyroscope_rests, less_bias
from jointsense.geometry.hinge import HINGE, fit_hinge
from jointsense.geometry.sensor_motion import in_gap, working_step
from jointsense.two_sensor.identifiability import require_joint_motion
from jointsense.two_sensor.seel import SEEL, PlaneSignals

_NO_WALKING = (
    "Method 'gyro' sets the knee to zero once a stride, and it found no regular strides of "
    "walking. Use 'seel-6d', which needs no gait."
)


@dataclass(frozen=True)
class AllseitsParams:
    """These are judgements, checked on the real walks."""

    closure_weight: float = 3.0
    """In rad/s for each rad by which the knee's angle fails to come back over a stride."""
    longest_pause_s: float = 5.0
    """Across a shorter pause between strides, the angle must come back too."""
    fewest_strides: int = 2
    most_scatter_rad: float = 10.0 * DEG
    """In regular walking, the straightest angle changes by less from one stride to the next."""
    bent_rad: float = 8.0 * DEG
    """A stride in which the knee stays this much more bent than in its neighbours is no zero."""
    standing_rad: float = 20.0 * DEG
    """A rest is standing if the knee is within this of its straightest in the nearest stride."""
    longest_unchecked_s: float = 30.0


@dataclass(frozen=True)
class KalmanParams:
    """The paper does not give its filter in full. These are judgements."""

    start_s: float = 0.5
    """Both comparators start from the accelerometers' mean angle over this time."""
    start_sd_rad: float = 0.05
    gyroscope_noise: float = 0.3 * DEG
    """In rad/√s, at rest."""
    leak: float = 0.05
    """In √s: the part of the turning across the axis that adds to that noise."""
    bias_sd_rad_s: float = 1.0 * DEG
    bias_wander: float = 0.01 * DEG
    """In rad/s/√s."""
    acceleration_noise: float = 0.3
    """In m/s²·√s, most of it from soft tissue."""
    shake: float = 0.5
    """In √s: the part of any departure from gravity that adds to that noise."""


ALLSEITS, KALMAN = AllseitsParams(), KalmanParams()


def gyroscope_angle(pair: Recording, window: slice | None) -> tuple[Floats, Floats, slice | None]:
    """Return knee flexion from the thigh's and the shank's gyroscope.

    Args:
        window: Rows in which the user says the knee is straight.

    Returns:
        Flexion, shape (N,); the axes that it is about, (2, 3); and the first standing rows, if any.
    """
    rate_hz, seen, step = pair.rate_hz, ~in_gap(pair), working_step(pair.rate_hz)
    gyr = np.array([completed(sensor, rate_hz).gyr for sensor in pair.sensors.values()])
    coarse, working = (
        np.array([decimated(one, step) for one in gyr]),
        (rate_hz / step, seen[::step]),
    )
    require_joint_motion(coarse, *working)
    rests = gyroscope_rests(coarse, *working)
    axes = _walking_axes(np.array([less_bias(one, rests) for one in coarse]), *working)
    rate_rad_s = less_bias(gyr[1] @ axes[1] - gyr[0] @ axes[0], rests, step)
    drifting_rad = np.where(seen, integrated(rate_rad_s * seen, rate_hz), np.nan)
    straight = _straight_rows(-gyr[1] @ axes[1], drifting_rad, rate_hz)

    standing = [window] if window else []
    for rest in rests:
        rows = slice(rest.start * step, min(rest.stop * step, len(seen)))
        before, after = np.abs(straight - rows.start), np.abs(straight - rows.stop)
        edge, away = (rows.start, before) if before.min() < after.min() else (rows.stop - 1, after)
        if abs(drifting_rad[edge] - drifting_rad[straight[away.argmin()]]) < ALLSEITS.standing_rad:
            standing.append(rows)
    ends = (row for rows in standing for row in (rows.start, rows.stop - 1))
    zeros = np.array(sorted({*straight, *ends}))
    flexion_rad = np.full(len(seen), np.nan)
    # The angle lost in a gap is unknown, so no zero reaches across one.
    for first, stop in true_runs(seen):
        if len(inside := zeros[(first <= zeros) & (zeros < stop)]):
            drift_rad = np.interp(np.arange(first, stop), inside, drifting_rad[inside])
            flexion_rad[first:stop] = drifting_rad[first:stop] - drift_rad
    _warn_of_drift(pair, zeros, standing)
    return flexion_rad, axes, standing[0] if standing else None


def _walking_axes(gyr: Floats, rate_hz: float, seen: Flags) -> Floats:
    """Return the axes of flexion, with the signs that make both segments swing forward together."""

    def swept(axis: Floats) -> float:
        rate = gyr[1] @ axis
        return sum(float(rate[swing].sum()) for _, swing in find_swings(rate, rate_hz))

    shank = low_passed(gyr[1], rate_hz, HINGE.cutoff_hz)
    # Turning can outweigh swinging, so any principal axis of the shank may be the one.
    principal = np.linalg.eigh(shank.T @ shank)[1].T[::-1]
    forward = max((sign * axis for axis in principal for sign in (1.0, -1.0)), key=swept)
    # A better axis shows more strides, those of a turn among them, and they tell most.
    better = _fit_to_strides(gyr, forward, rate_hz, seen)[1]
    return -_fit_to_strides(gyr, better, rate_hz, seen)


def _fit_to_strides(gyr: Floats, shank_axis: Floats, rate_hz: float, seen: Flags) -> Floats:
    """Fit a hinge whose angle is the same at the end of each swing as of the one before."""
    swings = find_swings(gyr[1] @ shank_axis, rate_hz)
    if len(swings) < ALLSEITS.fewest_strides:
        raise UnidentifiableError(_NO_WALKING)
    walking = np.zeros(gyr.shape[1], dtype=bool)
    closure, early_swing = np.zeros_like(gyr), np.zeros((2, 3))
    last = swings[0][0].start
    for stance, swing in swings:
        early_swing += gyr[:, swing.start : (swing.start + swing.stop) // 2].sum(axis=1)
        missed_few = stance.start - last < ALLSEITS.longest_pause_s * rate_hz
        stride = slice(last if missed_few else stance.start, swing.stop)
        if seen[stride].all():
            walking[stride] = True
            closure[:, stride] = gyr[:, stride].sum(axis=1, keepdims=True) / rate_hz
        last = swing.stop
    if not walking.any():
        raise UnidentifiableError(_NO_WALKING)
    closure *= ALLSEITS.closure_weight
    return fit_hinge(gyr, closure, normalised(early_swing), rate_hz, walking)


def _straight_rows(shank_rad_s: Floats, drifting_rad: Floats, rate_hz: float) -> Ints:
    """Return the row in each stride at which the knee is straight, if the walking is regular."""
    strides = shank_strides(shank_rad_s, drifting_rad, rate_hz)
    rows = np.array([round(stride.straightest_s * rate_hz) for stride in strides], dtype=int)
    in_a_row = np.array([a.end_s == b.heel_strike_s for a, b in pairwise(strides)], dtype=bool)
    changes_rad = np.abs(np.diff(drifting_rad[rows]))[in_a_row]
    too_few = len(changes_rad) < ALLSEITS.fewest_strides
    if too_few or np.median(changes_rad) > ALLSEITS.most_scatter_rad:
        raise UnidentifiableError(_NO_WALKING)
    padded = np.pad(drifting_rad[rows], 1, "reflect")
    return rows[padded[1:-1] - np.maximum(padded[:-2], padded[2:]) < ALLSEITS.bent_rad]


def _warn_of_drift(pair: Recording, zeros: Ints, standing: list[slice]) -> None:
    edges = np.concatenate([[0], zeros, [len(pair)]])
    lengths = np.diff(edges) * ~np.isin(edges[:-1], [rows.start for rows in standing])
    worst = int(np.argmax(lengths))
    if lengths[worst] > ALLSEITS.longest_unchecked_s * pair.rate_hz:
        warn(
            "unchecked_drift",
            "From {start_s:.0f} to {end_s:.0f} s there is no stride or standing to hold the "
            "gyroscopes' drift. 'seel-6d' does not drift.",
            tuple(pair.sensors),
            tuple((edges[worst : worst + 2] / pair.rate_hz).tolist()),
        )


def complementary_angle(signals: PlaneSignals) -> Floats:
    """Return Seel's blend of the gyroscopes' and the accelerometers' angle, shape (N,)."""
    acc_rad = np.angle(signals.proximal * np.conj(signals.distal))
    return _blended(_started_rad(signals), acc_rad, 1.0 / (SEEL.time_constant_s * signals.rate_hz))


def kalman_angle(signals: PlaneSignals) -> Floats:
    """Return the angle from an extended Kalman filter over it and the rate's bias, shape (N,).

    The measurement is the proximal sensor's acceleration in the joint's plane, predicted by
    turning the distal sensor's through the angle.
    """
    gyr_noise = KALMAN.gyroscope_noise**2 + (KALMAN.leak * signals.across_rad_s) ** 2
    jolt_ms2 = np.abs(signals.proximal) - GRAVITY_MS2
    acc_noise = KALMAN.acceleration_noise**2 + (KALMAN.shake * jolt_ms2) ** 2
    return _kalman(
        _started_rad(signals),
        signals.proximal,
        signals.distal,
        (gyr_noise, acc_noise, KALMAN.bias_wander**2),
        (KALMAN.start_sd_rad**2, KALMAN.bias_sd_rad_s**2),
        1.0 / signals.rate_hz,
    )


def _started_rad(signals: PlaneSignals) -> Floats:
    """Return the gyroscopes' angle, made to agree with the accelerometers' at the start."""
    gyr_rad = integrated(signals.rate_rad_s, signals.rate_hz)
    rows = slice(0, max(round(KALMAN.start_s * signals.rate_hz), 1))
    turned = signals.distal[rows] * np.exp(1j * gyr_rad[rows])
    return gyr_rad + float(np.angle(np.vdot(turned, signals.proximal[rows])))


@kernel
def _blended(gyr_rad: Floats, acc_rad: Floats, weight: float) -> Floats:
    angle_rad = np.empty(len(gyr_rad))
    offset_rad = 0.0
    for row in range(len(gyr_rad)):
        gap_rad = acc_rad[row] - gyr_rad[row] - offset_rad
        offset_rad += weight * ((gap_rad + math.pi) % (2.0 * math.pi) - math.pi)
        angle_rad[row] = gyr_rad[row] + offset_rad
    return angle_rad


@kernel
def _kalman(
    gyr_rad: Floats,
    proximal: Complexes,
    distal: Complexes,
    noises: tuple[Floats, Floats, float],
    start_variances: tuple[float, float],
    step_s: float,
) -> Floats:
    gyr_noise, acc_noise, bias_noise = noises
    angle_variance, bias_variance = start_variances
    angle_rad = np.empty(len(gyr_rad))
    offset_rad, bias_rad_s, covariance = 0.0, 0.0, 0.0
    for row in range(len(gyr_rad)):
        offset_rad -= bias_rad_s * step_s
        angle_variance += step_s * (gyr_noise[row] - 2.0 * covariance + step_s * bias_variance)
        covariance -= step_s * bias_variance
        bias_variance += step_s * bias_noise

        # The Jacobian is the prediction turned by a right angle, so the update is a scalar one.
        predicted = distal[row] * np.exp(1j * (gyr_rad[row] + offset_rad))
        slope_squared, measurement_variance = abs(predicted) ** 2, acc_noise[row] / step_s
        gain = 1.0 / (slope_squared * angle_variance + measurement_variance)
        innovation = (proximal[row] * np.conj(predicted)).imag
        offset_rad += gain * angle_variance * innovation
        bias_rad_s += gain * covariance * innovation
        bias_variance -= gain * slope_squared * covariance**2
        covariance *= gain * measurement_variance
        angle_variance *= gain * measurement_variance
        angle_rad[row] = gyr_rad[row] + offset_rad
    return angle_rad
