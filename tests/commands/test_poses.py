"""Static recordings, named poses and travelling alarms, through the commands and a study."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

import jointsense
from jointsense.cli import main
from jointsense.commands.init import write_study
from jointsense.formats.sensors.dialects import write_sensor_csv
from jointsense.formats.storage import read_motion, write_motion, write_orientations
from jointsense.simulate.scenario import Scenario
from jointsense.simulate.trial import simulate_trial
from tests.support import exercises, stock_opensim
from tests.support.rigid_subject import BODIES, SEATED, change_seat, motion_of, stand, walk, worn
from tests.support.small_study import run_study

WALK = motion_of(stand(2), walk(12))


def write_recording(folder, recording):
    folder.mkdir(parents=True)
    for body, sensor in recording.sensors.items():
        write_sensor_csv(folder / f"{body}.csv", sensor, recording.rate_hz)
    return folder


def record_of(path):
    return json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))


def knee_error_deg(path, truth):
    found = read_motion(path).of("knee_angle_r")
    return np.degrees(np.abs(found - truth.of("knee_angle_r")[-len(found) :])).mean()


@pytest.fixture(scope="module")
def cut(tmp_path_factory):
    """A simulated six-axis walk with no standing, its static recording, and the truth."""
    folder = tmp_path_factory.mktemp("cut")
    trial = simulate_trial(Scenario(duration_s=20.0, rate_hz=50.0, mounting="random", cameras=None))
    recording = trial.recording.without("mag").without("quat")
    write_recording(folder / "static", recording.sliced(slice(150)))
    write_recording(folder / "walk", recording.sliced(slice(300, None)))
    return folder, trial.motion


def test_solve_the_three_steps_and_a_study_agree_on_a_static_recording(cut, tmp_path):
    folder, truth = cut
    at_once, in_steps = tmp_path / "ik.mot", tmp_path / "steps.mot"
    assert main(["solve", f"{folder}/walk", f"--static={folder}/static", f"-o={at_once}"]) == 0
    assert record_of(at_once)["settings"]["imu_static"].endswith("static")
    assert knee_error_deg(at_once, truth) < 2.5

    jointsense.convert(folder / "walk", None, tmp_path / "walk.sto")
    jointsense.convert(folder / "static", None, tmp_path / "static.sto", fusion="vqf")
    model, table = tmp_path / "placed.osim", tmp_path / "corrected.sto"
    how = {"calibration": "motion", "corrected": table, "static": tmp_path / "static.sto"}
    jointsense.calibrate(tmp_path / "walk.sto", model, **how)
    jointsense.sensor_ik(model, table, in_steps)

    sensors = {path.stem: path.stem for path in (folder / "walk").iterdir()}
    sheet = "subject\ttrial\timu\timu_static\tpose\n"
    sheet += f"S\tstatic\t{folder}/walk\t{folder}/static\tstanding\nS\talone\t{folder}/walk\t\t\n"
    write_study(tmp_path / "study", f"format_version: 1\nsensors: {json.dumps(sensors)}\n", sheet)
    assert jointsense.check(tmp_path / "study") == []
    run = run_study(tmp_path / "study")
    assert run.returncode == 0, run.stderr
    in_study, alone = (
        tmp_path / f"study/results/S/{n}/default/ik.mot" for n in ("static", "alone")
    )
    assert record_of(alone)["settings"]["pose"] == "walking"
    assert record_of(in_study)["sensors"] == sensors
    for other in (in_steps, in_study):
        assert read_motion(other).values == pytest.approx(read_motion(at_once).values, abs=2e-3)


def test_check_says_that_the_papers_method_needs_standing(cut, tmp_path):
    sensors = {path.stem: path.stem for path in (cut[0] / "walk").iterdir()}
    config = (
        f"format_version: 1\nsensors: {json.dumps(sensors)}\nmethods: {{m: {{fusion: mahony}}}}\n"
    )
    write_study(tmp_path, config, f"subject\ttrial\timu\nS\twalk\t{cut[0]}/walk\n")
    (problem,) = jointsense.check(tmp_path)
    assert "imu_static" in problem


def test_a_pose_is_given_by_its_name_in_any_case(tmp_path, capsys):
    performance = exercises.perform("seated kicks", 0, exact=True)
    folder = write_recording(tmp_path / "imu", exercises.Equipment(BODIES).record(performance))
    words = ["solve", str(folder), "-o", str(tmp_path / "ik.mot"), "--pose"]
    assert main([*words, "Sitting"]) == 0
    assert record_of(tmp_path / "ik.mot")["settings"]["pose"] == "sitting"
    assert main([*words, "siting"]) == 2
    assert "Did you mean 'sitting'" in capsys.readouterr().err


def test_a_misspelt_coordinate_of_a_pose_is_refused_and_another_models_is_not(tmp_path):
    write_orientations(tmp_path / "walk.sto", worn(WALK))

    def calibrate_with(*names):
        pose = replace(WALK.only(["hip_flexion_r", "knee_angle_r"]), names=names)
        write_motion(tmp_path / "pose.mot", pose)
        jointsense.calibrate(tmp_path / "walk.sto", tmp_path / "m.osim", pose=tmp_path / "pose.mot")

    calibrate_with("neck_bending", "knee_angle_r")
    with pytest.raises(jointsense.InputError, match=r"knee_flexion_r.*'knee_angle_r'"):
        calibrate_with("hip_flexion_r", "knee_flexion_r")


def test_an_alarm_travels_with_the_model_alone_and_to_other_trials(tmp_path):
    table, other, model = (tmp_path / name for name in ("walk.sto", "other.sto", "m.osim"))
    write_orientations(table, worn(WALK))
    write_orientations(other, worn(motion_of(stand(3))))
    axis = jointsense.calibrate(table, model, trust_up_axis=True).heading.axis

    def flags_with(model):
        result = jointsense.sensor_ik(model, other, tmp_path / "ik.mot")
        codes = {finding.code for finding in result.details.findings}
        return "wrong_heading_axis" in codes, "good" in {row.flag for row in result.quality}

    assert flags_with(model) == (False, True)
    backwards = axis[1:] if "-" in axis else f"-{axis}"
    jointsense.calibrate(table, model, heading_axis=backwards, trust_up_axis=True)
    copy = shutil.copy(model, tmp_path / "copy.osim")
    assert flags_with(model) == flags_with(copy) == (True, False)
    # OpenSim still opens it, and a new calibration of it starts clean.
    stock_opensim.posed_model(copy, {}, tmp_path / "opened.osim")
    jointsense.calibrate(table, tmp_path / "again.osim", model=copy, trust_up_axis=True)
    (tmp_path / "again.osim.npz").unlink()
    assert flags_with(tmp_path / "again.osim") == (False, True)


def test_a_model_calibrated_on_a_seat_that_was_taken_for_standing_is_caught_in_a_walk(tmp_path):
    write_orientations(tmp_path / "seat.sto", worn(motion_of(stand(2, **SEATED))))
    write_orientations(tmp_path / "walk.sto", worn(motion_of(change_seat(rising=True), walk(12))))
    jointsense.calibrate(tmp_path / "seat.sto", tmp_path / "m.osim", heading_axis="none")
    result = jointsense.sensor_ik(tmp_path / "m.osim", tmp_path / "walk.sto", tmp_path / "ik.mot")
    assert "implausible_human" in {finding.code for finding in result.details.findings}
    assert "good" not in {row.flag for row in result.quality}
