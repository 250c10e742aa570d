"""What a result says of itself: versions, input checksums and the solver's findings."""

import platform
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


def record_path(result: Path) -> Path:
    """Return the JSON file that stands beside a result."""
    return result.with_suffix(".json")


def quality_path(motion: Path) -> Path:
    """Return the quality flags that stand beside a motion from sensors."""
    is_usual = motion.name == "ik.mot"
    return motion.with_name("quality.csv" if is_usual else f"{motion.stem}_quality.csv")


def first_given(*values: Any) -> Any:
    """Return the first value that is not None: an argument wins over a set-up file."""
    return next((value for value in values if value is not None), None)


def required_path(what: str, *candidates: str | Path | None) -> Path:
    if (path := first_given(*candidates)) is None:
        raise InputError(f"No {what} is given. Name it, or give a set-up file that does.")
    return Path(path)
