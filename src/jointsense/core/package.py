"""The package's version, and the folders that ship with it."""

import time
from pathlib import Path

__version__ = "0.3.0"
IMPORTED_AT_S = time.time()
"""When this process began to import the package, whose first import is of this module."""


def shipped(name: str) -> Path:
    """Return `models`, `workflow` or `Snakefile`, in an installed wheel or in the checkout."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "_shipped"
    return (installed if installed.is_dir() else package.parents[1]) / name
