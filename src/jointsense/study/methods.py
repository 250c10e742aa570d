"""A method: everything between a recording and its joint angles. Light enough for `--help`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from jointsense.core.errors import unknown_name
from jointsense.core.options import (
    BACKENDS,
    CALIBRATIONS,
    DEFAULT_FUSION,
    FUSIONS,
    PAPER_FUSIONS,
    POSES,
    SCREENINGS,
    FusionOptions,
    ScreeningRules,
)

TABLE_CALIBRATIONS = ("standing", "motion")


@dataclass(frozen=True)
class Preparation:
    """How a recording becomes orientations and a calibrated model.

    Attributes:
        pose: `neutral` for the model's default, or `markers`.
        calibration: `standing` takes the offsets from the standing window alone; `motion`
            corrects them by the trial's own motion.
        screening: `continuous` weighs a sensor down while it is bad; `paper` excludes sensors by
            the paper's two rules; `none` keeps them all.
    """

    fusion: str = DEFAULT_FUSION
    fusion_options: FusionOptions = field(default_factory=FusionOptions)
    pose: str = "neutral"
    calibration: str = "auto"
    screening: str = "auto"

    def __post_init__(self) -> None:
        choices = {
            "fusion": FUSIONS,
            "pose": POSES,
            "calibration": CALIBRATIONS,
            "screening": SCREENINGS,
        }
        for name, valid in choices.items():
            if getattr(self, name) not in valid:
                raise unknown_name(name, getattr(self, name), valid)

    @property
    def chosen_calibration(self) -> str:
        """What `auto` stands for: the paper's fusions, asked for by name, keep its calibration."""
        if self.calibration != "auto":
            return self.calibration
        return "standing" if self.fusion in PAPER_FUSIONS else "motion"

    @property
    def chosen_screening(self) -> str:
        """What `auto` stands for: the paper's fusions, asked for by name, keep its rules."""
        if self.screening != "auto":
            return self.screening
        return "paper" if self.fusion in PAPER_FUSIONS else "continuous"


@dataclass(frozen=True)
class Tracking:
    """How a calibrated model follows the orientations.

    Attributes:
        weights: By body; 1 where not given.
        rules: Screening's thresholds; None switches it off.
    """

    weights: Mapping[str, float] = field(default_factory=dict)
    backend: str = "native"
    rules: ScreeningRules | None = field(default_factory=ScreeningRules)

    def __post_init__(self) -> None:
        if self.backend not in BACKENDS:
            raise unknown_name("back end", self.backend, BACKENDS)


def named_weights(
    weights: str | Mapping[str, float] | None, bodies: Iterable[str]
) -> dict[str, float]:
    """Return weights by body, given as such or by the name of a set."""
    if not isinstance(weights, str):
        return dict(weights or {})
    from jointsense.ik.weights import sensor_weights

    return {body: w for body, w in sensor_weights(bodies, weights).items() if w != 1}
