"""Read the numbers of a text table, block by block.

A block goes to the fastest parser that accepts it: the one for fixed decimals, then NumPy's. Any
other is read cell by cell, which either copes or names the line at fault.
"""

import re
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from jointsense.core.data import Floats
from jointsense.core.errors import InputError
from jointsense.core.findings import warn
from jointsense.formats.decimals import parse_fixed_point
from jointsense.formats.table_layout import (
    BLANKS,
    NO_VALUE,
    Layout,
    filled,
    is_comment,
    is_number,
    split,
)
from jointsense.formats.text import checked_size, shown, text_blocks

_MOST_REFUSALS = 3
_EMPTY_ROW = re.compile(r'\n[\t ,;|:"]+\n')
Converters = Mapping[int, Callable[[str], float]]


def read_numbers(
    layout: Layout,
    groups: Sequence[Sequence[int]],
    *,
    ragged: bool = False,
    prepare: Callable[[str], str] | None = None,
    converters: Converters | None = None,
) -> list[Floats]:
    """Return an array, shape (N, len(group)), for each group of columns. Empty cells are NaN.

    Args:
        layout: The table.
        groups: Column indices.
        ragged: Rows may leave out their empty cells at the end.
        prepare: A change to make to the text first.
        converters: Functions that read the columns which hold text, by column index.
    """
    columns = [column for group in groups for column in group]
    parser = _Parser(layout, columns, ragged, converters or {})
    edges = np.cumsum([0, *map(len, groups)])
    arrays = [np.empty((0, len(group))) for group in groups]
    size, count = checked_size(layout.path), 0
    for text, is_last in _body(layout):
        block = parser.parse(prepare(text) if prepare else text, is_last)
        if count + len(block) > len(arrays[0]):
            # Room is cheap until it is written to, and spares a second copy of a long recording.
            room = count + len(block) * (1 if is_last else 2 + int(1.3 * size / len(text)))
            for index, array in enumerate(arrays):
                arrays[index] = np.empty((room, array.shape[1]))
                arrays[index][:count] = array[:count]
        for array, first, last in zip(arrays, edges, edges[1:], strict=False):
            array[count : count + len(block)] = block[:, first:last]
        count += len(block)
    if count == 0:
        raise InputError(f"{layout.path}: there is no whole row of numbers. Export it again.")
    for array in arrays:
        array.resize((count, array.shape[1]), refcheck=False)
    return arrays


def _body(layout: Layout) -> Iterator[tuple[str, bool]]:
    """Yield the blocks of text below the preamble, and whether each is the last."""
    skip, left, held = layout.lines.start, len(layout.lines), ""
    for block in text_blocks(layout.path):
        if skip:
            *skipped, block = block.split("\n", skip)
            skip -= len(skipped)
        if layout.lines.stop < sys.maxsize:
            kept = block.split("\n")[:left]
            block = block if block.count("\n") < left else "\n".join(kept) + "\n"
            left -= block.count("\n")
        if held and block.strip():
            yield held, False
            held = ""
        held += block
        if not left:
            break
    yield held, True


@dataclass
class _Parser:
    """Parses one table's blocks in turn, and remembers what does not work on it.

    Attributes:
        line: The number of the next block's first line.
        has_empty_cells: NumPy refused a block, so empty cells are now filled with `nan` first.
        refusals: How many blocks in a row the parser for fixed decimals has refused.
    """

    layout: Layout
    columns: list[int]
    ragged: bool
    converters: Converters
    line: int = field(init=False)
    has_empty_cells: bool = False
    refusals: int = 0

    def __post_init__(self) -> None:
        self.line = self.layout.lines.start + 1

    def parse(self, text: str, is_last: bool) -> Floats:
        lines = text.count("\n")
        if is_last:
            text = self._without_cut_row(text)
        tidy = self._tidied(text.strip("\n"))
        block = self._fixed_point(tidy)
        if block is None:
            block = self._with_numpy(tidy)
        # A row of nothing but separators is no sample, but both parsers make one of it.
        if block is None or (np.isnan(block[:, 0]).any() and _EMPTY_ROW.search(f"\n{tidy}\n")):
            block = self._cell_by_cell(text)
        self.line += lines
        return block

    def _without_cut_row(self, text: str) -> str:
        kept, _, last = text.rstrip("\n").rpartition("\n")
        separator = self.layout.separator
        cells = split(last, separator)
        if not kept or not any(cells) or not cells[0][:1].strip("-+").isdigit():
            return text
        before = [split(line, separator) for line in kept.rsplit("\n", 20)[-20:] if line.strip()]
        ended = text.endswith("\n")
        is_short = len(cells) < min([self.layout.width, *map(len, before)])
        if self.ragged and ended:
            is_short = is_short and len({len(row) for row in before}) == 1 and len(before) > 1
        if not is_short and (ended or not self._ends_mid_number(cells, before)):
            return text
        line = self.line + kept.count("\n") + 1
        wording = "{path}, line {line}: the last row is cut short and was dropped."
        warn("last_row_cut_short", wording, path=self.layout.path, line=line)
        return kept

    def _ends_mid_number(self, cells: list[str], before: list[list[str]]) -> bool:
        """Return whether the last cell lacks decimals that it has in all the rows before."""
        column = len(cells) - 1
        others = [row[column] for row in before if len(row) > column]
        if not is_number(cells[-1]):
            return bool(others) and all(map(is_number, others))
        mark = self.layout.decimal_mark
        decimals = {len(cell.partition(mark)[2]) for cell in others}
        return len(decimals) == 1 and len(cells[-1].partition(mark)[2]) < decimals.pop()

    def _tidied(self, text: str) -> str:
        """Return the text with no space after separators, and with short rows made whole."""
        separator, width = self.layout.separator, self.layout.width
        if separator in (BLANKS, " "):
            return text
        if separator + " " in text[:1000]:
            text = text.replace(separator + " ", separator)
        if self.ragged and text.count(separator) < (width - 1) * (text.count("\n") + 1):
            lines = filter(None, text.split("\n"))
            text = "\n".join(
                line + separator * (width - 1 - line.count(separator)) for line in lines
            )
        return text

    def _whole_row(self, line: str) -> int | None:
        """Return a row's number of cells, if it has all the table's and no others of substance."""
        cells = split(line, self.layout.separator)
        is_spare = all(cell.lower() in NO_VALUE for cell in cells[self.layout.width :])
        return len(cells) if len(cells) >= self.layout.width and is_spare else None

    def _fixed_point(self, text: str) -> Floats | None:
        separator, mark = self.layout.separator, self.layout.decimal_mark
        if self.converters or separator in (BLANKS, mark) or self.refusals > _MOST_REFUSALS:
            return None
        width = self._whole_row(text.partition("\n")[0])
        block = parse_fixed_point(text, separator, mark, width, self.columns) if width else None
        self.refusals = self.refusals + 1 if block is None else 0
        return block

    def _with_numpy(self, text: str) -> Floats | None:
        separator = self.layout.separator
        if self.layout.decimal_mark == ",":
            if separator == "," or "." in text:
                return None
            text = text.replace(",", ".")
        if self.has_empty_cells and separator != BLANKS:
            text = _with_nan(text, separator)
        lines = text.split("\n")
        width = self._whole_row(lines[0])
        if width is None:
            return None
        converters: dict[int | str, Callable[[str], float]] = dict(self.converters.items())
        try:
            block = np.loadtxt(
                lines,
                delimiter=None if separator == BLANKS else separator,
                usecols=self.columns,
                comments=None,
                quotechar='"',
                ndmin=2,
                converters=converters or None,
            )
        except ValueError:
            if self.has_empty_cells:
                return None
            self.has_empty_cells = True
            return self._with_numpy(text.replace(".", self.layout.decimal_mark))
        # NumPy does not count the cells of a row, and one lost or gained shifts the others.
        cells = len(text.split()) if separator == BLANKS else text.count(separator) + len(block)
        return block if cells == width * len(block) else None

    def _cell_by_cell(self, text: str) -> Floats:
        rows = []
        width = self.layout.width
        for number, line in enumerate(text.split("\n"), self.line):
            cells = split(line, self.layout.separator)
            if not any(cells) or is_comment(line):
                continue
            place = f"{self.layout.path}, line {number}"
            if line in self.layout.preamble:
                raise InputError(
                    f"{place}: the header comes again. Keep each recording in a file of its own."
                )
            if filled(cells) > width or (len(cells) < width and not self.ragged):
                raise InputError(
                    f"{place}: {shown(line.strip())} has {filled(cells)} cells where the table "
                    f"has {width}. Repair or delete the line, or export the file again."
                )
            cells += [""] * (max(self.columns) + 1 - len(cells))
            rows.append([self._number(place, cells[column], column) for column in self.columns])
        return np.array(rows, dtype=float).reshape(len(rows), len(self.columns))

    def _number(self, place: str, cell: str, column: int) -> float:
        if cell.lower() in NO_VALUE:
            return np.nan
        mark = self.layout.decimal_mark
        other = "," if mark == "." else "."
        try:
            if column in self.converters:
                return self.converters[column](cell)
            if other not in cell and "_" not in cell:
                return float(cell.replace(",", ".").replace("−", "-"))
        except ValueError:
            pass
        cure = "Correct it, or leave the cell empty."
        if is_number(cell):
            cure = f"The decimal mark here is '{mark}'; save it with no thousands separator."
        raise InputError(f"{place}, column {column + 1}: {shown(cell)} is not a number. {cure}")


def _with_nan(text: str, separator: str) -> str:
    pair, with_nan = separator * 2, f"{separator}nan{separator}"
    text = (text + "\n").replace(pair, with_nan).replace(pair, with_nan)
    return text.replace(separator + "\n", separator + "nan\n")[:-1]
