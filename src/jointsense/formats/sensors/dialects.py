"""The text formats, by the signs in their headers. A new one is one more entry in DIALECTS.

OpenSense's table of orientations, and the plain sensor CSV that jointsense writes, are here too.
"""

import re
from functools import cache, partial
from pathlib import Path

import numpy as np

from jointsense.core.data import Sensor, body_name, imu_label
from jointsense.core.errors import InputError
from jointsense.formats.decimals import Column, time_column, write_columns
from jointsense.formats.sensors import apdm, bids, delsys, phones, xsens
from jointsense.formats.sensors.clocks import Clock
from jointsense.formats.sensors.columns import column_names
from jointsense.formats.sensors.streams import SI_UNITS, Device, Stream, Streams
from jointsense.formats.sensors.table import Dialect, recorded_channels
from jointsense.formats.storage import read_header, read_orientations
from jointsense.formats.table_layout import Layout, is_number, split
from jointsense.formats.text import PathLike, head_lines

_SI = SI_UNITS | {"time": "s"}
_X_IMU_RATE_CODES = range(1, 11)


def _x_imu_rate(layout: Layout, _column: int) -> float | None:
    """Return the x-IMU's rate for this kind of packet, from the registers saved beside it."""
    path = layout.path
    registers = path.with_name(path.name.rpartition("_")[0] + "_Registers.csv")
    if not registers.is_file():
        return None
    is_quaternion = "element" in "".join(layout.preamble).lower()
    wanted = "QuaternionDataRate" if is_quaternion else "InertialAndMagneticDataRate"
    for line in head_lines(registers):
        cells = split(line, layout.separator)
        if wanted in cells[3:] and cells[2] in map(str, _X_IMU_RATE_CODES):
            return 2.0 ** (int(cells[2]) - 1)
    return None


def _is_ngimu_quaternion(layout: Layout) -> bool:
    """Return whether this is `quaternion.csv`, whose header alone could be anybody's."""
    header = re.sub(r"[^a-z]", "", "".join(layout.preamble[-1:]).lower())
    return header == "timeswxyz" and layout.path.stem.lower() == "quaternion"


def _shimmer_names(layout: Layout) -> list[str]:
    """Keep the calibrated columns, and of two accelerometers the low-noise one."""
    names = [
        "" if re.search(r"_(UNCAL|RAW)\b", name, re.IGNORECASE) else name
        for name in column_names(layout)
    ]
    has_low_noise = any("_accel_ln_" in name.lower() for name in names)
    names = ["" if has_low_noise and "_accel_wr_" in name.lower() else name for name in names]
    variant = r"(?i)(?<=_Accel)_(LN|WR)|(?<=_Quat)_Madge_\dDOF(_LN|_WR)?"
    return [re.sub(variant, "", name) for name in names]


def _yei_names(layout: Layout) -> list[str]:
    return re.findall(r"%\w+\((\w+)\)", "".join(layout.preamble))


# x-io's two older sensors store the conjugate of the orientation.
NGIMU = Dialect("NGIMU", r"^\W*Time \(s\)\W+Gyroscope X \(deg/s\).*Barometer", conjugate=True)
DIALECTS = (
    xsens.DOT,
    xsens.MT_MANAGER,
    apdm.FORMAT_7,
    Dialect("APDM csv", r"/Acceleration/X.*/Angular Velocity/X|^Test Name:", _SI),
    Dialect("x-IMU3", r"^\W*Timestamp \(us\)\W+(Gyroscope X|W\W+X|X \(a\.u|Roll)", euler=True),
    Dialect(
        "x-IMU", r"^\W*Packet number\W+(Gyroscope X|Element 1)", conjugate=True, rate=_x_imu_rate
    ),
    NGIMU,
    Dialect("Shimmer Consensys", r"_Timestamp\w*_CAL\b", {"time": "ms"}, names=_shimmer_names),
    delsys.DISCOVER,
    delsys.EMGWORKS,
    Dialect("MetaWear", r"^\W*epoch? \(ms\).*elapsed \(s\)"),
    phones.SENSOR_LOGGER,
    phones.PHYPHOX,
    Dialect("YEI 3-Space", r"# Data format:", _SI | {"acc": "g", "time": "us"}, names=_yei_names),
)
PLAIN = Dialect("plain sensor CSV", r"^\W*time\W+(acc|gyr|quat)_[wx]\W", SI_UNITS)
GENERIC = Dialect("table", "")


def dialect_of(layout: Layout) -> Dialect:
    if bids.channels_file(layout.path):
        return bids.MOTION
    text = "\n".join(line[:20_000] for line in layout.preamble)
    # Without its preamble a DOT file has MT Manager's column names, but a running SampleTimeFine.
    is_bare = re.match(r"\W*PacketCounter\W+SampleTimeFine", text, re.IGNORECASE)
    if is_bare and is_number(layout.first_row[1]) and "quat_q" not in text.lower():
        return xsens.DOT
    if _is_ngimu_quaternion(layout):
        return NGIMU
    flags = re.IGNORECASE | re.MULTILINE
    return next((d for d in (*DIALECTS, PLAIN) if re.search(d.signature, text, flags)), GENERIC)


def storage_devices(path: Path) -> list[Device]:
    """Return a sensor for each column of OpenSense's table of orientations."""
    header = read_header(path)
    if not header.holds_quaternions:
        raise InputError(f"{path}: this OpenSim table holds no orientations (DataType=Quaternion).")
    read_once = cache(read_orientations)

    def load(column: int) -> Streams:
        table = read_once(path)
        quat = table.quat[:, column].copy()
        if table.missing is not None:
            quat[table.missing[:, column]] = np.nan
        return {"quat": Stream(path, Clock(table.time_s, "time", "s"), quat)}

    devices = []
    signals, is_alone = frozenset({"quat"}), len(header.names) == 1
    for column, name in enumerate(header.names):
        labels = (name, body_name(name), imu_label(body_name(name)))
        loader = partial(load, column)
        devices.append(Device("OpenSense sto", path, signals, loader, labels, is_alone))
    return devices


def write_sensor_csv(path: PathLike, sensor: Sensor, rate_hz: float, start_s: float = 0.0) -> None:
    """Write the plain sensor CSV. Rows where `sensor.missing` is True are left out."""
    rows, channels = recorded_channels(sensor)
    names = ["time", *(f"{signal}_{axis}" for signal, axis in channels)]
    columns = [Column(values, 7, ",") for values in channels.values()]
    write_columns(path, [",".join(names)], [time_column(start_s + rows / rate_hz), *columns])
