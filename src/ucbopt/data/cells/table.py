"""The form that every source of data is brought into: columns of cells under a header."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, chain, count
from typing import Any, NoReturn

import numpy as np

from ucbopt.base import progress
from ucbopt.base.arrays import Array
from ucbopt.base.collector import collector_paused
from ucbopt.base.errors import InputError
from ucbopt.data.cells.extent import check_cells

# A float is a cell that the source itself stores as a number.
Cell = str | float
Row = Sequence[Cell]
NumberedRow = tuple[int, Row]

_ALL_NINES = str.maketrans("012345678", "9" * 9)
_BARE = b"0123456789.,+-eE' \0"
_CELLS_AT_ONCE = 100_000
_SAMPLE_ROWS = 500


def text_of(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell.strip().strip("\x1a\ufeff\u200b")
    return "" if cell != cell else f"{cell:.15g}"


def summary_of(row: Row) -> str:
    return ", ".join(filter(None, map(text_of, row)))


def rows_at_once(width: int) -> int:
    return max(500, _CELLS_AT_ONCE // max(width, 1))


@dataclass(frozen=True, eq=False)
class Coded:
    """A column as its distinct texts, in order of appearance, and each row's place among them."""

    texts: Sequence[str]
    codes: Array  # (rows,)

    def where(self, test: Any) -> Array:
        """(rows,) whether `test` holds, which is called once for each distinct text."""
        return np.fromiter(map(bool, map(test, self.texts)), bool, len(self.texts))[self.codes]


class Column:
    """Cells in parts. A part that is all text is held as one string, in a tenth of the memory."""

    def __init__(self, parts: Iterable[Row | Array] = ()) -> None:
        self._parts: list[str | Row | Array] = []
        self._sizes: list[int] = []
        for part in parts:
            self.append(part)

    def append(self, cells: Any) -> None:
        self._sizes.append(len(cells))
        try:
            joined = "\0".join(cells)
        except TypeError:
            self._parts.append(cells)
        else:
            self._parts.append(joined if joined.count("\0") == len(cells) - 1 else cells)

    def parts(self) -> Iterator[Row | Array]:
        """The cells, some at a time. An array holds numbers, with NaN for a blank."""
        return (part.split("\0") if isinstance(part, str) else part for part in self._parts)

    def cells(self, rows: Iterable[int]) -> list[Cell]:
        starts, cells = [0, *accumulate(self._sizes)], []
        opened: tuple[int, Any] = (-1, None)
        for row in rows:
            if (at := bisect_right(starts, row) - 1) != opened[0]:
                part = self._parts[at]
                opened = at, part.split("\0") if isinstance(part, str) else part
            cells.append(opened[1][row - starts[at]])
        return cells

    def text(self, row: int) -> str:
        return text_of(self.cells([row])[0])

    @property
    def has_symbols(self) -> bool:
        """False if the cells are sure to hold nothing but bare numbers."""
        return any(
            part.encode(errors="replace").translate(None, _BARE) if isinstance(part, str) else True
            for part in self._parts
            if not isinstance(part, np.ndarray)
        )

    @cached_property
    def coded(self) -> Coded:
        return _coded(self.parts())

    @cached_property
    def groups(self) -> Array:
        """(rows,) a number that equal cells share. Unlike `coded`, it keeps no texts."""
        hashes = np.fromiter(map(hash, chain.from_iterable(self.parts())), np.int64)
        return np.unique(hashes, return_inverse=True)[1].astype(np.int32)

    @cached_property
    def patterns(self) -> Coded:
        """The texts with every digit as 9. Dates and numbers all differ, but have few patterns."""

        def masked(part: str | Row | Array) -> Row:
            if isinstance(part, str):
                return part.translate(_ALL_NINES).split("\0")
            if isinstance(part, np.ndarray):
                return np.where(np.isnan(part), "", "9").tolist()  # type: ignore[no-any-return]
            return [text_of(cell).translate(_ALL_NINES) for cell in part]

        return _coded(map(masked, self._parts))


@collector_paused()
def _coded(parts: Iterable[Row | Array]) -> Coded:
    numbers: dict[Cell, int] = defaultdict(count().__next__)
    cells = chain.from_iterable(p.tolist() if isinstance(p, np.ndarray) else p for p in parts)
    codes = np.fromiter(map(numbers.__getitem__, cells), np.int64)
    # Cells that differ only in their padding are one text.
    texts: dict[str, int] = defaultdict(count().__next__)
    merged = np.fromiter(map(texts.__getitem__, map(text_of, numbers)), np.int32)
    return Coded(list(texts), merged[codes])


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    header: Sequence[str]
    columns: Sequence[Column]
    lines: Array  # (rows,) the number by which a message names each row
    lengths: Array  # (rows,) how many cells each row had in the source
    spills: Array  # (rows,) whether it had text beyond the header's last column
    spellings: Sequence[Sequence[str]] = ()  # of each name, where the header has two rows
    unit: str = "line"
    delimiter: str = ""  # of a text file with several columns
    dot_is_decimal: bool = False  # how to read 2.073 where nothing else tells
    comma_groups: bool = False  # likewise 2,073
    is_typed: bool = False  # so it has no spacer rows or captions
    is_frame: bool = False
    titles: Sequence[NumberedRow] = ()
    notes: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, index: int) -> list[str]:
        return [column.text(index) for column in self.columns]

    def sample(self, column: int, rows: Array) -> list[str]:
        """The column's texts in the first few hundred of the (rows,) chosen."""
        chosen = np.flatnonzero(rows)[:_SAMPLE_ROWS].tolist()
        return [text_of(cell) for cell in self.columns[column].cells(chosen)]

    def fail(self, index: int, reason: str) -> NoReturn:
        raise InputError(f"{self.name}, {self.unit} {self.lines[index]}: {reason}")


@collector_paused()
def table_of(
    name: str,
    header: Sequence[str],
    body: Iterable[tuple[Sequence[int], Sequence[Row]]],
    **facts: Any,
) -> Table:
    """`body` gives some rows at a time, after their line numbers."""
    width, size = len(header), 0
    columns = [Column() for _ in header]
    parts = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0, bool))]
    for lines, rows in body:
        size += len(rows)
        check_cells(name, size * width)
        lengths, spills = np.fromiter(map(len, rows), int), np.zeros(len(rows), dtype=bool)
        if (lengths != width).any():
            spills = np.fromiter((any(map(text_of, row[width:])) for row in rows), bool)
            rows = [[*row, *[""] * (width - len(row))][:width] for row in rows]
        cells = list(chain.from_iterable(rows))
        for position, column in enumerate(columns):
            column.append(cells[position::width])
        parts.append((np.fromiter(lines, int), lengths, spills))
        progress.report(f"reading data: {size:,} rows")
    numbers, lengths, spills = map(np.concatenate, zip(*parts, strict=True))
    return Table(name, header, columns, numbers, lengths, spills, **facts)
