"""A column of cells, held compactly, and the views of it that are quick to search."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, chain, count
from typing import Any

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.collector import collector_paused

# A float is a cell that the source itself stores as a number.
Cell = str | float
# Some consecutive cells of a column. An array holds numbers, with NaN for a blank.
Part = Sequence[Cell] | Array

_SEPARATOR = "\0"
_DIGITS_AS_NINES = str.maketrans("012345678", "9" * 9)
_BARE_NUMBER_BYTES = b"0123456789.,+-eE' \0"


def text_of(cell: Cell) -> str:
    """Returns the cell as text, without its padding."""
    if isinstance(cell, str):
        return cell.strip().strip("\x1a\ufeff\u200b")
    return "" if math.isnan(cell) else f"{cell:.15g}"


@dataclass(frozen=True, eq=False)
class Coded:
    """A column as its distinct texts, in order of appearance, and each row's place among them."""

    texts: Sequence[str]
    codes: Array  # (rows,)

    def where(self, test: Callable[[str], object]) -> Array:
        """Returns (rows,) whether `test` holds. It is called once for each distinct text."""
        holds = np.fromiter(map(bool, map(test, self.texts)), bool, len(self.texts))
        return np.asarray(holds[self.codes])

    def uses(self, counted: Array | None = None) -> Array:
        """Returns (rows,) how many rows have each row's text. `counted` marks those to count."""
        return np.asarray(np.bincount(self.codes, counted)[self.codes])


class Column:
    """Cells in parts. A part that is all text is held as one string, in a tenth of the memory."""

    def __init__(self, parts: Iterable[Part] = ()) -> None:
        self._stored: list[str | Part] = []
        self._sizes: list[int] = []
        for part in parts:
            self.append(part)

    def append(self, part: Part) -> None:
        self._sizes.append(len(part))
        self._stored.append(_packed(part))

    def parts(self) -> Iterator[Part]:
        """Yields the cells, some at a time."""
        return map(_unpacked, self._stored)

    def cells(self, rows: Iterable[int]) -> list[Cell]:
        """Returns the cells at these indices. It is quickest if they ascend."""
        starts = [0, *accumulate(self._sizes)]
        cells = []
        part: Part = []
        open_part = None
        for row in rows:
            part_number = bisect_right(starts, row) - 1
            if part_number != open_part:
                part = _unpacked(self._stored[part_number])
                open_part = part_number
            cells.append(part[row - starts[part_number]])
        return cells

    def text(self, row: int) -> str:
        return text_of(self.cells([row])[0])

    @property
    def may_have_symbols(self) -> bool:
        """This is false if the cells are sure to hold nothing but bare numbers."""
        for stored in self._stored:
            if isinstance(stored, np.ndarray):
                continue
            if not isinstance(stored, str):
                return True
            if stored.encode(errors="replace").translate(None, _BARE_NUMBER_BYTES):
                return True
        return False

    @cached_property
    def coded(self) -> Coded:
        return _coded(self.parts())

    @cached_property
    def groups(self) -> Array:
        """Returns (rows,) a number that equal cells share. Unlike `coded`, it keeps no texts."""
        hashes = np.fromiter(map(hash, chain.from_iterable(self.parts())), np.int64)
        return np.unique(hashes, return_inverse=True)[1].astype(np.int32)

    @cached_property
    def patterns(self) -> Coded:
        """Returns the texts with every digit as 9. Dates all differ, but have few patterns."""
        return _coded(map(_patterns, self._stored))


def _packed(part: Any) -> str | Part:
    try:
        joined = _SEPARATOR.join(part)
    except TypeError:  # Some cells are numbers.
        return part  # type: ignore[no-any-return]
    splits_back = joined.count(_SEPARATOR) == len(part) - 1
    return joined if splits_back else part


def _unpacked(stored: str | Part) -> Part:
    return stored.split(_SEPARATOR) if isinstance(stored, str) else stored


def _patterns(stored: str | Part) -> Part:
    if isinstance(stored, str):
        return stored.translate(_DIGITS_AS_NINES).split(_SEPARATOR)
    if isinstance(stored, np.ndarray):
        return np.where(np.isnan(stored), "", "9")
    return [text_of(cell).translate(_DIGITS_AS_NINES) for cell in stored]


@collector_paused()
def _coded(parts: Iterable[Part]) -> Coded:
    lists = (part.tolist() if isinstance(part, np.ndarray) else part for part in parts)
    # These dictionaries number their keys as they first meet them, with no Python call for a cell.
    code_of_cell: dict[Cell, int] = defaultdict(count().__next__)
    cell_codes = np.fromiter(map(code_of_cell.__getitem__, chain.from_iterable(lists)), np.int64)
    # Cells that differ only in their padding are one text.
    code_of_text: dict[str, int] = defaultdict(count().__next__)
    text_codes = np.fromiter(map(code_of_text.__getitem__, map(text_of, code_of_cell)), np.int32)
    return Coded(list(code_of_text), text_codes[cell_codes])
