"""The model that ships with jointsense."""

from pathlib import Path

from jointsense.core.package import shipped


def bundled_model() -> Path:
    """Return the path of the bundled 43-DoF model."""
    return shipped("models") / "jointsense.osim"
