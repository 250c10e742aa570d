"""Frozen dataclasses to and from values that JSON can hold."""

import dataclasses
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np


def to_plain(value: Any) -> Any:
    """Return nested dicts and lists."""
    if dataclasses.is_dataclass(value):
        return {f.name: to_plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {key: to_plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [to_plain(item) for item in value]
    if isinstance(value, Path):
        return value.as_posix()
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value


def from_plain(value: Any, kind: Any) -> Any:
    """Undo `to_plain`, led by the type annotations of `kind`.

    Lists become tuples, and a key that is no field of its dataclass is passed over.
    """
    if value is None:
        return None
    inner = [part for part in typing.get_args(kind) if part not in (Ellipsis, type(None))]
    if type(None) in typing.get_args(kind) and len(inner) == 1:
        return from_plain(value, inner[0])
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        hints = typing.get_type_hints(kind)
        names = [field.name for field in dataclasses.fields(kind) if field.name in value]
        return kind(**{name: from_plain(value[name], hints[name]) for name in names})
    item_kind = inner[-1] if inner else Any
    if isinstance(value, dict):
        return {key: from_plain(item, item_kind) for key, item in value.items()}
    if isinstance(value, list):
        return tuple(from_plain(item, item_kind) for item in value)
    return Path(value) if kind is Path else value
