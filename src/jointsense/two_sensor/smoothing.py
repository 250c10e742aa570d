"""The smoothing, thinning and summing over time that every method shares."""

import numpy as np

from jointsense.core.data import Floats
from jointsense.core.signal import weighted_mean

SLOWEST_RATE_HZ = 15.0
WORKING_RATE_HZ = 25.0
"""Axes and positions are fitted at about this rate; angles keep the recording's own."""


def smoothed(values: Floats, sd_samples: float) -> Floats:
    """Return a Gaussian moving mean along the first axis, which shifts nothing in time."""
    reach = int(np.ceil(3.0 * sd_samples))
    return weighted_mean(values, np.exp(-0.5 * (np.arange(-reach, reach + 1) / sd_samples) ** 2))


def low_passed(values: Floats, rate_hz: float, cutoff_hz: float) -> Floats:
    """Return `smoothed` values with half the power left at the cut-off."""
    return smoothed(values, 0.1325 * rate_hz / cutoff_hz)


def working_step(rate_hz: float) -> int:
    return max(round(rate_hz / WORKING_RATE_HZ), 1)


def thinned(values: Floats, step: int) -> Floats:
    """Return every `step`th sample of a triangular moving mean that reaches to its neighbours."""
    return weighted_mean(values, step - np.abs(np.arange(1.0 - step, step)))[::step].copy()


def block_sums(values: Floats, size: int) -> Floats:
    """Return the sums of each `size` samples; the last block may be shorter."""
    return np.add.reduceat(values, np.arange(0, len(values), size), axis=0)


def block_products(first: Floats, second: Floats, size: int) -> Floats:
    """Return each block's sum of `first.T @ second`, for shapes (M, K, A) and (M, K, B)."""
    padding = ((0, -len(first) % size), (0, 0), (0, 0))
    left, right = (
        np.pad(each, padding).reshape(-1, size * each.shape[1], each.shape[2])
        for each in (first, second)
    )
    return np.swapaxes(left, 1, 2) @ right


def step_means(values: Floats) -> Floats:
    """Return a signal's mean over the step that ends at each sample, from a cubic through four."""
    v = np.concatenate([values[:1], values[:1], values, values[-1:]])
    return (13.0 * (v[1:-2] + v[2:-1]) - v[:-3] - v[3:]) / 24.0


def integrated(rate: Floats, rate_hz: float) -> Floats:
    return np.cumsum(step_means(rate)) / rate_hz
