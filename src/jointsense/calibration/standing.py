"""Find the stretches in which the subject keeps still."""

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Flags, Floats, Orientations, Window, imu_label
from jointsense.core.errors import InputError
from jointsense.core.messages import warn
from jointsense.core.signal import true_runs

# Speed is taken over this span, so that noise and a filter's jitter do not count as motion.
_SPAN_S = 0.25
_STEP_S = 0.05
_SHORTEST_S = 0.75
_LONGEST_S = 5.0
# Postural sway stays below the first; the second still passes for standing, with a warning.
_STILL_DEG_S = 8.0
_NEARLY_STILL_DEG_S = 25.0
_FEWEST_SENSORS_TO_OUTVOTE_ONE = 4


def still_windows(orientations: Orientations) -> list[Window]:
    """Return the still stretches in order, each cut to its first five seconds.

    Raises:
        InputError: If the subject is never still.
    """
    time_s = orientations.time_s
    whole = float(time_s[0]), float(time_s[-1])
    # A calibration file of a few rows is the standing pose itself.
    if whole[1] - whole[0] < _SHORTEST_S:
        return [whole]
    starts, stops, speed_deg_s = _speeds(orientations)
    restless = _restless_sensor(speed_deg_s)
    if restless is not None:
        warn(
            f"{imu_label(orientations.bodies[restless])} keeps turning while the other sensors "
            "rest: it may be faulty or loose."
        )
        speed_deg_s = np.delete(speed_deg_s, restless, axis=1)
    fastest_deg_s = speed_deg_s.max(axis=1)
    if windows := _windows(fastest_deg_s < _STILL_DEG_S, starts, stops):
        return windows
    if windows := _windows(fastest_deg_s < _NEARLY_STILL_DEG_S, starts, stops):
        warn("The subject is never quite still, so the calibration is less sure than usual.")
        return windows
    raise InputError(
        f"No standing pose was found: the sensors are never still for {_SHORTEST_S} s. Give the "
        "time at which the subject stands with `--window T0 T1` (in a study, `window`)."
    )


def checked_window(time_s: Floats, window: Window, what: str = "the recording") -> Window:
    """Return a window that a user gave, after making sure that it holds samples of the trial."""
    start, end = window
    first, last = float(time_s[0]), float(time_s[-1])
    slack_s = 1.001 * (last - first) / max(len(time_s) - 1, 1) + 1e-9
    if not first - slack_s <= start <= end <= last + slack_s:
        raise InputError(
            f"The window {start:g} to {end:g} s is not inside {what}, which runs from {first:g} "
            f"to {last:g} s. Give a start and then an end within that."
        )
    if not np.any((time_s >= start - 1e-7) & (time_s <= end + 1e-7)):
        raise InputError(f"The window {start:g} to {end:g} s holds no sample of {what}. Widen it.")
    return float(start), float(end)


def _speeds(orientations: Orientations) -> tuple[Floats, Floats, Floats]:
    """Return the start and end of short spans, and each sensor's speed in them, shape (K, S)."""
    step = max(1, round(_STEP_S * orientations.rate_hz))
    lag = max(1, round(_SPAN_S * orientations.rate_hz / step))
    coarse = orientations.sliced(slice(None, None, step))
    starts, stops = coarse.time_s[:-lag], coarse.time_s[lag:]
    turned = quaternions.angle_between_rad(coarse.quat[:-lag], coarse.quat[lag:])
    speed_deg_s = np.degrees(turned) / (stops - starts)[:, None]
    if coarse.missing is not None:
        speed_deg_s[coarse.missing[:-lag] | coarse.missing[lag:]] = np.inf
    return starts, stops, speed_deg_s


def _restless_sensor(speed_deg_s: Floats) -> int | None:
    """Return the one sensor that moves through most of the others' first rest, if any."""
    if speed_deg_s.shape[1] < _FEWEST_SENSORS_TO_OUTVOTE_ONE:
        return None
    moving = speed_deg_s >= _STILL_DEG_S
    least = round(2 * _SHORTEST_S / _STEP_S)
    for start, stop in true_runs(moving.sum(axis=1) <= 1):
        if stop - start >= least:
            share = moving[start:stop].mean(axis=0)
            return int(share.argmax()) if share.max() > 0.7 else None
    return None


def _windows(still: Flags, starts: Floats, stops: Floats) -> list[Window]:
    spans = ((float(starts[first]), float(stops[after - 1])) for first, after in true_runs(still))
    return [
        (round(start, 6), round(min(end, start + _LONGEST_S), 6))
        for start, end in spans
        if end - start >= _SHORTEST_S
    ]
