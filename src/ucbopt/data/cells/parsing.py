"""Numbers as text, where a dot or a comma may be a decimal mark or may group thousands."""

import math
import re
import unicodedata
from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache
from itertools import compress
from typing import Any

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.cells.table import Cell, Table, text_of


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
_CODES = "USD|EUR|GBP|JPY|CNY|CHF|CAD|AUD|NZD|INR|KRW|BRL|MXN|SEK|NOK|DKK|PLN|CZK|ZAR|SGD|HKD"
_WORDS = r"[Kk]r|zł|Kč|Ft|lei|лв|руб|грн|Rs|Rp|RM|S?Fr|TL|din|円|元|원"  # noqa: RUF001
_CURRENCY = rf"(?:[A-Z]{{0,2}}\$|[\u00a2-\u00a5\u20a0-\u20bf]|{_CODES}|(?:{_WORDS})\.?)"
UNIT = re.compile(rf"{_CURRENCY}|%")
# Excel's accounting format shows zero so.
_ACCOUNTING_ZERO = re.compile(rf"{_CURRENCY} *-|- *{_CURRENCY}")
_SIGNED = re.compile(
    rf"(?:([-+]?){_CURRENCY} *)?([-+]?)([0-9.,' ]*[0-9](?:[.,](?!-))?)([eE][-+]?[0-9]+)?"
    rf"(?:[.,]-)?(?: ?(?:{UNIT.pattern}))?"
)
# Stands for a workbook's formula whose value is unknown.
UNCALCULATED = "#FORMULA!"
# Arrow parses ten times as fast as float(), but its import would slow a small file down.
_WORTH_ARROW = 2_000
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
    if _ACCOUNTING_ZERO.fullmatch(text):
        return 0.0, Kind.PLAIN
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


def is_number(text: str) -> bool:
    return read_cell(text)[1] < Kind.BLANK


def read_columns(table: Table, columns: Sequence[int]) -> tuple[Array, Array]:
    """The (rows, columns) values and kinds that `read_cell` gives, but quickly."""
    values = np.empty((len(table), len(columns)))
    kinds = np.empty(values.shape, dtype=np.int8)
    for position, column in enumerate(columns):
        start = 0
        for cells in table.columns[column].parts():
            rows = slice(start, start := start + len(cells))
            values[rows, position], kinds[rows, position] = _read_part(cells)
    return values, kinds


def _read_part(cells: Any) -> tuple[Array, Array]:
    if isinstance(cells, np.ndarray) or (
        isinstance(cells[0], float) and set(map(type, cells)) == {float}
    ):
        values = np.asarray(cells)
        return values, np.where(np.isnan(values), Kind.BLANK, Kind.PLAIN).astype(np.int8)
    values, kinds = _read_by_pattern(cells)
    if len(rest := np.flatnonzero(kinds == Kind.TEXT)):
        values[rest], kinds[rest] = zip(*(read_cell(cells[i]) for i in rest.tolist()), strict=True)
    return values, kinds


def _read_by_pattern(cells: Sequence[Any]) -> tuple[Array, Array]:
    """Cells that differ only in their digits are read alike. Any in doubt are left as text."""
    values, unread = np.full(len(cells), np.nan), np.full(len(cells), Kind.TEXT, dtype=np.int8)
    try:
        text = "\n".join(cells).encode()
    except (TypeError, UnicodeError):
        return values, unread
    # Every digit becomes 9, but for a leading zero, which rules thousands out.
    codes = np.frombuffer(text, np.uint8)
    is_digit = (codes >= ord("0")) & (codes <= ord("9"))
    is_digit[1:] &= is_digit[:-1] | (codes[1:] > ord("0"))
    is_digit[:1] &= codes[:1] > ord("0")
    patterns = np.maximum(codes, is_digit * np.uint8(ord("9"))).tobytes().split(b"\n")
    if len(patterns) != len(cells):
        return values, unread
    kinds = np.frombuffer(bytearray(map(_PatternKinds().__getitem__, patterns)), np.int8)
    has_comma = (kinds == Kind.COMMA) | (kinds == Kind.UNSURE_COMMA)
    for mark, chosen in ((b".", (kinds < Kind.BLANK) & ~has_comma), (b",", has_comma)):
        if chosen.any():
            values[chosen] = _floats(_bare(text, mark), chosen)
    return values, kinds


class _PatternKinds(dict[bytes, int]):
    def __missing__(self, pattern: bytes) -> int:
        value, kind = _read_text(pattern.decode())
        mark = b"," if kind in (Kind.COMMA, Kind.UNSURE_COMMA) else b"."
        try:
            # Wide digits and other minus signs would be lost, and so show up here.
            is_safe = float(_bare(pattern, mark)) == value and 0 < abs(value) < math.inf
        except ValueError:
            is_safe = False
        self[pattern] = kind if is_safe else Kind.TEXT
        return self[pattern]


def _floats(lines: bytes, chosen: Array) -> Array:
    """The chosen lines as numbers, correctly rounded."""
    if len(chosen) < _WORTH_ARROW:
        return np.fromiter(map(float, compress(lines.split(b"\n"), chosen)), float)
    import pyarrow as pa

    ends = np.flatnonzero(np.frombuffer(b"\n" + lines + b"\n", np.uint8) == ord("\n"))
    offsets, valid = ends - np.arange(len(ends)), np.packbits(chosen, bitorder="little")
    buffers = [pa.py_buffer(each) for each in (valid, offsets, lines.replace(b"\n", b""))]
    parsed = pa.Array.from_buffers(pa.large_string(), len(chosen), buffers).cast(pa.float64())
    return np.frombuffer(parsed.buffers()[1], count=len(chosen)).compress(chosen)


def _bare(text: bytes, mark: bytes) -> bytes:
    """Only the signs, digits, exponents and decimal marks, with the marks as dots."""
    others = bytes(range(256)).translate(None, b"0123456789+-eE\n" + mark)
    return text.translate(bytes.maketrans(mark, b"."), others)
