"""The form that every source of data is brought into: rows of cells under a header."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NoReturn

from ucbopt.errors import InputError

# A float is a cell that the source itself stores as a number.
Cell = str | float
Row = Sequence[Cell]
NumberedRow = tuple[int, Row]
# Some rows, after their line numbers.
Rows = tuple[Sequence[int], Sequence[Row]]


@dataclass(frozen=True)
class Sheet:
    name: str
    header: Row
    columns: Sequence[int]  # where each wanted column stands
    body: Callable[[int], Iterator[Rows]]  # the rows below the header, so many at a time
    unit: str = "line"
    delimiter: str = ""  # of a text file with several columns
    dot_is_decimal: bool = False  # how to read 2.073 where nothing else tells
    comma_groups: bool = False  # likewise 2,073
    every_row_counts: bool = False  # a typed table has no spacer rows or captions
    titles: Sequence[NumberedRow] = ()
    notes: Sequence[str] = ()

    def fail(self, line: int, reason: str) -> NoReturn:
        raise InputError(f"{self.name}, {self.unit} {line}: {reason}")

    def row(self, line: int) -> Row:
        """Looks a row up again, for a message."""
        line = int(line)  # a range searches slowly for NumPy's integers
        return next(rows[lines.index(line)] for lines, rows in self.body(1000) if line in lines)


def text_of(cell: Cell) -> str:
    return cell.strip().strip("\x1a\ufeff\u200b") if isinstance(cell, str) else f"{cell:.15g}"


def summary_of(row: Row) -> str:
    return ", ".join(filter(None, map(text_of, row)))
