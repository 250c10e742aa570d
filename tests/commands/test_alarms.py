"""Set-ups that fit the model well and are wrong all the same must not pass for good."""

import csv
from dataclasses import replace

import numpy as np
import pytest

import jointsense
from jointsense.commands.read import read
from jointsense.core.findings import collected_findings
from jointsense.formats.sensors.dialects import write_sensor_csv
from jointsense.formats.storage import write_motion
from tests.support.real_trials import MODELS
from tests.support.recordings import NEURA_SENSORS
from tests.support.sound_recordings import real, started_late


def solved(tmp_path, source, sensors=NEURA_SENSORS, **options):
    result = jointsense.solve(source, sensors, tmp_path / "ik.mot", fusion="vendor", **options)
    with (tmp_path / "quality.csv").open() as file:
        return " ".join(result.record["warnings"]), {row["flag"] for row in csv.DictReader(file)}


def write_plain(folder, recording):
    for body, sensor in recording.sensors.items():
        write_sensor_csv(folder / f"{body}.csv", sensor, recording.rate_hz)
    return folder


def test_a_sound_trial_has_good_angles(data, tmp_path):
    warnings, flags = solved(tmp_path, data / "neura/imu")
    assert "good" in flags
    assert not warnings


def test_a_backward_heading_axis_leaves_no_angle_good(data, tmp_path):
    warnings, flags = solved(tmp_path, data / "neura/imu", heading_axis="z")
    assert "Use -z" in warnings
    assert "good" not in flags


def test_a_shank_whose_clock_is_late_is_named(data, tmp_path):
    recording = jointsense.read_recording(data / "neura/imu", NEURA_SENSORS)
    sensors = {
        body: sensor.sliced(slice(0, -30) if body == "tibia_r" else slice(30, None))
        for body, sensor in recording.sensors.items()
    }
    folder = write_plain(tmp_path / "late", replace(recording, sensors=sensors))
    warnings, flags = solved(tmp_path, folder, {body: body for body in sensors})
    assert "tibia_r_imu runs 30" in warnings
    assert "do not move as if" not in warnings
    assert "good" not in flags


def test_a_model_that_sits_by_default_is_warned_of(data, tmp_path):
    assert "not upright standing" in solved(tmp_path, data / "neura/imu", model=data / MODELS[3])[0]


def test_the_joint_is_taken_from_the_files_name(data, tmp_path):
    write_plain(tmp_path, jointsense.read_recording(data / "neura/imu", NEURA_SENSORS))
    hip = jointsense.joint(tmp_path / "pelvis.csv", tmp_path / "femur_l.csv", method="yi")
    reference = jointsense.read_motion(data / "neura/reference/marker_ik.mot")
    assert hip.joint == "hip"
    assert np.corrcoef(hip.flexion_rad, reference.of("hip_flexion_l"))[0, 1] > 0.9


def test_a_knee_of_the_other_sign_is_warned_of_in_a_comparison(data, tmp_path):
    path = data / "neura/reference/marker_ik.mot"
    motion = jointsense.read_motion(path)
    motion.values[:, motion.names.index("knee_angle_r")] *= -1
    write_motion(tmp_path / "other.mot", motion)
    with collected_findings() as findings:
        jointsense.compare(tmp_path / "other.mot", path, tmp_path / "compared")
    assert any(str(finding).startswith("knee_angle_r: the two") for finding in findings)


def test_a_page_that_cannot_be_written_leaves_no_angles(data, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(jointsense.InputError, match="cannot be written"):
        solved(tmp_path, data / "neura/imu", report=tmp_path / "file/page.html")
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_a_studys_steps_remove_a_lag_as_solve_does(data, tmp_path):
    late = started_late(real("kuopio"), {"tibia_r": 0.1})
    folder, sensors = write_plain(tmp_path / "late", late), {body: body for body in late.sensors}
    arrays, model, table = (tmp_path / name for name in ("imu.npz", "model.osim", "table.sto"))
    whole = jointsense.solve(folder, sensors, tmp_path / "whole.mot")
    read("sensors", folder, arrays, sensors=sensors)
    jointsense.calibrate(arrays, model, calibration="auto", corrected=table)
    steps = jointsense.sensor_ik(model, table, tmp_path / "ik.mot")
    assert [each.code for each in steps.details.findings][:2] == ["lag", "lag_removed"]
    np.testing.assert_allclose(
        steps.solution.motion.values, whole.solution.motion.values, atol=1e-4
    )
