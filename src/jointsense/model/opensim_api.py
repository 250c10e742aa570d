"""The one place that imports OpenSim, so that it stays quiet and writes no opensim.log."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import opensim

from jointsense.core.errors import InputError
from jointsense.formats.osim import read_osim

opensim.Logger.removeFileSink()
opensim.Logger.setLevelString("Off")

__all__ = ["open_model", "opensim", "opensim_errors", "private_defaults"]


@contextmanager
def opensim_errors(context: str) -> Iterator[None]:
    """Turn OpenSim's exceptions into one message, without its C++ source locations."""
    try:
        yield
    except RuntimeError as error:
        text = re.sub(r"^std::exception in '.*?': ", "", str(error), flags=re.DOTALL)
        lines = (line.strip() for line in text.splitlines())
        reason = " ".join(line for line in lines if line and not line.startswith("Thrown at"))
        raise InputError(f"{context}: {reason}") from None


@contextmanager
def private_defaults(document: Element) -> Iterator[None]:
    """Undo a file's <defaults>, which OpenSim would apply to every file that it reads later."""
    registry = opensim.OpenSimObject
    tags = {item.tag for item in document.iterfind(".//defaults/*") if isinstance(item.tag, str)}
    saved = [each.clone() for each in map(registry.getDefaultInstanceOfType, sorted(tags)) if each]
    try:
        yield
    finally:
        for default in saved:
            registry.registerType(default)


def open_model(path: Path) -> tuple[Any, Any]:
    """Return an OpenSim model and its default state."""
    # OpenSim's own parser has no limits and can crash on a file that is not a model.
    document = read_osim(path)
    with opensim_errors(f"{path}: OpenSim cannot open this model"), private_defaults(document):
        model = opensim.Model(str(path))
        return model, model.initSystem()
