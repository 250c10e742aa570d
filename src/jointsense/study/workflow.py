"""What the Snakefile needs besides its rules: the study, the lock, and a list of failures."""

import hashlib
import json
import os
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from jointsense.core.errors import BAD_INPUT_STATUS, InputError
from jointsense.formats.outputs import write_text
from jointsense.study import layout
from jointsense.study.description import Overrides
from jointsense.study.plan import TrialPlan, logged_failure

_REUSED_BYTES = 32 * 2**20
# A run that has just been killed may take a moment to die.
_LOCK_PATIENCE_S = 2.0


@contextmanager
def exit_on_bad_input() -> Iterator[None]:
    """End with one message, where Snakemake would print a traceback."""
    try:
        yield
    except InputError as error:
        print(f"{layout.ERROR_PREFIX}{error}", file=sys.stderr)
        sys.exit(BAD_INPUT_STATUS)


def overrides_from(files: Iterable[Path], values: Mapping[str, Any], replace: bool) -> Overrides:
    """Return what Snakemake was given. We read the files ourselves, to keep serials as text."""
    typed = {k: "" if v is None else json.dumps(v, ensure_ascii=False) for k, v in values.items()}
    return Overrides(tuple(files), tuple(f"{key}={text}" for key, text in typed.items()), replace)


def as_input(path: Path) -> str:
    """Return the name under which Snakemake can watch one of the user's files.

    It would take braces for a wildcard, so such a file has a stand-in that changes when it does.
    """
    if "{" not in (name := path.as_posix()):
        return name
    stand_in = layout.STAND_INS / hashlib.sha256(name.encode()).hexdigest()
    state = f"{name}: {path.stat().st_size} bytes, written at {path.stat().st_mtime_ns}"
    if not stand_in.is_file() or stand_in.read_text(encoding="utf-8") != state:
        write_text(stand_in, state)
    return stand_in.as_posix()


def prepare_environment() -> None:
    """Set what jobs inherit; they must find this install although it was never activated."""
    os.environ[layout.JOB_VARIABLE] = "1"
    # Logs are read back as UTF-8, whatever the system's own encoding.
    os.environ["PYTHONIOENCODING"] = "utf-8"
    # Lets glibc reuse the memory of large arrays rather than ask the system for it each time.
    for setting in ("MALLOC_MMAP_THRESHOLD_", "MALLOC_TRIM_THRESHOLD_"):
        os.environ.setdefault(setting, str(_REUSED_BYTES))
    schemes = (sysconfig.get_default_scheme(), sysconfig.get_preferred_scheme("user"))
    scripts = [sysconfig.get_path("scripts", scheme) for scheme in schemes]
    os.environ["PATH"] = os.pathsep.join([scripts[0], os.environ.get("PATH", ""), scripts[1]])


def lock_study() -> FileLock:
    """Return a lock that keeps other runs out. It ends with this process, however that ends."""
    lock = FileLock(layout.LOCK, timeout=_LOCK_PATIENCE_S)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(
            f"{Path.cwd()}: another run is at work on this study. Wait for it to end."
        ) from None
    return lock


def report_failures(plans: Iterable[TrialPlan], overrides: Overrides) -> None:
    """After a run with failed jobs, write the report on the rest and list what failed."""
    failures = [(plan.trial.label, failure) for plan in plans for failure in plan.failures()]
    if failures:
        with suppress(OSError):
            layout.LOGS.mkdir(exist_ok=True)
            with layout.REPORT_LOG.open("wb") as log:
                command = [sys.executable, "-m", "jointsense", "summarise", *overrides.flags()]
                subprocess.run(command, stdout=log, stderr=log, check=False)
    if own := logged_failure(layout.REPORT_LOG):
        failures.append(("the report", own))
    for what, failure in failures:
        message = f"{layout.ERROR_PREFIX}{what}: {failure.cause}\n  Log: {failure.log.resolve()}"
        print(message, file=sys.stderr)
