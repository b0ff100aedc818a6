"""From a path, standard input, a DataFrame or an array to checked samples."""

import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ucbopt import limits
from ucbopt.arrays import Array
from ucbopt.data.decimals import settled_values
from ucbopt.data.delimited import delimited_sheet
from ucbopt.data.frames import frame_sheet, parquet_sheet, widened
from ucbopt.data.layout import Layout
from ucbopt.data.numbers import Kind
from ucbopt.data.scan import scan
from ucbopt.data.sheet import Sheet, summary_of, text_of
from ucbopt.data.totals import summary_rows
from ucbopt.errors import InputError, listing, quote
from ucbopt.files import read_bytes, read_stream
from ucbopt.model.declarations import Quantity

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MOST_NOTES = 10


@dataclass(frozen=True)
class Samples:
    """One row for each observation and one column for each quantity, all inside their ranges."""

    values: Array
    notes: tuple[str, ...] = ()


def read_samples(
    data: Any,
    quantities: Sequence[Quantity],
    drop_missing: bool = False,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Samples:
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {quote(decimal)}.")
    wanted = [quantity.column for quantity in quantities]
    if isinstance(data, str | os.PathLike):
        return _checked(_open(os.fspath(data), wanted, sheet), quantities, drop_missing, decimal)
    if sheet is not None:
        raise InputError("sheet applies only to a workbook given by its path.")
    if "pandas" in sys.modules and isinstance(data, sys.modules["pandas"].Series):
        data = data.to_numpy() if data.name is None else data.to_frame()
    if "pandas" in sys.modules and isinstance(data, sys.modules["pandas"].DataFrame):
        return _checked(frame_sheet(data, wanted), quantities, drop_missing, decimal)
    return _from_array(data, quantities, drop_missing)


def _open(path: str, wanted: Sequence[str], choice: str | None) -> Sheet:
    if path == "-":
        name = "standard input"
        content = read_stream(sys.stdin.buffer, name, limits.DATA_FILE_BYTES)
    else:
        name, content = path, read_bytes(path, limits.DATA_FILE_BYTES)
    if content.startswith(_WORKBOOK_MARKS):
        from ucbopt.data.workbook import workbook_sheet

        return workbook_sheet(content, name, wanted, choice)
    if choice is not None:
        raise InputError(f"{name}: --sheet applies only to a workbook, and this is not one.")
    if content.startswith(b"PAR1") and (content.endswith(b"PAR1") or b"\0" in content[:100]):
        return parquet_sheet(content, name, wanted)
    if not content or content.isspace():
        raise InputError(f"{name}: there is no data in it.")
    return delimited_sheet(content, name, wanted)


def _checked(
    sheet: Sheet, quantities: Sequence[Quantity], drop_missing: bool, decimal: str | None
) -> Samples:
    found = scan(sheet)
    layout = Layout(sheet, found)
    blank, skipped = layout.non_observations()
    kept = ~blank
    kept[list(skipped)] = False
    largest = np.array([max(-each.lower, each.upper) for each in quantities])
    values, mark_notes = settled_values(sheet, found, kept, decimal, largest)
    skipped |= dict.fromkeys(summary_rows(sheet, found, layout, values, kept), "a total or summary")
    kept[list(skipped)] = False

    outside = _outside(values, quantities)
    missing = found.kinds == Kind.BLANK
    wrong = kept[:, None] & ((found.kinds == Kind.TEXT) | outside | (missing & (not drop_missing)))
    if wrong.any():
        index, position = divmod(int(wrong.argmax()), len(quantities))
        line, column, quantity = found.lines[index], sheet.columns[position], quantities[position]
        if missing[index, position]:
            sheet.fail(line, _missing(quantity, "--drop-missing"))
        if outside[index, position]:
            sheet.fail(line, _out_of_range(values[index, position], quantity))
        sheet.fail(
            line,
            f"{quote(text_of(sheet.row(line)[column]))} in the column {quote(quantity.column)} is "
            "not a number. Correct the cell, or delete the row if it is not an observation.",
        )

    passed = [(line, "a title", row) for line, row in sheet.titles if summary_of(row)]
    passed += [(found.lines[i], what, found.unusual[i]) for i, what in sorted(skipped.items())]
    notes = [
        f"Skipped {sheet.unit} {line}, {what}: {quote(summary_of(row))}."
        for line, what, row in passed[:_MOST_NOTES]
    ]
    if rest := [line for line, _, _ in passed[_MOST_NOTES:]]:
        notes.append(f"Also skipped, for like reasons: {sheet.unit}s {listing(rest, 30)}.")
    dropped = kept & missing.any(axis=1)
    notes += _dropped(found.lines[dropped], sheet.unit)
    return _samples(values[kept & ~dropped], [*sheet.notes, *notes, *mark_notes], sheet.name)


def _from_array(data: Any, quantities: Sequence[Quantity], drop_missing: bool) -> Samples:
    expected = (
        "data must be a path, a DataFrame, or an array of numbers with a row for each "
        f"observation and these columns: {listing(each.name for each in quantities)}"
    )
    try:
        if np.asarray(data).dtype.kind not in "iufO":
            raise TypeError
        values: Array = np.ma.filled(np.ma.array(data, dtype=float), np.nan)
        values = (
            widened(values.astype(np.float32)) if np.asarray(data).dtype == np.float32 else values
        )
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{expected}.") from None
    if values.ndim == 1 and len(quantities) == 1:
        values = values[:, None]
    if values.ndim != 2 or values.shape[1] != len(quantities):
        raise InputError(f"{expected}. Its shape is {values.shape}.")
    missing = np.isnan(values)
    for row, position in np.argwhere(_outside(values, quantities) | (missing & (not drop_missing)))[
        :1
    ]:
        reason = _out_of_range(values[row, position], quantities[position])
        if missing[row, position]:
            reason = _missing(quantities[position], "drop_missing=True")
        raise InputError(f"the array, row {row + 1}: {reason}")
    dropped = missing.any(axis=1)
    return _samples(values[~dropped], _dropped(np.flatnonzero(dropped) + 1, "row"), "the array")


def _outside(values: Array, quantities: Sequence[Quantity]) -> Array:
    lower, upper = np.array([(each.lower, each.upper) for each in quantities]).T
    outside: Array = (values < lower) | (values > upper)
    return outside


def _missing(quantity: Quantity, option: str) -> str:
    return (
        f"the column {quote(quantity.column)} has no value. Fill it in, or leave such rows out "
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


def _dropped(lines: Array, unit: str) -> list[str]:
    if not len(lines):
        return []
    plural = "s" * (len(lines) > 1)
    return [
        f"Dropped {len(lines):,} row{plural} with a missing value: {unit}{plural} {listing(lines)}."
    ]


def _samples(values: Array, notes: Sequence[str], name: str) -> Samples:
    if not len(values):
        raise InputError(f"{name}: there are no complete rows of data.")
    return Samples(values + 0.0, tuple(notes))
