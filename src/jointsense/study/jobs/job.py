"""What every job has, and how one travels to its process and is run there."""

import base64
import json
import sys
import zlib
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from time import perf_counter, process_time
from typing import ClassVar

from jointsense.core.errors import InputError
from jointsense.core.package import __version__
from jointsense.core.serialisation import from_plain, to_plain
from jointsense.formats.outputs import write_text
from jointsense.study import layout


@dataclass(frozen=True)
class Job:
    """One step, for one model, subject, trial or method.

    Attributes:
        folder: Where its outputs go.
    """

    step: ClassVar[str]
    writes: ClassVar[tuple[str, ...]]
    folder: Path

    @property
    def outputs(self) -> list[Path]:
        return [self.folder / name for name in self.writes]

    @property
    def log(self) -> Path:
        return layout.log_of(self.folder, self.step)

    def needs(self) -> list[Path]:
        """Return the results of other jobs that it reads."""
        return []

    def sources(self) -> list[Path]:
        """Return the user's files that it reads."""
        return []

    def run(self) -> None:
        raise NotImplementedError

    def failure(self) -> str | None:
        """Return why the job's last run failed, if it did."""
        path = layout.failure_of(self.log)
        return path.read_text(encoding="utf-8") if path.is_file() else None


def given(*paths: Path | None) -> list[Path]:
    return [path for path in paths if path is not None]


def encode(job: Job) -> str:
    """Return a job as one word of letters and digits. A new version of jointsense changes it."""
    module = type(job).__module__.removeprefix(f"{__package__}.")
    text = json.dumps([__version__, module, type(job).__name__, to_plain(job)])
    return base64.b32encode(zlib.compress(text.encode(), 9)).decode().rstrip("=")


def decode(word: str) -> Job:
    try:
        packed = base64.b32decode(word + "=" * (-len(word) % 8))
        version, module, name, settings = json.loads(zlib.decompress(packed))
    except (ValueError, zlib.error):
        raise InputError("This is not a job of the workflow. Use `jointsense run`.") from None
    if version != __version__:
        raise InputError(
            f"This job was planned by jointsense {version}, but {__version__} is on the path here. "
            "Use one install for the whole run."
        )
    job: Job = from_plain(settings, getattr(import_module(f"{__package__}.{module}"), name))
    return job


def execute(job: Job) -> None:
    """Run a job, and leave its error, if any, where the report will find it."""
    failure = layout.failure_of(job.log)
    failure.unlink(missing_ok=True)
    print(f"{job.step}: {json.dumps(to_plain(job), ensure_ascii=False)}", file=sys.stderr)
    started_s = perf_counter()
    try:
        job.run()
    except Exception as error:
        expected = isinstance(error, InputError | OSError)
        write_text(failure, str(error) if expected else f"{error!r}; see {job.log.as_posix()}")
        raise
    print(
        f"Done in {perf_counter() - started_s:.2f} s; {process_time():.2f} s of CPU with start-up.",
        file=sys.stderr,
    )
