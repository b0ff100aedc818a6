"""One pass over a sheet: its numbers as arrays, and the few rows that need a closer look."""

import re
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain, compress
from typing import Any

import numpy as np

from ucbopt import limits, progress
from ucbopt.arrays import Array
from ucbopt.collector import collector_paused
from ucbopt.data.labels import TOTAL_WORD, date_shapes, label, shape
from ucbopt.data.numbers import CURRENCY, Kind, read_column
from ucbopt.data.sheet import Row, Sheet
from ucbopt.errors import InputError, listing, quote

_DIGIT = re.compile(r"\d")
_ALL_NINES = str.maketrans("012345678", "9" * 9)
_NO_CURRENCY = b"0123456789.,+-eE' \0"
_CELLS_AT_ONCE = 20_000
# So many rows are kept from each end of the table, which makes it the longest footer too.
EDGE_ROWS = 20


@dataclass
class Scan:
    lines: Array
    values: Array  # (rows, wanted columns), as is kinds
    kinds: Array
    lengths: Array
    unusual: dict[int, Row]  # by index; also holds the first and last rows
    sample: list[Row]  # some rows with a number in every wanted column
    label_columns: list[int]
    digit_columns: list[int] = field(default_factory=list)  # labels that mostly hold digits
    date_column: int | None = None  # the first with dates or running numbers
    date_shapes: set[str] = field(default_factory=set)


@collector_paused()
def scan(sheet: Sheet) -> Scan:
    width, wanted = len(sheet.header), sheet.columns
    labels = sorted(set(range(width)) - set(wanted))
    found = Scan(np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0), {}, [], labels)
    nothing = np.zeros((0, len(wanted)))
    parts = [(np.zeros(0, int), nothing, nothing.astype(np.int8), np.zeros(0, int))]
    currencies: dict[int, set[str]] = {column: set() for column in wanted}
    first: list[tuple[int, Row]] = []
    last: deque[tuple[int, Row]] = deque(maxlen=EDGE_ROWS)
    count = 0
    for lines, rows in sheet.body(max(500, _CELLS_AT_ONCE // width)):
        lengths = np.fromiter(map(len, rows), int)
        even = rows if (lengths == width).all() else [[*row, *[""] * width][:width] for row in rows]
        cells = list(chain.from_iterable(even))
        columns = [cells[column::width] for column in range(width)]
        values, kinds = (
            np.column_stack(each)
            for each in zip(*(read_column(columns[column]) for column in wanted), strict=True)
        )
        complete = np.asarray((kinds < Kind.BLANK).all(axis=1))
        if not found.sample:
            found.sample = [even[index] for index in np.flatnonzero(complete)[:500]]
            found.digit_columns = [c for c in labels if _mostly_has_digits(found.sample, c)]
            dated = ((c, s) for c in found.digit_columns if (s := date_shapes(found.sample, c)))
            found.date_column, found.date_shapes = next(dated, (None, set()))
        unusual = ~complete | (lengths != width) | (lengths > np.median(lengths))
        at = np.flatnonzero(complete)
        first += [(count + i, rows[i]) for i in at[: EDGE_ROWS - len(first)].tolist()]
        last += [(count + i, rows[i]) for i in at[-EDGE_ROWS:].tolist()]
        for column in labels:
            unusual |= _notable_labels(
                columns[column], found.date_shapes if column == found.date_column else set()
            )
        for column in wanted:
            text = _joined(columns[column])
            if not text.isascii() or text.encode().translate(None, _NO_CURRENCY):
                text = _joined(list(compress(columns[column], complete)))
                currencies[column].update(CURRENCY.findall(text))
        found.unusual |= {count + index: rows[index] for index in np.flatnonzero(unusual).tolist()}
        parts.append((np.fromiter(lines, int), values, kinds, lengths))
        count += len(rows)
        progress.report(f"reading data: {count:,} rows")
        if count * len(wanted) > limits.DATA_VALUES:
            raise InputError(f"{sheet.name}: more than the limit of {limits.DATA_VALUES:,} values.")
    for column, symbols in currencies.items():
        if len(symbols) > 1:
            raise InputError(
                f"{sheet.name}: the column {quote(sheet.header[column])} mixes the currencies "
                f"{listing(sorted(symbols))}. Convert them to one."
            )
    found.unusual = dict(sorted((found.unusual | dict([*first, *last])).items()))
    found.lines, found.values, found.kinds, found.lengths = map(
        np.concatenate, zip(*parts, strict=True)
    )
    return found


def usual_length(found: Scan) -> int:
    return int(np.bincount(found.lengths[found.lengths > 0]).argmax())


def _mostly_has_digits(rows: list[Row], column: int) -> bool:
    texts = [text for row in rows if (text := label(row[column]))]
    return sum(bool(_DIGIT.search(text)) for text in texts) > max(len(texts) / 2, 1)


def _joined(cells: Sequence[Any]) -> str:
    """The text cells, with NUL between them."""
    try:
        return "\0".join(cells)
    except TypeError:
        return "\0".join([cell for cell in cells if isinstance(cell, str)])


def _notable_labels(cells: Row, usual_shapes: set[str]) -> Array:
    """Which cells hold a word such as "total", start with #, or lack the others' date."""
    # Dates and numbers are all different, but their patterns of digits are few.
    odd = {
        pattern
        for pattern in set(_joined(cells).translate(_ALL_NINES).split("\0"))
        if pattern.startswith("#")
        or TOTAL_WORD.search(pattern)
        or (usual_shapes and shape(pattern.strip()) not in usual_shapes)
    }
    if not odd:
        return np.zeros(len(cells), dtype=bool)
    return np.array([isinstance(c, str) and c.translate(_ALL_NINES) in odd for c in cells])
