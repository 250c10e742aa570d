"""A study's tidy tables, and what could not be computed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from jointsense.core.anatomy import without_side
from jointsense.core.data import body_name
from jointsense.core.errors import InputError
from jointsense.report.digest import Digest
from jointsense.report.labels import pose_words
from jointsense.report.omissions import omissions
from jointsense.report.results import MethodInfo, StudyResults, TrialResult
from jointsense.report.verdicts import FAILED, Verdict, judge, slip_place
from jointsense.validation import contrasts, statistics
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


@dataclass(frozen=True)
class Summary:
    """Each of TABLES, empty where there is nothing to put in it, and each solution's verdict.

    Attributes:
        verdicts: For each trial, in the study's order, by method.
    """

    tables: Mapping[str, pd.DataFrame]
    verdicts: list[dict[str, Verdict]]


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
        tables["orientation_change"] = contrasts.orientation_change(tables["fusion_error"])
    if results.has_reference:
        tables.update(_against_markers(results, tables["exclusions"]))
    omitted = omissions(results, tables)
    if len(tables["placement"]):
        from jointsense.validation.placement_model import placement_model_table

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
        "ranking": contrasts.ranking(per_trial, whole_leg),
        "weights": contrasts.weighting(per_minute, weighting_pairs(results), exclusions),
    }
    methods = {method.name: method for method in results.methods}
    for table in tables.values():
        names = table.get("method", table.get("equal_method"))
        if names is not None:
            table["fusion"] = names.map({name: method.fusion for name, method in methods.items()})
            table["pose"] = names.map({name: method.pose for name, method in methods.items()})
    return tables


def weighting_pairs(results: StudyResults) -> list[tuple[str, str]]:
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


def _runs(results: StudyResults) -> Iterator[tuple[dict[str, str], Digest]]:
    for method in results.methods:
        for trial in results.trials:
            if method.name in trial.digests:
                yield _keys(trial, method), trial.digests[method.name]


def _keys(trial: TrialResult, method: MethodInfo) -> dict[str, str]:
    return dict(zip(RUN, (trial.condition, method.name, trial.subject, trial.trial), strict=True))


def _stacked(results: StudyResults, name: str) -> pd.DataFrame:
    """Return one table of every trial and method, with the columns that tell them apart."""
    parts = [(keys, d.tables[name]) for keys, d in _runs(results) if name in d.tables]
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
    if method in trial.digests:
        return judge(trial.digests[method], trial.reference_error)
    return Verdict(FAILED, (trial.errors.get(method, "There is no result."),))


def _trial_row(trial: TrialResult, method: MethodInfo, verdict: Verdict) -> dict[str, Any]:
    digest = trial.digests.get(method.name) or Digest(np.nan, {}, {}, {})
    leg_deg = np.array([])
    if agreement := digest.tables.get("agreement"):
        is_leg = [without_side(name) in LEG_ANGLES for name in agreement["coordinate"]]
        leg_deg = agreement["rms_deg"][is_leg]
    strides = digest.tables.get("strides", {"straight": np.array([])})
    return {
        **_keys(trial, method),
        "verdict": verdict.level,
        "duration_s": digest.duration_s,
        "leg_rms_deg": leg_deg.mean() if len(leg_deg) else np.nan,
        "leg_angles": len(leg_deg),
        "pose": pose_words(method, digest),
        "lag_s": digest.sync.get("lag_s", np.nan),
        "straight_strides": int(strides["straight"].sum()),
        "excluded": " ".join(digest.excluded),
        "reasons": " ".join(verdict.reasons),
    }


def _exclusions(results: StudyResults) -> pd.DataFrame:
    rows = []
    for keys, digest in _runs(results):
        found = digest.record.get("screening", [])
        for sensor in digest.excluded:
            rules = [each for each in found if body_name(each["sensor"]) == sensor] or [{}]
            rows += [{**rule, **keys, "sensor": sensor} for rule in rules]
    return pd.DataFrame(rows, columns=[*RUN, *_EXCLUSION])


def _slips(results: StudyResults) -> pd.DataFrame:
    rows = [
        {**keys, "where": slip_place(slip), "time_s": slip["time_s"]}
        for keys, digest in _runs(results)
        for slip in digest.record.get("slips", [])
    ]
    return pd.DataFrame(rows, columns=[*RUN, "where", "time_s"])
