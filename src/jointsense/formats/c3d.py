"""C3D files of marker positions.

ezc3d stops at frame 65,535 without a word, needs some 300 bytes a point and frame, and can crash
the process on a damaged file. So the structure is checked here, the samples of an Intel file (all
that cameras have written for decades) are taken straight from it, and ezc3d reads the other kinds.
"""

import math
import struct
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from jointsense.core.data import Floats, Markers
from jointsense.core.errors import InputError
from jointsense.core.findings import warn
from jointsense.formats.outputs import atomic_path
from jointsense.formats.text import PathLike, checked_size, reading

_BLOCK = 512
_KEY, _INTEL, _DEC = 0x50, 84, 85
_HEADER = struct.Struct("<BBHHHHHfHHf")
_WORD_MAX = 0xFFFF
_TEXT = -1
_TYPES = {_TEXT: "u1", 1: "u1", 2: "<u2", 4: "<f4"}
_MODEL_OUTPUTS = ("ANGLES", "FORCES", "MOMENTS", "POWERS", "SCALARS", "REACTIONS")
_FRAMES_AT_ONCE = 4096
Parameters = dict[str, list[str] | list[float]]


@dataclass(frozen=True)
class Points:
    """A marker file's content as it stands.

    Attributes:
        positions: In the file's unit, NaN where it marks a gap, shape (N, P, 3).
        not_markers: Labels of the points that hold a model's angles, forces and the like.
    """

    format: str
    time_s: Floats
    labels: tuple[str, ...]
    positions: Floats
    unit: str
    not_markers: frozenset[str] = frozenset()


def is_c3d(head: bytes) -> bool:
    return len(head) > 1 and head[1] == _KEY and head[0] > 1 and b"\0" in head[:_BLOCK]


def read_c3d(path: Path) -> Points:
    checked_size(path)
    try:
        with reading(path), np.errstate(all="ignore"):
            return _read(path)
    except InputError:
        raise
    except (struct.error, LookupError, TypeError, ValueError, OverflowError):
        raise _damaged(path, "its parameters make no sense") from None


def _damaged(path: Path, reason: str) -> InputError:
    return InputError(f"{path}: the C3D file is damaged ({reason}). Export or copy it again.")


def _read(path: Path) -> Points:
    with path.open("rb") as file:
        header = _HEADER.unpack(file.read(_HEADER.size))
        block, _, count, analog, first, last, _, scale, data_block, _, rate_hz = header
        file.seek((block - 1) * _BLOCK)
        section = file.read(255 * _BLOCK)
    if section[3] not in (_INTEL, _DEC):
        raise InputError(
            f"{path}: the C3D file is damaged, or is in the SGI byte order. Export it again."
        )
    parameters = _parameters(section)
    if count == 0:
        raise InputError(f"{path}: the C3D file holds no markers. Export the trajectories too.")
    first, frames = _frames(parameters, first, last)
    if section[3] == _DEC:
        rate_hz, positions = _through_ezc3d(path)
    else:
        if data_block <= block or not 0 < abs(scale) < math.inf:
            raise _damaged(path, "its header makes no sense")
        positions = _samples(path, (data_block - 1) * _BLOCK, frames, count, analog, scale)
    if not 0 < rate_hz < 1e6:
        raise _damaged(path, f"its rate is {rate_hz:g} Hz")
    labels = _texts(parameters, "POINT:LABELS")[:count]
    labels += [""] * (count - len(labels))
    outputs = {label for kind in _MODEL_OUTPUTS for label in _texts(parameters, f"POINT:{kind}")}
    return Points(
        "C3D",
        (max(first - 1, 0) + np.arange(len(positions))) / float(f"{rate_hz:.7g}"),
        tuple(labels),
        positions,
        next(iter(_texts(parameters, "POINT:UNITS")), ""),
        frozenset(outputs),
    )


def _parameters(section: bytes) -> Parameters:
    """Return the parameters by upper-case `GROUP:NAME`."""
    groups: dict[int, str] = {}
    found: list[tuple[int, str, list[str] | list[float]]] = []
    at = 4
    while True:
        length, group = struct.unpack_from("<bb", section, at)
        if length == 0:
            break
        name = section[at + 2 : at + 2 + abs(length)].decode("latin-1").upper()
        at += 2 + abs(length)
        (step,) = struct.unpack_from("<H", section, at)
        if group < 0:
            groups[-group] = name
        else:
            found.append((group, name, _value(section, at + 2)))
        if step == 0:
            break
        at += step
    return {f"{groups.get(group)}:{name}": value for group, name, value in found}


def _value(section: bytes, at: int) -> list[str] | list[float]:
    kind, rank = struct.unpack_from("<bB", section, at)
    shape = tuple(section[at + 2 : at + 2 + rank])
    values = np.frombuffer(section, _TYPES[kind], math.prod(shape), at + 2 + rank)
    if kind != _TEXT:
        return values.tolist()
    rows = values.reshape(-1, max((*shape[:1], 1)))
    return [_decoded(row.tobytes()) for row in rows]


def _decoded(raw: bytes) -> str:
    try:
        return raw.decode().strip(" \0")
    except UnicodeDecodeError:
        return raw.decode("latin-1").strip(" \0")


def _texts(parameters: Parameters, name: str) -> list[str]:
    """Return a list of texts, which past 255 goes on in NAME2, NAME3 and so on."""
    names = [name, *(f"{name}{number}" for number in range(2, 258))]
    return [text for each in names for text in parameters.get(each, []) if isinstance(text, str)]


def _frames(parameters: Parameters, first: int, last: int) -> tuple[int, int | None]:
    """Return the first frame's number and the count; None if it is all that the file holds."""
    if last < _WORD_MAX and first <= last:
        return first, last - first + 1
    fields = [parameters.get(f"TRIAL:ACTUAL_{end}_FIELD", []) for end in ("START", "END")]
    if all(len(field) == 2 for field in fields):
        start, end = (int(low) + (int(high) << 16) for low, high in fields)
        if start <= end:
            return start, end - start + 1
    long_frames = parameters.get("POINT:LONG_FRAMES")
    return first, max(int(long_frames[0]), 1) if long_frames else None


def _samples(
    path: Path, offset: int, frames: int | None, count: int, analog: int, scale: float
) -> Floats:
    dtype = np.dtype("<f4" if scale < 0 else "<i2")
    words = 4 * count + analog
    stored = max(path.stat().st_size - offset, 0) // (words * dtype.itemsize)
    if stored == 0:
        raise _damaged(path, "it ends before its first frame")
    if frames is not None and stored < frames:
        wording = "{path}: the file is cut short: it holds {found} of its {stated} frames."
        warn("c3d_cut_short", wording, path=path, found=stored, stated=frames)
    positions = np.empty((min(stored, frames or stored), count, 3))
    with path.open("rb") as file:
        file.seek(offset)
        for start in range(0, len(positions), _FRAMES_AT_ONCE):
            block = positions[start : start + _FRAMES_AT_ONCE]
            raw = np.fromfile(file, dtype, len(block) * words).reshape(len(block), words)
            points = raw[:, : 4 * count].reshape(len(block), count, 4)
            block[:] = points[..., :3] if scale < 0 else points[..., :3] * scale
            block[points[..., 3] < 0] = np.nan
    return positions


def _through_ezc3d(path: Path) -> tuple[float, Floats]:
    import ezc3d

    try:
        content = ezc3d.c3d(str(path))
    except (OSError, RuntimeError, MemoryError) as error:
        raise _damaged(path, str(error)) from None
    positions = np.ascontiguousarray(content["data"]["points"][:3].T)
    if positions.size == 0:
        raise _damaged(path, "it ends before its first frame")
    return content["header"]["points"]["frame_rate"], positions


def write_c3d(path: PathLike, markers: Markers) -> None:
    """Write evenly sampled markers in mm. A first time after 0 becomes a later first frame."""
    count, frames = len(markers.names), len(markers)
    rate_hz = markers.rate_hz if frames > 1 else 100.0
    first = max(round(markers.time_s[0] * rate_hz), 0) + 1
    last = first + frames - 1
    data_block = 2 + len(_section(markers, rate_hz, first, 0)) // _BLOCK
    ends = min(first, _WORD_MAX), min(last, _WORD_MAX)
    header = _HEADER.pack(2, _KEY, count, 0, *ends, 0, -1.0, data_block, 0, rate_hz)
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        file.write(header.ljust(_BLOCK, b"\0") + _section(markers, rate_hz, first, data_block))
        for start in range(0, frames, _FRAMES_AT_ONCE):
            block = markers.positions[start : start + _FRAMES_AT_ONCE]
            points = np.zeros((len(block), count, 4), "<f4")
            points[..., :3] = block * 1000.0
            points[np.isnan(block).any(axis=-1)] = (0, 0, 0, -1)
            file.write(points.tobytes())
        file.write(bytes(-file.tell() % _BLOCK))


def _section(markers: Markers, rate_hz: float, first: int, data_block: int) -> bytes:
    def words(*values: int) -> NDArray[np.uint16]:
        return np.array(values, "<u2")

    def floats(*values: float) -> NDArray[np.float32]:
        return np.array(values, "<f4")

    labels = [name.encode() for name in markers.names]
    point: dict[str, np.ndarray] = {
        "USED": words(len(labels)),
        "FRAMES": words(min(len(markers), _WORD_MAX)),
        "LONG_FRAMES": floats(len(markers)),
        "DATA_START": words(data_block),
        "SCALE": floats(-1.0),
        "RATE": floats(rate_hz),
        "UNITS": np.array([b"mm"]),
        **{
            f"LABELS{start // 255 + 1 if start else ''}": np.array(labels[start : start + 255])
            for start in range(0, len(labels), 255)
        },
    }
    trial = {
        f"ACTUAL_{end}_FIELD": words(frame & _WORD_MAX, frame >> 16)
        for end, frame in (("START", first), ("END", first + len(markers) - 1))
    }
    analog: dict[str, np.ndarray] = {"USED": words(0), "RATE": floats(0.0)}
    records = b""
    groups: dict[str, Mapping[str, np.ndarray]] = {"POINT": point, "ANALOG": analog, "TRIAL": trial}
    for number, (group, members) in enumerate(groups.items(), 1):
        records += _record(-number, group, b"")
        for name, values in members.items():
            is_text = values.dtype.kind == "S"
            shape = [values.itemsize] * is_text + [len(values)] * (len(values) > 1)
            kind = _TEXT if is_text else values.itemsize
            raw = values.tobytes().replace(b"\0", b" ") if is_text else values.tobytes()
            records += _record(
                number, name, struct.pack("<bB", kind, len(shape)) + bytes(shape) + raw
            )
    blocks = (len(records) + 6) // _BLOCK + 1
    return (bytes([1, _KEY, blocks, _INTEL]) + records).ljust(blocks * _BLOCK, b"\0")


def _record(group: int, name: str, body: bytes) -> bytes:
    step = struct.pack("<H", len(body) + 3)
    return struct.pack("<bb", len(name), group) + name.encode() + step + body + b"\0"
