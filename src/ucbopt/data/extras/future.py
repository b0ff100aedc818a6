"""Reads `--future`: a table of coming dates, laid out like the history but with no quantities."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, listing, quote
from ucbopt.data.cells.calendar_words import looks_like_date
from ucbopt.data.cells.names import Names, columns_named, matching, matching_columns, spelt_once
from ucbopt.data.cells.table import Table
from ucbopt.data.rows.filters import applicable, select
from ucbopt.data.rows.records import Records
from ucbopt.data.sources.opening import is_table, open_table
from ucbopt.data.timeline.dates import AmbiguousDatesError, read_dates

OTHER_ITEM, ALL_ITEMS = -1, -2


@dataclass(frozen=True, eq=False)
class FutureTable:
    table: Table
    columns: Sequence[int]  # of what is known
    rows: Array  # indices of the rows that count
    dates: Array  # (table rows,)
    items: Array  # (table rows,) the quantity that each is of, OTHER_ITEM or ALL_ITEMS


def read_future(data: Any, records: Records, known: Sequence[str], names: Names) -> FutureTable:
    """Reads the `known` columns. `names` are the quantities', and `records` the history's."""
    if not is_table(data):
        raise InputError("future must be a path or a DataFrame.")
    table = open_table(data, spelt_once(known), encoding=records.reading.encoding)
    if table.is_frame:
        table = replace(table, name="the DataFrame of the future")
    advice = "--future needs every column that --known names."
    columns = columns_named(table, spelt_once(known), advice)
    is_filled = filled_rows(table)
    date_column = _date_column(table, records)
    dates = _dates(table, date_column, records)
    undated = np.flatnonzero(is_filled & np.isnat(dates))
    if len(undated):
        table.fail(
            undated[0],
            f"{table.mention(undated[0], date_column)} cannot be read as a date. Write it as the "
            "history does, or like 2025-03-10.",
        )
    # A condition on the dates chooses among the past ones.
    conditions = applicable(records.reading, table, excepted=date_column)
    rows = np.flatnonzero(is_filled & select(table, conditions).chosen)
    return FutureTable(table, columns, rows, dates, _items(table, records, names))


def column_like(table: Table, records: Records, column: int | None) -> int | None:
    """Returns the table's column that is named like this one of the history, if there is one."""
    if column is None or not records.table.header[column]:
        return None
    (found,) = matching_columns(table, [(records.table.header[column],)])
    return found[0] if found else None


def dated_columns(table: Table) -> list[int]:
    """Returns the columns in which most filled cells look like dates."""
    dated = []
    for column in range(len(table.header)):
        texts = [text for text in table.sample(column, table.lengths > 0) if text]
        if sum(map(looks_like_date, texts)) > len(texts) / 2:
            dated.append(column)
    return dated


def filled_rows(table: Table) -> Array:
    """Marks the (rows,) that hold anything. Refuses one that is longer than the header."""
    if table.spills.any():
        table.fail(int(table.spills.argmax()), "this row has more cells than the header.")
    return np.asarray(np.any([column.patterns.where(bool) for column in table.columns], axis=0))


def _date_column(table: Table, records: Records) -> int:
    if (named_alike := column_like(table, records, records.date_column)) is not None:
        return named_alike
    dated = dated_columns(table)
    if len(dated) == 1:
        return dated[0]
    assert records.date_column is not None
    raise InputError(
        f"{table.name}: it is not clear which column has the dates. Name it "
        f"{records.table.heading(records.date_column)}, as in the history. The header reads "
        f"{listing(map(quote, table.header))}."
    )


def _dates(table: Table, column: int, records: Records) -> Array:
    coded, layout = table.columns[column].coded, records.reading.date_format
    place = f"{table.name}, column {table.heading(column)}"
    if layout is not None:
        dates = read_dates(coded.texts, layout, place)
        if not np.isnat(dates).all():
            return np.asarray(dates[coded.codes])
    try:
        return np.asarray(read_dates(coded.texts, None, place)[coded.codes])
    except AmbiguousDatesError:
        # One week may leave open which number is the day, where the history settles it.
        assert records.date_column is not None
        past = records.table.columns[records.date_column].coded.texts
        return np.asarray(read_dates([*coded.texts, *past], None, place)[coded.codes])


def _items(table: Table, records: Records, names: Names) -> Array:
    column = column_like(table, records, records.form.item_column)
    if column is None:
        return np.full(len(table), ALL_ITEMS)
    coded = table.columns[column].coded
    quantity_of = np.array([OTHER_ITEM if text else ALL_ITEMS for text in coded.texts], dtype=int)
    for quantity, codes in enumerate(matching(spelt_once(coded.texts), names)):
        quantity_of[codes] = quantity
    return np.asarray(quantity_of[coded.codes])
