"""The report as one HTML file that needs no network."""

import base64
import platform
from collections import Counter
from collections.abc import Sequence
from importlib import metadata, resources
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from jointsense.core.messages import progress
from jointsense.core.package import __version__
from jointsense.formats.atomic import json_text
from jointsense.report import labels, page_tables, prose, verdicts
from jointsense.report.paper import PAPER
from jointsense.report.results import StudyResults
from jointsense.report.summary import Summary
from jointsense.report.viewer_data import viewer_data
from jointsense.validation.statistics import NO_DRIFT_DEG_PER_MIN

if TYPE_CHECKING:
    from jointsense.report.figures.canvas import Picture

PAGE_BUDGET_BYTES = 22e6
"""For the figures and the traces. With the rest, a page stays under 25 MB, which e-mail takes."""
_SCRIPTS = ("unpack.js", "plots.js", "stick.js", "details.js", "viewer.js")
_LIBRARIES = ("numpy", "scipy", "pandas", "matplotlib")


def render_page(
    results: StudyResults, summary: Summary, pictures: Sequence[tuple[str, "Picture"]] = ()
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
    trials = summary.tables["trials"]
    leading = trials[trials.method == results.lead.name].itertuples()
    embedded = [(name, p, base64.b64encode(p.svg).decode()) for name, p in pictures if p.in_page]
    room_bytes = max(
        PAGE_BUDGET_BYTES - sum(len(svg) for *_, svg in embedded), PAGE_BUDGET_BYTES / 4
    )
    return environment.get_template("page.html").render(
        results=results,
        rows=list(zip(results.trials, summary.verdicts, leading, strict=True)),
        tally=Counter(by_method[results.lead.name].level for by_method in summary.verdicts),
        limits=verdicts,
        no_drift=NO_DRIFT_DEG_PER_MIN,
        paper=PAPER,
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
    # A short trial is sampled more finely, so each counts as at least two minutes.
    sizes = [sum(max(d.duration_s, 120.0) for d in t.digests.values()) for t in results.trials]
    per_second = room_bytes / max(sum(sizes), 1.0)
    work = list(zip(results.trials, summary.verdicts, sizes, strict=True))
    return [
        viewer_data(results, trial, by_method, size * per_second)
        for trial, by_method, size in progress(work, "Packing traces")
    ]


def _versions(results: StudyResults) -> dict[str, str]:
    """Return every version that had a hand in the results; a study may have seen several."""
    found: list[tuple[str, Any]] = [
        ("jointsense", __version__),
        ("python", platform.python_version()),
    ]
    for trial in results.trials:
        for digest in trial.digests.values():
            found += digest.record.get("versions", {}).items()
    found += [(name, metadata.version(name)) for name in _LIBRARIES]
    versions: dict[str, dict[str, None]] = {}
    for name, version in found:
        versions.setdefault(name.lower(), {})[str(version)] = None
    return {name: ", ".join(each) for name, each in versions.items()}
