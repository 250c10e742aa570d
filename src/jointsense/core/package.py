"""The package's version, and the folders that ship with it."""

from pathlib import Path

__version__ = "0.2.0"


def shipped(name: str) -> Path:
    """Return `models`, `workflow` or `Snakefile`, in an installed wheel or in the checkout."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "_shipped"
    return (installed if installed.is_dir() else package.parents[1]) / name
