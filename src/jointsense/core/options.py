"""The settings that a user chooses. This module imports no algorithm."""

from dataclasses import dataclass

from jointsense.core.data import Window
from jointsense.core.errors import InputError, require_name
from jointsense.core.settings import check_settings, declare

BACKENDS = ("native", "opensim")
AXES = ("x", "y", "z", "-x", "-y", "-z")
NO_HEADING = "none"
"""As a heading axis: the subject faces the way the model does already."""
STANDING, T_POSE, SITTING = NAMED_POSES = ("standing", "t-pose", "sitting")
POSES = ("neutral", "markers", *NAMED_POSES)
FUSIONS = ("auto", "vendor", "madgwick", "mahony", "vqf", "linked")
DEFAULT_FUSION = "auto"
PAPER_FUSIONS = ("vendor", "madgwick", "mahony")
"""Asked for by name, these keep the calibration and the screening of Al Borno et al. 2022."""
CALIBRATIONS = ("auto", "standing", "motion")
SCREENINGS = ("auto", "continuous", "paper", "none")
WEIGHT_SETS = ("equal", "distal")

JOINTS = ("knee", "ankle", "hip")
SIDE_NAMES = ("right", "left")
JOINTS_OF_METHOD = {
    "seel": ("knee", "ankle"),
    "seel-6d": ("knee", "ankle"),
    "pca": ("knee",),
    "yi": JOINTS,
    "gyro": ("knee",),
    "complementary": ("knee",),
    "ekf": ("knee",),
}
"""The joints on which each method's paper uses it, and on which a study runs it."""
TWO_SENSOR_METHODS = tuple(JOINTS_OF_METHOD)
ORIENTATION_METHODS = ("seel", "pca", "yi")
"""The methods that work from the sensors' orientations, and so can take a named fusion."""


@dataclass(frozen=True)
class JointOptions:
    """What the two sensors span, and how to treat them."""

    joint: str = declare(
        "knee", "The joint. It decides which way is flexion and what standing is.", choices=JOINTS
    )
    side: str | None = declare(
        None, "The leg. Only the signs of adduction and rotation depend on it.", choices=SIDE_NAMES
    )
    window: Window | None = declare(
        None,
        "When the leg is straight, so that the joint is at zero, in s.",
        metavar=("T0", "T1"),
        unset="the first quiet standing",
    )
    fusion: str | None = declare(
        None,
        "Where `seel`, `pca` and `yi` get the sensors' orientations.",
        choices=FUSIONS,
        noun="fusion method",
        unset="from the joint itself, which needs no magnetometer",
    )

    def __post_init__(self) -> None:
        check_settings(self)

    @property
    def label(self) -> str:
        """The joint as a message names it, such as `left knee`."""
        return self.joint if self.side is None else f"{self.side} {self.joint}"


def check_method(method: str, options: JointOptions) -> None:
    """Raise an InputError if the method is unknown or does not go with the options."""
    require_name("two-sensor method", method, TWO_SENSOR_METHODS)
    if method == "gyro" and options.joint != "knee":
        raise InputError(
            f"Method 'gyro' rests on the knee straightening in each stride, so it cannot give the "
            f"{options.joint}'s angle. Use 'yi'."
        )
    if options.fusion is not None and method not in ORIENTATION_METHODS:
        raise InputError(
            f"Method '{method}' uses no orientations, so the fusion '{options.fusion}' would have "
            f"no effect. Leave it out, or use one of: {', '.join(ORIENTATION_METHODS)}."
        )


@dataclass(frozen=True)
class FusionOptions:
    """Settings of the fusion methods. Each method ignores those that are not its own.

    Madgwick's default gains are those of Al Borno et al. 2022, with a straight line between the
    two. Mahony's are the best over the 39 trials of Laidig et al. 2021.
    """

    madgwick_beta: float | None = declare(
        None,
        "The gain of Madgwick's filter, in rad/s.",
        at_least=0,
        metavar="B",
        unset="0.025 up to 40 Hz, 0.1 from 100 Hz",
    )
    mahony_kp: float = declare(
        0.74, "The proportional gain of Mahony's filter, in 1/s.", at_least=0, metavar="KP"
    )
    mahony_ki: float = declare(
        0.0012, "The integral gain of Mahony's filter, in 1/s².", at_least=0, metavar="KI"
    )
    foot_magnetometer_interval_s: float = declare(
        0.0,
        "Madgwick's and Mahony's filters use a foot's magnetometer only once in this time, since "
        "floors disturb the field. 0 uses every sample.",
        at_least=0,
        metavar="S",
    )
    use_magnetometer: bool = declare(
        True, "Whether the magnetometers are used at all.", flag="--no-magnetometer"
    )

    def __post_init__(self) -> None:
        check_settings(self, "The fusion setting {}".format)

    def beta_at(self, rate_hz: float) -> float:
        """Return Madgwick's gain for a sample rate."""
        if self.madgwick_beta is not None:
            return self.madgwick_beta
        return 0.025 + 0.075 * min(max((rate_hz - 40.0) / 60.0, 0.0), 1.0)


@dataclass(frozen=True)
class ScreeningRules:
    """The two rules of Al Borno et al. 2022, on each sensor's IK orientation difference θ."""

    max_difference_deg: float = declare(
        45.0, "Rule 1 excludes a sensor whose θ ever passes this.", above=0, metavar="DEG"
    )
    max_range_deg: float = declare(
        30.0,
        "Rule 2 excludes a sensor whose range of θ within a bin, averaged over the bins, passes "
        "this.",
        above=0,
        metavar="DEG",
    )
    duration_s: float = declare(
        10.0,
        "How much of the trial the two rules look at, in s.",
        above=0,
        flag="--screening-duration-s",
        metavar="S",
    )
    bin_s: float = declare(
        0.06, "The length of rule 2's bins, in s.", above=0, flag="--screening-bin-s", metavar="S"
    )

    def __post_init__(self) -> None:
        check_settings(self, "The screening setting {}".format)
