"""Where both sensors are still."""

import numpy as np

from jointsense.core.data import Flags, Floats
from jointsense.core.signal import true_runs
from jointsense.two_sensor.smoothing import smoothed

_STILL_RAD_S = 0.12
_SMOOTHING_S = 0.1
_SHORTEST_S = 0.5


def find_rests(gyr: Floats, rate_hz: float, trusted: Flags) -> list[slice]:
    """Return the stretches in which none of S gyroscopes, shape (S, M, 3), turns."""
    speed_rad_s = smoothed(np.linalg.norm(gyr, axis=-1).max(axis=0), _SMOOTHING_S * rate_hz)
    runs = true_runs(trusted & (speed_rad_s < _STILL_RAD_S))
    return [slice(first, stop) for first, stop in runs if stop - first >= _SHORTEST_S * rate_hz]


def less_bias(rate_rad_s: Floats, rests: list[slice], step: int = 1) -> Floats:
    """Return rates less their median at rest; `rests` count in steps of `step` rows."""
    if not rests:
        return rate_rad_s
    still = np.concatenate([rate_rad_s[rows.start * step : rows.stop * step] for rows in rests])
    return rate_rad_s - np.median(still, axis=0)
