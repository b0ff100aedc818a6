"""A price list says that the data are sales, which settles what other problems must be told."""

import re
from dataclasses import replace

import numpy as np

from ucbopt.base.errors import InputError, counted, listing, quote
from ucbopt.data.reading import Reading
from ucbopt.data.rows.records import Records
from ucbopt.data.timeline.timeline import steady_step

_TIME = re.compile(r"\d+:\d\d")
_SHORTEST_PERIOD = np.timedelta64(15, "m")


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
        codes = np.unique(coded.codes[records.rows[~is_listed]])
        names = listing(quote(coded.texts[code]) for code in codes)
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
        return replace(records, notes=tuple(notes))

    dates = records.dates[records.rows[is_listed]]
    if np.isnat(dates).all():
        return replace(records, notes=tuple(notes))
    step = steady_step(dates[~np.isnat(dates)])
    if step is not None and step >= _SHORTEST_PERIOD and not form.has_receipts:
        notes.append("Each time of day gets an order of its own. For one a day, give --per day.")
        return replace(records, notes=tuple(notes))
    by_day = replace(records.reading, per="day")
    return replace(records, reading=by_day, notes=tuple(notes), is_summed_unasked=True)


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
