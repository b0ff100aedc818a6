"""Numbers as text, where a dot or a comma may be a decimal mark or may group thousands."""

import math
import re
import unicodedata
from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache
from typing import Any

import numpy as np

from ucbopt.arrays import Array
from ucbopt.data.sheet import Cell, text_of


class Kind(IntEnum):
    """What a cell says about the decimal mark."""

    PLAIN = 0
    DOT = 1  # a number only if the decimal mark is a dot
    COMMA = 2
    UNSURE_DOT = 3  # 2.073; its value is held as if the mark were decimal
    UNSURE_COMMA = 4
    BLANK = 5
    TEXT = 6


_BLANKS = {"", "-", "--", "\u2013", "\u2014", "?", ".", "na", "n/a", "#n/a", "nan", "null", "none"}
_BLANKS |= {"<na>", "\\n", "n.a.", "missing"}
CURRENCY = re.compile(r"[$\u00a2-\u00a5\u20a0-\u20bf]")
_SIGNED = re.compile(
    rf"(?:([-+]?){CURRENCY.pattern} ?)?([-+]?)([0-9.,' ]*[0-9][.,]?)([eE][-+]?[0-9]+)?"
    rf"(?: ?{CURRENCY.pattern})?"
)
_SPELLINGS = str.maketrans({"\u2212": "-", "\u2019": "'"})


def _convention(decimal: str, group: str) -> re.Pattern[str]:
    thousands = rf"[1-9][0-9]{{0,2}}([{group}' ])[0-9]{{3}}(?:\2[0-9]{{3}})*"
    lakhs = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if group == "," else ""
    return re.compile(rf"([0-9]*|{thousands}{lakhs})(?:[{decimal}](?P<fraction>[0-9]*))?")


_CONVENTIONS = _convention(".", ","), _convention(",", ".")


def read_cell(cell: Cell) -> tuple[float, Kind]:
    if isinstance(cell, str):
        return _read_text(cell)
    return cell, Kind.BLANK if math.isnan(cell) else Kind.PLAIN


@lru_cache(maxsize=2**16)
def _read_text(cell: str) -> tuple[float, Kind]:
    text = text_of(cell)
    if not text.isascii():
        # Wide digits and no-break spaces become plain; a footnote's raised digit must not.
        kept = (
            c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in text
        )
        text = "".join(kept).translate(_SPELLINGS)
    if text.casefold() in _BLANKS:
        return math.nan, Kind.BLANK
    if len(text) > 400 or not (match := _SIGNED.fullmatch(text)) or (match[1] and match[2]):
        return math.nan, Kind.TEXT
    sign, digits, exponent = match[1] or match[2], match[3], match[4] or ""
    readings: list[float | None] = []
    for convention in _CONVENTIONS:
        parts = convention.fullmatch(digits)
        if parts is None or (exponent and parts[1] and not parts[1].isdigit()):
            readings.append(None)
        else:
            whole = re.sub(r"\D", "", parts[1])
            readings.append(float(f"{sign}0{whole}.{parts['fraction'] or 0}{exponent}"))
    by_dot, by_comma = readings
    if by_dot is None:
        return (math.nan, Kind.TEXT) if by_comma is None else (by_comma, Kind.COMMA)
    if by_comma is None:
        return by_dot, Kind.DOT
    if by_dot == by_comma:
        return by_dot, Kind.PLAIN
    return (by_dot, Kind.UNSURE_DOT) if "." in digits else (by_comma, Kind.UNSURE_COMMA)


def read_column(cells: Sequence[Cell]) -> tuple[Array, Array]:
    """The values and kinds that `read_cell` gives, quickly where all cells are simple."""
    if isinstance(cells[0], float) and set(map(type, cells)) == {float}:
        values = np.array(cells)
        return values, np.where(np.isnan(values), Kind.BLANK, Kind.PLAIN).astype(np.int8)
    if (simple := _read_simple(cells)) is not None:
        return simple
    both = np.array([read_cell(cell) for cell in cells], dtype=float).reshape(-1, 2)
    return both[:, 0], both[:, 1].astype(np.int8)


def _read_simple(cells: Sequence[Any]) -> tuple[Array, Array] | None:
    """For cells that are empty, or digits with a sign and one kind of mark."""
    try:
        text = ("\n".join(cells) + "\n").encode("ascii")
    except (TypeError, UnicodeError):
        return None
    has_comma = b"," in text
    if text.translate(None, b"-0123456789.,\n") or (has_comma and b"." in text):
        return None
    text = text.replace(b",", b".")
    codes = np.frombuffer(text, np.uint8)
    ends = np.flatnonzero(codes == ord("\n"))
    starts = np.append(0, ends[:-1] + 1)
    if len(ends) != len(cells) or (ends - starts).max() > 40:
        return None
    values, is_blank = np.full(len(cells), np.nan), starts == ends
    try:
        values[~is_blank] = np.fromiter(
            map(float, text.split() if has_comma else filter(None, cells)), float
        )
    except ValueError:
        return None
    marks = np.flatnonzero(codes == ord("."))
    own = np.searchsorted(ends, marks)
    first = starts[own] + (codes[starts[own]] == ord("-"))
    unsure = (marks > first) & (marks <= first + 3) & (ends[own] == marks + 4)
    marked = (Kind.UNSURE_COMMA, Kind.COMMA) if has_comma else (Kind.UNSURE_DOT, Kind.DOT)
    kinds = np.where(is_blank, Kind.BLANK, Kind.PLAIN).astype(np.int8)
    kinds[own] = np.where(unsure & (codes[first] != ord("0")), *marked)
    return values, kinds
