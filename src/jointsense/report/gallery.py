"""Which figures a study gets, with their captions, and the files that they are written to."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import pandas as pd

from jointsense.core.errors import InputError
from jointsense.formats.outputs import atomic_path, read_json, write_json
from jointsense.report import plots
from jointsense.report.assessment import Assessment
from jointsense.report.canvas import Picture, finished, house_style
from jointsense.report.labels import pose_words
from jointsense.report.study_results import MethodInfo, StudyResults
from jointsense.report.summary import Summary

MOST_TRACE_FIGURES = 24
MOST_TRIALS_IN_A_FIGURE = 200
_NO_OFFSET = "no offset removed"
_CAPTIONS = "captions.json"
_LONGEST_NAME_PART = 40


def write_figures(results: StudyResults, summary: Summary, folder: Path) -> dict[str, Picture]:
    """Write every figure for which the study has data; return them by their files' stems.

    Only those files are deleted that an earlier run wrote and that no longer apply.
    """
    with house_style():
        pictures = _by_file_stem(_pictures(results, summary))
    index = folder / _CAPTIONS
    stale = _stems_listed_in(index) - set(pictures)
    for path in [*folder.glob("*.svg"), *folder.glob("*.png")]:
        if path.stem in stale:
            path.unlink()
    write_json(index, {stem: picture.caption for stem, picture in pictures.items()})
    for stem, picture in pictures.items():
        for suffix, content in ((".svg", picture.svg), (".png", picture.png)):
            with atomic_path(folder / f"{stem}{suffix}") as temporary:
                temporary.write_bytes(content)
    return pictures


def _stems_listed_in(index: Path) -> set[str]:
    """Return the figures of the last run; none if its list is missing or damaged."""
    try:
        captions = read_json(index)
    except InputError:
        return set()
    return set(captions) if isinstance(captions, dict) else set()


def _by_file_stem(pictures: Iterable[Picture]) -> dict[str, Picture]:
    """Give each figure a name that any file system takes, and that no other has."""
    named: dict[str, Picture] = {}
    for picture in pictures:
        safe = (re.sub(r"[^\w-]+", "-", part).strip("-") for part in picture.name)
        stem = first = "_".join(part[:_LONGEST_NAME_PART] for part in safe if part)
        copies = 1
        while stem.casefold() in map(str.casefold, named):
            copies += 1
            stem = f"{first}_{copies}"
        named[stem] = picture
    return named


def _pictures(results: StudyResults, summary: Summary) -> Iterator[Picture]:
    for condition in results.conditions:
        yield from _against_time(results, summary, condition)
        yield from _from_traces(results, condition)
    yield from _all_methods(results, summary)
    yield from _single_trials(results)


def _title(results: StudyResults, *parts: str) -> str:
    return " · ".join(part for part in ("SIMULATED DATA" * results.simulated, *parts) if part)


def _about(method: MethodInfo, assessment: Assessment | None = None) -> str:
    return f"{method.name} ({pose_words(method, assessment)})"


def _all_methods(results: StudyResults, summary: Summary) -> Iterator[Picture]:
    tables, word = summary.tables, results.bin_word
    methods = {method.name: _about(method) for method in results.methods}
    title = _title(results, _NO_OFFSET)
    if len(methods) > 1 and len(tables["rms"]):
        columns = ["q1_deg", "median_deg", "q3_deg"]
        yield finished(
            plots.method_ranges(tables["rms"], columns, methods, title, "RMS difference (°)"),
            ("methods",),
            f"Each method against the markers: median and quartiles of the RMS difference in each "
            f"{word}, over all subjects and both sides.",
        )
    if len(change := tables["rms_change"]) and change.n.any():
        columns, label = ["min_deg", "median_deg", "max_deg"], "Change in RMS (°)"
        yield finished(
            plots.method_ranges(change, columns, methods, title, label),
            ("rms_change",),
            f"Change in RMS difference from the first {word} to the last: median and range.",
        )
    for condition, rows in tables["weights"].groupby("condition") if len(tables["weights"]) else ():
        equal = [method for method in results.methods if method.name in set(rows.equal_method)]
        poses = "; ".join(dict.fromkeys(map(pose_words, equal)))
        yield finished(
            plots.weighting_bars(rows, _title(results, condition, poses, _NO_OFFSET), word),
            ("weights", condition),
            f"The effect of weighting the sensors unequally ({condition}): mean and SD of the RMS "
            f"difference in the last {word}, with its change in percent. After the paper's Fig. 3.",
        )
    if len(changes := tables["orientation_change"]):
        yield finished(
            plots.theta_against_error(changes, _title(results), word),
            ("orientation_change",),
            "Whether θ, the angle between a sensor and the model, follows the sensor's true error "
            "as measured by its marker plate. Each point is the change in both over one trial "
            "with one method, averaged over the sensors. After the paper's Fig. 4.",
        )


def _against_time(results: StudyResults, summary: Summary, condition: str) -> Iterator[Picture]:
    for method in results.methods:
        per_minute = summary.rows("per_minute", method, condition)
        if per_minute.empty:
            continue
        title = _title(results, condition, _about(method), _NO_OFFSET)
        yield finished(
            plots.rms_boxes(per_minute, title),
            ("rms_by_minute", condition, method.name),
            f"RMS difference from the markers in each {results.bin_word} ({condition}), over all "
            "subjects and both sides. Boxes span the quartiles, and dots are more than 1.5 IQR "
            "beyond them. A panel marked * has its own scale. After the paper's Fig. 1.",
            method.name,
        )
        drift = summary.rows("drift_subjects", method, condition)
        if method is results.lead and drift.slope_deg_per_min.notna().any():
            yield finished(
                plots.drift_lines(per_minute, drift, title),
                ("drift", condition, method.name),
                f"Each subject's RMS difference over time ({condition}), with its regression line.",
            )


def _from_traces(results: StudyResults, condition: str) -> Iterator[Picture]:
    lead = results.lead
    trials = [(t, each) for t, each in results.assessed(lead) if t.condition == condition]
    compared = any(assessment.sync for _, assessment in trials)
    thetas, cycles = {}, []
    for trial, assessment in trials[:MOST_TRIALS_IN_A_FIGURE]:
        traces = trial.load_traces(lead.name)
        if traces.theta is not None:
            thetas[trial.label] = traces.theta
        if bool(assessment.sync) == compared and len(traces.cycles["percent"]):
            own = pd.DataFrame(traces.cycles).assign(subject=trial.subject)
            cycles.append(
                own[own.stretch == "all"] if assessment.has_one_bin(results.bin_s) else own
            )
    is_cut = len(trials) > MOST_TRIALS_IN_A_FIGURE
    first = f", its first {MOST_TRIALS_IN_A_FIGURE} trials" if is_cut else ""
    title = _title(results, condition + first, _about(lead))
    if cycles:
        labelled = f"{title} · {_NO_OFFSET}"
        yield finished(
            plots.gait_cycles(pd.concat(cycles), labelled, results.bin_word, compared),
            ("cycles", condition, lead.name),
            f"Mean cycles of straight walking ({condition}), right side, heel strike to heel "
            "strike. After the paper's Fig. 2.",
        )
    if thetas:
        yield finished(
            plots.theta_lines(thetas, title),
            ("theta", condition, lead.name),
            f"The angle θ between each sensor and the solved model ({condition}), as a moving RMS. "
            "A rising line points to drift or a slip. A panel marked * has its own scale.",
        )


def _single_trials(results: StudyResults) -> Iterator[Picture]:
    lead = results.lead
    for trial, assessment in results.assessed(lead)[:MOST_TRACE_FIGURES]:
        title = _title(results, trial.label, _about(lead, assessment), _NO_OFFSET)
        if figure := plots.angle_traces(assessment, trial.load_traces(lead.name), title):
            name = ("traces", trial.subject, trial.trial, lead.name)
            yield finished(figure, name, f"Joint angles of {trial.label}.", in_page=False)
