from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jointsense.core.errors import InputError
from jointsense.validation.sync import synchronise
from tests.support.made_up_gait import recorded, with_error


def noisy(motion, sd_deg=1.0, seed=0):
    noise = np.random.default_rng(seed).normal(0, np.deg2rad(sd_deg), motion.values.shape)
    return replace(motion, values=motion.values + noise)


@settings(max_examples=15)
@given(st.floats(-20, 20), st.sampled_from([40.0, 60.0, 100.0, 128.0]))
def test_any_lag_is_found_to_a_fraction_of_a_sample(lag_s, rate_hz):
    sync = synchronise(with_error(recorded(-lag_s, 60, rate_hz), 7.0), recorded(0, 60))
    assert sync.lag_s == pytest.approx(lag_s, abs=0.002)
    assert not sync.doubtful


@pytest.mark.parametrize(
    ("imu", "reference"),
    [((-480.123, 700), (0, 220)), ((400.5, 30), (0, 600)), ((0, 10), (4.653, 4))],
    ids=["sensors minutes early", "sensors short and late", "four seconds of markers"],
)
def test_either_may_be_early_or_short(imu, reference):
    sync = synchronise(noisy(recorded(*imu, 40.0), 0.3), recorded(*reference))
    assert sync.lag_s == pytest.approx(reference[0] - imu[0], abs=0.004)


def test_the_clocks_need_not_start_at_zero():
    reference = recorded(3.0, 20)
    sync = synchronise(recorded(0, 30), replace(reference, time_s=reference.time_s + 100))
    assert sync.lag_s == pytest.approx(-97.0, abs=0.002)


def test_holes_in_the_reference_are_not_bridged():
    reference = recorded(2.345, 40)
    reference.values[500:900] = np.nan
    reference = reference.sliced((reference.time_s < 20) | (reference.time_s > 31))
    sync = synchronise(recorded(0, 50), reference)
    assert sync.lag_s == pytest.approx(2.345, abs=0.002)
    assert sync.overlap_s == pytest.approx(25, abs=0.1)


def test_bad_sensors_and_drift_do_not_move_the_lag():
    estimate = noisy(recorded(-1.234, 120, turn_every_s=9), 0.5)
    column = estimate.names.index
    estimate.values[:, column("knee_angle_r")] *= -1
    estimate.values[:, column("hip_adduction_l")] += estimate.of("knee_angle_l")
    estimate.values[:, column("ankle_angle_r")] = np.sin(estimate.time_s**1.5)
    estimate.values[:, column("knee_angle_l")] = np.roll(estimate.of("knee_angle_l"), 8)
    estimate = with_error(estimate, estimate.time_s / 6)
    sync = synchronise(estimate, recorded(0, 120, turn_every_s=9))
    assert sync.lag_s == pytest.approx(1.234, abs=0.003)
    assert not sync.doubtful


@pytest.mark.parametrize("noise_deg", [0.0, 1.0])
def test_perfectly_periodic_gait_is_doubtful(noise_deg):
    estimate = noisy(recorded(-0.3, 60, variability=0), noise_deg)
    sync = synchronise(estimate, recorded(0, 60, variability=0))
    assert "repeats" in sync.doubt
    assert sync.lag_s == pytest.approx(0.3, abs=0.005)


def test_of_lags_that_fit_alike_the_smallest_is_taken():
    sync = synchronise(recorded(-0.313, 90, variability=0), recorded(0, 30, variability=0))
    assert (sync.lag_s, sync.doubtful) == (pytest.approx(0.313, abs=0.002), True)


def test_unrelated_or_still_motions_are_doubtful():
    reference = recorded(0, 30)
    still = replace(reference, values=np.zeros_like(reference.values))
    assert "poorly" in synchronise(noisy(still, 10), reference).doubt
    assert "moves" in synchronise(noisy(still, 0.1), noisy(still, 0.1, seed=1)).doubt


def test_a_limit_on_the_lag_is_kept():
    assert abs(synchronise(recorded(-8, 40), recorded(0, 40), max_lag_s=2).lag_s) <= 2.1


def test_motions_with_nothing_in_common_are_refused():
    motion = recorded(0, 5)
    with pytest.raises(InputError, match="share no angle"):
        synchronise(motion.only(["knee_angle_r"]), motion.only(["knee_angle_l"]))
    with pytest.raises(InputError, match="too short"):
        synchronise(motion.sliced(slice(1)), motion)
