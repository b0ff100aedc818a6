"""Reads a history into series whose rows are in the order of time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ucbopt.api.observations import refuse_weights
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, quote
from ucbopt.base.options import as_names
from ucbopt.base.quantity import Quantity
from ucbopt.data.cells.names import column_named
from ucbopt.data.extras.carried import Carried, ExtraColumns, Extras
from ucbopt.data.given import records_of
from ucbopt.data.reading import Reading, rows_named
from ucbopt.data.reshape import repeat_advice, row_dates
from ucbopt.data.rows.calendar import Calendar
from ucbopt.data.rows.records import Records
from ucbopt.data.rows.spellings import twins_note
from ucbopt.data.rows.splitting import Labels, split_rows
from ucbopt.data.samples import Samples, array_samples, samples_of
from ucbopt.data.timeline.axis import TimeAxis
from ucbopt.data.timeline.dates import AmbiguousDatesError, RivalDatesError, date_text
from ucbopt.data.timeline.strays import ends_on_a_stray, lack_their_year
from ucbopt.data.timeline.timeline import DAY, timeline_of
from ucbopt.data.unused import check_unused_columns
from ucbopt.planning.groups import groups_of
from ucbopt.planning.records import CALENDAR_GROUPS, Series


@dataclass(frozen=True, eq=False)
class Histories:
    """A file's series by name. Each is checked only when it is loaded, so one cannot spoil all."""

    loaders: dict[str, Callable[[], Series]]
    notes: tuple[str, ...] = ()  # on the file as a whole
    usual_step: np.timedelta64 | None = None  # between its dates, if it has some

    def changed(self, change: Callable[[str, Series], Series]) -> "Histories":
        """Returns histories whose series pass through `change`, with their names, when loaded."""

        def load(name: str) -> Series:
            return change(name, self.loaders[name]())

        return replace(self, loaders={name: partial(load, name) for name in self.loaders})


@dataclass(frozen=True, eq=False)
class _File:
    """What all series of one table share."""

    records: Records
    quantities: Sequence[Quantity]
    is_dated: bool
    groups: Sequence[int | str]  # columns, weekday or month; none if the calendar alone tells
    calendar: Calendar
    extra_columns: ExtraColumns | None
    reading: Reading  # as the user gave it


def read_histories(
    data: Any,
    quantities: Sequence[Quantity],
    reading: Reading,
    by: str | Sequence[str] | None,
    each: str | Sequence[str] | None,
    extras: Extras | None = None,
) -> Histories:
    """Returns a loader for each series. Without `each`, the one series has the empty name."""
    refuse_weights(vars(reading), "a history")
    split_by, group_by = as_names(each), as_names(by)
    records = records_of(data, quantities, reading, is_split=bool(split_by))
    if records is None:
        if group_by or split_by or extras:
            raise InputError("an array has no dates or columns to group by. Give a DataFrame.")
        samples = array_samples(data, quantities, reading)
        return Histories({"": partial(Series, samples.values)}, samples.notes)
    is_dated = _is_dated(records)
    columns = list(dict.fromkeys(column_named(records.table, name, "--each") for name in split_by))
    if records.form.item_column in columns and len(quantities) > 1:
        raise InputError(
            "--each and --item name the same column, but the problem is about all its items "
            "together. Leave out --each."
        )
    extra_columns = None
    if extras:
        if not is_dated:
            raise InputError(
                f"{records.table.name}: --known and --sold-out need dates, and none were found. "
                "Name their column with --date."
            )
        names = [quantity.column_names for quantity in quantities]
        extra_columns = ExtraColumns(records, extras, names, columns)
    groups = list(dict.fromkeys(_group(records, name, is_dated) for name in group_by))
    if len(group_by) == 1 and isinstance(groups[0], str):
        groups = []
    used = [*split_by, *group_by, *(extras.known if extras else ())]
    check_unused_columns(records, used, reads_sold_out=bool(extras and extras.sold_out))
    calendar = Calendar(records, columns)
    file = _File(records, quantities, is_dated, groups, calendar, extra_columns, reading)
    parts = split_rows(records.table, records.rows, columns)
    if not parts:
        raise InputError(f"{records.table.name}: there are no rows of data.")
    loaders: dict[str, Callable[[], Series]] = {
        name: partial(_series, file, labels, parts[labels])
        for name, labels in zip(_series_names(list(parts)), parts, strict=True)
    }
    notes = records.notes + twins_note(list(loaders))
    if not is_dated:
        notes += ("No dates were found, so the rows are taken in file order, oldest first.",)
    return Histories(loaders, notes, _usual_step(records) if is_dated else None)


def _usual_step(records: Records) -> np.timedelta64:
    if records.reading.per == "month":
        return 31 * DAY
    assert isinstance(records.dates, np.ndarray)
    dates = pd.unique(records.dates[records.rows])
    steps = np.diff(np.unique(dates[~np.isnat(dates)].astype("M8[D]")))
    return np.timedelta64(np.median(steps)) if len(steps) else DAY


def _series_names(series: Sequence[Labels]) -> list[str]:
    """Returns names such as "North / tea". Labels are quoted if two names would be the same."""
    names = [" / ".join(labels) for labels in series]
    if len(set(names)) == len(names):
        return names
    return [" / ".join(map(repr, labels)) for labels in series]


def _group(records: Records, by: str, is_dated: bool) -> int | str:
    """Returns the column that `by` names, or `by` itself if the calendar tells the groups."""
    if by in CALENDAR_GROUPS and is_dated:
        return by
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
    samples = samples_of(records, past_rows, file.quantities, file.calendar.of_series(names))
    if not file.is_dated:
        labels = _group_labels(file, samples, np.arange(len(samples.values)), None)
        return Series(samples.values, None, labels, samples.notes, samples.warnings)
    axis = records.axis
    if isinstance(axis, InputError):
        raise axis
    dates, order = _in_order(records, axis, samples)
    latest_row = past_rows[axis.dates[past_rows].view(np.int64).argmax()]
    _check_years(file, dates, latest_row)
    carried = Carried() if extra_columns is None else extra_columns.of_series(names, rows, dates)
    notes = tuple(dict.fromkeys(samples.notes + axis.notes + carried.notes))
    if (np.diff(order) < 0).any():
        notes += ("The rows were put in the order of their dates.",)
    return Series(
        values=samples.values[order],
        dates=dates,
        labels=_group_labels(file, samples, order, dates),
        notes=notes,
        warnings=samples.warnings,
        timeline=timeline_of(dates, axis.zone_at(latest_row)),
        known=carried.known,
        sold_out=carried.sold_out,
        future=carried.future,
    )


def _check_years(file: _File, dates: Array, latest_row: int) -> None:
    table, reading = file.records.table, file.reading
    if lack_their_year(dates, reading.date_format):
        raise InputError(
            f"{table.name}: the dates have no year, so their weekdays are not known. Write each "
            "with its year."
        )
    if not ends_on_a_stray(dates):
        return
    if not rows_named("--keep-rows", reading.keep_rows, table.lines)[latest_row]:
        table.fail(
            latest_row,
            f"{date_text(dates[-1])} comes long after nearly all other dates, so its year may be "
            f"mistyped. Correct it, or if it is right, give --keep-rows {table.lines[latest_row]}.",
        )


def _in_order(records: Records, axis: TimeAxis, samples: Samples) -> tuple[Array, Array]:
    """Returns the samples' dates in the order of time, and that order. Refuses a repeated date."""
    assert samples.origin is not None
    if samples.dates is not None:  # Reshaping has put them in order.
        return samples.dates.astype("datetime64[us]"), np.arange(len(samples.dates))
    table_rows = samples.origin[0]
    dates = row_dates(records, table_rows)
    moments = axis.moments(table_rows, np.zeros(len(table_rows), dtype=int))
    order = np.argsort(moments, kind="stable")
    repeats = order[1:][np.diff(moments[order]) == np.timedelta64(0, "D")]
    if len(repeats):
        repeat = repeats[0]
        advice = repeat_advice(records, table_rows[dates == dates[repeat]])
        records.table.fail(
            table_rows[repeat],
            f"a history has one row for each date, but {date_text(dates[repeat])} repeats. "
            f"{advice} To treat several series in one run, name their column with --each.",
        )
    return dates[order].astype("datetime64[us]"), order


def _group_labels(file: _File, samples: Samples, order: Array, dates: Array | None) -> Array | None:
    """Returns (rows,) labels such as "Monday / promo", in the `order` that the `dates` have."""
    parts = []
    for group in file.groups:
        if isinstance(group, int):
            parts.append(_labels(file.records, samples, group)[order])
        else:
            calendar = groups_of(Series(samples.values, dates), group)
            parts.append(np.array(calendar.names, dtype=object)[calendar.codes])
    if not parts:
        return None
    return np.array([" / ".join(labels) for labels in zip(*parts, strict=True)], dtype=object)


def _labels(records: Records, samples: Samples, column: int) -> Array:
    assert samples.origin is not None
    rows, observations = samples.origin
    table = records.table
    coded, name = table.columns[column].coded, quote(table.header[column])
    codes: Array = np.full(len(samples.values), -1)
    codes[observations] = coded.codes[rows]
    if (codes < 0).any():
        raise InputError(
            f"{table.name}: {samples.periods[int(codes.argmin())]} has no row, so --by cannot "
            f"tell its {name}. Add a row of zeros for each such day."
        )
    differing = rows[codes[observations] != coded.codes[rows]]
    if len(differing):
        table.fail(
            differing[0], f"the column {name} differs within one period, so --by cannot use it."
        )
    return np.array([text or "(blank)" for text in coded.texts], dtype=object)[codes]
