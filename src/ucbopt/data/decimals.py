"""Settles whether 2.073 is about two or about two thousand."""

import re

import numpy as np

from ucbopt.arrays import Array
from ucbopt.data.numbers import Kind, read_cell
from ucbopt.data.scan import Scan
from ucbopt.data.sheet import Sheet, text_of
from ucbopt.errors import quote

_SHOWS = {".": Kind.DOT, ",": Kind.COMMA}
_UNSURE = {".": Kind.UNSURE_DOT, ",": Kind.UNSURE_COMMA}
_OTHER = {".": ",", ",": "."}
_MARK = {".": "dot", ",": "comma"}
# 01.03, 10.30 or 2025.03: dates, times and section numbers say nothing about decimals.
_DATE_LIKE = re.compile(r"\d{1,2}\.\d{0,4}|\d+\.\d{0,2}")


def settled_values(
    sheet: Sheet, found: Scan, kept: Array, decimal: str | None, largest: Array
) -> tuple[Array, list[str]]:
    """The values of the wanted columns, and notes on how their marks were read.

    `largest` is the greatest size that each column's declared range allows.
    """
    kinds = np.where(kept[:, None], found.kinds, Kind.BLANK)
    values, notes = found.values.copy(), []

    def example(position: int, kind: Kind) -> tuple[int, str]:
        line = int(found.lines[np.argmax(kinds[:, position] == kind)])
        return line, quote(text_of(sheet.row(line)[sheet.columns[position]]))

    shown = [{mark for mark in _SHOWS if (own == _SHOWS[mark]).any()} for own in kinds.T]
    for position, own in enumerate(shown):
        name = quote(sheet.header[sheet.columns[position]])
        if decimal and own - {decimal}:
            line, text = example(position, _SHOWS[_OTHER[decimal]])
            sheet.fail(
                line,
                f"{text} in the column {name} is not a number with a decimal {_MARK[decimal]}, "
                "which --decimal asks for. Correct the cell or the option.",
            )
        if len(own) > 1:
            (line, text), (other_line, other) = sorted(
                example(position, k) for k in _SHOWS.values()
            )
            sheet.fail(
                other_line,
                f"the column {name} mixes decimal marks: {other} here, and {text} on "
                f"{sheet.unit} {line}. Write all its numbers in one way.",
            )
        unsure = [mark for mark in _UNSURE if (kinds[:, position] == _UNSURE[mark]).any()]
        if not unsure:
            continue
        marks = (
            {decimal}
            if decimal
            else own or set().union(*shown) or _by_default(sheet, found, unsure)
        )
        if not marks and len(sheet.header) == 1 and unsure == ["."]:
            # One column has no delimiter to go by, but its range may rule thousands out.
            as_thousands = 1000 * np.abs(values[kinds[:, 0] == Kind.UNSURE_DOT])
            marks = {"."} if as_thousands.min() > largest[0] else marks
        if not (decimal or own) and _dots_may_group(values, kinds, position, largest):
            marks = marks - {"."}
        if len(marks) != 1:
            line, text = example(position, _UNSURE[unsure[0]])
            sheet.fail(
                line,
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


def _dots_may_group(values: Array, kinds: Array, position: int, largest: Array) -> bool:
    """Whether a column reads like 835, 1.394, 990: far more alike with thousands than without."""
    plain, dotted = (
        np.abs(values[kinds[:, position] == kind, position])
        for kind in (Kind.PLAIN, Kind.UNSURE_DOT)
    )
    plain = plain[plain > 0]
    if not (len(plain) and len(dotted)) or 1000 * dotted.max() > largest[position]:
        return False
    return bool(plain.max() < 1000 and np.median(plain) > 30 * np.median(dotted))


def _by_default(sheet: Sheet, found: Scan, unsure: list[str]) -> set[str]:
    """What the other columns show, or else the convention of the file's format."""
    marks = set()
    for column in found.digit_columns:
        cells = [(text_of(row[column]), read_cell(row[column])[1]) for row in found.sample]
        if all(kind != Kind.TEXT for _, kind in cells):
            marks |= {"," for _, kind in cells if kind == Kind.COMMA}
            marks |= {
                "." for text, kind in cells if kind == Kind.DOT and not _DATE_LIKE.fullmatch(text)
            }
    if (sheet.dot_is_decimal or "." not in unsure) and (sheet.comma_groups or "," not in unsure):
        # A quoted "1,5" elsewhere may be a list, so it is a doubt and not an answer.
        return marks | {"."}
    return marks
