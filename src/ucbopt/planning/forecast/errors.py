"""Weighted scenarios: the forecast, plus each earlier date's errors at the forecast's size."""

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.engines.box import Box
from ucbopt.planning.forecast.centre import Outlook
from ucbopt.planning.forecast.days import NONE
from ucbopt.planning.forecast.profiles import ratio

_POWER = 0.65  # of the forecast, with which errors grow: between a count's 0.5 and a share's 1
_FLOOR = 0.02  # of the size. It keeps errors finite where the forecast was nothing.
# An earlier date's weight: for each week of age, and against a date like the coming one.
_DECAY = 0.98
_OTHER_WEEKDAY = 0.5
_HOLIDAY_OR_NOT = 0.15
_BLIND = 0.02  # if its weekday, its hour or its season had not been seen
_BUSYNESS_WIDTH = 1.5
_PATHS = 100
_SCALE_DECAY = 0.93  # a row, for the size of errors behind a sell-out


class ErrorPool:
    """The forecast's errors on the latest `count` dates. Those of one date stay together."""

    def __init__(self, count: int, box: Box) -> None:
        self._box, self._is_signed = box, box.lower < 0
        self._errors = np.zeros((len(box.lower), count))  # over their spreads
        self._time, self._weight, self._busyness, self._weekday = np.zeros((4, count))
        self._is_holiday = np.zeros(count, dtype=bool)
        self._added = 0

    def scenarios(self, outlook: Outlook) -> tuple[Array, Array]:
        """Returns (dates, scenarios, quantities) values and their (dates, scenarios) chances."""
        spread = self._spread(outlook, floor=0)
        # Each quantity's scenarios lie together in memory, since costs are summed by quantity.
        values = outlook.centre.T[..., None] + spread.T[..., None] * self._errors[:, None]
        np.clip(values, self._box.lower[:, None, None], self._box.upper[:, None, None], out=values)
        return values.transpose(1, 2, 0), self._chances(outlook)

    def paths(self, outlook: Outlook) -> tuple[Array, Array]:
        """Returns equally likely scenarios, whose k-th take the errors of successive rows."""
        rows = np.arange(max(self._added - len(self._time), 0), max(self._added, 1))
        rows %= len(self._time)
        below = self._chances(outlook)[0, rows].cumsum()
        starts = np.searchsorted(below / below[-1], (np.arange(_PATHS) + 0.5) / _PATHS)
        places = rows[(starts + np.arange(len(outlook.days))[:, None]) % len(rows)]
        spread = self._spread(outlook, floor=0)
        values = outlook.centre.T[..., None] + spread.T[..., None] * self._errors[:, places]
        np.clip(values, self._box.lower[:, None, None], self._box.upper[:, None, None], out=values)
        return values.transpose(1, 2, 0), np.full(places.shape, 1 / _PATHS)

    def learn(self, outlook: Outlook, values: Array) -> None:
        """Takes in the (dates, quantities) values that came on the outlook's dates."""
        places = (self._added + np.arange(len(values))) % len(self._time)
        spread = self._spread(outlook, _FLOOR)
        self._errors[:, places] = ratio(values - outlook.centre, spread).T
        self._time[places] = outlook.days.time
        self._weekday[places] = outlook.days.weekday
        self._weight[places] = np.where(outlook.is_blind, _BLIND, 1)
        self._busyness[places] = self._busyness_of(outlook)
        self._is_holiday[places] = outlook.days.holiday != NONE
        self._added += len(values)

    def mean_errors(self, outlook: Outlook) -> Array:
        """Returns the (dates, quantities) absolute errors that are to be expected."""
        # Errors from the first days would make sell-outs seem huge, and those would feed on it.
        # For the same reason the memory is short.
        rows_ago = (self._added - 1 - np.arange(len(self._time))) % len(self._time)
        chances = self._chances(outlook) * (self._weight == 1) * _SCALE_DECAY**rows_ago
        mean = ratio(chances @ np.abs(self._errors).T, chances.sum(axis=1, keepdims=True))
        return np.asarray(self._spread(outlook, _FLOOR) * mean)

    def _spread(self, outlook: Outlook, floor: float) -> Array:
        """Returns (dates, quantities) sizes of errors, which grow more slowly than the forecast."""
        relative = ratio(np.maximum(outlook.centre, 0), outlook.size) + floor
        return np.where(self._is_signed, 1, outlook.size * relative**_POWER)

    def _busyness_of(self, outlook: Outlook) -> Array:
        """Returns (dates,) logarithms of how busy a date is expected to be against a usual one."""
        relative = np.where(self._is_signed, 1, ratio(outlook.centre, outlook.size))
        return np.asarray(np.log(relative.mean(axis=1) + _FLOOR))

    def _chances(self, outlook: Outlook) -> Array:
        """Returns (dates, scenarios) chances, which favour recent dates and similar ones."""
        if not self._added:
            return np.full((len(outlook.days), len(self._time)), 1 / len(self._time))
        weights = self._weight * _DECAY ** (self._time.max() - self._time)
        is_alike = (outlook.days.holiday != NONE)[:, None] == self._is_holiday
        distance = (self._busyness_of(outlook)[:, None] - self._busyness) / _BUSYNESS_WIDTH
        weights = weights * np.where(is_alike, 1, _HOLIDAY_OR_NOT) / (1 + distance**2) ** 2
        weights = weights * np.where(
            outlook.days.weekday[:, None] == self._weekday, 1, _OTHER_WEEKDAY
        )
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))
