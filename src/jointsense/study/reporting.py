"""Write the report: of a whole study, with its tables and figures, or of one solution."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from jointsense.core.data import Motion
from jointsense.formats.outputs import atomic_path, checksums, read_json, write_json, write_text
from jointsense.model.skeleton import Skeleton
from jointsense.report.page import render_page
from jointsense.report.results import MethodInfo, StudyResults, TrialResult
from jointsense.report.stick import stick_figure
from jointsense.report.summary import Summary, summarise_results
from jointsense.study.assessing import assess
from jointsense.study.comparing import Solution
from jointsense.study.records import record_path
from jointsense.study.summarising import write_summary
from jointsense.validation.tables import MINUTE_S

if TYPE_CHECKING:
    from jointsense.report.figures.canvas import Picture

_CAPTIONS = "captions.json"
_LONGEST_NAME_PART = 40


def write_report(results: StudyResults, page: Path, tables: Path, figures: Path) -> Summary:
    """Write a study's tables and figures into their folders, and then its page."""
    from jointsense.report.figures.gallery import draw_figures

    results = results.as_solved()
    summary = summarise_results(results)
    write_summary(summary, tables)
    pictures = draw_figures(results, summary)
    named = dict(zip(_file_stems([picture.name for picture in pictures]), pictures, strict=True))
    _write_figures(named, figures)
    write_text(page, render_page(results, summary, list(named.items())))
    return summary


def _write_figures(pictures: Mapping[str, "Picture"], folder: Path) -> None:
    """Write the figures and their captions, and delete only those that an earlier run wrote."""
    index = folder / _CAPTIONS
    stale = set(read_json(index)) - set(pictures) if index.is_file() else set()
    for path in [*folder.glob("*.svg"), *folder.glob("*.png")]:
        if path.stem in stale:
            path.unlink()
    write_json(index, {stem: picture.caption for stem, picture in pictures.items()})
    for stem, picture in pictures.items():
        for suffix, content in ((".svg", picture.svg), (".png", picture.png)):
            with atomic_path(folder / f"{stem}{suffix}") as temporary:
                temporary.write_bytes(content)


def write_trial_page(
    page: Path, motion_path: Path, motion: Motion, skeleton: Skeleton, inputs: Iterable[Path]
) -> None:
    """Write the quality report of one solution whose files have been written."""
    solution = Solution(motion_path, motion, read_json(record_path(motion_path)))
    digest, traces = assess(solution)
    settings = solution.record["settings"]
    method = MethodInfo(
        settings["fusion"], settings["fusion"], settings["pose"], settings["weights"]
    )
    trial = TrialResult(
        subject="",
        trial=Path(settings["source"]).name,
        condition="",
        digests={method.name: digest},
        load_traces=lambda _: traces,
        load_stick=partial(stick_figure, skeleton),
        checksums=checksums(inputs),
    )
    results = StudyResults(solution.path.name, [trial], [method], MINUTE_S, settings=settings)
    results = results.as_solved()
    write_text(page, render_page(results, summarise_results(results)))


def _file_stems(names: Sequence[tuple[str, ...]]) -> Iterator[str]:
    """Yield a name for each figure that any file system takes, and that no other has."""
    taken: set[str] = set()
    for parts in names:
        safe = (re.sub(r"[^\w-]+", "-", part).strip("-")[:_LONGEST_NAME_PART] for part in parts)
        stem = first = "_".join(part for part in safe if part)
        copies = 1
        while stem.casefold() in taken:
            copies += 1
            stem = f"{first}_{copies}"
        taken.add(stem.casefold())
        yield stem
