"""The phone apps phyphox and Sensor Logger, which write a folder with a file for each quantity."""

import re
from collections.abc import Mapping
from dataclasses import replace

from jointsense.core.data import Floats
from jointsense.formats.sensors.columns import column_names
from jointsense.formats.sensors.sources import signal_by_file_name
from jointsense.formats.sensors.streams import Streams, clock_of, with_clock
from jointsense.formats.sensors.table import Dialect
from jointsense.formats.sheet import read_sheet
from jointsense.formats.table_layout import Layout, to_number


def _phyphox_names(layout: Layout) -> list[str]:
    """Mark "linear" acceleration, which here has no gravity, though elsewhere it often has."""
    names = [re.sub("(?i)^linear ", "user ", name) for name in column_names(layout)]
    if signal_by_file_name(layout.path) in ("linear_acc", "gravity"):
        word = "gravity" if signal_by_file_name(layout.path) == "gravity" else "user acceleration"
        return [re.sub(r"(?i)^(acceleration )?(?=[xyz] \()", f"{word} ", name) for name in names]
    return names


def _on_wall_clock(layout: Layout, streams: Streams, extra: Mapping[str, Floats]) -> Streams:
    """Move phyphox's times, which start at 0 on each phone and skip pauses, to Unix time."""
    clock = clock_of(streams)
    events = layout.path.parent / "meta" / "time.csv"
    if not events.is_file():
        return streams
    ticks = clock.ticks.copy()
    for row in read_sheet(events, ("event", "system_time")).rows:
        own_s, wall_s = (
            to_number(row.cells.get(name, "")) for name in ("experiment_time", "system_time")
        )
        if row.cells.get("event") == "START" and own_s is not None and wall_s is not None:
            since = (clock.ticks >= own_s) | (own_s == 0)
            ticks[since] = clock.ticks[since] + (wall_s - own_s)
    return with_clock(streams, replace(clock, ticks=ticks))


def _logger_names(layout: Layout) -> list[str]:
    """Mark Accelerometer.csv as free of gravity."""
    names = column_names(layout)
    if layout.path.stem.lower() != "accelerometer":
        return names
    return [f"user acceleration {name}" if len(name) == 1 else name for name in names]


def _with_android_signs(layout: Layout, streams: Streams, extra: Mapping[str, Floats]) -> Streams:
    """Turn round iOS's acceleration and gravity, unless the app has done so."""
    metadata = layout.path.with_name("Metadata.csv")
    rows = read_sheet(metadata, ("platform",)).rows if metadata.is_file() else ()
    cells = {key: value.lower() for row in rows for key, value in row.cells.items()}
    if cells.get("platform") != "ios" or cells.get("standardisation") == "true":
        return streams
    return {
        name: replace(stream, values=-stream.values)
        if "acc" in name or name == "gravity"
        else stream
        for name, stream in streams.items()
    }


PHYPHOX = Dialect(
    "phyphox",
    r"^\W*Time \(s\)\W+([a-z ]+ )?x \((m/s\^2|rad/s|.T)\)\W+([a-z ]+ )?y \([^()]*\)\W+"
    r"([a-z ]+ )?z \([^()]*\)\W*(Absolute[^()]*\([^()]*\)\W*)?$",
    names=_phyphox_names,
    finish=_on_wall_clock,
)
SENSOR_LOGGER = Dialect(
    "Sensor Logger",
    r"^\W*time\W+seconds_elapsed\W",
    {"acc": "m/s2", "gravity": "m/s2", "gyr": "rad/s", "time": "ns"},
    names=_logger_names,
    finish=_with_android_signs,
)
