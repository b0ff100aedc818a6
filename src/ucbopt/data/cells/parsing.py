"""Reads a cell as a number, where a dot or a comma may be a decimal mark or may group thousands."""

import math
import re
import unicodedata
from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache
from itertools import compress
from operator import not_

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.cells.column import Cell, by_pattern, text_of

_TRUE = {"true", "t", "yes", "y", "x", "wahr", "ja", "vrai", "oui", "sí", "si", "sim", "verdadero"}
_FALSE = {"false", "f", "no", "n", "falsch", "nein", "nee", "faux", "non", "não", "falso"}


class Kind(IntEnum):
    """What a cell says about the decimal mark. The kinds of numbers come before BLANK."""

    PLAIN = 0  # the same number with either mark
    DOT = 1  # a number only if the decimal mark is a dot
    COMMA = 2
    UNSURE_DOT = 3  # 2.073; its value is held as if the mark were decimal
    UNSURE_COMMA = 4
    BLANK = 5
    TEXT = 6


_BLANKS = {"", "-", "--", "\u2013", "\u2014", "?", ".", "na", "n/a", "#n/a", "nan", "null", "none"}
_BLANKS |= {"<na>", "\\n", "n.a.", "missing"}
_CURRENCY_CODES = (
    "USD|EUR|GBP|JPY|CNY|CHF|CAD|AUD|NZD|INR|KRW|BRL|MXN|SEK|NOK|DKK|PLN|CZK|ZAR|SGD|HKD"
)
_CURRENCY_WORDS = r"[Kk]r|zł|Kč|Ft|lei|лв|руб|грн|Rs|Rp|RM|S?Fr|TL|din|円|元|원"  # noqa: RUF001
_CURRENCY_SIGNS = r"[A-Z]{0,2}\$|[\u00a2-\u00a5\u20a0-\u20bf]"
_CURRENCY = rf"(?:{_CURRENCY_SIGNS}|{_CURRENCY_CODES}|(?:{_CURRENCY_WORDS})\.?)"
UNIT = re.compile(rf"{_CURRENCY}|%")
# Excel's accounting format shows zero so.
_ACCOUNTING_ZERO = re.compile(rf"{_CURRENCY} *-|- *{_CURRENCY}")
_NUMBER = re.compile(
    rf"(?:(?P<outer_sign>[-+]?){_CURRENCY} *)?"
    r"(?P<sign>[-+]?)"
    r"(?P<digits>[0-9.,' ]*[0-9](?:[.,](?!-))?)"
    r"(?P<exponent>[eE][-+]?[0-9]+)?"
    r"(?:[.,]-)?"  # 12,- is a price with no cents
    rf"(?: ?(?:{UNIT.pattern}))?"
)
_LONGEST_NUMBER = 400
_BARE_PATTERN = re.compile(r"-?9{1,99}(?:\.9{1,99})?")
# Stands for a workbook's formula whose value is unknown.
UNCALCULATED = "#FORMULA!"
_ASCII_MINUS_AND_APOSTROPHE = str.maketrans({"\u2212": "-", "\u2019": "'"})


def _convention(decimal_mark: str, thousands_mark: str) -> re.Pattern[str]:
    """Returns the pattern of the digits of a number that is written with these marks."""
    whole = (
        rf"[0-9]*|[1-9][0-9]{{0,2}}(?P<mark>[{thousands_mark}' ])[0-9]{{3}}(?:(?P=mark)[0-9]{{3}})*"
    )
    if thousands_mark == ",":
        whole += r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"  # India's 12,34,567
    return re.compile(rf"(?P<whole>{whole})(?:[{decimal_mark}](?P<fraction>[0-9]*))?")


_DECIMAL_DOT = _convention(".", ",")
_DECIMAL_COMMA = _convention(",", ".")


def read_cell(cell: Cell) -> tuple[float, Kind]:
    """Returns the cell's value, which is NaN if it has none, and its kind."""
    if isinstance(cell, str):
        return _read_text(cell)
    return cell, Kind.BLANK if math.isnan(cell) else Kind.PLAIN


def is_number(cell: Cell) -> bool:
    _, kind = read_cell(cell)
    return kind < Kind.BLANK


def are_bare_numbers(texts: Sequence[str]) -> list[bool]:
    """Tells quickly which texts are like 12 or -0.5. Others may be numbers too."""
    return by_pattern(lambda pattern: bool(_BARE_PATTERN.fullmatch(pattern)), texts)


def count_numbers(texts: Sequence[str]) -> int:
    are_bare = are_bare_numbers(texts)
    others = compress(texts, map(not_, are_bare))
    return sum(are_bare) + sum(map(is_number, others))


def are_numbers(kinds: Array) -> Array:
    """Returns whether each of an array of kinds is that of a number."""
    return np.asarray(kinds < Kind.BLANK.value)


@lru_cache(maxsize=2**16)
def _read_text(cell: str) -> tuple[float, Kind]:
    text = text_of(cell)
    if not text.isascii():
        text = _normalised(text)
    if text.casefold() in _BLANKS:
        return math.nan, Kind.BLANK
    if _ACCOUNTING_ZERO.fullmatch(text):
        return 0.0, Kind.PLAIN
    number = _NUMBER.fullmatch(text) if len(text) <= _LONGEST_NUMBER else None
    if number is None or (number["outer_sign"] and number["sign"]):
        return math.nan, Kind.TEXT

    by_dot = _value(number, _DECIMAL_DOT)
    by_comma = _value(number, _DECIMAL_COMMA)
    if by_dot is None:
        return (math.nan, Kind.TEXT) if by_comma is None else (by_comma, Kind.COMMA)
    if by_comma is None:
        return by_dot, Kind.DOT
    if by_dot == by_comma:
        return by_dot, Kind.PLAIN
    if "." in number["digits"]:
        return by_dot, Kind.UNSURE_DOT
    return by_comma, Kind.UNSURE_COMMA


def _normalised(text: str) -> str:
    """Wide digits and no-break spaces become ordinary ones. A footnote's raised digit must not."""
    characters = [
        character
        if unicodedata.category(character) == "No"
        else unicodedata.normalize("NFKC", character)
        for character in text
    ]
    return "".join(characters).translate(_ASCII_MINUS_AND_APOSTROPHE)


def _value(number: re.Match[str], convention: re.Pattern[str]) -> float | None:
    """Returns the number's value under the convention, or None if it breaks the convention."""
    parts = convention.fullmatch(number["digits"])
    if parts is None:
        return None
    whole = re.sub(r"\D", "", parts["whole"])
    exponent = number["exponent"] or ""
    has_thousands_marks = whole != parts["whole"]
    if exponent and has_thousands_marks:
        return None
    sign = number["outer_sign"] or number["sign"]
    return float(f"{sign}0{whole}.{parts['fraction'] or 0}{exponent}")


def truth(text: str) -> bool | None:
    """Returns whether the text says yes or no, or None if it says neither."""
    value, kind = read_cell(text)
    if text.casefold() in _TRUE or (value == 1 and kind <= Kind.COMMA):
        return True
    if text.casefold() in _FALSE or value == 0 or kind == Kind.BLANK:
        return False
    return None
