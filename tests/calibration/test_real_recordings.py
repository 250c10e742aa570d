"""The calibration from motion on real and simulated signals, and through the commands."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import jointsense
from jointsense.cli import main
from jointsense.formats.storage import read_motion, write_orientations
from jointsense.model.files import load_skeleton
from jointsense.simulate.scenario import Scenario
from tests.support import accuracy_trials
from tests.support.real_trials import MODELS, neura_orientations
from tests.support.recordings import LEG_ANGLES, NEURA_SENSORS

neura = cache(accuracy_trials.neura)


def score_deg(trial, pose, **how):
    return trial.score_deg(trial.solve(pose, **how).solution.motion)


def test_neura_with_the_pose_from_markers_and_with_no_cameras(data):
    assert score_deg(neura(), neura().pose) < 4.0
    assert score_deg(neura(), None) < 6.0


@pytest.mark.parametrize("fusion", ["vqf", "vendor"])
def test_thigh_sensors_that_twist_in_gait_do_not_pass_for_a_crouch(data, fusion):
    assert score_deg(neura(), None, fusion=fusion, calibration="motion") < 4.5


@pytest.mark.parametrize("by_centres", [False, True])
def test_kuopio_from_raw_signals_beats_the_papers_method(data, tmp_path, by_centres):
    trial = accuracy_trials.kuopio(tmp_path / "scaled.osim", by_centres)
    for pose in (trial.pose, None):
        assert score_deg(trial, pose) < score_deg(trial, pose, fusion="vendor") - 0.2


def test_the_forward_axis_is_found_where_a_filter_has_no_north(data):
    no_field = jointsense.FusionOptions(use_magnetometer=False)
    result = neura().solve(fusion="vqf", fusion_options=no_field)
    assert result.record["settings"]["heading_axis"] == "-z"


def test_a_simulated_stance_is_found_from_the_raw_signals():
    trial = accuracy_trials.simulated(Scenario(subject=3, duration_s=20.0, mounting="random"))
    assert score_deg(trial, None) < 0.5 * score_deg(trial, None, calibration="standing")


def test_a_knee_centre_found_far_along_its_axis_does_not_pass_for_a_bend():
    scenario = Scenario(subject=27, duration_s=50.0, rate_hz=40.0, mounting="random")
    trial = accuracy_trials.simulated(scenario)
    offsets_deg = trial.errors_deg(trial.solve().solution.motion).mean(axis=0)
    assert np.abs(offsets_deg[[3, 4, 8, 9]]).max() < 2


@pytest.mark.parametrize("model", MODELS)
def test_every_model_gets_the_same_knees(data, model):
    skeleton = load_skeleton(data / model)
    upright = replace(skeleton.coordinates, default=np.zeros(len(skeleton.coordinates.names)))
    trial = replace(neura(), skeleton=replace(skeleton, coordinates=upright))
    result = trial.solve(fusion="vendor", calibration="motion")
    assert result.record["calibration"]["informed"]
    knee = result.solution.motion.of("knee_angle_l")[trial.rows]
    miss_deg = np.degrees(
        np.sign(knee.mean()) * knee - trial.reference.of("knee_angle_l")[trial.rows]
    )
    assert np.sqrt(np.mean(miss_deg**2)) < 5


def test_auto_keeps_the_papers_calibration_only_for_its_fusions_by_name(data):
    sensors = neura().recording.sensors
    bare = {body: replace(sensor, acc=None, gyr=None) for body, sensor in sensors.items()}
    trial = replace(neura(), recording=replace(neura().recording, sensors=bare))
    for fusion, calibration in (("auto", "motion"), ("vendor", "standing")):
        settings = trial.solve(fusion=fusion).record["settings"]
        assert (settings["fusion"], settings["calibration"]) == ("vendor", calibration)


def test_solve_prints_and_records_what_was_corrected(data, tmp_path, capsys):
    flags = [f"--sensor={body}={id_}" for body, id_ in NEURA_SENSORS.items()]
    assert main(["solve", str(data / "neura/imu"), *flags, "-o", str(tmp_path / "ik.mot")]) == 0
    assert "Calibration: motion. Standing pose corrected" in capsys.readouterr().err
    record = json.loads((tmp_path / "ik.json").read_text(encoding="utf-8"))
    assert record["settings"]["calibration"] == "motion"
    pose_deg = np.array([record["calibration"]["pose_deg"][name] for name in LEG_ANGLES])
    by_markers_deg = np.degrees(neura().pose.only(LEG_ANGLES).values[0])
    assert np.abs(pose_deg - by_markers_deg).mean() < 0.7 * np.abs(by_markers_deg).mean()
    assert not record["warnings"]


def test_calibrate_corrects_a_table_for_ik_to_track(data, tmp_path):
    table, model, corrected = (tmp_path / name for name in ("in.sto", "out.osim", "out.sto"))
    write_orientations(table, neura_orientations())
    reference = data / "neura/reference"
    given = {"model": reference / "scaled.osim", "pose": reference / "marker_ik.mot"}
    with pytest.raises(jointsense.InputError, match="--calibration motion"):
        jointsense.calibrate(table, model, corrected=corrected, **given)
    assert not model.exists()
    jointsense.calibrate(table, model, calibration="motion", corrected=corrected, **given)
    jointsense.sensor_ik(model, corrected, tmp_path / "ik.mot")
    assert neura().score_deg(read_motion(tmp_path / "ik.mot")) < 4.0
