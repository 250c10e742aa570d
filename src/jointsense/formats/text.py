"""Open a file with care and decode it, however it was saved. Every text reader starts here."""

import codecs
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from itertools import islice
from pathlib import Path

from jointsense.core.errors import InputError
from jointsense.core.findings import warn
from jointsense.formats import limits

PathLike = str | Path
HEAD_BYTES = 2**16
_BLOCK_CHARACTERS = 2**18
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or an Excel workbook. Unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook. Save the sheet as CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"\xfa\xff": "an Xsens binary log. Export it from MT Manager as text",
    b"MATLAB ": "a MATLAB file. Save its table as CSV",
    b"{\\rtf": "rich text. Save it as plain text",
    b"version https://git-lfs": "a Git LFS pointer, not the data. Fetch it with `git lfs pull`",
}
_STRAY_BYTES = "jointsense-windows-1252"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_BYTES, _as_windows_1252)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn the system's refusal to read a file into an InputError."""
    try:
        yield
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path}: no such file. {_similar(path)}Check the path.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error}).") from None


def _similar(path: Path) -> str:
    try:
        names = {entry.name.casefold(): entry.name for entry in islice(path.parent.iterdir(), 2000)}
    except OSError:
        return ""
    nearest = get_close_matches(path.name.casefold(), names, n=1, cutoff=0.85)
    return f"Did you mean '{names[nearest[0]]}'? " if nearest else ""


def checked_size(path: Path, limit_bytes: int = limits.DATA_FILE_BYTES) -> int:
    """Return a file's size, having made sure that it exists, is not empty and is not too large."""
    if "\0" in str(path):
        raise InputError(f"{str(path)!r} is not a file name.")
    with reading(path):
        status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or a pipe"
        raise InputError(f"{path}: this is {kind}. Give the path of a file.")
    if status.st_size == 0:
        raise InputError(f"{path}: the file is empty. Export or copy it again.")
    if status.st_size > limit_bytes:
        raise InputError(
            f"{path}: at {status.st_size / limits.MIB:,.0f} MiB the file is past the limit of "
            f"{limit_bytes // limits.MIB:,} MiB for its kind. Check the path, or split the file."
        )
    return status.st_size


def head_bytes(path: Path, limit_bytes: int = limits.DATA_FILE_BYTES) -> bytes:
    """Return the start of a file, by which its format is told."""
    checked_size(path, limit_bytes)
    with reading(path), path.open("rb") as file:
        return file.read(HEAD_BYTES)


def encoding_of(path: Path, head: bytes) -> str:
    """Return the encoding that a text file's first bytes show; refuse a file that is not text."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for signature, what in _NOT_TEXT.items():
        if head.startswith(signature):
            raise InputError(f"{path}: this is {what}.")
    start = head[:512]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) // 3 and min(even, odd) <= len(start) // 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    # A logger that loses power pads the end of its file with zeros.
    if b"\0" in start.rstrip(b"\0") or not start.strip(b"\0"):
        raise InputError(f"{path}: this is not a text file. Export the data as text or CSV.")
    return "utf-8"


def read_text(path: PathLike, limit_bytes: int = limits.SHEET_FILE_BYTES) -> str:
    """Return a whole text file, with `\\n` for every kind of line end."""
    file = Path(path)
    encoding = encoding_of(file, head_bytes(file, limit_bytes))
    with reading(file):
        raw = file.read_bytes()
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        text = raw.decode(encoding, _STRAY_BYTES)
        warn(
            "text_encoding_guessed",
            "{path}, line {line}: the text is not valid {encoding} and was read as Windows-1252. "
            "If accented letters look wrong, save it as UTF-8.",
            path=file,
            line=raw.count(b"\n", 0, error.start) + 1,
            encoding=encoding.removesuffix("-sig").upper(),
        )
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if not text.strip():
        raise InputError(f"{file}: the file is empty. Fill it in, or copy it again.")
    return text


def text_blocks(path: Path, characters: int = _BLOCK_CHARACTERS) -> Iterator[str]:
    """Yield a text file in blocks of whole lines, so that a large one never sits in memory."""
    encoding = encoding_of(path, head_bytes(path))
    with reading(path), path.open(encoding=encoding, errors=_STRAY_BYTES) as file:
        while block := file.read(characters):
            rest = file.readline(limits.LINE_CHARACTERS)
            if len(rest) == limits.LINE_CHARACTERS and rest.strip("\0"):
                raise InputError(
                    f"{path}: a line is past the limit of {limits.LINE_CHARACTERS:,} characters, "
                    "so this is not a table with one sample a row."
                )
            yield (block + rest).lstrip("\ufeff").rstrip("\x1a\0")


def head_lines(path: Path) -> list[str]:
    """Return a text file's first lines: its header, and enough rows to tell how it is laid out."""
    lines: list[str] = []
    characters = 0
    for block in text_blocks(path, 2**14):
        lines += block.removesuffix("\n").split("\n")
        characters += len(block)
        if len(lines) >= 200 or characters > limits.LINE_CHARACTERS:
            break
    if not any(line.strip() for line in lines):
        raise InputError(f"{path}: the file is empty. Export or copy it again.")
    return lines


def shown(text: str, longest: int = 40) -> str:
    """Quote a piece of a user's file in a message: short, and with no control characters."""
    return repr(text if len(text) <= longest else text[:longest] + "...")
