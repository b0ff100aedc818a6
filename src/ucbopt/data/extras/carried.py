"""Carries the extra columns through filtering and reshaping, to each series of a history."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, quote
from ucbopt.data.cells.names import Names, column_named
from ucbopt.data.cells.parsing import Kind
from ucbopt.data.distinct import distinct
from ucbopt.data.extras.columns import (
    KnownColumn,
    Source,
    read_known,
    sold_out_columns,
    sold_out_flags,
)
from ucbopt.data.extras.future import ALL_ITEMS, column_like, read_future
from ucbopt.data.rows.records import Records
from ucbopt.data.rows.splitting import Labels, split_rows
from ucbopt.data.timeline.dates import date_text, period_starts


@dataclass(frozen=True, eq=False)
class Extras:
    """What to read besides the quantities, as `--known`, `--sold-out` and `--future` say."""

    known: Sequence[str] = ()
    sold_out: Sequence[str] = ()  # one column, or in a wide table one for each quantity
    future: Any = None  # a path or a DataFrame

    def __post_init__(self) -> None:
        if self.future is not None and not self.known:
            raise InputError("--future needs --known, which names the columns to read from it.")

    def __bool__(self) -> bool:
        return bool(self.known or self.sold_out)


@dataclass(frozen=True, eq=False)
class Future:
    """What is known of the dates after a series' last row."""

    dates: Array  # (coming,) ascending, and only those that have a line
    known: Mapping[str, Array]  # (coming, quantities), with NaN or None where nothing is said


@dataclass(frozen=True, eq=False)
class Carried:
    """The extra columns of one series."""

    # (rows, quantities) floats with NaN for a blank, or labels as objects with "" for a blank.
    known: Mapping[str, Array] = field(default_factory=dict)
    sold_out: Array | None = None  # (rows, quantities)
    future: Future | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Lines:
    """Some cells of one column. Each array is (lines,)."""

    periods: Array  # the date of each line's period
    items: Array  # the quantity that it is of, OTHER_ITEM or ALL_ITEMS
    values: Array  # NaN for a blank


class ExtraColumns:
    """The extra columns of a whole file, which are read once for all of its series."""

    def __init__(self, records: Records, extras: Extras, names: Names, each: Sequence[int]) -> None:
        """`names` are the quantities', and the columns `each` tell the series apart."""
        assert isinstance(records.dates, np.ndarray)
        table, form = records.table, records.form
        self._records, self._width, self._dates = records, len(names), records.dates
        self._periods = self._periods_of(records.dates)
        self._items = (
            np.broadcast_to(np.int8(ALL_ITEMS), len(table)) if form.items is None else form.items
        )
        if form.item_column is not None:
            has_item = table.columns[form.item_column].coded.where(bool)
            self._items = np.where(has_item, self._items, ALL_ITEMS)

        columns = {name: column_named(table, name, "--known") for name in extras.known}
        flag_columns = sold_out_columns(records, extras.sold_out, names) if extras.sold_out else []
        _check_roles(records, list(columns.values()), flag_columns)
        self._flags = sold_out_flags(records, flag_columns) if flag_columns else None

        rows = records.file_rows
        sources = {name: [Source(table, column, rows)] for name, column in columns.items()}
        self._future = None
        if extras.future is not None:
            future = self._future = read_future(extras.future, records, list(columns), names)
            for name, column in zip(columns, future.columns, strict=True):
                sources[name].append(Source(future.table, column, future.rows))
            alike = [column_like(future.table, records, column) for column in each]
            # A table of the future that lacks such a column serves all of its series.
            self._future_labels = [place for place, found in enumerate(alike) if found is not None]
            split_by = [column for column in alike if column is not None]
            self._future_rows = split_rows(future.table, future.rows, split_by)
        self._known = {name: read_known(sources[name], records.reading.decimal) for name in sources}
        dated = rows[~np.isnat(self._periods[rows])]
        self._file_dates = distinct(self._periods[dated])
        self._file_values = {
            name: _by_date(self._lines(column, dated), self._file_dates)
            for name, column in self._known.items()
        }

    def are_ahead(self, rows: Array) -> Array:
        """Marks those of a series' rows that have no quantity, and come after all that have."""
        is_blank = (self._records.kinds[rows] == Kind.BLANK).all(axis=1)
        past = self._periods[rows[~is_blank]]
        past = past[~np.isnat(past)]
        if not self._known or not len(past):
            return np.zeros(len(rows), dtype=bool)
        return np.asarray(is_blank & (self._periods[rows] > past.max()))

    def of_series(self, labels: Labels, rows: Array, dates: Array) -> Carried:
        """Returns the columns for the series with these table `rows`, on its (rows,) `dates`."""
        past, places = np.unique(dates, return_inverse=True)
        future_rows = self._future_rows_of(labels)
        later = [self._periods[rows[self.are_ahead(rows)]]]
        if self._future is not None:
            later.append(self._periods_of(self._future.dates[future_rows]))
        coming = np.unique(np.concatenate(later))
        coming = coming[coming > past[-1]]

        known, ahead, notes = {}, {}, []
        for name, column in self._known.items():
            grid, is_averaged = self._grid(name, rows, future_rows, past, coming)
            if is_averaged:
                notes.append(f"Where {quote(name)} differs within a period, its mean was taken.")
            known[name] = _shown(grid[: len(past)][places], column, blank="")
            ahead[name] = _shown(grid[len(past) :], column, blank=None)
        sold_out = None if self._flags is None else self._sold_out(rows, past)[places]
        future = Future(coming, ahead) if self._known else None
        return Carried(known, sold_out, future, tuple(notes))

    def _grid(
        self, name: str, rows: Array, future_rows: Array, past: Array, coming: Array
    ) -> tuple[Array, bool]:
        """Returns the (past + coming, quantities) values, and whether any is a mean of lines."""
        column, dates = self._known[name], np.concatenate([past, coming])
        lines = self._lines(column, rows)
        grid, differs = _by_item(lines, dates, self._width)
        self._check_labels(name, self._records.table.name, dates, differs)
        if self._future is not None:
            future = self._future
            periods = self._periods_of(future.dates[future_rows])
            given = Lines(periods, future.items[future_rows], column.values[1][future_rows])
            later, later_differs = _by_item(given, coming, self._width)
            self._check_labels(name, future.table.name, coming, later_differs)
            self._check_future(name, coming, grid[len(past) :], later, later_differs)
            grid[len(past) :] = np.where(np.isnan(later), grid[len(past) :], later)

        # An item with no line takes what the other lines of its date share. Failing that it
        # keeps its last value, since a blank would give away that nothing was sold.
        grid = np.where(np.isnan(grid), _by_date(lines, dates)[:, None], grid)
        places = _places_among(self._file_dates, dates)
        in_file = np.where(places >= 0, self._file_values[name][places], np.nan)
        grid = np.where(np.isnan(grid), in_file[:, None], grid)
        grid[: len(past)] = _carried_forward(grid[: len(past)])
        return grid, bool(differs.any())

    def _check_labels(self, name: str, file: str, dates: Array, differs: Array) -> None:
        if self._known[name].labels is not None and differs.any():
            raise InputError(
                f"{file}: the column {quote(name)} has several labels for "
                f"{date_text(dates[differs.any(axis=1).argmax()])}, so --known cannot use it. "
                "Make them agree, or tell their rows apart with --each or --where."
            )

    def _check_future(
        self, name: str, coming: Array, in_history: Array, in_future: Array, differs: Array
    ) -> None:
        """Refuses two values for one coming date. The last three are (coming, quantities)."""
        assert self._future is not None
        file = self._future.table.name
        if differs.any() and self._records.reading.per is None:
            raise InputError(
                f"{file}: the column {quote(name)} has several values for "
                f"{date_text(coming[differs.any(axis=1).argmax()])}. Keep one, or tell their rows "
                "apart as the history does, by the column of --item or --each."
            )
        conflicts = (np.abs(in_history - in_future) > 0).any(axis=1)
        if conflicts.any():
            raise InputError(
                f"{file}: the column {quote(name)} has another value for "
                f"{date_text(coming[conflicts.argmax()])} than the last rows of "
                f"{self._records.table.name} have. Give that date in only one of them."
            )

    def _sold_out(self, rows: Array, dates: Array) -> Array:
        """Returns (dates, quantities) whether any line says so."""
        assert self._flags is not None
        sold_out = np.zeros((len(dates), self._width), dtype=bool)
        places = _places_among(dates, self._periods[rows])
        rows, places = rows[places >= 0], places[places >= 0]
        items = self._records.form.items
        if items is None:
            np.logical_or.at(sold_out, places, self._flags[rows])
        else:
            says_so = self._flags[rows, 0] & (items[rows] >= 0)
            sold_out[places[says_so], items[rows[says_so]]] = True
        return sold_out

    def _future_rows_of(self, labels: Labels) -> Array:
        no_rows = np.zeros(0, dtype=int)
        if self._future is None:
            return no_rows
        return self._future_rows.get(tuple(labels[place] for place in self._future_labels), no_rows)

    def _lines(self, column: KnownColumn, rows: Array) -> Lines:
        return Lines(self._periods[rows], self._items[rows], column.values[0][rows])

    def _periods_of(self, dates: Array) -> Array:
        per = self._records.reading.per
        return dates if per is None else period_starts(dates, per).astype("M8[us]")


def _check_roles(records: Records, known: Sequence[int], flags: Sequence[int]) -> None:
    """Refuses a column that already has another part to play."""
    table, form = records.table, records.form
    roles = dict.fromkeys(form.wanted, "holds what is uncertain")
    if form.item_column is not None:
        roles[form.item_column] = "names the items"
    if records.date_column is not None:
        roles[records.date_column] = "holds the dates"
    for option, columns in (("--sold-out", flags), ("--known", known)):
        for column in columns:
            if column in roles:
                raise InputError(
                    f"{option} cannot take the column {table.heading(column)}, which "
                    f"{roles[column]}."
                )
            roles[column] = f"{option} has already"


def _shown(grid: Array, column: KnownColumn, blank: str | None) -> Array:
    """Returns numbers as they are, and labels in place of their codes."""
    if column.labels is None:
        return grid
    labels = np.array([*column.labels, blank], dtype=object)
    return np.asarray(labels[np.nan_to_num(grid, nan=-1).astype(int)])


def _places_among(dates: Array, wanted: Array) -> Array:
    """Returns (wanted,) the place of each among the ascending `dates`, or -1."""
    if not len(dates):
        return np.full(len(wanted), -1)
    places = np.minimum(np.searchsorted(dates, wanted), len(dates) - 1)
    return np.where(dates[places] == wanted, places, -1)


def _by_item(lines: Lines, dates: Array, width: int) -> tuple[Array, Array]:
    """Returns (dates, width) the mean of each quantity's lines or NaN, and whether they differ."""
    places = _places_among(dates, lines.periods)
    counts = (places >= 0) & ~np.isnan(lines.values)
    for_one, for_all = counts & (lines.items >= 0), counts & (lines.items == ALL_ITEMS)
    cells = places[for_one] * width + lines.items[for_one]
    means, differs = _means(cells, lines.values[for_one], len(dates) * width)
    means, differs = means.reshape(-1, width), differs.reshape(-1, width)
    shared_means, shared_differs = _means(places[for_all], lines.values[for_all], len(dates))
    has_no_line = np.isnan(means)
    return (
        np.where(has_no_line, shared_means[:, None], means),
        np.where(has_no_line, shared_differs[:, None], differs),
    )


def _by_date(lines: Lines, dates: Array) -> Array:
    """Returns (dates,) the value that all of a date's lines share, as they do the weather.

    It is NaN from the first date on which they differ, since the column is then about the items.
    """
    places = _places_among(dates, lines.periods)
    counts = (places >= 0) & ~np.isnan(lines.values)
    means, differs = _means(places[counts], lines.values[counts], len(dates))
    return np.where(np.logical_or.accumulate(differs), np.nan, means)


def _carried_forward(grid: Array) -> Array:
    """Returns the (dates, width) grid, with each gap filled by the last value above it."""
    rows = np.where(np.isnan(grid), 0, np.arange(len(grid))[:, None])
    return np.take_along_axis(grid, np.maximum.accumulate(rows, axis=0), axis=0)


def _means(cells: Array, values: Array, size: int) -> tuple[Array, Array]:
    least, most = np.full(size, np.nan), np.full(size, np.nan)
    np.fmin.at(least, cells, values)
    np.fmax.at(most, cells, values)
    means = np.bincount(cells, values, size) / np.maximum(np.bincount(cells, minlength=size), 1)
    differs = least < most
    return np.where(differs, means, least), differs
