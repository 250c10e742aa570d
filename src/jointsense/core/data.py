"""The arrays that pass between stages: SI units, radians, time on the first axis."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Complexes = NDArray[np.complex128]
"""Vectors in a plane, as x + iy: the argument is the direction, and a product turns them."""
Window = tuple[float, float]
"""A stretch of time, start and end in s."""

GRAVITY_MS2 = 9.80665
DEG = math.pi / 180.0
"""One degree in rad."""
IMU_SUFFIX = "_imu"


def imu_label(body: str) -> str:
    """Return OpenSense's name for the sensor on a body."""
    return body + IMU_SUFFIX


def body_name(label: str) -> str:
    """Return the body that `pelvis_imu`, or `pelvis`, stands for."""
    return label.removesuffix(IMU_SUFFIX)


def packed(values: Floats) -> Floats:
    """Return an array in the one layout that kernels are compiled for, copying only if need be."""
    return np.require(values, np.float64, ["C", "W"])


@dataclass(frozen=True)
class Sensor:
    """One sensor's signals, evenly sampled and finite. A signal that was not recorded is None.

    Attributes:
        id: Serial number, label or file name.
        acc: Specific force in m/s², gravity included, sensor frame, shape (N, 3).
        gyr: Angular rate in rad/s, sensor frame, shape (N, 3).
        mag: Magnetic field in the file's own unit, sensor frame, shape (N, 3).
        quat: The vendor's sensor-to-earth (Z up) orientation, w first, shape (N, 4).
        missing: True inside long gaps, where the signals are mere interpolation, shape (N,).
        up_is_stated: The user has said which axis of `quat`'s earth frame is up.
    """

    id: str
    acc: Floats | None = None
    gyr: Floats | None = None
    mag: Floats | None = None
    quat: Floats | None = None
    missing: Flags | None = None
    up_is_stated: bool = False

    def __len__(self) -> int:
        signals = (self.acc, self.gyr, self.mag, self.quat)
        return next((len(signal) for signal in signals if signal is not None), 0)

    def sliced(self, rows: slice) -> "Sensor":
        signals = (self.acc, self.gyr, self.mag, self.quat)
        acc, gyr, mag, quat = (None if signal is None else signal[rows] for signal in signals)
        missing = None if self.missing is None else self.missing[rows]
        return Sensor(self.id, acc, gyr, mag, quat, missing, self.up_is_stated)

    def inertial_signals(self) -> tuple[Floats, Floats]:
        """Return the gyroscope and the accelerometer in the layout that compiled code takes."""
        if self.gyr is None or self.acc is None:
            raise ValueError(f"Sensor {self.id} lacks a gyroscope or an accelerometer.")
        return packed(self.gyr), packed(self.acc)

    def magnetic_signal(self) -> Floats | None:
        """Return the magnetometer in the same layout, unless it is absent or all zero."""
        return None if self.mag is None or not self.mag.any() else packed(self.mag)


@dataclass(frozen=True)
class Recording:
    """Sensors on one time base that starts at 0, by the name of the body that wears each."""

    rate_hz: float
    sensors: Mapping[str, Sensor]

    def __len__(self) -> int:
        return len(next(iter(self.sensors.values())))

    @property
    def time_s(self) -> Floats:
        return np.arange(len(self)) / self.rate_hz

    @property
    def missing(self) -> Flags:
        """True where a sensor is in a long gap, shape (N, S)."""
        none = np.zeros(len(self), dtype=bool)
        return np.column_stack(
            [none if sensor.missing is None else sensor.missing for sensor in self.sensors.values()]
        )

    def only(self, bodies: Sequence[str]) -> "Recording":
        """Return the recording of some bodies' sensors, in the order given."""
        return Recording(self.rate_hz, {body: self.sensors[body] for body in bodies})

    def sliced(self, rows: slice) -> "Recording":
        return Recording(self.rate_hz, {body: s.sliced(rows) for body, s in self.sensors.items()})

    def without(self, signal: str) -> "Recording":
        """Return the recording with `acc`, `gyr`, `mag` or `quat` left out of every sensor."""
        absent: dict[str, Any] = {signal: None}
        sensors = {body: replace(sensor, **absent) for body, sensor in self.sensors.items()}
        return Recording(self.rate_hz, sensors)


@dataclass(frozen=True)
class _Series:
    time_s: Floats

    def __len__(self) -> int:
        return len(self.time_s)

    @property
    def rate_hz(self) -> float:
        """The mean sample rate; NaN for a single sample."""
        span_s = float(self.time_s[-1] - self.time_s[0])
        return (len(self) - 1) / span_s if span_s > 0 else float("nan")

    def rows(self, window: Window) -> slice:
        """Return the samples inside a window, both ends included."""
        slack_s = 1e-7
        first = int(np.searchsorted(self.time_s, window[0] - slack_s))
        return slice(first, int(np.searchsorted(self.time_s, window[1] + slack_s)))


@dataclass(frozen=True)
class Orientations(_Series):
    """Sensor orientations.

    Attributes:
        bodies: The S bodies, without the `_imu` suffix.
        quat: Sensor to earth (Z up), unit length, w first, shape (N, S, 4).
        missing: True inside long gaps, shape (N, S); None where there are none.
    """

    bodies: tuple[str, ...]
    quat: Floats
    missing: Flags | None = None

    def of(self, body: str) -> Floats:
        """Return one sensor's quaternions, shape (N, 4)."""
        return self.quat[:, self.bodies.index(body)]

    def only(self, bodies: Sequence[str]) -> Self:
        """Return the orientations of some bodies' sensors, in the order given."""
        if tuple(bodies) == self.bodies:
            return self
        columns = [self.bodies.index(body) for body in bodies]
        missing = None if self.missing is None else self.missing[:, columns]
        return replace(self, bodies=tuple(bodies), quat=self.quat[:, columns], missing=missing)

    def sliced(self, rows: slice | Ints) -> Self:
        missing = None if self.missing is None else self.missing[rows]
        return replace(self, time_s=self.time_s[rows], quat=self.quat[rows], missing=missing)


@dataclass(frozen=True)
class Markers(_Series):
    """Marker positions in m, shape (N, M, 3), NaN in gaps."""

    names: tuple[str, ...]
    positions: Floats

    def of(self, name: str) -> Floats:
        """Return one marker's positions, shape (N, 3)."""
        return self.positions[:, self.names.index(name)]

    def sliced(self, rows: slice) -> "Markers":
        return replace(self, time_s=self.time_s[rows], positions=self.positions[rows])


@dataclass(frozen=True)
class Table(_Series):
    """Named columns over time, shape (N, C)."""

    names: tuple[str, ...]
    values: Floats

    def of(self, name: str) -> Floats:
        """Return one column, shape (N,)."""
        return self.values[:, self.names.index(name)]


@dataclass(frozen=True)
class Motion(Table):
    """A model's coordinates over time: angles in rad, translations in m.

    Attributes:
        is_angle: For each coordinate, whether it is an angle.
    """

    is_angle: tuple[bool, ...]

    @property
    def angle_names(self) -> list[str]:
        return [name for name, is_angle in zip(self.names, self.is_angle, strict=True) if is_angle]

    def sliced(self, rows: slice | Flags) -> "Motion":
        return replace(self, time_s=self.time_s[rows], values=self.values[rows])

    def only(self, names: Sequence[str]) -> "Motion":
        """Return the motion of some coordinates, in the order given."""
        columns = [self.names.index(name) for name in names]
        is_angle = tuple(self.is_angle[column] for column in columns)
        return Motion(self.time_s, tuple(names), self.values[:, columns], is_angle)


@dataclass(frozen=True)
class Slip:
    """A sensor that turned on its segment and stayed turned.

    Attributes:
        sensor: The sensor's name in the recording, such as `femur_r` or `proximal`.
        angle_rad: About how far it turned.
    """

    sensor: str
    time_s: float
    angle_rad: float

    def __str__(self) -> str:
        return (
            f"The {self.sensor} sensor slipped by about {self.angle_rad / DEG:.0f}° at "
            f"{self.time_s:.1f} s."
        )
