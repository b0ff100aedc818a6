"""Reads a table of holidays: a column of dates, and perhaps one of names."""

from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from ucbopt.base.errors import InputError, listing, quote
from ucbopt.data.cells.calendar_words import looks_like_date
from ucbopt.data.cells.column import text_of
from ucbopt.data.cells.names import folded, spelt_once
from ucbopt.data.cells.table import Table
from ucbopt.data.extras.future import dated_columns, filled_rows
from ucbopt.data.sources.opening import open_table
from ucbopt.data.timeline.dates import read_dates

_FORM = "A table of holidays has a header, and the columns date and name."


def read_holidays(data: Any) -> set[tuple[date, str]]:
    """Returns the dates with their names, which may be empty."""
    table = open_table(data, spelt_once(["date"]))
    if table.is_frame:
        table = replace(table, name="the DataFrame of holidays")
    above = [text_of(cell) for _, row in table.titles for cell in row]
    if any(map(looks_like_date, [*above, *table.header])):
        raise InputError(f"{table.name}: a date stands in or above the header. {_FORM}")
    is_filled = filled_rows(table)
    date_column, name_column = _columns(table)
    coded = table.columns[date_column].coded
    place = f"{table.name}, column {table.heading(date_column)}"
    days = read_dates(coded.texts, None, place)[coded.codes].astype("M8[D]")
    entries = set()
    for row in np.flatnonzero(is_filled).tolist():
        if np.isnat(days[row]):
            mention = table.mention(row, date_column)
            table.fail(row, f"{mention} cannot be read as a date. Write it like 2025-12-25.")
        name = "" if name_column is None else table.columns[name_column].text(row)
        entries.add((days[row].item(), folded(name)))
    return entries


def _columns(table: Table) -> tuple[int, int | None]:
    """Returns where the dates and the names stand. Any other column might change their meaning."""
    filled = [at for at, column in enumerate(table.columns) if any(column.coded.texts)]
    dated = dated_columns(table)
    others = [at for at in filled if at not in dated]
    if not dated:
        raise InputError(f"{table.name}: no column holds dates such as 2025-12-25. {_FORM}")
    if len(dated) > 1 or len(others) > 1:
        header = listing(map(quote, table.header))
        raise InputError(f"{table.name}: the header reads {header}. {_FORM} Keep only those two.")
    return dated[0], others[0] if others else None
