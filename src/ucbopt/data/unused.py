"""Refuses a column that changes what the rows mean, unless an option uses or ignores it."""

import re
from collections.abc import Collection

import numpy as np

from ucbopt.base.errors import InputError, counted
from ucbopt.data.cells.names import folded, matching_columns, spelt_once
from ucbopt.data.cells.parsing import truth
from ucbopt.data.ignored import ignore_flag, ignored_columns, words_of
from ucbopt.data.rows.records import Records
from ucbopt.data.weights import looks_like_weights

_SOLD_OUT = re.compile(
    r"\b(?:(?:sold|sell|ran|run|stock|stocked) ?outs?|out ?of ?stock|oos|censored|ausverkauft|"
    r"uitverkocht|épuisé|agotado|esaurito|esgotado)\b"
)
_IN_STOCK = re.compile(r"\bin ?stock\b")


def check_unused_columns(
    records: Records, used: Collection[str] = (), reads_sold_out: bool = False
) -> None:
    """`used` names the columns that options other than those of `Reading` take."""
    table, form, reading = records.table, records.form, records.reading
    taken = {*form.wanted, form.item_column, records.date_column}
    taken |= ignored_columns(records.table, records.reading)
    for columns in matching_columns(table, spelt_once(used)):
        taken.update(columns)
    for column in range(len(table.header)):
        if column in taken:
            continue
        if reading.weights is None and looks_like_weights(records, column):
            raise InputError(
                f"{table.name}: the column {table.heading(column)} seems to say how likely or how "
                "frequent each row is, but all rows would count the same. If so, give --weights "
                f"{table.heading(column)}, which solve --method saa and evaluate take. If not, "
                f"give {ignore_flag(table, column)}."
            )
        if not reads_sold_out and (count := _rows_sold_out(records, column)):
            raise InputError(
                f"{table.name}: the column {table.heading(column)} says that stock ran out in "
                f"{counted(count, 'row')}. Demand was then above the sales, so orders would be too "
                "low. Use plan --next with --sold-out, which takes a column that is true where "
                f"stock ran out. To take the numbers as demand, give {ignore_flag(table, column)}."
            )


def _rows_sold_out(records: Records, column: int) -> int:
    table, form, rows = records.table, records.form, records.rows
    words = words_of(table.header[column])
    marker = _SOLD_OUT.search(words) or _IN_STOCK.search(words)
    if marker is None or column in records.selection.fixed:
        return 0
    # `cake_sold_out` is about the column `cake`, which the problem may not need.
    subject = folded(words.replace(marker[0], ""))
    about = [at for at, name in enumerate(table.header) if subject and folded(name) == subject]
    if about and not set(about) & set(form.wanted):
        return 0
    if form.items is not None:
        rows = rows[form.items[rows] >= 0]
    coded = table.columns[column].coded
    if marker.re is _SOLD_OUT:
        # The time at which it ran out says so too.
        return int(coded.where(lambda text: truth(text) is not False)[rows].sum())
    is_flag = all(truth(coded.texts[code]) is not None for code in np.unique(coded.codes[rows]))
    return int(coded.where(lambda text: text and not truth(text))[rows].sum()) if is_flag else 0
