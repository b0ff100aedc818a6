"""The days or periods that have no row, and whether closures can account for them."""

import math

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.timeline.dates import weekdays

_SHORTEST_CLOSURE = 5  # open days in a row
_BY_CHANCE = 1e-4


def on_open_weekdays(calendar: Array, has_row: Array) -> Array:
    """Marks the (days,) on whose weekday rows are usual. A rare Sunday does not open Sundays."""
    shares = _shares_by_weekday(calendar, has_row)
    return np.asarray((shares >= np.median(shares[shares > 0]) / 3)[weekdays(calendar)])


def in_closed_season(calendar: Array, has_row: Array) -> Array:
    """Marks the (days,) whose weekday lacks rows for more weeks on end than chance explains."""
    shares = _shares_by_weekday(calendar, has_row)
    usual_share = min(float(np.median(shares[shares > 0])), 0.9)
    least_weeks = round(math.log(_BY_CHANCE) / math.log(1 - usual_share))
    is_closed = np.zeros(len(calendar), dtype=bool)
    for weekday in range(7):
        days = np.flatnonzero(weekdays(calendar) == weekday)
        for start, end in _gaps(has_row[days]):
            is_closed[days[start:end]] = end - start >= least_weeks
    return is_closed


def missing_count(has_row: Array) -> int:
    """Counts the (periods,) that lack a row. A long run of them is one closure, and counts once."""
    lengths = np.diff(_gaps(has_row)).ravel()
    return int(np.where(lengths >= _SHORTEST_CLOSURE, 1, lengths).sum())


def _gaps(has_row: Array) -> Array:
    """Returns (gaps, 2) where each run without rows starts, and where it has ended."""
    return np.flatnonzero(np.diff(np.concatenate([[True], has_row, [True]]))).reshape(-1, 2)


def _shares_by_weekday(calendar: Array, has_row: Array) -> Array:
    days = weekdays(calendar)
    return np.asarray(np.bincount(days, has_row, 7) / np.maximum(np.bincount(days, None, 7), 1))
