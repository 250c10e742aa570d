import numpy as np
import pytest

from jointsense.core import quaternions as q
from jointsense.geometry.strapdown import integrate, rotated, smooth_heading


def test_integrating_a_gyroscope_retraces_turns_that_do_not_commute():
    time_s = np.arange(300) / 100.0
    truth = q.multiply(q.about([0.0, 0.0, 1.0], 2.0 * time_s), q.about([1.0, 0.0, 0.0], time_s**2))
    gyr = np.vstack([np.full(3, 9.0), q.angular_rate(truth[:-1], truth[1:], 0.01)])
    assert q.angle_between_rad(integrate(gyr, 100.0), truth).max() < 1e-9


def test_a_steady_heading_is_the_weighted_mean_even_across_half_a_turn():
    measured = np.array([3.0, 0.0, 1.0]) * np.exp(1j * np.array([np.pi - 0.01, 0.0, 0.03 - np.pi]))
    assert np.abs(smooth_heading(measured, np.zeros(3))) == pytest.approx(np.pi, abs=1e-4)


def test_the_heading_jumps_only_where_it_is_free_to():
    measured, wander = 100.0 * np.exp(1j * np.repeat([0.2, 1.5], 10)), np.zeros(20)
    measured[9], wander[9] = 0.0, 1e6
    assert smooth_heading(measured, wander) == pytest.approx([0.2] * 10 + [1.5] * 11, abs=1e-4)


@pytest.mark.parametrize("shape", [(3,), (20, 3)])
def test_rotated_agrees_with_the_plain_rotation(shape):
    rng = np.random.default_rng(0)
    quat, vectors = q.normalised(rng.normal(size=(20, 4))), rng.normal(size=shape)
    assert rotated(quat, vectors) == pytest.approx(q.rotate(quat, vectors))
