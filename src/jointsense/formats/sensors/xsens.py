"""Xsens MT Manager text in all its generations, and Xsens or Movella DOT."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from jointsense.core.data import Floats, Sensor
from jointsense.formats.decimals import Column, write_columns
from jointsense.formats.sensors.streams import SI_UNITS, Streams, clock_of, with_clock
from jointsense.formats.sensors.table import Dialect, recorded_channels
from jointsense.formats.table_layout import Layout
from jointsense.formats.text import PathLike

XSENS_COUNTER_WRAP = 2**16
_FINE_TICKS_HZ = 10_000.0


def _with_rate(layout: Layout, streams: Streams, extra: Mapping[str, Floats]) -> Streams:
    """Work the rate out where the header, as since 2019, has none."""
    clock = clock_of(streams)
    if clock.has_rate:
        return streams
    with np.errstate(all="ignore"):
        rates_hz = np.empty(0)
        if "sampletimefine" in extra:
            # The stamps are rounded, so compare rows that are far apart.
            apart = max(min(len(clock.ticks) // 2, 600), 1)
            fine = extra["sampletimefine"]
            packets = clock.ticks[apart:] - clock.ticks[:-apart]
            rates_hz = _FINE_TICKS_HZ * packets / (fine[apart:] - fine[:-apart])
        elif "acc" in streams and all(f"velinc_{axis}" in extra for axis in "xyz"):
            increments = np.column_stack([extra[f"velinc_{axis}"] for axis in "xyz"])
            sizes = [np.linalg.norm(each, axis=1) for each in (streams["acc"].values, increments)]
            rates_hz = sizes[0] / sizes[1]
    rates_hz = rates_hz[(rates_hz > 1) & (rates_hz < _FINE_TICKS_HZ)]
    if len(rates_hz) == 0:
        return streams
    return with_clock(streams, replace(clock, rate_hz=round(float(np.median(rates_hz)), 1)))


def _with_sync(layout: Layout, streams: Streams, extra: Mapping[str, Floats]) -> Streams:
    if not re.search(r"SyncStatus\W+(un|not)\W?sync", "\n".join(layout.preamble), re.IGNORECASE):
        return streams
    return with_clock(streams, replace(clock_of(streams), synchronised=False))


MT_MANAGER = Dialect(
    "Xsens MT Manager",
    r"^\W*// *(Start Time|General information|Update Rate|Sample rate)|^\W*PacketCounter\W",
    SI_UNITS | {"time": "0.1 ms"},
    label=r"DeviceId: *(\w+)",
    wrap=XSENS_COUNTER_WRAP,
    euler=True,
    counter_first=True,
    extra=("sampletimefine", "velinc_x", "velinc_y", "velinc_z"),
    finish=_with_rate,
)
DOT = Dialect(
    "Movella DOT",
    r"^\W*(DeviceTag|SyncStatus):|(Xsens|Movella) Technologies",
    {"acc": "m/s2", "gyr": "deg/s", "time": "us"},
    label=r"DeviceTag:[\"\s]*[,;\t|][\" ]*([^,;\t|\"\n]+)",
    wrap=2**32,
    euler=True,
    finish=_with_sync,
)


def write_xsens(path: PathLike, sensor: Sensor, rate_hz: float, first_packet: int = 0) -> None:
    """Write an MT Manager 4 export. Rows where `sensor.missing` is True are lost packets."""
    rows, channels = recorded_channels(sensor)
    names = ["PacketCounter"]
    for signal, axis in channels:
        label = f"q{'wxyz'.index(axis)}" if signal == "quat" else axis.upper()
        names.append(f"{signal.capitalize()}_{label}")
    counter = Column((first_packet + rows) % XSENS_COUNTER_WRAP, 0, "")
    columns = [counter, *(Column(values, 6) for values in channels.values())]
    header = [
        "// Start Time: Unknown",
        f"// Update Rate: {float(rate_hz)}Hz",
        "// Filter Profile: human (46.1)",
        "// Firmware Version: 4.0.2",
    ]
    write_columns(path, [*header, "\t".join(names)], columns)
