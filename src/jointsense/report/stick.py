"""A stick figure that a browser can pose from joint angles alone."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from jointsense.core import quaternions
from jointsense.core.anatomy import PELVIS_ROTATION, segment_and_side
from jointsense.core.data import Floats
from jointsense.model.kinematics import standing_poses
from jointsense.model.skeleton import Skeleton

_PROBE_RAD = np.deg2rad(60.0)
Line = tuple[int, int, str]
"""Two points, and the side: `r`, `l` or none."""


@dataclass(frozen=True)
class Hinge:
    """A coordinate as a turn about a fixed line of the standing figure.

    Attributes:
        axis: Its length is the turn for each radian of the coordinate.
        zero_deg: The coordinate's value in the standing figure.
        moves: The points that it carries.
    """

    coordinate: str
    axis: Floats
    centre_m: Floats
    zero_deg: float
    moves: list[int]


@dataclass(frozen=True)
class StickFigure:
    """A model's default pose. Applying the hinges in their order poses it.

    That is exact for pin and ball joints, and close for a knee that rolls. The figure stays in
    place and always faces along X, so that two solutions can be laid over each other.

    Attributes:
        points_m: Shape (P, 3), from the root body's origin.
        head: The point at which to draw a head, if there is one.
    """

    points_m: Floats
    lines: list[Line]
    hinges: list[Hinge]
    head: int | None


def stick_figure(skeleton: Skeleton, moving: Collection[str]) -> StickFigure:
    """Return the figure of a model of which some coordinates move; idle arms are left off."""
    coordinates = skeleton.coordinates
    pose = coordinates.default.copy()
    if PELVIS_ROTATION in coordinates.names:
        pose[coordinates.names.index(PELVIS_ROTATION)] = 0.0
    used = [
        column
        for column, name in enumerate(coordinates.names)
        if name in moving
        and name != PELVIS_ROTATION
        and (coordinates.is_angle & coordinates.free)[column]
    ]
    quat, origin_m = standing_poses(skeleton, pose)
    lines, ends = _outline(skeleton, {int(coordinates.body[column]) for column in used})
    # A last segment ends about twice as far out as its centre of mass.
    tips_m = origin_m[ends] + quaternions.rotate(quat[ends], 2.0 * skeleton.mass_centre[ends])
    points_m, carriers = np.concatenate([origin_m, tips_m]), [*range(len(origin_m)), *ends]
    head = None
    for tip, body in enumerate(ends, len(origin_m)):
        segment, side = segment_and_side(skeleton.bodies[body])
        lines.append((body, tip, side))
        head = tip if segment in ("torso", "head") else head

    hinges = []
    for column in sorted(used, key=lambda c: _place_in_chain(skeleton, c), reverse=True):
        if turn := _turn(skeleton, pose, column):
            body = int(coordinates.body[column])
            moves = [k for k, carrier in enumerate(carriers) if body in skeleton.lineage(carrier)]
            name, zero_deg = coordinates.names[column], float(np.rad2deg(pose[column]))
            hinges.append(Hinge(name, turn[0], turn[1] - origin_m[0], zero_deg, moves))
    return StickFigure(points_m - origin_m[0], lines, hinges, head)


def _turn(skeleton: Skeleton, pose: Floats, column: int) -> tuple[Floats, Floats] | None:
    """Return the axis and centre that carry a coordinate's body through a large turn.

    A knee's axis wanders as it bends, so its axis in standing would misplace the foot by 15 cm.
    """
    coordinates, moved = skeleton.coordinates, pose.copy()
    step_rad = np.copysign(_PROBE_RAD, coordinates.lower[column] + coordinates.upper[column])
    moved[column] += step_rad
    body = coordinates.body[column]
    (quat, origin_m), (quat_after, origin_after_m) = (
        [each[body] for each in standing_poses(skeleton, values)] for values in (pose, moved)
    )
    turn = quaternions.multiply(quat_after, quaternions.inverse(quat))
    if quaternions.angle_rad(turn) < 1e-6:
        return None
    shift_m = origin_after_m - quaternions.rotate(turn, origin_m)
    centre_m = np.linalg.lstsq(np.eye(3) - quaternions.to_matrix(turn), shift_m, rcond=1e-6)[0]
    return quaternions.to_rotvec(turn) / step_rad, centre_m


def _outline(skeleton: Skeleton, jointed: set[int]) -> tuple[list[Line], list[int]]:
    """Return the lines between the bodies' origins, and the bodies in which the limbs end."""
    alive = {ancestor for body in jointed for ancestor in skeleton.lineage(body)}
    lines: list[Line] = []
    ends, waiting = [], [0]
    while waiting:
        body = waiting.pop()
        children = np.flatnonzero(skeleton.parent == body).tolist()
        if body == 0 and len(children) > 2:
            lines += [(a, b, "") for a, b in combinations(children, 2)]
        else:
            # Where a limb forks, an idle branch such as an arm or a kneecap is left off.
            idle = [c for c in children if c not in alive and len(children) > 1 and body > 0]
            children = [child for child in children if child not in idle]
            lines += [(a, b, "") for a, b in combinations(idle, 2)]
            lines += [(body, c, segment_and_side(skeleton.bodies[c])[1]) for c in children]
        waiting += children
        ends += [] if children else [body]
    return lines, ends


def _place_in_chain(skeleton: Skeleton, column: int) -> tuple[int, int]:
    links = np.flatnonzero(skeleton.links["coordinate"] == column)
    return int(skeleton.coordinates.body[column]), int(links[0]) if len(links) else column
