"""A study's results, as the summary and the page take them."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from jointsense.report.assessment import Assessment, Traces
from jointsense.report.stick import StickFigure

EITHER = " or "
"""Joins the values of a setting that differed between a method's trials."""
_CHOSEN_BY_TRIAL = ("pose", "fusion", "calibration", "screening")


@dataclass(frozen=True)
class MethodInfo:
    """A named way from recordings to angles.

    Attributes:
        fusion: The filter or, for a two-sensor method, the method itself.
        pose: Where the calibration pose came from, in the config's words.
        weights: By body; a body that is not named has 1.
    """

    name: str
    fusion: str
    pose: str
    weights: Mapping[str, float] = field(default_factory=dict)
    two_sensor: bool = False
    calibration: str = "standing"
    screening: str = "none"

    @property
    def has_equal_weights(self) -> bool:
        return all(weight == 1 for weight in self.weights.values())


@dataclass(frozen=True)
class TrialResult:
    """One trial. Its traces are fetched when they are wanted, since a study's would fill memory.

    Attributes:
        assessments: By method, for those that gave a result.
        errors: By method, for those that did not.
        reference_error: Why the trial's markers gave no reference, if it has markers.
        checksums: SHA-256 by input file.
    """

    subject: str
    trial: str
    condition: str
    assessments: Mapping[str, Assessment]
    load_traces: Callable[[str], Traces]
    load_stick: Callable[[Collection[str]], StickFigure | None]
    errors: Mapping[str, str] = field(default_factory=dict)
    reference_error: str = ""
    checksums: Mapping[str, str] = field(default_factory=dict)

    @property
    def label(self) -> str:
        return " / ".join(part for part in (self.subject, self.trial) if part)

    @property
    def is_compared(self) -> bool:
        return any(assessment.sync for assessment in self.assessments.values())


@dataclass(frozen=True)
class StudyResults:
    """Everything that a report says.

    Attributes:
        methods: The first one leads: the verdicts and the figures of single trials are its.
        settings: The study's configuration, to be shown as it is.
    """

    title: str
    trials: Sequence[TrialResult]
    methods: Sequence[MethodInfo]
    bin_s: float
    simulated: bool = False
    settings: Mapping[str, Any] = field(default_factory=dict)

    def assessed(self, method: MethodInfo) -> list[tuple[TrialResult, Assessment]]:
        """Return the trials in which a method gave a result, each with that result."""
        return [
            (t, t.assessments[method.name]) for t in self.trials if method.name in t.assessments
        ]

    def as_solved(self) -> "StudyResults":
        """Return the results with each method as it ran, not as it was asked for.

        A trial with no markers cannot be posed from them, and `auto` names no filter.
        """
        methods = []
        for method in self.methods:
            assessments = [assessment for _, assessment in self.assessed(method)]
            # An accuracy is to be labelled by the trials that it was measured in.
            counted = [each for each in assessments if each.sync] or assessments
            used: dict[str, Any] = {}
            for setting in _CHOSEN_BY_TRIAL:
                asked = getattr(method, setting)
                values = {getattr(each.record.settings, setting) or asked for each in counted}
                used[setting] = EITHER.join(sorted(values)) or asked
            methods.append(replace(method, **used))
        return replace(self, methods=methods)

    @property
    def assessments(self) -> list[Assessment]:
        return [each for trial in self.trials for each in trial.assessments.values()]

    @property
    def lead(self) -> MethodInfo:
        return self.methods[0]

    @property
    def conditions(self) -> list[str]:
        return list(dict.fromkeys(trial.condition for trial in self.trials))

    @property
    def has_reference(self) -> bool:
        return any(trial.is_compared for trial in self.trials)

    @property
    def bin_word(self) -> str:
        """What to call a bin in a sentence."""
        return "minute" if self.bin_s == 60 else f"{self.bin_s:g} s bin"
