"""Choose the reader for a file by its content."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

from jointsense.core.data import Orientations, imu_label
from jointsense.core.errors import InputError
from jointsense.formats import limits
from jointsense.formats.c3d import is_c3d
from jointsense.formats.layout import find_layout
from jointsense.formats.reading import ReadOptions
from jointsense.formats.sensors.apdm import HDF5_SIGNATURE, hdf5_devices
from jointsense.formats.sensors.axivity import cwa_devices, is_cwa
from jointsense.formats.sensors.dialects import dialect_of
from jointsense.formats.sensors.table import table_devices
from jointsense.formats.storage import header_end, read_header, read_orientations
from jointsense.formats.streams import Clock, Device, Stream, Streams
from jointsense.formats.text import head_bytes, head_lines
from jointsense.formats.trc import is_nexus, is_trc


def devices_in(path: Path, options: ReadOptions) -> list[Device]:
    """Return the sensors in a file, at least one, having read only its start."""
    devices = _devices(path, options)
    if len(devices) > limits.SENSORS:
        raise InputError(
            f"{path}: its {len(devices)} sensors are past the limit of {limits.SENSORS}. "
            "Export only those that you need."
        )
    return devices


def _devices(path: Path, options: ReadOptions) -> list[Device]:
    head = head_bytes(path)
    if head.startswith(HDF5_SIGNATURE):
        return hdf5_devices(path)
    if is_cwa(head):
        return cwa_devices(path, head)
    lines = [] if is_c3d(head) else head_lines(path)
    if not lines or is_trc(lines) or is_nexus(lines):
        raise InputError(f"{path}: this holds markers. Give the inertial sensors' files here.")
    if header_end(lines) is not None:
        return _storage_devices(path)
    layout = find_layout(path, lines)
    return table_devices(layout, dialect_of(layout), options)


def _storage_devices(path: Path) -> list[Device]:
    header = read_header(path)
    if not header.holds_quaternions:
        raise InputError(f"{path}: this OpenSim table holds no orientations (DataType=Quaternion).")

    @cache
    def table() -> Orientations:
        return read_orientations(path)

    def loader(column: int) -> Callable[[], Streams]:
        def load() -> Streams:
            quat, missing = table().quat[:, column].copy(), table().missing
            if missing is not None:
                quat[missing[:, column]] = np.nan
            return {"quat": Stream(path, Clock(table().time_s, "time", "s"), quat)}

        return load

    signals, is_alone = frozenset({"quat"}), len(header.names) == 1
    return [
        Device("OpenSense sto", path, signals, loader(i), (name, body, imu_label(body)), is_alone)
        for i, name in enumerate(header.names)
        for body in [name.removesuffix("_imu")]
    ]
