"""`--where`: which rows meet the user's conditions."""

import operator
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, listing, quote, suggest
from ucbopt.data.cells.calendar_words import looks_like_date
from ucbopt.data.cells.names import column_named, matching_columns
from ucbopt.data.cells.parsing import Kind, is_number, read_cell
from ucbopt.data.cells.table import Table
from ucbopt.data.numbers.columns import read_columns
from ucbopt.data.numbers.decimals import settled_values
from ucbopt.data.reading import Reading
from ucbopt.data.timeline.dates import read_dates

_CONDITION = re.compile(r"(?P<name>.+?)(?P<relation>!=|>=|<=|==?|>|<)(?P<value>.*)", re.DOTALL)
_ORDERINGS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}


@dataclass(frozen=True, eq=False)
class Selection:
    """What the conditions say about a table."""

    chosen: Array  # (rows,)
    # (rows,) a column whose cell could not be compared, or -1. Such a cell rules no row out.
    unreadable: Array
    fixed: frozenset[int]  # the columns in which the user named the labels to keep
    columns: frozenset[int]  # all those with a condition
    notes: tuple[str, ...]


@dataclass(frozen=True)
class _Condition:
    text: str
    column: int
    relation: str
    value: str


def select(table: Table, reading: Reading) -> Selection:
    """Chooses the rows that meet every condition. Of several `=` on one column, one is enough."""
    chosen = np.ones(len(table), dtype=bool)
    unreadable = np.full(len(table), -1)
    has_named_label: dict[int, Array] = {}
    columns = set()
    notes = []
    for text in _condition_texts(reading):
        condition = _parsed(text, table)
        column = condition.column
        columns.add(column)
        if condition.relation in _ORDERINGS:
            cells, limit = _comparable(table, condition, reading)
            is_unreadable = np.isnan(cells)
            unreadable[is_unreadable] = column
            chosen &= _ORDERINGS[condition.relation](cells, limit) | is_unreadable
            continue
        is_equal = _equal(table, condition, reading)
        if condition.relation == "!=":
            if not is_equal.any():
                notes.append(f"--where left nothing out: {_no_row_has(table, condition)}")
            chosen &= ~is_equal
        else:
            if not is_equal.any():
                raise _unknown_label(table, condition)
            has_named_label[column] = has_named_label.get(column, False) | is_equal
    for has_label in has_named_label.values():
        chosen &= has_label
    if columns and not (chosen & (unreadable < 0)).any():
        raise InputError(f"{table.name}: no row meets all the conditions of --where.")
    fixed = frozenset(has_named_label)
    return Selection(chosen, unreadable, fixed, frozenset(columns), tuple(notes))


def applicable(reading: Reading, table: Table, excepted: int) -> Reading:
    """Returns the reading with only the conditions on this table's columns, `excepted` aside."""
    texts = []
    for text in _condition_texts(reading):
        match = _CONDITION.fullmatch(text)
        columns = matching_columns(table, [(match["name"].strip(),)])[0] if match else []
        if columns and excepted not in columns:
            texts.append(text)
    return replace(reading, where=texts)


def _condition_texts(reading: Reading) -> list[str]:
    where = reading.where
    if where is None:
        return []
    if isinstance(where, list | tuple):
        return [str(condition) for condition in where]
    if not isinstance(where, Mapping):
        return [str(where)]
    texts = []
    for name, given in where.items():
        values = given if isinstance(given, list | tuple | set) else [given]
        texts += [f"{name}={value}" for value in values]
    return texts


def _parsed(text: str, table: Table) -> _Condition:
    match = _CONDITION.fullmatch(text)
    if match is None:
        raise InputError(
            f"--where takes COLUMN=VALUE, or the same with !=, >= or <=, not {quote(text)}. "
            "In a shell, put it in quotes."
        )
    column = column_named(table, match["name"].strip(), "--where")
    return _Condition(text, column, match["relation"], match["value"].strip())


def _no_row_has(table: Table, condition: _Condition) -> str:
    return f"no row has {quote(condition.value)} in the column {table.heading(condition.column)}."


def _unknown_label(table: Table, condition: _Condition) -> InputError:
    labels = [text for text in table.columns[condition.column].coded.texts if text]
    return InputError(
        f"{table.name}: {_no_row_has(table, condition)}{suggest(condition.value, labels[:1000])} "
        f"It holds {listing(map(quote, labels)) or 'nothing'}. Correct --where."
    )


def _equal(table: Table, condition: _Condition, reading: Reading) -> Array:
    """Marks the (rows,) that hold the value: as text, or else as the same date or number."""
    coded, value = table.columns[condition.column].coded, condition.value
    if value not in coded.texts:
        if looks_like_date(value):
            cells, date = _comparable(table, condition, reading)
            return np.asarray(cells == date)
        number, kind = read_cell(value)
        if kind in (Kind.PLAIN, Kind.DOT):
            return coded.where(lambda text: _is_surely(text, number))
    return coded.where(lambda text: text.casefold() == value.casefold())


def _is_surely(text: str, number: float) -> bool:
    value, kind = read_cell(text)
    return value == number and kind in (Kind.PLAIN, Kind.DOT, Kind.COMMA)


def _comparable(table: Table, condition: _Condition, reading: Reading) -> tuple[Array, Array]:
    """Returns the (rows,) cells and the value as numbers or dates. Other cells are NaN or NaT."""
    columns = [condition.column]
    first_texts = table.columns[condition.column].coded.texts[:100]
    has_dates = sum(map(looks_like_date, first_texts)) > len(first_texts) / 2
    if has_dates or not is_number(condition.value):
        return _as_dates(table, condition, reading.date_format)
    values, kinds = read_columns(table, columns)
    values, _ = settled_values(table, columns, values, kinds, reading.decimal, np.array([np.inf]))
    limit, _ = read_cell(condition.value)
    return values[:, 0], np.array(limit)


def _as_dates(table: Table, condition: _Condition, layout: str | None) -> tuple[Array, Array]:
    value = condition.value
    is_iso = bool(re.match(r"\d{4}(-|$)", value))
    limit = read_dates([value], None if is_iso else layout, f"--where {condition.text}")
    if np.isnat(limit).any():
        raise InputError(
            f"--where {quote(condition.text)}: {quote(value)} is neither a number nor a date such "
            "as 2025-03-10."
        )
    coded = table.columns[condition.column].coded
    place = f"{table.name}, column {table.heading(condition.column)}"
    cells = read_dates(coded.texts, layout, place)[coded.codes]
    precision = _precision(value, is_iso)
    return cells.astype(precision), limit.astype(precision)


def _precision(date: str, is_iso: bool) -> str:
    """A date without a time stands for its whole day, month or year."""
    if ":" in date:
        return "datetime64[us]"
    if is_iso and len(date) == len("2025"):
        return "datetime64[Y]"
    if is_iso and len(date) == len("2025-03"):
        return "datetime64[M]"
    return "datetime64[D]"
