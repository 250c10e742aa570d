"""The quality flag, and the files and record that carry it."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest

from jointsense.cli import main
from jointsense.core import data as types
from jointsense.core import quaternions
from jointsense.core.anatomy import Link
from jointsense.formats.arrays import read_arrays, write_arrays
from jointsense.formats.sensors.dialects import write_sensor_csv
from jointsense.fusion.details import JointFit
from jointsense.ik.sensors import track_sensors
from jointsense.quality import error_sources as quality
from jointsense.quality.checks import check_signals
from jointsense.quality.error_sources import sensitivities
from jointsense.quality.faults import Faults, estimate_faults
from jointsense.simulate.scenario import Scenario, Slip
from jointsense.simulate.trial import simulate_trial
from jointsense.validation.comparison import compare_motions
from tests.support.exact_walk import error_deg, exact_walk, fusion_details, tracked, turned
from tests.support.recordings import LEG_ANGLES


def rated(orientations, screening="none", **more):
    result = tracked(orientations, screening, **more)
    return {(each.coordinate, each.minute): each for each in result.quality}


def not_good(flags):
    return {key for key, each in flags.items() if each.flag != "good"}


def test_the_sensitivities_are_those_of_the_solver():
    trial, skeleton = exact_walk()
    instant = trial.orientations.sliced(slice(300, 301))
    weights = np.array([1.0, 0.7, 2.0, 0.5, 0.1, 1.0, 1.0, 0.3])
    by_body = dict(zip(instant.bodies, weights, strict=True))
    before = track_sensors(skeleton, instant, by_body)
    free = [name not in before.undetermined for name in before.motion.names]
    columns = np.flatnonzero(free)
    sensors = skeleton.sensors.only(instant.bodies)
    gain = sensitivities(skeleton, sensors, before.motion.values, weights[None], columns)[0]
    in_ground = np.random.default_rng(0).normal(0.0, 0.01, (8, 3))
    in_earth = quaternions.rotate(quaternions.inverse(quaternions.EARTH_TO_GROUND), in_ground)
    quat = quaternions.multiply(quaternions.from_rotvec(in_earth), instant.quat)
    after = track_sensors(skeleton, replace(instant, quat=quat), by_body)
    change = (after.motion.values - before.motion.values)[0, columns]
    assert np.einsum("asi,si->a", gain, in_ground) == pytest.approx(change, abs=6e-4)


@pytest.mark.parametrize(("duration_s", "minutes"), [(20, [1]), (89, [1]), (150, [1, 2, 3])])
def test_a_clean_walk_is_good_in_the_minutes_that_compare_counts(duration_s, minutes):
    trial = exact_walk()[0]
    rows = slice(0, 25 * duration_s)
    flags, motion = rated(trial.orientations.sliced(rows)), trial.motion.sliced(rows)
    assert compare_motions(motion, motion, LEG_ANGLES, lag_s=0.0).bins.number.tolist() == minutes
    assert {(name, minute) for name in LEG_ANGLES for minute in minutes} <= set(flags)
    assert {minute for _, minute in flags} == set(minutes)
    assert not not_good(flags)


def test_a_fault_flags_its_own_leg_and_minute_and_names_its_sensor():
    trial = exact_walk()[0]
    wrong = turned(trial.orientations, "calcn_l", 60.0, 62.0, 118.0)
    flags = rated(wrong)
    assert {(name[-2:], minute) for name, minute in not_good(flags)} == {("_l", 2)}
    worst = flags["hip_rotation_l", 2]
    assert "calcn_l_imu" in worst.reason
    result = tracked(wrong, "none")
    true_deg = error_deg(result, trial, ["hip_rotation_l"], (60.0, 120.0))
    assert worst.expected_error_deg == pytest.approx(true_deg, rel=0.35)
    assert rated(wrong, "continuous")["hip_rotation_l", 2].flag == "good"


def test_a_turned_pelvis_is_flagged_though_every_sensor_fits():
    flags = rated(turned(exact_walk()[0].orientations, "pelvis", 18.0, 120.0))
    assert {("hip_rotation_r", 3), ("hip_rotation_l", 3)} <= not_good(flags)
    assert flags["hip_rotation_r", 3].reason == quality.TWISTED
    assert {minute for _, minute in not_good(flags)} == {3}


@pytest.mark.parametrize(("end_s", "flag"), [(71.0, "doubtful"), (110.0, "bad")])
def test_a_gap_is_never_good(end_s, flag):
    orientations = exact_walk()[0].orientations
    missing = np.zeros(orientations.quat.shape[:2], dtype=bool)
    missing[orientations.rows((70.0, end_s)), orientations.bodies.index("tibia_r")] = True
    flags = rated(replace(orientations, missing=missing), "continuous")
    assert not_good(flags) == {("knee_angle_r", 2), ("ankle_angle_r", 2)}
    assert (flags["knee_angle_r", 2].flag, flags["knee_angle_r", 2].reason) == (flag, quality.GAP)


def test_time_at_a_limit_raises_the_expected_error():
    trial, skeleton = exact_walk()
    upper = skeleton.coordinates.upper.copy()
    upper[skeleton.coordinates.names.index("lumbar_extension")] = np.radians(-20.0)
    tight = replace(skeleton, coordinates=replace(skeleton.coordinates, upper=upper))
    result = tracked(trial.orientations, "none", skeleton=tight)
    lumbar = next(each for each in result.quality if each.coordinate == "lumbar_extension")
    assert lumbar.flag != "good"
    assert quality.LIMIT in lumbar.reason


def test_the_angle_of_an_excluded_sensor_is_bad():
    flags = rated(turned(exact_walk()[0].orientations, "calcn_r", 100.0, 5.0), "paper")
    assert not_good(flags) == {("ankle_angle_r", minute) for minute in (1, 2, 3)}
    assert np.isnan(flags["ankle_angle_r", 1].expected_error_deg)


def test_an_uncertain_heading_counts_at_its_own_joint_alone():
    trial = exact_walk()[0]
    sd_rad = {b: np.radians([20.0, 20.0]) * (b == "femur_r") for b in trial.orientations.bodies}
    chain = {"femur_r": "pelvis", "tibia_r": "femur_r", "calcn_r": "tibia_r"}
    joints = {body: JointFit(Link(above, body), None, None, None) for body, above in chain.items()}
    fusion = fusion_details(
        "linked", joints=joints, time_s=np.array([0.0, 150.0]), heading_sd_rad=sd_rad
    )
    faults = estimate_faults(check_signals(trial.recording), fusion)
    flags = rated(trial.orientations, "continuous", faults=faults)
    assert flags["hip_rotation_r", 1].expected_error_deg == pytest.approx(20.0, rel=0.1)
    assert flags["hip_rotation_r", 1].reason == "uncertain heading of femur_r_imu"
    assert flags["knee_angle_r", 1].flag == "good"


def test_working_in_pieces_and_storing_the_faults_change_nothing(tmp_path, monkeypatch):
    trial = exact_walk()[0]
    checks = replace(check_signals(trial.recording), slips=(types.Slip("tibia_l", 80.0, 0.6),))
    faults = estimate_faults(checks, fusion_details("madgwick"))
    whole = tracked(trial.orientations, "continuous", faults, bin_s=7.5)
    write_arrays(tmp_path / "faults.npz", faults)
    monkeypatch.setattr(quality, "_SECONDS_AT_ONCE", 37)
    stored = read_arrays(tmp_path / "faults.npz", Faults)
    pieces = tracked(trial.orientations, "continuous", stored, bin_s=7.5)
    assert pieces.record["slips"] == whole.record["slips"] != []
    expected = [[each.expected_error_deg for each in result.quality] for result in (whole, pieces)]
    assert expected[1] == pytest.approx(expected[0], abs=0.11)


def test_solve_reports_a_simulated_slip(tmp_path, capsys):
    slip = Slip("femur_l", 60.0, 40.0)
    trial = simulate_trial(Scenario(duration_s=120.0, rate_hz=50.0, slips=(slip,), cameras=None))
    (tmp_path / "imu").mkdir()
    for body, sensor in trial.recording.sensors.items():
        write_sensor_csv(tmp_path / "imu" / f"{body}.csv", sensor, 50.0)
    sensors = [f"--sensor={body}={body}" for body in trial.recording.sensors]
    assert main(["solve", str(tmp_path / "imu"), *sensors, "-o", str(tmp_path / "ik.mot")]) == 0

    assert "Screening: continuous" in capsys.readouterr().err
    record = json.loads((tmp_path / "ik.json").read_text())
    assert (record["settings"]["screening"], record["excluded"]) == ("continuous", [])
    ((found,), (stretch,)) = record["slips"], record["weighed_down"]
    assert (found["sensor"], found["time_s"]) == ("femur_l_imu", pytest.approx(60.0, abs=2.0))
    assert (stretch["sensor"], stretch["cause"]) == ("femur_l_imu", "slip")
    assert any("femur_l_imu slipped" in warning for warning in record["warnings"])
    with (tmp_path / "quality.csv").open() as file:
        flagged = [row for row in csv.DictReader(file) if row["flag"] != "good"]
    assert {(row["coordinate"][-2:], row["minute"]) for row in flagged} == {("_l", "2")}
    assert all("slip of femur_l_imu" in row["reason"] for row in flagged)
