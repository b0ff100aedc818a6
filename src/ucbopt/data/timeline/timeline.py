"""A series' time axis: how often it has a row, from when to when, and which dates come next."""

import zoneinfo
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, TypeVar

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.distinct import distinct
from ucbopt.data.timeline.dates import weekdays

Frequency = Literal["hour", "day", "week", "month", "quarter", "year", "irregular"]
_Dates = TypeVar("_Dates", np.datetime64, Array)

DAY = np.timedelta64(1, "D")
EVERY_WEEKDAY = (0, 1, 2, 3, 4, 5, 6)
_NO_DATES = np.zeros(0, "M8[us]")
# Opening days and hours change, so only the latest rows tell what comes next.
_RECENT_WEEKS = 8
_RECENT_ROWS = 60
_FIRST_WEEKDAY = 3  # of 1970, from which days are counted
_FINEST_STEP = np.timedelta64(1, "m")


@dataclass(frozen=True, eq=False)
class Timeline:
    """When a series has its rows. All dates are datetime64[us], as the local clock shows them.

    `hour` stands for any steady step within a day, such as 15 minutes. A shop that is open from
    Monday to Friday has the frequency `day`, and those five `open_weekdays`.
    """

    frequency: Frequency
    first: np.datetime64  # the date of the first whole period
    last: np.datetime64
    step: np.timedelta64 | None = None  # in months from `month` up; None if irregular
    open_weekdays: tuple[int, ...] = EVERY_WEEKDAY  # Monday is 0
    open_hours: Array | None = None  # for `hour`, the times since Monday 00:00 that have rows
    day_of_month: int = 1  # from `month` up, the day that dates a period; 31 is any month's last
    zone: str | None = None  # a name such as Europe/Berlin, or what the last date shows: +01:00

    @property
    def end(self) -> np.datetime64:
        """Returns the moment at which the last period is over. Closed days may follow it."""
        if self.frequency == "hour":
            assert self.step is not None
            return self.last + self.step
        if self.step is None:
            return _midnight(self.last + DAY)
        if not self._counts_months:
            return _midnight(self.last + self.step)
        if self.day_of_month == 31:  # Such a date closes its period.
            return _midnight(self.last + DAY)
        return np.datetime64(self.last.astype("M8[M]") + self.step, "us")

    def until(self, end: np.datetime64) -> Array:
        """Returns the dates that come after the data and before `end`. None come if irregular."""
        if self.step is None or end <= self.last:
            return _NO_DATES
        if self._counts_months:
            dates = self._months_until(end)
        elif self.frequency == "hour":
            dates = self._hours_until(end)
        else:
            dates = np.arange(self.last + self.step, end, self.step).astype("M8[us]")
            dates = dates[np.bincount(self.open_weekdays, minlength=7)[weekdays(dates)] > 0]
        return np.asarray(dates[dates < end])

    def following(self, count: int) -> Array | None:
        """Returns the (count,) dates that come after the data, or None if it is irregular."""
        if self.step is None:
            return None
        step = self.step.astype(int) * 31 * DAY if self._counts_months else self.step
        reach = step * (count + 1)
        while len(dates := self.until(self.last + reach)) < count:
            reach *= 2
        return dates[:count]

    @property
    def _counts_months(self) -> bool:
        return self.frequency in ("month", "quarter", "year")

    def _months_until(self, end: np.datetime64) -> Array:
        last_month, end_month = self.last.astype("M8[M]"), end.astype("M8[M]")
        months = np.arange(last_month, end_month + np.timedelta64(1, "M"), self.step)[1:]
        days = months.astype("M8[D]") + (self.day_of_month - 1) * DAY
        return np.asarray(np.minimum(days, _last_days(months)) + (self.last - _midnight(self.last)))

    def _hours_until(self, end: np.datetime64) -> Array:
        assert self.step is not None
        if self.zone is not None and _has_rules(self.zone):
            dates = _hours_in_zone(self.last, end, self.step, self.zone)
        else:
            dates = np.arange(self.last + self.step, end, self.step).astype("M8[us]")
        if self.open_hours is None:
            return dates
        return np.asarray(dates[np.isin(_times_of_week(dates), self.open_hours)])


def timeline_of(dates: Array, zone: str | None = None) -> Timeline:
    """Returns the timeline of (rows,) dates, which are in the order of time."""
    dates = dates.astype("M8[us]", copy=False)
    irregular = Timeline("irregular", dates[0], dates[-1], zone=zone)
    latest = dates[-_RECENT_ROWS:]
    # A replay asks this of every week, and so few days are quicker as plain numbers.
    days = _day_numbers(latest)
    steps = Counter(later - earlier for earlier, later in pairwise(days))
    count = len(days) - 1
    if not count:
        return irregular
    if steps[0] / count > 0.25:
        return _within_days(irregular, dates)
    step = max(sorted(size for size in steps if size > 0), key=steps.__getitem__)
    is_weekly = steps[step] / count > 0.5 and step % 7 == 0
    if step >= 28 and not (is_weekly and len({day % 7 for day in days}) == 1 and len(days) > 2):
        return _in_months(irregular, latest)
    if is_weekly:
        return replace(irregular, frequency="week", step=step * DAY)
    if step > 1 and steps[step] / count > 0.9:
        return replace(irregular, frequency="day", step=step * DAY)
    if min(steps) <= 0:
        days = sorted(set(_day_numbers(dates)))[-_RECENT_ROWS:]
    return _on_open_days(irregular, days)


def open_weekdays(dates: Array) -> tuple[int, ...]:
    """Returns the weekdays on which (rows,) dates have lately been usual.

    One Sunday's opening does not make Sundays open, nor does one holiday close Mondays.
    """
    return _open_weekdays(_day_numbers(distinct(dates.astype("M8[D]"))))


def _open_weekdays(days: list[int]) -> tuple[int, ...]:
    last = days[-1]
    if last - days[0] < 6:
        return EVERY_WEEKDAY
    # For each weekday, which of the latest weeks with rows have it.
    weeks_of: list[list[int]] = [[] for _ in EVERY_WEEKDAY]
    week, weeks_ago = 0, 0
    for day in reversed(days):
        if (last - day) // 7 > weeks_ago:
            week, weeks_ago = week + 1, (last - day) // 7
            if week == _RECENT_WEEKS:
                break
        weeks_of[(day + _FIRST_WEEKDAY) % 7].append(week)
    most = max(map(len, weeks_of))
    return (
        tuple(
            weekday
            for weekday, weeks in enumerate(weeks_of)
            if (2 * len(weeks) >= most and weeks[0] < 4) or weeks[:3] == [0, 1, 2]
        )
        or EVERY_WEEKDAY
    )


def _day_numbers(dates: Array) -> list[int]:
    return list(dates.astype("M8[D]").view(np.int64).tolist())


def steady_step(dates: Array) -> np.timedelta64 | None:
    """Returns the step of (rows,) dates that lie on a grid within the day, as hours do."""
    moments = distinct(dates)
    steps = np.diff(moments)
    steps = steps[np.diff(moments.astype("M8[D]")) == 0 * DAY]
    if not len(steps):
        return None
    step = _commonest(steps)
    no_time = np.timedelta64(0, "us")
    is_grid = (steps % step == no_time).mean() > 0.95 and (steps == step).mean() > 0.5
    return step if is_grid and step >= _FINEST_STEP and DAY % step == no_time else None


def _on_open_days(irregular: Timeline, days: list[int]) -> Timeline:
    usual = _open_weekdays(days)

    def are_neighbours(day: int, later: int) -> bool:
        between = ((other + _FIRST_WEEKDAY) % 7 in usual for other in range(day, later))
        return later - day < 7 and sum(between) <= 1

    # Where a row stands on most open days, the next open day usually has the next row.
    neighbours = sum(
        later - day == 1 or are_neighbours(day, later) for day, later in pairwise(days)
    )
    if 2 * neighbours < len(days):
        return irregular
    return Timeline("day", irregular.first, irregular.last, DAY, usual, zone=irregular.zone)


def _within_days(irregular: Timeline, dates: Array) -> Timeline:
    recent = dates[dates > dates[-1] - 7 * _RECENT_WEEKS * DAY]
    step = steady_step(recent)
    if step is None:
        return irregular
    usual = open_weekdays(recent)
    times = recent - _midnight(recent)
    hours = []
    for weekday in usual:
        is_that_day = weekdays(recent) == weekday
        day_count = len(np.unique(_midnight(recent[is_that_day])))
        # A weekday has hours of its own only once a cut-off day cannot pass for a short one.
        seen = times[is_that_day] if day_count > 2 else times
        hours.append(weekday * DAY + np.arange(seen.min(), seen.max() + step, step))
    return replace(
        irregular, frequency="hour", step=step, open_weekdays=usual, open_hours=np.hstack(hours)
    )


def _in_months(irregular: Timeline, dates: Array) -> Timeline:
    months, days = dates.astype("M8[M]"), dates.astype("M8[D]")
    step = _commonest(np.diff(months))
    if not step or (np.diff(months) == step).mean() <= 0.5:
        return irregular
    days_of_month = (days - months.astype("M8[D]")).astype(int) + 1
    is_near_end = _last_days(months) - days <= 3 * DAY  # as a month's last working day is
    has_one_day = (days_of_month == days_of_month[0]).all()
    is_at_end = (_last_days(months) == days).all() or (is_near_end.all() and not has_one_day)
    names: dict[int, Frequency] = {3: "quarter", 12: "year"}
    return replace(
        irregular,
        frequency=names.get(int(step.astype(int)), "month"),
        step=step,
        day_of_month=31 if is_at_end else int(np.bincount(days_of_month).argmax()),
    )


def _has_rules(zone: str) -> bool:
    """Tells whether the zone is one whose clock changes are known."""
    try:
        zoneinfo.ZoneInfo(zone)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        return False
    return "/" in zone  # Files that say EST or CET do not all mean the zone of that name.


def _hours_in_zone(
    last: np.datetime64, end: np.datetime64, step: np.timedelta64, zone: str
) -> Array:
    """Returns what the clock shows at each step after `last`, up to a little past `end`."""
    import pandas as pd

    start = pd.Timestamp(last).tz_localize(zone, ambiguous=False, nonexistent="shift_forward")
    count = int((end - last + np.timedelta64(2, "h")) // step) + 1
    hours = pd.date_range(start, periods=count + 1, freq=pd.Timedelta(step))[1:]
    return np.asarray(hours.tz_localize(None).to_numpy("M8[us]"))


def _commonest(steps: Array) -> np.timedelta64:
    sizes, counts = np.unique(steps.view(np.int64), return_counts=True)
    return np.timedelta64(sizes.view(steps.dtype)[counts.argmax()])


def _midnight(dates: _Dates) -> _Dates:
    midnights: _Dates = dates.astype("M8[D]").astype("M8[us]")
    return midnights


def _last_days(months: Array) -> Array:
    return np.asarray((months + np.timedelta64(1, "M")).astype("M8[D]") - DAY)


def _times_of_week(dates: Array) -> Array:
    return np.asarray(weekdays(dates) * DAY + (dates - _midnight(dates)))
