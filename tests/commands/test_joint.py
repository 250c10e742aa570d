"""`jointsense joint`, `jointsense two-sensors`, and a two-sensor method in a study."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from jointsense import check_recording
from jointsense.cli import main
from jointsense.commands.side_files import CheckedRecording
from jointsense.core.data import Motion
from jointsense.core.errors import InputError
from jointsense.formats.arrays import write_arrays
from jointsense.formats.sensors.dialects import write_sensor_csv
from jointsense.formats.storage import write_motion
from jointsense.model.files import bundled_model, load_skeleton
from jointsense.study.config import load_study
from jointsense.study.plan import TrialPlan
from jointsense.validation.result_files import read_stored_motion
from tests.support import hinge


def written(folder, recording):
    paths = [folder / f"{body}.csv" for body in recording.sensors]
    for path, sensor in zip(paths, recording.sensors.values(), strict=True):
        write_sensor_csv(path, sensor, recording.rate_hz)
    return [str(path) for path in paths]


@pytest.fixture(scope="module")
def walk():
    return hinge.simulate_hinge(hinge.walking, 15.0, 2)


@pytest.mark.parametrize("method", ["seel", "yi", "gyro"])
def test_the_command_writes_the_angles_and_a_record(tmp_path, walk, method):
    output = tmp_path / "out" / "angles.csv"
    flags = ["--method", method, "--side", "left", "--window", "0", "2", "-o", str(output)]
    assert main(["joint", *written(tmp_path, walk.recording), *flags]) == 0
    header, *rows = csv.reader(output.read_text().splitlines())
    assert header == ["time", "flexion_deg", *["adduction_deg", "rotation_deg"] * (method == "yi")]
    table = np.array(rows, dtype=float)
    assert table[:, 0] == pytest.approx(walk.recording.time_s)
    assert table[:, 1] == pytest.approx(np.degrees(walk.flexion_rad), abs=1.0)
    record = json.loads(output.with_suffix(".json").read_text())
    assert record["axes"]["distal"] == pytest.approx(walk.axes[1], abs=0.02)
    assert (record["standing_s"], record["slips"], record["warnings"]) == ([0, 2], [], [])
    assert record["strides"][-1]["peak_flexion_deg"] == pytest.approx(58.0, abs=1.0)


def test_a_refusal_names_the_files_and_writes_nothing(tmp_path, capsys):
    still = hinge.simulate_hinge(lambda time_s: hinge.walking(0.0 * time_s), 5.0, 0)
    files = written(tmp_path, still.recording)
    assert main(["joint", *files, "--method", "pca", "-o", str(tmp_path / "a.csv")]) == 2
    message = capsys.readouterr().err
    assert files[0] in message
    assert "too little motion" in message
    assert sorted(map(str, tmp_path.iterdir())) == files


def test_an_input_is_neither_overwritten_nor_used_twice(tmp_path, walk, capsys):
    thigh, shank = written(tmp_path, walk.recording)
    before = Path(shank).read_bytes()
    assert main(["joint", thigh, shank, "--method", "pca", "-o", shank]) == 2
    assert Path(shank).read_bytes() == before
    assert main(["joint", thigh, thigh, "--method", "pca", "-o", str(tmp_path / "a.csv")]) == 2
    assert "both sensors" in capsys.readouterr().err


def study_with(folder, monkeypatch, walk, method):
    (folder / "config").mkdir()
    written(folder, walk.recording)
    (folder / "config/config.yaml").write_text(
        "format_version: 1\nsensors: {femur_r: femur_r, tibia_r: tibia_r}\n"
        f"methods:\n  knees: {method}\n"
    )
    (folder / "config/trials.tsv").write_text("subject\ttrial\tcondition\timu\ns\tt\twalk\t.\n")
    monkeypatch.chdir(folder)
    return load_study()


def test_a_study_plans_no_calibration_for_a_two_sensor_method(tmp_path, monkeypatch, walk):
    study = study_with(tmp_path, monkeypatch, walk, "{joint: Seel-6D}")
    steps = TrialPlan(study, study.trials[0]).steps()
    assert [step.rule for step in steps] == ["read_model", "read_sensors", "two_sensors", "assess"]
    assert study.config.methods["knees"].joint == "seel-6d"


@pytest.mark.parametrize(
    ("method", "cause"),
    [("{joint: sel}", "Did you mean 'seel'"), ("{joint: yi, weights: distal}", "Remove weights")],
)
def test_a_study_refuses_what_would_be_ignored(tmp_path, monkeypatch, walk, method, cause):
    with pytest.raises(InputError, match=cause):
        study_with(tmp_path, monkeypatch, walk, method)


@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_two_sensors_takes_the_models_sign_and_the_markers_standing_angle(
    tmp_path, monkeypatch, walk, sign
):
    monkeypatch.chdir(tmp_path)
    skeleton = load_skeleton(bundled_model())
    if sign < 0:
        limits = skeleton.coordinates
        mirrored = replace(limits, lower=-limits.upper, upper=-limits.lower)
        skeleton = replace(skeleton, coordinates=mirrored)
    time_s, true_rad = walk.recording.time_s, sign * (walk.flexion_rad + 0.1)
    gap = (time_s > 9.0) & (time_s < 10.0)
    sensors = {body: replace(s, missing=gap) for body, s in walk.recording.sensors.items()}
    write_arrays(tmp_path / "skeleton.npz", skeleton)
    recording = replace(walk.recording, sensors=sensors)
    write_arrays(
        tmp_path / "recording.npz", CheckedRecording(recording, check_recording(recording))
    )
    write_motion(
        tmp_path / "ref.mot", Motion(time_s, ("knee_angle_r",), true_rad[:, None], (True,))
    )
    line = (
        "two-sensors recording.npz --model skeleton.npz --method seel --reference ref.mot --lag 0"
    )
    assert main([*line.split(), "-o", "knees/ik.mot"]) == 0
    solution = read_stored_motion("knees/ik.mot")
    assert solution.record.settings.pose == "markers"
    assert np.isfinite(solution.motion.values).all()
    measured_rad = solution.measured().of("knee_angle_r")
    assert np.array_equal(np.isnan(measured_rad), gap)
    assert measured_rad[~gap] == pytest.approx(true_rad[~gap], abs=np.radians(1.5))
