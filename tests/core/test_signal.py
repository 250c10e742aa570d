"""Filters and runs, against SciPy and closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, signal, stats

from jointsense.core.signal import (
    block_means,
    correlation,
    fading_sum,
    finite_mean,
    gaussian_mean,
    low_passed,
    mean_angle_rad,
    moving_mean,
    prominent_maxima,
    true_runs,
)

NOISE = np.random.default_rng(0).normal(size=(400, 3))


@given(st.lists(st.booleans(), min_size=1, max_size=40))
def test_runs_are_scipys_labelled_regions(flags):
    regions = ndimage.find_objects(ndimage.label(flags)[0])
    assert true_runs(np.array(flags)) == [(rows.start, rows.stop) for (rows,) in regions]


def test_moving_means_are_scipys():
    uniform = ndimage.uniform_filter1d(NOISE, 7, axis=0)
    assert moving_mean(NOISE, 3)[3:-3] == pytest.approx(uniform[3:-3])
    gaussian = ndimage.gaussian_filter1d(NOISE, 4.0, axis=0, mode="nearest", truncate=3.0)
    assert gaussian_mean(NOISE, 4.0) == pytest.approx(gaussian)


def test_a_moving_mean_passes_over_a_gap_and_leaves_it():
    np.testing.assert_equal(moving_mean(np.array([1.0, 3.0, np.nan, 7.0]), 1), [2, 2, np.nan, 7])


def test_a_low_pass_halves_the_power_at_its_cut_off_and_shifts_nothing():
    sine = np.sin(2 * np.pi * 6.0 * np.arange(1000) / 200.0)
    assert low_passed(sine, 200.0, 6.0)[50:-50] == pytest.approx(sine[50:-50] / 2**0.5, abs=0.01)


def test_a_fading_sum_is_a_first_order_filter():
    filtered = signal.lfilter([1.0], [1.0, -np.exp(-1 / 5.0)], NOISE, axis=0)
    assert fading_sum(NOISE, 5.0) == pytest.approx(filtered, abs=0.01)


def test_prominent_maxima_are_scipys():
    wavy = gaussian_mean(NOISE[:, 0], 3.0)
    assert prominent_maxima(wavy, 0.4) == signal.find_peaks(wavy, prominence=0.4)[0].tolist()


def test_the_correlation_is_pearsons():
    first, second = NOISE.T, NOISE.T + NOISE.T[::-1]
    assert correlation(first, second) == pytest.approx(stats.pearsonr(first, second, axis=1)[0])


def test_the_mean_of_angles_crosses_the_half_turn():
    assert mean_angle_rad(np.radians([170, -150, np.nan])) == pytest.approx(np.radians(-170))
    assert np.isnan(mean_angle_rad(np.array([np.nan])))


def test_means_leave_out_what_is_not_known():
    values = np.array([[1, np.nan], [3, np.nan], [np.nan, 5], [7, 7], [9, 9]])
    np.testing.assert_equal(finite_mean(values[:2]), [2, np.nan])
    np.testing.assert_equal(block_means(values, 2), [[2, np.nan], [7, 6]])
