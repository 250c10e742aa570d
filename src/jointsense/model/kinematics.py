"""Forward kinematics: by the links' kernels or, for a model that they cannot express, by OpenSim.

Either is imported only when it is called, as each takes longer to start than many jobs do.
"""

from collections.abc import Sequence

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Floats, Motion
from jointsense.model.skeleton import FIXED, POSE, Attachments, Records, Skeleton


def body_poses(
    skeleton: Skeleton, motion: Motion, bodies: Sequence[str] | None = None
) -> tuple[Floats, Floats]:
    """Return the bodies' orientations, body to ground (N, B, 4), and origins in m (N, B, 3).

    Coordinates that the motion lacks stay at their defaults; coupled ones follow their couplers.
    """
    wanted = [skeleton.body_index(body) for body in bodies or skeleton.bodies]
    return _poses(skeleton, skeleton.coordinates.values_of(motion), wanted)


def attachment_poses(
    skeleton: Skeleton, values: Floats, attachments: Attachments
) -> tuple[Floats, Floats]:
    """Return orientations (N, K, 4) and positions (N, K, 3) in ground, for values (N, C)."""
    quat, origin = _poses(skeleton, values, attachments.body.tolist())
    position = origin + quaternions.rotate(quat, attachments.position)
    return quaternions.multiply(quat, attachments.quat), position


def default_marker_places(skeleton: Skeleton, names: tuple[str, ...]) -> Floats:
    """Return some markers' positions in ground, shape (K, 3), in the model's default pose."""
    markers = skeleton.markers.only(names)
    return attachment_poses(skeleton, skeleton.coordinates.default[None], markers)[1][0]


def standing_poses(skeleton: Skeleton, pose: Floats) -> tuple[Floats, Floats]:
    """Return all bodies' orientations (B, 4) and origins (B, 3) for one pose, shape (C,)."""
    quat, origin = _poses(skeleton, pose[None], list(range(len(skeleton.bodies))))
    return quat[0], origin[0]


def link_poses(skeleton: Skeleton, pose: Floats) -> Records:
    """Return the POSE record of every link for one pose."""
    from jointsense.model.link_motion import move_links

    poses = np.zeros(len(skeleton.links), POSE)
    move_links(skeleton.links, skeleton.curves, np.ascontiguousarray(pose), poses)
    return poses


def jacobians(skeleton: Skeleton, pose: Floats) -> tuple[Floats, Floats]:
    """Return each body's angular and linear velocity (see POSE) by coordinate, (B, C, 3) each."""
    if skeleton.unsupported:
        from jointsense.model.opensim_api import opensim_jacobians

        return opensim_jacobians(skeleton, pose)
    poses = link_poses(skeleton, pose)
    # The spare last row stands for the ground, whose index is -1.
    twists = np.zeros((len(poses) + 1, len(pose), 6))
    for index, (link, posed) in enumerate(zip(skeleton.links, poses, strict=True)):
        twists[index] = twists[link["parent"]]
        if link["kind"] != FIXED:
            twists[index, link["coordinate"]] += [*posed["angular"], *posed["linear"]]
    return twists[skeleton.body_link, :, :3], twists[skeleton.body_link, :, 3:]


def _poses(skeleton: Skeleton, values: Floats, bodies: list[int]) -> tuple[Floats, Floats]:
    if skeleton.unsupported:
        from jointsense.model.opensim_api import opensim_poses

        out = opensim_poses(skeleton, values)[:, bodies]
    else:
        from jointsense.model.link_motion import track_links

        out = np.empty((len(values), len(bodies), 7))
        track_links(
            skeleton.links,
            skeleton.curves,
            np.ascontiguousarray(values, dtype=float),
            skeleton.body_link[bodies],
            np.zeros(len(skeleton.links), POSE),
            out,
        )
    return out[..., :4], out[..., 4:]
