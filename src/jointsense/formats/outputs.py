"""Write results so that they appear whole or not at all: text, JSON and CSV."""

import csv
import errno
import hashlib
import json
import math
import os
import platform
import re
import time
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any, TextIO

from jointsense.core.errors import InputError
from jointsense.core.serialisation import to_plain
from jointsense.formats import limits
from jointsense.formats.text import PathLike, read_text

_PARTIAL = re.compile(r"\.partial-([0-9a-f]{8})-(\d{1,10})-\d+(?:\..*)?")
_ABANDONED_AFTER_S = 3600.0
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_NO_RIGHT = (errno.EACCES, errno.EPERM, errno.EROFS)
_FORMULA_STARTS = ("=", "+", "-", "@")
_serial = count()


@contextmanager
def atomic_paths(*paths: PathLike) -> Iterator[tuple[Path, ...]]:
    """Yield a temporary path for each output, and move them all into place if the block succeeds.

    A temporary path has its output's folder and extension. The first output is moved last, so that
    it vouches for the rest.
    """
    targets = [Path(path) for path in paths]
    host = f"{zlib.crc32(platform.node().encode()):08x}"
    temporaries = tuple(
        target.parent / f".partial-{host}-{os.getpid()}-{next(_serial)}{target.suffix}"
        for target in targets
    )
    for target in targets:
        _prepare(target)
    for folder in {target.parent for target in targets}:
        _remove_abandoned(folder, host)
    try:
        yield temporaries
        _move(temporaries, targets)
    except OSError as error:
        if error.errno not in _NO_ROOM + _NO_RIGHT:
            raise
        raise _refusal(targets[0], error) from None
    except InputError as error:
        # A writer that was handed a temporary path names that one.
        message = str(error)
        for temporary, target in zip(temporaries, targets, strict=True):
            message = message.replace(str(temporary), str(target))
        error.args = (message,)
        raise
    finally:
        for temporary in temporaries:
            with suppress(OSError):
                temporary.unlink()


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path, and move it to `path` if the block succeeds."""
    with atomic_paths(path) as (temporary,):
        yield temporary


def _prepare(target: Path) -> None:
    try:
        if target.exists() and not target.is_file():
            kind = "a folder" if target.is_dir() else "a device or a pipe"
            raise InputError(f"{target}: this is {kind}. Give the name of a file to write.")
        target.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _refusal(target, error) from None


def _move(temporaries: tuple[Path, ...], targets: list[Path]) -> None:
    for temporary in temporaries:
        # An output that the block forgot must stop the others from appearing.
        temporary.stat()
    added: list[Path] = []
    try:
        for temporary, target in reversed(list(zip(temporaries, targets, strict=True))):
            is_new = not target.exists()
            temporary.replace(target)
            if is_new:
                added.append(target)
    except BaseException:
        for target in added:
            target.unlink(missing_ok=True)
        raise


def _refusal(target: Path, error: OSError) -> InputError:
    if error.errno in _NO_ROOM:
        cure = "The disk or your quota is full: free some space and run again."
    elif error.errno in _NO_RIGHT:
        cure = "Close any program that has it open, or choose a folder that you may write to."
    else:
        cure = "Choose another path."
    return InputError(f"{target}: cannot be written ({error.strerror}). {cure}")


def _remove_abandoned(folder: Path, host: str) -> None:
    """Delete the temporary files of writers that were killed."""
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            partial = _PARTIAL.fullmatch(entry.name)
            if not partial or (partial[1], int(partial[2])) == (host, os.getpid()):
                continue
            with suppress(OSError, OverflowError):
                if partial[1] == host:
                    from psutil import pid_exists

                    abandoned = not pid_exists(int(partial[2]))
                else:
                    abandoned = time.time() - entry.stat().st_mtime > _ABANDONED_AFTER_S
                if abandoned:
                    Path(entry.path).unlink()


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text with `\\n` line ends."""
    with atomic_path(path) as temporary:
        temporary.write_bytes(text.encode("utf-8", "replace"))


def write_json(path: PathLike, content: Any) -> None:
    """Write anything that `to_plain` takes as strict JSON, with null for NaN and infinity."""
    write_text(path, json_text(content))


def json_text(content: Any) -> str:
    """Return what `write_json` writes."""
    return json.dumps(_finite(to_plain(content)), indent=2, ensure_ascii=False) + "\n"


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def read_json(path: PathLike) -> Any:
    text = read_text(path, limits.JSON_FILE_BYTES)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON ({error.msg}).") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: the JSON is nested too deeply or has a huge number.") from None


def write_csv(path: PathLike, columns: Mapping[str, Iterable[Any]], separator: str = ",") -> None:
    """Write columns of equal length as UTF-8 CSV that a spreadsheet opens safely.

    Numbers keep ten significant digits; None and NaN become empty cells. Text that a spreadsheet
    would take for a formula gets a leading apostrophe.
    """
    with (
        atomic_path(path) as temporary,
        temporary.open("w", encoding="utf-8", errors="replace", newline="") as file,
    ):
        print_csv(file, columns, separator)


def print_csv(file: TextIO, columns: Mapping[str, Iterable[Any]], separator: str = ",") -> None:
    """As `write_csv`, into a stream."""
    cells = [
        map(_cell, values.tolist() if hasattr(values, "tolist") else values)
        for values in columns.values()
    ]
    writer = csv.writer(file, delimiter=separator, lineterminator="\n")
    writer.writerow(map(_cell, columns))
    writer.writerows(zip(*cells, strict=True))


def _cell(value: Any) -> str:
    if hasattr(value, "item"):
        value = value.item()
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value + 0.0:.10g}"
    if isinstance(value, int):
        return str(value)
    text = "" if value is None else str(value).replace("\r\n", "\n").replace("\r", "\n")
    return "'" + text if text.lstrip().startswith(_FORMULA_STARTS) else text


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


def checksums(paths: Iterable[Path]) -> dict[str, str]:
    """Return each file's SHA-256, by path."""
    sums = {}
    for path in paths:
        with path.open("rb") as file:
            sums[path.as_posix()] = hashlib.file_digest(file, "sha256").hexdigest()
    return sums
