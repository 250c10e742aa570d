"""APDM Opal: the `Format=7` CSV and HDF5. The older CSV needs only its entry among the dialects."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from jointsense.core.data import Floats
from jointsense.core.errors import InputError
from jointsense.formats import limits
from jointsense.formats.sensors.clocks import Clock
from jointsense.formats.sensors.streams import Device, Stream, Streams
from jointsense.formats.sensors.table import Dialect
from jointsense.formats.table_layout import Layout

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_UNITS = {"acc": "m/s2", "gyr": "rad/s", "mag": "uT", "time": "us"}
_NEWER = {
    "time": "Sensors/{}/Time",
    "acc": "Sensors/{}/Accelerometer",
    "gyr": "Sensors/{}/Gyroscope",
    "mag": "Sensors/{}/Magnetometer",
    "quat": "Processed/{}/Orientation",
}
_OLDER = {
    "time": "{}/Time",
    "acc": "{}/Calibrated/Accelerometers",
    "gyr": "{}/Calibrated/Gyroscopes",
    "mag": "{}/Calibrated/Magnetometers",
    "quat": "{}/Calibrated/Orientation",
}


def _format_7_names(layout: Layout) -> list[str]:
    if len(layout.header) < 3:
        return []
    labels, quantities, axes = ([*row, *[""] * layout.width] for row in layout.header[-3:])
    names, label, quantity = ["Time"], "", ""
    for column in range(1, layout.width):
        quantity = quantities[column] or quantity
        if quantities[column].lower() == "accelerometer":
            label = "/".join(filter(None, [labels[column + 3], labels[column]]))
        names.append(f"{label}/{quantity}/{axes[column]}")
    return names


FORMAT_7 = Dialect("APDM csv (Format=7)", r"^\W*Format=7\b", _UNITS, names=_format_7_names)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import h5py

    try:
        with h5py.File(path, "r", locking=False) as file:
            yield file
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, AttributeError) as error:
        raise InputError(f"{path}: the HDF5 file is damaged ({error}). Copy it again.") from None


def hdf5_devices(path: Path) -> list[Device]:
    devices = []
    with _opened(path) as file:
        is_newer = "Sensors" in file
        serials = list(file["Sensors"] if is_newer else file)
        for serial in serials:
            places = {
                name: place.format(serial)
                for name, place in (_NEWER if is_newer else _OLDER).items()
                if place.format(serial) in file
            }
            if "time" not in places or len(places) < 2:
                continue
            if is_newer:
                holder = file["Sensors"][serial].get("Configuration")
                label = _text(holder.attrs.get("Label 0", "")) if holder is not None else ""
            else:
                cases, labels = (
                    map(_text, np.atleast_1d(file.attrs.get(name, [])))
                    for name in ("CaseIdList", "MonitorLabelList")
                )
                label = dict(zip(cases, labels, strict=False)).get(serial, "")
            names = tuple(filter(None, (label, serial)))
            load = partial(_load, path, places)
            signals = frozenset(places) - {"time"}
            devices.append(Device("APDM h5", path, signals, load, names, len(serials) == 1))
    if not devices:
        raise InputError(f"{path}: this HDF5 file is not APDM's. Export its signals as CSV.")
    return devices


def _text(value: Any) -> str:
    text = value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)
    return text.partition("\0")[0].strip()


def _load(path: Path, places: dict[str, str]) -> Streams:
    with _opened(path) as file:
        arrays = {name: _array(path, file, place) for name, place in places.items()}
    clock = Clock(arrays.pop("time").ravel(), "time", _UNITS["time"])
    streams = {}
    for name, values in arrays.items():
        shape = (len(clock.ticks), 4 if name == "quat" else 3)
        if shape not in (values.shape, values.shape[::-1]):
            raise InputError(f"{path}: {places[name]} has the shape {values.shape}, not {shape}.")
        values = values if values.shape == shape else values.T.copy()
        streams[name] = Stream(path, clock, values, _UNITS.get(name))
    return streams


def _array(path: Path, file: Any, place: str) -> Floats:
    dataset = file[place]
    if dataset.file != file or dataset.external or dataset.is_virtual:
        raise InputError(f"{path}: {place} is kept in another file. Export the recording again.")
    if dataset.size > limits.SENSOR_SAMPLES:
        raise InputError(f"{path}: {place} is past the limit of {limits.SENSOR_SAMPLES:,} values.")
    return np.asarray(dataset, dtype=float)
