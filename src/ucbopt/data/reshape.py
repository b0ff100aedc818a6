"""Turns the rows of a long table or a log into one row for each date or period."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, listing, quote
from ucbopt.data.cells.extent import check_cells
from ucbopt.data.cells.parsing import is_number
from ucbopt.data.rows.records import Records
from ucbopt.data.timeline.dates import RivalDatesError, date_text, period_starts, weekdays


@dataclass(frozen=True, eq=False)
class Periods:
    """One row for each period, in the order of time."""

    values: Array  # (periods, quantities)
    names: Sequence[str]
    dates: Array | None  # None where the periods are only told apart, as by a number
    period_of: Array  # for each of the table's rows that went in, its period, or -1
    notes: tuple[str, ...]


def row_dates(records: Records, rows: Array) -> Array:
    """The dates of rows that must all have one."""
    if isinstance(records.dates, InputError):
        raise records.dates
    assert records.date_column is not None
    table, column = records.table, records.date_column
    for index in rows[np.isnat(records.dates[rows])][:1]:
        table.fail(
            index,
            f"{quote(table.columns[column].text(index))} in the column "
            f"{quote(table.header[column])} cannot be read as a date. Correct the cell, give the "
            "form with --date-format, such as '%d/%m/%Y', or name another column with --date.",
        )
    return np.asarray(records.dates[rows])


def reshaped(records: Records, rows: Array, names: Sequence[str]) -> Periods:
    """`names` are the quantities'. A missing value makes its period's value NaN."""
    form, reading = records.form, records.reading
    items = np.zeros(len(rows), dtype=int) if form.items is None else form.items[rows]
    keys, dates, is_placed = _keys(records, rows, items >= 0)
    starts, period_of = np.unique(keys[is_placed], return_inverse=True)
    labels = _labels(records, starts)
    counted = items[is_placed] >= 0
    at, item, own = period_of[counted], items[is_placed][counted], rows[is_placed][counted]

    width = 1 if form.items is None else len(names)
    check_cells(f"{records.table.name}, with a column for each item", len(starts) * width)
    cells = at * width + item
    counts = np.bincount(cells, minlength=len(starts) * width).reshape(len(starts), width)
    if form.wanted and reading.per is None and (counts > 1).any():
        period, quantity = np.argwhere(counts > 1)[0]
        twins = own[cells == period * width + quantity]
        records.table.fail(
            twins[1],
            f"{quote(names[quantity])} has more than one row for {labels[period]}. "
            f"{repeat_advice(records, twins)}",
        )
    amounts = records.values[own] if form.wanted else np.ones((len(own), 1))
    sums = [_summed(cells, column, counts.size) for column in amounts.T]
    values = np.column_stack(sums).reshape(len(starts), -1)

    kept, notes = np.ones(len(starts), dtype=bool), list[str]()
    if reading.per is not None:
        assert dates is not None
        kept, notes = _whole_periods(np.unique(period_starts(dates[is_placed], "day")), reading.per)
    is_absent = (counts == 0) & kept[:, None]
    if is_absent.any() and reading.absent is None:
        period, quantity = np.argwhere(is_absent)[0]
        raise InputError(
            f"{records.table.name}: {quote(names[quantity])} has no row for {labels[period]}; "
            f"{is_absent.any(axis=1).sum():,} of {kept.sum():,} dates lack an item. Give "
            "--absent zero if that means there was none, or --absent drop to leave them out."
            + (" To sum a log's rows by day, add --per day." if reading.per is None else "")
        )
    if is_absent.any() and reading.absent == "drop":
        kept &= ~is_absent.any(axis=1)
        lacking = [labels[each] for each in np.flatnonzero(is_absent.any(axis=1))]
        notes.append(
            f"Dropped {len(lacking):,} of the dates, which lack an item: {listing(lacking)}."
        )
    places = np.full(len(rows), -1)
    places[is_placed] = np.where(kept, kept.cumsum() - 1, -1)[period_of]
    return Periods(
        values[kept],
        [label for label, is_kept in zip(labels, kept, strict=True) if is_kept],
        None if dates is None else starts[kept],
        places,
        tuple(notes),
    )


def repeat_advice(records: Records, twins: Array) -> str:
    """What to do about rows that share a date, naming the column that tells them apart."""
    table, used = (
        records.table,
        {*records.form.wanted, records.form.item_column, records.date_column},
    )
    texts = {
        c: [table.columns[c].text(i) for i in twins[:20]]
        for c in range(len(table.header))
        if c not in used
    }
    # Words come before numbers, which may be measures.
    telling = sorted(
        (is_number(own[0]), -len(set(own)), column)
        for column, own in texts.items()
        if len(set(own)) > 1 and table.header[column]
    )
    summing = "sum the rows of each date with --per day."
    if not telling:
        return f"No column tells them apart. Delete any duplicates, or {summing}"
    name, value = table.header[telling[0][2]], texts[telling[0][2]][0]
    return (
        f"The column {quote(name)} tells them apart. Choose one with --where "
        f"{quote(f'{name}={value}')}, or {summing}"
    )


def _summed(cells: Array, amounts: Array, size: int) -> Array:
    """Sums without the noise that could take 0.1 + 0.2 past a limit of 0.3."""
    sums = np.bincount(cells, amounts, size)
    if (np.bincount(cells) > 1).any():
        noisy = np.flatnonzero(np.isfinite(sums) & (sums != np.round(sums)))
        sums[noisy] = [float(f"{each:.13g}") for each in sums[noisy].tolist()]
    return np.asarray(sums, dtype=float)


def _keys(records: Records, rows: Array, counted: Array) -> tuple[Array, Array | None, Array]:
    """Each row's period, its date if dates can be read, and whether it has a period at all."""
    dates, column = records.dates, records.date_column
    is_plain_key = isinstance(dates, InputError) or np.isnat(dates[rows]).all()
    needs_dates = (
        records.reading.per or records.reading.date_format or isinstance(dates, RivalDatesError)
    )
    if is_plain_key and column is not None and not needs_dates:
        # To pair rows up, it is enough to tell their dates apart.
        coded = records.table.columns[column].coded
        is_placed = coded.where(bool)[rows] & np.isin(coded.codes[rows], coded.codes[rows[counted]])
        for index in rows[counted & ~is_placed][:1]:
            records.table.fail(
                index, f"the column {quote(records.table.header[column])} is empty. Fill it in."
            )
        return (
            coded.codes[rows],
            None,
            is_placed | (coded.where(lambda text: any(map(str.isdigit, text)))[rows]),
        )
    row_dates(records, rows[counted])
    assert not isinstance(dates, InputError)
    keys = (
        dates[rows]
        if records.reading.per is None
        else period_starts(dates[rows], records.reading.per)
    )
    return keys, dates[rows], ~np.isnat(keys)


def _labels(records: Records, starts: Array) -> list[str]:
    if starts.dtype.kind != "M":
        texts = records.table.columns[records.date_column or 0].coded.texts
        return [quote(texts[code]) for code in starts]
    lead = {"week": "the week of ", "month": "the month of "}.get(records.reading.per or "", "")
    return [lead + date_text(start) for start in starts]


def _whole_periods(days: Array, per: str) -> tuple[Array, list[str]]:
    """Which periods the file covers from end to end, and notes on the others and on gaps.

    `days` are the distinct days with rows. A weekday that never has any is taken to be closed.
    """
    starts = np.unique(period_starts(days, per))
    kept, notes = np.ones(len(starts), dtype=bool), list[str]()
    steps = np.diff(days).astype(int)
    if not len(steps) or (len(days) == len(starts) and per != "day") or steps.min() > 7:
        return kept, notes
    calendar = np.arange(starts[0], days[-1] + np.timedelta64(32, "D"))
    calendar = calendar[np.isin(weekdays(calendar), weekdays(days))]
    for end, outside in ((0, calendar < days[0]), (-1, calendar > days[-1])):
        if kept[end] and (period_starts(calendar[outside], per) == starts[end]).any():
            kept[end] = False
            notes.append(
                f"Left out the {per} of {starts[end]}, which the data covers only in part."
            )
    if len(lacking := np.setdiff1d(calendar[(calendar > days[0]) & (calendar < days[-1])], days)):
        effect = (
            "are left out, not counted as zero" if per == "day" else f"add nothing to their {per}"
        )
        notes.append(f"Days with no row at all {effect}: {listing(lacking, 6)}.")
    return kept, notes
