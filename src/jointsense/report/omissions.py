"""What a study's data did not allow to be computed, and why."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from jointsense.core.anatomy import without_side
from jointsense.report.labels import angle_label, clock, counted
from jointsense.report.paper import PAPER_R
from jointsense.report.results import StudyResults, TrialResult

Omission = tuple[str, str]
_NAMED = 4


def omissions(results: StudyResults, tables: Mapping[str, pd.DataFrame]) -> list[Omission]:
    """Return each thing that is missing from the report, with the reason."""
    found = []
    if failed := [trial for trial in results.trials if trial.errors]:
        found.append(("Results that failed", f"{_named(failed)}: the errors are in the verdicts."))
    solved = [trial for trial in results.trials if trial.digests]
    unmatched = [t for t in solved if not any(digest.sync for digest in t.digests.values())]
    if unmatched:
        which = f" for {_named(unmatched)}" if results.has_reference else ""
        why = f"There is no marker reference{which}."
        found.append(("Accuracy, correlation and drift against markers", why))
    found += _missing_angles(results)
    if results.has_reference:
        found += _statistics(results, tables)
    walking = [t for t in solved if results.lead.name in t.digests]
    if idle := [
        t for t in walking if not t.digests[results.lead.name].tables["strides"]["straight"].any()
    ]:
        why = f"No whole stride of straight walking was found in {_named(idle)}."
        needs = " Finding one takes both hip and knee flexion." * results.lead.two_sensor
        found.append(("Gait cycles", why + needs))
    return found


def _named(trials: Sequence[TrialResult]) -> str:
    more = f" and {len(trials) - _NAMED} more" if len(trials) > _NAMED else ""
    return ", ".join(trial.label for trial in trials[:_NAMED]) + more


def _missing_angles(results: StudyResults) -> Iterator[Omission]:
    for angle in PAPER_R:
        methods, excluded = [], False
        for method in results.methods:
            digests = [t.digests[method.name] for t in results.trials if method.name in t.digests]
            lost = [sum(without_side(name) == angle for name in d.left_out) for d in digests]
            sides = 1 if angle.startswith("pelvis") else 2
            if lost and min(lost) >= sides:
                methods.append(method.name)
                excluded |= any(digest.excluded for digest in digests)
        if methods:
            cause = "were excluded by screening or are missing" if excluded else "are missing"
            yield (
                angle_label(angle),
                f"In every trial, the sensors or markers that determine it {cause} "
                f"({', '.join(methods)}).",
            )


def _statistics(results: StudyResults, tables: Mapping[str, pd.DataFrame]) -> Iterator[Omission]:
    word = results.bin_word
    short = [
        trial
        for trial in results.trials
        if any(d.sync and d.tables["drift"]["bins"].max() < 2 for d in trial.digests.values())
    ]
    if short:
        yield (
            f"Drift, and changes from the first {word} to the last",
            f"Sensors and markers overlap for less than {clock(1.5 * results.bin_s)} in "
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
