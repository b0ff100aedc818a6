"""The form that every source of data is brought into: columns of cells under a header."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NoReturn

import numpy as np

from ucbopt.base import progress
from ucbopt.base.arrays import Array
from ucbopt.base.collector import collector_paused
from ucbopt.base.errors import InputError, quote
from ucbopt.data.cells.column import Cell, Column, text_of, texts_of
from ucbopt.data.cells.extent import check_cells

Row = Sequence[Cell]
NumberedRow = tuple[int, Row]
# Some rows of a table's body, after their line numbers.
Batch = tuple[Sequence[int], Sequence[Row]]

_CELLS_AT_ONCE = 100_000
_SAMPLE_ROWS = 500


@dataclass(frozen=True, eq=False)
class Table:
    """The rows below a header, and what their source tells about how to read them."""

    name: str
    header: Sequence[str]
    columns: Sequence[Column]
    lines: Array  # (rows,) the number by which a message names each row
    lengths: Array  # (rows,) how many cells each row had in the source
    spills: Array  # (rows,) whether it had text beyond the header's last column
    spellings: Sequence[Sequence[str]] = ()  # of each name, where the header has two rows
    unit: str = "line"
    encoding: str = "utf-8"  # in which a text file was read
    delimiter: str = ""  # of a text file with several columns
    dot_is_decimal: bool = False  # how to read 2.073 where nothing else tells
    comma_groups: bool = False  # likewise 2,073
    is_typed: bool = False  # so it has no spacer rows or captions
    is_frame: bool = False
    has_starts: bool = False  # Its times begin their intervals, whatever their heading says.
    titles: Sequence[NumberedRow] = ()
    notes: Sequence[str] = ()
    zones: Mapping[int, str] = field(default_factory=dict)  # of the columns of typed times

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, index: int) -> list[str]:
        return [column.text(index) for column in self.columns]

    def sample(self, column: int, chosen: Array, most: int = _SAMPLE_ROWS) -> list[str]:
        """Returns the column's texts in the first few hundred rows that (rows,) `chosen` marks."""
        rows = np.flatnonzero(chosen)[:most].tolist()
        return texts_of(self.columns[column].cells(rows))

    def heading(self, column: int) -> str:
        """Returns the column's name, quoted for a message."""
        return quote(self.header[column])

    def mention(self, index: int, column: int) -> str:
        """Returns a cell as a message names it: "'12 kg' in the column 'sold'"."""
        return f"{quote(self.columns[column].text(index))} in the column {self.heading(column)}"

    @property
    def encoding_advice(self) -> str:
        """Returns what to add to a message about a name that was not found, if anything."""
        if self.encoding.lower().startswith("utf"):
            return ""
        return (
            f" The file was read as {self.encoding}. If that garbles it, save it as UTF-8, or name "
            "the data's encoding with --encoding, such as cp1251."
        )

    def fail(self, index: int, reason: str) -> NoReturn:
        """Refuses the table because of the row at this index."""
        raise InputError(f"{self.name}, {self.unit} {self.lines[index]}: {reason}")


def summary_of(row: Row) -> str:
    """Returns the row's filled cells on one line."""
    return ", ".join(text for text in map(text_of, row) if text)


def rows_at_once(width: int) -> int:
    """Returns how many rows of this width make a batch."""
    return max(500, _CELLS_AT_ONCE // max(width, 1))


@collector_paused()
def table_of(name: str, header: Sequence[str], body: Iterable[Batch], **facts: Any) -> Table:
    """Gathers batches of rows into columns. `facts` are the optional fields of `Table`."""
    width = len(header)
    columns = [Column() for _ in header]
    lines = [np.zeros(0, np.int32)]
    lengths = [np.zeros(0, np.int32)]
    spills = [np.zeros(0, bool)]
    row_count = 0
    for batch_lines, rows in body:
        row_count += len(rows)
        check_cells(name, row_count * width)
        lines.append(np.fromiter(batch_lines, np.int32))
        lengths.append(np.fromiter(map(len, rows), np.int32))
        if (lengths[-1] == width).all():
            spills.append(np.zeros(len(rows), dtype=bool))
        else:
            spills.append(np.fromiter((any(map(text_of, row[width:])) for row in rows), bool))
            rows = [_fitted(row, width) for row in rows]
        cells = list(chain.from_iterable(rows))
        for position, column in enumerate(columns):
            column.append(cells[position::width])
        progress.report(f"reading data: {row_count:,} rows")
    return Table(
        name,
        header,
        columns,
        lines=np.concatenate(lines),
        lengths=np.concatenate(lengths),
        spills=np.concatenate(spills),
        **facts,
    )


def _fitted(row: Row, width: int) -> Row:
    """Returns the row cut, or filled with blanks, to this width."""
    return list(row[:width]) + [""] * (width - len(row))
