"""A price list needs the pieces that were sold. This refuses takings, and counts of lines."""

import re

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, listing
from ucbopt.data.cells.parsing import UNIT, is_number
from ucbopt.data.ignored import ignore_flag, ignored_columns, words_of
from ucbopt.data.numbers.columns import read_columns
from ucbopt.data.rows.records import Records

_MONEY = re.compile(
    r"\b(?:revenues?|turnover|takings|price|income|proceeds|earnings|money|cash|subtotal|euros?|"
    r"eur|usd|gbp|chf|dollars?|umsatz|erlös|betrag|preis|omzet|montant|importe)\b"
)
_PERHAPS_MONEY = re.compile(r"\b(?:amount|total|sales|value|sum|net|gross|paid)\b")
_PIECES = re.compile(r"\b(?:qty|quantity|units|pieces|pcs|count|sold|menge|anzahl|stück)\b")
_MEASURE = re.compile(r"\b(?:kg|kilos?|grams?|lbs?|oz|weight|lit(?:re|er)s?|met(?:re|er)s?)\b")
_WITH_CENTS = re.compile(r".*[.,]\d\d")
_PATTERNS_TO_LOOK_AT = 100
_LEAST_AMOUNTS = 4


def check_pieces(records: Records, rows: Array) -> tuple[str, ...]:
    """Refuses unless the rows at these indices give pieces. Returns a note on any fractions."""
    table, ignored = records.table, ignored_columns(records.table, records.reading)
    if not records.form.wanted:
        _check_lines_are_pieces(records, rows, ignored)
    fractional = []
    values = records.values[rows]
    has_fractions = np.asarray((values > np.floor(values)).any(axis=0))
    for position, column in enumerate(records.form.wanted):
        is_bare = not has_fractions[position] and not table.columns[column].may_have_symbols
        if column in ignored or (is_bare and records.reading.value is None):
            continue
        if sign := _sign_of_money(records, rows, position):
            raise InputError(
                f"{table.name}: the column {table.heading(column)} seems to hold money, since "
                f"{sign}, but orders need the pieces that were sold. Give those instead. If these "
                f"are pieces, or weights as priced, give {ignore_flag(table, column)}."
            )
        if has_fractions[position]:
            fractional.append(table.heading(column))
    if not fractional:
        return ()
    return (f"The sales under {listing(fractional)} have fractions, as of goods sold by weight.",)


def _sign_of_money(records: Records, rows: Array, position: int) -> str | None:
    table, column = records.table, records.form.wanted[position]
    patterns = table.columns[column].patterns.texts[:_PATTERNS_TO_LOOK_AT]
    numbers = [text for text in patterns if is_number(text)]
    if any(map(UNIT.search, numbers)):
        return "its numbers have a currency"
    # In a wide table the heading is an item's name, which says nothing of the unit.
    heading = "" if records.reading.value is None else table.header[column]
    words = words_of(heading)
    if _MONEY.search(words) or any(not unit.isalpha() for unit in UNIT.findall(heading)):
        return "its heading says so"
    values = records.values[rows, position]
    is_named_pieces = _PIECES.search(words) and not re.search("value|amount", words)
    if is_named_pieces or _MEASURE.search(words) or not (values % 1 > 0).any():
        return None
    has_cents = all(map(_WITH_CENTS.fullmatch, numbers))
    if has_cents or _PERHAPS_MONEY.search(words):
        return "its numbers have cents"
    items = np.zeros(len(rows)) if records.form.items is None else records.form.items[rows]
    order = np.argsort(items)
    by_item = np.split(values[order], np.flatnonzero(np.diff(items[order])) + 1)
    if any(map(_are_multiples_of_a_price, by_item)):
        return "its numbers are multiples of one price"
    return None


def _are_multiples_of_a_price(values: Array) -> bool:
    """Weights come in steps such as 0.1 or 0.25, which make up a whole, and takings do not."""
    cents = np.unique(values[(values > 0) & (values < 1e12)]) * 100
    if len(cents) < _LEAST_AMOUNTS or np.abs(cents - cents.round()).max() > 1e-3:
        return False
    step = int(np.gcd.reduce(cents.round().astype(np.int64)))
    return step > 25 and 100 % step > 0 and step % 100 > 0


def _numbers(records: Records, column: int) -> Array:
    return read_columns(records.table, [column])[0][:, 0]


def _check_lines_are_pieces(records: Records, rows: Array, ignored: set[int]) -> None:
    table = records.table
    for column, heading in enumerate(table.header):
        if column not in ignored and _PIECES.search(words_of(heading)):
            amounts = records.once(_numbers, column)[rows]
            if column != records.date_column and (np.abs(amounts - 1) > 0).any():
                raise InputError(
                    f"{table.name}: each line would count as one piece, whatever it has under "
                    f"{table.heading(column)}. Give --value {table.heading(column)}, or "
                    f"{ignore_flag(table, column)} to count the lines."
                )
