"""Angles over the gait cycle, from 0 to 100% of each stride."""

import numpy as np

from jointsense.core.data import Floats
from jointsense.core.sampling import sample_at

PERCENT = np.linspace(0.0, 100.0, 101)


def normalised_cycles(time_s: Floats, values: Floats, start_s: Floats, end_s: Floats) -> Floats:
    """Resample values, shape (N, C), over K strides.

    Returns:
        Shape (K, 101, C). A column is NaN throughout a stride in which it has a hole.
    """
    wanted_s = start_s[:, None] + (end_s - start_s)[:, None] * PERCENT / 100.0
    cycles = sample_at(time_s, values, wanted_s.ravel()).reshape(*wanted_s.shape, values.shape[1])
    return np.where(np.isfinite(cycles).all(axis=1, keepdims=True), cycles, np.nan)
