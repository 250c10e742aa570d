"""The constants of each step of calibration. docs/calibration.md gives the methods."""

from dataclasses import dataclass

from jointsense.core.data import DEG


@dataclass(frozen=True)
class WindowParams:
    """Telling standing from other rests. These are judgements, checked on simulated motion."""

    tilted_rad: float = 50.0 * DEG
    """Further from standing than a runner's shank is on average, and nearer than a seated thigh."""
    gait_bouts: int = 15
    """A rest is compared with this many of the walking bouts that follow it."""
    flat_rad: float = 8.0 * DEG
    least_stoop_rad: float = 3.0 * DEG
    most_sway_rad: float = 10.0 * DEG
    least_cover: float = 0.5
    """A measured pose must be seen for this share of the window, or of 2 s if that is less."""


@dataclass(frozen=True)
class HeadingParams:
    """These are judgements, checked on the real walks."""

    least_from_vertical_rad: float = 30.0 * DEG
    """Nearer to the vertical, a small error of tilt swings an axis's heading widely."""
    credible_rad: float = 45.0 * DEG
    """A stated axis that is further than this from the legs' forward is the wrong axis."""
    magnetic_sd_rad: float = 8.0 * DEG
    """How far apart the norths of sensors on one subject usually are, indoors."""
    rough_sd_rad: float = 12.0 * DEG
    """Of forward, where a knee bends but thigh and shank do not both move in a plane."""


@dataclass(frozen=True)
class PoseParams:
    """The pose fit. These are round figures, chosen with the neura and kuopio walks in view."""

    standing_sd_rad: tuple[float, float, float] = (4.0 * DEG, 6.0 * DEG, 5.5 * DEG)
    """How far a standing joint is from neutral, about the forward, upward and sideways axes."""
    mirror_correlation: float = 0.75
    toe_out_rad: float = 7.0 * DEG
    lean_rad: float = 3.0 * DEG
    knee_rad: float = 2.0 * DEG
    """People stand with their toes out, leaning forward from the ankles, on slightly bent knees."""
    sole_sd_rad: float = 1.0 * DEG
    hyperextension_rad: float = 5.0 * DEG
    hyperextension_sd_rad: float = 4.0 * DEG

    # Each pair is a deviation for rigid segments, and how it grows with the knee's wobble.
    lean_sd: tuple[float, float] = (1.0 * DEG, 0.1)
    spread_sd: tuple[float, float] = (1.5 * DEG, 0.8)
    """Seen from the front, the leg's line rests on the ankle's place along its own axis."""
    knee_sd: tuple[float, float] = (3.0 * DEG, 1.0)
    """The knee's angle rests on a centre that rolls back as the knee bends."""
    pointing_sd: tuple[float, float] = (2.0 * DEG, 1.5)

    clear_bend_rad: tuple[float, float] = (20.0 * DEG, 100.0 * DEG)
    fewest_bent_samples: int = 5
    fewest_bouts_for_centres: int = 2
    most_axis_slant_rad: float = 50.0 * DEG
    """A knee whose axis is further than this from sideways gives no centre."""
    plausible_length: tuple[float, float] = (0.65, 1.35)
    """A bone's measured length over the model's, which may not be scaled to the subject."""
    upright_rad: float = 35.0 * DEG
    iterations: int = 6
    notable_change_rad: float = 15.0 * DEG


@dataclass(frozen=True)
class SoftTissueParams:
    """The ratios are round figures from how sensors turn on the bones in neura and kuopio."""

    thigh_ratio: float = 5.0
    """The deviation of a twist about the bone, over that of a turn about any other axis."""
    shank_ratio: float = 3.0
    foot_ratio: float = 3.0
    """For the foot's turn and for its roll."""
    most_twist_rad: float = 45.0 * DEG
    fault_rad: tuple[float, float] = (20.0 * DEG, 30.0 * DEG)
    """Tissue twists to and fro. A leg whose worst sensor stays further off than the first angle
    has a fault, and from the second it is left as it is, for screening to see."""
    fault_span_s: float = 2.0
    theta_over_twist: float = 2.0
    """In judging that, a misfit counts this many times as much as a twist."""


@dataclass(frozen=True)
class PlausibilityParams:
    """These are judgements: the joints' usual ranges, with room for soft tissue."""

    hip_reach_deg: tuple[float, float, float] = (50.0, 150.0, 60.0)
    knee_reach_deg: tuple[float, float, float] = (175.0, 25.0, 30.0)
    """How far the lower bone can swing backwards, forwards and sideways from the upper one."""
    share: float = 0.1
    """Of the moving time; less than this may be a knock or a filter's lapse."""
    most_bouts: int = 30


WINDOW, HEADING, POSE = WindowParams(), HeadingParams(), PoseParams()
SOFT_TISSUE, PLAUSIBILITY = SoftTissueParams(), PlausibilityParams()
