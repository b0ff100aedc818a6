"""`--where`: which rows meet the user's conditions."""

import operator
import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, listing, quote, suggest
from ucbopt.data.cells.calendar_words import looks_like_date
from ucbopt.data.cells.header import column_named
from ucbopt.data.cells.parsing import Kind, is_number, read_cell, read_columns
from ucbopt.data.cells.table import Table
from ucbopt.data.numbers.decimals import settled_values
from ucbopt.data.reading import Reading
from ucbopt.data.timeline.dates import read_dates

_CONDITION = re.compile(r"(.+?)(!=|>=|<=|==?|>|<)(.*)", re.DOTALL)
_ORDERS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}


@dataclass(frozen=True, eq=False)
class Selection:
    chosen: Array  # (rows,)
    unreadable: (
        Array  # (rows,) a column whose cell could not be compared, or -1; such rows are chosen
    )
    fixed: frozenset[int]  # the columns in which the user named the labels to keep
    columns: frozenset[int]
    notes: tuple[str, ...]


def select(table: Table, reading: Reading) -> Selection:
    """A row must meet every condition, but only one of several `=` on one column."""
    chosen, unreadable = np.ones(len(table), dtype=bool), np.full(len(table), -1)
    equal: dict[int, Array] = {}
    columns, notes = set(), []
    for text in _conditions(reading):
        if not (match := _CONDITION.fullmatch(text)):
            raise InputError(
                f"--where takes COLUMN=VALUE, or the same with !=, >= or <=, not {quote(text)}. "
                "In a shell, put it in quotes."
            )
        column = column_named(table, match[1].strip(), "--where")
        columns.add(column)
        sign, value = match[2], match[3].strip()
        if sign in _ORDERS:
            cells, limit = _comparable(table, column, value, reading, text)
            unreadable[cells != cells] = column
            chosen &= _ORDERS[sign](cells, limit) | (cells != cells)
            continue
        matches = _equal(table, column, value, reading, text)
        if not matches.any():
            texts = list(filter(None, table.columns[column].coded.texts))
            absent = f"no row has {quote(value)} in the column {quote(table.header[column])}."
            if sign != "!=":
                raise InputError(
                    f"{table.name}: {absent}{suggest(value, texts[:1000])} It holds "
                    f"{listing(map(quote, texts)) or 'nothing'}. Correct --where."
                )
            notes.append(f"--where left nothing out: {absent}")
        if sign == "!=":
            chosen &= ~matches
        else:
            equal[column] = equal.get(column, False) | matches
    for matches in equal.values():
        chosen &= matches
    if columns and not (chosen & (unreadable < 0)).any():
        raise InputError(f"{table.name}: no row meets all the conditions of --where.")
    return Selection(chosen, unreadable, frozenset(equal), frozenset(columns), tuple(notes))


def _conditions(reading: Reading) -> list[str]:
    if isinstance(reading.where, Mapping):
        return [
            f"{column}={value}"
            for column, values in reading.where.items()
            for value in (values if isinstance(values, list | tuple | set) else [values])
        ]
    if not isinstance(reading.where, list | tuple):
        return [] if reading.where is None else [str(reading.where)]
    return [str(each) for each in reading.where]


def _equal(table: Table, column: int, value: str, reading: Reading, condition: str) -> Array:
    coded = table.columns[column].coded
    if looks_like_date(value) and value not in coded.texts:
        cells, limit = _comparable(table, column, value, reading, condition)
        return np.asarray(cells == limit)
    number = read_cell(value)
    if number[1] in (Kind.PLAIN, Kind.DOT) and value not in coded.texts:
        return coded.where(
            lambda text: read_cell(text)[0] == number[0] and read_cell(text)[1] <= Kind.COMMA
        )
    return coded.where(lambda text: text.casefold() == value.casefold())


def _comparable(
    table: Table, column: int, value: str, reading: Reading, condition: str
) -> tuple[Array, Array]:
    """The column and the value as numbers or as dates, with NaN or NaT for what is neither."""
    coded, place = (
        table.columns[column].coded,
        f"{table.name}, column {quote(table.header[column])}",
    )
    has_dates = sum(map(looks_like_date, coded.texts[:100])) > len(coded.texts[:100]) / 2
    if is_number(value) and not has_dates:
        values, kinds = read_columns(table, [column])
        cells = settled_values(table, [column], values, kinds, reading.decimal, np.array([np.inf]))[
            0
        ]
        return cells[:, 0], np.array(read_cell(value)[0])
    is_iso = re.match(r"\d{4}(-|$)", value)
    limit = read_dates([value], None if is_iso else reading.date_format, f"--where {condition}")
    if np.isnat(limit).any():
        raise InputError(
            f"--where {quote(condition)}: {quote(value)} is neither a number nor a date such as "
            "2025-03-10."
        )
    # A limit without a time stands for its whole day, month or year.
    unit = "us" if ":" in value else {4: "Y", 7: "M"}.get(len(value) if is_iso else 0, "D")
    cells = read_dates(coded.texts, reading.date_format, place)[coded.codes]
    return cells.astype(f"datetime64[{unit}]"), limit.astype(f"datetime64[{unit}]")
