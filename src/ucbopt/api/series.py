"""Reads a history into series whose rows are in the order of time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, quote
from ucbopt.data.cells.names import column_named
from ucbopt.data.reading import Reading
from ucbopt.data.reshape import repeat_advice, row_dates
from ucbopt.data.rows.records import Records
from ucbopt.data.samples import Samples, array_samples, records_of, samples_of
from ucbopt.data.timeline.dates import AmbiguousDatesError, RivalDatesError, date_text
from ucbopt.history.records import CALENDAR_GROUPS, Series
from ucbopt.spec.records import Quantity


@dataclass(frozen=True, eq=False)
class Histories:
    """A file's series by name. Each is checked only when it is loaded, so one cannot spoil all."""

    loaders: dict[str, Callable[[], Series]]
    notes: tuple[str, ...] = ()  # on the file as a whole


def read_histories(
    data: Any, quantities: Sequence[Quantity], reading: Reading, by: str | None, each: str | None
) -> Histories:
    """Returns a loader for each series. Without `each`, the one series has the empty name."""
    records = records_of(data, quantities, reading, is_split=each is not None)
    if records is None:
        if by is not None or each is not None:
            raise InputError("an array has no dates or columns to group by. Give a DataFrame.")
        samples = array_samples(data, quantities, reading)
        return Histories({"": partial(Series, samples.values)}, samples.notes)
    is_dated = _is_dated(records)
    column = None
    if by in CALENDAR_GROUPS and not is_dated and by not in map(str.lower, records.table.header):
        raise InputError(
            f"{records.table.name}: --by {by} needs dates, and none were found. Name their column "
            f"with --date, or give --by the column that holds the {by}."
        )
    if by is not None and not (by in CALENDAR_GROUPS and is_dated):
        column = column_named(records.table, by, "--by")
        if column in records.form.wanted:
            raise InputError(f"--by {quote(by)} is an uncertain quantity, unknown when deciding.")
    parts = [("", records.rows)] if each is None else _split(records, each)
    loaders: dict[str, Callable[[], Series]] = {
        name: partial(_series, records, rows, quantities, is_dated, column) for name, rows in parts
    }
    notes = records.notes
    if not is_dated:
        notes += ("No dates were found, so the rows are taken in file order, oldest first.",)
    return Histories(loaders, notes)


def _is_dated(records: Records) -> bool:
    dates, reading = records.dates, records.reading
    is_asked_for = reading.date is not None or reading.date_format is not None
    if isinstance(dates, InputError):
        if is_asked_for or isinstance(dates, AmbiguousDatesError | RivalDatesError):
            raise dates
        return False
    return is_asked_for or not np.isnat(dates[records.rows]).all()


def _split(records: Records, each: str) -> Iterator[tuple[str, Array]]:
    coded = records.table.columns[column_named(records.table, each, "--each")].coded
    rows = records.rows[np.argsort(coded.codes[records.rows], kind="stable")]
    if not len(rows):
        raise InputError(f"{records.table.name}: there are no rows of data.")
    for series_rows in np.split(rows, np.flatnonzero(np.diff(coded.codes[rows])) + 1):
        if not (name := coded.texts[coded.codes[series_rows[0]]]):
            records.table.fail(series_rows[0], f"the column {quote(each)} is empty. Fill it in.")
        yield name, series_rows


def _series(
    records: Records,
    rows: Array,
    quantities: Sequence[Quantity],
    is_dated: bool,
    label_column: int | None,
) -> Series:
    samples = samples_of(records, rows, quantities)
    labels = None if label_column is None else _labels(records, samples, label_column)
    series = Series(samples.values, None, labels, samples.notes, samples.warnings)
    if not is_dated:
        return series
    assert samples.origin is not None
    table_rows = samples.origin[0]
    dates = row_dates(records, table_rows) if samples.dates is None else samples.dates
    order = np.argsort(dates, kind="stable")
    repeats = order[1:][np.diff(dates[order]) == np.timedelta64(0, "D")]
    if len(repeats):
        repeat = repeats[0]
        advice = repeat_advice(records, table_rows[dates == dates[repeat]])
        records.table.fail(
            table_rows[repeat],
            f"a history has one row for each date, but {date_text(dates[repeat])} repeats. "
            f"{advice} To treat several series in one run, name their column with --each.",
        )
    notes = samples.notes
    if (np.diff(order) < 0).any():
        notes += ("The rows were put in the order of their dates.",)
    return replace(
        series,
        values=samples.values[order],
        dates=dates[order].astype("datetime64[us]"),
        labels=None if labels is None else labels[order],
        notes=notes,
    )


def _labels(records: Records, samples: Samples, column: int) -> Array:
    assert samples.origin is not None
    rows, observations = samples.origin
    table = records.table
    coded, name = table.columns[column].coded, quote(table.header[column])
    codes = np.empty(len(samples.values), dtype=int)
    codes[observations] = coded.codes[rows]
    differing = rows[codes[observations] != coded.codes[rows]]
    if len(differing):
        table.fail(
            differing[0], f"the column {name} differs within one period, so --by cannot use it."
        )
    return np.array([text or "(blank)" for text in coded.texts], dtype=object)[codes]
