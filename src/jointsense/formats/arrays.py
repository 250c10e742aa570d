"""Store a frozen dataclass of arrays as an .npz file, and get an equal one back.

These files spare a study's later jobs from parsing text again. They hold no pickle, so any zip or
NumPy reader opens them: the entry `layout` is JSON that names every type and points to the arrays.
Only the version of jointsense that wrote a file reads it, because another version may mean
something else by a field of the same name.
"""

import dataclasses
import json
import zipfile
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from jointsense.core.errors import InputError
from jointsense.core.package import __version__
from jointsense.formats.outputs import atomic_path

Content = TypeVar("Content")
_COLLECTIONS: dict[str, Any] = {"tuple": tuple, "list": list, "frozenset": frozenset, "dict": dict}
_DAMAGED = (OSError, EOFError, zipfile.BadZipFile)
_UNREADABLE = (*_DAMAGED, ValueError, LookupError, TypeError, AttributeError, ImportError)


def write_arrays(path: Path, content: Any) -> None:
    """Write one of jointsense's dataclasses.

    Its fields may hold arrays, numbers, text, None, paths, tuples, lists, frozensets, mappings and
    further dataclasses. Each comes back as the type that it was, whatever its field declares.
    """
    arrays: dict[str, Any] = {}
    layout = json.dumps(_encoded(content, arrays))
    for name, text in (("layout", layout), ("version", __version__)):
        arrays[name] = np.frombuffer(text.encode(), dtype=np.uint8)
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        np.savez(file, **arrays)


def read_arrays(path: Path, kind: type[Content]) -> Content:
    """Return what `write_arrays` wrote, which must be a `kind` or of a subclass of it."""
    try:
        with np.load(path, allow_pickle=False) as arrays:
            if (version := _version_of(arrays)) != __version__:
                raise ValueError(f"jointsense {version} wrote it, and this is {__version__}")
            content = _decoded(json.loads(arrays["layout"].tobytes()), arrays)
        if not isinstance(content, kind):
            raise TypeError(f"it holds a {type(content).__name__}")
    except _UNREADABLE as error:
        raise InputError(
            f"{path}: cannot be read as a stored {kind.__name__} ({error}). "
            "Delete it and run the study again."
        ) from None
    return content


def _version_of(arrays: Mapping[str, np.ndarray]) -> str:
    # Only the first release stored a layout with no version.
    is_first = "layout" in arrays and "version" not in arrays
    return "0.1.0" if is_first else arrays["version"].tobytes().decode()


def _encoded(value: Any, arrays: dict[str, Any], name: str = "") -> Any:
    """Return a number or a text as it is, and anything else as its type's name and its content."""
    kind = type(value)
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        key = f"{len(arrays)}_{name}"
        arrays[key] = value
        return ["array", key]
    if isinstance(value, Path):
        return ["path", value.as_posix()]
    if isinstance(value, Mapping):
        return ["dict", [_encoded(pair, arrays, name) for pair in value.items()]]
    if kind in _COLLECTIONS.values():
        return [kind.__name__, [_encoded(item, arrays, name) for item in value]]
    if dataclasses.is_dataclass(value) and kind.__module__.startswith("jointsense."):
        fields = {each: _encoded(getattr(value, each), arrays, each) for each in _field_names(kind)}
        return [f"{kind.__module__}:{kind.__name__}", fields]
    raise TypeError(f"A {kind.__name__} cannot be stored (in the field '{name}').")


def _decoded(value: Any, arrays: Mapping[str, np.ndarray]) -> Any:
    if not isinstance(value, list):
        return value
    tag, content = value
    if tag == "array":
        return arrays[content]
    if tag == "path":
        return Path(content)
    if tag in _COLLECTIONS:
        return _COLLECTIONS[tag](_decoded(item, arrays) for item in content)
    module, name = tag.split(":")
    # A file may name nothing but one of our own dataclasses.
    if not module.startswith("jointsense.") or "__" in tag:
        raise ValueError(f"{tag} is not one of jointsense's types")
    kind: Any = getattr(import_module(module), name)
    if list(content) != _field_names(kind):
        raise ValueError(f"the fields of {name} have changed")
    return kind(**{each: _decoded(item, arrays) for each, item in content.items()})


def _field_names(kind: Any) -> list[str]:
    return [field.name for field in dataclasses.fields(kind) if field.init]
