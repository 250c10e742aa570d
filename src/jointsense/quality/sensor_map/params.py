"""The constants by which sensors are given to bodies."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf

Usual = tuple[float, float, float]
"""The least and the most of a measure that cost nothing, and its deviation beyond them."""


def _table(**ranges: Usual) -> Mapping[str, Usual]:
    return field(default_factory=lambda: ranges)


@dataclass(frozen=True)
class SensorMapParams:
    """Mechanics gives each measure's sign. The ranges and costs are judgements, made with the
    measures of neura, kuopio, kiel, treadmill, camargo, OpenSense's example and simulated walks in
    view. No data set was left out. A cost is meant as minus the logarithm of a likelihood.
    """

    stretch_s: float = 10.0
    stretches: int = 3
    most_candidates: int = 240
    """So many stretches of a long recording are looked at, and the best few are used."""
    still_rad_s: float = 0.03
    """A sensor whose rate varies less than this is not worn."""
    stride_sd_s: float = 0.5
    """Of the Gaussian whose mean takes a stride out of a signal."""
    bout_sd_s: float = 1.0
    swing_cutoff_hz: float = 2.0
    sway_cutoff_hz: float = 3.0
    stance_share: float = 0.5
    """Of a sensor's RMS angular speed: well below this, its leg is taken to be in stance."""
    least_speed_ms: float = 0.08
    least_travel: float = 0.4
    """The walker's speed past a sensor in stance, and that over the sensor's RMS speed."""
    active_share: float = 0.5
    """Of the briskest motion: slower times are the starts and ends of a walk."""
    least_walk_s: float = 2.5
    shortest_stride_s: float = 0.8
    running_ms2: float = 3.3
    """A run has shorter strides, and more RMS vertical acceleration of the trunk."""
    swing_rad_s: float = 2.5
    swing_over_stance: float = 1.25
    """The least that a shank reaches in a walk's swing, and that over its fastest in stance."""

    still_quantile: float = 0.12
    stillness: Mapping[str, Usual] = _table(
        calcn=(0, 0.11, 0.04),
        tibia=(0.2, inf, 0.04),
        femur=(0.3, inf, 0.08),
        pelvis=(0.15, inf, 0.06),
        torso=(0.15, inf, 0.06),
    )
    """That quantile of the angular speed, over its RMS. A foot lies flat in stance."""
    tilt_share: Mapping[str, Usual] = _table(
        calcn=(0.5, inf, 0.1),
        tibia=(0.45, inf, 0.08),
        femur=(0.3, 0.9, 0.05),
        pelvis=(0, 0.25, 0.06),
        torso=(0, 0.22, 0.05),
    )
    """The RMS speed of tilting, over that of the fastest leg sensor."""
    travel: Mapping[str, Usual] = _table(calcn=(0.6, inf, 0.1), tibia=(0.4, inf, 0.1))
    """As `least_travel`. An arm swings too, but is never left behind."""
    hanging: Mapping[str, Usual] = _table(pelvis=(0.1, inf, 0.15), torso=(-inf, -0.05, 0.15))
    """The correlation of a sensor's velocity with its lower end's swing. A trunk leans over."""

    unshared: Mapping[str, Usual] = _table(
        knee=(0, 0.1, 0.12),
        ankle=(0, 0.04, 0.1),
        hip=(0, 0.5, 0.15),
        back=(0, 0.15, 0.08),
        elbow=(0, 0.15, 0.05),
    )
    """The share of a joint centre's acceleration by which its two sensors differ."""
    unshared_apart: Usual = (0.25, 1, 0.07)
    """The same where there is no joint: a shank or a foot with any sensor but a neighbour."""
    proximal_height_m: Mapping[str, Usual] = _table(
        knee=(0.08, inf, 0.05),
        ankle=(0.05, inf, 0.05),
        hip=(-0.02, inf, 0.08),
        elbow=(0.1, inf, 0.03),
    )
    distal_height_m: Mapping[str, Usual] = _table(
        knee=(-inf, -0.08, 0.05),
        ankle=(-0.08, inf, 0.04),
        hip=(-inf, -0.12, 0.04),
        back=(0.1, inf, 0.04),
        elbow=(-inf, -0.12, 0.03),
    )
    """Of each sensor above the joint's centre."""
    trunk_height_m: Usual = (0.15, inf, 0.07)
    """Of the trunk's sensor above the pelvis's."""
    tilt_ratio: Mapping[str, Usual] = _table(
        femur_tibia=(0.35, 0.8, 0.1), femur_calcn=(0.25, 0.7, 0.1), tibia_calcn=(0.6, 0.95, 0.1)
    )
    """The first segment's speed of tilting over the second's, in one leg."""
    in_step: Mapping[str, Usual] = _table(
        femur_tibia=(0.25, 1, 0.25), femur_calcn=(0.4, 1, 0.25), tibia_calcn=(0.7, 1, 0.25)
    )
    out_of_step: Usual = (-1, -0.35, 0.28)
    """The correlation of two segments' swings, in one leg and across the legs."""
    thigh_skew: float = 0.25
    """The skewness of a thigh's rate that shows in full which way it swings."""

    knee_lift_rad: float = 0.08
    """A knee that bends this much with its swing shows in full which way is forward."""
    least_sway_ms2: float = 0.15
    sway_cost: float = 6.0
    """Of a trunk that falls towards the leg that it stands on."""
    adduction_rad: float = 0.025
    adduction_cost: float = 3.0
    """Of a leg that swings that far inwards, where it should clear the other."""
    shank_adduction_cost: float = 1.5
    """The same with no knee's axis to go by. Stairs and turns mislead it, so it settles nothing."""
    hip_width_m: Mapping[str, Usual] = _table(pelvis=(0.05, inf, 0.07), torso=(-inf, 0.05, 0.07))
    """How far towards its own side a sensor finds a hip. Only the pelvis carries the hips."""
    lean_rad: Mapping[str, Usual] = _table(pelvis=(-0.005, inf, 0.015), torso=(-inf, -0.01, 0.015))
    """Towards the swinging leg: the pelvis drops on that side, and the trunk leans away."""
    hip_ratio: Usual = (-inf, 0.8, 0.15)
    """What the pelvis leaves unshared at a hip, over the least of any sensor but the legs'."""

    most_cost: float = 6.0
    """Of one measure or joint, so that a loose or late sensor is outvoted."""
    unplaced_cost: float = 9.0
    stepping_cost: float = 8.0
    """Of leaving out a sensor that moves, and on top of that for one that steps as only legs do."""
    no_pelvis_cost: float = 3.0
    """A lone sensor above the legs is most often on the pelvis."""
    sure_margin: float = 4.0
    """Every other map must cost this much more."""
    swap_margin: float = 5.0
    """A map that the user gave is doubted if it costs this much more than the best."""
    fitting_cost: float = 2.0
    """For each sensor. If no map fits this well, something else is wrong, and none is trusted."""
    fitting_cost_without_acc: float = 0.5
    """Orientations give fewer measures. By those, stairs pass for a walk with sensors swapped."""
    beam: int = 2000

    squat_window_s: float = 3.0
    most_squat_windows: int = 200
    agreeing_share: float = 0.8
    """Of those windows: fewer give no verdict."""
    unlike_ratio: float = 1.5


SENSOR_MAP = SensorMapParams()
