"""The rows of a table that are observations, as numbers, before they are reshaped."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, listing, quote
from ucbopt.data.cells.calendar_words import looks_like_date
from ucbopt.data.cells.header import Names, column_named
from ucbopt.data.cells.parsing import Kind, read_columns
from ucbopt.data.cells.table import Table, summary_of
from ucbopt.data.numbers.decimals import settled_values
from ucbopt.data.numbers.units import without_units
from ucbopt.data.reading import Reading, line_ranges, rows_named
from ucbopt.data.rows.alignment import check_alignment
from ucbopt.data.rows.filters import Selection, select
from ucbopt.data.rows.forms import Form, form_of
from ucbopt.data.rows.verdicts import Sign, Verdicts, classify
from ucbopt.data.sources.opening import open_table
from ucbopt.data.timeline.dates import AmbiguousDatesError, RivalDatesError, read_dates

_MOST_NOTES = 10
_REASONS = {
    Sign.LABEL: "is labelled like a summary or a note",
    Sign.FORM: "lacks the date or label that the other rows have",
    Sign.ARITHMETIC: "has numbers that follow from those of other rows",
    Sign.NO_NUMBERS: "has no numbers",
    Sign.PLACE: "stands apart, below the others",
}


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
    notes: tuple[str, ...]

    @property
    def table(self) -> Table:
        return self.form.table

    @cached_property
    def date_column(self) -> int | None:
        if self.reading.date is not None:
            return column_named(self.table, self.reading.date, "--date")
        return self.verdicts.key

    @cached_property
    def dates(self) -> Array | InputError:
        """Each row's datetime or NaT; or else why the table has no dates that can be read."""
        table, column = self.table, self.date_column
        if column is None:
            return InputError(f"{table.name}: no column of dates was found. Name it with --date.")
        if self.reading.date is None and len(rivals := self._date_columns()) > 1:
            return RivalDatesError(
                f"{table.name}: the columns {listing(quote(table.header[c]) for c in rivals)} all "
                "hold dates. Choose one with --date."
            )
        coded, place = (
            table.columns[column].coded,
            f"{table.name}, column {quote(table.header[column])}",
        )
        # Rows that --where leaves out may still show which number is the day.
        used = np.unique(coded.codes[~self.verdicts.skipped & ~self.verdicts.blank])
        dates = np.full(len(coded.texts), np.datetime64("NaT", "us"))
        try:
            dates[used] = read_dates(
                [coded.texts[c] for c in used.tolist()], self.reading.date_format, place
            )
        except AmbiguousDatesError as error:
            return error
        return np.asarray(dates[coded.codes])

    def _date_columns(self) -> list[int]:
        rows = np.zeros(len(self.table), dtype=bool)
        rows[self.rows[:20]] = True
        samples = {c: self.table.sample(c, rows) for c in range(len(self.table.header))}
        dated = {
            tuple(texts): column
            for column, texts in samples.items()
            if sum(map(looks_like_date, texts)) > len(texts) / 2
        }
        # A column of months beside one of days, or a date beside its timestamp, is no rival.
        return [
            column
            for texts, column in dated.items()
            if column == self.date_column
            or not _is_same_date(texts, samples[self.date_column or 0])
        ]


def _is_same_date(dates: Sequence[str], others: Sequence[str]) -> bool:
    return all(b.startswith(a) for a, b in zip(dates, others, strict=True))


def read_records(
    data: Any, names: Names, ranges: Array, reading: Reading, is_split: bool = False
) -> Records:
    """`names` and the (2, quantities) `ranges` are those of the wanted quantities."""
    long = [(each,) for each in (reading.item, reading.value) if each is not None]
    form = form_of(open_table(data, long or names, reading.sheet), names, reading, is_split)
    return records_in(form, ranges, reading)


def records_in(
    form: Form, ranges: Array, reading: Reading, entries: Array | None = None
) -> Records:
    """`entries` marks (rows,) that are known to count, whatever they look like."""
    table, wanted = form.table, form.wanted
    if form.items is not None or reading.per:
        # One column holds all quantities, or parts of their sums.
        ranges = np.tile([[min(ranges.min(), 0)], [max(ranges.max(), 0)]], len(wanted))
    keep = rows_named("--keep-rows", reading.keep_rows, table.lines)
    skip = rows_named("--skip-rows", reading.skip_rows, table.lines)
    if (keep & skip).any() and not keep.all():
        table.fail(int((keep & skip).argmax()), "both --keep-rows and --skip-rows name this row.")
    keep = keep if entries is None else keep | entries
    selection = select(table, reading)
    chosen = selection.chosen & ~skip
    relevant = chosen if form.items is None else chosen & (form.items >= 0)

    values, kinds = read_columns(table, wanted)
    largest = np.abs(ranges).max(axis=0, initial=0)

    def settled(rows: Array) -> tuple[Array, list[str]]:
        own = np.where(rows[:, None], kinds, Kind.BLANK)
        return settled_values(table, wanted, values, own, reading.decimal, largest)

    # A summary may be written in a style of its own, so only the observations must agree.
    try:
        rough = np.where(
            np.isin(kinds, (Kind.UNSURE_DOT, Kind.UNSURE_COMMA)), settled(relevant)[0], values
        )
    except InputError:
        rough = values
    verdicts = classify(form, rough, kinds, relevant, keep, selection.fixed)
    for index in np.flatnonzero(verdicts.starts_table & ~skip & ~keep)[:1]:
        _refuse_second_table(table, index)
    counts = chosen & ~verdicts.blank & ~verdicts.skipped
    kept = counts & relevant
    check_alignment(table, wanted, kept, np.asarray((kinds < Kind.BLANK).all(axis=1)))
    values, mark_notes = settled(kept)
    for position, column in enumerate(wanted):
        own = np.where(kept, kinds[:, position], Kind.BLANK)
        values[:, position], more = without_units(
            table, column, values[:, position], own, tuple(ranges[:, position])
        )
        mark_notes += more
    notes = (*table.notes, *_skipped_notes(table, verdicts), *selection.notes, *mark_notes)
    return Records(form, reading, selection, verdicts, values, kinds, np.flatnonzero(counts), notes)


def checked_rows(records: Records, rows: Array) -> list[str]:
    """Refuses if any of the rows may not be an observation. For a DataFrame, warns instead."""
    table, signs = records.table, records.verdicts.signs
    for index in rows[records.selection.unreadable[rows] >= 0][:1]:
        column = records.selection.unreadable[index]
        table.fail(
            index,
            f"{quote(table.columns[column].text(index))} in the column "
            f"{quote(table.header[column])} cannot be compared as --where asks. Correct the cell, "
            f"give --date-format, or leave the row out with --skip-rows {table.lines[index]}.",
        )
    if not len(doubtful := rows[records.verdicts.doubtful[rows]]):
        return []
    index, lines = doubtful[0], line_ranges(table.lines[doubtful])
    doubt = (
        f"{quote(summary_of(table.row(index)))} may be a total or a note and not an observation: "
        f"it {_REASONS[Sign(int(signs[index]))]}."
    )
    if len(np.unique(table.lines[doubtful])) > 1:
        doubt += f" {len(np.unique(table.lines[doubtful])):,} rows are in doubt."
    if not table.is_frame:
        keep = "all" if lines.endswith("...") else lines
        table.fail(index, f"{doubt} Decide with --skip-rows {lines} or --keep-rows {keep}.")
    return [
        f"In the DataFrame, row {table.lines[index]}: {doubt} What is in doubt was kept. "
        f"Leave it out with skip_rows='{lines}', or confirm it with keep_rows."
    ]


def _refuse_second_table(table: Table, index: int) -> None:
    first, last = table.lines[index], table.lines[-1]
    table.fail(
        index,
        f"a second table seems to start here, at {quote(summary_of(table.row(index)))}. Leave it "
        f"out with --skip-rows {first}-{last}. If the same table goes on below, name only the "
        f"rows of text, as in --skip-rows {first}.",
    )


def _skipped_notes(table: Table, verdicts: Verdicts) -> list[str]:
    skipped = np.flatnonzero(verdicts.skipped)
    skipped = skipped[np.unique(table.lines[skipped], return_index=True)[1]]
    notes = [
        f"Skipped {table.unit} {line}, a title: {quote(summary_of(row))}."
        for line, row in table.titles
        if summary_of(row)
    ]
    lines = [line for line, row in table.titles if summary_of(row)] + table.lines[skipped].tolist()
    for index in skipped[:_MOST_NOTES]:
        reasons = [reason for sign, reason in _REASONS.items() if verdicts.signs[index] & sign]
        notes.append(
            f"Skipped {table.unit} {table.lines[index]}, {quote(summary_of(table.row(index)))}: it "
            f"{' and '.join(reasons[:2])}."
        )
    if rest := lines[_MOST_NOTES:]:
        notes[_MOST_NOTES:] = [
            f"Also skipped, for like reasons: {table.unit}s {listing(rest, 30)}."
        ]
    return notes
