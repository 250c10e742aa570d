"""Formats of which there is no real sample, written here from their makers' descriptions."""

import json
from datetime import datetime, timedelta

import h5py
import numpy as np
import pytest

from jointsense import inspect
from jointsense.core import quaternions
from jointsense.core.data import GRAVITY_MS2 as G
from jointsense.core.errors import InputError
from jointsense.formats.read_options import ReadOptions
from jointsense.formats.recordings import read_recording, read_sensors
from jointsense.formats.sensors.columns import meaning_of

TIME_S = np.arange(400) / 100
UNIX_S = 1_700_000_000


@pytest.fixture
def truth(swinging):
    return swinging(TIME_S)


@pytest.fixture
def agrees(swinging, warned):
    def check(recording, signals="acc gyr", start_s=0.0, tolerance=1e-3):
        assert len(recording) > 300
        expected = swinging(start_s + recording.time_s)
        for sensor in recording.sensors.values():
            for name in signals.split():
                np.testing.assert_allclose(
                    getattr(sensor, name), getattr(expected, name), atol=tolerance
                )
        assert not warned

    return check


@pytest.mark.parametrize(
    ("name", "signal", "axis", "unit", "sensor"),
    [
        ("AccX(g)", "acc", "x", "g", ""),
        ("AsZ(°/s)", "gyr", "z", "°/s", ""),
        ("HY(uT)", "mag", "y", "uT", ""),
        ("ax_m/s/s", "acc", "x", "m/s/s", ""),
        ("gy_deg/s", "gyr", "y", "deg/s", ""),
        ("mz_microT", "mag", "z", "microT", ""),
        ("Pelvis Accel Sensor X,mG", "acc", "x", "mG", "Pelvis"),
        ("ACCELEROMETER_Y [m/s^2]", "acc", "y", "m/s^2", ""),
        ("gyrox", "gyr", "x", None, ""),
        ("x_acc", "acc", "x", None, ""),
        ("acc_x_g", "acc", "x", "g", ""),
        ("acc2_z", "acc", "z", None, "2"),
        ("thigh_r_gyr_x", "gyr", "x", None, "thigh_r"),
        ("imu.angular_velocity.z", "gyr", "z", None, "imu"),
        ("q0", "quat", "0", None, ""),
        ("qw", "quat", "w", None, ""),
        ("FreeAcc_X", "free_acc", "x", None, ""),
    ],
)
def test_column_names(name, signal, axis, unit, sensor):
    meaning = meaning_of(name)
    assert (meaning.signal, meaning.axis, meaning.unit, meaning.sensor) == (
        signal,
        axis,
        unit,
        sensor,
    )


@pytest.mark.parametrize(
    "name", ["AngleX(°)", "VelInc_X", "Battery", "max", "Pos_X", "dq_W", "dv[1]"]
)
def test_other_columns_are_left_alone(name):
    assert meaning_of(name) is None


@pytest.mark.parametrize("newer", [True, False])
def test_apdm_hdf5(tmp_path, truth, agrees, newer):
    with h5py.File(tmp_path / "trial.h5", "w") as file:
        file.attrs["CaseIdList"] = np.array([b"1", b"2"])
        file.attrs["MonitorLabelList"] = np.array([b"Lumbar", b"Left Foot"])
        for serial, label in (("1", b"Lumbar\0\0x"), ("2", b"Left Foot")):
            group = file.create_group(f"Sensors/{serial}" if newer else serial)
            group["Time"] = np.rint((UNIX_S + TIME_S) * 1e6).astype(np.uint64)
            name = "{}" if newer else "Calibrated/{}s"
            group[name.format("Accelerometer")], group[name.format("Gyroscope")] = (
                truth.acc,
                truth.gyr,
            )
            place = "Processed/{}/Orientation" if newer else "{}/Calibrated/Orientation"
            file[place.format(serial)] = truth.quat
            group.create_group("Configuration").attrs["Label 0"] = np.bytes_(label)
    agrees(read_recording(tmp_path, {"pelvis": "Lumbar", "calcn_l": "2"}), "acc gyr quat")


def test_metawear_files_differ_in_rate_and_start(tmp_path, swinging, agrees):
    for quantity, unit, rate_hz, start_s in (
        ("Accelerometer", "g", 100, 0),
        ("Gyroscope", "deg/s", 200, 0.1),
    ):
        time_s = start_s + np.arange(4 * rate_hz) / rate_hz
        sensor = swinging(time_s)
        values = sensor.acc / G if unit == "g" else np.degrees(sensor.gyr)
        lines = [
            f"epoch (ms),time (01:00),elapsed (s),x-axis ({unit}),y-axis ({unit}),z-axis ({unit})"
        ]
        lines += [
            f"{(UNIX_S + t) * 1000:.0f},2023-11-14T23:13:20.000,{t - start_s:.3f},{x},{y},{z}"
            for t, (x, y, z) in zip(time_s, values, strict=True)
        ]
        name = (
            f"thigh_MetaWear_2023-11-14T23.13.20.000_C42732BE255C_{quantity}_{rate_hz}.000Hz_1.4.4"
        )
        (tmp_path / f"{name}.csv").write_text("\n".join(lines))
    for sensor_id in ("thigh", "C42732BE255C"):
        agrees(read_recording(tmp_path, {"femur_r": sensor_id}), start_s=0.1, tolerance=5e-3)
    assert inspect(tmp_path).format == "MetaWear"


def trigno_rows(columns, separator):
    length = max(map(len, columns))
    cells = [[f"{v:.8f}" for v in column] + [""] * (length - len(column)) for column in columns]
    return "".join(separator.join(row) + "\n" for row in zip(*cells, strict=True))


def test_delsys_discover_rows_are_not_instants(tmp_path, swinging, agrees):
    sensor = swinging(np.arange(600) / 148.1481)
    block = [np.sin(np.arange(5000.0)), *(sensor.acc / G).T, *np.degrees(sensor.gyr).T]
    names = ["EMG 1 (mV)", *(f"ACC {a} (G)" for a in "XYZ"), *(f"GYRO {a} (deg/s)" for a in "XYZ")]
    header = [
        "Application:, Trigno Discover (1.6.5.1)",
        "Date/Time:, 1/2/2024 3:04:05 PM",
        "Collection Length (seconds):, 4.05",
        "Avanti Sensor 1 (76815), , , , , , , Avanti Sensor 2 (76816)",
        "sensor mode: 65, , , , , , , sensor mode: 65",
        ", ".join(names * 2),
        ", ".join(["1259.2593 Hz", *["148.1481 Hz"] * 6] * 2),
    ]
    (tmp_path / "trial.csv").write_text("\n".join(header) + "\n" + trigno_rows(block * 2, ", "))
    recording = read_recording(tmp_path / "trial.csv", {"a": "76815", "b": "Avanti Sensor 2"})
    assert (recording.rate_hz, len(recording)) == (148.1481, 600)
    agrees(recording)


def test_delsys_emgworks(tmp_path, swinging, agrees, warned):
    time_s = np.arange(600) * 0.00675
    sensor = swinging(time_s)
    values = np.hstack([sensor.acc / G, np.degrees(sensor.gyr)])
    values[:4] = 0
    names, columns = ['X[s],"Avanti sensor 2: EMG 2"'], [np.arange(5000) / 1259, np.ones(5000)]
    for index, column in enumerate(values.T):
        names.append(f'X[s],"Avanti sensor 2: {("ACC", "GYRO")[index // 3]}.{"XYZ"[index % 3]} 2"')
        columns += [time_s, column]
    (tmp_path / "trial.csv").write_text(",".join(names) + "\n" + trigno_rows(columns, ","))
    recording = read_recording(tmp_path, {"a": "Avanti sensor 2"})
    assert "the first 4 row(s) lack values" in str(warned.pop())
    agrees(recording, start_s=time_s[4])


def test_phyphox_phones_are_aligned_on_the_wall_clock(tmp_path, swinging, rows, agrees):
    for phone, start_s in (("thigh", 0.0), ("shank", 0.5)):
        (tmp_path / phone / "meta").mkdir(parents=True)
        sensor = swinging(start_s + TIME_S)
        for file, word, unit, values in (
            ("Accelerometer", "Acceleration ", "m/s^2", sensor.acc),
            ("Linear Acceleration", "Linear Acceleration ", "m/s^2", 0.01 * sensor.gyr),
            ("Gyroscope", "", "rad/s", sensor.gyr),
            ("Magnetometer", "", "µT", sensor.mag),
        ):
            header = ";".join(['"Time (s)"', *(f'"{word}{axis} ({unit})"' for axis in "xyz")])
            body = rows(TIME_S, values, separator=";").replace(".", ",")
            (tmp_path / phone / f"{file}.csv").write_text(f"{header}\n{body}", encoding="utf-8")
        (tmp_path / phone / "meta/time.csv").write_text(
            f'"event";"experiment time";"system time"\n"START";0,0E0;{UNIX_S + start_s}\n'
        )
    agrees(read_recording(tmp_path, {"a": "thigh", "b": "shank"}), "acc gyr mag", start_s=0.5)
    assert inspect(tmp_path).format == "phyphox"


@pytest.mark.parametrize("platform", ["ios", "android"])
def test_sensor_logger(tmp_path, truth, rows, agrees, platform):
    sign = -1 if platform == "ios" else 1
    files = {
        "Accelerometer": sign * 0.05 * truth.acc,
        "Gravity": sign * 0.95 * truth.acc,
        "Gyroscope": truth.gyr,
    }
    if platform == "android":
        files["TotalAcceleration"] = truth.acc
    for name, values in files.items():
        body = rows((UNIX_S + TIME_S) * 1e9, TIME_S, values[:, ::-1])
        (tmp_path / f"{name}.csv").write_text("time,seconds_elapsed,z,y,x\n" + body)
    (tmp_path / "Metadata.csv").write_text(
        f"version,platform,standardisation\n3,{platform},false\n"
    )
    agrees(read_sensors({"a": tmp_path}))


def test_motion_bids(tmp_path, truth, rows, agrees):
    stem = str(tmp_path / "sub-01_task-walk_tracksys-imu")
    channels = [("ACCEL", a, "g") for a in "xyz"] + [("GYRO", a, "deg/s") for a in "xyz"]
    channels += [("ORNT", f"quat_{a}", "n/a") for a in "xyzw"]
    lines = ["name\tcomponent\ttype\ttracked_point\tunits\treference_frame"]
    lines += [
        f"{point}_{kind}_{axis}\t{axis}\t{kind}\t{point}\t{unit}\tlocal"
        for point in ("LeftThigh", "LeftShank")
        for kind, axis, unit in channels
    ]
    block = [truth.acc / G, np.degrees(truth.gyr), truth.quat[:, [1, 2, 3, 0]]]
    files = {
        "_channels.tsv": "\n".join(lines),
        "_motion.tsv": rows(*block, *block, separator="\t"),
        "_motion.json": json.dumps({"SamplingFrequency": 100}),
    }
    for axes in ("ALS", "RAS", "ARS"):
        levels = {"reference_frame": {"Levels": {"local": {"SpatialAxes": axes}}}}
        for suffix, text in (files | {"_channels.json": json.dumps(levels)}).items():
            (tmp_path / (stem + suffix)).write_text(text)
        if axes == "ARS":
            with pytest.raises(InputError, match="left-handed"):
                read_recording(tmp_path, {"a": "LeftThigh"})
        else:
            agrees(read_recording(tmp_path, {"a": "LeftThigh", "b": "LeftShank"}), "acc gyr quat")


def test_real_bids_sidecars_have_no_inertial_channels(data, tmp_path, rows):
    for sidecar in (data / "vendor/motion-bids-sidecars").glob("sub-*"):
        (tmp_path / sidecar.name).write_bytes(sidecar.read_bytes())
    motion = next(tmp_path.glob("*_motion.json")).with_suffix(".tsv")
    motion.write_text(rows(np.ones((5, 8)), separator="\t"))
    with pytest.raises(InputError, match=r"no ACCEL, GYRO.*only LATENCY, MISC, ORNT, POS"):
        inspect(motion)


def test_table_with_dates_and_several_devices_in_its_rows(tmp_path, truth, agrees):
    names = [*(f"Acc{a}(g)" for a in "XYZ"), *(f"As{a}(°/s)" for a in "XYZ")]
    lines = ["\t".join(["time", "DeviceName", *names])]
    for t, values in zip(TIME_S, np.hstack([truth.acc / G, np.degrees(truth.gyr)]), strict=True):
        moment = (datetime(2024, 1, 2, 23, 59, 58) + timedelta(seconds=t)).isoformat(
            " ", "milliseconds"
        )
        lines += [
            "\t".join([moment, device, *map(str, values)]) for device in ("WT1(aa)", "WT2(bb)")
        ]
    (tmp_path / "log.txt").write_text("\n".join(lines), encoding="utf-8")
    agrees(read_recording(tmp_path, {"a": "WT1(aa)", "b": "WT2"}))


def test_table_with_commas_in_its_names(tmp_path, truth, rows, agrees):
    names = ["Time,s", *(f"Pelvis Accel Sensor {a},mG" for a in "XYZ")]
    header = "Name,walk\nFrequency,100\n\n" + ",".join(f'"{name}"' for name in names)
    (tmp_path / "walk.csv").write_text(header + "\n" + rows(TIME_S, truth.acc / G * 1000))
    agrees(read_recording(tmp_path, {"pelvis": "Pelvis"}), "acc")


def test_column_map_by_name(tmp_path, truth, rows, agrees):
    path = tmp_path / "log.csv"
    path.write_text("uhr,b1,b2,b3,d1,d2,d3\n" + rows(TIME_S * 1000, truth.acc, truth.gyr))
    with pytest.raises(InputError, match="--columns"):
        read_sensors({"a": path})
    columns = {"time": "uhr", "acc": "b1,b2,b3", "gyr_x": "d1", "gyr_y": "D2", "gyr_z": "7"}
    with pytest.raises(InputError, match="--time-unit ms"):
        read_sensors({"a": path}, ReadOptions(columns=columns))
    agrees(read_sensors({"a": path}, ReadOptions(columns=columns, time_unit="ms")))


def test_dot_without_its_preamble_is_still_in_degrees(tmp_path, truth, rows, agrees):
    names = "PacketCounter,SampleTimeFine,Acc_X,Acc_Y,Acc_Z,Gyr_X,Gyr_Y,Gyr_Z\n"
    fine = (2**32 - 1_000_000 + np.arange(400) * 10_000) % 2**32
    (tmp_path / "a.csv").write_text(
        names + rows(np.arange(400), fine, truth.acc, np.degrees(truth.gyr))
    )
    agrees(read_sensors({"a": tmp_path / "a.csv"}))


def test_mti_rate_comes_from_its_fine_clock(tmp_path, swinging, rows, agrees):
    sensor, counter = swinging(np.arange(400) / 120), np.arange(400)
    header = "// General information:\nPacketCounter\tSampleTimeFine"
    header += "\tAcc_X\tAcc_Y\tAcc_Z\tRoll\tPitch\tYaw\n"
    matrix = quaternions.to_matrix(sensor.quat)
    euler = [
        np.arctan2(matrix[:, 2, 1], matrix[:, 2, 2]),
        -np.arcsin(matrix[:, 2, 0]),
        np.arctan2(matrix[:, 1, 0], matrix[:, 0, 0]),
    ]
    body = rows(
        counter, np.rint(counter * 1e4 / 120), sensor.acc, *np.degrees(euler), separator="\t"
    )
    (tmp_path / "a.txt").write_text(header + body)
    recording = read_sensors({"a": tmp_path / "a.txt"})
    assert recording.rate_hz == 120
    assert quaternions.angle_between_rad(recording.sensors["a"].quat, sensor.quat).max() < 1e-6
    agrees(recording, "acc")
