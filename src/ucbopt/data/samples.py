"""From a path, standard input, a DataFrame or an array to checked samples."""

import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, listing, quote
from ucbopt.data.cells.calendar_words import looks_like_date
from ucbopt.data.cells.parsing import UNCALCULATED, Kind
from ucbopt.data.reading import Reading
from ucbopt.data.reshape import repeat_advice, reshaped
from ucbopt.data.rows.records import Records, checked_rows, read_records
from ucbopt.data.sources.frames import widened
from ucbopt.data.sources.opening import is_table
from ucbopt.spec.records import Quantity


@dataclass(frozen=True, eq=False)
class Samples:
    """One row for each observation and one column for each quantity, all inside their ranges."""

    values: Array
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    periods: Sequence[str] = ()  # what each row is the sum of, if the table was reshaped
    dates: Array | None = None  # of those periods
    # The table's rows that went in, and the observation that each is a part of.
    origin: tuple[Array, Array] | None = field(default=None, repr=False)


def read_samples(data: Any, quantities: Sequence[Quantity], **options: Any) -> Samples:
    reading = Reading(**options)
    records = records_of(data, quantities, reading)
    if records is None:
        return array_samples(data, quantities, reading)
    samples = samples_of(records, records.rows, quantities)
    repeats = _repeated_dates(records, samples)
    return replace(
        samples, notes=records.notes + samples.notes, warnings=samples.warnings + repeats
    )


def records_of(
    data: Any, quantities: Sequence[Quantity], reading: Reading, is_split: bool = False
) -> Records | None:
    """None if the data is an array, and not a table."""
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(data, pandas.Series) and data.name is not None:
        data = data.to_frame()
    if not is_table(data):
        return None
    names = [quantity.column_names for quantity in quantities]
    return read_records(data, names, _ranges(quantities), reading, is_split)


def samples_of(records: Records, rows: Array, quantities: Sequence[Quantity]) -> Samples:
    """The samples in some of the records' rows, which are given as indices."""
    table, form, reading = records.table, records.form, records.reading
    warnings = checked_rows(records, rows)
    if records.selection.columns & set(form.wanted):
        warnings.append(
            "--where chooses rows by a quantity's own value, so the guarantee is only for days "
            "that meet the condition."
        )
    is_reshaped = form.items is not None or reading.per is not None
    own = rows if form.items is None else rows[form.items[rows] >= 0]
    kinds = records.kinds[own]
    wrong = (kinds == Kind.TEXT) | ((kinds == Kind.BLANK) & (not reading.drop_missing))
    if not is_reshaped:
        wrong |= _outside(records.values[own], quantities)
    for row, position in np.argwhere(wrong)[:1]:
        index, column = own[row], form.wanted[position]
        if kinds[row, position] < Kind.BLANK:
            table.fail(index, _out_of_range(records.values[index, position], quantities[position]))
        name = quantities[position].column if form.items is None else table.header[column]
        table.fail(
            index, why_no_number(table.columns[column].text(index), name, kinds[row, position])
        )
    is_missing = (kinds == Kind.BLANK).any(axis=1)
    notes = _dropped(table.lines[own[is_missing]], table.unit)
    if not is_reshaped or not len(own):
        own = own[~is_missing]
        origin = own, np.arange(len(own))
        return _whole(
            Samples(records.values[own], notes, tuple(warnings), origin=origin), table.name
        )

    periods = reshaped(records, rows, [quantity.column for quantity in quantities])
    for period, position in np.argwhere(_outside(periods.values, quantities))[:1]:
        reason = _out_of_range(periods.values[period, position], quantities[position])
        raise InputError(f"{table.name}, {periods.names[period]}: {reason}")
    kept = np.asarray(~np.isnan(periods.values).any(axis=1))
    if not kept.all():
        notes += ("The dates or periods that those rows belong to were dropped whole.",)
    places = np.append(np.where(kept, kept.cumsum() - 1, -1), -1)[periods.period_of]
    samples = Samples(
        periods.values[kept],
        notes + periods.notes,
        tuple(warnings),
        [name for name, is_kept in zip(periods.names, kept, strict=True) if is_kept],
        None if periods.dates is None else periods.dates[kept],
        (rows[places >= 0], places[places >= 0]),
    )
    return _whole(samples, table.name)


def array_samples(data: Any, quantities: Sequence[Quantity], reading: Reading) -> Samples:
    if reading.sheet is not None:
        raise InputError("sheet applies only to a workbook given by its path.")
    if Reading(drop_missing=reading.drop_missing, decimal=reading.decimal) != reading:
        raise InputError("an array has no named columns or lines to choose. Give a DataFrame.")
    expected = (
        "data must be a path, a DataFrame, or an array of numbers with a row for each "
        f"observation and these columns: {listing(each.name for each in quantities)}"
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
    missing = np.isnan(values)
    wrong = _outside(values, quantities) | (missing & (not reading.drop_missing))
    for row, position in np.argwhere(wrong)[:1]:
        reason = _out_of_range(values[row, position], quantities[position])
        if missing[row, position]:
            reason = _missing(quantities[position].column, "drop_missing=True")
        raise InputError(f"the array, row {row + 1}: {reason}")
    dropped = missing.any(axis=1)
    return _whole(
        Samples(values[~dropped], _dropped(np.flatnonzero(dropped) + 1, "row")), "the array"
    )


def why_no_number(text: str, column: str, kind: Kind) -> str:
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


def _repeated_dates(records: Records, samples: Samples) -> tuple[str, ...]:
    if samples.periods or samples.origin is None or records.date_column is None:
        return ()
    rows, column = samples.origin[0], records.table.columns[records.date_column]
    groups = column.groups[rows]
    for at in np.flatnonzero(np.bincount(groups)[groups] > 1)[:50].tolist():
        if looks_like_date(date := column.text(rows[at])):
            twins = rows[groups == groups[at]]
            return (
                f"Dates repeat: {quote(date)} has {len(twins)} rows, and each was read as an "
                f"observation. {repeat_advice(records, twins)}",
            )
    return ()


def _ranges(quantities: Sequence[Quantity]) -> Array:
    return np.array([(each.lower, each.upper) for each in quantities]).T


def _outside(values: Array, quantities: Sequence[Quantity]) -> Array:
    lower, upper = _ranges(quantities)
    return np.asarray((values < lower) | (values > upper) | np.isinf(values))


def _missing(column: str, option: str) -> str:
    return (
        f"the column {quote(column)} has no value. Fill it in, or leave such rows out "
        f"with {option} if the gaps have nothing to do with the values."
    )


def _out_of_range(value: float, quantity: Quantity) -> str:
    value_text, lower, upper = (
        repr(float(each)).removesuffix(".0") for each in (value, quantity.lower, quantity.upper)
    )
    return (
        f"{value_text} in the column {quote(quantity.column)} is outside the declared range "
        f"[{lower}, {upper}]. The guarantee rests on that range, so no row is dropped or "
        "clipped: correct the value, or widen the range in the problem file."
    )


def _dropped(lines: Array, unit: str) -> tuple[str, ...]:
    if not len(lines):
        return ()
    s = "s" if len(lines) > 1 else ""
    return (f"Dropped {len(lines):,} row{s} with a missing value: {unit}{s} {listing(lines)}.",)


def _whole(samples: Samples, name: str) -> Samples:
    if not len(samples.values):
        raise InputError(" ".join([f"{name}: there are no complete rows of data.", *samples.notes]))
    return replace(samples, values=samples.values + 0.0)
