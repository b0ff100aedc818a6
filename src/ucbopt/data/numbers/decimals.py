"""Settles whether 2.073 is about two or about two thousand."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import compress
from typing import NoReturn

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.errors import quote
from ucbopt.data.cells.parsing import Kind, are_numbers, read_cell
from ucbopt.data.cells.table import Table
from ucbopt.data.numbers.columns import read_columns

_SURE_KIND = {".": Kind.DOT, ",": Kind.COMMA}
_UNSURE_KIND = {".": Kind.UNSURE_DOT, ",": Kind.UNSURE_COMMA}
_OTHER_MARK = {".": ",", ",": "."}
_MARK_NAME = {".": "dot", ",": "comma"}
# 01.03, 10.30 or 2025.03: dates, times and section numbers say nothing about decimals.
_DATE_LIKE = re.compile(r"\d{1,2}\.\d{0,4}|\d+\.\d{0,2}")


@dataclass(frozen=True, eq=False)
class _Numbers:
    """One column of numbers."""

    table: Table
    column: int
    values: Array  # (rows,)
    kinds: Array  # (rows,)
    largest: float  # the greatest size that the declared range allows
    shown_marks: set[str]  # the decimal marks that some cell is sure to have

    def first(self, kind: Kind) -> int:
        """Returns the first row whose cell is of this kind."""
        return int(np.argmax(self.kinds == kind))

    def quoted(self, row: int) -> str:
        return quote(self.table.columns[self.column].text(row))


def read_numbers(
    table: Table, column: int, rows: Array, decimal: str | None
) -> tuple[Array, list[str]]:
    """Returns a column that has no declared range as (table rows,), with NaN outside of `rows`."""
    values, all_kinds = read_columns(table, [column])
    kinds = np.full_like(all_kinds, Kind.BLANK)
    kinds[rows] = all_kinds[rows]
    values, notes = settled_values(table, [column], values, kinds, decimal, np.array([np.inf]))
    return np.where(are_numbers(kinds), values, np.nan)[:, 0], notes


def settled_values(
    table: Table,
    wanted: Sequence[int],
    values: Array,
    kinds: Array,
    decimal: str | None,
    largest: Array,
) -> tuple[Array, list[str]]:
    """Returns the (rows, wanted) values with their marks settled, and notes on how they were read.

    Rows that do not count have the kind BLANK. `decimal` is the mark that the user gave, if any.
    `largest` is (wanted,) the greatest size that each column's declared range allows.
    """
    values = values.copy()
    shown = _marks_of(kinds, _SURE_KIND)
    shown_anywhere = set[str]().union(*shown)
    is_workbook = table.unit == "row" and not table.is_typed
    may_be_stored_wrong = np.zeros(len(wanted), dtype=bool)
    if is_workbook and decimal != ".":
        may_be_stored_wrong |= (values > np.floor(values)).any(axis=0)
    marks_by_default = cache(partial(_marks_by_default, table, wanted, kinds))
    notes = []
    for position, (column, unsure) in enumerate(
        zip(wanted, _marks_of(kinds, _UNSURE_KIND), strict=True)
    ):
        numbers = _Numbers(
            table,
            column,
            values[:, position],
            kinds[:, position],
            largest[position],
            shown[position],
        )
        if may_be_stored_wrong[position] and not numbers.shown_marks:
            _check_stored_numbers(numbers)
        _check_shown_marks(numbers, decimal)
        if not unsure:
            continue

        if decimal:
            mark = decimal
        elif numbers.shown_marks:
            (mark,) = numbers.shown_marks
        else:
            suggested = shown_anywhere or marks_by_default(frozenset(unsure))
            mark = _inferred_mark(numbers, suggested, unsure)
        thousands_mark = _OTHER_MARK[mark]
        if thousands_mark not in unsure:
            continue

        is_thousands = numbers.kinds == _UNSURE_KIND[thousands_mark]
        values[is_thousands, position] = np.round(values[is_thousands, position] * 1000)
        if not decimal:
            row = int(is_thousands.argmax())
            notes.append(
                f"In the column {table.heading(column)} the {_MARK_NAME[thousands_mark]} was read "
                f"as a thousands mark, so {numbers.quoted(row)} is {values[row, position]:.0f}. "
                "Use --decimal if that is wrong."
            )
    return values, notes


def _marks_of(kinds: Array, kind_of_mark: dict[str, Kind]) -> list[set[str]]:
    """Returns, for each column of the (rows, columns) `kinds`, the marks whose kind it has."""
    has_kind = [(kinds == kind.value).any(axis=0).tolist() for kind in kind_of_mark.values()]
    return [set(compress(kind_of_mark, found)) for found in zip(*has_kind, strict=True)]


def _check_shown_marks(numbers: _Numbers, decimal: str | None) -> None:
    """Refuses a column whose cells disagree with the user's decimal mark, or with one another."""
    table = numbers.table
    if decimal and _OTHER_MARK[decimal] in numbers.shown_marks:
        row = numbers.first(_SURE_KIND[_OTHER_MARK[decimal]])
        table.fail(
            row,
            f"{table.mention(row, numbers.column)} is not a number with a decimal "
            f"{_MARK_NAME[decimal]}, which --decimal asks for. Correct the cell or the option.",
        )
    if len(numbers.shown_marks) > 1:
        earlier, later = sorted([numbers.first(Kind.DOT), numbers.first(Kind.COMMA)])
        table.fail(
            later,
            f"the column {table.heading(numbers.column)} mixes decimal marks: "
            f"{numbers.quoted(later)} here, and {numbers.quoted(earlier)} on {table.unit} "
            f"{table.lines[earlier]}. Write all its numbers in one way.",
        )


def _inferred_mark(numbers: _Numbers, suggested: set[str], unsure: set[str]) -> str:
    """Returns the decimal mark of a column that shows none, from those that the file suggests."""
    table = numbers.table
    marks = set(suggested)
    if not marks and len(table.header) == 1 and unsure == {"."}:
        # One column has no delimiter to go by, but its range may rule thousands out.
        as_thousands = 1000 * np.abs(numbers.values[numbers.kinds == Kind.UNSURE_DOT])
        if as_thousands.min() > numbers.largest:
            marks.add(".")
    if _dots_may_group(numbers.values, numbers.kinds, numbers.largest):
        marks.discard(".")
    if len(marks) != 1:
        _refuse_unsettled(numbers, unsure)
    return marks.pop()


def _refuse_unsettled(numbers: _Numbers, unsure: set[str]) -> NoReturn:
    if "." in unsure:
        row, mark_name = numbers.first(Kind.UNSURE_DOT), "point"
    else:
        row, mark_name = numbers.first(Kind.UNSURE_COMMA), "comma"
    numbers.table.fail(
        row,
        f"nothing in this file settles whether {numbers.table.mention(row, numbers.column)} has a "
        f"decimal {mark_name} or a thousands mark. Give the decimal mark with --decimal . or "
        "--decimal ,",
    )


def _check_stored_numbers(numbers: _Numbers) -> None:
    """Refuses a workbook that may have been given 1.196 for 1196, and stored the smaller number."""
    values = numbers.values
    thousandths = np.abs(values) * 1000
    is_dotted = (
        (numbers.kinds == Kind.PLAIN)
        & (thousandths > 1000)
        & (thousandths < 1e6)
        & (values != np.round(values))
    )
    dotted = thousandths[is_dotted]
    fit_three_places = np.allclose(dotted, np.round(dotted), rtol=0, atol=tolerances.THREE_PLACES)
    need_three_places = (np.round(dotted) % 10).any()
    if not (fit_three_places and need_three_places):
        return
    if _dots_may_group(
        values, np.where(is_dotted, Kind.UNSURE_DOT, numbers.kinds), numbers.largest
    ):
        row = int(is_dotted.argmax())
        numbers.table.fail(
            row,
            f"{values[row]:.3f} in the column {numbers.table.heading(numbers.column)} stands among "
            "whole numbers in the hundreds, so its dot may have been a thousands mark. Correct "
            "such cells, or give --decimal . if they are right.",
        )


def _dots_may_group(values: Array, kinds: Array, largest: float) -> bool:
    """Tells whether (rows,) values read like 835, 1.394, 990: far more alike with thousands."""
    undotted = np.abs(values[kinds == Kind.PLAIN])
    undotted = undotted[undotted > 0]
    dotted = np.abs(values[kinds == Kind.UNSURE_DOT])
    if not len(undotted) or not len(dotted) or 1000 * dotted.max() > largest:
        return False
    return bool(undotted.max() < 1000 and np.median(undotted) > 30 * np.median(dotted))


def _marks_by_default(
    table: Table, wanted: Sequence[int], kinds: Array, unsure: frozenset[str]
) -> set[str]:
    """Returns the decimal marks that the other columns show, and that of the file's format."""
    marks = set()
    is_complete = np.asarray(are_numbers(kinds).all(axis=1))
    for column in set(range(len(table.header))) - set(wanted):
        marks |= _marks_in(table.sample(column, is_complete))
    format_settles_dots = table.dot_is_decimal or "." not in unsure
    format_settles_commas = table.comma_groups or "," not in unsure
    if format_settles_dots and format_settles_commas:
        # A quoted "1,5" elsewhere may be a list, so beside this it is a doubt and not an answer.
        marks.add(".")
    return marks


def _marks_in(texts: Sequence[str]) -> set[str]:
    """Returns the decimal marks that the texts show, or none if any of them is no number."""
    marks = set()
    for text in texts:
        _, kind = read_cell(text)
        if kind == Kind.TEXT:
            return set()
        if kind == Kind.COMMA:
            marks.add(",")
        elif kind == Kind.DOT and not _DATE_LIKE.fullmatch(text):
            marks.add(".")
    return marks
