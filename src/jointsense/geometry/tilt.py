"""Each segment's motion as a rotation away from its standing orientation.

A segment's tilt is the way in which the direction that was vertical in standing now leans. That
direction follows the bone's long axis, so skin that twists about the bone leaves the tilt alone.
"""

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Complexes, Floats
from jointsense.core.signal import gaussian_weights
from jointsense.core.vectors import GROUND_UP, UP, horizontal

_TURN_SMOOTHING_S = 0.4
"""Takes the pelvis's own rotation in a stride out of the subject's heading."""


def tilt_of(rotation: Floats) -> Complexes:
    """Return the horizontal vector along which rotations tip the vertical, as long as the angle."""
    top = quaternions.rotate(rotation, UP)
    tipped = horizontal(top)
    return tipped * np.arccos(np.clip(top[..., 2], -1.0, 1.0)) / np.maximum(np.abs(tipped), 1e-12)


def from_standing(quat: Floats, standing: Floats) -> Floats:
    """Return the rotations, in the earth frame, from sensors' standing orientations to others."""
    return quaternions.multiply(quat, quaternions.inverse(standing))


def heading_of(rotation: Floats) -> Complexes:
    """Return rotations' turns about the vertical; the length falls from 1 as they tilt."""
    return (rotation[..., 0] + 1j * rotation[..., 3]) ** 2


def smoothed_heading_rad(rotation: Floats, bout_s: float) -> Floats:
    """Return the subject's course in K bouts from one sensor's rotations, shape (K, T, 4)."""
    time_s = np.linspace(0.0, bout_s, rotation.shape[1])
    weights = gaussian_weights(time_s, time_s, _TURN_SMOOTHING_S)
    return np.unwrap(np.angle(heading_of(rotation) @ weights.T), axis=1)


def swing_rad(bone: Floats) -> tuple[Floats, Floats]:
    """Return how far a unit vector, in a body's axes, hangs forwards and to the right."""
    x, y, z = np.moveaxis(bone, -1, 0)
    return np.arctan2(x, -y), np.arcsin(np.clip(z, -1.0, 1.0))


def swing_between_rad(above: Floats, below: Floats) -> tuple[Floats, Floats]:
    """Return `swing_rad` of a bone on the one above it, from their orientations."""
    return swing_rad(quaternions.rotate(quaternions.between(above, below), -GROUND_UP))
