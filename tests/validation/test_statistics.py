import numpy as np
import pandas as pd
import pytest
from scipy import stats

from jointsense.validation import statistics

DEFAULTS = {"condition": "walk", "method": "m", "subject": "a", "trial": "t", "angle": "knee_angle"}


def table(**columns):
    return pd.DataFrame({**DEFAULTS, "coordinate": "knee_angle_r", **columns})


def test_quartiles_and_outliers_of_a_case_worked_by_hand():
    # The quartiles are 3 and 7, so the fences are -3 and 13.
    minutes = table(rms_deg=[1, 2, 3, 4, 5, 6, 7, 13, 13.1])
    row = statistics.rms_distribution(minutes).iloc[0]
    assert (row.median_deg, row.q1_deg, row.iqr_deg, row.outliers, row.n) == (5, 3, 4, 1, 9)
    assert statistics.with_outliers(minutes).outlier.tolist() == [0] * 8 + [1]


def test_shapiro_and_wilks_own_example():
    pounds = [148, 154, 158, 160, 161, 162, 166, 170, 182, 195, 236]
    row = statistics.rms_distribution(table(rms_deg=pounds)).iloc[0]
    assert row.shapiro_w == pytest.approx(0.79, abs=0.005)
    assert row.shapiro_p < 0.01
    assert np.isnan(statistics.rms_distribution(table(rms_deg=[1, 2])).shapiro_p[0])


TWO_SIDES = table(
    coordinate=["knee_angle_r"] * 3 + ["knee_angle_l"] * 3,
    minute=[1, 2, 3] * 2,
    elapsed_min=[0.5, 1.5, 2.5] * 2,
    r=[0.9, 0.5, 0.8, 0.9, 0.5, 0.6],
    rms_deg=[1.0, 2.0, 3.0, 5.0, 8.0, 11.0],
)


def test_table_one_pools_the_sides():
    row = statistics.correlations(table(r=[0.7, 0.9]), TWO_SIDES).iloc[0]
    assert (row.r_mean, row.r_change_mean) == pytest.approx((0.8, -0.2))
    assert (row.r_sd, row.r_change_sd) == pytest.approx((np.sqrt(0.02), np.sqrt(0.02)))


def test_change_from_first_minute_to_last():
    row = statistics.rms_change(TWO_SIDES).iloc[0]
    assert (row.median_deg, row.min_deg, row.max_deg) == (4, 2, 6)
    assert statistics.rms_change(TWO_SIDES[TWO_SIDES.minute == 1]).n[0] == 0


def test_a_subjects_line_is_through_both_sides():
    short = TWO_SIDES[TWO_SIDES.minute == 1].assign(subject="b")
    lines = statistics.subject_drift(pd.concat([short, TWO_SIDES])).set_index("subject")
    assert lines.loc["a", ["slope_deg_per_min", "intercept_deg", "r2"]].tolist() == pytest.approx(
        [2, 2, 1]
    )
    assert np.isnan(lines.slope_deg_per_min["b"])


def drift_of(slopes, subjects=None):
    subjects = subjects or range(len(slopes))
    lines = table(subject=subjects, slope_deg_per_min=slopes, r2=0.5, r2_adjusted=0.4)
    return statistics.mean_drift(lines).iloc[0]


def test_the_interval_is_students_and_counts_each_subject_once():
    row, expected = (
        drift_of([0.0, 0.2, 0.3, 0.8], list("aabc")),
        stats.ttest_1samp([0.1, 0.3, 0.8], 0),
    )
    assert (row.ci95_low, row.ci95_high) == pytest.approx(tuple(expected.confidence_interval()))
    assert (row.p_zero_slope, row.subjects) == pytest.approx((expected.pvalue, 3))


@pytest.mark.parametrize(
    ("slopes", "finding"),
    [
        ([0.01, -0.02, 0.03], "no drift"),
        ([0.5, 0.55, 0.45], "drift"),
        ([1.0, -1.0, 0.0], "inconclusive"),
        ([0.0], "not tested"),
    ],
)
def test_no_drift_is_a_tested_claim(slopes, finding):
    assert drift_of(slopes).finding == finding


def test_limits_of_agreement_hold_both_kinds_of_variance():
    trials = table(bias_deg=[-2, 2, 6], zero_mean_rms_deg=[3, 3, 3], rms_deg=[4, 4, 7])
    row = statistics.bland_altman(trials).iloc[0]
    assert (row.bias_deg, row.lower_limit_deg, row.upper_limit_deg) == pytest.approx(
        (2, -7.8, 11.8)
    )
    assert (row.rms_mean_deg, row.zero_mean_rms_mean_deg) == (5, 3)


def test_a_method_gains_no_rank_by_leaving_out_a_hard_trial():
    cells = table(
        method=["dodges", "tries", "tries", "hinge"],
        subject=["a", "a", "b", "a"],
        rms_deg=[3, 2, 20, 1],
        zero_mean_rms_deg=1,
        r=1,
    )
    ranks = statistics.ranking(cells, ["dodges", "tries"]).groupby("scope")
    assert ranks.get_group("knee flexion").method.tolist() == ["hinge", "tries", "dodges"]
    legs = ranks.get_group("leg angles")
    assert legs[["rank", "rms_deg", "left_out"]].to_numpy().tolist() == [[1, 2, 0], [2, 3, 1]]


def test_weights_are_compared_in_the_last_minute_of_trials_that_kept_their_sensors():
    minutes = table(
        method=["equal", "equal", "distal", "distal"] * 2,
        subject=list("aaaabbbb"),
        minute=[1, 2] * 4,
        rms_deg=[1, 10, 1, 7.2, 1, 50, 1, 50],
    )
    row = statistics.weighting(minutes, [("equal", "distal")], minutes[-1:]).iloc[0]
    assert (row.change_percent, row.subjects, row.all_sensors_kept) == (pytest.approx(-28), 1, True)
    row = statistics.weighting(minutes, [("equal", "distal")], minutes).iloc[0]
    assert (row.equal_deg, row.all_sensors_kept) == (30, False)


def test_changes_in_theta_and_fusion_error_are_means_over_the_same_sensors():
    errors = table(
        sensor=list("ppffxx"),
        minute=[1, 2] * 3,
        rms_deg=[1, 3, 1, 7, 1, 99],
        theta_rms_deg=[1, 2, 1, 3, np.nan, np.nan],
    )
    row = statistics.orientation_change(errors).iloc[0]
    assert (row.fusion_error_change_deg, row.theta_change_deg) == (4, 1.5)
