"""Pelvis angles that mean the same whichever way the subject faces."""

from collections.abc import Sequence

import numpy as np

from jointsense.core.anatomy import PELVIS_LIST, PELVIS_ROTATION, PELVIS_TILT
from jointsense.core.data import Floats, Motion
from jointsense.core.signal import mean_angle_rad, unwrapped, wrapped


def relative_to_heading(motion: Motion, names: Sequence[str]) -> Floats:
    """Return some angles, shape (N, C), with a pelvis that turns before it tilts.

    OpenSim's models rotate the pelvis about Z (tilt), X (list), then Y (rotation), so a forward
    lean reads as list once the subject has turned by 90°. The order here is Y, Z, X, which gives
    the same three values while the subject faces along X. The heading is continuous, and every
    other angle is within half a turn of its mean, although a solver may have wound it up.
    """
    pelvis = {}
    if all(name in motion.names for name in (PELVIS_TILT, PELVIS_LIST, PELVIS_ROTATION)):
        angles = motion.only((PELVIS_TILT, PELVIS_LIST, PELVIS_ROTATION)).values.T
        (st, sl, sr), (ct, cl, cr) = np.sin(angles), np.cos(angles)
        forward = (ct * cr - st * sl * sr, st * cr + ct * sl * sr, -cl * sr)
        pelvis[PELVIS_TILT] = np.arcsin(np.clip(forward[1], -1.0, 1.0))
        pelvis[PELVIS_LIST] = np.arctan2(ct * sl * cr - st * sr, ct * cl)
        pelvis[PELVIS_ROTATION] = np.arctan2(-forward[2], forward[0])
    values = np.empty((len(motion), len(names)))
    for column, name in enumerate(names):
        angle_rad = pelvis[name] if name in pelvis else motion.of(name)
        values[:, column] = unwrapped(angle_rad) if name == PELVIS_ROTATION else _unwound(angle_rad)
    return values


def _unwound(angle_rad: Floats) -> Floats:
    if not np.fmax.reduce(np.abs(angle_rad)) > np.pi:
        return angle_rad
    mean_rad = mean_angle_rad(angle_rad)
    return mean_rad + wrapped(angle_rad - mean_rad)
