"""`--absent`: the dates and the cells that a series lacks, and what the user is told of them."""

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, counted, listing, quote
from ucbopt.data.cells.parsing import Kind
from ucbopt.data.distinct import distinct
from ucbopt.data.rows.calendar import OpenDates
from ucbopt.data.rows.records import Records
from ucbopt.data.timeline import gaps
from ucbopt.data.timeline.dates import date_text

# Holidays close the other shops too, so few days are left that one shop closes alone.
_SHARE_OF_OWN_CLOSURES = 0.02


def lacking_dates(records: Records, rows: Array, open_rows: Array) -> Array:
    """Returns those of `open_rows` on whose date none of `rows` falls. All are indices."""
    if not len(open_rows):
        return open_rows
    open_keys, keys = _date_keys(records, open_rows), _date_keys(records, rows)
    if np.array_equal(open_keys, keys):
        return open_rows[:0]
    return np.asarray(open_rows[~np.isin(open_keys, distinct(keys))])


def lacking_note(records: Records, rows: Array, lacking: Array, open_dates: OpenDates) -> str:
    """Returns a note on dates, given by a row of each, that --absent has not explained.

    Refuses if they may be days without sales, and not the closures of one shop among several.
    """
    assert records.date_column is not None
    coded = records.table.columns[records.date_column].coded
    lack = (
        f"rows that were chosen lack {counted(len(lacking), 'date')} that the file has, such as "
        f"{coded.texts[coded.codes[lacking[0]]]}."
    )
    unexplained = lacking_dates(records, open_dates.passed_over, lacking)
    if not len(unexplained) or _are_closures(records, rows, unexplained):
        return f"The {lack} Such dates are left out. To count them as zero, give --absent zero."
    raise InputError(
        f"{records.table.name}: the {lack} Give --absent zero if there was none on them, or "
        "--absent drop to leave them out."
    )


def _are_closures(records: Records, rows: Array, lacking: Array) -> bool:
    """Closed weekdays are, and so are a late opening and a few gaps."""
    own, others = np.unique(_date_keys(records, rows)), _date_keys(records, lacking)
    calendar = np.union1d(own, others)
    has_row = np.isin(calendar, own)
    if calendar.dtype.kind == "M":
        is_dated = ~np.isnat(calendar)
        calendar, has_row = calendar[is_dated], has_row[is_dated]
        if not has_row.any():
            return False
        is_open = gaps.on_open_weekdays(calendar, has_row)
        if is_open.mean() > 0.5:  # A slow seller misses whole weekdays by chance.
            has_row = has_row[is_open]
    return gaps.missing_count(has_row) <= 1 + _SHARE_OF_OWN_CLOSURES * int(has_row.sum())


def zero_notes(records: Records, rows: Array, added: Array) -> tuple[str, ...]:
    """Returns notes on the empty cells of these rows, and on the dates of the `added` ones."""
    notes = []
    if count := int(records.is_absent[rows].sum()):
        notes.append(f"Read {counted(count, 'empty cell')} as zero.")
    if len(added):
        notes.append("Dates on which the file has only other rows count as zero.")
    return tuple(notes)


def without_coming_dates(records: Records, rows: Array) -> tuple[Array, tuple[str, ...]]:
    """Leaves out the rows of the file's last dates if those are empty, and returns a note."""
    if not records.is_absent[rows].all(axis=1).any() or not isinstance(records.dates, np.ndarray):
        return rows, ()
    dates, filled = records.once(_filled_dates)
    if not len(filled):
        return rows, ()
    last, coming = dates[filled[-1]], dates[filled[-1] + 1 :]
    is_coming = records.dates[rows] > last
    longest_empty_run = np.diff(filled, prepend=filled[0] - 1).max() - 1
    if not is_coming.any() or len(coming) <= longest_empty_run:
        return rows, ()
    listed = listing(map(date_text, coming), 3)
    if longest_empty_run:
        assert records.date_column is not None
        condition = f"{records.table.header[records.date_column]}<={date_text(last)}"
        raise InputError(
            f"{records.table.name}: the last dates have only empty cells: {listed}. If they are "
            f"still to come, give --where {quote(condition)}. If there was none, write 0 in the "
            "last of them."
        )
    return rows[~is_coming], (f"The last dates are empty, and were left out as to come: {listed}.",)


def _filled_dates(records: Records) -> tuple[Array, Array]:
    """Returns the file's dates in order, and the places of those that have a filled cell."""
    assert isinstance(records.dates, np.ndarray)
    is_filled = (records.kinds != Kind.BLANK).any(axis=1)
    for column in records.form.wanted:  # A dash was written on purpose.
        is_filled |= records.table.columns[column].patterns.where(bool)
    dated = records.file_rows[~np.isnat(records.dates[records.file_rows])]
    dates = distinct(records.dates[dated])
    return dates, np.flatnonzero(np.isin(dates, distinct(records.dates[dated[is_filled[dated]]])))


def _date_keys(records: Records, rows: Array) -> Array:
    """Returns (rows,) something that rows share if they have one date, or with --per one day."""
    assert records.date_column is not None
    dates = records.dates
    if isinstance(dates, np.ndarray) and not np.isnat(dates[records.rows[:100]]).all():
        return np.asarray(dates[rows].astype("M8[us]" if records.reading.per is None else "M8[D]"))
    return np.asarray(records.table.columns[records.date_column].coded.codes[rows])
