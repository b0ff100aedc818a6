"""Finds totals by their arithmetic alone, for rows whose labels give nothing away."""

import numpy as np

from ucbopt.arrays import Array

EXACT = 1e-9
# A closing total may be shown to three digits, or add up cells that were rounded afterwards.
_ROUGH = 5e-3
_CLOSING_ROWS = 5
# Fewer rows than this add up to the next by chance too often, unless it happens twice running.
_CONVINCING_ROWS = 8


def hidden_total(values: Array) -> int | None:
    """The first row that seems to be the sum of those above it."""
    values = np.nan_to_num(values)
    first = _first_sum(values)
    if first is None or first >= _CONVINCING_ROWS or _first_sum(values[first + 1 :]) is not None:
        return first
    return _first_sum(values, _CONVINCING_ROWS)


def _first_sum(values: Array, start: int = 3) -> int | None:
    # A sum stands out: small counts and signed values equal their running total by chance.
    sizes = np.abs(values)
    stands_out = sizes[start:] > 2 * np.maximum.accumulate(sizes)[start - 1 : -1]
    for row in (start + np.flatnonzero(stands_out.any(axis=1))).tolist():
        total, terms = values[:row].sum(axis=0), np.count_nonzero(values[:row], axis=0)
        is_closing = row >= max(len(values) - _CLOSING_ROWS, _CONVINCING_ROWS)
        close = np.abs(values[row] - total) <= (_ROUGH if is_closing else EXACT) * np.abs(total)
        matches = close & stands_out[row - start] & (terms >= min(row, _CONVINCING_ROWS) * 0.75)
        if matches.any() and close.mean() >= 0.5:
            return int(row)
    return None
