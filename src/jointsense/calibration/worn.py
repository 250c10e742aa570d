"""The sensors on a model, their posture and their motion: what observations are made from."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jointsense.calibration.pose import named_pose
from jointsense.calibration.posture import Movement, Posture
from jointsense.core import quaternions
from jointsense.core.anatomy import segment_and_side
from jointsense.core.data import Floats, Ints
from jointsense.core.options import STANDING
from jointsense.fusion.details import FusionDetails
from jointsense.model.kinematics import standing_poses
from jointsense.model.skeleton import Skeleton


@dataclass(frozen=True)
class Centre:
    """A joint's centre as a sensor sees it in the posture, in the axes of the model's ground."""

    lever_arm_m: Floats
    covariance: Floats

    def doubted(self, doubt_m: float) -> "Centre":
        """Return it far less sure in the directions in which it is no surer than `doubt_m`."""
        return replace(
            self, covariance=self.covariance + self.covariance @ self.covariance / doubt_m**2
        )


@dataclass(frozen=True)
class WornSensors:
    """All that the observations of S sensors are made from.

    Attributes:
        parent: Each sensor's neighbour towards the base sensor, which has -1, shape (S,).
    """

    skeleton: Skeleton
    bodies: tuple[str, ...]
    parent: Ints
    posture: Posture
    movement: Movement
    fusion: FusionDetails | None

    @property
    def base(self) -> int:
        return int(self.parent.argmin())

    @property
    def has_north(self) -> bool:
        return self.fusion is None or self.fusion.has_north

    @property
    def is_linked(self) -> bool:
        return self.fusion is not None and bool(self.fusion.joints)

    @cached_property
    def segments(self) -> list[str]:
        return [segment_and_side(body)[0] for body in self.bodies]

    @cached_property
    def pairs(self) -> list[tuple[int, int]]:
        return [(int(above), sensor) for sensor, above in enumerate(self.parent) if above >= 0]

    @cached_property
    def probes(self) -> dict[tuple[int, int], Floats]:
        return {pair: self.movement.probes(*pair) for pair in self.pairs}

    @cached_property
    def upright(self) -> Floats:
        return named_pose(self.skeleton, STANDING)

    @cached_property
    def knot(self) -> int:
        """That of `linked`'s estimates which is nearest to the posture."""
        assert self.fusion is not None and self.fusion.time_s is not None
        return int(np.abs(self.fusion.time_s - self.posture.at_s).argmin())

    @cached_property
    def centres(self) -> dict[tuple[int, int], Centre]:
        """By a sensor, and the one beyond the joint, if the two are on neighbouring bones."""
        found = {}
        to_ground = quaternions.multiply(quaternions.EARTH_TO_GROUND, self.posture.quat)
        for joint in self.fusion.joints.values() if self.fusion else ():
            names = joint.link.proximal, joint.link.distal
            if joint.lever_arm_covariance is None or not set(names) <= set(self.bodies):
                continue
            ends = [self.bodies.index(name) for name in names]
            # A trunk that stands in for the pelvis has no fixed place beside the hips.
            if tuple(self.segments[end] for end in ends) == ("torso", "femur"):
                continue
            for end, sensor in enumerate(ends):
                turn = quaternions.to_matrix(to_ground[sensor])
                covariance = turn @ joint.lever_arm_covariance[self.knot, end] @ turn.T
                lever_arm_m = turn @ joint.lever_arm_m[self.knot, end]
                found[sensor, ends[1 - end]] = Centre(lever_arm_m, covariance)
        return found

    def joint_name(self, pair: tuple[int, int]) -> tuple[str, str]:
        return self.segments[pair[0]], self.segments[pair[1]]

    def joint_m(self, sensor: int, other: int) -> Floats:
        """Return where the model has the joint between two sensors, in the first one's body."""
        quat, origin_m = standing_poses(self.skeleton, self.upright)
        own, beyond = (self.skeleton.body_index(self.bodies[each]) for each in (sensor, other))
        upper, lower = sorted((own, beyond))
        chain = self.skeleton.lineage(lower)
        joint = chain[chain.index(upper) - 1] if upper in chain else lower
        return quaternions.rotate(quaternions.inverse(quat[own]), origin_m[joint] - origin_m[own])
