"""The summary's tables, as the text of the page's."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import Any

import pandas as pd

from jointsense.report.labels import (
    NO_VALUE,
    PAPER_DRIFT,
    PAPER_R,
    PAPER_RMS,
    angle_label,
    counted,
    in_order,
    number,
    pose_words,
)
from jointsense.report.study_results import StudyResults
from jointsense.report.summary import Summary
from jointsense.validation.statistics import GROUP

_MOST_ROWS = 500
Column = tuple[str, Callable[[Any], str]]


@dataclass(frozen=True)
class PageTable:
    """A table of text. `from_paper` says for each column whether the figures are the paper's."""

    caption: str
    headings: list[str]
    from_paper: list[bool]
    rows: list[list[str]]
    method: str = ""


def _with_sd(mean: float, sd: float, decimals: int = 1) -> str:
    return number(mean, decimals) + ("" if pd.isna(sd) else f" ({number(sd, decimals)})")


def _span(low: float, high: float, decimals: int = 1) -> str:
    return NO_VALUE if pd.isna(low) else f"{number(low, decimals)} to {number(high, decimals)}"


def _p(value: float) -> str:
    return "< 0.001" if value < 0.001 else number(value, 3)


def _table(caption: str, data: pd.DataFrame, columns: list[Column], method: str = "") -> PageTable:
    rows = [[cell(row) for _, cell in columns] for row in data.head(_MOST_ROWS).itertuples()]
    if len(data) > _MOST_ROWS:
        caption += f" The first {_MOST_ROWS} of {len(data):,} rows; the CSV has them all."
    from_paper = [column in (_PAPER_RMS, _PAPER_R, _PAPER_DRIFT) for column in columns]
    return PageTable(caption, [heading for heading, _ in columns], from_paper, rows, method)


_ANGLE: Column = ("Angle", lambda row: angle_label(row.angle))
_TRIAL: list[Column] = [
    ("Subject", lambda row: row.subject),
    ("Trial", lambda row: row.trial),
    ("Method", lambda row: row.method),
]
_PAPER_RMS: Column = ("Paper's RMS, °", lambda row: PAPER_RMS.get(row.angle, NO_VALUE))
_PAPER_R: Column = (
    "Paper's r, walking",
    lambda row: _with_sd(*PAPER_R[row.angle], 2) if row.angle in PAPER_R else NO_VALUE,
)
_PAPER_DRIFT: Column = (
    "Paper's drift",
    lambda row: PAPER_DRIFT if row.angle in PAPER_R else NO_VALUE,
)
_HEADLINE: list[Column] = [
    _ANGLE,
    ("Median RMS, ° (IQR)", lambda row: _with_sd(row.median_deg, row.iqr_deg)),
    _PAPER_RMS,
    ("r, mean (SD)", lambda row: _with_sd(row.r_mean, row.r_sd, 2)),
    _PAPER_R,
    ("Drift, °/min", lambda row: number(row.slope_deg_per_min, 2, signed=True)),
    ("95% CI", lambda row: _span(row.ci95_low, row.ci95_high, 2)),
    ("Conclusion", lambda row: row.finding),
    _PAPER_DRIFT,
]
_AGREEMENT: list[Column] = [
    _ANGLE,
    ("Absolute RMS, ° (SD)", lambda row: _with_sd(row.rms_mean_deg, row.rms_sd_deg)),
    (
        "Zero-mean RMS, ° (SD)",
        lambda row: _with_sd(row.zero_mean_rms_mean_deg, row.zero_mean_rms_sd_deg),
    ),
    ("Bias, °", lambda row: number(row.bias_deg, signed=True)),
    ("Limits of agreement, °", lambda row: _span(row.lower_limit_deg, row.upper_limit_deg)),
    ("Change in r (SD)", lambda row: _with_sd(row.r_change_mean, row.r_change_sd, 3)),
    ("Change in RMS, median °", lambda row: number(row.median_deg_rms_change, signed=True)),
    ("Drift R²", lambda row: number(row.r2, 2)),
    ("Shapiro–Wilk p", lambda row: _p(row.shapiro_p)),
    ("Outliers", lambda row: f"{row.outliers} of {row.n}"),
]
_EXCLUSIONS: list[Column] = [
    *_TRIAL,
    ("Sensor", lambda row: row.sensor),
    ("Rule", lambda row: NO_VALUE if pd.isna(row.rule) else row.rule),
    ("Value, °", lambda row: number(row.value_deg)),
    ("Threshold, °", lambda row: number(row.threshold_deg, 0)),
]
_SLIPS: list[Column] = [
    *_TRIAL,
    ("Sensor", lambda row: row.where),
    ("Time, s", lambda row: number(row.time_s)),
]
_FUSION_ERRORS: list[Column] = [
    ("Condition", lambda row: row.condition),
    ("Sensor", lambda row: row.sensor),
    ("Fusion error, °", lambda row: number(row.rms_deg)),
    ("Tilt error, °", lambda row: number(row.inclination_rms_deg)),
    ("θ, °", lambda row: number(row.theta_rms_deg)),
]
_PLACEMENT: list[Column] = [
    ("Term", lambda row: row.term),
    ("Estimate", lambda row: number(row.estimate, 3)),
    ("Standard error", lambda row: number(row.standard_error, 3)),
    ("p", lambda row: _p(row.p)),
]


def angle_tables(
    results: StudyResults, summary: Summary
) -> tuple[list[PageTable], list[PageTable]]:
    """Return, for each condition and method, the headline table and the table of details."""
    joined = summary.tables["rms"]
    if joined.empty:
        return [], []
    for name in ("correlation", "drift", "agreement", "rms_change"):
        joined = joined.merge(summary.tables[name], "left", on=GROUP, suffixes=("", f"_{name}"))
    headline, details = [], []
    for condition, method in product(results.conditions, results.methods):
        rows = joined[(joined.condition == condition) & (joined.method == method.name)]
        if len(rows):
            rows = rows.set_index("angle").loc[in_order(rows.angle)].copy().reset_index()
            which = " · ".join(part for part in (condition, method.name) if part)
            caption = f"{which} ({pose_words(method)}), {counted(rows.subjects.max(), 'subject')}."
            headline.append(_table(caption, rows, _HEADLINE, method.name))
            details.append(_table(caption, rows, _AGREEMENT, method.name))
    return headline, details


def ranking_tables(results: StudyResults, summary: Summary) -> list[PageTable]:
    poses = {method.name: pose_words(method) for method in results.methods}
    columns: list[Column] = [
        ("Method", lambda row: row.method),
        ("Rank", lambda row: number(row.rank, 0)),
        ("Absolute RMS, °", lambda row: number(row.rms_deg, 2)),
        ("Zero-mean RMS, °", lambda row: number(row.zero_mean_rms_deg, 2)),
        ("r", lambda row: number(row.r, 3)),
        ("Angles left out", lambda row: str(row.left_out)),
        ("Pose", lambda row: poses[row.method]),
    ]
    ranking = summary.tables["ranking"]
    groups = ranking.groupby(["condition", "scope"], sort=False) if len(ranking) else ()
    return [
        _table(f"{condition}: {scope}.".removeprefix(": "), rows, columns)
        for (condition, scope), rows in groups
        if len(rows) > 1
    ]


def sensor_tables(summary: Summary) -> list[PageTable]:
    """Return those tables of exclusions, slips, placement and fusion error that have rows."""
    placement = (
        "Knee error against the sensors' placement, after McGrath et al. 2018: a mixed model of "
        "zero-mean RMS in degrees."
    )
    tables = [
        _table("Sensors excluded by screening.", summary.tables["exclusions"], _EXCLUSIONS),
        _table("Sensors that slipped.", summary.tables["slips"], _SLIPS),
        _table(placement, summary.tables["placement_model"], _PLACEMENT),
    ]
    for method, rows in summary.tables["fusion_error"].groupby("method", sort=False):
        values = ["rms_deg", "inclination_rms_deg", "theta_rms_deg"]
        medians = rows.groupby(["condition", "sensor"], sort=False)[values].median().reset_index()
        caption = (
            f"Sensor fusion error against the marker plates ({method}): median RMS, with each "
            "sensor's mounting and starting heading removed."
        )
        tables.append(_table(caption, medians, _FUSION_ERRORS, method))
    return [table for table in tables if table.rows]
