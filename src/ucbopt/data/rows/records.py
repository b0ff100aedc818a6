"""The rows of a table that are observations, as numbers, before they are reshaped."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ucbopt.base import limits
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, listing
from ucbopt.data.cells.calendar_words import looks_like_date
from ucbopt.data.cells.column import by_pattern
from ucbopt.data.cells.names import column_named, matching_columns
from ucbopt.data.cells.parsing import Kind, are_numbers
from ucbopt.data.cells.table import Table
from ucbopt.data.distinct import no_codes
from ucbopt.data.numbers.columns import read_columns
from ucbopt.data.numbers.decimals import settled_values
from ucbopt.data.numbers.units import without_units
from ucbopt.data.reading import Reading, rows_named
from ucbopt.data.rows.alignment import check_alignment
from ucbopt.data.rows.continuation import continued
from ucbopt.data.rows.filters import Selection, condition_columns, select
from ucbopt.data.rows.forms import Form
from ucbopt.data.rows.remarks import check_doubts, check_one_table, refuse_copies, skipped_notes
from ucbopt.data.rows.repeats import originals
from ucbopt.data.rows.spellings import merged_spellings
from ucbopt.data.rows.verdicts import Given, Verdicts, classify
from ucbopt.data.timeline.axis import TimeAxis, read_axis
from ucbopt.data.timeline.dates import AmbiguousDatesError, RivalDatesError

_Result = TypeVar("_Result")


@dataclass(frozen=True, eq=False)
class Records:
    """The arrays have an entry for each row of the table. `rows` says which of them count."""

    form: Form
    reading: Reading
    selection: Selection
    verdicts: Verdicts
    values: Array  # (table rows, wanted columns), as is kinds
    kinds: Array
    rows: Array  # indices of the observations, those of other items included
    file_rows: Array  # likewise, with those that --where leaves out
    notes: tuple[str, ...]
    is_summed_unasked: bool = False  # `reading.per` is a price list's default

    @property
    def table(self) -> Table:
        return self.form.table

    @cached_property
    def date_column(self) -> int | None:
        if self.reading.date is not None:
            return column_named(self.table, self.reading.date, "--date")
        return self.verdicts.date_column

    @cached_property
    def axis(self) -> TimeAxis | InputError:
        """Returns the time axis, or else why no dates can be read."""
        table, column = self.table, self.date_column
        if column is None:
            return InputError(f"{table.name}: no column of dates was found. Name it with --date.")
        if self.reading.date is None and len(rivals := self._rival_date_columns(column)) > 1:
            return RivalDatesError(
                f"{table.name}: the columns {listing(map(table.heading, rivals))} all "
                "hold dates. Choose one with --date."
            )
        # Rows that --where leaves out may still show which number is the day.
        rows = np.flatnonzero(~self.verdicts.skipped & ~self.verdicts.blank)
        try:
            return read_axis(table, column, rows, self.reading.date_format)
        except AmbiguousDatesError as error:
            return error

    @property
    def dates(self) -> Array | InputError:
        """Returns (table rows,) each row's datetime or NaT, or else why no dates can be read."""
        return self.axis if isinstance(self.axis, InputError) else self.axis.dates

    @cached_property
    def is_absent(self) -> Array:
        """Marks the (table rows, wanted) empty cells of a wide table, which --absent explains."""
        is_absent = np.zeros(self.kinds.shape, dtype=bool)
        if self.reading.absent is not None and self.reading.value is None:
            for position in np.flatnonzero((self.kinds == Kind.BLANK).any(axis=0)).tolist():
                patterns = self.table.columns[self.form.wanted[position]].patterns
                # NA says that the value is unknown, and not that there was none.
                is_absent[:, position] = patterns.where(lambda text: not text.strip("-\u2013"))
        return is_absent

    @cached_property
    def amounts(self) -> Array:
        """Returns the `values`, with the zeros that --absent gives to empty cells."""
        if self.reading.absent != "zero" or not self.is_absent.any():
            return self.values
        return np.where(self.is_absent, 0.0, self.values)

    @cached_property
    def originals(self) -> Array:
        """Returns (table rows,) the earlier row of which each is an unconfirmed copy, or -1."""
        is_kept, _ = _rows_to_keep_and_skip(self.table, self.reading)
        if self.date_column is None or is_kept.all():
            return no_codes(len(self.table))
        found = originals(self.table, self.file_rows, self.date_column, self.form.wanted)
        return np.where(is_kept, -1, found) if is_kept.any() else found

    def once(self, work: Callable[..., _Result], *arguments: Hashable) -> _Result:
        """Returns `work(self, *arguments)`, done once however many of the file's series ask."""
        if (work, arguments) not in self._done:
            self._done[work, arguments] = work(self, *arguments)
        result: _Result = self._done[work, arguments]
        return result

    @cached_property
    def _done(self) -> dict[Hashable, Any]:
        return {}

    def noted(self, notes: Sequence[str], **changes: Any) -> "Records":
        """Returns records with other notes. `changes` must not bear on the dates, which stay."""
        changed = replace(self, notes=tuple(notes), **changes)
        if "axis" in vars(self):
            vars(changed)["axis"] = self.axis
        return changed

    def _rival_date_columns(self, date_column: int) -> list[int]:
        """Returns the columns that hold different dates, going by the first few observations."""
        is_sampled = np.zeros(len(self.table), dtype=bool)
        is_sampled[self.rows[:20]] = True
        column_of_dates = {}  # Columns with the same dates count once.
        for column in range(len(self.table.header)):
            texts = self.table.sample(column, is_sampled)
            if sum(by_pattern(looks_like_date, texts)) > len(texts) / 2:
                column_of_dates[tuple(texts)] = column
        dates = self.table.sample(date_column, is_sampled)
        # A column of months beside one of days, or a date beside its timestamp, is no rival.
        return [
            column
            for texts, column in column_of_dates.items()
            if column == date_column or not all(map(str.startswith, dates, texts))
        ]


def records_in(
    form: Form, reading: Reading, ranges: Array | None = None, entries: Array | None = None
) -> Records:
    """Finds the observations. `entries` marks (rows,) that count, whatever they look like."""
    table, continued_notes = continued(form, condition_columns(form.table, reading))
    form = replace(form, table=table)
    if ranges is None:
        ranges = np.outer([-1, 1], np.full(len(form.wanted), limits.MAGNITUDE))
    if form.items is not None or reading.per:
        # One column holds all quantities, or parts of their sums.
        widest = [[min(ranges.min(), 0)], [max(ranges.max(), 0)]]
        ranges = np.tile(widest, len(form.wanted))
    keep, skip = _rows_to_keep_and_skip(table, reading)
    if entries is not None:
        keep = keep | entries
    selection = select(table, reading)
    chosen = selection.chosen & ~skip
    is_wanted = chosen if form.items is None else chosen & (form.items >= 0)

    cell_values, kinds = read_columns(table, form.wanted)
    largest = np.abs(ranges).max(axis=0, initial=0)

    def settled(counted: Array) -> tuple[Array, list[str]]:
        """What a cell means depends on which of the (rows,) count."""
        own_kinds = np.where(counted[:, None], kinds, Kind.BLANK.value)
        return settled_values(table, form.wanted, cell_values, own_kinds, reading.decimal, largest)

    # A summary may be written in a style of its own. Only the observations must agree.
    rough_values = cell_values
    if (is_unsure := (kinds == Kind.UNSURE_DOT) | (kinds == Kind.UNSURE_COMMA)).any():
        with suppress(InputError):
            rough_values = np.where(is_unsure, settled(is_wanted)[0], cell_values)
    date, weights = _column_if_any(table, reading.date), _column_if_any(table, reading.weights)
    given = Given(is_wanted, keep, selection.fixed, date, weights)
    verdicts = classify(form, rough_values, kinds, given)
    check_one_table(form, verdicts, skip | keep)
    is_observation = chosen & ~verdicts.blank & ~verdicts.skipped
    is_used = is_observation & is_wanted
    is_complete = np.asarray(are_numbers(kinds).all(axis=1))
    check_alignment(table, form.wanted, is_used, is_complete)
    values, number_notes = settled(is_used)
    has_number = is_used[:, None] & are_numbers(kinds)
    for position, wanted in enumerate(form.wanted):
        values[:, position], unit_notes = without_units(
            table, wanted, values[:, position], has_number[:, position], ranges[:, position]
        )
        number_notes += unit_notes
    notes = [*table.notes, *skipped_notes(form, verdicts), *continued_notes]
    notes += [*selection.notes, *number_notes]
    if form.item_column is not None and form.items is not None:
        column = verdicts.date_column
        dates = None if column is None else table.columns[column].groups
        used = np.flatnonzero(is_used)
        notes += merged_spellings(table, form.item_column, form.items, used, dates)
    rows = np.flatnonzero(is_observation)
    in_file = ~skip & ~verdicts.blank & ~verdicts.skipped
    return Records(
        form,
        reading,
        selection,
        verdicts,
        values,
        kinds,
        rows=rows,
        file_rows=np.flatnonzero(in_file) if selection.by_column else rows,
        notes=(*notes, *form.notes),
    )


def checked_rows(records: Records, rows: Array) -> None:
    """Refuses if a row at these indices may not belong."""
    table, unreadable = records.table, records.selection.unreadable
    uncompared = rows[unreadable[rows] >= 0]
    if len(uncompared):
        row = uncompared[0]
        table.fail(
            row,
            f"{table.mention(row, unreadable[row])} cannot be compared as --where asks. Fill in "
            f"or correct the cell, give --date-format, or leave the row out with --skip-rows "
            f"{table.lines[row]}.",
        )
    check_doubts(records.form, records.verdicts, rows)
    if (records.originals[rows] >= 0).any():
        copies = records.once(_copies)
        refuse_copies(table, copies, records.originals[copies[0]])


def _copies(records: Records) -> Array:
    return np.flatnonzero(records.originals >= 0)


def _column_if_any(table: Table, name: str | None) -> int | None:
    """A name that is wrong is refused later, where the column is read."""
    columns = [] if name is None else matching_columns(table, [(name,)])[0]
    return columns[0] if columns else None


def _rows_to_keep_and_skip(table: Table, reading: Reading) -> tuple[Array, Array]:
    keep = rows_named("--keep-rows", reading.keep_rows, table.lines)
    skip = rows_named("--skip-rows", reading.skip_rows, table.lines)
    if (keep & skip).any() and not keep.all():
        table.fail(int((keep & skip).argmax()), "both --keep-rows and --skip-rows name this row.")
    return keep, skip
