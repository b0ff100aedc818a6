"""Lines that leave a cell empty because the line above has it, as in a web shop's orders."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.cells.calendar_words import DATE_HEADING, looks_like_date
from ucbopt.data.cells.column import Column, by_pattern
from ucbopt.data.cells.table import Table
from ucbopt.data.rows.forms import Form


def continued(form: Form, conditioned: Collection[int]) -> tuple[Table, list[str]]:
    """Gives an order's later lines its dates and its `conditioned` cells. Also returns notes."""
    table, notes = form.table, []
    columns = list(table.columns)
    others = sorted(set(range(len(columns))) - {*form.wanted, form.item_column})
    for column in others:
        if column not in conditioned and not _starts_with_date(table, column):
            continue
        is_filled = table.columns[column].patterns.where(bool)
        if is_filled.all():
            continue
        for order_column in others:
            heads = _first_lines(table, order_column, is_filled)
            if heads is not None:
                columns[column] = Column([table.columns[column].cells(heads.tolist())])
                notes.append(
                    f"Lines with the same {table.heading(order_column)} share the "
                    f"{table.heading(column)} of the first."
                )
                break
    return (replace(table, columns=columns) if notes else table), notes


def under_headings(table: Table, column: int, has_label: Array) -> Array:
    """Marks the (rows,) empty cells that may stand for the label above, which `has_label` marks.

    They may if each label is written just once, or if their lines have a name but no first cell.
    """
    coded = table.columns[column].coded
    is_filled = coded.where(bool)
    if is_filled.all() or not is_filled[0]:
        return np.zeros(len(table), dtype=bool)
    above = np.maximum.accumulate(np.where(is_filled, np.arange(len(table)), 0))
    is_below = ~is_filled & has_label[above]
    if (coded.uses()[is_filled] == 1).all() and (~is_filled).sum() >= is_filled.sum() > 1:
        return np.asarray(is_below)
    has_name = np.zeros(len(table), dtype=bool)
    for cells in table.columns:
        has_name |= cells.patterns.where(lambda pattern: pattern[:1].isalpha())
    return np.asarray(is_below & has_name & ~table.columns[0].patterns.where(bool) & (column > 0))


def _starts_with_date(table: Table, column: int) -> bool:
    return any(by_pattern(looks_like_date, table.sample(column, table.lengths > 0, 5)))


def _first_lines(table: Table, column: int, is_filled: Array) -> Array | None:
    """Returns (rows,) each order's first line, if the column numbers orders.

    Most first lines must be among those that (rows,) `is_filled` marks, and no later line.
    """
    has_text = table.columns[column].patterns.where(bool)
    groups = table.columns[column].groups
    is_later = np.insert(groups[1:] == groups[:-1], 0, False) & has_text
    is_first = has_text & ~is_later
    if not is_later.any() or is_filled[is_later].any() or is_filled[is_first].mean() <= 0.5:
        return None
    _, line_counts = np.unique(groups[has_text], return_counts=True)
    if len(line_counts) != is_first.sum():
        return None
    # A line for each shop or item on every date is a grid, and no list of orders.
    is_calendar = DATE_HEADING.search(table.header[column]) or _starts_with_date(table, column)
    if is_calendar and np.ptp(line_counts) == 0:
        return None
    return np.maximum.accumulate(np.where(is_later, 0, np.arange(len(table))))
