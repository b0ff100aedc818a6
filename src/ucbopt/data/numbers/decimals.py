"""Settles whether 2.073 is about two or about two thousand."""

import re
from collections.abc import Sequence

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.errors import quote
from ucbopt.data.cells.parsing import Kind, read_cell
from ucbopt.data.cells.table import Table

_SHOWS = {".": Kind.DOT, ",": Kind.COMMA}
_UNSURE = {".": Kind.UNSURE_DOT, ",": Kind.UNSURE_COMMA}
_OTHER = {".": ",", ",": "."}
_MARK = {".": "dot", ",": "comma"}
# 01.03, 10.30 or 2025.03: dates, times and section numbers say nothing about decimals.
_DATE_LIKE = re.compile(r"\d{1,2}\.\d{0,4}|\d+\.\d{0,2}")


def settled_values(
    table: Table,
    wanted: Sequence[int],
    values: Array,
    kinds: Array,
    decimal: str | None,
    largest: Array,
) -> tuple[Array, list[str]]:
    """The (rows, wanted) values with their marks settled, and notes on how they were read.

    Rows that do not count have the kind BLANK. `largest` is the greatest size that each column's
    declared range allows.
    """
    values, notes = values.copy(), []

    def example(position: int, kind: Kind) -> tuple[int, str]:
        index = int(np.argmax(kinds[:, position] == kind))
        return index, quote(table.columns[wanted[position]].text(index))

    shown = [{mark for mark in _SHOWS if (own == _SHOWS[mark]).any()} for own in kinds.T]
    for position, own in enumerate(shown):
        name = quote(table.header[wanted[position]])
        if decimal != "." and table.unit == "row" and not table.is_typed and not own:
            _check_stored_numbers(
                table, wanted[position], values[:, position], kinds[:, position], largest[position]
            )
        if decimal and own - {decimal}:
            index, text = example(position, _SHOWS[_OTHER[decimal]])
            table.fail(
                index,
                f"{text} in the column {name} is not a number with a decimal {_MARK[decimal]}, "
                "which --decimal asks for. Correct the cell or the option.",
            )
        if len(own) > 1:
            (index, text), (other_index, other) = sorted(
                example(position, k) for k in _SHOWS.values()
            )
            table.fail(
                other_index,
                f"the column {name} mixes decimal marks: {other} here, and {text} on "
                f"{table.unit} {table.lines[index]}. Write all its numbers in one way.",
            )
        unsure = [mark for mark in _UNSURE if (kinds[:, position] == _UNSURE[mark]).any()]
        if not unsure:
            continue
        marks = (
            {decimal}
            if decimal
            else own or set().union(*shown) or _by_default(table, wanted, kinds, unsure)
        )
        if not marks and len(table.header) == 1 and unsure == ["."]:
            # One column has no delimiter to go by, but its range may rule thousands out.
            as_thousands = 1000 * np.abs(values[kinds[:, 0] == Kind.UNSURE_DOT])
            marks = {"."} if as_thousands.min() > largest[0] else marks
        if not (decimal or own) and _dots_may_group(
            values[:, position], kinds[:, position], largest[position]
        ):
            marks = marks - {"."}
        if len(marks) != 1:
            index, text = example(position, _UNSURE[unsure[0]])
            table.fail(
                index,
                f"nothing in this file settles whether {text} in the column {name} has a decimal "
                f"{'point' if unsure[0] == '.' else 'comma'} or a thousands mark. Give the "
                "decimal mark with --decimal . or --decimal ,",
            )
        if (group := _OTHER[next(iter(marks))]) in unsure:
            grouped = kinds[:, position] == _UNSURE[group]
            values[grouped, position] = np.round(values[grouped, position] * 1000)
            if not decimal:
                notes.append(
                    f"In the column {name} the {_MARK[group]} was read as a thousands mark, so "
                    f"{example(position, _UNSURE[group])[1]} is "
                    f"{values[grouped, position][0]:.0f}. Use --decimal if that is wrong."
                )
    return values, notes


def _check_stored_numbers(
    table: Table, column: int, values: Array, kinds: Array, largest: float
) -> None:
    """A spreadsheet that was given 1.196 for 1196 has stored the smaller number."""
    thousandths = np.abs(values) * 1000
    is_dotted = (
        (kinds == Kind.PLAIN)
        & (thousandths > 1000)
        & (thousandths < 1e6)
        & (values != np.round(values))
    )
    has_three_places = np.isclose(thousandths, np.round(thousandths), 0, tolerances.THREE_PLACES)
    if not has_three_places[is_dotted].all() or not (np.round(thousandths[is_dotted]) % 10).any():
        return
    if _dots_may_group(values, np.where(is_dotted, Kind.UNSURE_DOT, kinds), largest):
        index = int(is_dotted.argmax())
        table.fail(
            index,
            f"{values[index]:.3f} in the column {quote(table.header[column])} stands among whole "
            "numbers in the hundreds, so its dot may have been a thousands mark. Correct such "
            "cells, or give --decimal . if they are right.",
        )


def _dots_may_group(values: Array, kinds: Array, largest: float) -> bool:
    """Whether a column reads like 835, 1.394, 990: far more alike with thousands than without."""
    plain, dotted = (np.abs(values[kinds == kind]) for kind in (Kind.PLAIN, Kind.UNSURE_DOT))
    plain = plain[plain > 0]
    if not (len(plain) and len(dotted)) or 1000 * dotted.max() > largest:
        return False
    return bool(plain.max() < 1000 and np.median(plain) > 30 * np.median(dotted))


def _by_default(table: Table, wanted: Sequence[int], kinds: Array, unsure: list[str]) -> set[str]:
    """What the other columns show, or else the convention of the file's format."""
    marks = set()
    complete = np.asarray((kinds < Kind.BLANK).all(axis=1))
    for column in set(range(len(table.header))) - set(wanted):
        cells = [(text, read_cell(text)[1]) for text in table.sample(column, complete)]
        if all(kind != Kind.TEXT for _, kind in cells):
            marks |= {"," for _, kind in cells if kind == Kind.COMMA}
            marks |= {
                "." for text, kind in cells if kind == Kind.DOT and not _DATE_LIKE.fullmatch(text)
            }
    if (table.dot_is_decimal or "." not in unsure) and (table.comma_groups or "," not in unsure):
        # A quoted "1,5" elsewhere may be a list, so it is a doubt and not an answer.
        return marks | {"."}
    return marks
