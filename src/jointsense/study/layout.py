"""Where everything is in a study folder. Paths are relative to it."""

import re
from pathlib import Path

CONFIG = Path("config/config.yaml")
RESULTS = Path("results")
LOGS = Path("logs")
REPORT = RESULTS / "report.html"
SUMMARY = RESULTS / "summary"
FIGURES = RESULTS / "figures"
FINISHED = RESULTS / "_finished.txt"
MODELS = "results/_models"
SIMULATED = RESULTS / "_demo"
"""A trial sheet that names files in here has the demo's recordings simulated for it."""
LOCK = Path(".snakemake/jointsense.lock")
STAND_INS = Path(".snakemake/jointsense")
REPORT_LOG = LOGS / "report.log"
RUN_LOGS = Path(".snakemake/log")
JOB_VARIABLE = "JOINTSENSE_JOB"
"""It is in the environment of a study's jobs."""
ERROR_PREFIX = "error: "
"""It begins a command's last message if that fails, and so shows the cause in a job's log."""

# What some file system, shell or Snakemake itself would not take in a folder's name.
_UNSAFE = re.compile(r"""[\x00-\x1f<>:"/\\|?*{}%~'`$,=!^]|^[._-]|[. ]$""")
_RESERVED = re.compile(
    r"summary|figures|report\.html|report\.log|(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE
)


def trial_sheet() -> Path:
    """Return config/trials.tsv or, where Excel has saved it under another name, that."""
    names = [CONFIG.with_name(f"trials.{suffix}") for suffix in ("tsv", "csv", "txt")]
    return next((name for name in names if name.exists()), names[0])


def folder_name(name: str) -> str:
    """Return a subject's or trial's name as its folder's: unsafe characters become ~ and hex."""
    safe = _UNSAFE.sub(lambda match: f"~{ord(match[0]):02X}", name)
    return f"~{ord(safe[0]):02X}{safe[1:]}" if _RESERVED.fullmatch(safe) else safe


def trial_folder(subject: str, trial: str) -> Path:
    return RESULTS / folder_name(subject) / folder_name(trial)
