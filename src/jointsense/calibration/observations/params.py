"""The constants of the observations. docs/pose-fit.md shows where each enters."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from jointsense.calibration.params import LegPosture
from jointsense.core.data import DEG

Deviation = tuple[float, float]
"""A deviation for rigid segments, and how it grows with the wobble of a knee's sensors."""


@dataclass(frozen=True)
class JointRange:
    """How far a bone can hang forwards and outwards from the one above it.

    Attributes:
        is_limit: Whether the joint cannot go further, or only seldom does. The latter is no more
            than a hint as to which way a segment faces.
    """

    forwards_rad: tuple[float, float]
    outwards_rad: tuple[float, float]
    sd_rad: float
    is_limit: bool = True


def _range(back: float, fore: float, inner: float, outer: float, sd: float) -> JointRange:
    """Return a range from degrees. One with a wide deviation is only the usual one."""
    ends = (back * DEG, fore * DEG), (inner * DEG, outer * DEG)
    return JointRange(*ends, sd * DEG, is_limit=sd < 12.0)


_HIP = _range(-35, 140, -35, 65, 6), _range(-10, 140, -8, 10, 15)
_TRUNK_LEAN = _range(-110, 15, -20, 20, 12)
_ELBOW = (_range(-10, 160, -35, 35, 5),)
_SHOULDER = _range(-65, 185, -50, 90, 10), _range(-20, 185, -10, 40, 25)


@dataclass(frozen=True)
class JointParams:
    """The ranges are the usual clinical ones, with room for soft tissue. The deviations are round
    figures, chosen with all the real walks in view."""

    ranges: Mapping[tuple[str, str], tuple[JointRange, ...]] = field(
        default_factory=lambda: {
            ("pelvis", "femur"): _HIP,
            ("torso", "femur"): (_range(-50, 170, -50, 75, 10), _range(-10, 170, -10, 12, 15)),
            ("femur", "tibia"): (_range(-165, 5, -25, 25, 4), _range(-115, 5, -25, 25, 12)),
            ("tibia", "calcn"): (_range(-65, 50, -35, 35, 6),),
            ("pelvis", "torso"): (_range(-80, 40, -45, 45, 10), _range(-80, 10, -10, 10, 20)),
            ("torso", "humerus"): _SHOULDER,
            ("pelvis", "humerus"): _SHOULDER,
            ("humerus", "ulna"): _ELBOW,
            ("humerus", "radius"): _ELBOW,
        }
    )
    trunk_lean: JointRange = _TRUNK_LEAN
    limit_freedom: float = 12.0
    spare_share: float = 0.02
    least_alignment: float = 0.7

    north_sd_rad: float = 11.0 * DEG
    """How far apart the norths of two sensors on one subject usually are, indoors."""
    linked_doubt_rad: float = 10.0 * DEG
    """Past this, what `linked` knows of a heading is mostly noise, and less than it says."""
    heading_grid_sd_rad: float = 8.0 * DEG

    usual_wobble_rad: float = 5.0 * DEG
    first_wobble_rad: float = 2.3 * DEG
    """Taken on the grid, whose own error is added to it."""
    hinge_sd_rad: float = 0.6 * DEG
    rigid_rad: float = 1.2 * DEG
    """The wobble of a knee with no soft tissue, whose axis moves as it bends."""
    hinge_doubt_rad: float = 0.3 * DEG
    """Skin twists in step with the knee: the error grows as the further wobble² over this."""
    hinge_count: float = 2.0
    hinge_grid_sd_rad: float = 4.0 * DEG
    clear_bend_rad: float = 20.0 * DEG

    lowered_rad: float = 35.0 * DEG
    lowered_sd_rad: float = 10.0 * DEG

    centre_doubt_m: tuple[float, float] = (0.025, 0.008)
    """A centre that is less sure than this is mostly the sensors' own errors: in stepping, and in
    other movement, whose accelerations are less varied. To choose a pose, the first is enough."""
    bone_sd: Mapping[str, tuple[Deviation, Deviation]] = field(
        default_factory=lambda: {
            "femur": ((0.7 * DEG, 0.5), (10.0 * DEG, 3.0)),
            "tibia": ((0.7 * DEG, 0.5), (10.0 * DEG, 3.0)),
            "humerus": ((4.0 * DEG, 1.0), (10.0 * DEG, 3.0)),
            "pelvis": ((4.0 * DEG, 2.0), (4.0 * DEG, 2.0)),
        }
    )
    """Of the line between a bone's centres: fore and aft, and the other way across it."""
    knee_centre_sd: Deviation = (1.0 * DEG, 1.5)
    """The knee's centre rolls back as the knee bends."""
    leg_line_sd: Deviation = (1.5 * DEG, 0.8)
    sideways_sd_rad: float = 5.0 * DEG
    shortest_bone: float = 0.65
    long_bones_m: Mapping[str, float] = field(
        default_factory=lambda: {"femur": 0.42, "tibia": 0.41, "humerus": 0.3, "radius": 0.26}
    )
    limb_radius_m: float = 0.06


_WALK = LegPosture(knee_rad=20 * DEG, foot_pitch_rad=-10 * DEG, elbow_rad=25 * DEG)
_RUN = LegPosture(lean_rad=2 * DEG, knee_rad=45 * DEG, foot_pitch_rad=-22 * DEG, elbow_rad=80 * DEG)


@dataclass(frozen=True)
class GaitParams:
    """These are round figures, chosen with all the real walks in view."""

    mean_stride: LegPosture = _WALK
    running_stride: LegPosture = _RUN
    running_straightest_rad: float = 10.0 * DEG
    """A runner's knee stays this much more bent than a walker's."""
    running_hz: tuple[float, float] = (1.15, 1.35)
    """Walkers take fewer strides a second than the first, and runners more than the second."""
    splay_sd_rad: float = 5.0 * DEG
    """Of how far the legs' planes lie outwards of the path, which goes with the toe-out."""
    plane_sd_rad: float = 8.0 * DEG
    """How far a segment's plane lies off its leg's."""
    path_sd_rad: float = 2.0 * DEG
    foot_flat_share: float = 0.08
    foot_flat_sd_rad: tuple[float, float] = (2.0 * DEG, 4.0 * DEG)
    heel_strike_rad: float = 8.0 * DEG
    not_flat_sd_rad: float = 14.0 * DEG
    """A runner's foot, or one whose toes never rise this far, may not lie flat at all."""
    knee_range_rad: float = 48.0 * DEG
    """Healthy knees cover more than this in a stride, forwards or backwards."""
    straightest_sd_rad: tuple[float, float] = (3.0 * DEG, 6.0 * DEG)
    """Each pair is for one leg alone, and for both together."""
    least_drop_rad: float = 0.5 * DEG
    drop_sd_rad: float = 40.0 * DEG
    """Of the pelvis, to the side of the leg in swing, and of the direction that this shows."""
    push_off_rad: tuple[float, float] = (30.0 * DEG, 85.0 * DEG)
    landing_rad: float = 5.0 * DEG
    push_over_landing: float = 1.3
    """In gait a shank or a foot tips forward by the first, and back by at least the second."""


JOINTS, GAIT = JointParams(), GaitParams()
