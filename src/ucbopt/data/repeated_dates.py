"""Rows that share a date: observations of several shops, or the lines of a log, to be summed."""

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, quote
from ucbopt.data.cells.calendar_words import looks_like_date
from ucbopt.data.ignored import ignore_flag
from ucbopt.data.reshape import repeat_advice
from ucbopt.data.rows.records import Records


def check_repeated_dates(records: Records, rows: Array, is_sales: bool) -> tuple[str, ...]:
    """Refuses if the rows at these indices may be parts of a day. Returns a warning on others."""
    table, date_column = records.table, records.date_column
    if date_column is None:
        return ()
    groups = table.columns[date_column].groups[rows]
    repeated = np.flatnonzero(np.bincount(groups)[groups] > 1)
    for index in repeated[:50].tolist():
        date = table.columns[date_column].text(rows[index])
        if not looks_like_date(date):
            continue
        twins = rows[groups == groups[index]]
        repeat, advice = f"{quote(date)} has {len(twins)} rows", repeat_advice(records, twins)
        if is_sales or (len(repeated) > len(rows) / 2 and not _is_panel(records, rows, groups)):
            raise InputError(
                f"{table.name}: dates repeat: {repeat}. {advice} If each row is an observation, "
                f"give {ignore_flag(table, date_column)}."
            )
        return (f"Dates repeat: {repeat}, and each was read as an observation. {advice}",)
    return ()


def _is_panel(records: Records, rows: Array, dates: Array) -> bool:
    """Tells whether labels that come again, as shops do, tell the rows of each date apart."""
    keys = dates.astype(np.int64)
    for column, cells in enumerate(records.table.columns):
        labels = cells.groups[rows]
        if column not in records.form.wanted and len(np.unique(labels)) <= len(rows) / 2:
            keys = np.unique(keys * len(records.table) + labels, return_inverse=True)[1]
    return len(np.unique(keys)) == len(rows)
