"""What the calendar says about each date of some series, past or coming.

The forecaster's arrays are (series, dates, quantities), with a 1 for an axis that does not apply.
A series with fewer dates than the others is filled up with absent ones, which teach nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from dateutil.easter import easter

from ucbopt.base.arrays import Array
from ucbopt.data.timeline.dates import weekdays
from ucbopt.data.timeline.timeline import DAY
from ucbopt.planning.forecast.holidays import ByDate
from ucbopt.planning.forecast.interface import Setting

NONE = -1  # in place of a holiday's number or of a position
_WEEK = 7 * DAY
# Days after Easter: its own holidays, Ascension, Pentecost and Corpus Christi, with eves.
_FEASTS = (-3, -2, -1, 0, 1, 38, 39, 49, 50, 59, 60)


@dataclass(frozen=True, eq=False)
class Days:
    """Facts about some dates. Each is a (series, dates, 1) array unless it says otherwise."""

    position: Array  # among all the series' dates, or NONE if it is absent
    date: Array
    time: Array  # since the first date: in weeks, or in steps where those are longer
    weekday: Array  # 0 throughout, where a row spans more than a day
    hour: Array  # the number of the time of day
    slot: Array  # the number of the weekday and the hour together
    holiday: Array  # the number of its name, or of its several names together
    alone: Array  # (series, dates, most names) the number of each name by itself, or NONE
    is_in_lieu: Array  # a day off for a holiday on another date, and no holiday itself
    is_eve: Array  # of a holiday
    is_day_after: Array
    has_last_year: Array  # whether the series is a year old
    anniversary: Array  # the position of the same date or feast a year earlier
    season: Array  # the position of the same weekday a year earlier
    known: Array  # (series, dates, quantities, columns), with NaN where there is no value

    @classmethod
    def of(cls, settings: Sequence[Setting]) -> Self:
        """Describes all dates of each series, and then one or more absent ones."""
        each, arrays = [_facts(setting) for setting in settings], {}
        for name in _FIELDS:
            parts = [facts[name].reshape(*facts[name].shape, 1) for facts in each]
            parts = [facts[name] for facts in each] if name in ("alone", "known") else parts
            length, *others = np.max([part.shape for part in parts], axis=0)
            blank = _BLANKS.get(name, 0)
            arrays[name] = np.full((len(parts), length + 1, *others), blank, parts[0].dtype)
            for place, part in zip(arrays[name], parts, strict=True):
                place[: len(part), : part.shape[1]] = part
        return cls(**arrays)

    def take(self, positions: Array) -> Self:
        """Returns the dates at these (series or 1, dates) positions."""
        series = np.arange(len(self.position))[:, None]
        return type(self)(*(getattr(self, name)[series, positions] for name in _FIELDS))

    @cached_property
    def is_present(self) -> Array:
        return np.asarray(self.position != NONE)

    @cached_property
    def count(self) -> Array:
        """The (series, 1, 1) numbers of dates that are present."""
        return np.asarray(self.is_present.sum(axis=1, keepdims=True))

    @cached_property
    def end(self) -> Array:
        """The (series, 1, 1) times of the last dates, or 0 where none is present."""
        return np.asarray(self.time.max(axis=1, keepdims=True))

    @cached_property
    def is_holiday(self) -> Array:
        return np.asarray(self.holiday != NONE)

    @cached_property
    def is_ordinary(self) -> Array:
        """Flags for the dates that are neither holidays nor next to one."""
        return ~(self.is_holiday | self.is_eve | self.is_day_after | self.is_in_lieu)

    @cached_property
    def daily(self) -> "Daily":
        return Daily(self)


_FIELDS = tuple(entry.name for entry in fields(Days))
_BLANKS: dict[str, float] = {
    "known": np.nan,
    **dict.fromkeys(["position", "holiday", "alone", "anniversary", "season"], NONE),
}


class Daily:
    """The days on which some dates fall, counted for each series from its first."""

    def __init__(self, days: Days) -> None:
        self._is_present, day = days.is_present[..., 0], days.date[..., 0].astype("M8[D]")
        is_first = self._is_present.copy()
        is_first[:, 1:] &= day[:, 1:] != day[:, :-1]
        self._firsts, counts = np.flatnonzero(is_first[self._is_present]), is_first.sum(axis=1)
        self.count = int(counts.max())
        self.is_day = np.arange(self.count)[:, None] < counts[:, None, None]  # (series, days, 1)
        self.number = np.where(self._is_present, is_first.cumsum(axis=1) - 1, NONE)[..., None]

    def reduced(self, how: np.ufunc, values: Array) -> Array:
        """Returns (series, days, columns) for the dates' values, with zeros for an absent day."""
        by_day = np.zeros((len(values), self.count, values.shape[2]), values.dtype)
        present = values[self._is_present]
        if len(present) > len(self._firsts):
            present = how.reduceat(present, self._firsts)
        by_day[self.is_day[..., 0]] = present
        return by_day


def at(table: Array, places: Array) -> Array:
    """Returns (..., series, dates, columns) from a (..., series, places, columns) table."""
    return np.asarray(table[..., np.arange(len(places))[:, None], places[..., 0], :])


class Week(NamedTuple):
    """The slots in which rows can fall."""

    weekdays: int
    hours: int  # times of day


def week_of(step: np.timedelta64) -> Week:
    return Week(1 if step > DAY else 7, int(-(-DAY // step)))


def by_day(dates: Array) -> list[slice]:
    """Returns the rows of each day among sorted dates."""
    _, firsts = np.unique(dates.astype("M8[D]"), return_index=True)
    return [slice(*pair) for pair in pairwise([*firsts.tolist(), len(dates)])]


def year_in_time(step: np.timedelta64) -> float:
    """Returns the length of a year in the unit of `Days.time`."""
    return float(365.25 * (DAY / max(step, _WEEK)))


def _facts(setting: Setting) -> dict[str, Array]:
    """Returns the fields of `Days` for one series, without the axes of length 1."""
    dates, step, holidays, known = setting.dates, setting.step, setting.holidays, setting.known
    count, days = len(dates), dates.astype("M8[D]")
    first, last = _years(days[[0, -1]]).tolist()
    names = {} if holidays is None else holidays.between(first - 1, last + 1)
    days_off = np.array(sorted(names), "M8[D]")
    time = (dates - dates[0]) / max(step, _WEEK)
    has_last_year = dates - dates[0] >= 365 * DAY
    if step > DAY:
        if holidays is not None:
            # In a row of many days, all that shows is how many were holidays.
            inside = np.searchsorted(days_off, [days, days + step.astype("m8[D]")])
            counts = np.broadcast_to((inside[1] - inside[0])[:, None, None], (*known.shape[:2], 1))
            known = np.concatenate([known, counts], axis=2)
        zeros, nowhere = np.zeros(count, int), np.full(count, NONE)
        return {
            "position": np.arange(count),
            "date": dates,
            "time": time,
            "weekday": zeros,
            "hour": zeros,
            "slot": zeros,
            "holiday": nowhere,
            "alone": nowhere[:, None],
            "is_in_lieu": zeros > 0,
            "is_eve": zeros > 0,
            "is_day_after": zeros > 0,
            "has_last_year": has_last_year,
            "anniversary": nowhere,
            "season": _positions(dates, dates - 365 * DAY, step / 2),
            "known": known,
        }
    holiday_dates, numbers = _numbered(names)
    numbers = numbers[_positions(holiday_dates, days)]
    holiday = numbers[:, 0]
    anniversaries = _anniversaries(days)
    weekday, hour = weekdays(days), (dates - days) // step
    return {
        "position": np.arange(count),
        "date": dates,
        "time": time,
        "weekday": weekday,
        "hour": hour,
        "slot": weekday * week_of(step).hours + hour,
        "holiday": holiday,
        "alone": numbers[:, 1:],
        "is_in_lieu": np.isin(days, days_off) & (holiday == NONE),
        "is_eve": np.isin(days + DAY, holiday_dates) & (holiday == NONE),
        "is_day_after": np.isin(days - DAY, holiday_dates) & (holiday == NONE),
        "has_last_year": has_last_year,
        "anniversary": _positions(dates, anniversaries + (dates - days)),
        "season": _positions(dates, dates - 52 * _WEEK),
        "known": known,
    }


def _numbered(names: ByDate) -> tuple[Array, Array]:
    """Returns the holidays' sorted dates, and for each a row with `holiday` and then `alone`.

    NONE finds a spare row.
    """
    proper = {day: sorted(x.name for x in names[day] if not x.is_in_lieu) for day in names}
    dates = sorted(day for day in proper if proper[day])
    numbers = np.full((len(dates) + 1, 1 + max([1, *map(len, proper.values())])), NONE)
    number_of: dict[tuple[str, ...], int] = {}
    for row, day in enumerate(dates):
        kinds = [tuple(proper[day]), *((name,) for name in proper[day])]
        numbers[row, : len(kinds)] = [number_of.setdefault(kind, len(number_of)) for kind in kinds]
    return np.array(dates, "M8[D]"), numbers


def _years(days: Array) -> Array:
    return np.asarray(days.astype("M8[Y]").astype(int) + 1970)


def _positions(dates: Array, wanted: Array, within: np.timedelta64 = 0 * DAY) -> Array:
    """Returns where each wanted date is among the sorted dates, or NONE."""
    if not len(dates):
        return np.full(len(wanted), NONE)
    found = np.minimum(np.searchsorted(dates, wanted - within), len(dates) - 1)
    return np.where(np.abs(dates[found] - wanted) <= within, found, NONE)


def _anniversaries(days: Array) -> Array:
    """Returns the same date a year earlier, or the same feast for one that moves with Easter."""
    months, years = days.astype("M8[M]"), np.clip(_years(days), 2, 9999)
    same_date = (months - np.timedelta64(12, "M")).astype("M8[D]") + (days - months.astype("M8[D]"))
    first = int(years[0]) - 1
    easters = np.array([easter(year) for year in range(first, years[-1] + 1)], "M8[D]")
    this_easter, last_easter = easters[years - first], easters[years - first - 1]
    is_feast = np.isin((days - this_easter) // DAY, _FEASTS)
    # A feast does not come again on its date, so an ordinary day before it stands in.
    was_feast = np.isin((same_date - last_easter) // DAY, _FEASTS)
    same_date = np.where(was_feast, same_date - 6 * DAY, same_date)
    return np.asarray(np.where(is_feast, last_easter + (days - this_easter), same_date))
