"""The groups of rows that each get a decision of their own."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.timeline.dates import weekdays
from ucbopt.planning.periods import MONTHS, WEEKDAYS
from ucbopt.planning.records import Series


@dataclass(frozen=True, eq=False)
class Groups:
    names: Sequence[str]
    codes: Array  # (rows,)
    calendar: str | None = None  # weekday or month, if the date tells the group
    is_closed: bool = True  # whether `names` has every group that a later row can be in

    def on(self, dates: Array | None) -> Array | None:
        """Returns the groups of coming dates, where the calendar tells them."""
        if dates is None or self.calendar is None:
            return None
        return _calendar_codes(dates, self.calendar)


def groups_of(series: Series, by: str | None) -> Groups:
    if series.labels is not None:
        names = list(dict.fromkeys(series.labels))
        code_of = {name: code for code, name in enumerate(names)}
        return Groups(names, np.array([code_of[label] for label in series.labels]), is_closed=False)
    if by is None:
        return Groups(["all"], np.zeros(len(series.values), dtype=int))
    assert series.dates is not None
    return Groups(WEEKDAYS if by == "weekday" else MONTHS, _calendar_codes(series.dates, by), by)


def _calendar_codes(dates: Array, calendar: str) -> Array:
    return weekdays(dates) if calendar == "weekday" else dates.astype("M8[M]").astype(int) % 12
