"""The laboratory, Z up: what its cameras see, and its magnetic field."""

from collections.abc import Mapping, Sequence

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Floats, Motion
from jointsense.core.vectors import UP, dot
from jointsense.simulate.curves import ramp
from jointsense.simulate.route import WALKWAY_M
from jointsense.simulate.scenario import (
    CAMERA_RATE_HZ,
    CameraErrors,
    Scenario,
    plate_markers,
    stream,
)
from jointsense.simulate.sensor_plates import Plate
from jointsense.simulate.subject import Subject, model_skeleton

_LANDMARKS = ("Clavicle", "Acromion", "ASIS", "PSIS", "Knee", "Ankle", "Heel", "MT5", "Toe")
_STATIC_ONLY = ("MKnee", "MAnkle")
_GAP_FRAMES = (2, 25)

_DIP_RAD = np.radians(61.0)
_EARTH_FIELD = np.array([0.0, np.cos(_DIP_RAD), -np.sin(_DIP_RAD)])
"""East, north, up."""
_STEEL_PIECES = 4
_STEEL_DEPTH_M = 0.6
_STEEL_AT_FLOOR = 0.3
_MAGNET_DISTANCE_M = 0.35
_MAGNET_RADIUS_M = 0.2
_MAGNET_AT_SENSOR = 0.3
_MAGNET_APPROACH_S = 2.0


def ground_to_lab(vectors: Floats) -> Floats:
    """Return OpenSim's Y-up vectors in the lab's Z-up frame, which has the same X."""
    return vectors[..., (0, 2, 1)] * (1.0, -1.0, 1.0)


class Cameras:
    """They see the landmarks and the plates. They must be given a trial's pieces in order."""

    def __init__(
        self, errors: CameraErrors, scenario: Scenario, subject: Subject, plates: Sequence[Plate]
    ) -> None:
        self._errors, self._subject, self._plates = errors, subject, plates
        skeleton = model_skeleton()
        every = ("C7", *(f"{side}.{name}" for name in _LANDMARKS + _STATIC_ONLY for side in "RL"))
        nominal = skeleton.markers.only(every)
        misplaced_m = stream("landmarks", scenario.subject).normal(0.0, 1.0, (len(every), 3))
        self._landmarks: dict[str, tuple[str, Floats]] = {}
        for index, name in enumerate(every):
            body = skeleton.bodies[nominal.body[index]]
            place_m = subject.scales[body] * nominal.position[index]
            if scenario.activity == "standing" or name[2:] not in _STATIC_ONLY:
                self._landmarks[name] = body, place_m + errors.placement_m * misplaced_m[index]
        self._worn = [plate for plate in plates if plate.body in scenario.bodies]
        corners = (name for plate in self._worn for name in plate_markers(plate.body))
        self.names = (*self._landmarks, *corners)
        self._rng = stream("cameras", scenario.subject, scenario.seed)

    def see(self, motion: Motion, landings_s: Mapping[str, Floats]) -> Floats:
        """Return the markers' positions in m, shape (N, M, 3), NaN in gaps."""
        poses = self._subject.poses(motion)
        skin = {plate.body: plate.skin_motion(motion, landings_s) for plate in self._plates}
        seen = []
        for index, (body, place_m) in enumerate(self._landmarks.values()):
            # Each landmark slides its own way, as far as the plate on its segment does.
            slide_m = np.roll(skin[body][:, 3:], index, axis=1) * (-1.0) ** index
            seen.append(poses[body][1] + quaternions.rotate(poses[body][0], place_m + slide_m))
        for plate in self._worn:
            quat, centre_m = plate.pose(poses, skin[plate.body])
            seen += [centre_m + quaternions.rotate(quat, corner_m) for corner_m in plate.corners_m]
        positions_m = ground_to_lab(np.stack(seen, axis=1))
        positions_m += self._errors.noise_m * self._rng.standard_normal(positions_m.shape)
        frames, count = positions_m.shape[:2]
        gaps = self._rng.poisson(self._errors.gaps_per_min * count * frames / (60 * CAMERA_RATE_HZ))
        low, high = (0, 0, _GAP_FRAMES[0]), (frames, count, _GAP_FRAMES[1])
        for start, marker, length in self._rng.integers(low, high, (gaps, 3)):
            positions_m[start : start + length, marker] = np.nan
        return positions_m


class MagneticField:
    """The earth's field, steel under the walkway, and magnets that come and go.

    The undisturbed field has length 1.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        lab_to_earth = quaternions.about(UP, np.radians(scenario.lab_heading_deg))
        self._earth = quaternions.rotate(quaternions.inverse(lab_to_earth), _EARTH_FIELD)

        rng = stream("steel", scenario.subject, scenario.seed)
        # The place where the subject first stands is fairly clean.
        low, high = (1.8, -0.6, -_STEEL_DEPTH_M), (WALKWAY_M + 0.5, 0.6, -_STEEL_DEPTH_M)
        facing = quaternions.about(UP, np.radians(scenario.facing_deg))
        self._steel_m = quaternions.rotate(facing, rng.uniform(low, high, (_STEEL_PIECES, 3)))
        strength = scenario.fixed_disturbance * _STEEL_AT_FLOOR * _STEEL_DEPTH_M**3
        self._steel_moments = strength * _directions(rng, _STEEL_PIECES)

        rng = stream("magnets", scenario.subject, scenario.seed)
        self._magnets: list[tuple[float, float, str, Floats, Floats]] = []
        end_s = scenario.lag_s + scenario.standing_s
        while scenario.moving_disturbance and end_s < scenario.duration_s:
            start_s = end_s + rng.uniform(15.0, 90.0)
            end_s = start_s + rng.uniform(10.0, 60.0)
            body = scenario.bodies[rng.integers(len(scenario.bodies))]
            direction, axis = _directions(rng, 2)
            self._magnets.append((start_s, end_s, body, direction, axis))

    def at(self, time_s: Floats, places_m: Mapping[str, Floats]) -> dict[str, Floats]:
        """Return the field at each sensor, given their places, shape (N, 3) each."""
        fields = {body: np.tile(self._earth, (len(time_s), 1)) for body in places_m}
        if self._scenario.fixed_disturbance:
            for steel_m, moment in zip(self._steel_m, self._steel_moments, strict=True):
                for body, place_m in places_m.items():
                    fields[body] += _dipole(place_m - steel_m, moment, 0.0)
        strength = self._scenario.moving_disturbance * _MAGNET_AT_SENSOR * _MAGNET_DISTANCE_M**3
        for start_s, end_s, carrier, direction, axis in self._magnets:
            if start_s < time_s[-1] and end_s > time_s[0]:
                near = ramp(np.minimum(time_s - start_s, end_s - time_s) / _MAGNET_APPROACH_S)
                magnet_m = places_m[carrier] + _MAGNET_DISTANCE_M * direction
                for body, place_m in places_m.items():
                    field = _dipole(place_m - magnet_m, strength * axis, _MAGNET_RADIUS_M)
                    fields[body] += near[:, None] * field
        return fields


def _directions(rng: np.random.Generator, count: int) -> Floats:
    return quaternions.normalised(rng.standard_normal((count, 3)))


def _dipole(offset_m: Floats, moment: Floats, radius_m: float) -> Floats:
    """Return a dipole's field, kept finite within the source's radius."""
    squared = dot(offset_m, offset_m)[:, None] + radius_m**2
    return (3.0 * offset_m * (offset_m @ moment)[:, None] / squared - moment) / squared**1.5
