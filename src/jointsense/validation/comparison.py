"""One trial's whole comparison of an estimate with a reference."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from jointsense.core.anatomy import PELVIS_ROTATION, SIDES, side_of
from jointsense.core.data import Floats, Motion
from jointsense.core.errors import InputError
from jointsense.core.signal import finite_mean
from jointsense.gait.strides import PERCENT, Strides, find_strides, normalised_cycles
from jointsense.validation.agreement import (
    Agreement,
    Bins,
    Line,
    Paired,
    agreement,
    binned_agreement,
    cut_into_bins,
    fit_lines,
    pair,
)
from jointsense.validation.sync import Sync, synchronise

STRETCHES = ("first", "last", "all")
"""Cycles are averaged over the first bin, the last bin and the whole trial."""


@dataclass(frozen=True)
class MeanCycles:
    """Straight-walking cycles in rad, shape (3 stretches, 101, C); NaN where there is no stride.

    A limb's angles follow its own strides; the pelvis and trunk follow the right leg's.

    Attributes:
        strides: How many went into each mean, shape (3, C).
    """

    strides: Floats
    estimate: Floats
    reference: Floats
    reference_sd: Floats


@dataclass(frozen=True)
class Comparison:
    """An estimate against a reference. All times are on the estimate's clock.

    Attributes:
        drift: Of each bin's RMS difference on time: rad/s, and rad at the first paired sample.
        strides: By side, found in the reference.
    """

    sync: Sync
    paired: Paired
    overall: Agreement
    bins: Bins
    binned: Agreement
    drift: Line
    strides: Mapping[str, Strides]
    cycles: MeanCycles


def comparable_angles(
    estimate: Motion,
    reference: Motion,
    undetermined: tuple[Sequence[str] | None, Sequence[str] | None] = (None, None),
) -> tuple[list[str], dict[str, str]]:
    """Return the angles that both solutions determine, and why each other one is left out.

    Args:
        undetermined: What the solver of each motion says that it did not determine. Where that is
            not known, a constant column is taken to be one that nothing observed.
    """
    kept, left_out = [], {}
    for name in estimate.angle_names:
        if name not in reference.names:
            left_out[name] = "not in the reference"
            continue
        constant = [_is_constant(motion.of(name)) for motion in (estimate, reference)]
        unseen = [
            still if listed is None else name in listed
            for still, listed in zip(constant, undetermined, strict=True)
        ]
        if all(constant) or all(unseen):
            left_out[name] = "observed by neither"
        elif any(unseen):
            left_out[name] = f"not determined by the {'sensors' if unseen[0] else 'reference'}"
        else:
            kept.append(name)
    return kept, left_out


def _is_constant(values: Floats) -> bool:
    seen = values[np.isfinite(values)]
    return len(seen) == 0 or float(np.ptp(seen)) < 1e-7


def compare_motions(
    estimate: Motion,
    reference: Motion,
    names: Sequence[str] | None = None,
    bin_s: float = 60.0,
    lag_s: float | None = None,
    max_lag_s: float | None = None,
) -> Comparison:
    """Synchronise two motions, and measure their agreement, its drift and their gait cycles.

    Args:
        names: The angles to compare; by default, those that move in both.
        lag_s: The estimate's time minus the reference's of one event; found when None.

    Raises:
        InputError: If there is no angle to compare, or the motions do not overlap.
    """
    names = comparable_angles(estimate, reference)[0] if names is None else list(names)
    if not names:
        raise InputError("The two motions have no moving angle in common, by name.")
    if lag_s is not None and not np.isfinite(lag_s):
        raise InputError(f"The lag is {lag_s}; give a number of seconds, or none.")
    sync = synchronise(estimate.only(names), reference, max_lag_s) if lag_s is None else Sync(lag_s)
    paired = pair(estimate, reference, names, sync.lag_s)
    bins = cut_into_bins(paired.time_s, bin_s)
    binned = binned_agreement(paired, bins)
    shifted = replace(reference, time_s=reference.time_s + sync.lag_s)
    strides = {side: find_strides(shifted, side) for side in SIDES}
    return Comparison(
        sync=sync,
        paired=paired,
        overall=agreement(paired.estimate, paired.reference),
        bins=bins,
        binned=binned,
        drift=fit_lines(bins.centre_s[:, None] - paired.time_s[0], binned.rms),
        strides=strides,
        cycles=mean_cycles(paired, bins, strides),
    )


def mean_cycles(paired: Paired, bins: Bins, strides: Mapping[str, Strides]) -> MeanCycles:
    """Average the straight-walking strides of the first bin, the last bin and the whole trial."""
    means = np.full((3, len(STRETCHES), len(PERCENT), len(paired.names)), np.nan)
    counts = np.zeros((len(STRETCHES), len(paired.names)))
    stretches = (bins.slices()[0], bins.slices()[-1], slice(None))
    for side, found in strides.items():
        columns = [
            column
            for column, name in enumerate(paired.names)
            if (side_of(name) or SIDES[0]) == side and name != PELVIS_ROTATION
        ]
        start_s, end_s = found.start_s[found.straight], found.end_s[found.straight]
        ours, theirs = (
            normalised_cycles(paired.time_s, values[:, columns], start_s, end_s)
            for values in (paired.estimate, paired.reference)
        )
        for index, rows in enumerate(stretches):
            inside = (start_s >= paired.time_s[rows][0]) & (start_s <= paired.time_s[rows][-1])
            count = np.isfinite(theirs[inside, 0]).sum(axis=0)
            mean = finite_mean(theirs[inside])
            unbiased = count / np.where(count > 1, count - 1, np.nan)
            sd = np.sqrt(finite_mean((theirs[inside] - mean) ** 2) * unbiased)
            means[:, index][..., columns] = finite_mean(ours[inside]), mean, sd
            counts[index, columns] = count
    return MeanCycles(counts, *means)
