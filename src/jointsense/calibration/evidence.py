"""What the motion shows of a leg as it stood. Vectors are in the model's ground."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from jointsense.calibration.swing import Swing, lean_of
from jointsense.core import quaternions
from jointsense.core.anatomy import Leg
from jointsense.core.data import Floats

_CLEAR_BEND_RAD = np.radians([20.0, 100.0])
_FEWEST_BENT_SAMPLES = 5
_FEWEST_BOUTS_FOR_CENTRES = 2
_LEAST_SIDEWAYS = np.cos(np.radians(50.0))


@dataclass(frozen=True)
class LegEvidence:
    """One leg's evidence. What the motion or the sensors do not show is None.

    Attributes:
        bouts: The number of bouts in which the thigh or the shank moves.
        wobble_rad: How far the knee's sensors stray from any hinge. The same soft tissue that does
            this misplaces the joints' centres, so it scales the doubt in all else.
        straightest_rad: The knee's least flexion, from that of the standing pose.
        bend_rad: A typical clear flexion, from the same.
        bend_headings_rad: Where the knee then points, on the standing thigh and shank, shape (2,).
        thigh_m: From the hip's centre to the knee's.
        shank_m: From the knee's centre to the ankle's.
    """

    leg: Leg
    bouts: int
    wobble_rad: float
    straightest_rad: float
    bend_rad: float
    bend_headings_rad: Floats
    thigh_m: Floats | None
    shank_m: Floats | None


def knee_pointing(thigh_turn: Floats, shank_turn: Floats) -> np.ndarray:
    """Return the knee's bend as level vectors on the standing thigh and shank, shape (..., 2)."""
    relative = quaternions.multiply(quaternions.inverse(thigh_turn), shank_turn)
    return np.stack([lean_of(relative), -lean_of(quaternions.inverse(relative))], axis=-1)


def leg_evidence(swing: Swing, leg: Leg, bones_m: Mapping[int, Floats]) -> LegEvidence | None:
    """Return a leg's evidence, or None if its knee never clearly bends.

    Args:
        swing: In the earth frame whose X is the model's.
        bones_m: By sensor, from its segment's upper joint to its lower one, as it stood.
    """
    if leg.knee is None:
        return None
    thigh, shank = leg.knee
    bouts = swing.moving[:, leg.knee].any(axis=1) & swing.whole[:, leg.knee].all(axis=1)
    turns = swing.turn[bouts, :, thigh].reshape(-1, 4), swing.turn[bouts, :, shank].reshape(-1, 4)
    pointing = knee_pointing(*turns)
    size_rad = np.abs(pointing[:, 0])
    bent = (size_rad > _CLEAR_BEND_RAD[0]) & (size_rad < _CLEAR_BEND_RAD[1])
    if bent.sum() < _FEWEST_BENT_SAMPLES:
        return None
    headings_rad = np.angle(size_rad[bent] @ pointing[bent])
    flexion_rad = (pointing * np.exp(-1j * headings_rad)).real.mean(axis=1)
    relative = quaternions.multiply(quaternions.inverse(turns[0]), turns[1])
    # The mean rotation shortens every direction but a hinge's axis.
    directions, lengths, _ = np.linalg.svd(quaternions.to_matrix(relative).mean(axis=0))
    axis = quaternions.rotate(quaternions.EARTH_TO_GROUND, directions[:, 0])
    # A joint's centre shows only when the segments on both sides of it turn.
    if swing.moving[:, leg.knee].all(axis=1).sum() < _FEWEST_BOUTS_FOR_CENTRES:
        bones_m = {}
    return LegEvidence(
        leg,
        int(bouts.sum()),
        float(np.arccos(min(lengths[0], 1.0))),
        float(np.quantile(flexion_rad, 0.02)),
        float(np.average(size_rad[bent], weights=size_rad[bent] ** 2)),
        headings_rad,
        *_knee_on_the_line(bones_m.get(thigh), bones_m.get(shank), axis),
    )


def _knee_on_the_line(
    thigh_m: Floats | None, shank_m: Floats | None, axis: Floats
) -> tuple[Floats | None, Floats | None]:
    """Slide the knee's centre along its axis until it is in line with the leg, seen from ahead.

    Motion shows only the axis. A centre left anywhere on it would pass for a bend of the knee.
    """
    if abs(axis[2]) < _LEAST_SIDEWAYS:
        return None, None
    sideways = axis / axis[2]
    half_m = (thigh_m[2] + shank_m[2]) / 2 if thigh_m is not None and shank_m is not None else 0.0
    upper_m, lower_m = (
        None if bone_m is None else bone_m + (half_m - bone_m[2]) * sideways
        for bone_m in (thigh_m, shank_m)
    )
    return upper_m, lower_m
