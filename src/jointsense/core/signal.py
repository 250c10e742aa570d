"""Filters, moving statistics and runs of a mask. All work along the first axis.

`scipy.signal` and `scipy.ndimage` have most of these, but importing either takes longer than a
typical job of a study.
"""

from collections.abc import Iterable

import numpy as np

from jointsense.core.data import Flags, Floats, Ints, Window

_HALF_POWER_SD = 0.1325
"""The deviation of the Gaussian that halves a sine's power, in periods: √(ln 2) / 2π."""


def true_runs(flags: Flags) -> list[tuple[int, int]]:
    """Return each run of True as its first index and the index after its last."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def true_windows(time_s: Floats, flags: Flags) -> tuple[Window, ...]:
    """Return each run of True as the times of its first and its last sample."""
    return tuple((float(time_s[a]), float(time_s[b - 1])) for a, b in true_runs(flags))


def true_windows_by_name(
    time_s: Floats, names: Iterable[str], flags: Flags
) -> dict[str, tuple[Window, ...]]:
    """Return the `true_windows` of each named column that has any."""
    columns = zip(names, flags.T, strict=True)
    return {name: true_windows(time_s, each) for name, each in columns if each.any()}


def wrapped(angle_rad: Floats | float) -> Floats:
    """Return angles in [-pi, pi)."""
    return (np.asarray(angle_rad) + np.pi) % (2.0 * np.pi) - np.pi


def unwrapped(angle_rad: Floats) -> Floats:
    """Return one angle over time with no jump of a whole turn; NaN stays NaN."""
    result = angle_rad.copy()
    if np.fmax.reduce(result) - np.fmin.reduce(result) > np.pi:
        seen = np.isfinite(result)
        result[seen] = np.unwrap(result[seen])
    return result


def mean_angle_rad(angle_rad: Floats) -> float:
    """Return the circular mean of the angles that are known; NaN if none is."""
    known = angle_rad[np.isfinite(angle_rad)]
    return float(np.angle(np.exp(1j * known).sum())) if len(known) else float("nan")


def finite_mean(values: Floats) -> Floats:
    """Return the mean of the finite values; NaN, and no warning, where there are none."""
    counts = np.isfinite(values).sum(axis=0)
    return np.nansum(values, axis=0) / np.where(counts > 0, counts, np.nan)


def moving_mean(values: Floats, half_width: int) -> Floats:
    """Return the centred mean over the finite samples within reach; NaN stays NaN."""
    seen = np.isfinite(values)
    rows = np.arange(len(values))
    first, stop = np.maximum(rows - half_width, 0), np.minimum(rows + half_width + 1, len(values))
    sums, counts = (running_sums(each) for each in (np.where(seen, values, 0.0), seen))
    means = (sums[stop] - sums[first]) / np.maximum(counts[stop] - counts[first], 1)
    return np.where(seen, means, np.nan)


def triangular_mean(values: Floats, half_width: int) -> Floats:
    """Return `moving_mean` taken twice, which reaches twice as far and has no sharp edge."""
    return moving_mean(moving_mean(values, half_width), half_width)


def running_sums(values: Floats | Flags) -> Floats:
    """Return the sums of the first 0, 1, ... N rows, so that any span's is one subtraction."""
    return np.concatenate([np.zeros((1, *values.shape[1:])), np.cumsum(values, axis=0)])


def weighted_mean(values: Floats, weights: Floats, hold_ends: bool = True) -> Floats:
    """Return the centred moving mean under an odd number of weights.

    Args:
        hold_ends: Whether the signal is taken to hold still beyond its ends. If not, the weights
            that reach past an end are left out.
    """
    padding = ((0, 0), (len(weights) // 2,) * 2)

    def convolved(columns: Floats) -> Floats:
        padded = np.pad(columns, padding, "edge" if hold_ends else "constant")
        return np.stack([np.convolve(each, weights / weights.sum(), "valid") for each in padded], 1)

    means = convolved(values.reshape(len(values), -1).T)
    if not hold_ends:
        means /= convolved(np.ones((1, len(values))))
    return means.reshape(values.shape)


def gaussian_weights(centres: Floats | Ints, places: Floats | Ints, sd: float) -> Floats:
    """Return the matrix that takes Gaussian means at some centres, shape (centres, places).

    For a short series with many columns, this one product is quicker than `gaussian_mean`.
    """
    weights = np.exp(-0.5 * ((centres[:, None] - places) / sd) ** 2)
    return weights / weights.sum(axis=1, keepdims=True)


def gaussian_mean(values: Floats, sd_samples: float, hold_ends: bool = True) -> Floats:
    """Return a Gaussian moving mean, which shifts nothing in time."""
    reach = int(np.ceil(3.0 * sd_samples))
    (weights,) = gaussian_weights(np.zeros(1), np.arange(-reach, reach + 1), sd_samples)
    return weighted_mean(values, weights, hold_ends)


def low_passed(values: Floats, rate_hz: float, cutoff_hz: float) -> Floats:
    """Return the Gaussian moving mean that leaves half the power at the cut-off."""
    return gaussian_mean(values, _HALF_POWER_SD * rate_hz / cutoff_hz)


def decimated(values: Floats, step: int) -> Floats:
    """Return every `step`th sample of a triangular moving mean that reaches to its neighbours."""
    return weighted_mean(values, step - np.abs(np.arange(1.0 - step, step)))[::step].copy()


def fading_sum(values: Floats, memory: float) -> Floats:
    """Return the running sum of values, shape (N, C), in which each fades over `memory` rows."""
    fading = np.exp(-np.arange(np.ceil(8 * memory)) / memory)
    return np.column_stack([np.convolve(column, fading)[: len(values)] for column in values.T])


def block_sums(values: Floats, size: int) -> Floats:
    """Return the sums of each `size` samples; the last block may be shorter."""
    return np.add.reduceat(values, np.arange(0, len(values), size), axis=0)


def block_means(values: Floats, size: int) -> Floats:
    """Return the `finite_mean` of each `size` samples; the samples left over are dropped."""
    count = len(values) // size
    blocks = values[: count * size].reshape(count, size, *values.shape[1:])
    return finite_mean(blocks.swapaxes(0, 1))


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


def correlation(first: Floats, second: Floats) -> Floats:
    """Return Pearson's r between signals along the last axis; 0 where either is constant."""
    first, second = (each - each.mean(axis=-1, keepdims=True) for each in (first, second))
    scale = np.sqrt(np.sum(first**2, axis=-1) * np.sum(second**2, axis=-1))
    return np.sum(first * second, axis=-1) / np.maximum(scale, 1e-12)


def lower_median(values: Floats) -> Floats:
    """Return the median without `np.median`, which takes 0.1 s to import its parts."""
    half = (len(values) - 1) // 2
    return np.partition(values, half, axis=0)[half]


def prominent_maxima(signal: Floats, height: float) -> list[int]:
    """Return the maxima that the signal rises to, and then falls from, by at least `height`."""
    turning = np.flatnonzero(np.diff(np.diff(signal) > 0)) + 1
    rows = [0, *turning.tolist(), len(signal) - 1]
    maxima: list[int] = []
    low, top, top_row = np.inf, -np.inf, None
    for row, value in zip(rows, signal[rows].tolist(), strict=True):
        if top_row is not None and value < top - height:
            maxima.append(top_row)
            low, top, top_row = value, -np.inf, None
        low = min(low, value)
        if value > max(low + height, top):
            top, top_row = value, row
    return maxima
