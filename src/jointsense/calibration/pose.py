"""The poses that a subject may hold, on any model, and how far people stray from each."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from jointsense.calibration.params import POSE, LegPosture, PoseSpread, Triple
from jointsense.calibration.posterior import Candidates, Observation
from jointsense.core import quaternions
from jointsense.core.anatomy import LIMB_ROOTS, is_foot, legs_of, segment_and_side
from jointsense.core.data import Flags, Floats
from jointsense.core.options import SITTING, T_POSE
from jointsense.core.vectors import GROUND_UP
from jointsense.model.kinematics import jacobians, standing_poses
from jointsense.model.skeleton import Skeleton

LYING = "lying"
"""On the back. It is only ever a reading to be ruled out, or found."""
_ALIGNED = 0.7
_QUARTER_RAD = np.pi / 2


@dataclass(frozen=True)
class Pose:
    """A pose, and what is known of how far a subject strays from it.

    Attributes:
        values: The model's coordinates, shape (C,).
        bodies: The S worn bodies to ground, with the root facing along X, shape (S, 3, 3).
        own_sd_rad: How far each of them alone may be turned about X, Y and Z, shape (S, 3).
        shared_rad: By name, the turns of several of them together, shape (S, 3) each.
        crouch: Those of them that flex the legs.
    """

    values: Floats
    bodies: Floats
    own_sd_rad: Floats
    shared_rad: Mapping[str, Floats]
    crouch: tuple[str, ...] = ()

    def observations(self, kind: str, moved: Floats, on_grid: bool = False) -> list[Observation]:
        """Say that the subject is in this pose once the sensors have turned by `moved`."""
        return [
            Observation(
                kind,
                (sensor,),
                partial(_deviation_rad, moved[sensor], body),
                self.own_sd_rad[sensor],
                {f"{kind}: {n}": e[sensor] for n, e in self.shared_rad.items() if e[sensor].any()},
                grid_sd_rad=POSE.grid_sd_rad if on_grid else None,
                crouch=[f"{kind}: {name}" for name in self.crouch],
            )
            for sensor, body in enumerate(self.bodies)
        ]

    def yaw_sd_rad(self, first: int, second: int) -> float:
        """Return how unsure the turn about the vertical between two of the bodies is."""
        shared = sum((each[first, 1] - each[second, 1]) ** 2 for each in self.shared_rad.values())
        return float(np.sqrt(shared + np.sum(self.own_sd_rad[[first, second], 1] ** 2)))

    def looser(self, sd_rad: Floats) -> "Pose":
        """Return the pose with a further error of each body's own, shape (S, 3)."""
        return replace(self, own_sd_rad=np.hypot(self.own_sd_rad, sd_rad))


def is_upright(skeleton: Skeleton, pose: Floats) -> bool:
    """Tell whether a pose is one of standing."""
    bones = [bone for leg in legs_of(skeleton.bodies) for bone in leg.knee or ()]
    up = quaternions.rotate(standing_poses(skeleton, pose)[0][bones], GROUND_UP)
    return bool((up[:, 1] > np.cos(POSE.upright_rad)).all())


def named_pose(skeleton: Skeleton, name: str) -> Floats:
    """Return the coordinates of `standing`, `sitting`, `t-pose` or `lying`."""
    coordinates = skeleton.coordinates
    upright = coordinates.default
    if not is_upright(skeleton, upright):
        upright = np.where(coordinates.is_angle & coordinates.free, 0.0, upright)
    turns = {
        SITTING: {"femur": (0.0, 0.0, _QUARTER_RAD), "tibia": (0.0, 0.0, -_QUARTER_RAD)},
        T_POSE: {"humerus": (-_QUARTER_RAD, 0.0, 0.0)},
        LYING: {"pelvis": (0.0, 0.0, _QUARTER_RAD)},
    }
    return _bent(skeleton, upright, turns.get(name, {}))


def in_posture(skeleton: Skeleton, pose: Floats, posture: LegPosture) -> Floats:
    """Return a pose whose straight legs are set as people's are. Bent ones are left alone."""
    legs = [bone for leg in legs_of(skeleton.bodies) for bone in leg.knee or ()]
    if np.abs(pose[np.isin(skeleton.coordinates.body, legs)]).max(initial=0.0) > 1e-5:
        return pose
    thigh_rad = posture.knee_rad / 2 - posture.lean_rad
    hip_rad = -posture.spread_rad, -posture.toe_out_rad, thigh_rad - posture.pelvis_tilt_rad
    turns = {
        "pelvis": (0.0, 0.0, posture.pelvis_tilt_rad),
        "torso": (0.0, 0.0, -posture.pelvis_tilt_rad),
        "femur": hip_rad,
        "tibia": (0.0, 0.0, -posture.knee_rad),
        "talus": (0.0, 0.0, posture.knee_rad - thigh_rad + posture.foot_pitch_rad),
        "ulna": (0.0, 0.0, posture.elbow_rad),
    }
    return _bent(skeleton, pose, turns)


def assumed_pose(
    skeleton: Skeleton, bodies: tuple[str, ...], values: Floats, spread: PoseSpread
) -> Pose:
    """Return a pose that nobody measured.

    The trunk's parts and each whole limb stray in the room, and not from one another: a tilted
    pelvis leaves the legs upright. Within a limb the joints stray.
    """
    worn = [skeleton.body_index(body) for body in bodies]
    posed, spin = _facing_ahead(skeleton, values, worn)
    parts = [_part_of(skeleton, body) for body in worn]
    shared: dict[str, Floats] = {}
    for part in dict.fromkeys(parts):
        segment, side = segment_and_side(skeleton.bodies[part])
        members = np.array(parts) == part
        for axis, sd_rad in enumerate(spread.about_axes_rad(segment)):
            turn = members[:, None] * sd_rad * np.eye(3)[axis]
            _add_mirrored(shared, f"{segment} {'xyz'[axis]}", side, turn, spread, mirrors=axis < 2)
    within = [body for body in range(len(skeleton.bodies)) if _part_of(skeleton, body) != body]
    _add_joints(shared, skeleton, spin, np.isin(skeleton.coordinates.body, within), spread)
    shared["heading"] = np.tile(POSE.heading_sd_rad * GROUND_UP, (len(worn), 1))
    legs = [sensor for leg in legs_of(bodies) for sensor in leg.segments]
    crouch = tuple(n for n, e in shared.items() if np.abs(e[legs, 2]).sum() > np.abs(e).sum() / 2)
    return Pose(values, posed, np.full((len(worn), 3), spread.own_rad), shared, crouch)


def measured_pose(
    skeleton: Skeleton, bodies: tuple[str, ...], values: Floats, known: Flags
) -> Pose:
    """Return a pose of N rows of coordinates, (N, C), of which those not `known` are assumed."""
    worn = [skeleton.body_index(body) for body in bodies]
    mean = values.mean(axis=0)
    _, spin = _facing_ahead(skeleton, mean, worn)
    # Averaged as the sensors are, so that the two agree even over a stride.
    quat = quaternions.mean(np.array([standing_poses(skeleton, row)[0] for row in values]))
    posed = quaternions.to_matrix(quaternions.multiply(_root_to_ahead(quat[0]), quat[worn]))
    shared = {"heading": np.tile(POSE.heading_sd_rad * GROUND_UP, (len(worn), 1))}
    _add_joints(shared, skeleton, spin, ~known, POSE.standing)
    return Pose(mean, posed, np.full((len(worn), 3), POSE.measured_sd_rad), shared)


def soles_on_floor(bodies: tuple[str, ...], pose: Pose, sd_rad: float) -> list[Observation]:
    """Say that the feet are pitched as in a pose, whatever the legs do."""
    return [
        Observation(
            "the sole on the floor",
            (sensor,),
            partial(_pitch_rad, pose.bodies[sensor]),
            sd_rad,
            grid_sd_rad=None,
        )
        for sensor, body in enumerate(bodies)
        if is_foot(body)
    ]


def pose_change_rad(
    skeleton: Skeleton, bodies: tuple[str, ...], pose: Floats, found: Floats
) -> Floats:
    """Return the least change of a pose, (C,), that brings its worn bodies to some orientations."""
    posed, spin = _facing_ahead(skeleton, pose, [skeleton.body_index(body) for body in bodies])
    slopes = (spin * skeleton.coordinates.free[:, None]).swapaxes(1, 2).reshape(-1, len(pose))
    # At gimbal lock two coordinates turn a body alike, and share its turn.
    return np.linalg.pinv(slopes, 0.02) @ deviation_rad(found @ posed.swapaxes(1, 2)).ravel()


def as_given(skeleton: Skeleton, bodies: tuple[str, ...], pose: Floats) -> Floats:
    """Return the worn bodies to ground in a pose, with the root facing along X, (S, 3, 3)."""
    return _facing_ahead(skeleton, pose, [skeleton.body_index(body) for body in bodies])[0]


def deviation_rad(turn: Floats) -> Floats:
    """Return rotation matrices as a tilt about X and Z and then a turn about Y, shape (..., 3)."""
    x, y, z = np.moveaxis(turn[..., 1, :], -1, 0)
    size = np.arccos(np.clip(y, -1.0, 1.0)) / np.maximum(np.hypot(x, z), 1e-12)
    size = np.where(y > 0.9999, 1.0, size)
    yaw = np.arctan2(turn[..., 0, 2] - turn[..., 2, 0], turn[..., 0, 0] + turn[..., 2, 2])
    return np.stack([-z * size, yaw, x * size], axis=-1)


def _deviation_rad(moved: Floats, posed: Floats, sensor: Candidates) -> Floats:
    return deviation_rad(sensor.body(moved) @ posed.T)


def _pitch_rad(posed: Floats, foot: Candidates) -> Floats:
    return foot.in_posture[..., 1, :1] - posed[1, :1]


def _bent(skeleton: Skeleton, pose: Floats, turns_rad: Mapping[str, Triple]) -> Floats:
    """Turn segments at their joints about the subject's axes; left ones in mirror image."""
    coordinates, bent = skeleton.coordinates, pose.copy()
    _, spin = _facing_ahead(skeleton, pose, list(range(len(skeleton.bodies))))
    for body, name in enumerate(skeleton.bodies):
        segment, side = segment_and_side(name)
        if segment == "calcn" and segment_and_side(_parent(skeleton, body))[0] == "tibia":
            segment = "talus"
        columns = np.flatnonzero((coordinates.body == body) & coordinates.free)
        for axis, angle_rad in enumerate(turns_rad.get(segment, ()) if len(columns) else ()):
            aligned = spin[body, columns, axis]
            if abs(best := aligned[np.abs(aligned).argmax()]) > _ALIGNED:
                mirror = -1.0 if side == "l" and axis < 2 else 1.0
                bent[columns[np.abs(aligned).argmax()]] += np.sign(best) * mirror * angle_rad
    return bent


def _parent(skeleton: Skeleton, body: int) -> str:
    return "".join(skeleton.bodies[above] for above in skeleton.lineage(body)[1:2])


def _root_to_ahead(root: Floats) -> Floats:
    """Return the turn about the vertical that makes a root face along X, even if it lies."""
    return quaternions.about(GROUND_UP, -deviation_rad(quaternions.to_matrix(root))[1])


def _facing_ahead(skeleton: Skeleton, pose: Floats, worn: list[int]) -> tuple[Floats, Floats]:
    """Return bodies to ground, (S, 3, 3), and their turn for each coordinate, (S, C, 3)."""
    quat = standing_poses(skeleton, pose)[0]
    turn = _root_to_ahead(quat[0])
    spin = quaternions.rotate(turn, jacobians(skeleton, pose)[0][worn])
    return quaternions.to_matrix(quaternions.multiply(turn, quat[worn])), spin


def _part_of(skeleton: Skeleton, body: int) -> int:
    """Return the first body of the limb that a body is on; itself if it is on none."""
    lineage = skeleton.lineage(body)
    return next((b for b in lineage if segment_and_side(skeleton.bodies[b])[0] in LIMB_ROOTS), body)


def _add_joints(
    shared: dict[str, Floats], skeleton: Skeleton, spin: Floats, wanted: Flags, spread: PoseSpread
) -> None:
    coordinates = skeleton.coordinates
    for column in np.flatnonzero(wanted & coordinates.free & spin.any(axis=(0, 2))):
        body = int(coordinates.body[column])
        segment, side = segment_and_side(skeleton.bodies[body])
        axis = spin[np.abs(spin[:, column]).sum(axis=1).argmax(), column]
        sd_rad = np.linalg.norm(axis * spread.about_axes_rad(segment))
        place = np.count_nonzero(coordinates.body[:column] == body)
        _add_mirrored(shared, f"{segment} {place}", side, sd_rad * spin[:, column], spread)


def _add_mirrored(
    shared: dict[str, Floats],
    name: str,
    side: str,
    turn_rad: Floats,
    spread: PoseSpread,
    mirrors: bool = False,
) -> None:
    """Add a limb's error: people hold their two sides much alike."""
    alike = spread.mirror_correlation if side else 0.0
    shared[f"{name} {side}"] = np.sqrt(1.0 - alike) * turn_rad
    sign = -1.0 if mirrors and side == "l" else 1.0
    shared[name] = shared.get(name, 0.0) + sign * np.sqrt(alike) * turn_rad
