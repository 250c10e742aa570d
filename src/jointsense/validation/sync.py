"""The lag between two recordings of one movement, from their joint angles."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jointsense.core.anatomy import PELVIS_LIST, PELVIS_ROTATION, PELVIS_TILT
from jointsense.core.data import Flags, Floats, Ints, Motion
from jointsense.core.errors import InputError
from jointsense.core.sampling import even_times_s, sample_at
from jointsense.core.signal import finite_mean, moving_mean, unwrapped

Correlations = NDArray[np.float32]


@dataclass(frozen=True)
class SyncParams:
    """The search for the lag. All of these are judgements."""

    rate_hz: float = 50.0
    """Both motions are resampled to this; the lag is then read between the samples."""
    least_overlap_share: float = 0.25
    """Of the longest overlap, the share that a lag must leave."""
    still_deg: float = 0.05
    """The least SD that an angle is taken to have, so that noise in standing cannot correlate."""
    moving_deg: float = 1.0
    """Some angle's SD must reach this, or there is nothing to synchronise by."""
    full_weight_deg: float = 10.0
    """An angle's weight grows with its SD up to this."""
    trend_s: float = 20.0
    """The width of the moving mean that is taken off a long trial, so that drift has no say."""
    turn_span_s: float = 0.5
    """The half width of the moving mean that is taken off the heading."""
    same_peak_s: float = 0.2
    """Maxima nearer than this are one peak."""
    best_r: float = 1.0 - 1e-4
    """Correlations are capped here, since Fisher's z of 1 is infinite."""
    least_unexplained_share: float = 0.02
    """The floor on 1 − r² in an angle's vote, which keeps one angle from ruling."""
    tie_share: float = 0.995
    """Of the peaks that reach this share of the best, the one nearest to no lag is taken."""
    weak_r: float = 0.6
    short_overlap_s: float = 2.0
    """Below either of these two, the lag is doubtful."""
    independent_samples_hz: float = 4.0
    """About how often gait angles take a value that is independent of the last."""


SYNC = SyncParams()


@dataclass(frozen=True)
class Sync:
    """How two recordings line up.

    Attributes:
        lag_s: The estimate's (IMU) time minus the reference's time of the same event.
        correlation: The angles' mean Pearson r at that lag; NaN for a lag that was given.
        overlap_s: How long both have data at that lag.
        doubt: Why the lag may be wrong; empty when the peak is clear.
        rival_lag_s, rival_correlation: The next best peak, usually a stride away; NaN if none.
    """

    lag_s: float
    correlation: float = float("nan")
    overlap_s: float = float("nan")
    doubt: str = ""
    rival_lag_s: float = float("nan")
    rival_correlation: float = float("nan")

    @property
    def doubtful(self) -> bool:
        return bool(self.doubt)


def synchronise(estimate: Motion, reference: Motion, max_lag_s: float | None = None) -> Sync:
    """Find the lag at which the angles that two motions share correlate best.

    Each angle has its own Pearson r at each lag, so offsets and gains do not matter, and an angle
    that disagrees is outvoted. The rates may differ, either motion may be far the longer, and
    both may have NaN or missing rows. A quarter of the shorter one must overlap the other.

    Args:
        estimate, reference: Coordinates in the model's own convention.
        max_lag_s: The largest lag, of either sign, to consider; None for any.

    Raises:
        InputError: If they share no angle, or cannot overlap within `max_lag_s`.
    """
    names = _shared_angles(estimate, reference)
    shorter_s = min(float(np.ptp(motion.time_s)) for motion in (estimate, reference))
    detrend = shorter_s > 3 * SYNC.trend_s
    first, second = (_signals(motion, names, detrend) for motion in (estimate, reference))
    if not (np.isfinite(first[:, 0]).sum() > 3 and np.isfinite(second[:, 0]).sum() > 3):
        raise InputError("The motions are too short to synchronise; give the lag instead.")
    spread_rad = np.minimum(np.nanstd(first, axis=0), np.nanstd(second, axis=0))
    start_lag_s = float(estimate.time_s[0] - reference.time_s[0])
    if spread_rad.max() < np.deg2rad(SYNC.moving_deg):
        return Sync(0.0, doubt="no shared angle moves, so the clocks were taken to agree")
    weights = np.minimum(spread_rad, np.deg2rad(SYNC.full_weight_deg))
    weights /= weights.sum()

    r, counts = _correlations(first, second)
    lags_s = start_lag_s + (np.arange(len(counts)) - (len(second) - 1)) / SYNC.rate_hz
    allowed = counts >= SYNC.least_overlap_share * counts.max()
    if max_lag_s is not None:
        allowed &= np.abs(lags_s) <= max_lag_s + 0.5 / SYNC.rate_hz
    if not allowed.any():
        raise InputError(f"The motions do not overlap at any lag within {max_lag_s} s.")
    peaks, z = _peaks(r, weights, allowed)
    # A short overlap correlates well by chance, so a peak counts by its significance.
    significance = z * np.sqrt(counts[peaks])
    tied = significance >= SYNC.tie_share * significance.max()
    best = int(np.argmin(np.where(tied, np.abs(lags_s[peaks]), np.inf)))
    peak = peaks[best]
    is_apart = np.abs(peaks - peak) > SYNC.same_peak_s * SYNC.rate_hz
    rivals = is_apart & (counts[peaks] > counts[peak] / 2)
    rival = int(np.argmax(np.where(rivals, z, -1.0)))
    rival_z, rival_lag_s = (z[rival], lags_s[peaks[rival]]) if rivals.any() else (np.nan, np.nan)
    overlap_s = float(counts[peak] / SYNC.rate_hz)
    return Sync(
        lag_s=float(lags_s[peak] + _voted_shift(r, peak) / SYNC.rate_hz),
        correlation=float(np.tanh(z[best])),
        overlap_s=overlap_s,
        doubt=_reason_for_doubt(z[best], rival_z, rival_lag_s, overlap_s),
        rival_lag_s=float(rival_lag_s),
        rival_correlation=float(np.tanh(rival_z)),
    )


def _shared_angles(estimate: Motion, reference: Motion) -> list[str]:
    shared = [name for name in estimate.angle_names if name in reference.names]
    seen = [n for n in shared if all(np.isfinite(m.of(n)).any() for m in (estimate, reference))]
    if not seen:
        raise InputError("The two motions share no angle, so they cannot be synchronised.")
    # Tilt and list trade places with the heading, which differs between the two.
    seen = [name for name in seen if name not in (PELVIS_TILT, PELVIS_LIST)] or seen
    moving = [n for n in seen if all(np.nanstd(m.of(n)) > 1e-9 for m in (estimate, reference))]
    return moving or seen


def _signals(motion: Motion, names: list[str], detrend: bool) -> Floats:
    """Return the angles on an even grid, with no mean; a row is finite throughout or not at all."""
    values = np.column_stack([unwrapped(motion.of(name)) for name in names])
    signals = sample_at(motion.time_s, values, even_times_s(motion.time_s, SYNC.rate_hz))
    for column, name in enumerate(names):
        signal = signals[:, column]
        if name == PELVIS_ROTATION:
            # The heading drifts and winds up, but its turns tell one stride from another.
            signal -= moving_mean(signal, round(SYNC.turn_span_s * SYNC.rate_hz))
        elif detrend:
            signal -= moving_mean(signal, round(SYNC.trend_s * SYNC.rate_hz / 2))
    seen = np.isfinite(signals)
    rows = seen.sum(axis=1) > 0
    return np.where(rows[:, None], np.where(seen, signals - finite_mean(signals), 0.0), np.nan)


def _correlations(first: Floats, second: Floats) -> tuple[Correlations, Floats]:
    """Return Pearson r over the overlap, shape (angles, lags), and the samples in each overlap."""
    lags = len(first) + len(second) - 1
    # The shortest of three lengths at which the FFT is quick.
    power = 1 << lags.bit_length()
    size = min(n for n in (power * 5 // 8, power * 3 // 4, power) if n >= lags)

    def spectrum(signal: Floats) -> NDArray[np.complex128]:
        return np.fft.rfft(np.nan_to_num(signal), size)

    def summed(a: NDArray[np.complex128], b: NDArray[np.complex128]) -> Floats:
        return np.fft.irfft(a * b, size)[:lags]

    second = second[::-1]
    x_seen, y_seen = (spectrum(1.0 * np.isfinite(signals[:, 0])) for signals in (first, second))
    counts = np.rint(summed(x_seen, y_seen))
    n, least_variance = np.maximum(counts, 1.0), np.deg2rad(SYNC.still_deg) ** 2
    r = np.empty((first.shape[1], lags), dtype=np.float32)
    for column, (x, y) in enumerate(zip(first.T, second.T, strict=True)):
        x_spectrum, y_spectrum = spectrum(x), spectrum(y)
        x_mean, y_mean = summed(x_spectrum, y_seen) / n, summed(x_seen, y_spectrum) / n
        x_variance = np.maximum(summed(spectrum(x * x), y_seen) / n - x_mean**2, least_variance)
        y_variance = np.maximum(summed(x_seen, spectrum(y * y)) / n - y_mean**2, least_variance)
        covariance = summed(x_spectrum, y_spectrum) / n - x_mean * y_mean
        r[column] = covariance / np.sqrt(x_variance * y_variance)
    return r, counts


def _fisher_z(r: Floats | Correlations) -> Floats:
    # An angle that disagrees, such as one from a sensor worn backwards, abstains.
    return np.arctanh(np.clip(r, 0.0, SYNC.best_r), dtype=float)


def _peaks(r: Correlations, weights: Floats, allowed: Flags) -> tuple[Ints, Floats]:
    """Return each local maximum's index, and the angles' mean Fisher z at its top."""
    pooled = np.zeros(r.shape[1])
    for weight, row in zip(weights, r, strict=True):
        pooled += weight * _fisher_z(row)
    padded = np.pad(np.where(allowed, pooled, -1.0), 1, constant_values=-1.0)
    peaks = np.flatnonzero(allowed & (pooled >= padded[:-2]) & (pooled >= padded[2:]))
    before, at, after = (r[:, np.clip(peaks + k, 0, r.shape[1] - 1)] for k in (-1, 0, 1))
    slope, bend = (after - before) / 2.0, after - 2.0 * at + before
    # Read between the grid's samples, or a peak would rank by how near one it happens to lie.
    shifts = np.linspace(-0.5, 0.5, 21)
    z = [weights @ _fisher_z(at + slope * shift + bend * shift**2 / 2.0) for shift in shifts]
    return peaks, np.max(z, axis=0)


def _voted_shift(r: Correlations, peak: int) -> float:
    """Return, in samples from `peak`, the weighted median of each angle's own maximum."""
    reach = round(SYNC.same_peak_s * SYNC.rate_hz / 2)
    first = max(peak - reach, 0)
    votes = []
    for row in r[:, first : peak + reach + 1].astype(float):
        top = int(np.argmax(row))
        if 0 < top < len(row) - 1 and row[top] > 0:
            bend = 2.0 * row[top] - row[top - 1] - row[top + 1]
            shift = (row[top + 1] - row[top - 1]) / (2.0 * bend)
            # A sharp, high peak places the lag best.
            precision = bend * row[top] / max(1.0 - row[top] ** 2, SYNC.least_unexplained_share)
            votes.append((first + top + shift - peak, precision))
    if not votes:
        return 0.0
    shifts, precisions = np.array(sorted(votes)).T
    return float(shifts[np.searchsorted(np.cumsum(precisions), precisions.sum() / 2.0)])


def _reason_for_doubt(z: float, rival_z: float, rival_lag_s: float, overlap_s: float) -> str:
    if np.tanh(z) < SYNC.weak_r:
        return f"the angles correlate poorly at every lag (r = {np.tanh(z):.2f} at best)"
    if overlap_s < SYNC.short_overlap_s:
        return f"the motions overlap for only {overlap_s:.1f} s"
    # Fisher's z has a standard error of one over the root of the independent samples.
    if (z - rival_z) * np.sqrt(overlap_s * SYNC.independent_samples_hz) < 1.0:
        return (
            f"the movement repeats, and a lag of {rival_lag_s:.2f} s fits about as well "
            f"(r = {np.tanh(rival_z):.3f} against {np.tanh(z):.3f})"
        )
    return ""
