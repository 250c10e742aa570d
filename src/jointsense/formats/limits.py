"""The most that jointsense takes in. Input past a limit is refused before any work on it."""

from pathlib import Path

from jointsense.core.data import Floats
from jointsense.core.errors import InputError

MIB = 2**20

DATA_FILE_BYTES = 16 * 1024 * MIB
XML_FILE_BYTES = 64 * MIB
SHEET_FILE_BYTES = 32 * MIB
JSON_FILE_BYTES = 256 * MIB
YAML_FILE_BYTES = 1 * MIB
LINE_CHARACTERS = 1 * MIB
NESTING_DEPTH = 100
XML_ELEMENTS = 1_000_000
YAML_VALUES = 100_000
FOLDER_FILES = 100_000
SENSORS = 64
DURATION_S = 48 * 3600.0
RATE_HZ = 10_000.0
SENSOR_SAMPLES = 200_000_000
"""Samples on the common time base, summed over the sensors."""


def check_duration(place: Path | str, duration_s: float, cure: str = "") -> None:
    if not duration_s <= DURATION_S:
        raise InputError(
            f"{place}: the recording lasts {duration_s / 3600:,.4g} hours, past the limit of "
            f"{DURATION_S / 3600:g}. {cure or 'Split it, or check that its times are in s.'}"
        )


def check_times(path: Path, time_s: Floats) -> None:
    """Refuse times that are missing, fail to increase or span too long."""
    unusable = ~(abs(time_s) < 1e15)
    if unusable.any():
        raise InputError(
            f"{path}, data row {unusable.argmax() + 1}: the time is missing or absurd. "
            "Correct it, or delete the row."
        )
    stalled = time_s[1:] <= time_s[:-1]
    if stalled.any():
        row = int(stalled.argmax()) + 1
        raise InputError(
            f"{path}, data row {row + 1}: time goes from {time_s[row - 1]:g} to {time_s[row]:g} s, "
            "but must increase. Sort the rows, remove repeats, or save times with more decimals."
        )
    check_duration(path, float(time_s[-1] - time_s[0]))
