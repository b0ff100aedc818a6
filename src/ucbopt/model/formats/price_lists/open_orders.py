"""Reads the table of `--on-order`: what is on its way, and when it is due."""

from dataclasses import replace
from typing import Any

import numpy as np

from ucbopt.base import limits
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, nearest, quote
from ucbopt.data.cells.names import columns_named, matching, spelt_once
from ucbopt.data.cells.parsing import are_numbers
from ucbopt.data.cells.table import Table
from ucbopt.data.extras.future import filled_rows
from ucbopt.data.numbers.columns import read_columns
from ucbopt.data.rows.labels import SUMMARY_WORD
from ucbopt.data.sources.opening import is_table, open_table
from ucbopt.data.timeline.dates import AmbiguousDatesError, read_dates
from ucbopt.model.formats.price_lists.columns import spellings
from ucbopt.model.formats.price_lists.reader import numbers_in
from ucbopt.model.spec.goods import Goods, OpenOrder

# A plain `date` comes last, since beside one of the others it is that of the order.
_DATE = ("arrives", "arrival", "arrival date", "delivery date", "due", "due date", "eta", "date")
_QUANTITY = ("quantity", "qty", "pieces", "units")
_FORM = "A table of open orders has the columns item, date (of arrival) and quantity."


def read_open_orders(source: Any, goods: Goods) -> tuple[OpenOrder, ...]:
    """Reads a path or a DataFrame, which may have no rows."""
    if not is_table(source):
        raise InputError(f"on_order must be a path or a DataFrame. {_FORM}")
    wanted = [*spellings(("item",)), _DATE, _QUANTITY]
    table = open_table(source, wanted)
    if table.is_frame:
        table = replace(table, name="the DataFrame of open orders")
    item, date, quantity = columns_named(table, wanted, _FORM)
    names = table.columns[item].coded
    positions = _positions(list(names.texts), goods)
    is_total = names.where(lambda text: text not in positions and SUMMARY_WORD.fullmatch(text))
    is_order = filled_rows(table) & ~is_total
    if not is_order.any():
        return ()
    days = _days(table, date)
    _, kinds = read_columns(table, [quantity])
    for row in np.flatnonzero(is_order & ~are_numbers(kinds[:, 0])).tolist():
        table.fail(row, f"{table.mention(row, quantity)} is not a number. Correct the cell.")
    pieces = numbers_in(table, [quantity], is_order, [])[:, 0]

    orders = []
    for row in np.flatnonzero(is_order).tolist():
        name = names.texts[names.codes[row]]
        if name not in positions:
            near = nearest(name, [listed.name for listed in goods.items])
            hint = f"The nearest is {quote(near)}." if near else "Add it, or delete this row."
            table.fail(row, f"the item {quote(name)} is not in the price list. {hint}")
        if np.isnat(days[row]):
            table.fail(row, f"{table.mention(row, date)} is not a date. Write it like 2025-12-25.")
        if not 0 <= pieces[row] <= limits.MAGNITUDE:
            table.fail(row, f"no order can be for {pieces[row]:g} pieces. Correct the cell.")
        if pieces[row]:
            place = f"{table.name}, {table.unit} {table.lines[row]}"
            orders.append(OpenOrder(positions[name], days[row].item(), float(pieces[row]), place))
    return tuple(orders)


def _positions(names: list[str], goods: Goods) -> dict[str, int]:
    """Returns where each of the names stands in the price list, if it does."""
    matches = matching(spelt_once(names), spelt_once(item.name for item in goods.items))
    return {names[at]: position for position, found in enumerate(matches) for at in found}


def _days(table: Table, column: int) -> Array:
    coded = table.columns[column].coded
    place = f"{table.name}, column {table.heading(column)}"
    try:
        return read_dates(coded.texts, None, place)[coded.codes].astype("M8[D]")
    except AmbiguousDatesError:
        # --date-format is for the sales, so it is no way out here.
        raise InputError(
            f"{place}: the dates do not show whether the day or the month comes first. Write them "
            "like 2025-12-25."
        ) from None
