"""From a path, standard input, a DataFrame or an array to checked samples."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, counted, listing, quote
from ucbopt.base.quantity import Quantity
from ucbopt.data import absent
from ucbopt.data.cells.parsing import UNCALCULATED, Kind
from ucbopt.data.empty_days import check_empty_days, empty_periods
from ucbopt.data.given import ranges_of, records_of
from ucbopt.data.pieces import check_pieces
from ucbopt.data.reading import Reading
from ucbopt.data.reshape import check_repeated_dates, names_of_periods, reshaped
from ucbopt.data.rows.calendar import NO_OPEN_DATES, Calendar, OpenDates
from ucbopt.data.rows.records import Records, checked_rows
from ucbopt.data.sales import (
    returns_advice,
    without_net_returns,
)
from ucbopt.data.sources.frames import widened
from ucbopt.data.timeline.dates import AmbiguousDatesError, RivalDatesError
from ucbopt.data.unused import check_unused_columns
from ucbopt.data.weights import as_chances, read_weights, weights_column


@dataclass(frozen=True, eq=False)
class Samples:
    """One row for each observation and one column for each quantity, all inside their ranges."""

    values: Array  # (observations, quantities)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    periods: Sequence[str] = ()  # what each row is the sum of, if the table was reshaped
    dates: Array | None = None  # of those periods
    # The table's rows that went in, and the observation that each is a part of.
    origin: tuple[Array, Array] | None = field(default=None, repr=False)
    weights: Array | None = None  # (observations,), which sum to 1, if they are not all alike
    # (observations,) when each was made, with NaT for no date, if the table's dates can be read.
    moments: Array | None = None
    has_unread_dates: bool = False  # They can be read in several ways.


def read_samples(data: Any, quantities: Sequence[Quantity], **options: Any) -> Samples:
    """Reads a table or an array. `options` are the fields of `Reading`."""
    reading = Reading(**options)
    records = records_of(data, quantities, reading)
    if records is None:
        return array_samples(data, quantities, reading)
    return table_samples(records, quantities)


def read_rows(data: Any, quantities: Sequence[Quantity], **options: Any) -> Samples:
    """Reads rows that are each taken alone, so that together they need not be a fair sample."""
    reading = Reading(**options)
    records = records_of(data, quantities, reading)
    if records is None:
        return array_samples(data, quantities, reading)
    samples = samples_of(records, records.rows, quantities, NO_OPEN_DATES)
    return replace(samples, notes=records.notes + samples.notes)


def table_samples(records: Records, quantities: Sequence[Quantity]) -> Samples:
    """Returns the samples in all of the records' rows."""
    if records.reading.weights is None:
        samples = samples_of(records, records.rows, quantities, Calendar(records).of_series())
    else:
        samples = _weighted_samples(records, quantities)
    check_unused_columns(records)
    warnings = samples.warnings
    if samples.origin is not None and not samples.periods and samples.weights is None:
        warnings += check_repeated_dates(records, samples.origin[0], quantities[0].is_sales)
    is_unread = isinstance(records.dates, AmbiguousDatesError | RivalDatesError)
    notes = records.notes + samples.notes
    return replace(samples, notes=notes, warnings=warnings, has_unread_dates=is_unread)


def _moments(records: Records, samples: Samples) -> Array | None:
    if samples.periods:
        return samples.dates
    assert samples.origin is not None
    if isinstance(records.dates, InputError):
        return None
    moments = records.dates[samples.origin[0]]
    return None if np.isnat(moments).all() else np.asarray(moments)


def _weighted_samples(records: Records, quantities: Sequence[Quantity]) -> Samples:
    table, column = records.table, weights_column(records)
    checked_rows(records, records.rows)  # A doubtful row is refused as that, not for its weight.
    weights, number_notes = read_weights(records, column)
    is_blank = np.isnan(weights[records.rows])
    samples = samples_of(records, records.rows[~is_blank], quantities, NO_OPEN_DATES)
    assert samples.origin is not None
    chances, notes = as_chances(records, weights[samples.origin[0]], column)
    dropped = _dropped_notes(table.lines[records.rows[is_blank]], table.unit)
    return replace(
        samples,
        weights=chances,
        notes=(*number_notes, *dropped, *samples.notes, *notes),
    )


def samples_of(
    records: Records, rows: Array, quantities: Sequence[Quantity], open_dates: OpenDates
) -> Samples:
    """Returns the samples in some of the records' rows, which are given as indices."""
    table, form, reading = records.table, records.form, records.reading
    checked_rows(records, rows)
    warnings = []
    if records.selection.by_column.keys() & set(form.wanted) and not records.once(
        _drops_only_returns
    ):
        warnings.append(
            "--where chooses rows by a quantity's own value, so the guarantee is only for days "
            "that meet the condition."
        )
    notes: tuple[str, ...] = ()
    if reading.absent == "zero":
        rows, notes = absent.without_coming_dates(records, rows)
    lacking = absent.lacking_dates(records, rows, open_dates.rows)
    if reading.absent is None and len(lacking):
        notes += (absent.lacking_note(records, rows, lacking, open_dates),)
    added = lacking if reading.absent == "zero" else lacking[:0]
    adds_dates = len(added) > 0 or reading.empty_days == "zero"
    is_reshaped = form.items is not None or reading.per is not None or adds_dates
    wanted_rows = rows if form.items is None else rows[form.items[rows] >= 0]
    is_sales = any(quantity.is_sales for quantity in quantities)
    _check_values(records, wanted_rows, quantities, check_ranges=not is_reshaped)
    if is_sales:
        notes += check_pieces(records, wanted_rows)
    has_blank = np.isnan(records.amounts[wanted_rows]).any(axis=1)
    notes += _dropped_notes(table.lines[wanted_rows[has_blank]], table.unit)
    if reading.absent == "zero":
        notes += absent.zero_notes(records, wanted_rows, added)
    if is_reshaped and len(wanted_rows):
        samples = _period_samples(records, rows, quantities, replace(open_dates, rows=added))
    else:
        complete = wanted_rows[~has_blank]
        samples = Samples(records.amounts[complete], origin=(complete, np.arange(len(complete))))
    if is_sales:
        values, returns_notes = without_net_returns(table.name, samples.values)
        samples = replace(samples, values=values, notes=samples.notes + returns_notes)
    moments = _moments(records, samples)
    if reading.empty_days is None and moments is not None:
        check_empty_days(records, moments, open_dates.days, quantities)
    samples = replace(
        samples, notes=notes + samples.notes, warnings=tuple(warnings), moments=moments
    )
    return _finished(samples, table.name)


def _drops_only_returns(records: Records) -> bool:
    """Tells whether --where leaves out only negative lines of a log, which chooses no days."""
    if records.reading.per is None or len(records.form.wanted) > 1:
        return False
    is_left_out = ~records.selection.by_column[records.form.wanted[0]]
    return not (records.values[is_left_out] > 0).any() and records.reading.absent == "zero"


def _check_values(
    records: Records, rows: Array, quantities: Sequence[Quantity], *, check_ranges: bool
) -> None:
    """Refuses the first cell in these rows that is text, is blank or is out of its range."""
    table, form = records.table, records.form
    kinds = records.kinds[rows]
    is_wrong = kinds == Kind.TEXT
    if not records.reading.drop_missing:
        is_wrong |= (kinds == Kind.BLANK) & ~records.is_absent[rows]
    if check_ranges:
        is_wrong |= _outside(records.amounts[rows], quantities, may_be_net=True)
    if not is_wrong.any():
        return
    index, position = np.argwhere(is_wrong)[0]
    row, column, kind = rows[index], form.wanted[position], kinds[index, position]
    if not np.isnan(records.amounts[row, position]):
        table.fail(row, _out_of_range(records.amounts[row, position], quantities[position]))
    name = quantities[position].column if form.items is None else table.header[column]
    text = table.columns[column].text(row)
    reason = why_no_number(text, name, kind)
    if not text and records.reading.value is None:
        reason += " If an empty cell means that there was none, give --absent zero."
    table.fail(row, reason)


def _period_samples(
    records: Records, rows: Array, quantities: Sequence[Quantity], open_dates: OpenDates
) -> Samples:
    """Returns one observation for each date or period whose values are all there."""
    periods = reshaped(records, rows, [quantity.column for quantity in quantities], open_dates)
    if records.reading.empty_days == "zero":
        empty = empty_periods(records, periods.dates, open_dates.days)
        if len(empty):
            periods = periods.with_zeros(empty, names_of_periods(records, empty))
    is_outside = _outside(periods.values, quantities, may_be_net=True)
    if is_outside.any():
        period, position = np.argwhere(is_outside)[0]
        reason = _out_of_range(periods.values[period, position], quantities[position])
        if periods.values[period, position] < 0 <= quantities[position].lower:
            reason += returns_advice(records)
        raise InputError(f"{records.table.name}, {periods.names[period]}: {reason}")
    notes = periods.notes
    if periods.dates is not None and not isinstance(records.axis, InputError):
        notes += records.axis.notes
    is_complete = np.asarray(~np.isnan(periods.values).any(axis=1))
    if not is_complete.all():
        notes = ("The dates or periods that those rows belong to were dropped whole.", *notes)
        periods = periods.only(is_complete)
    is_used = periods.period_of >= 0
    return Samples(
        periods.values,
        notes,
        periods=periods.names,
        dates=periods.dates,
        origin=(periods.rows[is_used], periods.period_of[is_used]),
    )


def array_samples(data: Any, quantities: Sequence[Quantity], reading: Reading) -> Samples:
    """Returns the samples in an (observations, quantities) array. One quantity's may be flat."""
    if reading.sheet is not None:
        raise InputError("sheet applies only to a workbook given by its path.")
    if Reading(drop_missing=reading.drop_missing, decimal=reading.decimal) != reading:
        raise InputError("an array has no named columns or lines to choose. Give a DataFrame.")
    values = _as_matrix(data, quantities)
    is_missing = np.isnan(values)
    is_wrong = _outside(values, quantities)
    if not reading.drop_missing:
        is_wrong |= is_missing
    if is_wrong.any():
        row, position = np.argwhere(is_wrong)[0]
        if is_missing[row, position]:
            reason = _missing(quantities[position].column, "drop_missing=True")
        else:
            reason = _out_of_range(values[row, position], quantities[position])
        raise InputError(f"the array, row {row + 1}: {reason}")
    is_dropped = is_missing.any(axis=1)
    notes = _dropped_notes(np.flatnonzero(is_dropped) + 1, "row")
    kept = np.flatnonzero(~is_dropped)
    return _finished(Samples(values[kept], notes, origin=(kept, np.arange(len(kept)))), "the array")


def _as_matrix(data: Any, quantities: Sequence[Quantity]) -> Array:
    """Returns the data as (observations, quantities) floats, with NaN for what is masked."""
    expected = (
        "data must be a path, a DataFrame, or an array of numbers with a row for each "
        f"observation and these columns: {listing(quantity.name for quantity in quantities)}"
    )
    try:
        data = data.to_numpy() if hasattr(data, "iloc") else data
        if np.asarray(data).dtype.kind not in "iufO":
            raise TypeError
        values: Array = np.ma.filled(np.ma.array(data, dtype=float), np.nan)
        if np.asarray(data).dtype == np.float32:
            values = widened(values.astype(np.float32))
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{expected}.") from None
    if values.ndim == 1 and len(quantities) == 1:
        values = values[:, None]
    if values.ndim != 2 or values.shape[1] != len(quantities):
        raise InputError(f"{expected}. Its shape is {values.shape}.")
    return values


def why_no_number(text: str, column: str, kind: Kind) -> str:
    """Says what is wrong with a cell that is blank or holds text, and what to do about it."""
    if kind == Kind.BLANK:
        return _missing(column, "--drop-missing")
    if text == UNCALCULATED:
        return (
            f"the column {quote(column)} has a formula that was saved without being calculated. "
            "Open the workbook in a spreadsheet program, recalculate it and save it."
        )
    what = "a spreadsheet error" if re.match("#[A-Z]", text) else "not a number"
    return (
        f"{quote(text.removesuffix(' error'))} in the column {quote(column)} is {what}. Correct "
        "the cell, or name the row in --skip-rows if it is not an observation."
    )


def _outside(values: Array, quantities: Sequence[Quantity], may_be_net: bool = False) -> Array:
    """Marks the (rows, quantities) values that are out of their range. NaN is not.

    Sales that `may_be_net` of returns can be below zero.
    """
    lower, upper = ranges_of(quantities)
    if may_be_net:
        lower = np.where([quantity.is_sales for quantity in quantities], -np.inf, lower)
    return np.asarray((values < lower) | (values > upper) | np.isinf(values))


def _missing(column: str, option: str) -> str:
    return (
        f"the column {quote(column)} has no value. Fill it in, or leave such rows out "
        f"with {option} if the gaps have nothing to do with the values."
    )


def _out_of_range(value: float, quantity: Quantity) -> str:
    if quantity.is_sales and value < 0:
        return f"the sales of {quote(quantity.column)} are {_exact(value)}, which no demand can be."
    return (
        f"{_exact(value)} in the column {quote(quantity.column)} is outside the declared range "
        f"[{_exact(quantity.lower)}, {_exact(quantity.upper)}]. The guarantee rests on that range, "
        "so no row is dropped or clipped: correct the value, or widen the range in the problem "
        "file."
    )


def _exact(number: float) -> str:
    return repr(float(number)).removesuffix(".0")


def _dropped_notes(lines: Array, unit: str) -> tuple[str, ...]:
    if not len(lines):
        return ()
    units = unit if len(lines) == 1 else f"{unit}s"
    return (
        f"Dropped {counted(len(lines), 'row')} with a missing value: {units} {listing(lines)}.",
    )


def _finished(samples: Samples, name: str) -> Samples:
    """Refuses samples that have no rows, and turns each -0.0 into 0.0."""
    if not len(samples.values):
        raise InputError(" ".join([f"{name}: there are no complete rows of data.", *samples.notes]))
    return replace(samples, values=samples.values + 0.0)
