"""On which dates a series has rows."""

from dataclasses import dataclass

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.history.forecast.days import DAY

_WEEK = 7 * DAY
_RECENT = 4 * _WEEK  # A weekday or an hour without a row for so long counts as closed.


@dataclass(frozen=True)
class Rhythm:
    step: np.timedelta64  # between two rows: about, if they are months apart
    months: int = 0  # in a step, if it is counted in months

    def after(self, date: np.datetime64) -> np.datetime64:
        return np.datetime64(self._from(date, np.array([1]))[0])

    def expected(self, earlier: Array, start: np.datetime64, end: np.datetime64) -> Array:
        """Returns the dates from `start` up to `end` on which rows like the `earlier` are due."""
        last = earlier[-1]
        first_step = 1 if self.months else max((start - last) // self.step, 1)
        dates = self._from(last, np.arange(first_step, (end - last) // self.step + 3))
        dates = dates[(dates >= start) & (dates < end)]
        if self.step > DAY or _WEEK % self.step:
            return np.asarray(dates)
        recent = earlier[np.searchsorted(earlier, last - _RECENT, side="right") :]
        is_open = np.zeros(_WEEK // self.step, dtype=bool)
        is_open[(recent - last) % _WEEK // self.step] = True
        return np.asarray(dates[is_open[(dates - last) % _WEEK // self.step]])

    def _from(self, date: np.datetime64, steps: Array) -> Array:
        if not self.months:
            return np.asarray(date + steps * self.step)
        month = date.astype("M8[M]")
        months = month + steps * self.months
        ends = (months + 1).astype(date.dtype) - DAY
        if (date + DAY).astype("M8[M]") > month:
            return np.asarray(ends)
        return np.asarray(np.minimum(months + (date - month), ends))


def rhythm_of(dates: Array) -> Rhythm:
    steps = np.sort(np.diff(dates))
    step = steps[(len(steps) - 1) // 2] if len(steps) else DAY
    if step >= 28 * DAY:
        months = round(step / DAY / 30.44)
        return Rhythm(months * 31 * DAY, months)
    return Rhythm(step)
