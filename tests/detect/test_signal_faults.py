"""Lags, wrong rates and reversed signs are told apart, and sound recordings have none."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jointsense
from jointsense.core.findings import collected_findings
from jointsense.detect.alignment import Lag, without_lags
from jointsense.detect.lags import find_lags
from jointsense.detect.signal_faults import find_signal_faults, true_lags
from jointsense.simulate.scenario import Scenario
from jointsense.simulate.trial import simulate_trial
from jointsense.two_sensor.angles import joint_angles
from tests.support import accuracy_trials
from tests.support.sound_recordings import real, started_late, with_gains

LEG = ("pelvis", "femur_r", "tibia_r", "calcn_r")


@cache
def simulated(duration_s=20.0):
    scenario = Scenario(4, duration_s=duration_s, rate_hz=50.0, bodies=LEG, mounting="random")
    return simulate_trial(replace(scenario, cameras=None)).recording.without("quat")


def not_good(result):
    return {each.coordinate for each in result.quality if each.flag != "good"}


@pytest.mark.parametrize(
    "name",
    [
        "kuopio",
        "kiel/pp002_backwards",
        "kiel/pp003_backwards",
        "kiel/pp003_sideways",
        "treadmill/a1",
        "camargo/cw_slow_01",
        "exercises/cycling",
        "exercises/hip-abduction",
        "feet",
    ],
)
def test_the_hardest_sound_recordings_have_no_fault(data, name):
    assert find_signal_faults(real(name)).findings == ()


@settings(max_examples=12)
@given(st.sampled_from(LEG[1:]), st.floats(0.02, 1.8), st.sampled_from([-1.0, 1.0]))
def test_any_lag_is_found_to_a_fraction_of_a_sample(body, size_s, sign):
    lag_s = sign * size_s
    (lag,) = find_lags(without_lags(simulated(), [Lag(body, -lag_s, -lag_s)]))
    assert (lag.sensor, lag.is_sure) == (body, True)
    assert lag.start_s == lag.end_s == pytest.approx(lag_s, abs=0.008)


@pytest.mark.parametrize(
    ("name", "late_s"),
    [
        ("neura", {"tibia_r": 0.02}),
        ("neura", {"femur_l": -0.3, "calcn_r": 0.1}),
        ("neura", {"femur_r": 0.2, "tibia_r": 0.2, "calcn_r": 0.2}),
        ("treadmill/a2", {"tibia_r": 1.0}),
        ("exercises/seated-rises", {"tibia_r": 0.56}),
    ],
)
def test_the_lags_of_real_sensors_count_from_the_majority(data, name, late_s):
    lags = true_lags(started_late(real(name), late_s))
    assert {lag.sensor: -lag.start_s for lag in lags} == pytest.approx(late_s, abs=0.008)


def test_a_clock_that_drifts_is_followed_and_one_that_jumps_is_an_alarm():
    recording = simulated(120.0)
    (lag,) = find_lags(without_lags(recording, [Lag("tibia_r", -0.02, 0.06)]))
    assert (lag.start_s, lag.end_s) == pytest.approx((0.02, -0.06), abs=0.008)
    shank, half = recording.sensors["tibia_r"], len(recording) // 2
    rows = np.r_[:half, half + 10 : len(recording), [-1] * 10]
    shank = replace(shank, acc=shank.acc[rows], gyr=shank.gyr[rows])
    lags = find_lags(replace(recording, sensors={**recording.sensors, "tibia_r": shank}))
    assert [(lag.sensor, lag.is_sure) for lag in lags] == [("tibia_r", False)]


def test_the_other_legs_sensor_is_not_taken_for_a_lag_of_half_a_stride(data):
    sensors = dict(real("treadmill/a2").sensors)
    sensors["tibia_r"], sensors["tibia_l"] = sensors["tibia_l"], sensors["tibia_r"]
    assert find_lags(replace(real("treadmill/a2"), sensors=sensors)) == ()


def test_the_end_that_a_shift_leaves_empty_is_a_gap_only_in_motion():
    at_rest, in_motion = (
        without_lags(simulated(), [Lag("tibia_r", lag_s, lag_s)]).missing for lag_s in (-1.0, 1.0)
    )
    assert not at_rest.any()
    assert in_motion[:, LEG.index("tibia_r")].sum() == in_motion.sum() == 50


def test_a_lag_is_removed_alike_in_one_step_and_in_four(data):
    late = started_late(real("neura"), {"tibia_r": 0.1})
    sound = jointsense.solve_recording(real("neura").sliced(slice(len(late))))
    result = jointsense.solve_recording(late)
    assert [each.code for each in result.details.findings] == ["lag", "lag_removed"]
    assert not_good(result) == not_good(sound)
    errors = result.solution.motion.values - sound.solution.motion.values
    assert np.degrees(np.sqrt(np.mean(errors**2, axis=0))).max() < 0.5
    checks = jointsense.check_recording(late)
    calibrated = jointsense.calibrate_sensors(jointsense.fuse(late), checks=checks)
    stepwise = jointsense.track_orientations(calibrated).solution.motion.values
    np.testing.assert_array_equal(stepwise, result.solution.motion.values)


def test_the_papers_fusion_keeps_a_lag_and_flags_the_angles_beside_it(data):
    late = started_late(real("neura"), {"tibia_r": 0.03})
    assert np.array_equal(
        jointsense.fuse(late, "vendor").of("tibia_r"), late.sensors["tibia_r"].quat
    )
    # With the measured pose, the lag is the only reason for doubt.
    result = jointsense.solve_recording(late, fusion="vendor", pose=accuracy_trials.neura().pose)
    assert not_good(result) == {"knee_angle_r", "ankle_angle_r"}
    assert all("lag of tibia_r_imu" in row.reason for row in result.quality if row.flag != "good")


def test_a_two_sensor_method_names_and_removes_a_lag(data):
    pair = real("neura").only(["femur_r", "tibia_r"])
    with collected_findings() as found:
        late_rad = joint_angles(started_late(pair, {"tibia_r": 0.1}), "seel").flexion_rad
    assert [each.code for each in found] == ["lag", "lag_removed"]
    assert np.degrees(late_rad - joint_angles(pair, "seel").flexion_rad[: len(late_rad)]).std() < 1


@pytest.mark.parametrize("factor", [0.6, 0.9, 1.1, 2.0])
def test_a_wrong_rate_is_an_alarm_with_the_rate_that_fits(data, factor):
    recording = real("neura").without("quat")
    checks = jointsense.check_recording(replace(recording, rate_hz=100.0 * factor))
    (finding,) = checks.findings
    assert (finding.code, finding.is_alarm, checks.slips) == ("wrong_rate", True, ())
    assert finding.values["likely_hz"] == pytest.approx(100.0, rel=0.03)


@pytest.mark.parametrize("factor", [np.degrees(1.0), np.radians(1.0)])
def test_a_wrong_unit_is_told_from_a_wrong_rate(factor):
    (finding,) = find_signal_faults(with_gains(simulated(), LEG, gyr=factor)).findings
    assert finding.code == "wrong_gyroscope_unit"


@pytest.mark.parametrize(
    ("bodies", "acc", "gyr", "words"),
    [
        (["tibia_l"], -1, 1, "the accelerometer's sign is reversed,"),
        (["pelvis"], -1, 1, "the accelerometer's sign is reversed."),
        (["femur_r"], 1, -1, "the gyroscope's sign is reversed."),
        (["calcn_r"], 1, [1, -1, 1], "the gyroscope's sign is reversed on y."),
        (["tibia_r"], [-1, 1, 1], 1, "the accelerometer's sign is reversed on x."),
        (["calcn_l"], [1, 1, -1], [1, 1, -1], "left-handed"),
        (None, 1, -1, "the gyroscope's sign is reversed, or else"),
    ],
)
def test_a_reversed_sign_is_named_and_is_no_slip(data, bodies, acc, gyr, words):
    recording = real("neura").without("quat")
    bodies = tuple(bodies or recording.sensors)
    checks = jointsense.check_recording(with_gains(recording, bodies, acc, gyr))
    (finding,) = checks.findings
    assert (finding.sensors, finding.is_alarm, checks.slips) == (bodies, True, ())
    assert words in str(finding)


def test_accelerometers_that_are_all_reversed_show_a_mirrored_walk(data):
    leg = real("camargo/cw_fast_01").only(LEG[1:])
    (finding,) = jointsense.fuse(with_gains(leg, leg.sensors, acc=-1)).details.findings
    assert (finding.code, finding.is_alarm) == ("mirrored_walk", True)


def test_a_lag_and_a_sign_are_both_found():
    faults = find_signal_faults(
        with_gains(started_late(simulated(), {"calcn_r": 0.1}), ["femur_r"], gyr=-1)
    )
    named = [(each.code, each.sensors) for each in faults.findings]
    assert named == [("lag", ("calcn_r",)), ("reversed_sign", ("femur_r",))]


@pytest.mark.filterwarnings("error")
def test_a_dead_sensor_has_no_lag_or_sign():
    assert find_signal_faults(with_gains(simulated(), ["tibia_r"], 0.0, 0.0)).findings == ()
