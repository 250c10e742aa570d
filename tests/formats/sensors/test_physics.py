"""Each wrong declaration, put into a real recording, is named, and its cure undoes it."""

from dataclasses import replace

import numpy as np
import pytest

from jointsense import inspect
from jointsense.core import quaternions
from jointsense.core.data import GRAVITY_MS2
from jointsense.core.errors import InputError
from jointsense.formats.read_options import SIGNAL_AXES, ReadOptions
from jointsense.formats.recordings import read_recording, read_sensors
from jointsense.formats.sensors.dialects import write_sensor_csv
from tests.support.recordings import NEURA_SENSORS


def gravity(sensor):
    return quaternions.rotate(quaternions.inverse(sensor.quat), [0, 0, GRAVITY_MS2])


def y_up(quat):
    return quaternions.multiply(quaternions.EARTH_TO_GROUND, quat)


FAULTS = {
    "--acc-unit g": ({"acc_unit": "g"}, lambda s: replace(s, acc=s.acc / GRAVITY_MS2)),
    "--acc-unit mg": ({"acc_unit": "mg"}, lambda s: replace(s, acc=s.acc / GRAVITY_MS2 * 1000)),
    "--gyr-unit deg/s": ({"gyr_unit": "deg/s"}, lambda s: replace(s, gyr=np.degrees(s.gyr))),
    "--quat-order xyzw": (
        {"quat_order": "xyzw"},
        lambda s: replace(s, quat=s.quat[:, [1, 2, 3, 0]]),
    ),
    "--quat-conjugate": (
        {"quat_conjugate": True},
        lambda s: replace(s, quat=quaternions.inverse(s.quat)),
    ),
    "--up-axis y": ({"up_axis": "y"}, lambda s: replace(s, quat=y_up(s.quat))),
    "--acc-gravity removed": (
        {"acc_gravity": "removed"},
        lambda s: replace(s, acc=s.acc - gravity(s)),
    ),
    "reading.quat_order: xyzw.*reading.up_axis: y": (
        {"quat_order": "xyzw", "up_axis": "y"},
        lambda s: replace(s, quat=y_up(s.quat)[:, [1, 2, 3, 0]]),
    ),
}


@pytest.fixture(scope="module")
def neura(data):
    return read_recording(data / "neura/imu", NEURA_SENSORS)


@pytest.mark.parametrize("flag", FAULTS)
@pytest.mark.parametrize("body", ["pelvis", "calcn_l"])
def test_fault_is_named_and_cured(neura, tmp_path, warned, body, flag):
    cure, spoil = FAULTS[flag]
    truth, path = neura.sensors[body], tmp_path / "sensor.csv"
    write_sensor_csv(path, spoil(truth), 100)
    with pytest.raises(InputError, match=flag):
        read_sensors({body: path})
    assert inspect(path).sensors[0].cures == cure
    cured = read_sensors({body: path}, ReadOptions(**cure)).sensors[body]
    for signal in ("acc", "gyr", "quat"):
        np.testing.assert_allclose(getattr(cured, signal), getattr(truth, signal), atol=1e-5)
    assert not warned


@pytest.mark.parametrize("flag", ["--acc-unit g", "--gyr-unit deg/s", "--acc-gravity removed"])
@pytest.mark.parametrize("body", ["pelvis", "calcn_l"])
def test_units_are_checked_with_no_orientation(neura, tmp_path, body, flag):
    write_sensor_csv(
        tmp_path / "a.csv", replace(FAULTS[flag][1](neura.sensors[body]), quat=None), 100
    )
    with pytest.raises(InputError, match="gravity has been removed" if "gravity" in flag else flag):
        read_sensors({body: tmp_path / "a.csv"})


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        (ReadOptions(acc_unit="g"), "--acc-unit m/s2"),
        (ReadOptions(gyr_unit="deg/s"), "--gyr-unit rad/s"),
        (ReadOptions(quat_conjugate=True), "leave out `--quat-conjugate`"),
        (ReadOptions(quat_order="xyzw"), "--quat-order wxyz"),
        (ReadOptions(acc_gravity="removed"), "--acc-gravity included"),
    ],
)
def test_a_needless_setting_is_caught(data, options, cure):
    with pytest.raises(InputError, match=cure):
        read_recording(data / "neura/imu", {"tibia_r": NEURA_SENSORS["tibia_r"]}, options)


def test_skip_physics_leaves_a_warning(neura, tmp_path, warned):
    write_sensor_csv(tmp_path / "a.csv", FAULTS["--acc-unit g"][1](neura.sensors["pelvis"]), 100)
    read_sensors({"a": tmp_path / "a.csv"}, ReadOptions(skip_physics=True))
    assert "--acc-unit g" in str(warned[0])


def test_a_zero_quaternion_is_named(neura, tmp_path):
    sensor = replace(neura.sensors["pelvis"], quat=neura.sensors["pelvis"].quat.copy())
    sensor.quat[41] = 0
    write_sensor_csv(tmp_path / "a.csv", sensor, 100)
    with pytest.raises(InputError, match="data row 42: the orientation's quaternion is zero"):
        read_sensors({"a": tmp_path / "a.csv"})


@pytest.mark.parametrize("max_gap_s", [0.25, 60.0])
@pytest.mark.parametrize("signals", [("acc", "gyr"), ("acc", "gyr", "quat")])
@pytest.mark.parametrize(("bout", "gap_s"), [(30, 0.5), (100, 5.0), (190, 30.0)])
def test_short_bouts_between_long_gaps_pass(
    neura, tmp_path, warned, bout, gap_s, signals, max_gap_s
):
    steps = np.flatnonzero(np.arange(950) // bout % 2 == 0)
    columns = [getattr(neura.sensors["calcn_r"], name)[1120 + steps] for name in signals]
    names = [f"{name}_{axis}" for name in signals for axis in SIGNAL_AXES[name]]
    rows = np.column_stack([steps / 100 + gap_s * (steps // bout), *columns])
    np.savetxt(
        tmp_path / "a.csv", rows, "%.6f", ",", header=",".join(["time", *names]), comments=""
    )
    read_sensors({"a": tmp_path / "a.csv"}, ReadOptions(max_gap_s=max_gap_s))
    assert "physics_contradicted" not in [finding.code for finding in warned]


def test_one_reversed_accelerometer_among_sound_sensors_is_named(neura, tmp_path):
    paths = {body: tmp_path / f"{body}.csv" for body in ("pelvis", "tibia_r")}
    for (body, path), sign in zip(paths.items(), (1, -1), strict=True):
        write_sensor_csv(
            path, replace(neura.sensors[body], acc=sign * neura.sensors[body].acc), 100
        )
    with pytest.raises(InputError, match=r"tibia_r.*this accelerometer's sign is reversed"):
        read_sensors(paths)
