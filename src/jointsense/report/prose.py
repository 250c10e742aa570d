"""The page's sentences: the headline, and a methods paragraph to adapt."""

from collections.abc import Mapping

import pandas as pd

from jointsense.core.package import __version__
from jointsense.report.labels import PAPER, PAPER_DRIFT, PAPER_R, counted, number, pose_words
from jointsense.report.study_results import EITHER, MethodInfo, StudyResults
from jointsense.report.summary import Summary
from jointsense.validation.statistics import STATISTICS

_FUSIONS = {
    "vendor": "the sensors' on-board filter",
    "madgwick": "the complementary filter of Madgwick et al. (2011)",
    "mahony": "the complementary filter of Mahony et al. (2008)",
    "vqf": "the VQF filter (Laidig and Seel 2023)",
    "linked": "a smoother that links the headings of neighbouring sensors through their joint",
}
_CALIBRATIONS = {
    "standing": "a standing calibration",
    "motion": "a standing calibration refined by the trial's own motion",
}
_SCREENINGS = {
    "paper": f"pre-screening as in {PAPER}",
    "continuous": "continuous screening, which lowered a sensor's weight while it was unreliable",
    "none": "no screening",
}
_TWO_SENSOR = {
    "seel": "Seel et al. (2014)",
    "seel-6d": "Seel et al. (2014), with no magnetometer",
    "pca": "McGrath et al. (2018)",
    "yi": "Yi et al. (2019)",
    "gyro": "Allseits et al. (2018)",
}


def headline_cards(results: StudyResults, summary: Summary) -> list[tuple[str, str, str]]:
    """Return the leading method's figures over all conditions: what, ours, and the paper's."""

    def own(name: str) -> pd.DataFrame:
        rows = summary.rows(name, results.lead)
        return rows[rows.angle.isin(list(PAPER_R))] if len(rows) else rows

    def span(values: pd.Series, decimals: int, unit: str = "") -> str:
        ends = dict.fromkeys(number(value, decimals) for value in (values.min(), values.max()))
        return " to ".join(ends) + unit if values.notna().any() else "not computed"

    rms = own("rms")
    if rms.empty:
        return []
    is_rotation = rms.angle == "hip_rotation"
    return [
        ("Median RMS, except hip rotation", span(rms.median_deg[~is_rotation], 1, "°"), "3 to 6°"),
        ("Median RMS, hip rotation", span(rms.median_deg[is_rotation], 1, "°"), "12°"),
        ("Correlation r", span(own("correlation").r_mean, 2), "0.60 to 0.87"),
        ("Drift", span(own("drift").slope_deg_per_min, 2, "°/min"), f"{PAPER_DRIFT}°/min"),
    ]


def methods_paragraph(results: StudyResults, summary: Summary) -> str:
    """Describe what was done, and nothing that was not."""
    trials = [trial for trial in results.trials if trial.assessments]
    methods = [method for method in results.methods if results.assessed(method)]
    if not methods:
        return "No trial gave a result, so there is nothing to describe."
    subjects = len({trial.subject for trial in trials})
    kind = "simulated inertial sensor data" if results.simulated else "inertial sensors"
    versions = {each.record.versions.get("jointsense", __version__) for each in results.assessments}
    sentences = [
        f"Joint angles were estimated from {kind} in {counted(len(trials), 'trial')} of "
        f"{counted(subjects, 'subject')} with jointsense {' and '.join(sorted(versions))}.",
        *(_method_sentence(method) for method in methods),
    ]
    if any(not method.two_sensor for method in methods):
        sentences.append(
            "Inverse kinematics on an OpenSim model minimised the weighted sum of the squared "
            f"angles between measured and model sensor orientations, after {PAPER}."
        )
    if len(exclusions := summary.tables["exclusions"]):
        lost = len(exclusions.drop_duplicates(["subject", "trial"]))
        sentences.append(
            f"In {counted(lost, 'trial')}, at least one method's screening excluded a sensor; "
            "joint angles that depended on that sensor alone were left out."
        )
    if results.has_reference:
        sentences += _validation_sentences(results, summary)
    return " ".join(sentences)


def _method_sentence(method: MethodInfo) -> str:
    if method.two_sensor:
        source = _TWO_SENSOR.get(method.fusion, f"the {method.fusion} filter")
        return (
            f"Method “{method.name}” used two sensors for each joint and no model, after {source} "
            f"({pose_words(method)})."
        )
    fusion = _in_words(method.fusion, _FUSIONS)
    calibration = _in_words(method.calibration, _CALIBRATIONS)
    lighter = ", ".join(
        f"{body} {weight:g}" for body, weight in method.weights.items() if weight != 1
    )
    weights = f"sensor weights of 1 except {lighter}" if lighter else "equal sensor weights"
    return (
        f"Method “{method.name}” took the sensors' orientations from {fusion}. It used "
        f"{calibration} ({pose_words(method)}); {weights}; and "
        f"{_in_words(method.screening, _SCREENINGS)}."
    )


def _in_words(setting: str, words: Mapping[str, str]) -> str:
    return EITHER.join(words.get(value, value) for value in setting.split(EITHER))


def _validation_sentences(results: StudyResults, summary: Summary) -> list[str]:
    given = all(each.sync.lag_given for each in results.assessments if each.sync)
    how = "with a known lag" if given else "by cross-correlating the joint angles"
    sentences = [
        f"The reference was inverse kinematics from optical markers, synchronised {how}.",
        "Pelvic tilt and list were expressed relative to the heading. No offset was removed from "
        "the differences, except for the constant angle between the two systems' headings, and in "
        "the results called zero-mean.",
        f"RMS differences were computed for each {results.bin_word} and summarised by median and "
        "interquartile range, with left and right pooled; Pearson correlations and Bland–Altman "
        "limits were computed over whole trials.",
    ]
    if summary.tables["drift"].slope_deg_per_min.notna().any():
        sentences.append("Drift was the slope of each subject's RMS difference over time.")
    if summary.tables["drift"].ci95_low.notna().any():
        sentences.append(
            "It was taken to be absent where the 95% confidence interval of the mean slope lay "
            f"within ±{STATISTICS.no_drift_deg_per_min:g}°/min."
        )
    if summary.tables["trials"].straight_strides.any():
        sentences.append(
            "Gait events were the extremes of heel and toe position relative to the pelvis "
            "(Zeni et al. 2008), and cycles were averaged over straight walking only."
        )
    if len(summary.tables["fusion_error"]):
        sentences.append(
            "Sensor fusion error was the angle between each sensor and its marker plate, after "
            "fitting a constant mounting and a constant heading."
        )
    return sentences
