"""A column of cells, held compactly, and the views of it that are quick to search."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, chain, compress, count, repeat
from typing import Any, TypeVar

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.collector import collector_paused

# A float is a cell that the source itself stores as a number.
Cell = str | float
# Some consecutive cells of a column. An array holds numbers, with NaN for a blank.
Part = Sequence[Cell] | Array

_Found = TypeVar("_Found")
_Key = TypeVar("_Key")

_SEPARATOR = "\0"
_UNSEEN = "\x1a\ufeff\u200b"
_CELLS_TO_LOOK_AT = 5_000
_DIGITS_AS_NINES = str.maketrans("012345678", "9" * 9)
_BARE_NUMBER_BYTES = b"0123456789.,+-eE' \0"


def text_of(cell: Cell) -> str:
    """Returns the cell as text, without its padding."""
    if isinstance(cell, str):
        return cell.strip().strip(_UNSEEN)
    return "" if math.isnan(cell) else f"{cell:.15g}"


def texts_of(cells: Sequence[Any] | Array) -> list[str]:
    """Returns the `text_of` each cell, with no Python call for a cell if all are text."""
    try:
        return list(map(str.strip, map(str.strip, cells), repeat(_UNSEEN)))
    except TypeError:
        return list(map(text_of, cells))


def by_pattern(function: Callable[[str], _Found], texts: Sequence[str]) -> list[_Found]:
    """Returns what the function gives for each text with its digits as 9, by one call a pattern."""
    patterns = _patterns(_packed(texts))
    found = {pattern: function(pattern) for pattern in set(patterns)}  # type: ignore[arg-type]
    return list(map(found.__getitem__, patterns))


def numbered(cells: Iterable[_Key]) -> tuple[list[_Key], Array]:
    """Returns the distinct cells, in order of appearance, and each cell's place among them."""
    # This dictionary numbers its keys as it first meets them, with no Python call for a cell.
    code_of: dict[_Key, int] = defaultdict(count().__next__)
    codes = np.fromiter(map(code_of.__getitem__, cells), np.int32)
    return list(code_of), codes


def is_repetitive(part: Part) -> bool:
    """Tells whether it pays to work on the distinct cells alone, going by the first ones."""
    first = part[:_CELLS_TO_LOOK_AT]
    return 2 * len(set(first)) < len(first)


@dataclass(frozen=True, eq=False)
class Coded:
    """A column as its distinct texts, in order of appearance, and each row's place among them."""

    texts: Sequence[str]
    codes: Array  # (rows,)

    def where(self, test: Callable[[str], object]) -> Array:
        """Returns (rows,) whether `test` holds. It is called once for each distinct text."""
        holds = np.fromiter(map(bool, map(test, self.texts)), bool, len(self.texts))
        return np.asarray(holds[self.codes])

    def where_in(self, rows: Array, test: Callable[[str], object]) -> Array:
        """Returns `where(test)[rows]`, at a cost that only these rows decide."""
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return Coded([self.texts[code] for code in used.tolist()], codes).where(test)

    def texts_in(self, rows: Array) -> tuple[Array, list[str]]:
        """Returns the ascending codes that the rows at these indices have, and their texts."""
        is_used = np.zeros(len(self.texts), dtype=bool)
        is_used[self.codes[rows]] = True
        return np.flatnonzero(is_used), list(compress(self.texts, is_used.tolist()))

    def uses(self, counted: Array | None = None) -> Array:
        """Returns (rows,) how many rows have each row's text. `counted` marks those to count."""
        codes = self.codes if counted is None else self.codes[counted]
        counts = np.bincount(codes, minlength=len(self.texts))
        return np.asarray(counts.astype(np.int32)[self.codes])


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

    def cells(self, rows: Sequence[int] | Array) -> list[Cell]:
        """Returns the cells at these indices. It is quickest if they ascend."""
        if len(rows) and (last := max(rows)) < self._sizes[0]:
            return list(map(_unpacked(self._stored[0], last + 1).__getitem__, rows))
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

    @cached_property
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
        if self._is_long_text and not self._repeated and self.groups.max() == len(self.groups) - 1:
            # All differ, as the times of a log may, which spares a huge dictionary.
            cells = list(chain.from_iterable(self.parts()))
            return _coded(cells, np.arange(len(cells), dtype=np.int32))
        return _coded(*(self._repeated or _numbered_parts(self.parts())))

    @cached_property
    def groups(self) -> Array:
        """Returns (rows,) a number that equal cells share. Unlike `coded`, it keeps no texts."""
        if self._repeated:
            return self._repeated[1]
        hashes = np.fromiter(map(hash, chain.from_iterable(self.parts())), np.int64)
        return np.unique(hashes, return_inverse=True)[1].astype(np.int32)

    @cached_property
    def patterns(self) -> Coded:
        """Returns the texts with every digit as 9. Dates all differ, but have few patterns."""
        if not self._repeated:
            return _coded(*_numbered_parts(map(_patterns, self._stored)))
        cells, codes = self._repeated
        patterns, places = numbered(_patterns(_packed(cells)))
        return _coded(patterns, places.astype(np.min_scalar_type(len(patterns)))[codes])

    @cached_property
    def _repeated(self) -> tuple[list[Cell], Array] | None:
        """Returns a long column of recurring texts as `numbered` does, for all views to share."""
        if self._is_long_text and is_repetitive(next(self.parts())):
            return _numbered_parts(self.parts())
        return None

    @property
    def _is_long_text(self) -> bool:
        return len(self._stored) > 1 and all(isinstance(stored, str) for stored in self._stored)


def _packed(part: Any) -> str | Part:
    try:
        joined = _SEPARATOR.join(part)
    except TypeError:  # Some cells are numbers.
        return part  # type: ignore[no-any-return]
    splits_back = joined.count(_SEPARATOR) == len(part) - 1
    return joined if splits_back else part


def _unpacked(stored: str | Part, needed: int = -1) -> Part:
    """Only the first `needed` cells of the result are sure to be right, if that is given."""
    return stored.split(_SEPARATOR, needed) if isinstance(stored, str) else stored


def _patterns(stored: str | Part) -> Part:
    if isinstance(stored, str):
        return stored.translate(_DIGITS_AS_NINES).split(_SEPARATOR)
    if isinstance(stored, np.ndarray):
        return np.where(np.isnan(stored), "", "9")
    return [text_of(cell).translate(_DIGITS_AS_NINES) for cell in stored]


@collector_paused()
def _numbered_parts(parts: Iterable[Part]) -> tuple[list[Cell], Array]:
    lists = (part.tolist() if isinstance(part, np.ndarray) else part for part in parts)
    return numbered(chain.from_iterable(lists))


def _coded(cells: Part, codes: Array) -> Coded:
    """Makes one text of those of the distinct cells that differ only in their padding."""
    texts = texts_of(cells)
    if texts == cells:
        return Coded(texts, codes)
    distinct, places = numbered(texts)
    return Coded(distinct, places[codes])
