"""Write the report: one HTML page that needs no network and, for a study, tables and figures."""

import base64
import platform
from collections import Counter
from collections.abc import Collection, Mapping
from functools import partial
from importlib import metadata, resources
from pathlib import Path
from typing import TYPE_CHECKING

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from jointsense.core.messages import progress
from jointsense.core.package import __version__
from jointsense.formats.outputs import atomic_paths, json_text, write_csv, write_text
from jointsense.model.skeleton import Skeleton
from jointsense.report import labels, page_tables, prose
from jointsense.report.assessment import SHORT_TRIAL_S, assess
from jointsense.report.stick import stick_figure
from jointsense.report.study_results import MethodInfo, StudyResults, TrialResult
from jointsense.report.summary import Summary, summarise_results
from jointsense.report.verdicts import VERDICTS
from jointsense.report.viewer import viewer_data
from jointsense.validation.agreement import MINUTE_S
from jointsense.validation.result_files import StoredMotion
from jointsense.validation.statistics import STATISTICS

if TYPE_CHECKING:
    from jointsense.report.canvas import Picture

PAGE_BUDGET_BYTES = 22e6
"""For the figures and the traces. With the rest, a page stays under 25 MB, which e-mail takes."""
_SCRIPTS = ("unpack.js", "plots.js", "stick.js", "details.js", "viewer.js")
_LIBRARIES = ("numpy", "scipy", "pandas", "matplotlib")


def write_report(results: StudyResults, page: Path, tables: Path, figures: Path) -> Summary:
    """Write a study's tables and figures into their folders, and then its page."""
    from jointsense.report.gallery import write_figures

    results = results.as_solved()
    summary = summarise_results(results)
    with atomic_paths(*(tables / f"{name}.csv" for name in summary.tables)) as paths:
        for path, table in zip(paths, summary.tables.values(), strict=True):
            write_csv(path, {name: table[name].tolist() for name in table})
    pictures = write_figures(results, summary, figures)
    write_text(page, render_page(results, summary, pictures.items()))
    return summary


def write_trial_page(
    page: Path, stored: StoredMotion, skeleton: Skeleton, checksums: Mapping[str, str]
) -> None:
    """Write the quality report of one solution whose files have been written.

    Args:
        checksums: SHA-256 by input file.
    """
    assessment, traces = assess(stored)
    settings = stored.record.settings
    fusion = settings.fusion or "unknown"
    method = MethodInfo(fusion, fusion, settings.pose or "neutral", settings.weights or {})
    trial = TrialResult(
        subject="",
        trial=Path(settings.source or stored.path).name,
        condition="",
        assessments={method.name: assessment},
        load_traces=lambda _: traces,
        load_stick=partial(stick_figure, skeleton),
        checksums=checksums,
    )
    shown = stored.record.to_json()["settings"]
    asked = StudyResults(stored.path.name, [trial], [method], MINUTE_S, settings=shown)
    results = asked.as_solved()
    write_text(page, render_page(results, summarise_results(results)))


def render_page(
    results: StudyResults, summary: Summary, pictures: Collection[tuple[str, "Picture"]] = ()
) -> str:
    """Return the page. Each picture comes with the name of its file."""
    environment = Environment(
        loader=PackageLoader("jointsense.report", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": labels.number, "clock": labels.clock}
    environment.globals |= {"counted": labels.counted, "pose_words": labels.pose_words}
    headline, details = page_tables.angle_tables(results, summary)
    leading = summary.rows("trials", results.lead).itertuples()
    embedded = [(name, p, base64.b64encode(p.svg).decode()) for name, p in pictures if p.in_page]
    room_bytes = max(
        PAGE_BUDGET_BYTES - sum(len(svg) for *_, svg in embedded), PAGE_BUDGET_BYTES / 4
    )
    return environment.get_template("page.html").render(
        results=results,
        rows=list(zip(results.trials, summary.verdicts, leading, strict=True)),
        tally=Counter(by_method[results.lead.name].rating for by_method in summary.verdicts),
        limits=VERDICTS,
        no_drift=STATISTICS.no_drift_deg_per_min,
        paper=labels.PAPER,
        cards=prose.headline_cards(results, summary),
        headline=headline,
        details=details,
        rankings=page_tables.ranking_tables(results, summary),
        sensors=page_tables.sensor_tables(summary),
        omissions=list(summary.tables["not_computed"].itertuples()),
        pictures=embedded,
        viewer=_viewer(results, summary, room_bytes),
        versions=_versions(results),
        settings=json_text(results.settings),
        checksums={k: v for trial in results.trials for k, v in trial.checksums.items()},
        paragraph=prose.methods_paragraph(results, summary),
        style=_asset("page.css"),
        scripts=[_asset(name) for name in _SCRIPTS],
    )


def _asset(name: str) -> Markup:
    return Markup((resources.files("jointsense.report") / "assets" / name).read_text("utf-8"))


def _viewer(results: StudyResults, summary: Summary, room_bytes: float) -> list[dict[str, str]]:
    # A short trial is sampled more finely, so each counts as no shorter than the longest such.
    sizes = [
        sum(max(assessment.duration_s, SHORT_TRIAL_S) for assessment in trial.assessments.values())
        for trial in results.trials
    ]
    per_second = room_bytes / max(sum(sizes), 1.0)
    work = list(zip(results.trials, summary.verdicts, sizes, strict=True))
    return [
        viewer_data(results, trial, by_method, size * per_second)
        for trial, by_method, size in progress(work, "Packing traces")
    ]


def _versions(results: StudyResults) -> dict[str, str]:
    """Return every version that had a hand in the results; a study may have seen several."""
    found = [("jointsense", __version__), ("python", platform.python_version())]
    found += [pair for each in results.assessments for pair in each.record.versions.items()]
    found += [(name, metadata.version(name)) for name in _LIBRARIES]
    versions: dict[str, dict[str, None]] = {}
    for name, version in found:
        versions.setdefault(name.lower(), {})[str(version)] = None
    return {name: ", ".join(each) for name, each in versions.items()}
