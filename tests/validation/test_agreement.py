from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.transform import Rotation

from jointsense.core.errors import InputError
from jointsense.validation.agreement import agreement, cut_into_bins, fit_lines, pair
from jointsense.validation.comparison import comparable_angles, compare_motions
from jointsense.validation.result_files import without_gaps
from tests.support.made_up_gait import recorded, with_error


def test_agreement_of_a_case_worked_by_hand():
    result = agreement(np.array([[2.0], [6.0], [np.nan]]), np.array([[1.0], [3.0], [np.nan]]))
    assert (result.rms, result.bias, result.zero_mean_rms, result.r) == pytest.approx(
        (np.sqrt(5), 2, 1, 1)
    )


def test_correlation_and_regression_agree_with_scipy():
    x, y = np.random.default_rng(0).normal(size=(2, 10))
    assert agreement(x[:, None], y[:, None]).r[0] == pytest.approx(stats.pearsonr(x, y)[0])
    line, expected = fit_lines(x[:, None], y[:, None]), stats.linregress(x, y)
    assert line.slope[0] == pytest.approx(expected.slope)
    assert line.intercept[0] == pytest.approx(expected.intercept)
    assert line.r2[0] == pytest.approx(expected.rvalue**2)
    assert line.r2_adjusted[0] == pytest.approx(1 - (1 - expected.rvalue**2) * 9 / 8)


def test_too_few_points_give_no_line():
    line = fit_lines(np.arange(3.0)[:, None], np.array([[1, 1], [np.nan, 3], [np.nan, np.nan]]))
    np.testing.assert_allclose([line.slope, line.r2], [[np.nan, 2], [np.nan, np.nan]])


@pytest.mark.parametrize(
    ("samples", "sizes"),
    [
        (1200, [600, 600]),
        (1201, [600, 601]),
        (1450, [600, 850]),
        (1550, [600, 600, 350]),
        (40, [40]),
    ],
)
def test_no_sample_is_lost_and_no_bin_is_a_sliver(samples, sizes):
    bins = cut_into_bins(7.3 + np.arange(samples) / 10, 60.0)
    assert (bins.stop - bins.first).tolist() == sizes


def test_a_bin_with_no_data_keeps_its_number():
    time_s = np.arange(1800) / 10
    assert cut_into_bins(time_s[(time_s < 61) | (time_s >= 120)], 60).number.tolist() == [1, 3]


def test_half_a_degree_a_minute_and_a_lag_are_recovered():
    estimate = recorded(-12.34, 320, 40.0)
    result = compare_motions(with_error(estimate, 2 + estimate.time_s / 120), recorded(0, 275))
    assert result.sync.lag_s == pytest.approx(12.34, abs=0.002)
    assert np.rad2deg(result.drift.slope[3:]) * 60 == pytest.approx(0.5, abs=0.005)
    assert result.drift.r2[3:] == pytest.approx(1, abs=1e-3)


def turned(motion, heading_deg):
    """The same movement in a lab whose X axis points elsewhere."""
    pelvis = Rotation.from_euler("y", np.reshape(heading_deg, (-1, 1)), degrees=True)
    angles = (pelvis * Rotation.from_euler("ZXY", motion.values[:, :3])).as_euler("ZXY")
    return replace(motion, values=np.column_stack([angles, motion.values[:, 3:]]))


def test_the_pelvis_is_compared_relative_to_its_heading():
    reference = with_error(recorded(0, 30, turn_every_s=7), -12, ["pelvis_tilt"])
    paired = pair(turned(reference, 130), reference, reference.names, 0.0)
    assert np.rad2deg(paired.heading_offset_rad) == pytest.approx(130)
    np.testing.assert_allclose(paired.estimate, paired.reference, atol=1e-9)


def test_drift_in_heading_is_not_removed_with_the_offset():
    reference = recorded(0, 240, 20.0)
    result = compare_motions(turned(reference, 179 + reference.time_s / 30), reference, lag_s=0)
    assert np.rad2deg(result.drift.slope[2]) * 60 == pytest.approx(2, abs=0.1)


def test_a_joint_that_a_solver_wound_up_gains_no_correlation():
    estimate = recorded(0, 10)
    reference = with_error(recorded(0.2, 10), 360.0 * (estimate.time_s > 5))
    wound, plain = (
        compare_motions(estimate, r, lag_s=0).overall for r in (reference, recorded(0.2, 10))
    )
    np.testing.assert_allclose([wound.r, wound.rms], [plain.r, plain.rms], atol=1e-9)


def test_nothing_is_interpolated_across_a_jump_or_a_gap():
    full = recorded(0, 20)
    reference = full.sliced((full.time_s < 5) | (full.time_s >= 8))
    estimate = without_gaps(recorded(0, 20, 40.0), {"knee_angle_r": [(12.0, 14.0)]})
    paired = pair(estimate, reference, ["knee_angle_r"], 0.0)
    assert len(paired.time_s) == pytest.approx(15 * 40, abs=2)
    assert np.rad2deg(np.abs(paired.estimate - paired.reference).max()) < 0.1


def test_unobserved_coordinates_are_left_out_but_a_knee_stuck_at_its_limit_is_not():
    reference = recorded(0, 5)
    estimate = replace(with_error(reference, 0), is_angle=(False, *reference.is_angle[1:]))
    estimate.values[:, estimate.names.index("knee_angle_r")] = 0
    kept, left_out = comparable_angles(estimate, reference)
    assert "pelvis_tilt" not in kept
    assert list(left_out) == ["knee_angle_r"]
    assert list(comparable_angles(estimate, reference, (["ankle_angle_l"], None))[1]) == [
        "ankle_angle_l"
    ]


def test_first_and_last_cycles_show_the_drift():
    reference = recorded(0, 180, 50.0)
    cycles = compare_motions(with_error(reference, reference.time_s / 60), reference).cycles
    knee = reference.names.index("knee_angle_l")
    error_deg = np.rad2deg(cycles.estimate - cycles.reference)[:, :, knee].mean(axis=1)
    assert error_deg == pytest.approx([0.5, 2.5, 1.5], abs=0.03)
    assert cycles.strides[:, knee] == pytest.approx([55, 54, 163], abs=1)
    assert np.argmax(cycles.reference[2, :, knee]) == pytest.approx(74, abs=4)


@pytest.mark.parametrize("settings", [{"lag_s": 99.0}, {"lag_s": np.nan}, {"bin_s": 0.0}])
def test_impossible_settings_are_refused(settings):
    with pytest.raises(InputError, match=r"lag|bin"):
        compare_motions(recorded(0, 5), recorded(0, 5), **settings)
