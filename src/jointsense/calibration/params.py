"""The constants of each step of calibration. docs/calibration.md gives the methods."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from jointsense.core.data import DEG

Triple = tuple[float, float, float]
"""About the subject's forward, upward and rightward axes."""


def _rad(forward: float, up: float, right: float) -> Triple:
    return forward * DEG, up * DEG, right * DEG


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
    most_postures: int = 3
    """Of the rests, only the first in each of this many postures is tried."""
    stride_s: float = 2.0
    """Where nobody stands and no window is given, a measured pose is the mean of this long."""
    least_cover: float = 0.5
    """A measured pose must be seen for this share of the window, or of 2 s if that is less."""


@dataclass(frozen=True)
class HeadingParams:
    """These are judgements, checked on the real walks."""

    least_from_vertical_rad: float = 30.0 * DEG
    """Nearer to the vertical, a small error of tilt swings an axis's heading widely."""
    credible_rad: float = 45.0 * DEG
    """A stated axis that is further than this from the legs' forward is the wrong axis."""
    stated_sd_rad: float = 5.0 * DEG
    """A sensor whose axis is said to point forward is strapped on about this far askew."""


@dataclass(frozen=True)
class PosteriorParams:
    """These bound the work, but for `freedom`, which is the usual choice for robust fits."""

    facings: int = 18
    grid_sd_rad: float = 8.0 * DEG
    freedom: float = 4.0
    """The degrees of freedom of Student's t, which every error is taken to follow."""
    peak_sd_rad: float = 30.0 * DEG
    same_peak_rad: float = 50.0 * DEG
    passes: int = 3
    most_iterations: int = 12
    settled_cost: float = 0.05
    longest_step_rad: float = 20.0 * DEG
    settled_rad: float = 0.1 * DEG
    draws: tuple[int, int] = (64, 8)
    """Of other facings: in the pose that was chosen, and in each other pose."""
    least_probability: float = 0.002


@dataclass(frozen=True)
class PostureParams:
    """These are judgements, checked on the real walks."""

    most_bouts: int = 60
    """Of each kind. The nearest to the posture have had the least time to drift or slip."""
    enough_bouts: int = 5
    """With this many after the window, those before it are not used: sensors may be loose then."""
    fewest_gait_bouts: int = 2
    probes: int = 120
    curve_rad: float = 35.0 * DEG
    """A bout in which the subject turns this far counts half."""
    single_stance_share: float = 0.12
    """In stepping, each foot is flat while the other moves for at least this share of the time."""
    held_sway_rad: float = 6.0 * DEG
    restless_rad: float = 2.0 * DEG
    same_tilt_rad: float = 10.0 * DEG
    carried_sd_rad: tuple[float, float] = (3.0 * DEG, 0.4)
    """Of a heading taken from another moment, and its growth with the difference in tilt."""
    carried_s: float = 120.0
    carried_rows: int = 1000


@dataclass(frozen=True)
class LegPosture:
    """How the legs are held, alike on both sides, by the zeros of gait laboratories.

    Attributes:
        pelvis_tilt_rad: Backwards.
        lean_rad: Of the line from the ankle to the hip, forwards.
        spread_rad: Of the same line, with the feet apart.
        foot_pitch_rad: Toes up.
    """

    pelvis_tilt_rad: float = 0.0
    lean_rad: float = 0.0
    knee_rad: float = 0.0
    spread_rad: float = 0.0
    toe_out_rad: float = 0.0
    foot_pitch_rad: float = 0.0
    elbow_rad: float = 0.0


_POSTURE = (
    "pelvis_tilt_rad",
    "spread_rad",
    "toe_out_rad",
    "lean_rad",
    "knee_rad",
    "foot_pitch_rad",
)


@dataclass(frozen=True)
class Priors:
    """All that is fitted to the real data sets, by `python -m benchmarks.priors`.

    docs/accuracy.md has the results for each laboratory when it is left out of the fit.

    Attributes:
        pelvis_tilt_rad, spread_rad, toe_out_rad, lean_rad, knee_rad, foot_pitch_rad: As in
            `LegPosture`. The last is of a foot that is flat on the floor.
        straightest_knee_rad: The knee's least flexion in a stride.
        knee_overshoot, ankle_overshoot: The share by which sensors overstate the joint's motion,
            for each degree of the leg's wobble.
        tissue_rad, tissue_per_wobble: The error in the shape of an angle in full movement: a part
            that all have, and one that grows with the wobble.
        zero_rad: The least offset to expect with no measured pose: laboratories' zeros differ.
    """

    pelvis_tilt_rad: float = 6.4 * DEG
    spread_rad: float = 3.3 * DEG
    toe_out_rad: float = 10.2 * DEG
    lean_rad: float = 1.7 * DEG
    knee_rad: float = 3.0 * DEG
    foot_pitch_rad: float = 2.3 * DEG
    straightest_knee_rad: float = 1.7 * DEG
    knee_overshoot: float = 0.02
    ankle_overshoot: float = 0.055
    tissue_rad: float = 2.8 * DEG
    tissue_per_wobble: float = 0.004
    zero_rad: float = 3.1 * DEG

    def for_wobble(self, wobble_rad: float) -> "Priors":
        """Return the priors as far as they apply to legs with this wobble.

        They are of people's legs, whose sensors wobble by 3° or more. Of a rigid limb, as on a
        robot or in a simulation, they say nothing, and the model's own pose is assumed.
        """
        low_rad, high_rad = POSE.rigid_wobble_rad
        share = min(max((wobble_rad - low_rad) / (high_rad - low_rad), 0.0), 1.0)
        plain = dict.fromkeys(_POSTURE, 0.0) | {"toe_out_rad": POSE.plain_toe_out_rad}
        return replace(self, **{n: e + share * (getattr(self, n) - e) for n, e in plain.items()})

    def crouched(self) -> "Priors":
        """Return the priors of someone whose knees never straighten."""
        bent = {n: getattr(self, n) + POSE.crouch_rad for n in ("knee_rad", "straightest_knee_rad")}
        return replace(self, **bent)

    @property
    def standing(self) -> LegPosture:
        return self.added_to(LegPosture(elbow_rad=POSE.standing_elbow_rad))

    def added_to(self, posture: LegPosture) -> LegPosture:
        """Return a posture with the angles that people have in standing and in gait alike."""
        return replace(posture, **{n: getattr(posture, n) + getattr(self, n) for n in _POSTURE})


@dataclass(frozen=True)
class PoseSpread:
    """How far people stray from a pose: in the room for the trunk's parts and for whole limbs, and
    at its joint for each further segment.

    Attributes:
        own_rad: In ways that the model's joints do not have.
        sole_rad: Of the foot's pitch; None if the feet need not be on the floor.
        mirror_correlation: Between a limb's error and its mirror image in the other limb.
    """

    by_segment: Mapping[str, Triple]
    own_rad: float = 1.0 * DEG
    sole_rad: float | None = 1.5 * DEG
    mirror_correlation: float = 0.6

    def about_axes_rad(self, segment: str) -> Triple:
        return self.by_segment.get(segment, _rad(10.0, 10.0, 10.0))


_HANGING_ARMS = {
    "humerus": _rad(9.0, 20.0, 9.0),
    "ulna": _rad(20.0, 20.0, 20.0),
    "radius": _rad(45.0, 45.0, 45.0),
    "hand": _rad(15.0, 15.0, 15.0),
}
_STANDING = {
    "pelvis": _rad(2.5, 3.0, 5.0),
    "torso": _rad(2.5, 4.0, 5.0),
    "femur": _rad(3.0, 6.0, 3.5),
    "tibia": _rad(4.5, 4.5, 4.5),
    "talus": _rad(8.0, 8.0, 8.0),
}


@dataclass(frozen=True)
class PoseParams:
    """These are round figures. The legs' are from the spread of the real sets' reference angles,
    and the others are judgements."""

    standing: PoseSpread = PoseSpread(_STANDING | _HANGING_ARMS)
    t_pose: PoseSpread = PoseSpread(
        _STANDING
        | _HANGING_ARMS
        | {"humerus": _rad(8.0, 10.0, 20.0), "ulna": _rad(14.0, 14.0, 14.0)}
    )
    sitting: PoseSpread = PoseSpread(
        _HANGING_ARMS
        | {"pelvis": _rad(3.0, 4.0, 10.0), "torso": _rad(3.0, 4.0, 8.0)}
        | {"femur": _rad(6.0, 7.0, 6.0), "humerus": _rad(12.0, 25.0, 20.0)}
        | {"ulna": _rad(45.0, 45.0, 45.0)},
        sole_rad=6.0 * DEG,
    )
    lying: PoseSpread = PoseSpread(
        _HANGING_ARMS | {"femur": _rad(15.0, 6.0, 6.0), "talus": _rad(20.0, 20.0, 20.0)},
        sole_rad=None,
    )
    walking: PoseSpread = PoseSpread(
        _HANGING_ARMS
        | {"pelvis": _rad(2.0, 3.0, 5.5), "torso": _rad(2.0, 3.0, 6.0)}
        | {
            "femur": _rad(3.0, 6.0, 5.0),
            "ulna": _rad(30.0, 30.0, 30.0),
            "talus": _rad(15.0, 15.0, 15.0),
        },
        own_rad=2.0 * DEG,
        mirror_correlation=0.75,
    )
    walking_beside_pose: PoseSpread = PoseSpread(
        {"pelvis": _rad(4.0, 3.0, 25.0), "torso": _rad(4.0, 4.0, 25.0)}
        | {"femur": _rad(9.0, 11.0, 28.0), "humerus": _rad(25.0, 40.0, 25.0)}
        | dict.fromkeys(("tibia", "talus", "ulna", "radius"), _rad(45.0, 45.0, 45.0)),
        own_rad=1.7 * DEG,
        mirror_correlation=0.96,
    )
    standing_elbow_rad: float = 15.0 * DEG
    crouch_rad: float = 25.0 * DEG
    plain_toe_out_rad: float = 4.0 * DEG
    rigid_wobble_rad: tuple[float, float] = (1.8 * DEG, 3.0 * DEG)
    """Below the first, that toe-out is all that is assumed; from the second, the whole `Priors`."""
    heading_sd_rad: float = 15.0 * DEG
    measured_sd_rad: float = 0.2 * DEG
    shift_per_wobble: Triple = (0.7, 1.5, 0.35)
    """Of a sensor on its bone at one instant of a stride, as in docs/accuracy.md."""
    tissue_s: float = 0.15
    """How long that error lasts: a longer window averages it away."""
    lasting_shift_per_wobble: Triple = (0.0, 0.5, 0.0)
    """Between a held pose and the mean of a stride: working muscles twist a sensor on its bone."""
    share_of_sway: float = 0.7
    grid_sd_rad: float = 12.0 * DEG
    upright_rad: float = 35.0 * DEG
    notable_change_rad: float = 20.0 * DEG


@dataclass(frozen=True)
class ChoiceParams:
    """Choosing among poses. These are judgements."""

    unstated: Mapping[str, float] = field(
        default_factory=lambda: {"standing": 0.84, "sitting": 0.08, "t-pose": 0.05, "lying": 0.03}
    )
    """How often a recording starts in each pose, if the user names none."""
    no_north: float = 0.05
    """How often magnetometers are so disturbed that their headings say nothing."""
    unusual: float = 0.04
    unusual_factor: float = 3.5
    """How often a subject stands or walks this many times as far from the usual as others do."""
    crouched: float = 0.2
    """The odds that a subject whose gait has the marks of a crouch also stands in one."""
    sure: float = 0.95
    """Any pose but standing is taken unasked only at this probability."""
    worth_asking: float = 0.02
    ruled_out: float = 0.002
    """What the user states is doubted if the recording leaves it less than this probability."""
    kick_rad: float = 40.0 * DEG
    resting_thigh_rad: float = 6.0 * DEG
    standing_kick_odds: float = 0.04
    """A standing person who kicks shifts their weight, whereas a seat keeps the thighs still."""
    conflict_rad: float = 30.0 * DEG
    conflict_deviations: float = 3.5


@dataclass(frozen=True)
class SoftTissueParams:
    """The ratios are round figures chosen with all the real walks in view."""

    wobbles_rad: tuple[float, float] = (5.0 * DEG, 9.0 * DEG)
    thigh_ratio: tuple[float, float] = (1.8, 5.0)
    """The deviation of a twist about the bone, over that of a turn about any other axis, on a
    leg with each of those wobbles."""
    shank_ratio: tuple[float, float] = (2.5, 3.0)
    foot_ratio: tuple[float, float] = (4.0, 3.0)
    """For the foot's turn and for its roll."""
    rigid_knee_rad: float = 4.0 * DEG
    rigid_ankle_rad: float = 2.0 * DEG
    most_wobble_rad: float = 10.0 * DEG
    """A joint's motion is overstated by nothing up to the first two, and no more from the third."""
    most_twist_rad: float = 45.0 * DEG
    fault_rad: tuple[float, float] = (20.0 * DEG, 30.0 * DEG)
    """Tissue twists to and fro. A leg whose worst sensor stays further off than the first angle
    has a fault, and from the second it is left as it is, for screening to see."""
    fault_span_s: float = 2.0
    theta_over_twist: float = 2.0
    """In judging that, a misfit counts this many times as much as a twist."""


@dataclass(frozen=True)
class PlausibilityParams:
    """These are judgements."""

    past_limit_rad: float = 15.0 * DEG
    share: float = 0.1
    """Of the moving time; less than this may be a knock or a filter's lapse."""
    most_bouts: int = 30


WINDOW, HEADING, POSTURE = WindowParams(), HeadingParams(), PostureParams()
POSTERIOR, CHOICE = PosteriorParams(), ChoiceParams()
POSE, PRIORS = PoseParams(), Priors()
SOFT_TISSUE, PLAUSIBILITY = SoftTissueParams(), PlausibilityParams()
