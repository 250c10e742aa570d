"""Weighing a sensor down while it is bad."""

from dataclasses import replace

import numpy as np
import pytest

from jointsense import ScreeningRules, check_recording, track_orientations
from jointsense.core import quaternions
from jointsense.quality.checks import check_signals
from jointsense.quality.faults import MAGNETIC, Faults, Variance, estimate_faults
from tests.support.exact_walk import error_deg, exact_walk, tracked, turned
from tests.support.quality_cases import filmed

RIGHT_HIP = ("hip_flexion_r", "hip_adduction_r", "hip_rotation_r")


def solved(orientations, screening="continuous", **more):
    return tracked(orientations, screening, **more)


def test_clean_data_are_left_exactly_as_they_are():
    orientations = exact_walk()[0].orientations
    result = solved(orientations)
    plain = solved(orientations, "none")
    assert np.array_equal(result.solution.motion.values, plain.solution.motion.values)
    assert result.record["weighed_down"] == result.record["excluded"] == []


@pytest.mark.parametrize("body", ["femur_r", "tibia_r", "calcn_r"])
def test_a_passing_fault_is_outvoted_and_the_sensor_comes_back(body):
    trial = exact_walk()[0]
    wrong = turned(trial.orientations, body, 50.0, 70.0, 100.0)
    result, paper = solved(wrong), solved(wrong, "paper")
    (stretch,) = result.record["weighed_down"]
    assert (stretch["sensor"], stretch["cause"]) == (f"{body}_imu", "orientation difference")
    assert [stretch["start_s"], stretch["end_s"]] == pytest.approx([70.0, 100.0], abs=3.0)
    assert result.record["excluded"] == paper.record["excluded"] == []
    rotation = ["hip_rotation_r"]
    assert error_deg(result, trial, rotation) < 0.5 * error_deg(paper, trial, rotation)
    assert error_deg(result, trial, window=(105.0, 150.0)) < 0.2
    assert "ankle_angle_r" not in result.solution.undetermined


def test_the_signals_settle_what_a_vote_would_get_wrong():
    trial = exact_walk()[0]
    wrong = turned(turned(trial.orientations, "tibia_r", 30.0, 60.0), "calcn_r", 30.0, 60.0)
    variance = np.zeros((150, 8))
    variance[60:, [wrong.bodies.index("tibia_r"), wrong.bodies.index("calcn_r")]] = 0.5**2
    causes = {MAGNETIC: Variance(variance, 0.0 * variance)}
    result = solved(wrong, faults=Faults(wrong.bodies, np.arange(150) + 0.48, causes))
    found = {(each["sensor"], each["cause"]) for each in result.record["weighed_down"]}
    assert found == {("tibia_r_imu", MAGNETIC), ("calcn_r_imu", MAGNETIC)}
    plain = solved(wrong, "none")
    assert error_deg(result, trial, RIGHT_HIP) < 0.5 * error_deg(plain, trial, RIGHT_HIP)


@pytest.mark.parametrize("weights", [{}, {"calcn_r": 0.01, "tibia_r": 0.5}])
def test_a_sensor_that_is_bad_throughout_is_excluded(weights):
    trial = exact_walk()[0]
    wrong = turned(trial.orientations, "calcn_r", 80.0, 8.0)
    result = solved(wrong, weights=weights)
    assert result.record["excluded"] == ["calcn_r_imu"]
    assert result.record["screening"][0]["value_deg"] == pytest.approx(80.0, abs=8.0)
    assert "ankle_angle_r" in result.solution.undetermined
    assert error_deg(result, trial, RIGHT_HIP) < 0.2
    lenient = ScreeningRules(max_difference_deg=120.0)
    assert solved(wrong, weights=weights, rules=lenient).record["excluded"] == []


@pytest.mark.parametrize("body", ["pelvis", "femur_l", "tibia_l", "calcn_l"])
def test_a_wild_sensor_alone_is_excluded(body):
    orientations = exact_walk()[0].orientations.sliced(slice(0, 500))
    quat = orientations.quat.copy()
    noise = np.random.default_rng(1).standard_normal((len(quat) - 75, 4))
    quat[75:, orientations.bodies.index(body)] = quaternions.normalised(noise)
    assert solved(replace(orientations, quat=quat)).record["excluded"] == [f"{body}_imu"]


def test_a_dead_sensor_is_excluded():
    trial = exact_walk()[0]
    quat, column = trial.orientations.quat.copy(), trial.orientations.bodies.index("tibia_r")
    quat[:, column] = quat[0, column]
    dead = replace(trial.recording.sensors["tibia_r"], gyr=None, quat=quat[:, column])
    recording = replace(trial.recording, sensors={**trial.recording.sensors, "tibia_r": dead})
    orientations = replace(trial.orientations, quat=quat)
    found = estimate_faults(check_signals(recording), None)
    record = solved(orientations, faults=found).record
    assert record["excluded"] == ["tibia_r_imu"]
    assert "frozen" in record["warnings"][0]


@pytest.mark.parametrize("samples", [1, 2, 26])
@pytest.mark.parametrize("columns", [[0], [3, 4], list(range(8))])
def test_the_shortest_trials_and_fewest_sensors_are_solved(samples, columns):
    whole = exact_walk()[0].orientations.sliced(slice(200, 200 + samples))
    bodies = tuple(whole.bodies[column] for column in columns)
    result = solved(replace(whole, bodies=bodies, quat=whole.quat[:, columns]))
    assert result.record["excluded"] == []
    assert {each.minute for each in result.quality} == {1}


def test_real_walks_come_to_no_harm_and_err_about_as_expected(data):
    for case in filmed():
        calibrated = case.calibrated("vendor", check_recording(case.trial.recording))
        rms = {}
        for screening in ("none", "continuous"):
            result = track_orientations(calibrated, screening=screening, bin_s=case.bin_s)
            bins = [(each["error"], each["expected"]) for each in case.rated_bins(result)]
            rms[screening], expected = np.sqrt(np.mean(np.square(bins), axis=0))
        assert rms["continuous"] < rms["none"] + 0.05
        assert 0.5 < expected / rms["continuous"] < 2.0
