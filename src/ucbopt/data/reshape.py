"""Turns the rows of a long table or a log into one row for each date or period."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, listing, quote
from ucbopt.data.cells.calendar_words import looks_like_date
from ucbopt.data.cells.column import text_of
from ucbopt.data.cells.extent import check_cells
from ucbopt.data.cells.parsing import is_number
from ucbopt.data.distinct import combined, distinct
from ucbopt.data.ignored import ignore_flag
from ucbopt.data.rows.calendar import OpenDates
from ucbopt.data.rows.records import Records
from ucbopt.data.timeline.coverage import cut_off_days, whole_periods
from ucbopt.data.timeline.dates import RivalDatesError, date_texts, period_starts


@dataclass(frozen=True, eq=False)
class Periods:
    """One row for each period, in the order of time."""

    values: Array  # (periods, quantities)
    names: Sequence[str]
    dates: Array | None  # (periods,), or None where they are only told apart, as by a number
    rows: Array  # indices of the table's rows that went in
    period_of: Array  # for each of those, its period, or -1
    notes: tuple[str, ...]

    def only(self, kept: Array) -> "Periods":
        """Returns the periods that (periods,) `kept` marks."""
        new_index = np.where(kept, kept.cumsum() - 1, -1)
        period_of = self.period_of.copy()
        has_period = period_of >= 0
        period_of[has_period] = new_index[period_of[has_period]]
        return Periods(
            values=self.values[kept],
            names=list(compress(self.names, kept.tolist())),
            dates=None if self.dates is None else self.dates[kept],
            rows=self.rows,
            period_of=period_of,
            notes=self.notes,
        )

    def with_zeros(self, dates: Array, names: Sequence[str]) -> "Periods":
        """Returns the periods with one of zeros, which no row is a part of, at each date."""
        assert self.dates is not None
        all_dates = np.concatenate([self.dates, dates])
        order = np.argsort(all_dates)
        all_names = [*self.names, *names]
        return Periods(
            values=np.pad(self.values, [(0, len(dates)), (0, 0)])[order],
            names=[all_names[index] for index in order],
            dates=all_dates[order],
            rows=self.rows,
            period_of=np.where(self.period_of >= 0, np.argsort(order)[self.period_of], -1),
            notes=(*self.notes, f"With no row at all, these count as zero: {listing(names, 6)}."),
        )


def reshaped(records: Records, rows: Array, names: Sequence[str], open_dates: OpenDates) -> Periods:
    """Sums the rows at these indices by period and item. `names` are the quantities'.

    A missing value makes its period's value NaN. Each of `open_dates.rows` adds its date.
    """
    form, per = records.form, records.reading.per
    # Without items, every row is of the one item 0, and has a value for each quantity.
    items = np.zeros(len(rows), dtype=int) if form.items is None else form.items[rows]
    item_count = 1 if form.items is None else len(names)
    rows = np.concatenate([rows, open_dates.rows])
    items = np.concatenate([items, np.full(len(open_dates.rows), -1)])
    is_wanted = items >= 0

    keys, dates, has_period = _period_keys(records, rows, items)
    _, firsts, indices = np.unique(keys[has_period], return_index=True, return_inverse=True)
    starts = (keys if dates is None or per else dates)[has_period][firsts]
    period_of = np.full(len(rows), -1)
    period_of[has_period] = indices
    period_names = names_of_periods(records, starts)

    # Each wanted row falls in one cell of a (periods, items) grid.
    check_cells(f"{records.table.name}, with a column for each item", len(starts) * item_count)
    is_summed = has_period & is_wanted
    summed_rows = rows[is_summed]
    cells = period_of[is_summed] * item_count + items[is_summed]
    counts = np.bincount(cells, minlength=len(starts) * item_count).reshape(-1, item_count)
    notes: list[str] = []
    if form.wanted and (per is None or records.is_summed_unasked) and (counts > 1).any():
        period, item = np.argwhere(counts > 1)[0]
        twins = summed_rows[cells == period * item_count + item]
        if per is None:
            records.table.fail(
                twins[1],
                f"{quote(names[item])} has more than one row for {period_names[period]}. "
                f"{repeat_advice(records, twins)}",
            )
        notes.append(_summed_note(records, twins))
    amounts = records.amounts[summed_rows] if form.wanted else np.ones((len(summed_rows), 1))
    sums = [_summed(cells, column, counts.size) for column in amounts.T]
    values = np.column_stack(sums).reshape(len(starts), -1)

    kept = np.ones(len(starts), dtype=bool)
    if per is not None:
        assert dates is not None
        cut_off = open_dates.cut_off
        if not len(open_dates.rows):  # A series may start later than its file, or end earlier.
            cut_off = np.union1d(cut_off, cut_off_days(dates[has_period]))
        days = distinct(period_starts(dates[has_period], "day"))
        kept, coverage_notes = whole_periods(
            days, per, cut_off, are_gaps_zero=records.reading.empty_days == "zero"
        )
        notes += coverage_notes
    is_absent = (counts == 0) & kept[:, None]
    lacks_item = is_absent.any(axis=1)
    if lacks_item.any() and records.reading.absent is None:
        raise _absent_items(records, is_absent, int(kept.sum()), names, period_names)
    if lacks_item.any() and records.reading.absent == "drop":
        kept &= ~lacks_item
        dropped = list(compress(period_names, lacks_item))
        notes.append(
            f"Dropped {len(dropped):,} of the dates, which lack an item: {listing(dropped)}."
        )
    period_dates = None if dates is None else starts
    return Periods(values, period_names, period_dates, rows, period_of, tuple(notes)).only(kept)


def row_dates(records: Records, rows: Array) -> Array:
    """Returns the dates of the rows at these indices. Refuses if any has none."""
    axis = records.axis
    if isinstance(axis, InputError):
        raise axis
    dates = np.asarray(axis.dates[rows])
    undated = rows[np.isnat(dates)]
    if len(undated):
        records.table.fail(
            undated[0],
            f"{records.table.mention(undated[0], axis.column)} cannot be read as a date. "
            f"{axis.advice(records.reading.date_format)}",
        )
    return dates


def repeat_advice(records: Records, twins: Array) -> str:
    """Says what to do about rows that share a date, naming the column that tells them apart."""
    summing = "sum the rows of each date with --per day."
    if (difference := _difference(records, twins)) is None:
        return f"No column tells them apart. Delete any duplicates, or {summing}"
    column, text = difference
    return (
        f"The column {records.table.heading(column)} tells them apart. Choose one with --where "
        f"{quote(f'{records.table.header[column]}={text}')}, or {summing}"
    )


def _summed_note(records: Records, twins: Array) -> str:
    note = "An item's lines of one day were added up"
    if (difference := _difference(records, twins)) is None:
        return f"{note}."
    return (
        f"{note}, whatever their {records.table.heading(difference[0])}. To keep shops or the "
        "like apart, give --where or --each."
    )


def _difference(records: Records, twins: Array) -> tuple[int, str] | None:
    """Returns the column that best tells these rows apart, and the first row's text in it."""
    table = records.table
    used = {*records.form.wanted, records.form.item_column, records.date_column}
    differing = {}
    for column, name in enumerate(table.header):
        if name and column not in used:
            texts = [text_of(cell) for cell in table.columns[column].cells(twins[:20])]
            if len(set(texts)) > 1:
                differing[column] = texts
    if not differing:
        return None

    def rank(column: int) -> tuple[bool, int]:
        """Words come before numbers, which may be measures, and many labels before few."""
        texts = differing[column]
        return is_number(texts[0]), -len(set(texts))

    best = min(differing, key=rank)
    return best, differing[best][0]


def _period_keys(records: Records, rows: Array, items: Array) -> tuple[Array, Array | None, Array]:
    """Returns, as (rows,) arrays, a key for each row's period, its date, and whether it has any.

    The dates are None if they cannot be read, and are not needed.
    """
    dates, reading, is_wanted = records.dates, records.reading, items >= 0
    is_unreadable = isinstance(dates, InputError) or np.isnat(dates[rows]).all()
    needs_dates = reading.per or reading.date_format or isinstance(dates, RivalDatesError)
    if is_unreadable and not needs_dates and records.date_column is not None:
        # To pair rows up, it is enough to tell their dates apart.
        keys, has_period = _text_keys(records, records.date_column, rows, is_wanted)
        return keys, None, has_period
    row_dates(records, rows[is_wanted])  # This refuses unless each wanted row has a date.
    assert not isinstance(records.axis, InputError)
    dates = records.axis.dates[rows]
    if reading.per is not None:
        keys = period_starts(dates, reading.per)
    else:
        # Rows of other items may share a time in any number.
        keys = records.axis.moments(rows, np.where(is_wanted, items, -1 - np.arange(len(rows))))
    return keys, dates, ~np.isnat(keys)


def _text_keys(records: Records, column: int, rows: Array, is_wanted: Array) -> tuple[Array, Array]:
    """Returns (rows,) the code of each row's text in the column, and whether it names a period."""
    table = records.table
    coded = table.columns[column].coded
    keys = coded.codes[rows]
    is_filled = coded.where_in(rows, bool)
    blank_rows = rows[is_wanted & ~is_filled]
    if len(blank_rows):
        table.fail(blank_rows[0], f"the column {table.heading(column)} is empty. Fill it in.")
    has_wanted_row = np.isin(keys, keys[is_wanted])
    has_digit = coded.where_in(rows, lambda text: any(map(str.isdigit, text)))
    return keys, has_wanted_row | has_digit


def names_of_periods(records: Records, starts: Array) -> list[str]:
    if not np.issubdtype(starts.dtype, np.datetime64):
        assert records.date_column is not None
        texts = records.table.columns[records.date_column].coded.texts
        return [quote(texts[code]) for code in starts]
    if records.reading.per in ("week", "month"):
        return [f"the {records.reading.per} of {text}" for text in date_texts(starts)]
    return date_texts(starts)


def _summed(cells: Array, amounts: Array, size: int) -> Array:
    """Returns (size,) each cell's sum, without the noise that takes 0.1 + 0.2 past 0.3."""
    sums = np.bincount(cells, amounts, size)
    if (np.bincount(cells) > 1).any():
        noisy = np.flatnonzero(np.isfinite(sums) & (sums != np.round(sums)))
        sums[noisy] = [float(f"{total:.13g}") for total in sums[noisy].tolist()]
    return np.asarray(sums, dtype=float)


def _absent_items(
    records: Records,
    is_absent: Array,
    period_count: int,
    names: Sequence[str],
    period_names: Sequence[str],
) -> InputError:
    """Returns the refusal for the (periods, items) that `is_absent` marks."""
    period, item = np.argwhere(is_absent)[0]
    message = (
        f"{records.table.name}: {quote(names[item])} has no row for {period_names[period]}; "
        f"{is_absent.any(axis=1).sum():,} of {period_count:,} dates lack an item. Give "
        "--absent zero if that means there was none, or --absent drop to leave them out."
    )
    if records.reading.per is None:
        message += " To sum a log's rows by day, add --per day."
    return InputError(message)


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
    keys, wanted = dates, set(records.form.wanted)
    for column, cells in enumerate(records.table.columns):
        if column not in wanted and len(distinct(labels := cells.groups[rows])) <= len(rows) / 2:
            keys = combined(keys, labels)
    return len(distinct(keys)) == len(rows)
