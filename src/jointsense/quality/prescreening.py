"""Pre-screening by the two rules of Al Borno et al. 2022."""

from collections.abc import Mapping

import numpy as np

from jointsense.core.data import Floats, Orientations, Table, body_name, imu_label
from jointsense.core.findings import collected_findings, warn
from jointsense.core.options import ScreeningRules
from jointsense.core.records import Exclusion
from jointsense.core.sampling import bin_starts
from jointsense.ik.sensors import track_sensors
from jointsense.model.skeleton import Skeleton

DIFFERENCE, RANGE = "difference", "range"
_WORDS = {DIFFERENCE: "reaches", RANGE: "jumps about by an average of"}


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
        weights: Of every sensor.
        start_s: Where the trial proper starts, if the sensors were switched on before that.
    """
    first_s, last_s = orientations.time_s[[0, -1]].tolist()
    start_s = start_s if start_s is not None and first_s <= start_s <= last_s else first_s
    opening = orientations.sliced(orientations.rows((start_s, start_s + rules.duration_s)))

    def solve_without(sensors: list[str]) -> tuple[list[Exclusion], float]:
        in_use = {body: weights[body] * (imu_label(body) not in sensors) for body in opening.bodies}
        with collected_findings(show=False):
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
            "sensor_excluded",
            "{sensors} is excluded: its orientation difference {breach} {value_deg:.0f}° in the "
            "first {duration_s:g} s (the limit is {threshold_deg:g}°).",
            [body_name(worst.sensor)],
            breach=_WORDS[worst.rule],
            value_deg=worst.value_deg,
            duration_s=rules.duration_s,
            threshold_deg=worst.threshold_deg,
        )
    return excluded


def _mean_range(time_s: Floats, theta_deg: Floats, bin_s: float) -> Floats:
    starts = bin_starts(time_s, bin_s)
    ranges = np.maximum.reduceat(theta_deg, starts) - np.minimum.reduceat(theta_deg, starts)
    return ranges.mean(axis=0)
