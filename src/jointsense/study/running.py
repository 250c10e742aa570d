"""Run a study's workflow."""

import subprocess
import sys
from collections.abc import Sequence
from contextlib import chdir
from itertools import pairwise
from pathlib import Path

from jointsense.core.errors import BAD_INPUT_STATUS, InputError
from jointsense.core.messages import inform
from jointsense.core.package import shipped
from jointsense.study import layout
from jointsense.study.config import load_study

SLURM_PROFILE = "slurm"
_VERBOSITY_FLAGS = ("-n", "--dry", "-p", "--print", "-q", "--quiet", "--verbose")
_CORE_FLAGS = ("-c", "--cores", "-j", "--jobs", "--profile", "--executor", "-e")


def run(folder: str | Path, snakemake_arguments: Sequence[str] = ()) -> int:
    """Bring a study's results up to date, and return 0 if every job succeeded.

    A trial that fails stops no other; the report lists it with its error.

    Args:
        snakemake_arguments: Passed on to Snakemake. Every core is used unless they say otherwise.

    Raises:
        InputError: If the config or the trial sheet is wrong.
    """
    with chdir(study_folder(folder)):
        load_study()
    command = [sys.executable, "-m", "jointsense", "run", str(study_folder(folder))]
    return subprocess.run([*command, *snakemake_arguments], check=False).returncode


def run_in_this_process(folder: str | Path, snakemake_arguments: Sequence[str] = ()) -> int:
    """As `run`, for the command line, where killing the process must end the run.

    Snakemake keeps state in its modules, so a process can do this only once.
    """
    folder, status = study_folder(folder), 0
    with chdir(folder):
        load_study()
        from snakemake.cli import main

        try:
            main(_arguments(snakemake_arguments))
        except SystemExit as end:
            status = int(end.code or 0)
    if status != BAD_INPUT_STATUS and (folder / layout.REPORT).exists():
        inform(f"Report: {folder / layout.REPORT}")
    return status


def _arguments(given: Sequence[str]) -> list[str]:
    arguments = [_with_profile_path(word, before) for before, word in pairwise(["", *given])]
    if not any(word.startswith(_CORE_FLAGS) for word in arguments):
        arguments += ["--cores", "all"]
    if not any(word.startswith(_VERBOSITY_FLAGS) for word in arguments):
        # A line for each job that ends says enough; each job's details are in its log.
        arguments += ["--quiet", "rules", "host"]
    return ["--snakefile", str(shipped("Snakefile")), *arguments]


def study_folder(folder: str | Path) -> Path:
    if not Path(folder).is_dir():
        raise InputError(f"{folder}: there is no such folder. Make a study with `jointsense init`.")
    return Path(folder).resolve()


def _with_profile_path(word: str, before: str) -> str:
    """Let `--profile slurm` mean the profile that ships with jointsense."""
    path = shipped("workflow") / "profiles" / SLURM_PROFILE
    if word == f"--profile={SLURM_PROFILE}":
        return f"--profile={path}"
    return str(path) if (before, word) == ("--profile", SLURM_PROFILE) else word
