"""Store a frozen dataclass of arrays as an .npz file, with no pickle.

These files spare later jobs from parsing text again. Any zip or NumPy reader opens them.
"""

import json
import zipfile
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from jointsense.core.errors import InputError
from jointsense.core.serialisation import from_plain, to_plain
from jointsense.formats.atomic import atomic_path

Content = TypeVar("Content")
_LAYOUT = "layout"


def write_arrays(path: Path, content: Any) -> None:
    """Write a dataclass whose fields are arrays, plain values, tuples, mappings or dataclasses."""
    arrays: dict[str, Any] = {}
    layout = json.dumps(to_plain(content, arrays))
    arrays[_LAYOUT] = np.frombuffer(layout.encode(), dtype=np.uint8)
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        np.savez(file, **arrays)


def read_arrays(path: Path, kind: type[Content]) -> Content:
    """Return what `write_arrays` wrote, as the dataclass `kind`."""
    try:
        with np.load(path, allow_pickle=False) as arrays:
            content: Content = from_plain(json.loads(arrays[_LAYOUT].tobytes()), kind, arrays)
            return content
    except (OSError, EOFError, ValueError, KeyError, TypeError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path}: cannot be read as a stored {kind.__name__} ({error}). "
            "Delete it and run the study again."
        ) from None
