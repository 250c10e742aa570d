"""How well an estimate agrees with a reference: over a trial, bin by bin, and as drift."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jointsense.core.anatomy import PELVIS_ROTATION
from jointsense.core.data import Floats, Ints, Motion
from jointsense.core.errors import InputError
from jointsense.core.sampling import sample_at, usual_step_s
from jointsense.core.signal import finite_mean, mean_angle_rad, wrapped
from jointsense.gait.pelvis import relative_to_heading

Columns = dict[str, NDArray[Any]]
"""A tidy table, in the units that people read: degrees and minutes."""
MINUTE_S = 60.0
TWO_BINS = 1.5
"""The length, in bins, from which `cut_into_bins` gives two."""


@dataclass(frozen=True)
class AgreementParams:
    """How differences are measured. All but `limits_sd` are judgements."""

    heading_window_s: float = 10.0
    """The two headings are matched over this first stretch only, so that later drift shows."""
    limits_sd: float = 1.96
    """The half width of the 95% limits of agreement (Bland and Altman)."""
    sparse_bin_share: float = 0.1
    """A bin with fewer samples than this share of the fullest one's is skipped."""
    mirrored_r: float = -0.8
    """An angle that correlates below this is taken to have opposite signs in the two motions."""


AGREEMENT = AgreementParams()


@dataclass(frozen=True)
class Paired:
    """Two solutions' angles at the same instants, with the pelvis relative to its heading.

    Attributes:
        time_s: On the estimate's clock, shape (N,).
        estimate, reference: rad, shape (N, C), both NaN where either has no value.
        heading_offset_rad: What was taken off the estimate's `pelvis_rotation`; NaN without one.
    """

    time_s: Floats
    names: tuple[str, ...]
    estimate: Floats
    reference: Floats
    heading_offset_rad: float


@dataclass(frozen=True)
class Agreement:
    """Statistics of estimate minus reference, in rad, with coordinates on the last axis.

    Attributes:
        rms: With no offset removed.
        zero_mean_rms: With the mean difference removed.
        bias: The mean difference.
        r: Pearson's correlation; NaN where either angle is constant.
    """

    rms: Floats
    zero_mean_rms: Floats
    bias: Floats
    r: Floats

    @property
    def limits(self) -> tuple[Floats, Floats]:
        """Bland and Altman's lower and upper limit of agreement."""
        reach = AGREEMENT.limits_sd * self.zero_mean_rms
        return self.bias - reach, self.bias + reach


@dataclass(frozen=True)
class Bins:
    """Consecutive stretches of a series; each array has shape (B,).

    Attributes:
        number: From 1; a bin with hardly any data is skipped.
        first, stop: The first row of each, and the row after its last.
        centre_s: The mean time of each one's rows.
    """

    number: Ints
    first: Ints
    stop: Ints
    centre_s: Floats

    def __len__(self) -> int:
        return len(self.number)

    def slices(self) -> list[slice]:
        return [slice(*ends) for ends in zip(self.first, self.stop, strict=True)]


@dataclass(frozen=True)
class Line:
    """Least-squares lines, one for each column. What the points cannot determine is NaN.

    Attributes:
        r2_adjusted: R² adjusted for the two parameters: negative for a line no better than none.
    """

    slope: Floats
    intercept: Floats
    r2: Floats
    r2_adjusted: Floats


def pair(estimate: Motion, reference: Motion, names: Sequence[str], lag_s: float) -> Paired:
    """Line up some angles of two motions, at the samples of the slower one.

    Raises:
        InputError: If the motions do not overlap at that lag.
    """
    series = [
        (motion.time_s + shift_s, relative_to_heading(motion, names))
        for motion, shift_s in ((estimate, 0.0), (reference, lag_s))
    ]
    estimate_is_slower = usual_step_s(estimate.time_s) > 1.01 * usual_step_s(reference.time_s)
    time_s = series[0 if estimate_is_slower else 1][0]
    ours, theirs = (sample_at(*each, time_s) for each in series)
    difference = wrapped(ours - theirs)
    rows = np.isfinite(difference).any(axis=1)
    if rows.sum() < 2:
        raise InputError(f"The two motions do not overlap at a lag of {lag_s:g} s; check the lag.")
    time_s, theirs, difference = time_s[rows], theirs[rows], difference[rows]
    offset_rad = float("nan")
    if PELVIS_ROTATION in names:
        heading = list(names).index(PELVIS_ROTATION)
        first_s = time_s[np.argmax(np.isfinite(difference[:, heading]))]
        early = time_s < first_s + AGREEMENT.heading_window_s
        offset_rad = mean_angle_rad(difference[early, heading])
        difference[:, heading] = wrapped(difference[:, heading] - offset_rad)
    theirs[np.isnan(difference)] = np.nan
    return Paired(time_s, tuple(names), theirs + difference, theirs, offset_rad)


def agreement(estimate: Floats, reference: Floats) -> Agreement:
    """Return the agreement of two arrays of shape (N, C) that are NaN in the same places."""
    x_mean, y_mean = finite_mean(estimate), finite_mean(reference)
    x, y = estimate - x_mean, reference - y_mean
    variance, bias = finite_mean((x - y) ** 2), x_mean - y_mean
    x_sd, y_sd = np.sqrt(finite_mean(x * x)), np.sqrt(finite_mean(y * y))
    r = finite_mean(x * y) / np.where(np.minimum(x_sd, y_sd) > 1e-10, x_sd * y_sd, np.nan)
    return Agreement(np.sqrt(variance + bias**2), np.sqrt(variance), bias, np.clip(r, -1.0, 1.0))


def cut_into_bins(time_s: Floats, bin_s: float) -> Bins:
    """Cut a series into bins from its first sample; under half a bin left over joins the last."""
    if not (np.isfinite(bin_s) and bin_s >= 1.0):
        raise InputError(f"The bin length is {bin_s:g} s; give one of at least 1 s.")
    since_s = time_s - time_s[0] + 1e-6
    count = max(int((since_s[-1] + usual_step_s(time_s)) / bin_s + 0.5), 1)
    edges = np.append(np.searchsorted(since_s, np.arange(count) * bin_s), len(time_s))
    sizes = np.diff(edges)
    kept = np.flatnonzero(sizes >= AGREEMENT.sparse_bin_share * sizes.max())
    centre_s = np.array([time_s[edges[k] : edges[k + 1]].mean() for k in kept])
    return Bins(kept + 1, edges[kept], edges[kept + 1], centre_s)


def binned_agreement(paired: Paired, bins: Bins) -> Agreement:
    """Return the agreement in each bin, as arrays of shape (B, C)."""
    parts = [agreement(paired.estimate[rows], paired.reference[rows]) for rows in bins.slices()]
    return Agreement(*np.stack([astuple(part) for part in parts], axis=1))


def binned_rms(values: Floats, bins: Bins) -> Floats:
    """Return the RMS of each column, shape (N, C), in each bin: shape (B, C)."""
    return np.sqrt([finite_mean(values[rows] ** 2) for rows in bins.slices()])


def by_bin(
    key: str, names: Sequence[str], bins: Bins, bin_s: float, values: Mapping[str, Floats]
) -> Columns:
    """Return a row for each name and bin where the first of `values`, each (B, C), is known.

    `minute` is the time at which the bin nominally ends: 1, 2, 3 for bins of a minute.
    """
    columns: Columns = {
        key: np.repeat(np.array(names, dtype=str), len(bins)),
        "minute": np.tile(bins.number * bin_s / MINUTE_S, len(names)),
    }
    if bin_s % MINUTE_S == 0:
        columns["minute"] = np.rint(columns["minute"]).astype(np.int64)
    for name, array in values.items():
        columns[name] = np.broadcast_to(array, (len(bins), len(names))).T.ravel()
    known = np.isfinite(columns[next(iter(values))])
    return {name: column[known] for name, column in columns.items()}


def fit_lines(x: Floats, y: Floats) -> Line:
    """Fit each column of y, shape (B, C), to x, shape (B, 1) or (B, C), leaving out NaN."""
    xs = np.where(np.isfinite(y), x, np.nan)
    count = np.isfinite(y).sum(axis=0)
    dx, dy = xs - finite_mean(xs), y - finite_mean(y)
    xx, xy, yy = finite_mean(dx * dx), finite_mean(dx * dy), finite_mean(dy * dy)
    slope = xy / np.where(xx > 0, xx, np.nan)
    # A line through two points fits them whatever they are.
    r2 = slope * xy / np.where((count > 2) & (yy > 1e-24), yy, np.nan)
    adjusted = 1.0 - (1.0 - r2) * (count - 1) / np.maximum(count - 2, 1)
    return Line(slope, finite_mean(y) - slope * finite_mean(xs), r2, adjusted)
