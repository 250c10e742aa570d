"""Write one sensor's signals as Xsens text or as the plain sensor CSV."""

import numpy as np

from jointsense.core.data import Floats, Sensor
from jointsense.formats.digits import Column, time_column, write_columns
from jointsense.formats.reading import SIGNAL_AXES
from jointsense.formats.text import PathLike

XSENS_COUNTER_WRAP = 2**16


def write_xsens(path: PathLike, sensor: Sensor, rate_hz: float, first_packet: int = 0) -> None:
    """Write an MT Manager 4 export. Rows where `sensor.missing` is True are lost packets."""
    counter = (first_packet + np.arange(len(sensor), dtype=float)) % XSENS_COUNTER_WRAP
    names, columns = ["PacketCounter"], [Column(_kept(sensor, counter), 0, "")]
    for signal, axis, values in _channels(sensor):
        label = f"q{'wxyz'.index(axis)}" if signal == "quat" else axis.upper()
        names.append(f"{signal.capitalize()}_{label}")
        columns.append(Column(values, 6))
    header = [
        "// Start Time: Unknown",
        f"// Update Rate: {float(rate_hz)}Hz",
        "// Filter Profile: human (46.1)",
        "// Firmware Version: 4.0.2",
    ]
    write_columns(path, [*header, "\t".join(names)], columns)


def write_sensor_csv(path: PathLike, sensor: Sensor, rate_hz: float, start_s: float = 0.0) -> None:
    """Write the plain sensor CSV. Rows where `sensor.missing` is True are left out."""
    channels = _channels(sensor)
    names = ["time", *(f"{signal}_{axis}" for signal, axis, _ in channels)]
    time_s = _kept(sensor, start_s + np.arange(len(sensor)) / rate_hz)
    columns = [time_column(time_s), *(Column(values, 7, ",") for _, _, values in channels)]
    write_columns(path, [",".join(names)], columns)


def _kept(sensor: Sensor, values: Floats) -> Floats:
    return values if sensor.missing is None else values[~sensor.missing]


def _channels(sensor: Sensor) -> list[tuple[str, str, Floats]]:
    return [
        (signal, axis, _kept(sensor, values[:, index]))
        for signal, axes in SIGNAL_AXES.items()
        if (values := getattr(sensor, signal)) is not None
        for index, axis in enumerate(axes)
    ]
