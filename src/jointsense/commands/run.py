"""Run a study's workflow, with one progress bar and a short summary."""

import csv
import io
import logging
import re
import subprocess
import sys
from argparse import REMAINDER, ArgumentParser
from collections import Counter, deque
from collections.abc import Sequence
from contextlib import redirect_stderr
from itertools import pairwise
from pathlib import Path
from statistics import fmean
from typing import Any

from jointsense.commands import flags
from jointsense.core.messages import LOGGER, inform
from jointsense.core.package import shipped
from jointsense.study import layout
from jointsense.study.description import Overrides

_CORE_FLAGS = re.compile(r"--(cores|jobs|profile|executor)\b|-[cje]")
_COMMAND_FLAGS = ("-p", "--printshellcmds")
_PLANNED = re.compile(r"^Job stats:.*^total +(\d+)", re.MULTILINE | re.DOTALL)
_DONE = re.compile(r"(\d+) of (\d+) steps \(")
_PREAMBLE_END = "Building DAG of jobs..."
_UP_TO_DATE = "Nothing to be done"
_BAR = "{desc}: {percentage:3.0f}%|{bar}| {n_fmt}/{total_fmt} steps [{elapsed}]"
_LAST_LINES = 15
_DEFAULT_JOBS_PER_S = (100, 1)


def run(folder: str | Path, snakemake_arguments: Sequence[str] = ()) -> int:
    """Bring a study's results up to date, and return 0 if every job succeeded.

    A trial that fails stops no other; the report lists it with its error.

    Args:
        snakemake_arguments: Passed on to Snakemake. Every core is used unless they say otherwise.
            `--verbose` shows Snakemake's own output in place of the progress bar.

    Raises:
        InputError: If the config or the trial sheet is wrong.
    """
    from jointsense.study.config import in_study, load_study

    with in_study(folder, _split_overrides(snakemake_arguments)[0]) as overrides:
        load_study(overrides)
    command = [sys.executable, "-m", "jointsense", "run", str(Path(folder).resolve())]
    return subprocess.run([*command, *snakemake_arguments], check=False).returncode


def run_in_this_process(
    folder: str | Path,
    snakemake_arguments: Sequence[str] = (),
    verbose: bool = False,
    print_report: bool = False,
) -> int:
    """As `run`, for the command line, where killing the process must end the run.

    Snakemake keeps state in its modules, so a process can do this only once.

    Args:
        print_report: If all went well, the report's path goes to stdout, for scripts.
    """
    from jointsense.study.config import in_study, load_study

    overrides, words = _split_overrides(snakemake_arguments)
    if "--verbose" in words and not verbose:
        # A second one is Snakemake's own, which is for debugging it.
        words.remove("--verbose")
        verbose = True
    with in_study(folder, overrides) as overrides:
        study = load_study(overrides)
        inform(f"Planning {len(study.trials)} trial(s) with {len(study.config.methods)} method(s).")
        words, before = [*words, *overrides.flags()], _written_at(layout.REPORT)
        if verbose or any(word in _COMMAND_FLAGS for word in words):
            status = _snakemake(words)
        else:
            status = _with_progress_bar(words)
        if is_new := _written_at(layout.REPORT) not in (None, before):
            inform(_summary())
        if status == 0 and print_report:
            inform("Open the report in a browser:")
            print(layout.REPORT.resolve())
        elif is_new or (status == 0 and layout.REPORT.exists()):
            inform(f"Report: {layout.REPORT.resolve()}")
    return status


def _split_overrides(words: Sequence[str]) -> tuple[Overrides, list[str]]:
    parser = ArgumentParser("jointsense run", add_help=False, allow_abbrev=False)
    flags.add_overrides(parser)
    spelt = ["--configfile" if word == "--configfiles" else word for word in words]
    parsed, others = parser.parse_known_args(["--config" if w == "-C" else w for w in spelt])
    return flags.keywords(vars(parsed))["overrides"], others


def _snakemake(given: Sequence[str]) -> int:
    from snakemake.cli import args_to_api, parse_args
    from snakemake.exceptions import print_exception

    # `--profile slurm` means the profile that ships with jointsense.
    slurm = shipped("workflow") / "profiles" / "slurm"
    words = [
        str(slurm) if pair == ("--profile", "slurm") else pair[1] for pair in pairwise(["", *given])
    ]
    words = [f"--profile={slurm}" if word == "--profile=slurm" else word for word in words]
    cores = [] if any(map(_CORE_FLAGS.match, words)) else ["--cores", "all"]
    try:
        parser, parsed = parse_args([*cores, "--snakefile", str(shipped("Snakefile")), *words])
        # Under a limit on jobs per second, each job that ends leaves a timer ticking: in a study of
        # 500 jobs they take half a core. So only a limit that the user asks for is kept.
        limit = parsed.max_jobs_per_timespan
        if (limit.max_jobs, limit.timespan) == _DEFAULT_JOBS_PER_S:
            parsed.max_jobs_per_timespan = None
        return 0 if args_to_api(parsed, parser) else 1
    except SystemExit as end:
        return int(end.code or 0)
    except Exception as error:
        print_exception(error)
        return 1


class _Transcript(io.TextIOBase):
    """Stands in for Snakemake's stderr: it moves a bar, and keeps the errors and the last words."""

    def __init__(self) -> None:
        self.terminal = sys.stderr
        self.bar: Any = None
        self.failures: list[str] = []
        self.last: deque[str] = deque(maxlen=1000)

    def write(self, text: str) -> int:
        if text.startswith(layout.ERROR_PREFIX):
            self.failures.append(text.rstrip())
        elif self.bar is None and (planned := _PLANNED.search(text)):
            from tqdm import tqdm

            self.bar = tqdm(
                desc="Running",
                total=int(planned[1]),
                file=self.terminal,
                bar_format=_BAR,
                miniters=1,
                mininterval=0.2 if self.terminal.isatty() else 30.0,
                disable=not LOGGER.isEnabledFor(logging.INFO),
            )
        elif self.bar is not None and (done := _DONE.match(text)):
            self.bar.total = int(done[2])
            self.bar.update(int(done[1]) - self.bar.n)
        elif not text.startswith("Using "):
            self.last.append(text)
        return len(text)


def _with_progress_bar(words: Sequence[str]) -> int:
    transcript = _Transcript()
    try:
        with redirect_stderr(transcript):
            status = _snakemake(words)
    finally:
        if transcript.bar is not None:
            transcript.bar.close()
    said, lines = "".join(transcript.last).rpartition(_PREAMBLE_END)[2].strip(), transcript.failures
    if transcript.bar is None and _UP_TO_DATE in said:
        inform(f"{_UP_TO_DATE}: every result is up to date.")
    elif transcript.bar is None and not lines:
        # No job ran, so Snakemake was asked for something else, or refused.
        lines = said.splitlines()
    elif status != 0 and not lines:
        lines = [
            *said.splitlines()[-_LAST_LINES:],
            f"Snakemake's log is in {layout.RUN_LOGS.resolve()}.",
        ]
    for line in lines:
        print(line, file=sys.stderr)
    return status


def _written_at(path: Path) -> int | None:
    return path.stat().st_mtime_ns if path.exists() else None


def _summary() -> str:
    """Return a line for each method: its trials' verdicts, and how far it is from the markers."""
    by_method: dict[str, list[dict[str, str]]] = {}
    with (layout.SUMMARY / "trials.csv").open(encoding="utf-8-sig", newline="") as file:
        for row in csv.DictReader(file):
            by_method.setdefault(row["method"], []).append(row)
    lines = ["Verdicts on the trials, and the leg angles' mean RMS difference from the markers':"]
    for method, rows in by_method.items():
        tally = Counter(row["verdict"] for row in rows).most_common()
        verdicts = ", ".join(f"{count} {verdict}" for verdict, count in tally)
        rms_deg = [float(row["leg_rms_deg"]) for row in rows if row["leg_rms_deg"]]
        difference = f"{fmean(rms_deg):.1f}°" if rms_deg else "not compared"
        lines.append(f"  {method:<{max(map(len, by_method))}}  {verdicts:<26}  {difference}")
    return "\n".join(lines)


def add_arguments(parser: ArgumentParser) -> None:
    parser.set_defaults(command=run_in_this_process)
    parser.add_argument("folder", type=Path, help="A study's folder.")
    meaning = "Arguments for Snakemake, such as --cores 4, --dry-run, --config or --profile slurm."
    parser.add_argument("snakemake_arguments", nargs=REMAINDER, help=meaning)
    add_verbose(parser)


def add_verbose(parser: ArgumentParser) -> None:
    meaning = "Show Snakemake's own output in place of the progress bar."
    parser.add_argument("--verbose", action="store_true", help=meaning)
