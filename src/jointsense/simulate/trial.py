"""Simulate one trial: `simulate_trial(Scenario(activity="mixed", duration_s=600))`."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import (
    GRAVITY_MS2,
    Flags,
    Floats,
    Markers,
    Motion,
    Orientations,
    Recording,
    Sensor,
)
from jointsense.core.vectors import UP
from jointsense.simulate.instrument import Instrument, with_losses_bridged
from jointsense.simulate.laboratory import Cameras, MagneticField, ground_to_lab
from jointsense.simulate.movement import Movement
from jointsense.simulate.scenario import BODIES, CAMERA_RATE_HZ, CameraErrors, Scenario
from jointsense.simulate.sensor_plates import Mounting, Plate, lever_arms
from jointsense.simulate.subject import Subject, draw_subject

_PIECE_S = 60
_HALF_SPAN_S = 5e-4
"""Half the span of the differences that give rates: short beside the quickest ringing."""
_STATIC_S = 3.0


@dataclass(frozen=True)
class SimulatedTrial:
    """A trial's measurements and its truth. Only the markers are on the cameras' clock.

    Attributes:
        recording: What the sensors gave, lost packets bridged by straight lines.
        received: Which packets arrived, shape (N, S).
        markers: In the lab's Z-up frame, at 100 Hz; their time 0 is the sensors' `lag_s`.
        motion: The true coordinates that move, at the sensors' samples. Ground X is the lab's X.
        orientations: The true rotations from sensor to earth (east, north, up).
        gyr_bias_rad_s: The true bias once a second, shape (T, S, 3).
        lever_arms_m: For `back`, `hip_r`, `knee_r`, `ankle_r` and so on, the vectors from the
            proximal and the distal sensor to the joint's centre, in the sensors' frames, (2, 3).
        landings_s: For `r` and `l`, when that foot lands.
    """

    scenario: Scenario
    subject: Subject
    recording: Recording
    received: Flags
    markers: Markers | None
    motion: Motion
    orientations: Orientations
    gyr_bias_rad_s: Floats
    mountings: Mapping[str, Mounting]
    lever_arms_m: Mapping[str, Floats]
    landings_s: Mapping[str, Floats]


def simulate_trial(scenario: Scenario) -> SimulatedTrial:
    """Return a whole trial; the same scenario always gives the same one."""
    return _joined(list(simulate_pieces(scenario)))


def simulate_pieces(scenario: Scenario) -> Iterator[SimulatedTrial]:
    """Yield the same trial a minute at a time, in little memory however long it is.

    Lost packets are only flagged, in `received`. A piece's recording has no clock of its own:
    its times are those of the piece's motion.
    """
    return _Simulation(scenario).pieces()


def simulate_static(scenario: Scenario) -> Markers:
    """Return a static trial of a scenario's subject, with medial markers on knees and ankles."""
    cameras = scenario.cameras or CameraErrors()
    still = replace(scenario, activity="standing", duration_s=_STATIC_S, lag_s=0.0)
    markers = simulate_trial(replace(still, cameras=replace(cameras, gaps_per_min=0.0))).markers
    assert markers is not None
    return markers


class _Simulation:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.subject = subject = draw_subject(scenario.subject)
        self.movement = Movement(scenario, subject)
        plates = {body: Plate(body, scenario, subject) for body in BODIES}
        self.plates = [plates[body] for body in scenario.bodies]
        self.instruments = {body: Instrument(body, scenario) for body in scenario.bodies}
        self.field = MagneticField(scenario)
        self.cameras = scenario.cameras and Cameras(
            scenario.cameras, scenario, subject, list(plates.values())
        )
        self.lab_to_earth = quaternions.about(UP, np.radians(scenario.lab_heading_deg))

    def pieces(self) -> Iterator[SimulatedTrial]:
        scenario = self.scenario
        mountings = {plate.body: plate.mounting for plate in self.plates}
        arms_m = lever_arms(self.subject, mountings)
        count = round(scenario.duration_s * scenario.rate_hz)
        per_piece = round(_PIECE_S * scenario.rate_hz)
        for first in range(0, count, per_piece):
            stop = min(first + per_piece, count)
            start_s, end_s = first / scenario.rate_hz, stop / scenario.rate_hz
            time_s = np.arange(first, stop) / scenario.rate_hz
            motion_at = self.movement.during((start_s - 1.0 / scenario.rate_hz, end_s))
            quat, sensors = self.sense(time_s, motion_at)
            received = [each.received(time_s) for each in self.instruments.values()]
            seconds = np.arange(math.ceil(start_s), math.ceil(end_s), dtype=float)
            yield SimulatedTrial(
                scenario,
                self.subject,
                Recording(scenario.rate_hz, sensors),
                np.column_stack(received),
                self.film(start_s, end_s, motion_at),
                motion_at(time_s),
                Orientations(time_s, scenario.bodies, quat),
                np.stack([i.gyr_bias_rad_s(seconds) for i in self.instruments.values()], axis=1),
                mountings,
                arms_m,
                {s: at[at < scenario.duration_s] for s, at in self.movement.landings_s.items()},
            )

    def sense(
        self, time_s: Floats, motion_at: Callable[[Floats], Motion]
    ) -> tuple[Floats, dict[str, Sensor]]:
        """Return the true orientations (N, S, 4) and what each sensor measures."""
        step_s = 1.0 / self.scenario.rate_hz
        extended_s = np.concatenate([[time_s[0] - step_s], time_s])
        motion = motion_at((extended_s + _HALF_SPAN_S * np.array([[-1.0], [0.0], [1.0]])).ravel())
        poses = self.subject.poses(motion)
        ground_to_earth = quaternions.multiply(self.lab_to_earth, quaternions.GROUND_TO_EARTH)
        truths, places_m = {}, {}
        for plate in self.plates:
            quat, place_m = plate.pose(poses, plate.skin_motion(motion, self.movement.landings_s))
            quat = quaternions.multiply(quat, plate.sensor_to_plate(motion.time_s))
            quat = quat.reshape(3, -1, 4)
            place_m = place_m.reshape(3, -1, 3)
            acc, gyr = _inertial(quat, place_m, step_s if self.scenario.averaged else None)
            truths[plate.body] = quaternions.multiply(ground_to_earth, quat[1, 1:]), acc, gyr
            places_m[plate.body] = ground_to_lab(place_m[1, 1:])
        sensors = {
            body: self.instruments[body].measure(
                time_s, *truths[body], quaternions.rotate(self.lab_to_earth, field)
            )
            for body, field in self.field.at(time_s, places_m).items()
        }
        return np.stack([truth[0] for truth in truths.values()], axis=1), sensors

    def film(
        self, start_s: float, end_s: float, motion_at: Callable[[Floats], Motion]
    ) -> Markers | None:
        lag_s = self.scenario.lag_s
        first, last = (
            max(math.ceil((at_s - lag_s) * CAMERA_RATE_HZ - 1e-6), 0) for at_s in (start_s, end_s)
        )
        if not self.cameras or first == last:
            return None
        time_s = np.arange(first, last) / CAMERA_RATE_HZ
        positions_m = self.cameras.see(motion_at(time_s + lag_s), self.movement.landings_s)
        return Markers(time_s, self.cameras.names, positions_m)


def _inertial(quat: Floats, place_m: Floats, step_s: float | None) -> tuple[Floats, Floats]:
    """Return acc and gyr in the sensor's frame: means over `step_s`, or else at each instant.

    Args:
        quat, place_m: The sensor's pose in ground half a span before, at and after each
            sample, with one more sample in front: shapes (3, N + 1, 4) and (3, N + 1, 3).
    """
    if step_s is None:
        acc = (place_m[0] - 2.0 * place_m[1] + place_m[2])[1:] / _HALF_SPAN_S**2
        before, after, span_s = quat[0, 1:], quat[2, 1:], 2.0 * _HALF_SPAN_S
    else:
        acc = np.diff(place_m[2] - place_m[0], axis=0) / (2.0 * _HALF_SPAN_S * step_s)
        before, after, span_s = quat[1, :-1], quat[1, 1:], step_s
    acc[:, 1] += GRAVITY_MS2
    gyr = quaternions.angular_rate(before, after, span_s)
    return quaternions.rotate(quaternions.inverse(quat[1, 1:]), acc), gyr


def _joined(pieces: Sequence[SimulatedTrial]) -> SimulatedTrial:
    """Return the whole trial as a reader would give it, its lost packets bridged."""

    def whole(parts: Sequence[Any], *fields: str) -> Any:
        joined = {name: np.concatenate([getattr(part, name) for part in parts]) for name in fields}
        return replace(parts[0], **joined)

    trial, sensors = whole(pieces, "received", "gyr_bias_rad_s"), {}
    for body, received in zip(trial.scenario.bodies, trial.received.T, strict=True):
        parts = [piece.recording.sensors[body] for piece in pieces]
        sensor = whole(parts, "acc", "gyr", "mag", "quat", "missing")
        sensors[body] = with_losses_bridged(sensor, ~received)
    filmed = [piece.markers for piece in pieces if piece.markers is not None]
    return replace(
        trial,
        recording=replace(trial.recording, sensors=sensors),
        markers=whole(filmed, "time_s", "positions") if filmed else None,
        motion=whole([piece.motion for piece in pieces], "time_s", "values"),
        orientations=whole([piece.orientations for piece in pieces], "time_s", "quat"),
    )
