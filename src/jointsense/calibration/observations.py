"""What the motion shows of a leg as it stood. Vectors are in the model's ground."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from jointsense.calibration.params import POSE
from jointsense.core import quaternions
from jointsense.core.anatomy import Leg, legs_of
from jointsense.core.data import Complexes, Floats
from jointsense.geometry.hinge import steadiest_axes
from jointsense.geometry.tilt import SegmentRotations, tilt_of


@dataclass(frozen=True)
class LegObservation:
    """One leg's. What the motion or the sensors do not show is None.

    Attributes:
        bouts: The number of bouts in which the thigh or the shank moves.
        wobble_rad: How far the knee's sensors stray from any hinge. The same soft tissue that does
            this misplaces the joints' centres, so it scales the uncertainty of all else.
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

    def sd_rad(self, deviation: tuple[float, float]) -> float:
        """Return one of the deviations in `PoseParams`, for this leg's wobble and its bouts."""
        rigid_rad, per_wobble = deviation
        return float((rigid_rad + per_wobble * self.wobble_rad) * np.sqrt(1.0 + 2.0 / self.bouts))


def knee_pointing(thigh: Floats, shank: Floats) -> Complexes:
    """Return a knee's bend as horizontal vectors on the standing thigh and shank, (..., 2).

    The arguments are those segments' rotations from standing, in the earth frame.
    """
    relative = quaternions.between(thigh, shank)
    return np.stack([tilt_of(relative), -tilt_of(quaternions.inverse(relative))], axis=-1)


def observe_legs(
    rotations: SegmentRotations, bodies: tuple[str, ...], bones_m: Mapping[int, Floats]
) -> list[LegObservation]:
    """Return an observation of each leg whose knee clearly bends.

    Args:
        rotations: In the earth frame whose X is the model's.
        bones_m: By sensor, from its segment's upper joint to its lower one, as it stood.
    """
    return [seen for leg in legs_of(bodies) if (seen := _observe(rotations, leg, bones_m))]


def _observe(
    rotations: SegmentRotations, leg: Leg, bones_m: Mapping[int, Floats]
) -> LegObservation | None:
    if leg.knee is None:
        return None
    moving = rotations.moving[:, leg.knee]
    bouts = moving.any(axis=1) & rotations.whole[:, leg.knee].all(axis=1)
    thigh, shank = (rotations.quat[bouts, :, sensor].reshape(-1, 4) for sensor in leg.knee)
    pointing = knee_pointing(thigh, shank)
    size_rad = np.abs(pointing[:, 0])
    bent = (size_rad > POSE.clear_bend_rad[0]) & (size_rad < POSE.clear_bend_rad[1])
    if bent.sum() < POSE.fewest_bent_samples:
        return None
    headings_rad = np.angle(size_rad[bent] @ pointing[bent])
    flexion_rad = (pointing * np.exp(-1j * headings_rad)).real.mean(axis=1)
    axes, wobble_rad = steadiest_axes(thigh, shank, np.ones(len(thigh)))
    axis = quaternions.rotate(quaternions.EARTH_TO_GROUND, axes[0])
    # A joint's centre shows only when the segments on both sides of it turn.
    if moving.all(axis=1).sum() < POSE.fewest_bouts_for_centres:
        bones_m = {}
    return LegObservation(
        leg,
        int(bouts.sum()),
        wobble_rad,
        float(np.quantile(flexion_rad, 0.02)),
        float(np.average(size_rad[bent], weights=size_rad[bent] ** 2)),
        headings_rad,
        *_knee_on_the_line(bones_m.get(leg.knee[0]), bones_m.get(leg.knee[1]), axis),
    )


def _knee_on_the_line(
    thigh_m: Floats | None, shank_m: Floats | None, axis: Floats
) -> tuple[Floats | None, Floats | None]:
    """Slide the knee's centre along its axis until it is in line with the leg, seen from ahead.

    Motion shows only the axis. A centre left anywhere on it would pass for a bend of the knee.
    """
    if abs(axis[2]) < np.cos(POSE.most_axis_slant_rad):
        return None, None
    half_m = (thigh_m[2] + shank_m[2]) / 2 if thigh_m is not None and shank_m is not None else 0.0
    upper_m, lower_m = (
        None if bone_m is None else bone_m + (half_m - bone_m[2]) * axis / axis[2]
        for bone_m in (thigh_m, shank_m)
    )
    return upper_m, lower_m
