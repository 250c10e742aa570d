"""Pre-screening by the two rules of Al Borno et al. 2022."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from jointsense.core.data import Floats, Orientations, Table, imu_label
from jointsense.core.messages import collected_warnings, warn
from jointsense.core.options import ScreeningRules
from jointsense.core.sampling import bin_starts
from jointsense.ik.sensors import track_sensors
from jointsense.ik.weights import sensor_weights
from jointsense.model.skeleton import Skeleton

DIFFERENCE, RANGE = "difference", "range"
_WORDS = {DIFFERENCE: "reaches", RANGE: "jumps about by an average of"}


@dataclass(frozen=True)
class Exclusion:
    """A sensor, as `<body>_imu`, and the rule that it broke."""

    sensor: str
    rule: str
    value_deg: float
    threshold_deg: float


def broken_rules(errors: Table, rules: ScreeningRules) -> list[Exclusion]:
    """Return each breach in a table of θ in rad, the worst first."""
    theta_deg = np.degrees(errors.values)
    measures = (
        (DIFFERENCE, theta_deg.max(axis=0), rules.max_difference_deg),
        (RANGE, _mean_range(errors.time_s, theta_deg, rules.bin_s), rules.max_range_deg),
    )
    breaches = [
        Exclusion(imu_label(body), rule, float(value), threshold)
        for rule, values, threshold in measures
        for body, value in zip(errors.names, values, strict=True)
        if value > threshold
    ]
    return sorted(breaches, key=lambda breach: -breach.value_deg / breach.threshold_deg)


def prescreen(
    skeleton: Skeleton,
    orientations: Orientations,
    weights: Mapping[str, float],
    rules: ScreeningRules,
    start_s: float | None = None,
) -> list[Exclusion]:
    """Return the sensors to exclude, judged on the trial's opening seconds.

    One bad sensor raises its neighbours' θ too, so only one is dropped before solving again.

    Args:
        start_s: Where the trial proper starts, if the sensors were switched on before that.
    """
    start_s = float(orientations.time_s[0]) if start_s is None else start_s
    opening = orientations.sliced(orientations.rows((start_s, start_s + rules.duration_s)))

    def solve_without(sensors: list[str]) -> tuple[list[Exclusion], float]:
        in_use = {
            body: weight * (imu_label(body) not in sensors)
            for body, weight in sensor_weights(opening.bodies, weights).items()
        }
        with collected_warnings(show=False):
            errors = track_sensors(skeleton, opening, in_use).errors
        judged = np.array(list(in_use.values())) > 0
        theta = errors.values * (judged if opening.missing is None else judged & ~opening.missing)
        breaches = broken_rules(Table(errors.time_s, errors.names, theta), rules)
        return breaches if judged.sum() > 1 else [], float(np.mean(theta**2))

    excluded: list[Exclusion] = []
    while breaches := solve_without([exclusion.sensor for exclusion in excluded])[0]:
        gone = [exclusion.sensor for exclusion in excluded]
        # Two sensors across a hinge share the blame evenly; the rest of the chain tells them apart.
        worst = min(breaches, key=lambda breach: round(solve_without([*gone, breach.sensor])[1], 9))
        excluded.append(worst)
        warn(
            f"{worst.sensor} is excluded: its orientation difference {_WORDS[worst.rule]} "
            f"{worst.value_deg:.0f}° in the first {rules.duration_s:g} s "
            f"(the limit is {worst.threshold_deg:g}°)."
        )
    return excluded


def _mean_range(time_s: Floats, theta_deg: Floats, bin_s: float) -> Floats:
    starts = bin_starts(time_s, bin_s)
    ranges = np.maximum.reduceat(theta_deg, starts) - np.minimum.reduceat(theta_deg, starts)
    return ranges.mean(axis=0)
