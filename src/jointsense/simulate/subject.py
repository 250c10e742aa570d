"""A simulated person: the bundled model at their size, with their posture and gait."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from jointsense.core.anatomy import segment_and_side
from jointsense.core.data import Floats, Motion
from jointsense.model.files import bundled_model, load_skeleton
from jointsense.model.kinematics import body_poses
from jointsense.model.skeleton import Skeleton
from jointsense.simulate.scenario import BODIES, stream

_POSED_BODIES = (*BODIES, "talus_r", "talus_l")
Poses = Mapping[str, tuple[Floats, Floats]]
"""For each body, its rotation to ground (N, 4) and its origin in m (N, 3)."""


@dataclass(frozen=True)
class Subject:
    """A person. Pairs are right, then left.

    Attributes:
        size: Stature over the model's 1.70 m.
        scales: Each body's size over the model's.
        hip_ahead_m: How far the hips stand in front of the ankles.
        trunk_rad: Pelvis tilt, lumbar extension, bending and rotation when standing.
        knee_gains: Each knee's flexion in gait over the normative curve's.
        sway_gain: The pelvis's sway and rotation in gait over the normative curves'.
    """

    size: float
    scales: Mapping[str, float]
    step_length_m: float
    step_time_s: float
    step_width_m: float
    stance_width_m: float
    hip_ahead_m: float
    toe_out_rad: Floats
    standing_knee_rad: Floats
    trunk_rad: Floats
    knee_gains: Floats
    sway_gain: float

    def poses(self, motion: Motion) -> Poses:
        """Return the poses of the bodies that carry sensors and markers."""
        skeleton = model_skeleton()
        bodies = [body for body in skeleton.bodies if body in _POSED_BODIES]
        quat, unscaled = body_poses(skeleton, motion, bodies)
        poses = {"pelvis": (quat[:, 0], unscaled[:, 0])}
        for index, body in enumerate(bodies[1:], start=1):
            parent = skeleton.bodies[skeleton.parent[skeleton.body_index(body)]]
            reach = unscaled[:, index] - unscaled[:, bodies.index(parent)]
            poses[body] = quat[:, index], poses[parent][1] + self.scales[parent] * reach
        return poses

    def posed(self, angles_rad: Mapping[str, Floats]) -> Poses:
        """Return the poses with some angles set, and all else at the model's defaults."""
        values = np.column_stack(list(angles_rad.values()))
        time_s = np.arange(len(values), dtype=float)
        return self.poses(Motion(time_s, tuple(angles_rad), values, (True,) * len(angles_rad)))


@cache
def model_skeleton() -> Skeleton:
    return load_skeleton(bundled_model())


def draw_subject(seed: int) -> Subject:
    """Return a healthy adult of 1.55 to 1.90 m."""
    rng = stream("subject", seed)
    size = rng.uniform(0.91, 1.12)
    segments = ("pelvis", "torso", "femur", "tibia", "calcn")
    scales = dict(zip(segments, size * rng.uniform(0.97, 1.03, len(segments)), strict=True))
    scales["talus"] = scales["calcn"]
    return Subject(
        size=size,
        scales={body: float(scales[segment_and_side(body)[0]]) for body in _POSED_BODIES},
        step_length_m=size * rng.uniform(0.6, 0.69),
        step_time_s=float(np.sqrt(size)) * rng.uniform(0.5, 0.58),
        step_width_m=size * rng.uniform(0.1, 0.14),
        stance_width_m=size * rng.uniform(0.16, 0.22),
        hip_ahead_m=size * rng.uniform(0.02, 0.05),
        toe_out_rad=np.radians(rng.uniform(2.0, 10.0) + rng.uniform(-2.0, 2.0, 2)),
        standing_knee_rad=np.radians(rng.uniform(0.5, 6.0) + rng.uniform(-1.5, 1.5, 2)),
        trunk_rad=np.radians(rng.uniform([-7.0, -5.0, -1.5, -2.0], [2.0, 3.0, 1.5, 2.0])),
        knee_gains=rng.uniform(0.93, 1.07) + rng.uniform(-0.03, 0.03, 2),
        sway_gain=rng.uniform(0.75, 1.25),
    )
