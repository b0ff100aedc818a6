"""`--absent`: the dates and the cells that a series lacks, and what the user is told of them."""

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import counted, listing
from ucbopt.data.rows.records import Records
from ucbopt.data.timeline.dates import date_text


def lacking_dates(records: Records, rows: Array, open_rows: Array) -> Array:
    """Returns those of `open_rows` on whose date none of `rows` falls. All are indices."""
    if not len(open_rows):
        return open_rows
    return np.asarray(
        open_rows[~np.isin(_date_keys(records, open_rows), _date_keys(records, rows))]
    )


def lacking_warning(records: Records, lacking: Array) -> str:
    """Returns the warning for dates, given by a row of each, that --absent has not explained."""
    assert records.date_column is not None
    coded = records.table.columns[records.date_column].coded
    return (
        f"The rows that were chosen lack {counted(len(lacking), 'date')} that the file has, such "
        f"as {coded.texts[coded.codes[lacking[0]]]}. Such dates count for nothing. Give --absent "
        "zero if there was none on them, or --absent drop to confirm this."
    )


def zero_notes(records: Records, rows: Array, added: Array) -> tuple[str, ...]:
    """Returns notes on the empty cells of these rows, and on the dates of the `added` ones."""
    notes = []
    if count := int(records.is_absent[rows].sum()):
        notes.append(f"Read {counted(count, 'empty cell')} as zero.")
    if len(added):
        notes.append("Dates on which the file has only other rows count as zero.")
    return tuple(notes)


def blank_end_warnings(records: Records, rows: Array) -> list[str]:
    """Warns if the last dates have only empty cells, since they may not have come yet."""
    is_empty = records.is_absent[rows].all(axis=1)
    if not is_empty.any() or is_empty.all() or not isinstance(records.dates, np.ndarray):
        return []
    days = records.dates[rows].astype("M8[D]")
    empty_days = np.unique(days[days > days[~is_empty].max()])
    if not len(empty_days):
        return []
    return [
        f"The last dates have only empty cells, which were read as zero: "
        f"{listing(map(date_text, empty_days), 3)}. If they are still to come, leave them out with "
        "--where or --skip-rows."
    ]


def _date_keys(records: Records, rows: Array) -> Array:
    """Returns (rows,) something that rows share if they have one date, or with --per one day."""
    assert records.date_column is not None
    dates = records.dates
    if isinstance(dates, np.ndarray) and not np.isnat(dates[records.rows[:100]]).all():
        return np.asarray(dates[rows].astype("M8[us]" if records.reading.per is None else "M8[D]"))
    return np.asarray(records.table.columns[records.date_column].coded.codes[rows])
