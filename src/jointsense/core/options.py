"""The settings that a user chooses. Light enough for `--help` and for checking a config."""

import math
from dataclasses import dataclass, fields

from jointsense.core.data import Window
from jointsense.core.errors import InputError, unknown_name

BACKENDS = ("native", "opensim")
AXES = ("x", "y", "z", "-x", "-y", "-z")
NO_HEADING = "none"
"""As a heading axis: the subject faces the way the model does already."""
POSES = ("neutral", "markers")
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
    """What the two sensors span, and how to treat them.

    Attributes:
        joint: `knee`, `ankle` or `hip`. It decides which way is flexion and what standing is.
        side: `right` or `left`. Only the signs of adduction and rotation depend on it.
        window: A stretch in which the joint is at zero. None looks for quiet standing.
        fusion: Where `seel`, `pca` and `yi` get orientations. None joins the two sensors'
            frames through the joint itself, which needs no magnetometer.
    """

    joint: str = "knee"
    side: str | None = None
    window: Window | None = None
    fusion: str | None = None

    def __post_init__(self) -> None:
        if self.joint not in JOINTS:
            raise unknown_name("joint", self.joint, JOINTS)
        if self.side is not None and self.side not in SIDE_NAMES:
            raise unknown_name("side", self.side, SIDE_NAMES)
        if self.fusion is not None and self.fusion not in FUSIONS:
            raise unknown_name("fusion method", self.fusion, FUSIONS)

    @property
    def label(self) -> str:
        """The joint as a message names it, such as `left knee`."""
        return self.joint if self.side is None else f"{self.side} {self.joint}"


def check_method(method: str, options: JointOptions) -> None:
    """Raise an InputError if the method is unknown or does not go with the options."""
    if method not in TWO_SENSOR_METHODS:
        raise unknown_name("two-sensor method", method, TWO_SENSOR_METHODS)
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

    Attributes:
        madgwick_beta: Madgwick's gain in rad/s. None takes the values of Al Borno et al. 2022:
            0.025 up to 40 Hz, 0.1 from 100 Hz, and the straight line between the two.
        mahony_kp: Mahony's proportional gain in 1/s. This default and the next are the best
            over the 39 trials of Laidig et al. 2021.
        mahony_ki: Mahony's integral gain in 1/s².
        foot_magnetometer_interval_s: Madgwick and Mahony use a foot's magnetometer only once in
            this time, since floors disturb the field. 0 uses every sample.
        use_magnetometer: False ignores every magnetometer.
    """

    madgwick_beta: float | None = None
    mahony_kp: float = 0.74
    mahony_ki: float = 0.0012
    foot_magnetometer_interval_s: float = 0.0
    use_magnetometer: bool = True

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if value is not None and not 0 <= value < math.inf:
                raise InputError(
                    f"The fusion setting {field.name} is {value}. Give a finite number, 0 or more."
                )

    def beta_at(self, rate_hz: float) -> float:
        """Return Madgwick's gain for a sample rate."""
        if self.madgwick_beta is not None:
            return self.madgwick_beta
        return 0.025 + 0.075 * min(max((rate_hz - 40.0) / 60.0, 0.0), 1.0)


@dataclass(frozen=True)
class ScreeningRules:
    """The two rules of Al Borno et al. 2022, on each sensor's IK orientation difference θ.

    Attributes:
        max_difference_deg: Rule 1 excludes a sensor whose θ ever passes this.
        max_range_deg: Rule 2 excludes one whose range of θ in a bin, averaged, passes this.
        duration_s: How much of the trial the rules look at.
        bin_s: The length of rule 2's bins.
    """

    max_difference_deg: float = 45.0
    max_range_deg: float = 30.0
    duration_s: float = 10.0
    bin_s: float = 0.06

    def __post_init__(self) -> None:
        for field in fields(self):
            if not (value := getattr(self, field.name)) > 0:
                raise InputError(
                    f"The screening setting {field.name} is {value}. It must be above 0."
                )
