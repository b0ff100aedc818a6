"""Finds the lines that are there twice because exports overlap, or were pasted again.

An honest till log has equal lines too, but only here and there, and it does not go back in time.
"""

import re
from collections.abc import Collection, Iterable, Iterator

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.cells.calendar_words import looks_like_date
from ucbopt.data.cells.column import by_pattern, numbered
from ucbopt.data.cells.table import Table
from ucbopt.data.distinct import combined, first_places, no_codes
from ucbopt.data.rows.labels import RECEIPT_HEADING

_TIME = re.compile(r"[T ]*\d\d?:\d\d.*")
_HOUR_OF_CLOCK_CHANGE = re.compile(r"(?:^|[T ])0?[123]:\d\d(?!.*[pP])")
# Fewer lines than these repeat by chance.
_LEAST_RUN = 3
_LEAST_RUN_FAR_APART = 20
_LEAST_LINES_OF_A_DAY = 10


def originals(table: Table, rows: Array, date_column: int, amounts: Collection[int]) -> Array:
    """Returns (table rows,) the earlier row that each is a copy of, or -1.

    Only the rows at these indices are compared. `amounts` are the columns of the quantities.
    """
    dates = table.columns[date_column]
    if not any(map(looks_like_date, dates.patterns.texts)) or _all_differ(dates.groups[rows]):
        return no_codes(len(table))
    lines = _codes(table, rows, range(len(table.columns)))
    if _all_differ(lines):
        return no_codes(len(table))
    times = zip(dates.coded.texts, by_pattern(_TIME.search, dates.coded.texts), strict=True)
    day_names = [
        text[: time.start()] + text[time.end() :] if time else text for text, time in times
    ]
    days = numbered(day_names)[1][dates.coded.codes[rows]]
    stamps = [column for column in range(len(table.columns)) if _is_stamp(table, column)]
    sales = _codes(table, rows, {date_column, *stamps} - set(amounts))
    is_doubled = np.bincount(lines)[lines] > 1
    is_telling = is_doubled.copy()
    is_telling[is_doubled] = ~dates.coded.where_in(rows[is_doubled], _HOUR_OF_CLOCK_CHANGE.search)

    sources = _in_doubled_days(lines, days)
    # A quiet day's only customer may buy one thing twice, or have each piece scanned singly.
    has_stamps = bool(stamps) or day_names != dates.coded.texts
    units, least = (sales, _LEAST_RUN) if has_stamps else (lines, 2)
    if _most_in_a_row(units, is_doubled) < least:
        sources[:] = -1
    for start, end, offset in (*_busy_days(lines, days), *_runs(lines, sales, is_telling)):
        sources[start:end] = np.arange(start, end) - offset
    found = np.full(len(table), -1, np.int32)
    found[rows[sources >= 0]] = rows[sources[sources >= 0]]
    return found


def _all_differ(codes: Array) -> bool:
    is_used = np.zeros(codes.max(initial=0) + 1, dtype=bool)
    is_used[codes] = True
    return bool(is_used.sum() == len(codes))


def _codes(table: Table, rows: Array, columns: Iterable[int]) -> Array:
    """Returns (rows,) a number, from 0 up, that rows share if they agree in these columns."""
    codes = np.zeros(len(rows), dtype=np.int32)
    for column in columns:
        codes = combined(codes, table.columns[column].coded.codes[rows])
        if _all_differ(codes):
            break
    return codes


def _is_stamp(table: Table, column: int) -> bool:
    """Tells whether the column holds times or receipt numbers, which tell sales apart."""
    has_times = any(map(_TIME.fullmatch, table.columns[column].patterns.texts[:5]))
    return has_times or bool(RECEIPT_HEADING.fullmatch(table.header[column]))


def _first_places(codes: Array) -> Array:
    return np.asarray(first_places(codes)[codes])


def _runs(lines: Array, sales: Array, is_telling: Array) -> Iterator[tuple[int, int, int]]:
    """Yields the start, end and distance back of each run of several sales that came before."""
    places = np.arange(len(lines))
    earlier = _first_places(combined(lines[:-1], lines[1:]))
    steps = np.flatnonzero((earlier < places[:-1]) & (sales[:-1] != sales[1:]))
    codes, runs, end = lines.tolist(), [], 0
    is_stray = _first_places(lines) < places
    for step, offset in zip(steps.tolist(), (steps - earlier[steps]).tolist(), strict=True):
        if step < end:
            continue
        start, least_start, end = step, max(end, offset), step + 2
        while start > least_start and codes[start - 1] == codes[start - 1 - offset]:
            start -= 1
        while end < len(codes) and codes[end] == codes[end - offset]:
            end += 1
        length = len(set(lines[start:end][is_telling[start:end]].tolist()))
        if length >= _LEAST_RUN:
            runs.append((start, end, offset, length))
            is_stray[start:end] = False
    has_equal_lines_anyway = is_stray.any()
    for start, end, offset, length in runs:
        follows_at_once = offset <= end - start
        if follows_at_once or length >= _LEAST_RUN_FAR_APART or not has_equal_lines_anyway:
            yield start, end, offset


def _busy_days(lines: Array, days: Array) -> list[tuple[int, int, int]]:
    """Returns, like `_runs`, the second half of each busy day that equals its first half."""
    runs = []
    edges = np.flatnonzero(np.diff(days, prepend=-1, append=-1))
    is_busy = np.diff(edges) >= 2 * _LEAST_LINES_OF_A_DAY
    for start, end in zip(edges[:-1][is_busy].tolist(), edges[1:][is_busy].tolist(), strict=True):
        half = (end - start) // 2
        first, second = lines[start : start + half], lines[start + half : end]
        if np.array_equal(first, second) and len(np.unique(first)) >= _LEAST_RUN:
            runs.append((start + half, end, half))
    # What happens on most days is a routine.
    return runs if 2 * len(runs) < len(edges) - 1 else []


def _in_doubled_days(lines: Array, days: Array) -> Array:
    """Returns (rows,) each copy's original or -1, if some days have every line twice.

    The other days must have no line twice. This holds also if the file was sorted afterwards.
    """
    counts = np.bincount(lines)[lines]
    is_doubled = counts > 1
    firsts = _first_places(lines)
    are_whole_days = not np.isin(days[~is_doubled], days[is_doubled]).any()
    are_enough = lines.max() >= _LEAST_LINES_OF_A_DAY
    is_convincing = are_whole_days and are_enough and np.ptp(counts[is_doubled]) == 0
    return np.where(is_convincing & (firsts < np.arange(len(lines))), firsts, -1)


def _most_in_a_row(codes: Array, is_marked: Array) -> int:
    """Counts the different (rows,) codes in the fullest stretch of marked rows."""
    stretches = (~is_marked).cumsum()[is_marked]
    _, firsts = np.unique(codes[is_marked], return_index=True)
    return int(np.bincount(stretches[firsts]).max(initial=0))
