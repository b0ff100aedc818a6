"""Reads whole columns as `read_cell` would, but quickly."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress
from typing import Any

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.cells.column import Cell, Part, is_repetitive, numbered
from ucbopt.data.cells.parsing import Kind, are_numbers, read_cell
from ucbopt.data.cells.table import Table

# Arrow parses ten times as fast as float(), but its import would slow a small file down.
_WORTH_ARROW = 500_000
_CELLS_AT_ONCE = 20_000


def read_columns(table: Table, columns: Sequence[int]) -> tuple[Array, Array]:
    """Returns the values and their kinds, both (rows, columns)."""
    values = np.empty(len(columns) * len(table))
    kinds = np.empty(len(values), dtype=np.int8)
    end = 0
    for part in _merged(part for column in columns for part in table.columns[column].parts()):
        start, end = end, end + len(part)
        values[start:end], kinds[start:end] = _read_part(part, len(values) >= _WORTH_ARROW)
    shape = len(columns), len(table)
    return np.ascontiguousarray(values.reshape(shape).T), np.ascontiguousarray(
        kinds.reshape(shape).T
    )


def _merged(parts: Iterable[Part]) -> Iterator[Part]:
    """Joins the short parts of a wide table, since each reading has a fixed cost."""
    pending: list[Cell] = []
    for part in parts:
        stays_apart = isinstance(part, np.ndarray) or len(part) >= _CELLS_AT_ONCE
        if pending and (
            stays_apart or len(pending) >= _CELLS_AT_ONCE or type(part[0]) is not type(pending[0])
        ):
            yield pending
            pending = []
        if stays_apart:
            yield part
        else:
            pending += part
    if pending:
        yield pending


def _read_part(part: Part, by_arrow: bool = False) -> tuple[Array, Array]:
    if _holds_only_floats(part):
        values = np.asarray(part)
        return values, np.where(np.isnan(values), Kind.BLANK.value, Kind.PLAIN.value)
    if isinstance(part[0], str) and is_repetitive(part):
        cells, codes = numbered(part)
        values, kinds = _read_part(cells)
        return values[codes], kinds[codes]
    values, kinds = _read_by_pattern(part, by_arrow)
    unread = np.flatnonzero(kinds == Kind.TEXT)
    if len(unread):
        readings = [read_cell(part[index]) for index in unread.tolist()]
        values[unread] = [value for value, _ in readings]
        kinds[unread] = [kind for _, kind in readings]
    return values, kinds


def _holds_only_floats(part: Part) -> bool:
    if isinstance(part, np.ndarray):
        return True
    return isinstance(part[0], float) and set(map(type, part)) == {float}


def _read_by_pattern(cells: Sequence[Any] | Array, by_arrow: bool) -> tuple[Array, Array]:
    """Reads alike the cells that differ only in their digits. Any in doubt are left as text."""
    values = np.full(len(cells), np.nan)
    all_unread = np.full(len(cells), Kind.TEXT, dtype=np.int8)
    try:
        lines = "\n".join(cells).encode()
    except (TypeError, UnicodeError):
        return values, all_unread
    patterns = _digits_as_nines(lines).split(b"\n")
    if len(patterns) != len(cells):  # A cell holds a line break.
        return values, all_unread
    kinds = np.frombuffer(bytearray(map(_KindOfPattern().__getitem__, patterns)), np.int8)
    by_comma = (kinds == Kind.COMMA) | (kinds == Kind.UNSURE_COMMA)
    by_dot = are_numbers(kinds) & ~by_comma
    for decimal_mark, chosen in ((b".", by_dot), (b",", by_comma)):
        if chosen.any():
            values[chosen] = _floats(_bare(lines, decimal_mark), chosen, by_arrow)
    return values, kinds


def _digits_as_nines(text: bytes) -> bytes:
    """Turns every digit into 9, but for a leading zero, which rules thousands out."""
    characters = np.frombuffer(text, np.uint8)
    is_digit = (characters >= ord("0")) & (characters <= ord("9"))
    becomes_nine = is_digit & (characters != ord("0"))
    becomes_nine[1:] |= is_digit[1:] & is_digit[:-1]
    # This is several times as fast as np.where.
    nines = becomes_nine.astype(np.uint8) * np.uint8(ord("9"))
    return np.asarray(np.maximum(characters, nines)).tobytes()


class _KindOfPattern(dict[bytes, int]):
    """Gives each pattern's kind, or TEXT if its cells must be read one by one."""

    def __missing__(self, pattern: bytes) -> int:
        value, kind = read_cell(pattern.decode())
        decimal_mark = b"," if kind in (Kind.COMMA, Kind.UNSURE_COMMA) else b"."
        try:
            # Wide digits and other minus signs would be lost, and so show up here.
            is_safe = float(_bare(pattern, decimal_mark)) == value and 0 < abs(value) < math.inf
        except ValueError:
            is_safe = False
        self[pattern] = kind if is_safe else Kind.TEXT
        return self[pattern]


def _floats(lines: bytes, chosen: Array, by_arrow: bool) -> Array:
    """Returns the lines that (lines,) `chosen` marks as numbers, correctly rounded."""
    if not by_arrow:
        return np.fromiter(map(float, compress(lines.split(b"\n"), chosen.tolist())), float)
    import pyarrow as pa

    # Arrow holds strings as a bit for each that is present, their offsets, and their bytes.
    present = np.packbits(chosen, bitorder="little")
    breaks = np.flatnonzero(np.frombuffer(b"\n" + lines + b"\n", np.uint8) == ord("\n"))
    offsets = breaks - np.arange(len(breaks))
    buffers = [pa.py_buffer(data) for data in (present, offsets, lines.replace(b"\n", b""))]
    strings = pa.Array.from_buffers(pa.large_string(), len(chosen), buffers)
    _, floats = strings.cast(pa.float64()).buffers()
    return np.frombuffer(floats, count=len(chosen)).compress(chosen)


def _bare(text: bytes, decimal_mark: bytes) -> bytes:
    """Keeps only the signs, digits, exponents and decimal marks, with the marks as dots."""
    others = bytes(range(256)).translate(None, b"0123456789+-eE\n" + decimal_mark)
    return text.translate(bytes.maketrans(decimal_mark, b"."), others)
