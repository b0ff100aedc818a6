"""Dates with a wrong year, which would move a plan to another time."""

import numpy as np

from ucbopt.base.arrays import Array

_LONG_AFTER, _LONGEST_STEP = np.timedelta64(300, "D"), np.timedelta64(7, "D")
_MOST_STRAYS, _LEAST_OTHERS = 2, 10
_YEAR_IF_NONE = np.datetime64("1900")  # that a format without a year gives


def lack_their_year(dates: Array, layout: str | None) -> bool:
    """Returns whether the user's --date-format has days in it, but no year."""
    has_days = layout is not None and "%d" in layout
    return has_days and bool((dates.astype("M8[Y]") == _YEAR_IF_NONE).all())


def ends_on_a_stray(dates: Array) -> bool:
    """Returns whether a day or two stand about a year or more after a run of sorted dates."""
    days = np.unique(dates.astype("M8[D]"))
    if len(days) < _LEAST_OTHERS + _MOST_STRAYS:
        return False
    steps = np.diff(days)
    earlier, last = steps[:-_MOST_STRAYS], steps[-_MOST_STRAYS:]
    # A stall that opens once a year has had such a gap before.
    is_steady = np.median(earlier) <= _LONGEST_STEP and earlier.max() < _LONG_AFTER
    return bool(is_steady and last.max() >= _LONG_AFTER)
