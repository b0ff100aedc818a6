"""The holidays on which a series is not expected to have a row."""

from collections import defaultdict

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.timeline.timeline import DAY
from ucbopt.history.calendar.observed import Observed
from ucbopt.history.forecast.holidays import Holidays

_LONGEST_PERIOD = 32 * DAY  # A date so long before another is known when that one is planned.


def closed_holidays(observed: Observed, holidays: Holidays | None) -> Array:
    """Returns the days of the holidays that last time had no row, on a weekday that had rows."""
    if holidays is None or observed.step > DAY:
        return np.zeros(0, "M8[D]")
    days = observed.dates.astype("M8[D]")
    names = holidays.between(days[0].item().year, days[-1].item().year + 1)
    dates = np.array(sorted(names), "M8[D]")
    has_row = np.isin(dates, days)
    was_due = np.isin(dates - 7 * DAY, days) | np.isin(dates - 14 * DAY, days)
    was_due &= dates < days[-1]
    earlier: dict[str, list[int]] = defaultdict(list)  # by name, the positions that tell
    closed = []
    for position, date in enumerate(dates):
        alike = earlier[names[date.item()]]
        latest = next((at for at in reversed(alike) if dates[at] <= date - _LONGEST_PERIOD), None)
        if latest is not None and not has_row[latest]:
            closed.append(date)
        if has_row[position] or was_due[position]:
            alike.append(position)
    return np.array(closed, "M8[D]")
