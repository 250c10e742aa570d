"""Find where a gyroscope or an accelerometer is at the end of its range."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from jointsense.core.data import GRAVITY_MS2, Flags, Floats
from jointsense.core.sampling import Seconds
from jointsense.core.signal import true_runs


@dataclass(frozen=True)
class SaturationParams:
    """Clipped samples pile up at the largest value, unlike true peaks. These are judgements."""

    least_gyr_range_rad_s: float = 2.0
    least_acc_range_ms2: float = 1.9 * GRAVITY_MS2
    """Both lie just under the narrowest ranges that sensors offer, 125°/s and 2 g."""
    top_share: float = 0.995
    """Of the largest value: samples above this are at the top."""
    shoulder_share: float = 0.97
    least_clipped: int = 5
    top_over_shoulder: float = 3.0
    """A pile has that many samples, and this many times as many as lie just below it."""


SATURATION = SaturationParams()


def _clipped_sides(signal: Floats, least_range: float) -> Iterator[tuple[int, float, Flags]]:
    """Yield each axis and sign that is clipped, with the samples at which it is."""
    for axis, values in enumerate(signal.T):
        for sign in (1.0, -1.0):
            side = sign * values
            if (top := side.max()) > least_range:
                at_top = side > SATURATION.top_share * top
                count = int(at_top.sum())
                below = int(np.sum(side > SATURATION.shoulder_share * top)) - count
                if count >= max(SATURATION.least_clipped, SATURATION.top_over_shoulder * below):
                    yield axis, sign, at_top


def saturated(signal: Floats, least_range: float) -> Flags:
    """Flag the samples of a signal, shape (N, 3), at which any axis is clipped."""
    flags = np.zeros(len(signal), dtype=bool)
    for _, _, at_top in _clipped_sides(signal, least_range):
        flags |= at_top
    return flags


def clipped_sum(signal: Floats | None, least_range: float, seconds: Seconds) -> Floats:
    """Return the size of the sum of what each second's clipped peaks lack, shape (K,)."""
    if signal is None:
        return np.zeros(len(seconds))
    lost, last = np.zeros((len(seconds), 3)), len(signal) - 1
    for axis, sign, at_top in _clipped_sides(signal, least_range):
        side = sign * signal[:, axis]
        for start, stop in true_runs(at_top):
            # The peak is taken for a parabola with the slope that leads into and out of it.
            rise = side[max(start - 1, 0)] - side[max(start - 2, 0)]
            fall = side[min(stop, last)] - side[min(stop + 1, last)]
            area = max(rise + fall, 0.0) * (stop - start) ** 2 / 12.0
            second = np.searchsorted(seconds.stop, start, "right")
            lost[second, axis] += sign * min(area, side[start] * (stop - start))
    return np.linalg.norm(lost, axis=1)
