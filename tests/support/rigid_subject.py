"""Rigid subjects whose stance, motion and mountings are known exactly."""

from dataclasses import replace

import numpy as np

import jointsense
from jointsense.core import quaternions
from jointsense.core.data import Orientations
from jointsense.ik.sensors import track_sensors
from jointsense.model.files import load_skeleton
from jointsense.model.kinematics import body_poses
from tests.support.recordings import LEG_ANGLES

SKELETON = load_skeleton(jointsense.bundled_model())
BODIES = ("pelvis", "femur_r", "tibia_r", "calcn_r", "femur_l", "tibia_l", "calcn_l")
RATE_HZ = 50
WINDOW = (0.0, 1.5)
FACING_RAD = 1.0


def both(**angles_deg):
    return {f"{name}_{side}": deg for name, deg in angles_deg.items() for side in "rl"}


def stand(seconds, **angles_deg):
    return {
        name: np.full(round(seconds * RATE_HZ), float(deg))
        for name, deg in {"pelvis_tilt": 0, **angles_deg}.items()
    }


def walk(seconds, crouch_deg=0.0, knee_deg=55.0, toe_in_deg=0.0):
    phase = 2 * np.pi * np.arange(round(seconds * RATE_HZ)) / RATE_HZ / 1.1
    angles = {"pelvis_list": 3 * np.sin(phase), "pelvis_rotation": 4 * np.cos(phase)}
    for side, own in (("r", phase), ("l", phase + np.pi)):
        swing = np.exp(2.5 * (np.sin(-own) - 1))
        angles[f"hip_flexion_{side}"] = 8 + 20 * np.cos(own) + crouch_deg / 2
        angles[f"hip_rotation_{side}"] = np.full(len(own), toe_in_deg)
        angles[f"knee_angle_{side}"] = 2 + crouch_deg + knee_deg * swing
        angles[f"ankle_angle_{side}"] = crouch_deg / 2 + 8 * np.sin(own)
    angles["pelvis_list"] *= -1
    return angles


def repeat(seconds, **peaks_deg):
    """To the peaks and back, every two seconds."""
    share = np.sin(np.pi * np.arange(round(seconds * RATE_HZ)) / RATE_HZ / 2) ** 2
    return {name: deg * share for name, deg in peaks_deg.items()}


def change_seat(rising):
    share = (1 - np.cos(np.linspace(0, np.pi, 2 * RATE_HZ))) / 2
    share, stoop = (1 - share if rising else share), np.sin(np.pi * share)
    legs = both(
        hip_flexion=85 * share + 25 * stoop,
        knee_angle=85 * share + 12 * stoop,
        ankle_angle=12 * stoop,
    )
    return {"pelvis_tilt": -25 * stoop, **legs}


SEATED = both(hip_flexion=85, knee_angle=85)


def motion_of(*parts):
    names = SKELETON.coordinates.names
    blocks = []
    for part in parts:
        blocks.append(np.tile(SKELETON.coordinates.default, (len(next(iter(part.values()))), 1)))
        for name, deg in part.items():
            blocks[-1][:, names.index(name)] = np.radians(deg)
    values = np.vstack(blocks)
    return SKELETON.coordinates.motion(np.arange(len(values)) / RATE_HZ, values)


def worn(motion, bodies=BODIES, seed=0, norths_deg=0.0):
    """Mount the sensors at random, and give each its own error of north."""
    mountings = quaternions.normalised(np.random.default_rng(seed).normal(size=(len(bodies), 4)))
    on_bodies = quaternions.multiply(body_poses(SKELETON, motion, bodies)[0], mountings)
    quat = quaternions.multiply(_to_earth(norths_deg), on_bodies)
    return Orientations(motion.time_s, bodies, quat)


def _to_earth(norths_deg):
    north = quaternions.about([0, 0, 1], FACING_RAD + np.radians(norths_deg))
    return quaternions.multiply(north, quaternions.inverse(quaternions.EARTH_TO_GROUND))


def twisted(orientations, truth, body, angle_deg):
    """Roll one sensor about its bone's long axis."""
    bone = body_poses(SKELETON, truth, [body])[0][:, 0]
    axis = quaternions.rotate(_to_earth(0.0), quaternions.rotate(bone, [0, 1, 0]))
    quat, column = orientations.quat.copy(), orientations.bodies.index(body)
    roll = quaternions.from_rotvec(axis * np.radians(angle_deg)[:, None])
    quat[:, column] = quaternions.multiply(roll, quat[:, column])
    return replace(orientations, quat=quat)


def errors_deg(skeleton, orientations, truth, names=LEG_ANGLES):
    found = track_sensors(skeleton, orientations).motion
    return np.degrees([np.sqrt(np.mean((found.of(n) - truth.of(n)) ** 2)) for n in names])
