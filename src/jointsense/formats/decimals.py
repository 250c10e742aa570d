"""Parse and print tables of numbers with fixed decimals, with no loop over their cells.

Devices and OpenSim write such tables, and reading or writing them is much of a study's time.
This is written by hand because, once its import is counted, no library reads a trial of usual
length or writes one as quickly. The section Speed of docs/formats.md has the measurements.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from jointsense.core.data import Floats
from jointsense.formats.outputs import atomic_path
from jointsense.formats.text import PathLike

EightBytes = NDArray[np.uint64]
FourBytes = NDArray[np.uint32]
_WORD = 8
_LEAD = b"0" * (2 * _WORD - 1) + b"\n"
_EACH_BYTE = 0x0101010101010101
_LAST_BYTES = np.array([2**64 - 2 ** (64 - 8 * count) for count in range(_WORD + 1)], np.uint64)
_EXACT_DIGITS = 15
_MOST_ODD_SHARE = 0.2
_BLOCK_ROWS = 8192


def parse_fixed_point(
    text: str, separator: str, mark: str, width: int, columns: Sequence[int]
) -> Floats | None:
    """Return some columns of rows that all have `width` cells; None if the text is not so plain.

    Empty cells are NaN. A few cells may be numbers of any other form. The digits before and after
    each decimal mark are loaded as one 8-byte word apiece, and three multiplications turn such a
    word into its number. The result is the same as `float`'s, to the bit.
    """
    if '"' in text or not text.isascii():
        return None
    content = _LEAD + text.encode() + b"\n"
    chars = np.frombuffer(content, np.uint8)
    is_line_end = chars == ord("\n")
    edges = np.flatnonzero(is_line_end | (chars == ord(separator)))
    rows = np.count_nonzero(is_line_end) - 1
    if len(edges) != rows * width + 1 or not is_line_end[edges[::width]].all():
        return None
    starts = edges[:-1].reshape(rows, width).T[list(columns)] + 1
    ends = edges[1:].reshape(rows, width).T[list(columns)]
    # The longest of a few cells, since some are gaps.
    sampled = np.argmax((ends - starts)[:, :: rows // 8 + 1], axis=1) * (rows // 8 + 1)
    decimals = np.array(
        [
            [min(len(content[first[row] : last[row]].partition(mark.encode())[2]), _WORD)]
            for first, last, row in zip(starts, ends, sampled, strict=True)
        ]
    )
    is_negative = chars[starts] == ord("-")
    marks = ends - (decimals + (decimals > 0))
    digits = marks - starts - is_negative

    words = np.ndarray(len(chars) - _WORD + 1, "<u8", content, strides=(1,))
    whole = _digit_bytes(words[marks - _WORD], _LAST_BYTES.take(digits, mode="clip"))
    fraction = _digit_bytes(words[ends - _WORD], _LAST_BYTES[decimals])
    # Adding 0x76 sets the top bit of any byte above 9.
    above_nine = whole | fraction | (whole + 0x76 * _EACH_BYTE) | (fraction + 0x76 * _EACH_BYTE)
    is_odd = above_nine & 0x80 * _EACH_BYTE != 0
    is_odd |= (digits < 1) | (digits > np.minimum(_WORD, _EXACT_DIGITS - decimals))
    is_odd |= (chars[marks] != ord(mark)) & (decimals > 0)

    unit = 10**decimals
    values = (_number(whole) * unit + _number(fraction)) / unit
    values *= 1 - 2 * is_negative.view(np.int8)
    if is_odd.any():
        odd = _odd_cells(content, starts[is_odd], ends[is_odd], mark, values.size)
        if odd is None:
            return None
        values[is_odd] = odd
    return values.T


def _digit_bytes(words: EightBytes, mask: EightBytes) -> EightBytes:
    """Turn characters into digits in place, as a copy would cost more than the arithmetic."""
    words ^= ord("0") * _EACH_BYTE
    words &= mask
    return words


def _number(words: EightBytes) -> NDArray[np.int64]:
    """Join digits into pairs, pairs into fours, and fours into one number, in place."""
    for bits, mask in ((8, 0x00FF00FF00FF00FF), (16, 0x0000FFFF0000FFFF), (32, 0xFFFFFFFF)):
        words *= (10 ** (bits // 8) << bits) + 1
        words >>= bits
        words &= mask
    return words.view(np.int64)


def _odd_cells(
    content: bytes, starts: NDArray[np.intp], ends: NDArray[np.intp], mark: str, total: int
) -> Floats | None:
    """Read the cells that are gaps or of another form; None if they are many, or no numbers."""
    triples = np.ndarray(len(content) - 2, "S3", content, strides=(1,))
    is_gap = (starts == ends) | ((ends - starts == 3) & (triples[ends - 3] == b"NaN"))
    if len(starts) - np.count_nonzero(is_gap) > _MOST_ODD_SHARE * total:
        return None
    spans = zip(starts[~is_gap].tolist(), ends[~is_gap].tolist(), strict=True)
    cells = b"\n".join([content[start:end] for start, end in spans])
    if b"_" in cells or (mark != "." and b"." in cells):
        return None
    values = np.full(len(starts), np.nan)
    try:
        if cells:
            values[~is_gap] = list(map(float, cells.replace(mark.encode(), b".").split(b"\n")))
    except ValueError:
        return None
    return values


@dataclass(frozen=True)
class Column:
    """Values, shape (N,), and how to print them.

    Attributes:
        before: What separates this column from the one before, at most two characters.
        scale: A factor applied block by block, which spares a copy of the whole table.
        blank: What stands for NaN, at most four characters.
    """

    values: Floats
    decimals: int
    before: str = "\t"
    scale: float = 1.0
    blank: str = "NaN"


def time_column(time_s: Floats, before: str = "") -> Column:
    """Return times with as many decimals as they need, up to nanoseconds."""
    exact = (n for n in (2, 3, 5, 7) if np.all(np.abs(np.round(time_s, n) - time_s) < 1e-10))
    return Column(time_s, next(exact, 9), before)


def write_columns(path: PathLike, header: Sequence[str], columns: Sequence[Column]) -> None:
    """Write header lines and then the rows, atomically."""
    if len({len(column.values) for column in columns}) != 1:
        raise ValueError("The columns differ in length.")
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        file.write("".join(line + "\n" for line in header).encode("utf-8", "replace"))
        file.writelines(_blocks(columns))


def _blocks(columns: Sequence[Column]) -> Iterator[bytes]:
    """Yield the rows as text, a block at a time.

    A block is built of 4-byte words, each a group of digits looked up in a table and padded with
    zero bytes. Deleting those bytes leaves the text.
    """
    for start in range(0, len(columns[0].values), _BLOCK_ROWS):
        words: list[FourBytes] = []
        constant = ""
        for column in columns:
            values = column.values[start : start + _BLOCK_ROWS] * column.scale
            if values[0] == values[-1] and np.all(values == values[0]):
                constant += column.before + _printed(values[0], column)
            else:
                words += [*_packed([constant]).T, *_digits(values, column)]
                constant = ""
        words += [*_packed([constant + "\n"]).T]
        block = np.empty((len(words), len(values)), dtype="<u4")
        for row, word in zip(block, words, strict=True):
            row[:] = word
        yield block.T.tobytes().translate(None, b"\0")


def _printed(value: float, column: Column) -> str:
    if np.isnan(value):
        return column.blank
    return "0" if value == 0 else f"{value:.{column.decimals}f}"


def _packed(texts: list[str]) -> FourBytes:
    """Return texts as rows of words."""
    width = -(-max(map(len, texts)) // 4)
    joined = "".join(text.ljust(4 * width, "\0") for text in texts)
    return np.frombuffer(joined.encode(), dtype="<u4").reshape(len(texts), width)


@cache
def _groups() -> tuple[FourBytes, FourBytes]:
    """Return 0 to 9999 as words: with leading zeros, and with those left out (0 is all out)."""
    numbers, places = np.arange(10_000)[:, None], np.array([1000, 100, 10, 1])
    full = (numbers // places % 10 + ord("0")).astype(np.uint8)
    return full.view("<u4")[:, 0], (full * (numbers >= places)).view("<u4")[:, 0]


def _digits(values: Floats, column: Column) -> list[FourBytes]:
    """Return the words that print some values: the sign, the whole part, and the decimals."""
    unit = 10**column.decimals
    blank = np.isnan(values)
    size = np.where(blank, 0.0, np.abs(values)) if blank.any() else np.abs(values)
    if size.max() >= 2.0**62 / unit:
        return [*_packed([column.before + _printed(value, column) for value in values]).T]
    full, trimmed = _groups()
    scaled = np.rint(size * unit).astype(np.int64)
    whole = scaled // unit
    fraction = scaled - whole * unit

    words: list[FourBytes] = []
    while whole.max() > 0 or not words:
        above = whole // 10_000
        group = whole - above * 10_000
        word = np.where(above > 0, full[group], trimmed[group])
        # The units digit is printed even if it is zero.
        words.insert(0, word if words else word | np.uint32(ord("0") << 24))
        whole = above
    if column.decimals:
        count = column.decimals // 4 + 1
        spare = 4 * count - 1 - column.decimals
        fraction *= 10**spare
        tail: list[FourBytes] = []
        for _ in range(count):
            above = fraction // 10_000
            tail.insert(0, full[fraction - above * 10_000])
            fraction = above
        tail[0] ^= np.uint32(ord("0") ^ ord("."))
        tail[-1] &= np.uint32(0xFFFFFFFF >> 8 * spare)
        words += tail
    if blank.any():
        for word in words:
            word[blank] = 0
        words[0][blank] = int.from_bytes(column.blank.encode(), "little")
    plus, minus = _packed([column.before, column.before + "-"])[:, 0]
    return [np.where((values < 0) & (scaled > 0), minus, plus), *words]
