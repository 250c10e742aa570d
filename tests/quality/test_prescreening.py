"""The paper's two rules, on tables with known answers and on simulated faults."""

from dataclasses import replace

import numpy as np
import pytest

from jointsense.calibration.offsets import calibrate_standing
from jointsense.core import quaternions
from jointsense.core.data import Table
from jointsense.core.errors import InputError
from jointsense.core.options import ScreeningRules
from jointsense.ik.weights import sensor_weights
from jointsense.quality.prescreening import broken_rules, prescreen
from jointsense.simulate.scenario import Scenario
from jointsense.simulate.subject import model_skeleton
from jointsense.simulate.trial import simulate_trial
from tests.support.exact_walk import WINDOW, exact_walk, true_pose, turned

RULES = ScreeningRules()


def breaches(theta_deg, rate_hz=100.0, rules=RULES):
    table = Table(np.arange(len(theta_deg)) / rate_hz, ("calcn_r",), np.radians(theta_deg)[:, None])
    return [(each.rule, round(each.value_deg, 6)) for each in broken_rules(table, rules)]


@pytest.mark.parametrize(("peak_deg", "expected"), [(44.9, []), (45.1, [("difference", 45.1)])])
def test_one_sample_past_45_degrees_breaks_the_first_rule(peak_deg, expected):
    assert breaches(np.where(np.arange(1000) == 500, peak_deg, 3.0)) == expected


@pytest.mark.parametrize("rate_hz", [50.0, 100.0])
@pytest.mark.parametrize(("range_deg", "expected"), [(29.0, []), (31.0, [("range", 31.0)])])
def test_jumping_about_breaks_the_second_rule(rate_hz, range_deg, expected):
    assert breaches(5.0 + range_deg * (np.arange(600) % 2), rate_hz) == expected


def test_the_second_rule_averages_the_ranges_of_60_ms_bins():
    # Six samples of a ramp of 0.05° a sample span 0.25°; half of the bins are flat.
    theta_deg = np.minimum(0.05 * np.arange(600), 15.0)
    assert breaches(theta_deg, rules=ScreeningRules(max_range_deg=0.1)) == [("range", 0.125)]


def test_a_threshold_must_be_positive():
    with pytest.raises(InputError, match="max_range_deg"):
        ScreeningRules(max_range_deg=0.0)


def excluded(orientations, weights=None, rules=RULES, start_s=None):
    found = prescreen(
        exact_walk()[1], orientations, sensor_weights(orientations.bodies, weights), rules, start_s
    )
    return [each.sensor for each in found]


def test_only_the_first_ten_seconds_count():
    late = turned(exact_walk()[0].orientations, "calcn_l", 100.0, 11.0)
    assert excluded(late) == []
    assert excluded(late, rules=ScreeningRules(duration_s=12.0)) == ["calcn_l_imu"]
    assert excluded(late, start_s=2.0) == ["calcn_l_imu"]


@pytest.mark.parametrize("start_s", [0.0, 140.0])
def test_a_part_of_a_trial_without_the_standing_window_is_judged_from_its_start(start_s):
    wrong = turned(exact_walk()[0].orientations, "calcn_l", 100.0, 55.0)
    assert excluded(wrong.sliced(wrong.rows((50.0, 90.0))), start_s=start_s) == ["calcn_l_imu"]


def test_a_wild_sensor_does_not_take_its_neighbours_with_it():
    orientations = exact_walk()[0].orientations
    quat = orientations.quat.copy()
    noise = np.random.default_rng(0).standard_normal((len(quat), 4))
    quat[:, orientations.bodies.index("tibia_r")] = quaternions.normalised(noise)
    assert excluded(replace(orientations, quat=quat)) == ["tibia_r_imu"]


def test_a_sensor_with_no_weight_or_no_data_is_not_judged():
    wrong = turned(exact_walk()[0].orientations, "calcn_l", 100.0, 5.0)
    assert excluded(wrong, {"calcn_l": 0.0}) == []
    missing = (wrong.time_s >= 5.0)[:, None] & (np.array(wrong.bodies) == "calcn_l")
    assert excluded(replace(wrong, missing=missing)) == []


@pytest.mark.parametrize("faulty", [None, "calcn_r"])
def test_a_simulated_loose_foot_is_excluded_and_no_other(faulty):
    trial = simulate_trial(Scenario(subject=7, duration_s=12.0, faulty=faulty, cameras=None))
    quat = np.stack([sensor.quat for sensor in trial.recording.sensors.values()], axis=1)
    vendor = replace(trial.orientations, quat=quat)
    skeleton = calibrate_standing(model_skeleton(), vendor, WINDOW, true_pose(trial)).skeleton
    found = [
        (each.sensor, each.rule)
        for each in prescreen(skeleton, vendor, sensor_weights(vendor.bodies), RULES)
    ]
    assert found == ([("calcn_r_imu", "difference")] if faulty else [])
