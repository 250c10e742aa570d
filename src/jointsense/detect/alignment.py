"""A sensor's lag behind the others, and the recording without it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Flags, Floats, Recording, Sensor
from jointsense.core.findings import Finding, announce, warn
from jointsense.core.sampling import interpolated
from jointsense.core.vectors import norm
from jointsense.detect.motion import MOTION, angular_rate, has_rate


@dataclass(frozen=True)
class AlignmentParams:
    """These are judgements."""

    held_s: float = 0.12
    """A shift leaves one end with no samples. For longer than this, in motion, that is a gap."""
    spoils_all_s: float = 0.15
    """A longer lag that is left in also puts the standing window and the headings in doubt."""


ALIGNMENT = AlignmentParams()


@dataclass(frozen=True)
class Lag:
    """How much later a movement shows in one sensor than in most.

    Attributes:
        start_s, end_s: The lag at the recording's start and at its end; a clock may drift.
        is_sure: False if another lag fits nearly as well, or if it changes in steps.
    """

    sensor: str
    start_s: float
    end_s: float
    is_sure: bool = True

    @property
    def largest_s(self) -> float:
        return max(abs(self.start_s), abs(self.end_s))

    def at(self, share: Floats) -> Floats:
        """Return the lag in s at shares of the recording's length."""
        return self.start_s + (self.end_s - self.start_s) * share

    def __str__(self) -> str:
        start, end = (
            f"{abs(lag_s) * 1e3:.0f} ms {'behind' if lag_s > 0 else 'ahead of'}"
            for lag_s in (self.start_s, self.end_s)
        )
        if start == end:
            return f"{start} the other sensors"
        return f"{start} the other sensors at the start, and {end} them at the end"


def lag_finding(lag: Lag) -> Finding:
    wording = "{sensors} runs {lag}, going by the acceleration that its joints share."
    if not lag.is_sure:
        wording += (
            " That is not sure: another lag fits nearly as well, or it changes in steps, as when "
            "samples are lost. Synchronise the sensors, or export their time stamps."
        )
    values = {"lag": str(lag), "lag_s": (lag.start_s + lag.end_s) / 2.0}
    return Finding("lag", wording, (lag.sensor,), values=values, is_alarm=not lag.is_sure)


def announce_removed(lags: Sequence[Lag]) -> None:
    for lag in lags:
        wording = "The lag of {sensors} ({lag}) was removed by shifting its signals."
        warn("lag_removed", wording, [lag.sensor], lag=str(lag))


def announce_kept(lags: Sequence[Lag], method: str) -> None:
    wording = (
        "Fusion '{method}', asked for by name, leaves in the lag of {sensors} ({lag}), which "
        "spoils the angles beside it. The default fusion removes it."
    )
    for lag in lags:
        values = {"method": method, "lag": str(lag)}
        is_alarm = lag.largest_s > ALIGNMENT.spoils_all_s
        announce(Finding("lag_kept", wording, (lag.sensor,), values=values, is_alarm=is_alarm))


def without_lags(recording: Recording, lags: Sequence[Lag]) -> Recording:
    """Return the recording with each lagging sensor read at the others' times."""
    sensors = dict(recording.sensors)
    for lag in lags:
        rows = np.arange(len(recording))
        wanted = rows + lag.at(rows / rows[-1]) * recording.rate_hz
        unseen = (wanted < 0) | (wanted > rows[-1])
        is_brief = unseen.sum() <= ALIGNMENT.held_s * recording.rate_hz
        rests = not is_brief and _all_rest(recording, unseen)
        if rests:
            # Repeating the rest keeps its noise, where one held sample would pass for a bias.
            wanted = rows[-1] - np.abs(rows[-1] - np.abs(wanted))
        gap = np.zeros_like(unseen) if is_brief or rests else unseen
        sensors[lag.sensor] = _read_at(sensors[lag.sensor], wanted, gap)
    return replace(recording, sensors=sensors)


def _all_rest(recording: Recording, when: Flags) -> bool:
    rows = np.flatnonzero(when)
    return all(
        norm(angular_rate(sensor, recording.rate_hz, rows)).mean() < MOTION.turning_rad_s
        for sensor in recording.sensors.values()
        if has_rate(sensor)
    )


def _read_at(sensor: Sensor, wanted: Floats, unseen: Flags) -> Sensor:
    rows = np.arange(len(sensor))
    acc, gyr, mag = (
        None if signal is None else interpolated(wanted, rows, signal)
        for signal in (sensor.acc, sensor.gyr, sensor.mag)
    )
    quat = sensor.quat
    if quat is not None:
        quat = quaternions.normalised(interpolated(wanted, rows, quaternions.continuous(quat)))
    if sensor.missing is not None:
        unseen = unseen | (np.interp(wanted, rows, sensor.missing) > 0)
    return replace(
        sensor, acc=acc, gyr=gyr, mag=mag, quat=quat, missing=unseen if unseen.any() else None
    )
