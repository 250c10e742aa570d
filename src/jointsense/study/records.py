"""What a result says of itself: versions, input checksums and the solver's findings."""

import hashlib
import platform
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from jointsense.core.errors import InputError
from jointsense.core.package import __version__

_LIBRARIES = ("opensim", "numpy", "scipy", "numba", "vqf")


def versions() -> dict[str, str]:
    found = {"jointsense": __version__, "python": platform.python_version()}
    for library in _LIBRARIES:
        try:
            found[library] = version(library)
        except PackageNotFoundError:
            # A conda package may carry no metadata.
            found[library] = "unknown"
    return found


def checksums(paths: Iterable[Path]) -> dict[str, str]:
    """Return each file's SHA-256, by path."""
    sums = {}
    for path in paths:
        with path.open("rb") as file:
            sums[path.as_posix()] = hashlib.file_digest(file, "sha256").hexdigest()
    return sums


def record_path(result: Path) -> Path:
    """Return the JSON file that stands beside a result."""
    return result.with_suffix(".json")


def quality_path(motion: Path) -> Path:
    """Return the quality flags that stand beside a motion from sensors."""
    is_usual = motion.name == "ik.mot"
    return motion.with_name("quality.csv" if is_usual else f"{motion.stem}_quality.csv")


def protect_inputs(outputs: Iterable[Path], inputs: Iterable[Path | None]) -> None:
    """Refuse outputs that would replace an input, or one another."""
    existing = [path for path in inputs if path is not None and path.exists()]
    seen = set()
    for output in outputs:
        if output.exists() and any(output.samefile(path) for path in existing):
            raise InputError(f"{output}: this is one of the inputs. Choose another output name.")
        if output in seen:
            raise InputError(
                f"{output}: the record beside the output has this name. Choose another."
            )
        seen.add(output)


def first_given(*values: Any) -> Any:
    """Return the first value that is not None: an argument wins over a set-up file."""
    return next((value for value in values if value is not None), None)


def required_path(what: str, *candidates: str | Path | None) -> Path:
    if (path := first_given(*candidates)) is None:
        raise InputError(f"No {what} is given. Name it, or give a set-up file that does.")
    return Path(path)


@contextmanager
def about_file(path: Path) -> Iterator[None]:
    """Put a file's name on the errors of algorithms, which know no paths."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from None
