"""A simulated pelvis, thigh and shank that sway and swing, with the truth behind their signals."""

from dataclasses import dataclass, replace

import numpy as np

from jointsense.core import quaternions as q
from jointsense.core.data import GRAVITY_MS2, Recording, Sensor

BODIES = ("pelvis", "femur_r", "tibia_r")
X, Y, Z = np.eye(3)
FIELD = np.array([20.0, 0.0, -44.0])
_JOINT_IN_PARENT = (None, np.array([0.0, -0.09, -0.07]), np.array([0.0, 0.0, -0.42]))
_SENSOR_IN_BODY = np.array([[-0.12, 0.0, 0.02], [0.02, -0.08, -0.25], [0.04, -0.03, -0.15]])


@dataclass(frozen=True)
class Leg:
    recording: Recording
    quat: np.ndarray
    gyr_bias_rad_s: np.ndarray
    hip_lever_arms_m: np.ndarray
    knee_axes: np.ndarray

    def changed(self, body, **signals):
        sensors = dict(self.recording.sensors)
        sensors[body] = replace(sensors[body], **signals)
        return replace(self, recording=Recording(self.recording.rate_hz, sensors))


def ramp(time_s, start_s, length_s=1.0):
    share = np.clip((time_s - start_s) / length_s, 0.0, 1.0)
    return share**3 * (10.0 - 15.0 * share + 6.0 * share**2)


def simulate_leg(
    duration_s=40.0,
    rate_hz=100.0,
    seed=0,
    rests=((-1.0, 3.0),),
    bias_deg_s=0.5,
    mag=False,
    slip=None,
):
    """`slip` is the time at which the thigh's sensor slides 30° round the thigh."""
    rng = np.random.default_rng(seed)
    time_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    mounting = q.normalised(rng.normal(size=(3, 4)))
    phases = rng.uniform(0.0, 2.0 * np.pi, 12)

    def poses(t):
        active = 1.0 - sum(ramp(t, start) - ramp(t, stop) for start, stop in rests)

        def wave(index, size, hz):
            return active * size * np.sin(2.0 * np.pi * hz * t + phases[index])

        def turn(parent, *steps):
            for axis, angle in steps:
                parent = q.multiply(parent, q.about(axis, angle))
            return parent

        yaw = phases[11] + wave(0, 0.5, 0.07)
        pelvis = turn(q.about(Z, yaw), (X, wave(1, 0.1, 0.9)), (Y, wave(2, 0.1, 0.55)))
        femur = turn(
            pelvis, (Y, wave(3, 0.5, 0.8)), (X, wave(4, 0.15, 0.47)), (Z, wave(5, 0.15, 0.33))
        )
        tibia = turn(femur, (Y, 0.5 * active + wave(6, 0.5, 0.95)))
        bodies = [pelvis, femur, tibia]
        origins = [np.stack([wave(7, 0.2, 0.4), wave(8, 0.1, 0.6), wave(9, 0.02, 1.6)], axis=-1)]
        for index in (1, 2):
            origins.append(origins[-1] + q.rotate(bodies[index - 1], _JOINT_IN_PARENT[index]))
        if slip is not None:
            bodies[1] = turn(femur, (Z, np.radians(30.0) * ramp(t, slip)))
        quat = np.stack(bodies, axis=1)
        return q.multiply(quat, mounting), np.stack(origins, 1) + q.rotate(quat, _SENSOR_IN_BODY)

    h = 1e-3
    (before, behind), (quat, position), (after, ahead) = (poses(time_s + d) for d in (-h, 0.0, h))
    gyr = q.to_rotvec(q.multiply(q.inverse(before), after)) / (2.0 * h)
    acc = q.rotate(q.inverse(quat), (ahead - 2.0 * position + behind) / h**2 + GRAVITY_MS2 * Z)
    bias = np.radians(bias_deg_s) * rng.uniform(-1.0, 1.0, (3, 3))
    gyr += bias + rng.normal(0.0, 0.003, gyr.shape)
    acc += rng.normal(0.0, 0.02, acc.shape)
    field = q.rotate(q.inverse(quat), FIELD) + rng.normal(0.0, 0.2, acc.shape)
    sensors = {
        body: Sensor(body.upper(), acc[:, i], gyr[:, i], field[:, i] if mag else None)
        for i, body in enumerate(BODIES)
    }
    to_hip = np.array([_JOINT_IN_PARENT[1] - _SENSOR_IN_BODY[0], -_SENSOR_IN_BODY[1]])
    return Leg(
        Recording(rate_hz, sensors),
        quat,
        bias,
        q.rotate(q.inverse(mounting[:2]), to_hip),
        q.rotate(q.inverse(mounting[1:]), Y),
    )


def joint_errors_deg(estimate, truth):
    """Return the error in each sensor's orientation relative to the one before, (N, S - 1)."""

    def relative(quat):
        return q.multiply(q.inverse(quat[:, :-1]), quat[:, 1:])

    return np.degrees(q.angle_between_rad(relative(estimate), relative(truth)))
