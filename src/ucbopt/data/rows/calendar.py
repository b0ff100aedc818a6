"""The dates on which a series could have had rows, going by the rest of its file."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.cells.calendar_words import is_calendar_name
from ucbopt.data.cells.parsing import are_numbers
from ucbopt.data.distinct import dense, distinct, first_places
from ucbopt.data.rows.records import Records
from ucbopt.data.rows.splitting import Labels, split_rows
from ucbopt.data.timeline.coverage import cut_off_days


@dataclass(frozen=True, eq=False)
class OpenDates:
    rows: Array  # the index of one row for each date, or with --per for each day
    cut_off: Array  # the days of which the file has only the start or the end
    days: Array  # all that are not empty: the shop has a row, or --where leaves the day out
    passed_over: Array  # indices of rows whose dates the series has, but were not chosen


_NO_ROWS, _NO_DAYS = np.zeros(0, dtype=int), np.zeros(0, "M8[D]")
NO_OPEN_DATES = OpenDates(_NO_ROWS, _NO_DAYS, _NO_DAYS, _NO_ROWS)


class Calendar:
    """Tells on which dates a missing row means that there was none, rather than a closed shop.

    Without `--item`, that is each date on which the file has any row. With it, the series' own
    rows tell, together with those that were left out only for being of another item.
    """

    def __init__(self, records: Records, each: Sequence[int] = ()) -> None:
        """The columns `each` tell the file's series apart."""
        self._records = records
        self._each = each
        self._known: dict[Labels, OpenDates] = {}

    def of_series(self, labels: Labels = ()) -> OpenDates:
        place = tuple(labels[position] for position in self._positions_of_places)
        if place not in self._known:
            rows, days = self._one_for_each_date(place), self._days_with_rows(place)
            passed_over = rows if self._is_choice_of_days else _NO_ROWS
            self._known[place] = OpenDates(rows, self._cut_off, days, passed_over)
        known = self._known[place]
        if self._is_choice_of_days or not len(passed_over := self._passed_over(labels)):
            return known
        days = _NO_DAYS if self._dates is None else self._dates[passed_over].astype("M8[D]")
        return replace(known, days=np.union1d(known.days, days), passed_over=passed_over)

    def _passed_over(self, labels: Labels) -> Array:
        """Returns the rows that a condition leaves out of a series with one row for each date.

        One shop's promotions are such a condition, though other shops have none on those days.
        """
        records = self._records
        conditions, items = records.selection.by_column, records.form.item_column
        passed_over = [_NO_ROWS]
        for column, meets_condition in conditions.items():
            rows = self._rows_by_series.get(labels, _NO_ROWS)
            for other in conditions.keys() - {column}:
                rows = rows[conditions[other][rows]]
            keys = self._date_keys[rows].astype(np.int64)
            if items is not None:
                keys = keys * len(records.table) + records.table.columns[items].coded.codes[rows]
            if len(distinct(keys)) == len(rows):
                passed_over.append(rows[~meets_condition[rows]])
        return np.concatenate(passed_over)

    @cached_property
    def _rows_by_series(self) -> dict[Labels, Array]:
        return self._split(self._dated_rows, self._each)

    def _split(self, rows: Array, columns: Sequence[int]) -> dict[Labels, Array]:
        table = self._records.table
        for column in columns:
            rows = _marked(rows, table.columns[column].coded.where(bool))
        return split_rows(table, rows, columns)

    def _days_with_rows(self, place: Labels) -> Array:
        records = self._records
        if self._dates is None:
            return _NO_DAYS
        if records.form.item_column is None or self._is_choice_of_days:
            return self._days_of_all_places
        own = self._dates[self._rows_by_place.get(place, _NO_ROWS)].astype("M8[D]")
        return distinct(np.concatenate([own, self._days_of_all_places]))

    @cached_property
    def _days_of_all_places(self) -> Array:
        records = self._records
        assert self._dates is not None
        counts = ~np.isnat(self._dates)
        if records.form.item_column is not None and not self._is_choice_of_days:
            was_skipped = np.ones(len(counts), dtype=bool)  # Such a row leaves no gap.
            was_skipped[records.file_rows] = False
            counts &= was_skipped | self._is_day_left_out
        return distinct(distinct(self._dates[counts]).astype("M8[D]"))

    @cached_property
    def _is_day_left_out(self) -> Array:
        """Marks the (table rows,) that fail a condition which is about the day itself."""
        is_left_out = np.zeros(len(self._records.table), dtype=bool)
        for column, meets_condition in self._records.selection.by_column.items():
            if self._describes_days(column):
                is_left_out |= ~meets_condition
        return is_left_out

    @cached_property
    def _is_choice_of_days(self) -> bool:
        """Tells whether no date has both rows that were chosen for a series and others."""
        records = self._records
        if records.date_column is None:
            return True
        return all(
            column in (records.date_column, *records.form.wanted)
            or self._follows_from(column, self._date_keys)
            for column in (*records.selection.by_column, *self._each)
        )

    def _one_for_each_date(self, place: Labels) -> Array:
        records = self._records
        if records.date_column is None or not (records.selection.by_column or self._each):
            return _NO_ROWS
        rows = self._rows_by_place.get(place, _NO_ROWS)
        by_time = self._dates is not None and records.reading.per is None
        keys = np.asarray(self._dates)[rows].view(np.int64) if by_time else self._date_keys[rows]
        return np.asarray(rows[first_places(dense(keys))])

    @cached_property
    def _dates(self) -> Array | None:
        dates = self._records.dates
        is_readable = isinstance(dates, np.ndarray) and not np.isnat(dates).all()
        return np.asarray(dates) if is_readable else None

    @cached_property
    def _date_keys(self) -> Array:
        """Returns (table rows,) a number that the rows of one day share."""
        if self._dates is not None:
            return dense(self._dates.astype("M8[D]").view(np.int64))
        assert self._records.date_column is not None
        return self._records.table.columns[self._records.date_column].coded.codes

    @cached_property
    def _dated_rows(self) -> Array:
        """Returns the file's rows that have a date, without those that only look ahead."""
        records, rows = self._records, self._records.file_rows
        assert records.date_column is not None
        if self._dates is None:
            coded = records.table.columns[records.date_column].coded
            return np.asarray(rows[coded.where(lambda text: any(map(str.isdigit, text)))[rows]])
        counts = ~np.isnat(self._dates)
        has_numbers = np.zeros(len(counts), dtype=bool)
        has_numbers[rows] = (counts & are_numbers(records.kinds).any(axis=1))[rows]
        if has_numbers.any():
            counts &= self._dates <= self._dates[has_numbers].max()
        return _marked(rows, counts)

    @cached_property
    def _cut_off(self) -> Array:
        if self._records.reading.per is None or self._dates is None:
            return _NO_DAYS
        return cut_off_days(self._dates[self._dated_rows])

    @cached_property
    def _positions_of_places(self) -> list[int]:
        """Returns which of the columns `each` name something with opening days of its own."""
        if self._records.form.item_column is None:
            return []
        return [at for at, column in enumerate(self._each) if not self._describes_items(column)]

    @cached_property
    def _rows_by_place(self) -> dict[Labels, Array]:
        records, rows = self._records, self._dated_rows
        for column, meets_condition in records.selection.by_column.items():
            if records.form.item_column is None:
                limits_dates = self._describes_days(column)
            else:
                limits_dates = not self._describes_items(column)
            if limits_dates and column not in records.form.wanted:
                rows = _marked(rows, meets_condition)
        return self._split(rows, [self._each[position] for position in self._positions_of_places])

    def _describes_items(self, column: int) -> bool:
        """Tells whether the column is the item's, or like a category follows from it."""
        records = self._records
        assert records.form.item_column is not None
        items = records.table.columns[records.form.item_column].coded.codes
        return column != records.date_column and self._follows_from(column, items)

    def _describes_days(self, column: int) -> bool:
        """Tells whether the column is the date's, or like a holiday follows from it."""
        if column == self._records.date_column:
            return True
        if all(map(is_calendar_name, self._records.table.columns[column].coded.texts)):
            return True
        days = self._date_keys[self._dated_rows]
        has_rows_to_compare = len(days) > 1.5 * len(distinct(days))
        return has_rows_to_compare and self._follows_from(column, self._date_keys)

    def _follows_from(self, column: int, keys: Array) -> bool:
        """Tells whether rows with the same of the (table rows,) `keys` agree in the column."""
        rows = self._records.file_rows
        codes = self._records.table.columns[column].coded.codes[rows]
        groups = dense(keys[rows])
        code_of_group = np.zeros(groups.max(initial=0) + 1, codes.dtype)
        code_of_group[groups] = codes
        return bool((codes == code_of_group[groups]).all())


def _marked(rows: Array, marks: Array) -> Array:
    """Returns the indices that (table rows,) marks, without a copy if that is all of them."""
    is_kept = marks[rows]
    return rows if is_kept.all() else np.asarray(rows[is_kept])
