import numpy as np
import pytest

from jointsense.core.signal import block_means, finite_mean, mean_angle_rad


def test_the_mean_of_angles_crosses_the_half_turn():
    assert mean_angle_rad(np.radians([170, -150, np.nan])) == pytest.approx(np.radians(-170))
    assert np.isnan(mean_angle_rad(np.array([np.nan])))


def test_means_leave_out_what_is_not_known():
    values = np.array([[1, np.nan], [3, np.nan], [np.nan, 5], [7, 7], [9, 9]])
    np.testing.assert_equal(finite_mean(values[:2]), [2, np.nan])
    np.testing.assert_equal(block_means(values, 2), [[2, np.nan], [7, 6]])
