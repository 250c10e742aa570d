"""Where plates and sensors sit, and how they move on the bones."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from jointsense.core import quaternions
from jointsense.core.anatomy import LEG_JOINTS, default_links, segment_and_side
from jointsense.core.data import Floats, Motion
from jointsense.core.vectors import across
from jointsense.simulate.curves import ramp
from jointsense.simulate.scenario import BODIES, Scenario, plate_markers, stream
from jointsense.simulate.subject import Poses, Subject, model_skeleton

_SLIP_S = 0.5
_RINGING_S = 0.035


@dataclass(frozen=True)
class _Tissue:
    """The angles that stretch a segment's skin, the SD of the plate's turn and shift for each
    radian of them, and the frequency and size of its ringing at heel strike."""

    drivers: tuple[str, ...]
    turn_deg: float
    shift_m: float
    ringing_hz: float
    ringing_ms2: float


_TISSUES = {
    "pelvis": _Tissue(("hip_flexion_r", "hip_flexion_l", "lumbar_extension"), 1.0, 0.003, 10, 2),
    "torso": _Tissue(("lumbar_extension", "lumbar_bending", "lumbar_rotation"), 3.0, 0.005, 8, 1),
    "femur": _Tissue(("hip_flexion_{}", "hip_rotation_{}", "knee_angle_{}"), 2.0, 0.005, 12, 5),
    "tibia": _Tissue(("knee_angle_{}", "ankle_angle_{}"), 1.0, 0.002, 18, 10),
    "calcn": _Tissue(("ankle_angle_{}",), 2.0, 0.002, 24, 15),
}


@dataclass(frozen=True)
class Mounting:
    """A sensor's place on its body, before any slip, drift or motion of the skin."""

    sensor_to_body: Floats
    position_m: Floats


class Plate:
    """A rigid plate with a sensor at its centre.

    Attributes:
        corners_m: The markers from the centre, along the body's axes, shape (4, 3).
    """

    def __init__(self, body: str, scenario: Scenario, subject: Subject) -> None:
        rng = stream(f"plate {body}", scenario.subject)
        self.body, self._scenario = body, scenario
        nominal_m = model_skeleton().markers.only(plate_markers(body)).position
        centre_m = nominal_m.mean(axis=0)
        askew = quaternions.from_rotvec(np.radians(rng.normal(0.0, 4.0, 3)))
        self.corners_m = quaternions.rotate(askew, nominal_m - centre_m)
        typical, random = _flat_on(self.corners_m, centre_m), rng.standard_normal(4)
        self.mounting = Mounting(
            typical if scenario.mounting == "typical" else quaternions.normalised(random),
            subject.scales[body] * centre_m + rng.normal(0.0, 0.006, 3),
        )
        segment, self._side = segment_and_side(body)
        self._tissue = tissue = _TISSUES[segment]
        # Skin twists most easily about the bone's long axis.
        turn_rad = np.radians(tissue.turn_deg) * np.array([0.6, 1.3, 0.8])
        spread = np.concatenate([turn_rad, np.full(3, tissue.shift_m)])
        self._stretch = spread * rng.standard_normal((len(tissue.drivers), 6))
        ringing_m = tissue.ringing_ms2 / (2 * np.pi * tissue.ringing_hz) ** 2
        wobble_rad_per_m = rng.normal(0.0, (4.0, 15.0, 4.0))
        self._ringing = ringing_m * np.concatenate([wobble_rad_per_m, rng.normal((0, 1, 0), 0.4)])

    def skin_motion(self, motion: Motion, landings_s: Mapping[str, Floats]) -> Floats:
        """Return the skin's rotation vector and shift in m, in the body's frame, shape (N, 6)."""
        angles_rad = motion.only([name.format(self._side) for name in self._tissue.drivers]).values
        displacement = np.tanh(angles_rad) @ self._stretch
        for side in self._side or landings_s:
            ringing = _ringing(motion.time_s, landings_s[side], self._tissue.ringing_hz)
            displacement += ringing[:, None] * self._ringing
        return self._scenario.soft_tissue * displacement

    def pose(self, poses: Poses, skin: Floats) -> tuple[Floats, Floats]:
        """Return the plate's rotation to ground (N, 4) and its centre (N, 3)."""
        quat, origin_m = poses[self.body]
        centre_m = origin_m + quaternions.rotate(quat, self.mounting.position_m + skin[:, 3:])
        return quaternions.multiply(quat, quaternions.from_rotvec(skin[:, :3])), centre_m

    def sensor_to_plate(self, time_s: Floats) -> Floats:
        turns = [
            (slip.axis, slip.angle_deg * ramp((time_s - slip.time_s) / _SLIP_S))
            for slip in self._scenario.all_slips
            if slip.body == self.body
        ] + [
            (drift.axis, drift.deg_per_min * time_s / 60.0)
            for drift in self._scenario.drifts
            if drift.body == self.body
        ]
        quat = self.mounting.sensor_to_body
        for axis, angle_deg in turns:
            unit = quaternions.normalised(np.array(axis, dtype=float))
            quat = quaternions.multiply(quaternions.about(unit, np.radians(angle_deg)), quat)
        return quat


def lever_arms(subject: Subject, mountings: Mapping[str, Mounting]) -> dict[str, Floats]:
    """Return, for each joint between two sensors, the vectors from the proximal and the distal
    sensor to its centre in the neutral pose, each in its sensor's frame, in m, shape (2, 3)."""
    neutral = subject.posed({"pelvis_tilt": np.zeros(1)})

    def arm_m(body: str, centre: str) -> Floats:
        in_body_m = (neutral[centre][1] - neutral[body][1])[0] - mountings[body].position_m
        return quaternions.rotate(quaternions.inverse(mountings[body].sensor_to_body), in_body_m)

    skeleton, arms_m = model_skeleton(), {}
    for link in default_links(BODIES):
        if link.proximal in mountings and link.distal in mountings:
            # A joint's centre is the origin of the body just below it, such as the talus.
            lineage = [
                skeleton.bodies[b] for b in skeleton.lineage(skeleton.body_index(link.distal))
            ]
            centre = lineage[lineage.index(link.proximal) - 1]
            segment, side = segment_and_side(link.distal)
            joint = f"{LEG_JOINTS[segment]}_{side}" if side else "back"
            arms_m[joint] = np.array([arm_m(link.proximal, centre), arm_m(link.distal, centre)])
    return arms_m


def _flat_on(corners_m: Floats, outwards: Floats) -> Floats:
    """Return a sensor's rotation with x up the plate and z out of it."""
    x = quaternions.normalised(corners_m[0] - corners_m[2])
    z = quaternions.normalised(np.cross(x, corners_m[1] - corners_m[0]))
    z *= np.sign(z @ across(outwards, x))
    return quaternions.from_matrix(np.column_stack([x, np.cross(z, x), z]))


def _ringing(time_s: Floats, landings_s: Floats, frequency_hz: float) -> Floats:
    """Return an oscillation that swells to about 1 just after each landing and dies away."""
    earlier_s = np.concatenate([[-1e3], landings_s])
    since_s = time_s - earlier_s[np.searchsorted(landings_s, time_s)]
    age = since_s / _RINGING_S
    return (age * np.exp(1.0 - age)) ** 3 * np.sin(2 * np.pi * frequency_hz * since_s)
