"""One sensor's motion in an earth frame of its own, at a rate that suits fitting."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Flags, Floats, Recording, packed
from jointsense.core.signal import decimated, gaussian_mean, step_means, true_runs
from jointsense.detect.motion import completed
from jointsense.geometry.strapdown import rotated

_SHORTEST_SECTION = 4
"""Rows; a second difference takes three."""


@dataclass(frozen=True)
class SamplingParams:
    """These are judgements: a limb's own motion lies below about 6 Hz."""

    working_rate_hz: float = 25.0
    """Axes and positions are fitted at about this rate; angles keep the recording's own."""
    slowest_rate_hz: float = 15.0
    margin_s: float = 1.0
    """How long on either side of a slip or a gap the signals are kept out of every fit."""


SAMPLING = SamplingParams()


@dataclass(frozen=True)
class SensorMotion:
    """M working samples, each `step` samples of the recording after the last.

    Attributes:
        quat: Sensor to earth (Z up, any heading) at the recording's rate, shape (N, 4).
        gyr, acc: In the sensor's frame, shape (M, 3).
        acc_terms: Gives the earth-frame acceleration of the point from which the sensor lies at o,
            as `acc_terms @ [1, *o]`, shape (M, 3, 4). This is Seel's a − Γ(g, o).
        field: The magnetic field in the earth frame, shape (M, 3).
        usable: False in gaps, and beside gaps and breaks, shape (M,).
        sections: The stretches between breaks; the heading starts afresh in each.
    """

    body: str
    rate_hz: float
    step: int
    quat: Floats
    gyr: Floats
    acc: Floats
    acc_terms: Floats
    field: Floats | None
    usable: Flags
    sections: tuple[slice, ...]

    def __len__(self) -> int:
        return len(self.gyr)

    def centre_acc(self, position_m: Floats) -> Floats:
        """Return the acceleration of the joint's centre in the earth frame, shape (M, 3)."""
        return self.acc_terms[:, :, 0] + self.acc_terms[:, :, 1:] @ position_m

    def to_earth(self, vectors: Floats) -> Floats:
        return rotated(self.quat[:: self.step], vectors)

    def centre_acc_in_sensor(self, position_m: Floats) -> Floats:
        return rotated(quaternions.inverse(self.quat[:: self.step]), self.centre_acc(position_m))

    def smoothed(self, values: Floats, sd_s: float) -> Floats:
        """Return a Gaussian moving mean of values at the working samples that stops at breaks."""
        sd = sd_s * self.rate_hz
        parts = [gaussian_mean(values[rows], sd, hold_ends=False) for rows in self.sections]
        return np.concatenate(parts)


def working_step(rate_hz: float) -> int:
    return max(round(rate_hz / SAMPLING.working_rate_hz), 1)


def in_gap(recording: Recording) -> Flags:
    """Return where any of the sensors is in a long gap, shape (N,)."""
    return np.asarray(recording.missing.any(axis=1))


def gap_ends_s(recording: Recording) -> list[float]:
    """Return the times of the first and the last working sample in each long gap."""
    step = working_step(recording.rate_hz)
    ends = [(-(-first // step), stop // step) for first, stop in true_runs(in_gap(recording))]
    return [row * step / recording.rate_hz for rows in ends for row in rows]


def sensor_motion(
    recording: Recording, body: str, breaks_s: Sequence[float] = (), quat: Floats | None = None
) -> SensorMotion:
    """Follow a sensor; its orientation stands in for a gyroscope or accelerometer that it lacks.

    Args:
        breaks_s: Times across which a gyroscope does not tell how its sensor turned: slips and the
            ends of gaps. Both sensors of a joint need the same, so that their sections match.
        quat: Orientations to use as they are, in place of six-axis fusion.
    """
    sensor, rate_hz = recording.sensors[body], recording.rate_hz
    gyr, acc = completed(sensor, rate_hz).inertial_signals()
    step = working_step(rate_hz)
    count, working_hz = -(-len(gyr) // step), rate_hz / step
    reach = round(SAMPLING.margin_s * working_hz)
    usable = np.ones(count, dtype=bool)
    usable[:2] = usable[-2:] = False
    edges = [0]
    for row in sorted(round(time_s * working_hz) for time_s in breaks_s):
        usable[max(row - reach, 0) : row + reach] = False
        if max(edges[-1] + _SHORTEST_SECTION, reach) <= row <= count - reach:
            edges.append(row)
    for first, stop in [] if sensor.missing is None else true_runs(sensor.missing):
        usable[max(first // step - reach, 0) : stop // step + reach] = False
    sections = tuple(slice(*ends) for ends in pairwise([*edges, count]))
    if quat is None:
        spans = [slice(rows.start * step, rows.stop * step) for rows in sections]
        quat = np.concatenate([_six_axis(gyr[rows], acc[rows], rate_hz) for rows in spans])

    # In the earth frame Γ(g, o) is the second derivative of the rotation matrix, times o. Its
    # second difference is that derivative under the same triangle that `decimated` applies.
    matrices = quaternions.to_matrix(quat[::step])
    terms = np.zeros((count, 3, 4))
    terms[:, :, 0] = decimated(rotated(quat, acc), step)
    for rows in sections:
        terms[rows][1:-1, :, 1:] = -np.diff(matrices[rows], 2, axis=0) * working_hz**2
        terms[rows][[0, -1]] = terms[rows][[1, -2]]
    mag = sensor.magnetic_signal()
    field = None if mag is None else rotated(quat[::step], mag[::step])
    gyr, acc = decimated(gyr, step), decimated(acc, step)
    return SensorMotion(body, working_hz, step, quat, gyr, acc, terms, field, usable, sections)


def _six_axis(gyr: Floats, acc: Floats, rate_hz: float) -> Floats:
    from vqf import offlineVQF

    # The filter holds each rate over the step before it, which would put angles half a step early.
    return np.asarray(offlineVQF(packed(step_means(gyr)), acc, None, 1.0 / rate_hz)["quat6D"])
