"""Refuses rows whose values may stand under the wrong names."""

import re
from collections.abc import Sequence

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.cells.parsing import count_numbers
from ucbopt.data.cells.table import Table

_WHOLE_PATTERN = re.compile(r"-?9+")
_COUNTER_NAME = re.compile(
    r"\W*(?:|n|no|nr|i|id|idx|index|row|obs|day|week|month|period|t)\W*", re.I
)


def check_alignment(table: Table, wanted: Sequence[int], checked: Array, complete: Array) -> None:
    """Refuses if a row that (rows,) `checked` marks has lost or gained a cell.

    `complete` marks the (rows,) that have a number in each wanted column.
    """
    if not table.delimiter or not checked.any():
        return
    width = len(table.header)
    usual_length = int(np.bincount(table.lengths[checked]).argmax())
    if usual_length > width and (table.spills[checked].all() or _has_row_names(table, checked)):
        table.fail(
            int(checked.argmax()),
            f"the rows have {usual_length} cells and the header has {width}, so values may stand "
            "under the wrong names. If the first column holds row names, as R writes them, give "
            "it a name in the header.",
        )
    is_long = table.spills | (table.lengths > max(width, usual_length))
    is_short = _may_have_lost_a_cell(table, wanted, checked & complete, usual_length)
    is_split = _may_have_split_a_number(table, wanted, usual_length)
    is_misaligned = checked & (is_long | is_short | is_split)
    if is_misaligned.any():
        row = int(is_misaligned.argmax())
        table.fail(
            row,
            f"this row has {table.lengths[row]} cells, unlike the header or the other rows, so "
            "values may stand under the wrong names. Put quotes around any cell that holds the "
            "delimiter, and give every row a cell for each column.",
        )


def _may_have_lost_a_cell(
    table: Table, wanted: Sequence[int], complete: Array, usual_length: int
) -> Array:
    """Marks the (rows,) that end before a column of numbers, and so may lack a cell anywhere."""
    usual_width = min(len(table.header), usual_length)
    is_marked = np.zeros(len(table), dtype=bool)
    is_short = complete & (table.lengths < usual_width)
    if not is_short.any():
        return is_marked
    for column in set(range(usual_width)) - set(wanted):
        texts = [text for text in table.sample(column, complete) if text]
        if count_numbers(texts) > max(len(texts) / 2, 1):
            is_marked |= is_short & (table.lengths <= column)
    return is_marked


def _may_have_split_a_number(table: Table, wanted: Sequence[int], usual_length: int) -> Array:
    """Marks the (rows,) where an unquoted comma may have pushed digits into a spare column."""
    is_marked = np.zeros(len(table), dtype=bool)
    if table.delimiter != ",":
        return is_marked
    last_named = max((column for column, name in enumerate(table.header) if name), default=-1)
    for following in {column + 1 for column in wanted} - {*wanted, len(table.header)}:
        column = following - 1
        is_last_named = following > last_named
        has_spare_cell = (table.lengths > usual_length) | is_last_named
        if has_spare_cell.any():
            is_whole = table.columns[column].patterns.where(_WHOLE_PATTERN.fullmatch)
            digits_follow = table.columns[following].patterns.where(str.isdecimal)
            is_marked |= has_spare_cell & is_whole & digits_follow
    return is_marked


def _has_row_names(table: Table, checked: Array) -> bool:
    """Tells whether the first column counts the rows, though it is not the table's counter."""

    def counts_rows(column: int) -> bool:
        texts = table.sample(column, checked)
        return len(texts) > 2 and texts == [str(number + 1) for number in range(len(texts))]

    return counts_rows(0) and (counts_rows(1) or not _COUNTER_NAME.fullmatch(table.header[0]))
