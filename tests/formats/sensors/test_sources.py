import numpy as np
import pytest

from jointsense.core.data import Orientations
from jointsense.core.errors import InputError
from jointsense.formats.read_options import ReadOptions
from jointsense.formats.recordings import read_recording, read_sensors
from jointsense.formats.sensors.sources import recording_files
from jointsense.formats.sensors.xsens import write_xsens
from jointsense.formats.storage import write_orientations

SENSORS = {"femur_r": "00B40001", "tibia_r": "00B40002"}


@pytest.fixture
def folder(tmp_path, swinging):
    """Three trials, each as many samples long as its number plus 200, in an awkward folder."""
    folder = tmp_path / "José's [data] $x"
    for trial in (1, 2, 10):
        for serial in (*SENSORS.values(), "00B40003"):
            sensor = swinging(np.arange(200 + trial) / 100)
            write_xsens(folder / f"walk_{trial}-000_{serial}.txt", sensor, 100)
    (folder / "notes.txt").write_text("left shoe was loose")
    (folder / "._walk_1-000_00B40001.txt").write_bytes(b"\0\5\26\7")
    return folder


def test_several_trials_in_a_folder(folder):
    with pytest.raises(InputError, match=r"matches 3 sensors.*walk_1-000_\*"):
        read_recording(folder, SENSORS)
    assert len(read_recording(folder / "walk_1", SENSORS)) == 201
    assert len(read_recording(folder / "*_10-*", SENSORS)) == 210
    assert len(read_recording(folder, SENSORS, prefix="walk_2-000")) == 202
    assert len(read_recording(folder, {"a": "walk_2-000_00B40001.txt"})) == 202


def test_recording_files_are_the_sensors_own(folder):
    names = [path.name for path in recording_files(folder / "walk_2", SENSORS)]
    assert names == ["walk_2-000_00B40001.txt", "walk_2-000_00B40002.txt"]


def test_recording_files_cover_a_folder_per_sensor(data):
    files = recording_files(data / "vendor/xio-ximu3-lower-body", {"pelvis": "64F0EDBF"})
    own = {path.name for path in files if "64F0EDBF" in path.parent.name}
    assert own == {"Inertial.csv", "Magnetometer.csv", "Quaternion.csv"}


@pytest.mark.parametrize(
    ("source", "sensors", "message"),
    [
        ("walk_2", {"a": "00B40009"}, "unknown sensor '00B40009'.*00B40001, 00B40002, 00B40003"),
        ("walk_2", {"a": "00B40001", "b": "0001"}, "both a and b"),
        ("walk_2", {"a": "x", "b": "y"}, r"unknown sensor 'x'.*Nor could these be read: b"),
        ("walk_2", {}, "no sensors were named"),
        ("walk_3", SENSORS, "no such file or folder"),
        ("notes.txt", SENSORS, "no rows of numbers"),
        ("nothing.csv", SENSORS, "no such file"),
    ],
)
def test_bad_requests(folder, source, sensors, message):
    with pytest.raises(InputError, match=message):
        read_recording(folder / source, sensors)


def test_an_empty_file_is_blamed_not_the_id(folder):
    (folder / "walk_2-000_00B40002.txt").write_text("")
    with pytest.raises(InputError, match=r"00B40002.txt: the file is empty"):
        read_recording(folder / "walk_2", SENSORS)
    (folder / "walk_10-000_00B40002.txt").unlink()
    with pytest.raises(InputError, match="the file is empty"):
        read_recording(folder, {"a": "00B40002"})


def test_a_file_name_beats_a_stale_label(tmp_path, data):
    for name, tagged in (("tibia", "femur"), ("femur", "tibia")):
        original = data / f"vendor/movella-dot-inertial/{tagged}.csv"
        (tmp_path / f"walk_{name}.csv").write_bytes(original.read_bytes())
    assert read_recording(tmp_path, {"a": "femur"}).sensors["a"].id == "walk_femur"


def test_an_earlier_result_in_the_folder_is_no_input(tmp_path, swinging):
    sensor = swinging(np.arange(50) / 100)
    write_xsens(tmp_path / "Pelvis_2024.txt", sensor, 100)
    result = Orientations(np.arange(50) / 100, ("pelvis", "torso"), np.stack([sensor.quat] * 2, 1))
    write_orientations(tmp_path / "orientations.sto", result)
    assert read_recording(tmp_path, {"pelvis": "pelvis"}).sensors["pelvis"].gyr is not None
    assert recording_files(tmp_path, {"pelvis": "pelvis"}) == [tmp_path / "Pelvis_2024.txt"]


def test_one_file_of_a_sensor_brings_the_others(data):
    path = data / "vendor/xio-ximu3-lower-body/pelvis 64F0EDBF (UDP)/Inertial.csv"
    sensor = read_sensors({"a": path}).sensors["a"]
    assert sensor.quat.shape == (len(sensor.mag), 4)


def test_orientations_file_as_a_source(tmp_path, swinging):
    time_s = np.arange(300) / 60
    quat = np.stack([swinging(time_s).quat, swinging(time_s + 1).quat], axis=1)
    missing = np.zeros((300, 2), dtype=bool)
    missing[100:160, 1] = True
    path = tmp_path / "trial.sto"
    write_orientations(path, Orientations(time_s, ("femur_r", "tibia_r"), quat, missing))
    recording = read_recording(path, {"femur_r": "femur_r_imu", "tibia_r": "tibia_r"})
    assert recording.rate_hz == 60
    np.testing.assert_allclose(recording.sensors["femur_r"].quat, quat[:, 0], atol=1e-6)
    assert np.array_equal(recording.missing, missing)
    with pytest.raises(InputError, match=r"holds 2 sensors.*#femur_r_imu"):
        read_sensors({"thigh": path})
    assert len(read_sensors({"thigh": f"{path}#femur_r"})) == 300


@pytest.mark.parametrize(
    "fields",
    [
        {"rate_hz": 0},
        {"rate_hz": np.nan},
        {"acc_unit": "gee"},
        {"up_axis": "up"},
        {"columns": {"gyro": "1"}},
    ],
)
def test_bad_options_name_flag_and_key(fields):
    with pytest.raises(InputError, match=f"--.*reading.{next(iter(fields))}"):
        ReadOptions(**fields)
