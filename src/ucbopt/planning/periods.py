"""How a history is cut into periods, and what its calendar says about the next one."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from dateutil.easter import easter

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError
from ucbopt.data.timeline.dates import weekdays
from ucbopt.data.timeline.timeline import timeline_of

HORIZON, WINDOW = 7, 84  # rows, unless others are asked for
UNITS = ("day", "week", "month")  # of a plan by the calendar
WARM_UP = 4  # periods that only supply data
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
MONTHS = (
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
)
_DAY = np.timedelta64(1, "D")
_MOVABLE_FEASTS = (-3, 60)  # days after Easter: Maundy Thursday to Corpus Christi
_ROWS_FOR_RHYTHM = 21


@dataclass(frozen=True)
class Periods:
    """Periods of `horizon` rows, counted from the first row, each decided on `window` rows."""

    horizon: int
    window: int

    def starts(self, rows: int, least_finished: int = 0) -> Array:
        """Returns the first row of each period after the warm-up. The last is unfinished."""
        if rows < (needed := (WARM_UP + least_finished) * self.horizon):
            raise InputError(
                f"the history is too short: it has {rows:,} rows, and needs {needed:,}, since the "
                f"first {WARM_UP} periods of {self.horizon:,} only supply data. Give more rows or "
                "a shorter --horizon."
            )
        return np.arange(WARM_UP * self.horizon, rows + 1, self.horizon)

    def before(self, start: int) -> Array:
        return np.arange(max(start - self.window, 0), start)


def expected_dates(past: Array, count: int) -> Array | None:
    """Returns the next dates, if the latest have a steady step. A weekday they lack stays shut."""
    recent = past[-_ROWS_FOR_RHYTHM:]
    if len(recent) < 2:
        return None
    steps = np.diff(recent)
    step = np.sort(steps)[(len(steps) - 1) // 2]
    if step >= 28 * _DAY:  # Months, quarters and years differ in length.
        return timeline_of(recent).following(count)
    is_weekly = step == _DAY and len(recent) >= 7
    ahead = recent[-1] + step * np.arange(1, count * (7 if is_weekly else 1) + 1)
    if is_weekly:
        ahead = ahead[np.bincount(weekdays(recent), minlength=7)[weekdays(ahead)] > 0]
    return np.asarray(ahead[:count])


def is_daily(dates: Array) -> bool:
    steps = np.diff(dates[-_ROWS_FOR_RHYTHM:])
    return bool((steps == _DAY).sum() > len(steps) / 2)


def a_year_earlier(days: Array) -> Array:
    """Returns (2, days) dates a year before: the same date, and the same movable feast or NaT."""
    days, months = days.astype("M8[D]"), days.astype("M8[M]")
    same_date = (months - np.timedelta64(12, "M")).astype("M8[D]") + (days - months.astype("M8[D]"))
    years = np.clip(days.astype("M8[Y]").astype(int) + 1970, date.min.year + 1, date.max.year)
    first = int(years.min()) - 1
    easters = np.array([easter(year) for year in range(first, years.max() + 1)], "M8[D]")
    after = (days - easters[years - first]).astype(int)
    is_near = (after >= _MOVABLE_FEASTS[0]) & (after <= _MOVABLE_FEASTS[1])
    same_feast = np.where(
        is_near, easters[years - first - 1] + after * _DAY, np.datetime64("NaT", "D")
    )
    return np.array([same_date, same_feast])
