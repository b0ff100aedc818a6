"""Reads a history into series whose rows are in the order of time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ucbopt.api.observations import refuse_weights
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, quote
from ucbopt.data.cells.names import column_named
from ucbopt.data.extras.carried import Carried, ExtraColumns, Extras
from ucbopt.data.reading import Reading
from ucbopt.data.reshape import repeat_advice, row_dates
from ucbopt.data.rows.records import Records
from ucbopt.data.rows.splitting import Labels, split_rows
from ucbopt.data.samples import Samples, array_samples, records_of, samples_of
from ucbopt.data.timeline.dates import AmbiguousDatesError, RivalDatesError, date_text
from ucbopt.data.timeline.timeline import timeline_of
from ucbopt.data.weights import unused_weights
from ucbopt.history.records import CALENDAR_GROUPS, Series
from ucbopt.spec.records import Quantity


@dataclass(frozen=True, eq=False)
class Histories:
    """A file's series by name. Each is checked only when it is loaded, so one cannot spoil all."""

    loaders: dict[str, Callable[[], Series]]
    notes: tuple[str, ...] = ()  # on the file as a whole


@dataclass(frozen=True, eq=False)
class _File:
    """What all series of one table share."""

    records: Records
    quantities: Sequence[Quantity]
    is_dated: bool
    label_column: int | None
    extra_columns: ExtraColumns | None
    warnings: tuple[str, ...]


def read_histories(
    data: Any,
    quantities: Sequence[Quantity],
    reading: Reading,
    by: str | None,
    each: str | Sequence[str] | None,
    extras: Extras | None = None,
) -> Histories:
    """Returns a loader for each series. Without `each`, the one series has the empty name."""
    refuse_weights(vars(reading), "a history")
    split_by = [each] if isinstance(each, str) else list(each or [])
    records = records_of(data, quantities, reading, is_split=bool(split_by))
    if records is None:
        if by is not None or split_by or extras:
            raise InputError("an array has no dates or columns to group by. Give a DataFrame.")
        samples = array_samples(data, quantities, reading)
        return Histories({"": partial(Series, samples.values)}, samples.notes)
    is_dated = _is_dated(records)
    columns = list(dict.fromkeys(column_named(records.table, name, "--each") for name in split_by))
    extra_columns = None
    if extras:
        if not is_dated:
            raise InputError(
                f"{records.table.name}: --known and --sold-out need dates, and none were found. "
                "Name their column with --date."
            )
        names = [quantity.column_names for quantity in quantities]
        extra_columns = ExtraColumns(records, extras, names, columns)
    label_column = _label_column(records, by, is_dated)
    warnings = unused_weights(records, [*split_by, *(extras.known if extras else ())])
    file = _File(records, quantities, is_dated, label_column, extra_columns, warnings)
    parts = split_rows(records.table, records.rows, columns)
    if not parts:
        raise InputError(f"{records.table.name}: there are no rows of data.")
    loaders: dict[str, Callable[[], Series]] = {
        name: partial(_series, file, labels, parts[labels])
        for name, labels in zip(_series_names(list(parts)), parts, strict=True)
    }
    notes = records.notes
    if not is_dated:
        notes += ("No dates were found, so the rows are taken in file order, oldest first.",)
    return Histories(loaders, notes)


def _series_names(series: Sequence[Labels]) -> list[str]:
    """Returns names such as "North / tea". Labels are quoted if two names would be the same."""
    names = [" / ".join(labels) for labels in series]
    if len(set(names)) == len(names):
        return names
    return [" / ".join(map(repr, labels)) for labels in series]


def _label_column(records: Records, by: str | None, is_dated: bool) -> int | None:
    """Returns the column that `by` names, unless the calendar tells the groups."""
    if by is None or (by in CALENDAR_GROUPS and is_dated):
        return None
    if by in CALENDAR_GROUPS and by not in map(str.lower, records.table.header):
        raise InputError(
            f"{records.table.name}: --by {by} needs dates, and none were found. Name their column "
            f"with --date, or give --by the column that holds the {by}."
        )
    column = column_named(records.table, by, "--by")
    if column in records.form.wanted:
        raise InputError(f"--by {quote(by)} is an uncertain quantity, unknown when deciding.")
    return column


def _is_dated(records: Records) -> bool:
    dates, reading = records.dates, records.reading
    is_asked_for = reading.date is not None or reading.date_format is not None
    if isinstance(dates, InputError):
        if is_asked_for or isinstance(dates, AmbiguousDatesError | RivalDatesError):
            raise dates
        return False
    return is_asked_for or not np.isnat(dates[records.rows]).all()


def _series(file: _File, names: Labels, rows: Array) -> Series:
    records, extra_columns = file.records, file.extra_columns
    past_rows = rows if extra_columns is None else rows[~extra_columns.are_ahead(rows)]
    samples = samples_of(records, past_rows, file.quantities)
    warnings = samples.warnings + file.warnings
    labels = None if file.label_column is None else _labels(records, samples, file.label_column)
    if not file.is_dated:
        return Series(samples.values, None, labels, samples.notes, warnings)
    dates, order = _in_order(records, samples)
    carried = Carried() if extra_columns is None else extra_columns.of_series(names, rows, dates)
    notes = samples.notes + carried.notes
    if (np.diff(order) < 0).any():
        notes += ("The rows were put in the order of their dates.",)
    return Series(
        values=samples.values[order],
        dates=dates,
        labels=None if labels is None else labels[order],
        notes=notes,
        warnings=warnings,
        timeline=timeline_of(dates),
        known=carried.known,
        sold_out=carried.sold_out,
        future=carried.future,
    )


def _in_order(records: Records, samples: Samples) -> tuple[Array, Array]:
    """Returns the samples' dates in the order of time, and that order. Refuses a repeated date."""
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
    return dates[order].astype("datetime64[us]"), order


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
