"""A price list says that the data are sales, which settles what other problems must be told."""

import re
from dataclasses import replace

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, counted, listing, quote
from ucbopt.data.cells.header import dates_across
from ucbopt.data.cells.names import Names, matching_columns
from ucbopt.data.cells.table import Table
from ucbopt.data.ignored import ignored_columns, words_of
from ucbopt.data.reading import Reading
from ucbopt.data.rows.forms import items_named, numeric_columns
from ucbopt.data.rows.labels import RECEIPT_HEADING
from ucbopt.data.rows.records import Records
from ucbopt.data.timeline.timeline import steady_step

_TIME = re.compile(r"\d+:\d\d")
_SHORTEST_PERIOD = np.timedelta64(15, "m")
_ITEM_HEADING = re.compile(r"(?:line ?item|item|product|article|artikel|sku)(?: name| title)?")
_PIECES_HEADING = re.compile(
    r"(?:(?:line ?item|item|items|net|sales|sold|total) )?"
    r"(?:qty|quantity|units|pieces|pcs|count|sold|demand|menge|anzahl|stück)(?: sold)?"
)


def with_long_columns(table: Table, names: Names, given: Reading) -> Reading:
    """Adds the columns of the items and of the pieces, if the table leaves no doubt about them."""
    is_wide = given.item is None and all(matching_columns(table, names))
    if is_wide or given.value is not None or dates_across(table.header):
        return given
    ignored = ignored_columns(table, given)
    words = {at: words_of(name) for at, name in enumerate(table.header) if at not in ignored}
    pieces = [at for at in words if _PIECES_HEADING.fullmatch(words[at])]
    item = given.item
    if item is None:
        naming = [at for at in items_named(table, names) if at in words]
        naming = [at for at in naming if _ITEM_HEADING.fullmatch(words[at])] or naming
        if len(naming) != 1:
            return given
        item = table.header[naming[0]]
        numeric = [at for at in numeric_columns(table, naming[0]) if at in words]
        is_line_a_piece = all(RECEIPT_HEADING.fullmatch(table.header[at]) for at in numeric)
        if len(pieces) != 1 and not (is_line_a_piece and _ITEM_HEADING.fullmatch(words[naming[0]])):
            return given
    return replace(given, item=item, value=table.header[pieces[0]] if len(pieces) == 1 else None)


def sales_reading(given: Reading) -> Reading:
    """In a list of what was sold, an item with no line sold nothing."""
    return given if given.item is None or given.absent else replace(given, absent="zero")


def as_sales(records: Records, given: Reading) -> Records:
    """Sums the lines of a long table by day, and notes what a planner would want to know."""
    form = records.form
    if form.items is None or form.item_column is None:
        return records
    notes = list(records.notes)
    coded = records.table.columns[form.item_column].coded
    is_listed = form.items[records.rows] >= 0
    if not is_listed.all():
        names = listing(map(quote, coded.texts_in(records.rows[~is_listed])[1]))
        notes.append(f"Sold, but not in the price list, and so left out: {names}.")
    if given.absent != records.reading.absent:
        notes.append("An item with no line on a date counts as none sold (--absent zero).")
    if returns := int((records.values[records.rows[is_listed]] < 0).sum()):
        notes.append(
            f"Took {counted(returns, 'negative line')} off the sales.{returns_advice(records)}"
        )
    is_settled = given.per is not None or given.item is None
    if not is_settled and isinstance(records.dates, InputError) and _has_times_of_day(records):
        raise records.dates  # Each moment would otherwise pass for a day.
    if is_settled or not isinstance(records.dates, np.ndarray):
        return records.noted(notes)

    dates = records.dates[records.rows[is_listed]]
    if np.isnat(dates).all():
        return records.noted(notes)
    step = steady_step(dates[~np.isnat(dates)])
    if step is not None and step >= _SHORTEST_PERIOD and not form.has_receipts:
        notes.append("Each time of day gets an order of its own. For one a day, give --per day.")
        return records.noted(notes)
    by_day = replace(records.reading, per="day")
    return records.noted(notes, reading=by_day, is_summed_unasked=True)


def without_net_returns(source: str, values: Array) -> tuple[Array, tuple[str, ...]]:
    """Returns (rows, items) sales in which more returns than sales count as none, and a note."""
    is_negative = values < 0
    if not is_negative.any():
        return values, ()
    if values.sum() <= 0 and is_negative.sum() >= (values > 0).sum():
        raise InputError(
            f"{source}: the returns outweigh the sales. If sales are written as negative numbers, "
            "change their sign."
        )
    totals = counted(int(is_negative.sum()), "total")
    note = f"Returns left {totals} below zero, which counts as no sales."
    return np.maximum(values, 0), (note,)


def _has_times_of_day(records: Records) -> bool:
    if records.date_column is None:
        return False
    texts = records.table.columns[records.date_column].coded.texts
    return len({time for text in texts for time in _TIME.findall(text)}) > 1


def returns_advice(records: Records) -> str:
    """Returns a sentence on how to leave out negative lines, if one column holds the values."""
    if records.reading.value is None:
        return ""
    return f" To leave out returns, give --where {quote(f'{records.reading.value}>=0')}."
