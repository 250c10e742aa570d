"""One sensor's motion in an earth frame of its own, thinned for fitting."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from jointsense.core import quaternions
from jointsense.core import tuple_math as tm
from jointsense.core.compiled import kernel
from jointsense.core.data import GRAVITY_MS2, Flags, Floats, Recording, Sensor
from jointsense.core.signal import true_runs
from jointsense.core.vectors import UP
from jointsense.fusion.vqf import vqf
from jointsense.two_sensor.smoothing import smoothed, step_means, thinned, working_step

_SHORTEST_SECTION = 4
_DOUBT_S = 1.0
"""How long on either side of a break or a gap the signals are kept out of every fit."""


@dataclass(frozen=True)
class Track:
    """M samples at the working rate, each `step` samples of the recording after the last.

    Attributes:
        quat: Sensor to earth (Z up, any heading) at the recording's rate, shape (N, 4).
        gyr, acc: In the sensor's frame, shape (M, 3).
        shift: Gives the earth-frame acceleration of the point from which the sensor lies at o,
            as `shift @ [1, *o]`, shape (M, 3, 4). This is Seel's a − Γ(g, o).
        field: The magnetic field in the earth frame, shape (M, 3).
        trusted: False in gaps, and beside gaps and breaks, shape (M,).
        sections: The stretches between breaks; the heading starts afresh in each.
    """

    rate_hz: float
    step: int
    quat: Floats
    gyr: Floats
    acc: Floats
    shift: Floats
    field: Floats | None
    trusted: Flags
    sections: tuple[slice, ...]

    def __len__(self) -> int:
        return len(self.gyr)

    def centre_acc(self, position_m: Floats) -> Floats:
        """Return the acceleration of the joint's centre in the earth frame, shape (M, 3)."""
        return self.shift[:, :, 0] + self.shift[:, :, 1:] @ position_m

    def to_earth(self, vectors: Floats) -> Floats:
        return rotated(self.quat[:: self.step], vectors)

    def to_sensor(self, vectors: Floats) -> Floats:
        return rotated(quaternions.inverse(self.quat[:: self.step]), vectors)


def completed(sensor: Sensor, rate_hz: float) -> Sensor:
    """Return the sensor with a missing gyroscope or accelerometer made from its orientation."""
    gyr, acc, quat = sensor.gyr, sensor.acc, sensor.quat
    if quat is not None and gyr is None:
        turns = quaternions.between(quat[:-1], quat[1:])
        between = np.pad(quaternions.to_rotvec(turns) * rate_hz, ((1, 1), (0, 0)), "edge")
        gyr = 0.5 * (between[:-1] + between[1:])
    if quat is not None and acc is None:
        acc = rotated(quaternions.inverse(quat), GRAVITY_MS2 * UP)
    return Sensor(sensor.id, acc, gyr, sensor.mag, quat, sensor.missing)


def in_gap(recording: Recording) -> Flags:
    """Return where any of the sensors is in a long gap, shape (N,)."""
    return np.asarray(recording.missing.any(axis=1))


def gap_ends_s(recording: Recording) -> list[float]:
    """Return the times of the first and the last working sample in each long gap."""
    step = working_step(recording.rate_hz)
    ends = [(-(-first // step), stop // step) for first, stop in true_runs(in_gap(recording))]
    return [row * step / recording.rate_hz for rows in ends for row in rows]


def make_track(
    sensor: Sensor, rate_hz: float, breaks_s: Sequence[float] = (), quat: Floats | None = None
) -> Track:
    """Follow a sensor that has a gyroscope and an accelerometer.

    Args:
        breaks_s: Times across which the gyroscope does not tell how the sensor turned.
        quat: Orientations to use as they are, in place of six-axis fusion.
    """
    gyr, acc = sensor.inertial_signals()
    step = working_step(rate_hz)
    count, working_hz = -(-len(gyr) // step), rate_hz / step
    reach = round(_DOUBT_S * working_hz)
    trusted = np.ones(count, dtype=bool)
    trusted[:2] = trusted[-2:] = False
    edges = [0]
    for row in sorted(round(time_s * working_hz) for time_s in breaks_s):
        trusted[max(row - reach, 0) : row + reach] = False
        if max(edges[-1] + _SHORTEST_SECTION, reach) <= row <= count - reach:
            edges.append(row)
    for first, stop in [] if sensor.missing is None else true_runs(sensor.missing):
        trusted[max(first // step - reach, 0) : stop // step + reach] = False
    sections = tuple(slice(*ends) for ends in pairwise([*edges, count]))
    if quat is None:
        spans = [slice(rows.start * step, rows.stop * step) for rows in sections]
        quat = np.concatenate([_six_axis(gyr[rows], acc[rows], rate_hz) for rows in spans])

    # In the earth frame Γ(g, o) is the second derivative of the rotation matrix, times o. Its
    # second difference is that derivative under the same triangle that `thinned` applies.
    matrices = quaternions.to_matrix(quat[::step])
    shift = np.zeros((count, 3, 4))
    shift[:, :, 0] = thinned(rotated(quat, acc), step)
    for rows in sections:
        shift[rows][1:-1, :, 1:] = -np.diff(matrices[rows], 2, axis=0) * working_hz**2
        shift[rows][[0, -1]] = shift[rows][[1, -2]]
    mag = sensor.magnetic_signal()
    field = None if mag is None else rotated(quat[::step], mag[::step])
    thin = thinned(gyr, step), thinned(acc, step)
    return Track(working_hz, step, quat, *thin, shift, field, trusted, sections)


def smoothed_in_sections(values: Floats, track: Track, sd_s: float) -> Floats:
    """Return a moving mean that stops at breaks, with no extra weight on a section's ends."""
    sd_samples = sd_s * track.rate_hz
    parts = []
    for rows in track.sections:
        inside = np.pad(np.ones((rows.stop - rows.start, *(1,) * (values.ndim - 1))), _ends(values))
        sums = smoothed(np.pad(values[rows], _ends(values)), sd_samples)
        parts.append((sums / smoothed(inside, sd_samples))[1:-1])
    return np.concatenate(parts)


def _ends(values: Floats) -> list[tuple[int, int]]:
    return [(1, 1)] + [(0, 0)] * (values.ndim - 1)


def _six_axis(gyr: Floats, acc: Floats, rate_hz: float) -> Floats:
    # The filter holds each rate over the step before it, which would put angles half a step early.
    return vqf(*Sensor("", acc, step_means(gyr)).inertial_signals(), None, rate_hz)


def rotated(quat: Floats, vectors: Floats) -> Floats:
    """As `quaternions.rotate` for shapes (N, 4) and (N, 3) or (3,), with no temporaries."""
    plain = np.require(np.reshape(vectors, (-1, 3)), np.float64, ["C", "W"])
    return _rotated(np.require(quat, np.float64, ["C", "W"]), plain)


@kernel
def _rotated(quat: Floats, vectors: Floats) -> Floats:
    result = np.empty((len(quat), 3))
    for row in range(len(quat)):
        vector = tm.vec_at(vectors, row if len(vectors) > 1 else 0)
        tm.put_vec(result, row, tm.rotate(tm.quat_at(quat, row), vector))
    return result
