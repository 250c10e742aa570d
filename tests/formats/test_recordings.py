"""The real exports, against figures worked out from them independently."""

import numpy as np
import pytest

from jointsense import inspect
from jointsense.core import quaternions
from jointsense.core.errors import InputError
from jointsense.formats.read_options import ReadOptions
from jointsense.formats.recordings import read_recording, read_sensors
from jointsense.formats.tool_setup import read_mapping
from tests.support.recordings import KUOPIO_SENSORS, NEURA_SENSORS

MTW = "xsens-mtw-2019/MT_012000E0_007-000_00B477{}.txt"
XIMU3 = "xio-ximu3-lower-body"
POLOLU = ReadOptions(
    columns={"acc": "1,2,3", "gyr": "4,5,6", "mag": "7,8,9", "time": "10"},
    time_unit="ms",
    acc_unit="0.061 mg",
    gyr_unit="4.375 mdeg/s",
)
OPTIONS = {"pololu-raw": POLOLU, "gaitmap-feet": ReadOptions(204.8, gyr_unit="deg/s")}


@pytest.mark.parametrize(
    ("source", "sensor_id", "samples", "rate_hz", "acc_ms2"),
    [
        (MTW.format("86"), "00B47786", 1500, 100, 9.804),
        (MTW.format("8E"), "00B4778E", 1500, 100, 9.755),
        (MTW.format("91"), "00B47791", 1500, 100, 9.801),
        (MTW.format("93"), "00B47793", 1500, 100, 9.895),
        (MTW.format("95"), "00B47795", 1500, 100, 9.767),
        ("xsens-legacy/data_xsens.txt", "data_xsens", 953, 50, 9.764),
        ("xsens-legacy/walking_xsens_upperLeg.txt", "walking_xsens_upperLeg", 1500, 120, 9.832),
        ("xsens-legacy/walking_xsens_lowerLeg.txt", "walking_xsens_lowerLeg", 1500, 120, 9.841),
        ("movella-dot-inertial", "femur", 1500, 60, 9.928),
        ("movella-dot-inertial", "tibia", 1500, 60, 9.960),
        (f"{XIMU3}/pelvis", "64F0EDBF", 900, 49.85, 9.830),
        (f"{XIMU3}/Left Upper", "64F61CC4", 920, 49.85, 9.837),
        (f"{XIMU3}/Left Lower", "64F61CB3", 911, 50.05, 9.837),
        (f"{XIMU3}/Left Foot", "64F0EBCE", 921, 49.91, 9.820),
        (f"{XIMU3}/Right Upper", "64F61C2E", 902, 49.90, 9.829),
        (f"{XIMU3}/Right Lower", "64F61B2A", 920, 49.99, 9.841),
        (f"{XIMU3}/Right Foot", "64F619FB", 908, 49.98, 9.844),
        ("xio-ngimu", "xio-ngimu", 499, 49.4, 9.808),
        ("xio-ximu", "00033", 1500, 256, 9.734),
        ("shimmer-semicolon", "read_test_data", 90, 52.6, 10.113),
        ("shimmer-comma", "triaxcal_calibrated", 1500, 73.14, 10.123),
        ("axivity-ax6", "ax6_testfile", 11320, 100, 9.875),
        ("yei-3space", "data_yei", 1500, 109.9, 9.771),
        ("pololu-raw", "data_polulu", 1500, 142.9, 9.851),
        ("gaitmap-feet", "left_sensor", 1500, 204.8, 10.737),
        ("gaitmap-feet", "right_sensor", 1500, 204.8, 11.127),
    ],
)
def test_check_values(data, source, sensor_id, samples, rate_hz, acc_ms2):
    found = inspect(data / "vendor" / source, OPTIONS.get(source, ReadOptions()))
    (sensor,) = (each for each in found.sensors if each.id == sensor_id)
    assert sensor.samples == samples
    assert sensor.rate_hz == pytest.approx(rate_hz, rel=1e-3)
    assert sensor.median_acc_ms2 == pytest.approx(acc_ms2, abs=6e-4)
    assert not sensor.problems
    assert all("time stamps repeat" in text for text in sensor.warnings)


def test_dot_quaternion_check_values(data):
    sensors = inspect(data / "vendor/xsens-dot-quat").sensors
    assert [sensor.samples for sensor in sensors] == [195, 381, 382, 381, 382]
    assert {sensor.rate_hz for sensor in sensors} == {60}
    assert {sensor.median_acc_ms2 for sensor in sensors} == {None}
    free = [sensor.median_free_acc_ms2 for sensor in sensors]
    assert free == pytest.approx([0.759, 0.895, 1.357, 0.810, 0.657], abs=6e-4)


def test_signals_at_their_own_rates(data):
    magnetometers = [s.signal_samples["mag"] for s in inspect(data / "vendor" / XIMU3).sensors]
    assert magnetometers == [371, 365, 370, 364, 377, 364, 368]
    (quaternion,) = inspect(data / "vendor/xio-ximu/00033_Quaternion.csv").sensors
    assert (quaternion.samples, quaternion.rate_hz) == (1500, 128)
    (ngimu,) = inspect(data / "vendor/xio-ngimu").sensors
    assert ngimu.signal_samples["quat"] == 499
    assert ngimu.mean_rate_hz == pytest.approx(49.9, abs=0.05)


@pytest.mark.parametrize(("folder", "acc_ms2"), [("semicolon", 9.443), ("comma", 10.144)])
def test_shimmer_wide_range_accelerometer_by_column_map(data, folder, acc_ms2):
    options = ReadOptions(columns={"acc": "5,6,7"})
    (sensor,) = inspect(data / f"vendor/shimmer-{folder}", options).sensors
    assert sensor.median_acc_ms2 == pytest.approx(acc_ms2, abs=6e-4)


def test_studies_raise_no_alarm(data, warned):
    neura = read_recording(data / "neura/imu", NEURA_SENSORS)
    kuopio = read_recording(data / "kuopio/imu", KUOPIO_SENSORS, ReadOptions(100))
    mapping = read_mapping(data / "opensense-example/myIMUMappings.xml")
    folder = data / "opensense-example/IMUData"
    example = read_recording(folder, mapping.sensors, prefix=mapping.trial_prefix)
    assert [len(each) for each in (neura, kuopio, example)] == [2503, 972, 2432]
    assert not warned


def test_kuopio_rate_is_suggested_but_not_assumed(data):
    with pytest.raises(InputError, match=r"no sample rate.*--rate.*reading.rate_hz"):
        read_recording(data / "kuopio/imu", KUOPIO_SENSORS)
    with pytest.raises(InputError, match=r"about (99|100|101) Hz, not 40"):
        read_recording(data / "kuopio/imu", KUOPIO_SENSORS, ReadOptions(40))
    sensors = inspect(data / "kuopio/imu").sensors
    assert {(sensor.rate_hz, sensor.likely_rate_hz) for sensor in sensors} == {(None, 100)}


def test_gaitmap_degrees_are_caught(data):
    with pytest.raises(InputError, match="--gyr-unit deg/s"):
        read_recording(data / "vendor/gaitmap-feet", {"calcn_l": "left_sensor"}, ReadOptions(204.8))


def test_every_xsens_orientation_form_and_separator_agrees(data):
    folder = data / "opensim-readers/Xsens"
    assert len(inspect(folder).sensors) == 14
    options = ReadOptions(100)
    reference = read_sensors(
        {"a": folder / "MT2022_ACC_GYRO_ROT_ALL_TAB_NAN_00B42D4B.txt"}, options
    )
    for separator in ("COMMA", "SEMICOLON", "SPACE"):
        path = folder / f"MT2022_ACC_GYRO_ROT_MAT_{separator}_00B42D4B.txt"
        sensor = read_sensors({"a": path}, options).sensors["a"]
        # The reference's first row has a NaN, so it starts one later.
        assert np.array_equal(sensor.acc[1:], reference.sensors["a"].acc)
        assert (
            quaternions.angle_between_rad(sensor.quat[1:], reference.sensors["a"].quat).max() < 1e-5
        )


def test_xsens_euler_angles_match_the_quaternion(data, tmp_path):
    original = data / "vendor" / MTW.format("86")
    (tmp_path / "euler.txt").write_text(original.read_text().replace("Quat_q", "Other"))
    sensors = read_sensors({"quat": original, "euler": tmp_path / "euler.txt"}).sensors
    assert quaternions.angle_between_rad(sensors["quat"].quat, sensors["euler"].quat).max() < 1e-4


def test_xsens_matches_opensim(data):
    import opensim

    xml = data / "kuopio/myIMUMappings.xml"
    settings = opensim.XsensDataReaderSettings(str(xml))
    settings.set_data_folder(str(data / "kuopio/imu"))
    reader = opensim.XsensDataReader(settings)
    tables = reader.read(str(data / "kuopio/imu") + "/")
    flat = reader.getOrientationsTable(tables).flatten()
    theirs = flat.getMatrix().to_numpy()
    ours = read_recording(data / "kuopio/imu", read_mapping(xml).sensors, ReadOptions(100))
    quat = np.stack([sensor.quat for sensor in ours.sensors.values()], axis=1)
    assert quaternions.angle_between_rad(quat, theirs.reshape(quat.shape)).max() < 1e-5


def test_apdm_layouts(data, warned):
    folder = data / "opensim-readers/APDM"
    older = read_recording(folder / "imuData01.csv", {"a": "Static", "b": "upper"})
    assert (older.rate_hz, len(older)) == (128, 1024)
    assert older.sensors["b"].acc[0] == pytest.approx([-9.790337563, 0.061037015, -0.085451826])
    newer = read_recording(folder, {"pelvis": "Lumbar", "tibia_r": "5778"})
    assert newer.rate_hz == 128
    assert newer.sensors["tibia_r"].gyr[0] == pytest.approx([-0.324717, 0.396710, -0.002350])
    expected = [0.017900, 0.657865, 0.060630, -0.750478]
    assert newer.sensors["pelvis"].quat[0] == pytest.approx(expected, abs=1e-5)
    assert not warned
