"""Pick the stretches of a recording that show most, so that a check's work has a bound."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jointsense.core.anatomy import Link, default_links
from jointsense.core.data import Flags, Recording, Sensor
from jointsense.core.sampling import cut_into_seconds
from jointsense.core.signal import running_sums, true_runs
from jointsense.core.vectors import norm
from jointsense.detect.motion import MOTION, angular_rate, has_rate, moving_share

_PROBES_A_SECOND = 3
_SHORTEST_LINE_S = 0.1
_STRAIGHT_SHARE = 1e-6


def inertial_part(recording: Recording) -> Recording:
    """Return the sensors that tell both their acceleration and their rate of turn."""
    sensors = {
        body: replace(sensor, mag=None, missing=unmeasured(sensor, recording.rate_hz))
        for body, sensor in recording.sensors.items()
        if _is_inertial(sensor)
    }
    return replace(recording, sensors=sensors)


def inertial_links(recording: Recording, links: Sequence[Link] | None = None) -> list[Link]:
    """Return the joints between such sensors; by default, going by the bodies' names."""
    links = default_links(list(recording.sensors)) if links is None else links
    bodies = {body for body, sensor in recording.sensors.items() if _is_inertial(sensor)}
    return [link for link in links if {link.proximal, link.distal} <= bodies]


def _is_inertial(sensor: Sensor) -> bool:
    return sensor.acc is not None and has_rate(sensor)


def unmeasured(sensor: Sensor, rate_hz: float) -> Flags | None:
    """Flag the long gaps, and those that were filled: no real signal runs in a straight line."""
    signal = sensor.acc if sensor.acc is not None else sensor.gyr
    step = max(round(_SHORTEST_LINE_S * rate_hz / 2.0), 1)
    if signal is None or len(signal) <= 2 * step:
        return sensor.missing
    slopes = np.diff(signal[::step], axis=0)
    straight = norm(np.diff(slopes, axis=0)) < _STRAIGHT_SHARE * norm(slopes[1:])
    # A coarse sensor at rest may step twice alike, but not on every axis.
    straight &= slopes[1:].all(axis=1)
    if not straight.any():
        return sensor.missing
    flags = np.zeros(len(signal), dtype=bool) if sensor.missing is None else sensor.missing.copy()
    for first, stop in true_runs(straight):
        if stop - first > 1:
            flags[max(first - 1, 0) * step + 1 : (stop + 2) * step] = True
    return flags if flags.any() else None


def moving_pieces(recording: Recording, length_s: float, most: int) -> list[slice]:
    """Return up to `most` stretches of measured motion, spread over the time that has any.

    A recording too short for two is one piece.
    """
    length = round(length_s * recording.rate_hz)
    count = min(len(recording) // max(length, 1), most)
    if len(recording) < 2 * length:
        return [slice(0, len(recording))]
    seconds = cut_into_seconds(recording.time_s)
    rows, motion = seconds.spread_rows(_PROBES_A_SECOND), np.zeros(len(seconds))
    for sensor in recording.sensors.values():
        speed_rad_s = norm(angular_rate(sensor, recording.rate_hz, rows)).mean(axis=1)
        measured = True if sensor.missing is None else ~sensor.missing[rows].any(axis=1)
        # A gyroscope in too large a unit seems never to move, and must still be looked at.
        share = moving_share(speed_rad_s) * np.where(speed_rad_s > MOTION.turning_rad_s, 1.0, 0.01)
        motion += measured * share
    sums, span = running_sums(motion), min(round(length_s), len(motion))
    in_piece = sums[span:] - sums[:-span]
    part = np.minimum(count * (sums[span:] + sums[:-span]) / (2.0 * sums[-1] + 1e-12), count - 1)
    firsts = []
    for each in range(count):
        wanted = np.where(part.astype(int) == each, in_piece, -1.0)
        if wanted.max() >= 0:
            best = int(np.argmax(wanted))
            firsts.append(int(seconds.first[best]))
            in_piece[max(best - span + 1, 0) : best + span] = -1.0
    return [slice(first, min(first + length, len(recording))) for first in firsts]
