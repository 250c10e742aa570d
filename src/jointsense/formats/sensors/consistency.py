"""Measure how well a sensor's signals agree with each other. `physics` draws the conclusions."""

from dataclasses import dataclass

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Floats, Sensor
from jointsense.core.signal import true_runs
from jointsense.core.vectors import UP, angle_between_rad, direction, norm
from jointsense.detect.motion import MOTION
from jointsense.detect.pieces import unmeasured


@dataclass(frozen=True)
class ConsistencyParams:
    """The stretches of time over which signals are compared. All are judgements."""

    block_s: float = 2.0
    """Long enough for a body's own acceleration to average out."""
    shortest_block_s: float = 1.0
    """A recording shorter than this says nothing of its orientation."""
    most_blocks: int = 100
    piece_s: float = 0.25
    """The stretches among which the calmest are looked for, and over which gravity turns."""
    turn_step_s: float = 0.05
    """The time over which the orientation's turn is compared with the gyroscope's."""
    least_moving_s: float = 0.5
    fewest_moving_samples: int = 10
    least_tilt_rad: float = 0.1
    """A smaller change of tilt from one piece to the next may be the body's own acceleration."""
    fewest_tilts: int = 4


_PARAMS = ConsistencyParams()


@dataclass(frozen=True)
class Excerpt:
    """Blocks of about 2 s spread over a recording, so that checks cost the same for any length.

    Each signal has the shape (B, L, 3) or (B, L, 4). `is_brief` marks a recording that is too
    short for the body's own acceleration to average out.
    """

    rate_hz: float
    acc: Floats | None
    gyr: Floats | None
    quat: Floats | None
    is_brief: bool


def excerpt_of(sensor: Sensor, rate_hz: float) -> Excerpt:
    """Return blocks of measured samples. They are shorter if most of those lie in short bouts."""
    missing = unmeasured(sensor, rate_hz)
    if missing is not None and missing.all():
        return Excerpt(rate_hz, None, None, None, True)
    bouts = np.array([(0, len(sensor))] if missing is None else true_runs(~missing))
    sizes = np.sort(bouts[:, 1] - bouts[:, 0])
    usual = int(sizes[np.searchsorted(np.cumsum(sizes), sizes.sum() / 2.0)])
    length = min(usual, max(round(_PARAMS.block_s * rate_hz), 2))
    starts = np.concatenate([np.arange(first, stop - length + 1, length) for first, stop in bouts])
    rows = starts[:: -(-len(starts) // _PARAMS.most_blocks), None] + np.arange(length)
    acc, gyr, quat = (None if s is None else s[rows] for s in (sensor.acc, sensor.gyr, sensor.quat))
    return Excerpt(rate_hz, acc, gyr, quat, length / rate_hz < _PARAMS.shortest_block_s)


def gravity_sizes(excerpt: Excerpt) -> tuple[float, float, float]:
    """Return two estimates of gravity's size in the acceleration, and the spread of the second.

    Returns:
        What remains when a block is averaged, which spinning makes too small; the size in the
        calmest tenth of the pieces; and how much the acceleration varies in those.
    """
    assert excerpt.acc is not None
    steady = np.percentile(norm(excerpt.acc.mean(axis=1)), 75)
    step = min(max(round(_PARAMS.piece_s * excerpt.rate_hz), 3), excerpt.acc.shape[1])
    pieces = excerpt.acc[:, : excerpt.acc.shape[1] // step * step].reshape(-1, step, 3)
    spread = norm(pieces.std(axis=1))
    calm = spread <= np.percentile(spread, 10)
    return float(steady), float(np.median(norm(pieces[calm]))), float(np.median(spread[calm]))


def gravity_error_deg(excerpt: Excerpt, quat: Floats) -> float | None:
    """Return how far from straight up the orientation puts the mean acceleration.

    Over a block, a body's own acceleration averages out in the earth frame and gravity remains.
    """
    if excerpt.acc is None or excerpt.is_brief:
        return None
    mean = quaternions.rotate(quat, excerpt.acc).mean(axis=1)
    return float(np.degrees(np.median(angle_between_rad(mean, UP))))


def rate_agreement(excerpt: Excerpt, quat: Floats) -> tuple[float, float] | None:
    """Compare the gyroscope with the orientation's own rate of turn, where that turns.

    Returns:
        The angle between the two in degrees, and the gyroscope's size over the other's; None if
        there is too little motion.
    """
    step = max(round(_PARAMS.turn_step_s * excerpt.rate_hz), 1)
    if excerpt.gyr is None or excerpt.is_brief or quat.shape[1] <= step:
        return None
    own = quaternions.angular_rate(quat[:, :-step], quat[:, step:], step / excerpt.rate_hz)
    area = np.cumsum(excerpt.gyr, axis=1) - excerpt.gyr / 2
    measured = (area[:, step:] - area[:, :-step]) / step
    moving = norm(own) > MOTION.moving_rad_s
    if moving.sum() < max(_PARAMS.fewest_moving_samples, _PARAMS.least_moving_s * excerpt.rate_hz):
        return None
    own, measured = own[moving], measured[moving]
    # In slow motion, the filter's own corrections are a fair part of the turn.
    brisk = norm(own) >= np.median(norm(own))
    ratio = np.median(norm(measured[brisk]) / norm(own[brisk]))
    return float(np.degrees(np.median(angle_between_rad(own, measured)))), float(ratio)


def tilt_rate_ratio(excerpt: Excerpt) -> float | None:
    """Return roughly the gyroscope's size over the rate at which gravity turns in the sensor.

    This serves where there is no orientation. It tells a factor of 57, but not one of 2.
    """
    step = round(_PARAMS.piece_s * excerpt.rate_hz)
    if excerpt.acc is None or excerpt.gyr is None or not 0 < 4 * step <= excerpt.acc.shape[1]:
        return None
    count = excerpt.acc.shape[1] // step
    acc, gyr = (
        signal[:, : count * step].reshape(-1, count, step, 3).mean(axis=2)
        for signal in (excerpt.acc, excerpt.gyr)
    )
    up = direction(acc)
    seen_rad = angle_between_rad(up[:, :-1], up[:, 1:])
    across = np.cross(gyr, up)
    predicted_rad = norm(across[:, :-1] + across[:, 1:]) / 2 * step / excerpt.rate_hz
    tilting = np.maximum(seen_rad, predicted_rad) > _PARAMS.least_tilt_rad
    if tilting.sum() < _PARAMS.fewest_tilts:
        return None
    return float(np.median(predicted_rad[tilting]) / max(np.median(seen_rad[tilting]), 1e-3))
