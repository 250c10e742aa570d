"""A study's statistics, after Al Borno et al. 2022, with left and right pooled.

Each function takes and returns a tidy table. Those taken have the columns `subject`, `trial`,
`condition`, `method`, `coordinate` and `angle` (the coordinate without its side), and then those of
one trial's table. What the data cannot determine is NaN.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from jointsense.validation.agreement import AGREEMENT, fit_lines

GROUP = ["condition", "method", "angle"]
RUN = ["condition", "method", "subject", "trial"]
LEG_ANGLES = ("hip_flexion", "hip_adduction", "hip_rotation", "knee_angle", "ankle_angle")
_CELL = ["subject", "trial", "coordinate"]
_SHAPIRO_SIZES = (3, 5000)
"""The sizes of sample for which SciPy's p holds."""


@dataclass(frozen=True)
class StatisticsParams:
    no_drift_deg_per_min: float = 0.2
    """The margin for "no drift": the paper calls slopes of up to 0.17°/min near zero."""
    outlier_iqrs: float = 1.5
    """Tukey's rule for box plots."""


STATISTICS = StatisticsParams()


def with_outliers(per_minute: pd.DataFrame) -> pd.DataFrame:
    """Add `outlier`: 1 where the RMS lies over 1.5 IQR outside its group's quartiles."""
    grouped = per_minute.groupby(GROUP, sort=False).rms_deg
    low, high = grouped.transform("quantile", 0.25), grouped.transform("quantile", 0.75)
    reach = STATISTICS.outlier_iqrs * (high - low)
    inside = per_minute.rms_deg.between(low - reach, high + reach)
    return per_minute.assign(outlier=(~inside).astype(int))


def rms_distribution(per_minute: pd.DataFrame) -> pd.DataFrame:
    """Describe the per-minute RMS differences over all subjects, sides and minutes."""
    grouped = with_outliers(per_minute).groupby(GROUP, sort=False)
    table = grouped.agg(
        subjects=("subject", "nunique"), n=("rms_deg", "size"), median_deg=("rms_deg", "median")
    )
    table["q1_deg"], table["q3_deg"] = (grouped.rms_deg.quantile(q) for q in (0.25, 0.75))
    table["iqr_deg"] = table.q3_deg - table.q1_deg
    table["outliers"] = grouped.outlier.sum()
    table[["shapiro_w", "shapiro_p"]] = [_shapiro(rms.to_numpy()) for _, rms in grouped.rms_deg]
    return table.reset_index()


def _shapiro(values: np.ndarray) -> tuple[float, float]:
    if not _SHAPIRO_SIZES[0] <= len(values) <= _SHAPIRO_SIZES[1] or np.ptp(values) < 1e-9:
        return np.nan, np.nan
    return tuple(stats.shapiro(values))


def first_to_last(table: pd.DataFrame, keys: Sequence[str], values: Sequence[str]) -> pd.DataFrame:
    """Return each value in the last minute less that in the first; NaN with only one minute."""
    grouped = table.groupby(list(keys), sort=False).minute
    first, last = (
        table.loc[rows].set_index(list(keys)) for rows in (grouped.idxmin(), grouped.idxmax())
    )
    change = last[list(values)] - first[list(values)]
    change.loc[last.minute == first.minute] = np.nan
    return change.reset_index()


def correlations(agreement: pd.DataFrame, per_minute: pd.DataFrame) -> pd.DataFrame:
    """The paper's Table 1: r over each whole trial, and its change from first to last minute."""
    overall = agreement.groupby(GROUP, sort=False).r.agg(n="count", r_mean="mean", r_sd="std")
    changes = first_to_last(per_minute, [*RUN, "angle", "coordinate"], ["r"])
    change = changes.groupby(GROUP, sort=False).r.agg(r_change_mean="mean", r_change_sd="std")
    return overall.join(change).reset_index()


def rms_change(per_minute: pd.DataFrame) -> pd.DataFrame:
    """Describe the change in RMS difference from the first minute to the last."""
    changes = first_to_last(per_minute, [*RUN, "angle", "coordinate"], ["rms_deg"])
    grouped = changes.groupby(GROUP, sort=False).rms_deg
    return grouped.agg(
        n="count", median_deg="median", mean_deg="mean", sd_deg="std", min_deg="min", max_deg="max"
    ).reset_index()


def subject_drift(per_minute: pd.DataFrame) -> pd.DataFrame:
    """Fit a line to each trial's per-minute RMS differences, averaged over the two sides."""
    keys = [*RUN, "angle"]
    minutes = per_minute.groupby([*keys, "minute"], sort=False)[["elapsed_min", "rms_deg"]].mean()
    minutes = minutes.reset_index()
    grouped = minutes.groupby(keys, sort=False)
    table = grouped.size().rename("minutes").reset_index()
    # One column for each line, so that they are all fitted at once.
    x, y = np.full((2, table.minutes.max(), len(table)), np.nan)
    places = grouped.cumcount().to_numpy(), grouped.ngroup().to_numpy()
    x[places], y[places] = minutes.elapsed_min, minutes.rms_deg
    line = fit_lines(x, y)
    return table.assign(
        slope_deg_per_min=line.slope,
        intercept_deg=line.intercept,
        r2=line.r2,
        r2_adjusted=line.r2_adjusted,
    )


def mean_drift(drift: pd.DataFrame) -> pd.DataFrame:
    """Average the slopes over subjects, with a 95% confidence interval and what it supports.

    `finding` is "no drift" when the whole interval lies within ±0.2°/min, "drift" when it excludes
    zero and reaches beyond that margin, and otherwise "inconclusive": a wide interval around zero
    is no evidence of no drift. With fewer than two subjects it is "not tested".
    """
    values = ["slope_deg_per_min", "r2", "r2_adjusted"]
    subjects = drift.groupby([*GROUP, "subject"], sort=False)[values].mean()
    table = subjects.groupby(GROUP, sort=False).agg(
        subjects=("slope_deg_per_min", "count"),
        slope_deg_per_min=("slope_deg_per_min", "mean"),
        slope_sd=("slope_deg_per_min", "std"),
        r2=("r2", "mean"),
        r2_adjusted=("r2_adjusted", "mean"),
    )
    slope, error = table.slope_deg_per_min, table.slope_sd / np.sqrt(table.subjects)
    freedom = (table.subjects - 1).where(table.subjects > 1)
    half_width = stats.t.ppf(0.975, freedom) * error
    low, high = slope - half_width, slope + half_width
    within = (low > -STATISTICS.no_drift_deg_per_min) & (high < STATISTICS.no_drift_deg_per_min)
    finding = np.select(
        [half_width.isna(), within, (low > 0) | (high < 0)],
        ["not tested", "no drift", "drift"],
        "inconclusive",
    )
    p = 2.0 * stats.t.sf((slope / error).abs(), freedom)
    return table.assign(ci95_low=low, ci95_high=high, p_zero_slope=p, finding=finding).reset_index()


def bland_altman(agreement: pd.DataFrame) -> pd.DataFrame:
    """Return absolute and zero-mean RMS, and the bias and limits of agreement.

    Each trial and side counts once, however long. The limits hold the variance of the differences
    within trials and that of the trials' biases (Bland and Altman 2007).
    """
    grouped = agreement.assign(within=agreement.zero_mean_rms_deg**2).groupby(GROUP, sort=False)
    table = grouped.agg(
        n=("rms_deg", "count"),
        rms_mean_deg=("rms_deg", "mean"),
        rms_sd_deg=("rms_deg", "std"),
        zero_mean_rms_mean_deg=("zero_mean_rms_deg", "mean"),
        zero_mean_rms_sd_deg=("zero_mean_rms_deg", "std"),
        bias_deg=("bias_deg", "mean"),
    )
    reach = AGREEMENT.limits_sd * np.sqrt(
        grouped.within.mean() + grouped.bias_deg.var().fillna(0.0)
    )
    limits = {"lower_limit_deg": table.bias_deg - reach, "upper_limit_deg": table.bias_deg + reach}
    return table.assign(**limits).reset_index()


def ranking(agreement: pd.DataFrame, whole_leg_methods: Sequence[str]) -> pd.DataFrame:
    """Rank methods by mean RMS difference: all on knee flexion, and some on the five leg angles.

    A method must not gain by leaving out what it finds hard, so only the trials and coordinates
    that every ranked method has are used; `left_out` counts those that it lacks and another has.
    Where they share none, each is measured on its own and has no rank.
    """
    whole_leg = agreement.angle.isin(LEG_ANGLES) & agreement.method.isin(whole_leg_methods)
    scopes = {"leg angles": whole_leg, "knee flexion": agreement.angle == "knee_angle"}
    tables = []
    for scope, rows in scopes.items():
        for condition, cells in agreement[rows].groupby("condition", sort=False):
            by_cell = cells.groupby(_CELL, sort=False).method
            shared = by_cell.transform("size") == cells.method.nunique()
            table = (
                (cells[shared] if shared.any() else cells)
                .groupby("method", sort=False)
                .agg(
                    n=("rms_deg", "size"),
                    rms_deg=("rms_deg", "mean"),
                    zero_mean_rms_deg=("zero_mean_rms_deg", "mean"),
                    r=("r", "mean"),
                )
            )
            table["left_out"] = by_cell.ngroups - cells.groupby("method").size()
            table = table.sort_values("rms_deg", kind="stable").reset_index()
            table.insert(0, "rank", table.rms_deg.rank(method="min") if shared.any() else np.nan)
            table.insert(0, "scope", scope)
            table.insert(0, "condition", condition)
            tables.append(table)
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def weighting(
    per_minute: pd.DataFrame, pairs: Sequence[tuple[str, str]], exclusions: pd.DataFrame
) -> pd.DataFrame:
    """Set equal sensor weights against others, by the mean RMS difference in the last minute.

    Args:
        pairs: A method with equal weights, and one that differs from it only in its weights.
        exclusions: As in the paper, a trial that lost a sensor is left out, unless all did.
    """
    keys = ["condition", "angle", *_CELL]
    last = per_minute.loc[per_minute.groupby([*RUN, "coordinate"], sort=False).minute.idxmax()]
    tables = []
    for equal, weighted in pairs:
        sides = [last.loc[last.method == name, [*keys, "rms_deg"]] for name in (equal, weighted)]
        both = sides[0].merge(sides[1], on=keys, suffixes=("_equal", "_weighted"))
        lost = {
            (row.subject, row.trial)
            for row in exclusions.itertuples()
            if row.method in (equal, weighted)
        }
        both["whole"] = [key not in lost for key in zip(both.subject, both.trial, strict=True)]
        both = both[both.whole == both.groupby("condition").whole.transform("max")]
        table = both.groupby(["condition", "angle"], sort=False).agg(
            subjects=("subject", "nunique"),
            all_sensors_kept=("whole", "all"),
            equal_deg=("rms_deg_equal", "mean"),
            equal_sd_deg=("rms_deg_equal", "std"),
            weighted_deg=("rms_deg_weighted", "mean"),
            weighted_sd_deg=("rms_deg_weighted", "std"),
        )
        table["change_percent"] = 100.0 * (table.weighted_deg / table.equal_deg - 1.0)
        table = table.reset_index()
        table.insert(1, "equal_method", equal)
        table.insert(2, "weighted_method", weighted)
        tables.append(table)
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def orientation_change(fusion_error: pd.DataFrame) -> pd.DataFrame:
    """Return each trial's change in θ and in fusion error, first minute to last: sensors' means."""
    values = {"theta_rms_deg": "theta_change_deg", "rms_deg": "fusion_error_change_deg"}
    changes = first_to_last(fusion_error, [*RUN, "sensor"], list(values)).dropna()
    means = changes.groupby(RUN, sort=False)[list(values)].mean()
    return means.rename(columns=values).reset_index()
