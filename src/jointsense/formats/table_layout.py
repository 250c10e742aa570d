"""Work out how a text table is laid out: its header, separator and decimal mark."""

import csv
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from jointsense.core.errors import InputError

BLANKS = "blanks"
"""The separator of a table whose columns are parted by any run of white space."""
NO_VALUE = frozenset(("", "nan", "-nan", "-nan(ind)", "na", "n/a", "#n/a", "null", "none", "-"))
_NOT_FINITE = ("nan", "inf", "-inf")
_SEPARATORS = ("\t", ";", "|", ",", BLANKS, ":")
_NUMBER = re.compile(r"[-+−]?(\d[\d.,'’\xa0\u202f]*|[.,]\d+)([eE][-+]?\d+)?")
_DECIMAL = {mark: re.compile(rf"[-+−]?\d*[{mark}]\d+([eE][-+]?\d+)?") for mark in ".,"}


@dataclass(frozen=True)
class Layout:
    """Where a text table's numbers are.

    Attributes:
        preamble: The lines above the first row of numbers.
        first_row: The cells of that row.
        width: The cells in a whole row, not counting a spare separator at its end.
        lines: The indices of the table's lines in the file.
    """

    path: Path
    preamble: tuple[str, ...]
    separator: str
    decimal_mark: str
    first_row: tuple[str, ...]
    width: int
    lines: range

    @property
    def header(self) -> list[list[str]]:
        """The cells of each line of the preamble that is not empty."""
        rows = (split(line, self.separator) for line in self.preamble)
        return [row for row in rows if any(row)]


def split(line: str, separator: str) -> list[str]:
    """Return a line's cells, stripped of quotes and spaces."""
    if separator == BLANKS:
        if '"' not in line:
            return line.split()
        return [cell for cell in split(line.replace("\t", " "), " ") if cell]
    cells = line.split(separator)
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=separator != " "))
    return [cell.strip() for cell in cells]


def filled(cells: Sequence[str]) -> int:
    """Return the number of cells up to the last that is not empty."""
    return next((index for index in range(len(cells), 0, -1) if cells[index - 1]), 0)


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_comment(line: str) -> bool:
    return line.lstrip(' "').startswith(("# ", "//", "%")) or line.strip() == "#"


def _is_data(line: str, separator: str) -> bool:
    """Return whether a line is mostly numbers; a date or a device's name may stand among them."""
    cells = split(line, separator)
    # An accountant's (1.5) or 1.5- counts, so that the message can name the cell.
    cells = [cell.lower().strip("()").removesuffix("-") for cell in cells]
    numbers = sum(is_number(cell) or cell in _NOT_FINITE for cell in cells)
    words = sum(not (cell in NO_VALUE or cell in _NOT_FINITE or is_number(cell)) for cell in cells)
    return numbers > 1 and 2 * words <= numbers and not is_comment(line)


def _separator(lines: Sequence[str]) -> str | None:
    """Return the first separator that makes rows of numbers of most of the last lines."""
    sample = [line for line in lines if any(map(str.isdigit, line))][-7:]
    votes = dict.fromkeys(_SEPARATORS, 0)
    for line in sample:
        fitting = (each for each in _SEPARATORS if _is_data(line, each))
        if choice := next(fitting, None):
            votes[choice] += 1
    best = max(votes, key=lambda each: votes[each])
    return best if votes[best] else None


def find_layout(path: Path, lines: Sequence[str], start: int = 0) -> Layout:
    """Find the table in a file's first lines; its numbers begin at line index `start` or later."""
    separator = _separator(lines[start:])
    if separator is None:
        raise InputError(
            f"{path}: no rows of numbers were found. Check that this is the right file and that "
            "the export finished; columns may be parted by tabs, commas, semicolons or spaces."
        )
    first = next(i for i in range(start, len(lines)) if _is_data(lines[i], separator))
    above = (split(line, separator) for line in reversed(lines[:first]))
    names = next((cells for cells in above if any(cells)), [])
    # Xsens parts its columns with single spaces and leaves some of them empty.
    single = split(lines[first], " ")
    if separator == BLANKS and len(lines[first].split()) < len(names) == filled(single):
        separator = " "
    rows = [split(line, separator) for line in lines[first : first + 30]]
    cells = [cell for row in rows for cell in row[:60]]
    counts = {mark: sum(map(bool, map(_DECIMAL[mark].fullmatch, cells))) for mark in ".,"}
    widths = [filled(row) for row in rows if any(row)]
    return Layout(
        path,
        tuple(lines[:first]),
        separator,
        "," if counts[","] > counts["."] else ".",
        tuple(rows[0]),
        max(widths, key=widths.count),
        range(first, sys.maxsize),
    )


def to_number(cell: str) -> float | None:
    """Return the number in a cell of a header, with either decimal mark; None if there is none."""
    try:
        number = float(cell.replace(",", "."))
    except ValueError:
        return None
    return number if abs(number) < 1e300 else None
