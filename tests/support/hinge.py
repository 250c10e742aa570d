"""A simulated hinge with two sensors on it, whose axes, positions and angle are known."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from jointsense.core.data import GRAVITY_MS2, Floats, Recording, Sensor

Pose = tuple[Floats, Floats, Floats, Floats, Floats]
"""Thigh pitch (forward positive), flexion, heading, roll, and the hip's place, shape (N, 3)."""
Movement = Callable[[Floats], Pose]
_THIGH_M = 0.42
_FIELD = np.array([0.4, 0.0, -0.9])


@dataclass(frozen=True)
class Hinge:
    """A recording of `femur_r` and `tibia_r`, with the truth in the terms of `JointAngles`."""

    recording: Recording
    flexion_rad: Floats
    axes: Floats
    positions_m: Floats


def ramp(time_s: Floats, start_s: float, length_s: float = 1.5) -> Floats:
    x = np.clip((time_s - start_s) / length_s, 0.0, 1.0)
    return x**3 * (10.0 - 15.0 * x + 6.0 * x**2)


def arbitrary(time_s: Floats) -> Pose:
    """Three seconds of standing, then circling of the whole leg with no rhythm."""
    on = ramp(time_s, 3.0)

    def wave(size: float, first_hz: float, second_hz: float) -> Floats:
        return on * size * sum(np.sin(2 * np.pi * hz * time_s) for hz in (first_hz, second_hz)) / 2

    hip = np.column_stack([wave(0.1, 0.5, 0.8), wave(0.1, 0.4, 0.9), wave(0.04, 0.6, 1.1)])
    flexion = 0.7 * on + wave(0.7, 0.43, 0.71)
    return wave(0.7, 0.37, 0.83), flexion, wave(0.9, 0.23, 0.61), wave(0.4, 0.53, 0.31), hip


def walking(time_s: Floats) -> Pose:
    """Three seconds of standing, then strides of 1.1 s along a winding line."""
    on, phase = ramp(time_s, 3.0), 2 * np.pi * time_s / 1.1

    def bump(at: float, sharpness: float) -> Floats:
        return np.exp(sharpness * (np.cos(phase - 2 * np.pi * at) - 1.0))

    pitch = on * (0.15 + 0.35 * np.cos(phase + 0.25) - 0.07 * np.cos(2 * phase - 0.6))
    flexion = on * (1.05 * bump(0.72, 2.2) + 0.28 * bump(0.15, 4.0) - 0.04)
    heading = on * (0.08 * np.sin(phase + 1.0) + 1.5 * np.sin(0.3 * time_s - 1.0))
    bob = [0.015 * np.sin(2 * phase), 0.025 * np.sin(phase), -0.02 * np.cos(2 * phase)]
    return (
        pitch,
        flexion,
        heading,
        on * 0.08 * np.sin(phase + 2.0),
        np.column_stack(bob) * on[:, None],
    )


def seated(share: Floats) -> Pose:
    """A leg with its ankle fixed, `share` of the way from standing to sitting."""
    lean = 0.35 * np.sin(np.pi * share) ** 2 + 0.1 * share
    pitch = 1.5 * share
    ahead = _THIGH_M * (np.sin(lean) - np.sin(pitch))
    up = _THIGH_M * (np.cos(lean) + np.cos(pitch) - 2.0)
    hip = np.column_stack([ahead, 0.0 * share, up])
    return pitch, pitch + lean, -0.1 * share, 0.0 * share, hip


def chair_rises(time_s: Floats) -> Pose:
    """Sitting, with a rise to stand for 2 s in every 20; no walking."""
    return seated(1.0 - ramp(time_s % 20.0, 10.0) + ramp(time_s % 20.0, 13.5))


def mostly_sitting(time_s: Floats) -> Pose:
    """Sitting, but for a rise at 30 s, two seconds of standing and ten of walking."""
    chair = seated(1.0 - ramp(time_s, 30.0) + ramp(time_s, 46.0))
    stop = 1.0 - ramp(time_s, 43.5)
    walk = walking(time_s - 30.5)
    pitch, flexion, heading, roll = (a + stop * b for a, b in zip(chair[:4], walk, strict=False))
    return pitch, flexion, heading, roll, chair[4] + stop[:, None] * walk[4]


def simulate_hinge(
    movement: Movement,
    duration_s: float,
    seed: int,
    rate_hz: float = 100.0,
    slip: tuple[int, float, Floats, float] | None = None,
) -> Hinge:
    """Record a movement with randomly turned sensors that have noise and a gyroscope bias.

    Args:
        slip: The sensor (0 or 1), the time, the turn as a rotation vector in the segment's frame
            (x forward, y left, z up), and how long it takes. With 0 s the gyroscope misses it.
    """
    random = np.random.default_rng(seed)
    time_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    mountings = Rotation.random(2, random)
    around = random.uniform(-np.pi / 2, 0.0, 2)
    along_m = random.uniform(0.12, 0.25, 2) * [1.0, -1.0]
    places_m = np.column_stack([0.06 * np.cos(around), 0.06 * np.sin(around), along_m])
    facing, left, step_s = random.uniform(-np.pi, np.pi), np.array([0.0, 1.0, 0.0]), 1e-3

    def placed(index: int, offset_s: float) -> tuple[Rotation, Floats]:
        pitch, flexion, heading, roll, hip_m = movement(time_s + offset_s)
        thigh = Rotation.from_euler("ZXY", np.column_stack([heading, roll, -pitch]))
        segment = thigh * Rotation.from_rotvec(np.outer(flexion * index, left))
        place_m = hip_m + thigh.apply([0.0, 0.0, -_THIGH_M]) + segment.apply(places_m[index])
        if slip is not None and slip[0] == index:
            done = ramp(time_s + offset_s, slip[1], slip[3]) if slip[3] else time_s >= slip[1]
            segment = segment * Rotation.from_rotvec(np.outer(done, slip[2]))
        world = Rotation.from_euler("z", facing)
        return world * segment * mountings[index], world.apply(place_m)

    sensors = {}
    for index, body in enumerate(("femur_r", "tibia_r")):
        (before, before_m), (now, now_m), (after, after_m) = (
            placed(index, offset_s) for offset_s in (-step_s, 0.0, step_s)
        )
        force = (before_m - 2.0 * now_m + after_m) / step_s**2 + [0.0, 0.0, GRAVITY_MS2]
        noise = random.normal(size=(3, len(time_s), 3))
        gyr = (before.inv() * after).as_rotvec() / (2.0 * step_s)
        sensors[body] = Sensor(
            body,
            acc=now.inv().apply(force) + 0.03 * noise[0],
            gyr=gyr + 0.005 * noise[1] + random.normal(0.0, np.deg2rad(0.3), 3),
            mag=now.inv().apply(_FIELD) + 0.005 * noise[2],
            quat=now.as_quat(scalar_first=True),
        )
    places_m[:, 1] -= places_m[:, 1].mean()
    to_sensor = mountings.inv()
    truth = movement(time_s)[1], to_sensor.apply(left), to_sensor.apply(places_m)
    return Hinge(Recording(rate_hz, sensors), *truth)
