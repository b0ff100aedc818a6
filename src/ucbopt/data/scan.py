"""One pass over a sheet: its numbers as arrays, and the few rows that need a closer look."""

import re
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from ucbopt import limits, progress
from ucbopt.arrays import Array
from ucbopt.data.labels import TOTAL_WORD, date_shapes, label, shape
from ucbopt.data.numbers import CURRENCY, Kind, read_column
from ucbopt.data.sheet import Row, Sheet
from ucbopt.errors import InputError, listing, quote

_LETTER = re.compile(r"[^\W\d_]")
_DIGIT = re.compile(r"\d")
_ALL_NINES = str.maketrans("012345678", "9" * 9)
_CELLS_AT_ONCE = 50_000
_EDGE_ROWS = 20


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


def scan(sheet: Sheet) -> Scan:
    width, wanted = len(sheet.header), sheet.columns
    labels = sorted(set(range(width)) - set(wanted))
    found = Scan(np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0), {}, [], labels)
    nothing = np.zeros((0, len(wanted)))
    parts = [(np.zeros(0, int), nothing, nothing.astype(np.int8), np.zeros(0, int))]
    currencies: dict[int, set[str]] = {column: set() for column in wanted}
    body, count = sheet.body(), 0
    while numbered := list(islice(body, max(200, _CELLS_AT_ONCE // width))):
        lines, rows = zip(*numbered, strict=True)
        lengths = np.fromiter(map(len, rows), int)
        even = rows if (lengths == width).all() else [[*row, *[""] * width][:width] for row in rows]
        columns = list(zip(*even, strict=True))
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
        if 0 in labels and sheet.delimiter:
            unusual |= [str(cell).startswith("#") for cell in columns[0]]
        at = np.flatnonzero(complete)
        unusual[at[:_EDGE_ROWS]] = unusual[at[-_EDGE_ROWS:]] = True
        for column in labels:
            unusual |= _notable_labels(
                columns[column], found.date_shapes if column == found.date_column else set()
            )
        for column in wanted:
            text = "".join(
                c
                for c, ok in zip(columns[column], complete, strict=True)
                if ok and isinstance(c, str)
            )
            currencies[column].update(CURRENCY.findall(text))
        found.unusual |= {count + int(index): rows[index] for index in np.flatnonzero(unusual)}
        parts.append((np.array(lines), values, kinds, lengths))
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
    found.lines, found.values, found.kinds, found.lengths = map(
        np.concatenate, zip(*parts, strict=True)
    )
    return found


def usual_length(found: Scan) -> int:
    return int(np.bincount(found.lengths[found.lengths > 0]).argmax())


def _mostly_has_digits(rows: list[Row], column: int) -> bool:
    texts = [text for row in rows if (text := label(row[column]))]
    return sum(bool(_DIGIT.search(text)) for text in texts) > max(len(texts) / 2, 1)


def _notable_labels(cells: Row, usual_shapes: set[str]) -> Array:
    """Which cells hold a word such as "total", or lack the date that the others have."""
    notable = np.zeros(len(cells), dtype=bool)
    texts = {cell for cell in cells if isinstance(cell, str)}
    joined = "\0".join(texts)
    odd = set()
    if _LETTER.search(joined) and TOTAL_WORD.search(joined):
        odd |= set(filter(TOTAL_WORD.search, texts))
    if usual_shapes and texts:
        # Dates are all different, but their patterns of digits are few.
        patterns = set(joined.translate(_ALL_NINES).split("\0"))
        if strange := {each for each in patterns if shape(each.strip()) not in usual_shapes}:
            odd |= {text for text in texts if text.translate(_ALL_NINES) in strange}
    if odd:
        notable[:] = [cell in odd for cell in cells]
    return notable
