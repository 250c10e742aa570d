"""Which way the standing subject faces, in the sensors' earth frames.

Limbs move mostly in the sagittal plane, which gives a line, and knees bend only one way, which
tells the line's front from its back.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import DEG, Complexes, Floats, Orientations
from jointsense.geometry.tilt import from_standing, tilt_of


@dataclass(frozen=True)
class ForwardParams:
    """These were chosen with the two real walks (neura, kuopio) and simulated exercises in view."""

    most_samples: int = 20_000
    least_tilt_rad: float = 3.0 * DEG
    full_tilt_rad: float = 12.0 * DEG
    """A limb that moves this much has a clear plane; more gives it no more say."""
    outlier_rad: float = 40.0 * DEG
    least_mean_flexion_rad: float = 1.5 * DEG
    bout_sd_rad: float = 6.0 * DEG
    """The least scatter of a segment's plane from bout to bout."""
    least_flatness: float = 0.5
    """1 for motion in one plane, 0 for motion in a cone."""


FORWARD = ForwardParams()


def common_forward_rad(
    orientations: Orientations, standing: Floats, joints: Sequence[tuple[int, int, float]]
) -> float | None:
    """Return the heading of forward for sensors that share a north, if the motion shows it.

    Args:
        standing: Each sensor's orientation in the standing pose, shape (S, 4).
        joints: Each joint's proximal and distal sensor, and how far the middle of its range lies
            from the standing pose, in rad about the subject's right.
    """
    if not joints:
        return None
    sampled = orientations.quat[:: -(-len(orientations) // FORWARD.most_samples)]
    # The vertical as each sensor sees it is free of heading drift and of the subject's turns.
    tilt = tilt_of(quaternions.inverse(from_standing(sampled, standing)))
    limbs = tilt[:, sorted({distal for _, distal, _ in joints})]
    # Squaring makes fore and aft alike; the size of the mean is the motion's excess in its plane.
    planes = np.mean((limbs - limbs.mean(axis=0)) ** 2, axis=0)
    if np.abs(planes).max() < FORWARD.least_tilt_rad**2:
        return None
    votes = planes * np.minimum(1.0, FORWARD.full_tilt_rad**2 / np.maximum(np.abs(planes), 1e-12))
    agreeing = np.abs(np.angle(votes * np.conj(votes.sum()))) < 2 * FORWARD.outlier_rad
    plane_rad = float(np.angle(votes[agreeing].sum() if agreeing.any() else votes.sum())) / 2

    mean = tilt.mean(axis=0) * np.exp(-1j * plane_rad)
    flexion = sum(room * (mean[distal] - mean[proximal]) for proximal, distal, room in joints)
    least = FORWARD.least_mean_flexion_rad * max(abs(room) for _, _, room in joints) + 1e-9
    # In side-steps the legs move across the way that their joints bend.
    if abs(flexion.imag) > max(2 * abs(flexion.real), 3 * least):
        return plane_rad + float(np.angle(flexion))
    if abs(flexion.real) < least:
        return None
    return plane_rad if flexion.real > 0 else plane_rad + np.pi


def line_of_swing(tilt: Complexes, weight: Floats) -> tuple[float, float] | None:
    """Return the heading of the line along which a tilt moves, and its variance, if it has one.

    Args:
        tilt: In K bouts of T samples, shape (K, T).
        weight: Of each bout, shape (K,).
    """
    if not weight.any():
        return None
    squares = np.diff(tilt, axis=1) ** 2 * weight[:, None]
    by_bout = squares.sum(axis=1)
    if abs(by_bout.sum()) < FORWARD.least_flatness * np.abs(squares).sum():
        return None
    scatter = np.average((np.angle(by_bout / by_bout.sum()) / 2) ** 2, weights=np.abs(by_bout))
    return float(np.angle(by_bout.sum())) / 2, max(scatter, FORWARD.bout_sd_rad**2) / weight.sum()
