"""Whether a row's numbers follow from those of other rows. Values are (rows, columns)."""

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array

_CONVINCING_ROWS, _CONVINCING_SIZE = 8, 30  # fewer rows or smaller numbers add up by chance
_LONGEST_GROUP = 400


def agree(values: Array, expected: Array, tolerance: float | Array) -> Array:
    """(rows,) whether every number that a row has is as expected, and not all are zero."""
    is_off = np.abs(values - expected) > np.reshape(tolerance, (-1, 1)) * np.abs(expected)
    return np.asarray(~is_off.any(axis=1) & (np.nan_to_num(values) != 0).any(axis=1))


def sums_and_means(values: Array, plain: Array, rows: Array, tolerance: Array) -> Array:
    """(2, rows) whether each is the sum, and the mean, of the plain rows up to the next, or all."""
    terms = np.where(plain[:, None], np.nan_to_num(values), 0)
    sums, counts = (np.insert(each.cumsum(axis=0), 0, 0, axis=0) for each in (terms, plain))
    filled = np.append(0, terms.any(axis=1).cumsum())
    # Rows that stand together, as a total and a mean do, share their runs.
    stops = np.unique(np.concatenate([[0, len(values)], rows]))
    stops = stops[np.unique(counts[stops], return_index=True)[1]]
    at = np.searchsorted(counts[stops], counts[rows])
    before, after = stops[np.maximum(at - 1, 0)], stops[np.minimum(at + 1, len(stops) - 1)]
    first, last = np.zeros_like(rows), np.full_like(rows, len(values))
    least = np.where(np.nan_to_num(np.abs(values[rows])).max(1, initial=0) < _CONVINCING_SIZE, 3, 2)
    marks = np.zeros((2, len(rows)), dtype=bool)
    for start, end in ((before, rows), (rows, after), (first, rows), (first, last)):
        total, count = sums[end] - sums[start], np.maximum(counts[end] - counts[start], 1)
        matches = [agree(values[rows], each, tolerance) for each in (total, total / count[:, None])]
        marks |= np.array(matches) & (filled[end] - filled[start] >= least)
    return marks


def is_statistic(values: Array, plain: Array, rows: Array) -> Array:
    """(rows,) whether each is the median, an extreme, the spread or the count of the plain."""
    table = values[plain & ~np.isnan(values).any(axis=1)]
    if len(table) < 3 or not len(rows):
        return np.zeros(len(rows), dtype=bool)
    known = [each(table, axis=0) for each in (np.median, np.min, np.max, np.std)]
    known += [table.std(axis=0, ddof=1), np.full(table.shape[1], len(table))]
    return np.asarray(
        np.isclose(values[rows, None], known, tolerances.ROUNDED_TOTAL, 0).all(-1).any(-1)
    )


def sums_up_its_group(values: Array, groups: Array) -> Array:
    """(rows,) whether each row is the sum or the mean of two or more others with its code."""
    if np.bincount(groups).max() < 3:
        return np.zeros(len(groups), dtype=bool)
    values = np.nan_to_num(values)
    others = np.column_stack([np.bincount(groups, own)[groups] for own in values.T]) - values
    count = np.bincount(groups)[groups, None] - 1
    is_mean = agree(values, others / np.maximum(count, 1), tolerances.ROUNDED_TOTAL)
    return np.asarray(
        (agree(values, others, tolerances.ROUNDED_TOTAL) | is_mean) & (count[:, 0] >= 2)
    )


def unmarked_totals(values: Array) -> Array:
    """The rows that are sums of their neighbours too plainly for chance, with no other sign."""
    if len(values) < 4 or not values.size:
        return np.zeros(0, dtype=int)
    values = np.nan_to_num(values)
    upwards = len(values) - 1 - np.array(_subtotals(values[::-1]), dtype=int)
    return np.array(_subtotals(values) or upwards.tolist() or _total(values), dtype=int)


def _subtotals(values: Array) -> list[int]:
    """Rows that each sum those since the one before, from the top to near the bottom."""
    marks, start, terms = list[int](), 0, 0
    while True:
        group = values[start : start + _LONGEST_GROUP]
        filled = group.any(axis=1).cumsum()
        closes = agree(group[1:], group.cumsum(axis=0)[:-1], tolerances.EXACT_TOTAL) & (
            filled[:-1] >= 2
        )
        if not closes.any():
            break
        terms += filled[closes.argmax()]
        marks.append(start + 1 + int(closes.argmax()))
        start = marks[-1] + 1
    sizes, term_sizes = np.abs(values[marks]), np.abs(np.delete(values[:start], marks, axis=0))
    # Small whole numbers add up by chance, above all if they have both signs.
    is_large = sizes.sum() >= _CONVINCING_SIZE and sizes.max() > min(term_sizes.max(), 1000)
    is_chain = len(marks) >= 2 and terms >= 6 and (len(marks) >= 4 or start > len(values) / 2)
    return marks if is_chain and (is_large or (sizes % 1).any()) else []


def _total(values: Array) -> list[int]:
    """The first row that is the sum of all above it, or a top row that sums all below."""
    above, filled = values.cumsum(axis=0)[:-1], (values != 0).cumsum(axis=0)[:-1]
    sizes, rows = np.abs(values), np.arange(1, len(values))[:, None]
    # A sum stands out, whereas small counts and signed values equal one by chance.
    stands_out = sizes[1:] > 2 * np.maximum.accumulate(sizes)[:-1]
    is_last = (rows == len(values) - 1) & (rows >= 3) & (sizes[1:] >= _CONVINCING_SIZE)
    is_closing = rows >= max(len(values) - 5, _CONVINCING_ROWS)
    is_close = np.abs(values[1:] - above) <= np.where(
        is_closing, tolerances.ROUGH_TOTAL, tolerances.EXACT_TOTAL
    ) * np.abs(above)
    is_long = (rows >= _CONVINCING_ROWS) & (filled >= 0.75 * _CONVINCING_ROWS)
    matches = is_close & ((stands_out & is_long) | (is_last & (filled >= 3)))
    totals = 1 + np.flatnonzero(matches.any(axis=1) & (is_close.mean(axis=1) >= 0.5))
    is_headed = (
        agree(values[:1], values[1:].sum(axis=0), tolerances.EXACT_TOTAL)[0]
        and filled[-1].max() > 3
    )
    return totals[:1].tolist() or ([0] if is_headed and sizes[0].max() >= _CONVINCING_SIZE else [])
