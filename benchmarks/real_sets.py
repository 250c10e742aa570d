"""Every real recording that has reference angles, by laboratory, ready to be solved many times."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from jointsense import calibrate_sensors, check_recording, fuse, track_orientations
from jointsense.calibration.params import PRIORS, Priors
from jointsense.core.signal import true_runs
from jointsense.detect.walking import WALKING, find_bouts
from jointsense.pipeline import Result
from tests.support import accuracy_trials
from tests.support.accuracy_trials import Trial

CREDITS = """\
Data: neura, Sy et al. (GPL-3.0); the Kuopio gait dataset (Zenodo 10559504); kiel, Warmerdam et al.
2021; treadmill, Tan et al. 2022; Camargo et al. 2021."""


@dataclass(frozen=True)
class Score:
    """One angle in one trial, in degrees.

    Attributes:
        shape: The RMS error with the mean error removed.
    """

    trial: str
    angle: str
    rms: float
    shape: float
    expected: float = float("nan")
    expected_shape: float = float("nan")
    is_good: bool = False


@dataclass(frozen=True, eq=False)
class Case:
    """A trial, and what the user says of it.

    Attributes:
        data_set: A laboratory may have several, which differ in their reference.
    """

    laboratory: str
    data_set: str
    name: str
    trial: Trial
    stated: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def fused(self) -> tuple[Any, Any]:
        return fuse(self.trial.recording), check_recording(self.trial.recording)

    def told(self, **stated: Any) -> "Case":
        case = replace(self, stated=stated)
        case.__dict__["fused"] = self.fused
        return case

    def solve(self, priors: Priors = PRIORS) -> Result:
        orientations, checks = self.fused
        skeleton = self.trial.skeleton
        return track_orientations(
            calibrate_sensors(orientations, skeleton, checks=checks, priors=priors, **self.stated)
        )

    def scores(self, result: Result) -> list[Score]:
        rated = {row.coordinate: row for row in result.quality}
        return [
            replace(
                score,
                expected=rated[score.angle].expected_error_deg,
                expected_shape=rated[score.angle].expected_shape_error_deg,
                is_good=rated[score.angle].flag == "good",
            )
            for score in self.scores_of(result.solution.motion)
        ]

    def scores_of(self, motion: Any) -> list[Score]:
        errors_deg = self.trial.errors_deg(motion).T
        return [
            Score(self.name, angle, float(np.sqrt(np.mean(seen**2))), float(seen.std()))
            for angle, each in zip(self.trial.angles, errors_deg, strict=True)
            if len(seen := each[np.isfinite(each)])
        ]

    def without_standing(self) -> "Case | None":
        """Return the longest walk in the trial alone, if it has one of a few strides."""
        bouts = find_bouts(self.fused[0])
        walks = true_runs(bouts.striding.any(axis=1))
        longest = max(walks, key=lambda walk: walk[1] - walk[0], default=(0, 0))
        if longest[1] - longest[0] < 3:
            return None
        first, stop = np.array(longest) * WALKING.bout_s
        # The first bout may begin in standing, and the last may end in it.
        cut = self.trial.cut(first + WALKING.bout_s / 2, stop - WALKING.bout_s / 4)
        return replace(self, trial=cut)


def real_cases(folder: Path) -> list[Case]:
    """Return the trials with nothing stated. Kuopio's scaled models are written in the folder."""
    cases = [Case("neura", "neura", "neura", accuracy_trials.neura())]
    for reference, by_centres in (("set-up", False), ("centres", True)):
        trial = accuracy_trials.kuopio(folder / f"{reference}.osim", by_centres)
        cases.append(Case("kuopio", f"kuopio, {reference}", "kuopio", trial))
    for read in (accuracy_trials.kiel, accuracy_trials.treadmill, accuracy_trials.camargo):
        cases += [Case(read.__name__, read.__name__, *each) for each in read().items()]
    return cases
