"""Refuses rows whose values may stand under the wrong names."""

import re
from collections.abc import Sequence

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.cells.parsing import is_number
from ucbopt.data.cells.table import Table

_COUNTER_NAME = re.compile(
    r"\W*(?:|n|no|nr|i|id|idx|index|row|obs|day|week|month|period|t)\W*", re.I
)


def check_alignment(table: Table, wanted: Sequence[int], rows: Array, complete: Array) -> None:
    """`rows` marks the rows to check, and `complete` those with a number in each wanted column."""
    if not table.delimiter or not rows.any():
        return
    width, usual = len(table.header), int(np.bincount(table.lengths[rows]).argmax())
    if usual > width and (table.spills[rows].all() or _has_row_names(table, rows)):
        table.fail(
            int(rows.argmax()),
            f"the rows have {usual} cells and the header has {width}, so values may stand under "
            "the wrong names. If the first column holds row names, as R writes them, give it a "
            "name in the header.",
        )
    wrong = table.spills | (table.lengths > max(width, usual))
    if (is_short := complete & (table.lengths < min(width, usual))).any():
        # A row that ends before a column of numbers may have lost a cell anywhere.
        for column in set(range(width)) - set(wanted):
            texts = list(filter(None, table.sample(column, rows & complete)))
            if sum(map(is_number, texts)) > max(len(texts) / 2, 1):
                wrong = wrong | (is_short & (table.lengths <= column) & (column < usual))
    for column in wanted if table.delimiter == "," else ():
        # An unquoted comma pushes a number's last digits into a spare column.
        is_spare = (table.lengths > usual) | (not any(table.header[column + 1 :]))
        if column + 1 < width and column + 1 not in wanted and is_spare.any():
            start = table.columns[column].patterns.where(re.compile(r"-?9+").fullmatch)
            wrong = wrong | (
                is_spare & start & table.columns[column + 1].patterns.where(str.isdecimal)
            )
    for index in np.flatnonzero(wrong & rows)[:1]:
        table.fail(
            index,
            f"this row has {table.lengths[index]} cells, unlike the header or the other rows, so "
            "values may stand under the wrong names. Put quotes around any cell that holds the "
            "delimiter, and give every row a cell for each column.",
        )


def _has_row_names(table: Table, rows: Array) -> bool:
    """Whether the first column counts the rows, under a name that is not a counter's."""

    def counts(column: int) -> bool:
        texts = table.sample(column, rows)
        return len(texts) > 2 and texts == [str(n + 1) for n in range(len(texts))]

    return counts(0) and (counts(1) or not _COUNTER_NAME.fullmatch(table.header[0]))
