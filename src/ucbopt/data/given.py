"""From the data as it was given, in one table or in several, to its records."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.quantity import Quantity
from ucbopt.data.cells.names import Names
from ucbopt.data.cells.table import Table
from ucbopt.data.exports import joined, reading_of_one
from ucbopt.data.ignored import ignored_columns
from ucbopt.data.pieces import check_pieces
from ucbopt.data.reading import Reading
from ucbopt.data.rows.forms import form_of
from ucbopt.data.rows.records import Records, records_in
from ucbopt.data.rows.spellings import check_near_spellings
from ucbopt.data.sales import (
    as_sales,
    sales_reading,
    with_long_columns,
)
from ucbopt.data.sources.opening import is_table, open_table


class _Sought(NamedTuple):
    """What a table is searched for."""

    names: Names
    ranges: Array
    is_sales: bool


def records_of(
    data: Any, quantities: Sequence[Quantity], reading: Reading, is_split: bool = False
) -> Records | None:
    """Returns the records of a table, or None if the data is an array."""
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(data, pandas.Series) and data.name is not None:
        data = data.to_frame()
    names = [quantity.column_names for quantity in quantities]
    is_sales = all(quantity.is_sales for quantity in quantities)
    sought = _Sought(names, ranges_of(quantities), is_sales)
    if isinstance(data, list | tuple) and len(data) and all(map(is_table, data)):
        table, reading = _joined(data, sought, reading, is_split)
    elif is_table(data):
        table, reading = _opened(data, sought, reading)
    else:
        return None
    records = _records(table, sought, reading, is_split)
    form = records.form
    if form.item_column is not None and form.items is not None:
        check_near_spellings(form.table, form.item_column, form.items, records.rows, names)
    return as_sales(records, reading) if is_sales else records


def _opened(data: Any, sought: _Sought, reading: Reading) -> tuple[Table, Reading]:
    """Returns the table, and the reading with what its headings say of a price list's sales."""
    long_columns = [(name,) for name in (reading.item, reading.value) if name is not None]
    table = open_table(data, long_columns or sought.names, reading.sheet, reading.encoding)
    return table, with_long_columns(table, sought.names, reading) if sought.is_sales else reading


def _joined(
    sources: Sequence[Any], sought: _Sought, reading: Reading, is_split: bool
) -> tuple[Table, Reading]:
    if len(sources) == 1:
        return _opened(sources[0], sought, reading)
    exports = []
    for source in sources:
        table, own_reading = _opened(source, sought, reading_of_one(reading))
        exports.append(_records(table, sought, own_reading, is_split or bool(reading.where)))
        if sought.is_sales:
            check_pieces(exports[-1], exports[-1].rows)  # Signs of money are lost in the joining.
    return joined(exports, reading)


def _records(table: Table, sought: _Sought, reading: Reading, is_split: bool) -> Records:
    in_effect = sales_reading(reading) if sought.is_sales else reading
    form = form_of(table, sought.names, in_effect, is_split, sought.is_sales)
    records = records_in(form, in_effect, sought.ranges)
    if records.verdicts.date_column in ignored_columns(records.table, reading):
        return replace(records, verdicts=replace(records.verdicts, date_column=None))
    return records


def ranges_of(quantities: Sequence[Quantity]) -> Array:
    """Returns (2, quantities) the lower and the upper ends."""
    return np.array([(quantity.lower, quantity.upper) for quantity in quantities]).T
