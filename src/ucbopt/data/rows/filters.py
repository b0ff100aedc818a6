"""`--where`: which rows meet the user's conditions."""

import operator
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, listing, nearest, quote, suggest
from ucbopt.data.cells.calendar_words import looks_like_date
from ucbopt.data.cells.names import column_named, matching_columns
from ucbopt.data.cells.parsing import Kind, is_number, read_cell
from ucbopt.data.cells.table import Table
from ucbopt.data.distinct import no_codes
from ucbopt.data.numbers.decimals import read_numbers
from ucbopt.data.reading import Reading
from ucbopt.data.rows.continuation import under_headings
from ucbopt.data.rows.spellings import are_both_common
from ucbopt.data.timeline.axis import read_axis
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
    by_column: Mapping[int, Array]  # (rows,) whether they meet the conditions on that column
    notes: tuple[str, ...]


@dataclass(frozen=True)
class _Condition:
    text: str
    column: int
    relation: str
    value: str


def select(table: Table, reading: Reading) -> Selection:
    """Chooses the rows that meet every condition. Of several `=` on one column, one is enough."""
    unreadable = no_codes(len(table))
    has_named_label: dict[int, Array] = {}
    by_column: dict[int, Array] = {}
    notes: list[str] = []
    for text in _condition_texts(reading):
        condition = _parsed(text, table)
        column = condition.column
        by_column.setdefault(column, np.ones(len(table), dtype=bool))
        if condition.relation in _ORDERINGS:
            cells, limit = _comparable(table, condition, reading)
            is_unreadable = np.isnan(cells)
            unreadable = np.where(is_unreadable, column, unreadable)
            by_column[column] &= _ORDERINGS[condition.relation](cells, limit) | is_unreadable
            continue
        is_equal = _equal(table, condition, reading, notes)
        if condition.relation == "!=":
            if not is_equal.any():
                _check_not_misspelt(table, condition)
                notes.append(f"--where left nothing out: {_no_row_has(table, condition)}")
            unreadable = np.where(under_headings(table, column, is_equal), column, unreadable)
            by_column[column] &= ~is_equal
        else:
            if not is_equal.any():
                raise _unknown_label(table, condition)
            has_named_label[column] = has_named_label.get(column, False) | is_equal
    for column, has_label in has_named_label.items():
        is_unsure = under_headings(table, column, has_label)
        unreadable = np.where(is_unsure, column, unreadable)
        by_column[column] &= has_label | is_unsure
    chosen = np.ones(len(table), dtype=bool)
    for meets_conditions in by_column.values():
        chosen &= meets_conditions
    if by_column and not (chosen & (unreadable < 0)).any():
        raise InputError(f"{table.name}: no row meets all the conditions of --where.")
    fixed = frozenset(has_named_label)
    return Selection(chosen, unreadable, fixed, by_column, tuple(notes))


def condition_columns(table: Table, reading: Reading) -> set[int]:
    """Returns the columns that have a condition."""
    return {_parsed(text, table).column for text in _condition_texts(reading)}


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


def _check_not_misspelt(table: Table, condition: _Condition) -> None:
    """A label that is nearly in the column was meant to leave out rows, which would now count."""
    labels = table.columns[condition.column].coded.texts[:1000]
    words = [label.casefold() for label in labels if not any(map(str.isdigit, label))]
    if nearest(condition.value.casefold(), words, closeness=0.85):
        raise _unknown_label(table, condition)


def _unknown_label(table: Table, condition: _Condition) -> InputError:
    labels = [text for text in table.columns[condition.column].coded.texts if text]
    return InputError(
        f"{table.name}: {_no_row_has(table, condition)}{suggest(condition.value, labels[:1000])} "
        f"It holds {listing(map(quote, labels)) or 'nothing'}. Correct --where."
    )


def _equal(table: Table, condition: _Condition, reading: Reading, notes: list[str]) -> Array:
    """Marks the (rows,) that hold the value: as text, or else as the same date or number."""
    coded, value = table.columns[condition.column].coded, condition.value
    if value not in coded.texts:
        if looks_like_date(value):
            cells, date = _comparable(table, condition, reading)
            return np.asarray(cells == date)
        number, kind = read_cell(value)
        if kind in (Kind.PLAIN, Kind.DOT):
            return coded.where(lambda text: _is_surely(text, number))
    alike = [code for code, text in enumerate(coded.texts) if text.casefold() == value.casefold()]
    if len(alike) > 1 and value in coded.texts:
        exact = coded.texts.index(value)
        others = [code for code in alike if code != exact and are_both_common(coded, exact, code)]
        alike = [code for code in alike if code not in others]
        if others:
            notes.append(
                f"--where took {quote(value)} for another label than "
                f"{listing(quote(coded.texts[code]) for code in others)}, though they differ only "
                "in letter case. If they are the same, give a --where for each."
            )
    if len(alike) > 1:
        spellings = listing(quote(coded.texts[code]) for code in alike)
        notes.append(f"--where read these as one label: {spellings}.")
    return np.isin(coded.codes, alike)


def _is_surely(text: str, number: float) -> bool:
    value, kind = read_cell(text)
    return value == number and kind in (Kind.PLAIN, Kind.DOT, Kind.COMMA)


def _comparable(table: Table, condition: _Condition, reading: Reading) -> tuple[Array, Array]:
    """Returns the (rows,) cells and the value as numbers or dates. Other cells are NaN or NaT."""
    first_texts = table.columns[condition.column].coded.texts[:100]
    has_dates = sum(map(looks_like_date, first_texts)) > len(first_texts) / 2
    if has_dates or not is_number(condition.value):
        return _as_dates(table, condition, reading.date_format)
    values, _ = read_numbers(table, condition.column, np.arange(len(table)), reading.decimal)
    limit, _ = read_cell(condition.value)
    return values, np.array(limit)


def _as_dates(table: Table, condition: _Condition, layout: str | None) -> tuple[Array, Array]:
    value = condition.value
    is_iso = bool(re.match(r"\d{4}(-|$)", value))
    limit = read_dates([value], None if is_iso else layout, f"--where {condition.text}")
    if np.isnat(limit).any():
        raise InputError(
            f"--where {quote(condition.text)}: {quote(value)} is neither a number nor a date such "
            "as 2025-03-10."
        )
    cells = read_axis(table, condition.column, np.arange(len(table)), layout).dates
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
