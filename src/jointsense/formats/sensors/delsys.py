"""Delsys Trigno, from Trigno Discover and from EMGworks. Each column runs at its own rate."""

import re

from jointsense.formats.sensors.columns import column_names, with_sensor_labels
from jointsense.formats.sensors.table import Dialect
from jointsense.formats.table_layout import Layout, to_number

_UNITS = {"acc": "g", "gyr": "deg/s", "time": "s"}
_CHANNEL = re.compile(r"(ACC|GYRO)\W[XYZ]\b", re.IGNORECASE)
_RATE = re.compile(r"([\d.,]+) ?Hz", re.IGNORECASE)


def _channel_row(layout: Layout) -> int:
    rows = (i for i, row in enumerate(layout.header) if any(map(_CHANNEL.match, row)))
    return next(rows, 0)


def _discover_names(layout: Layout) -> list[str]:
    header, at = layout.header, _channel_row(layout)
    above = [row for row in header[:at] if "sensor mode" not in "".join(row).lower()]
    # `Avanti Sensor 1 (76815)` has its serial in brackets, where a unit would be looked for.
    labels = [re.sub(r"\s*\((\w+)\)", r"/\1", cell) for cell in above[-1]] if above else []
    return with_sensor_labels(labels, header[at])


def _discover_rate(layout: Layout, column: int) -> float | None:
    below = (row[column] for row in layout.header[_channel_row(layout) :] if column < len(row))
    return next((to_number(rate[1]) for cell in below if (rate := _RATE.fullmatch(cell))), None)


def _emgworks_names(layout: Layout) -> list[str]:
    """Drop the sensor's number, which `Avanti sensor 2: ACC.X 2` has twice."""
    return [re.sub(r"(?i)(?<=[. ][XYZ]) \d+( \(IM\))?", "", name) for name in column_names(layout)]


DISCOVER = Dialect(
    "Delsys Trigno Discover",
    r"^\W*Application:\W+Trigno",
    _UNITS,
    time_per_signal=True,
    ragged=True,
    names=_discover_names,
    rate=_discover_rate,
)
EMGWORKS = Dialect(
    "Delsys EMGworks",
    r"X ?\[s\].*: (ACC|GYRO)\W[XYZ]",
    _UNITS,
    time_per_signal=True,
    ragged=True,
    names=_emgworks_names,
    rate=lambda layout, column: None,
)
