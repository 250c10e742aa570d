"""Screening works second by second, so that its cost hardly depends on the sample rate."""

import numpy as np

from jointsense.core.data import Floats
from jointsense.core.signal import moving_mean

_GOLDEN = 0.6180339887


def blurred(values: Floats, reach_s: int = 1) -> Floats:
    """Return a triangular moving mean of values with shape (K, S), `2 reach_s` to either side."""
    columns = [moving_mean(moving_mean(column, reach_s), reach_s) for column in values.T]
    return np.column_stack(columns)
