"""`inspect` and `init --from`, and other makers' recordings all the way to joint angles."""

import json
from dataclasses import replace

import numpy as np
import pytest

from jointsense import check
from jointsense.cli import main
from jointsense.core import quaternions
from jointsense.core.data import Markers
from jointsense.formats.markers import write_c3d
from jointsense.formats.recordings import read_recording
from jointsense.formats.sensors.dialects import write_sensor_csv
from jointsense.formats.sensors.xsens import write_xsens
from jointsense.formats.sheet import read_sheet
from jointsense.formats.storage import read_motion
from jointsense.formats.yaml_files import read_yaml

TIME_S = np.arange(300) / 100


def drafted(study, source):
    assert main(["init", str(study), "--from", str(source)]) == 0
    rows = [row.cells for row in read_sheet(study / "config/trials.tsv").rows]
    return read_yaml(study / "config/config.yaml"), rows


def test_inspect_an_accelerometer_alone(tmp_path, swinging, capsys):
    alone = replace(swinging(TIME_S), gyr=None, mag=None, quat=None, missing=abs(TIME_S - 1) < 0.3)
    write_sensor_csv(tmp_path / "wrist.csv", alone, 100)
    assert main(["inspect", str(tmp_path / "wrist.csv"), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    (sensor,) = found["sensors"]
    assert found["format"] == "plain sensor CSV"
    assert (sensor["id"], sensor["rate_hz"], sensor["signals"]) == ("wrist", 100, ["acc"])
    assert sensor["median_acc_ms2"] == pytest.approx(9.80665)
    assert main(["inspect", str(tmp_path)]) == 0
    assert "Long gaps: 0.70 to 1.30 s" in capsys.readouterr().out


def test_inspect_markers_and_a_file_that_is_nothing(data, tmp_path, capsys):
    assert main(["inspect", str(data / "vendor/c3d-ezc3d/Qualisys.c3d")]) == 0
    assert "55 markers in mm, 340 frames at 200 Hz from 3.52 s" in capsys.readouterr().out
    (tmp_path / "notes.txt").write_text("nothing here")
    assert main(["inspect", str(tmp_path / "notes.txt")]) == 2
    assert "notes.txt: no rows of numbers" in capsys.readouterr().err


def test_draft_of_subjects_with_several_trials_in_a_folder(tmp_path, swinging):
    sensor, study = swinging(TIME_S), tmp_path / "étude & co"
    in_degrees = replace(sensor, gyr=np.degrees(sensor.gyr))
    markers = Markers(TIME_S[:2], ("A",), np.ones((2, 1, 3)))
    for subject in ("S01", "S02"):
        write_c3d(study / "data" / subject / "mocap/static.c3d", markers)
        for trial in ("walk_1", "walk_10"):
            write_c3d(study / "data" / subject / f"mocap/{trial}.c3d", markers)
            for name in ("Sacrum", "thigh_R", "LShank", "00B40007"):
                write_xsens(study / "data" / subject / f"imu/{trial}_{name}.txt", in_degrees, 100)
    config, rows = drafted(study, study / "data")
    assert config["sensors"] == {"pelvis": "Sacrum", "femur_r": "thigh_R", "tibia_l": "LShank"}
    assert config["reading"] == {"gyr_unit": "deg/s"}
    assert '# BODY: "00B40007"' in (study / "config/config.yaml").read_text()
    assert len(rows) == 4
    assert {
        "subject": "S02",
        "trial": "walk_1",
        "condition": "",
        "imu": "data/S02/imu/walk_1_*",
        "markers": "data/S02/mocap/walk_1.c3d",
        "static": "data/S02/mocap/static.c3d",
    } in rows
    assert main(["init", str(study), "--from", str(study / "data")]) == 2


def test_draft_of_an_opensense_project_passes_check(data, tmp_path):
    config, (row,) = drafted(tmp_path, data / "kuopio")
    assert config["reading"] == {"rate_hz": 100}
    assert config["heading_axis"] == "-z"
    assert config["model"].endswith("gait2392_thelen2003muscle.osim")
    assert row["markers"].endswith("l_comf_01.c3d")
    assert check(tmp_path) == []


def solved(folder, source, sensors):
    """Return the angles in degrees by name, and the result's record."""
    flags = [f"--sensor={body}={sensor_id}" for body, sensor_id in sensors.items()]
    assert main(["solve", str(source), *flags, "-o", str(folder / "ik.mot")]) == 0
    motion, record = read_motion(folder / "ik.mot"), json.loads((folder / "ik.json").read_text())
    return dict(zip(motion.names, np.degrees(motion.values.T), strict=True)), record


def test_ximu3_to_joint_angles(data, tmp_path):
    source = data / "vendor/xio-ximu3-lower-body"
    sensors = drafted(tmp_path, source)[0]["sensors"]
    angles, record = solved(tmp_path, source, sensors)
    assert record["excluded"] == []
    assert not any("swapped" in text for text in record["warnings"])
    # The recording starts straight-legged, so a knee's angle is how far the vendor's own
    # orientations of thigh and shank have turned against each other since.
    recording = read_recording(source, sensors)
    for side in "rl":
        thigh, shank = (recording.sensors[f"{body}_{side}"].quat for body in ("femur", "tibia"))
        relative = quaternions.multiply(quaternions.inverse(thigh), shank)
        turned_deg = np.degrees(quaternions.angle_between_rad(relative[0], relative))
        bent = turned_deg > 45
        assert np.median(np.abs(angles[f"knee_angle_{side}"] - turned_deg)[bent]) < 5


def test_dot_to_joint_angles(data, tmp_path):
    """These are squats, in which the files named LFemur and LTibia move as each other's segment."""
    source = data / "vendor/xsens-dot-quat"
    sensors = drafted(tmp_path, source)[0]["sensors"]
    angles, record = solved(tmp_path, source, sensors)
    assert any("femur_l and tibia_l look swapped" in text for text in record["warnings"])
    assert 50 < angles["knee_angle_r"].max() < 80

    angles, record = solved(tmp_path, source, sensors | {"femur_l": "LTibia", "tibia_l": "LFemur"})
    assert not any("swapped" in text or "limit" in text for text in record["warnings"])
    assert np.corrcoef(angles["knee_angle_l"], angles["knee_angle_r"])[0, 1] > 0.95
