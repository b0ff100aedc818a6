"""One pass over a sheet: its numbers as arrays, and the few rows that need a closer look."""

import re
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from ucbopt import limits, progress
from ucbopt.arrays import Array
from ucbopt.data.numbers import CURRENCY, Kind, read_column
from ucbopt.data.sheet import Row, Sheet, text_of
from ucbopt.errors import InputError, listing, quote

SUMMARY_WORD = re.compile(
    r"(?<![^\W\d_])(?:(?:grand|sub)?total(?:s|e|es|t)?|totaal|totaux|sum(?:s|a|ma|me|mary)?|"
    r"(?:gesamt|zwischen|end)summe|(?:ins)?gesamt|gesamtergebnis|som(?:me|ma|a)|razem|celkem|"
    r"toplam|yhteensä|összesen|average|avg|mean|mittelwert|durchschnitt|moyenne|promedio|"
    r"итого|всего)(?![^\W\d_])|合計|合计|総計|总计|小計|小计|합계",
    re.IGNORECASE,
)
_LETTER = re.compile(r"[^\W\d_]")
_DIGIT = re.compile(r"\d")
_LINE_WITHOUT_DIGIT = re.compile(r"\n[^\d\n]*\n")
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
    dated_columns: list[int] = field(default_factory=list)  # labels with digits: dates, numbers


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
            found.dated_columns = [c for c in labels if _mostly_has_digits(found.sample, c)]
        unusual = ~complete | (lengths != width)
        at = np.flatnonzero(complete)
        unusual[at[:_EDGE_ROWS]] = unusual[at[-_EDGE_ROWS:]] = True
        for column in labels:
            unusual |= _notable_labels(columns[column], column in found.dated_columns[:1])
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
    texts = [text for row in rows if (text := text_of(row[column])) and text != "nan"]
    return sum(bool(_DIGIT.search(text)) for text in texts) > max(len(texts) / 2, 1)


def _notable_labels(cells: Row, should_have_digits: bool) -> Array:
    """Which cells hold a word such as "total", or lack the date that the others have."""
    notable = np.zeros(len(cells), dtype=bool)
    texts = {cell for cell in cells if isinstance(cell, str)}
    joined = "\n" + "\n".join(texts) + "\n"
    odd = set()
    if _LETTER.search(joined) and SUMMARY_WORD.search(joined):
        odd |= set(filter(SUMMARY_WORD.search, texts))
    if should_have_digits and _LINE_WITHOUT_DIGIT.search(joined):
        odd |= {text for text in texts if not _DIGIT.search(text)}
    if odd:
        notable[:] = [cell in odd for cell in cells]
    return notable
