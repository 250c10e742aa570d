"""A study's tidy tables, and what could not be computed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from jointsense.core.anatomy import PELVIS_LIST, PELVIS_TILT, SIDES, without_side
from jointsense.core.data import body_name
from jointsense.core.errors import InputError
from jointsense.report.assessment import Assessment
from jointsense.report.labels import PAPER_R, angle_label, clock, counted, pose_words
from jointsense.report.study_results import MethodInfo, StudyResults, TrialResult
from jointsense.report.verdicts import FAILED, Verdict, judge
from jointsense.validation import statistics
from jointsense.validation.agreement import TWO_BINS
from jointsense.validation.placement import placement_model_table
from jointsense.validation.statistics import LEG_ANGLES, RUN

TABLES = (
    "trials",
    "rms",
    "correlation",
    "drift",
    "drift_subjects",
    "rms_change",
    "agreement",
    "ranking",
    "weights",
    "exclusions",
    "slips",
    "fusion_error",
    "orientation_change",
    "placement",
    "placement_model",
    "theta",
    "quality",
    "per_minute",
    "per_trial",
    "not_computed",
)
_EXCLUSION = ["sensor", "rule", "value_deg", "threshold_deg"]
_MOST_NAMED = 4
Omission = tuple[str, str]
"""What is missing from the report, and why."""


@dataclass(frozen=True)
class Summary:
    """Each of TABLES, empty where there is nothing to put in it, and each solution's verdict.

    Attributes:
        verdicts: For each trial, in the study's order, by method.
    """

    tables: Mapping[str, pd.DataFrame]
    verdicts: list[dict[str, Verdict]]

    def rows(self, name: str, method: MethodInfo, condition: str | None = None) -> pd.DataFrame:
        """Return one method's rows of a table, in one condition or in all."""
        rows = self.tables[name][self.tables[name].method == method.name]
        return rows if condition is None else rows[rows.condition == condition]


def summarise_results(results: StudyResults) -> Summary:
    """Work out every table of a study."""
    verdicts = [
        {method.name: _verdict(trial, method.name) for method in results.methods}
        for trial in results.trials
    ]
    tables = {name: pd.DataFrame(columns=RUN) for name in TABLES}
    tables["trials"] = pd.DataFrame(
        _trial_row(trial, method, by_method[method.name])
        for trial, by_method in zip(results.trials, verdicts, strict=True)
        for method in results.methods
    )
    tables["exclusions"], tables["slips"] = _exclusions(results), _slips(results)
    for name in ("theta", "quality", "fusion_error", "placement"):
        tables[name] = _stacked(results, name)
    if len(tables["fusion_error"]):
        tables["orientation_change"] = statistics.orientation_change(tables["fusion_error"])
    if results.has_reference:
        tables.update(_against_markers(results, tables["exclusions"]))
    omitted = list(_omissions(results, tables))
    if len(tables["placement"]):
        try:
            tables["placement_model"] = placement_model_table(tables["placement"])
        except InputError as error:
            omitted.append(("Knee error against the sensors' placement", str(error)))
    tables["not_computed"] = pd.DataFrame(omitted, columns=["what", "why"])
    if results.simulated:
        tables = {name: table.assign(data="simulated") for name, table in tables.items()}
    return Summary(tables, verdicts)


def _against_markers(results: StudyResults, exclusions: pd.DataFrame) -> dict[str, pd.DataFrame]:
    per_minute, per_trial = _stacked(results, "per_minute"), _stacked(results, "agreement")
    drift = statistics.subject_drift(per_minute)
    whole_leg = [method.name for method in results.methods if not method.two_sensor]
    tables = {
        "per_minute": statistics.with_outliers(per_minute),
        "per_trial": per_trial,
        "rms": statistics.rms_distribution(per_minute),
        "correlation": statistics.correlations(per_trial, per_minute),
        "drift_subjects": drift,
        "drift": statistics.mean_drift(drift),
        "rms_change": statistics.rms_change(per_minute),
        "agreement": statistics.bland_altman(per_trial),
        "ranking": statistics.ranking(per_trial, whole_leg),
        "weights": statistics.weighting(per_minute, _weighting_pairs(results), exclusions),
    }
    methods = {method.name: method for method in results.methods}
    for table in tables.values():
        names = table.get("method", table.get("equal_method"))
        if names is not None:
            table["fusion"] = names.map({name: method.fusion for name, method in methods.items()})
            table["pose"] = names.map({name: method.pose for name, method in methods.items()})
    return tables


def _weighting_pairs(results: StudyResults) -> list[tuple[str, str]]:
    """Return each method with equal weights beside each that differs from it in weights."""
    solvers = [method for method in results.methods if not method.two_sensor]
    return [
        (equal.name, other.name)
        for equal in solvers
        for other in solvers
        if equal.has_equal_weights
        and not other.has_equal_weights
        and (equal.fusion, equal.pose) == (other.fusion, other.pose)
    ]


def _runs(results: StudyResults) -> Iterator[tuple[dict[str, str], Assessment]]:
    for method in results.methods:
        for trial, assessment in results.assessed(method):
            yield _keys(trial, method), assessment


def _keys(trial: TrialResult, method: MethodInfo) -> dict[str, str]:
    return dict(zip(RUN, (trial.condition, method.name, trial.subject, trial.trial), strict=True))


def _stacked(results: StudyResults, name: str) -> pd.DataFrame:
    """Return one table of every trial and method, with the columns that tell them apart."""
    parts = [(keys, each.tables[name]) for keys, each in _runs(results) if name in each.tables]
    if not parts:
        return pd.DataFrame(columns=RUN)
    sizes = [len(next(iter(table.values()))) for _, table in parts]
    columns = {key: np.repeat([keys[key] for keys, _ in parts], sizes) for key in RUN}
    columns |= {key: np.concatenate([table[key] for _, table in parts]) for key in parts[0][1]}
    stacked = pd.DataFrame(columns)
    if "coordinate" in stacked:
        stacked.insert(len(RUN), "angle", stacked.coordinate.map(without_side))
    return stacked


def _verdict(trial: TrialResult, method: str) -> Verdict:
    if method in trial.assessments:
        return judge(trial.assessments[method], trial.reference_error)
    return Verdict(FAILED, (trial.errors.get(method, "There is no result."),))


def _trial_row(trial: TrialResult, method: MethodInfo, verdict: Verdict) -> dict[str, Any]:
    assessment = trial.assessments.get(method.name)
    sync = assessment.sync if assessment else None
    leg_deg = np.array([])
    if assessment and sync:
        agreement = assessment.tables["agreement"]
        is_leg = [without_side(name) in LEG_ANGLES for name in agreement["coordinate"]]
        leg_deg = agreement["rms_deg"][is_leg]
    return {
        **_keys(trial, method),
        "verdict": verdict.rating,
        "duration_s": assessment.duration_s if assessment else np.nan,
        "leg_rms_deg": leg_deg.mean() if len(leg_deg) else np.nan,
        "leg_angles": len(leg_deg),
        "pose": pose_words(method, assessment),
        "lag_s": sync.lag_s if sync else np.nan,
        "straight_strides": len(assessment.straight_strides_s) if assessment else 0,
        "excluded": " ".join(assessment.excluded) if assessment else "",
        "reasons": " ".join(verdict.reasons),
    }


def _exclusions(results: StudyResults) -> pd.DataFrame:
    rows = []
    for keys, assessment in _runs(results):
        for sensor in assessment.excluded:
            broken = [
                asdict(r) for r in assessment.record.screening if body_name(r.sensor) == sensor
            ]
            rows += [{**rule, **keys, "sensor": sensor} for rule in broken or [{}]]
    return pd.DataFrame(rows, columns=[*RUN, *_EXCLUSION])


def _slips(results: StudyResults) -> pd.DataFrame:
    rows = [
        {**keys, "where": body_name(slip.sensor), "time_s": slip.time_s}
        for keys, assessment in _runs(results)
        for slip in assessment.record.slips
    ]
    return pd.DataFrame(rows, columns=[*RUN, "where", "time_s"])


def _omissions(results: StudyResults, tables: Mapping[str, pd.DataFrame]) -> Iterator[Omission]:
    """Yield each thing that the study's data did not allow to be computed."""
    if failed := [trial for trial in results.trials if trial.errors]:
        yield "Results that failed", f"{_named(failed)}: the errors are in the verdicts."
    if unmatched := [t for t in results.trials if t.assessments and not t.is_compared]:
        which = f" for {_named(unmatched)}" if results.has_reference else ""
        why = f"There is no marker reference{which}."
        yield "Accuracy, correlation and drift against markers", why
    yield from _missing_angles(results)
    if results.has_reference:
        yield from _missing_statistics(results, tables)
    if idle := [t for t, a in results.assessed(results.lead) if not a.straight_strides_s.size]:
        why = f"No whole stride of straight walking was found in {_named(idle)}."
        needs = " Finding one takes both hip and knee flexion." * results.lead.two_sensor
        yield "Gait cycles", why + needs


def _named(trials: Sequence[TrialResult]) -> str:
    more = f" and {len(trials) - _MOST_NAMED} more" if len(trials) > _MOST_NAMED else ""
    return ", ".join(trial.label for trial in trials[:_MOST_NAMED]) + more


def _missing_angles(results: StudyResults) -> Iterator[Omission]:
    for angle in PAPER_R:
        methods, excluded = [], False
        sides = 1 if angle in (PELVIS_TILT, PELVIS_LIST) else len(SIDES)
        for method in results.methods:
            assessments = [assessment for _, assessment in results.assessed(method)]
            lost = [list(map(without_side, each.left_out)).count(angle) for each in assessments]
            if lost and min(lost) >= sides:
                methods.append(method.name)
                excluded |= any(assessment.excluded for assessment in assessments)
        if methods:
            cause = "were excluded by screening or are missing" if excluded else "are missing"
            yield (
                angle_label(angle),
                f"In every trial, the sensors or markers that determine it {cause} "
                f"({', '.join(methods)}).",
            )


def _missing_statistics(
    results: StudyResults, tables: Mapping[str, pd.DataFrame]
) -> Iterator[Omission]:
    word = results.bin_word
    short = [
        trial
        for trial in results.trials
        if any(each.sync and each.has_one_bin(results.bin_s) for each in trial.assessments.values())
    ]
    if short:
        yield (
            f"Drift, and changes from the first {word} to the last",
            f"Sensors and markers overlap for less than {clock(TWO_BINS * results.bin_s)} in "
            f"{_named(short)}. A shorter `bin_s` would give more bins.",
        )
    drift, rms = tables["drift"], tables["rms"]
    if (alone := rms.groupby("condition", sort=False).subjects.max() < 2).any():
        yield (
            "A confidence interval for drift, and any spread between subjects",
            f"There is only one subject in: {', '.join(alone.index[alone])}.",
        )
    elif (untested := int((drift.subjects == 1).sum())) > 0:
        yield (
            "A confidence interval for drift",
            f"Only one subject has a slope in {counted(untested, 'row')} of the drift table.",
        )
    if rms.shapiro_p.isna().any():
        yield (
            "The Shapiro–Wilk test",
            f"It takes 3 to 5,000 values that differ; {rms.shapiro_p.isna().sum()} of the "
            f"{counted(len(rms), 'row')} of the RMS table lack them.",
        )
    if tables["weights"].empty:
        yield (
            "Equal against distal weights",
            "No two methods with results differ only in that one has equal weights.",
        )
    if tables["fusion_error"].empty:
        yield (
            "Sensor fusion error, and its relation to θ",
            "No plate was seen: name at least three markers on each under `plates` in the config.",
        )
    elif tables["orientation_change"].empty:
        yield ("Change in θ against change in fusion error", f"No trial has a second {word}.")
