"""Weighted scenarios: the forecast, plus each earlier date's errors at the forecast's size."""

import numpy as np
from scipy.special import logit

from ucbopt.base.arrays import Array
from ucbopt.engines.box import Box
from ucbopt.planning.forecast.centre import Outlook
from ucbopt.planning.forecast.days import NONE
from ucbopt.planning.forecast.profiles import evenly_spread, ratio

_POWER = 0.65  # of the forecast, with which errors grow: between a count's 0.5 and a share's 1
_FLOOR = 0.02  # of the size. It keeps errors finite where the forecast was nothing.
_MOST_GROWTH = 2  # of an error, from its own date to a busier one
# With fewer errors, a quantity gets logistic ones, whose scale is a share of the forecast.
_LEAST_ERRORS, _FIRST_SCALE = 3, 0.12
# An earlier date's weight: for each week of age, and against a date like the coming one.
_DECAY = 0.98
_OTHER_WEEKDAY = 0.5
_HOLIDAY_OR_NOT = 0.15
_BLIND = 0.02  # if its weekday, its hour or its season had not been seen
_BUSYNESS_WIDTH = 1.5
_SCALE_DECAY = 0.93  # a row, for the size of errors behind a sell-out
_LIKELIER = 0.3  # A zero comes again as a zero, unless a sale is so much likelier than it was.
_PATHS = 100


class ErrorPool:
    """The forecast's errors on the latest `count` dates. Those of one date stay together."""

    def __init__(self, count: int, box: Box) -> None:
        self._box, self._is_signed = box, box.lower < 0
        # Each is (quantities, count). A zero keeps the chance that a sale had on its date.
        self._errors, self._per_spread, self._chance_at_zero = np.zeros((3, len(box.lower), count))
        self._is_error, self._is_sale = np.zeros((2, len(box.lower), count), dtype=bool)
        self._time, self._weight, self._busyness, self._weekday = np.zeros((4, count))
        self._is_holiday = np.zeros(count, dtype=bool)
        self._added = 0

    def scenarios(self, outlook: Outlook, chance_of_a_sale: Array) -> tuple[Array, Array]:
        """Returns (dates, scenarios, quantities) values and their (dates, scenarios) chances."""
        places = np.arange(len(self._time))[None]
        return self._values(outlook, chance_of_a_sale, places), self._chances(outlook)

    def paths(self, outlook: Outlook, chance_of_a_sale: Array) -> tuple[Array, Array]:
        """Returns equally likely scenarios, whose k-th take the errors of successive rows."""
        rows = np.arange(max(self._added - len(self._time), 0), max(self._added, 1))
        rows %= len(self._time)
        below = self._chances(outlook)[0, rows].cumsum()
        starts = np.searchsorted(below / below[-1], (np.arange(_PATHS) + 0.5) / _PATHS)
        places = rows[(starts + np.arange(len(outlook.days))[:, None]) % len(rows)]
        return self._values(outlook, chance_of_a_sale, places), np.full(places.shape, 1 / _PATHS)

    def learn(self, outlook: Outlook, values: Array, is_error: Array, chance: Array) -> None:
        """Takes in the values that came, whether they count, and the chance that a sale had.

        All are (dates, quantities) arrays.
        """
        places = (self._added + np.arange(len(values))) % len(self._time)
        is_plain_zero = (values == 0) & ~outlook.is_event & ~self._is_signed
        self._errors[:, places] = (values - outlook.centre).T
        self._per_spread[:, places] = ratio(np.ones(1), self._spread(outlook, _FLOOR)).T
        self._chance_at_zero[:, places] = np.where(is_plain_zero, chance, -np.inf).T
        self._is_error[:, places], self._is_sale[:, places] = is_error.T, values.T > 0
        self._time[places] = outlook.days.time
        self._weekday[places] = outlook.days.weekday
        self._weight[places] = np.where(outlook.is_blind, _BLIND, 1)
        self._busyness[places] = self._busyness_of(outlook)
        self._is_holiday[places] = outlook.days.holiday != NONE
        self._added += len(values)

    def forget_last_zeros(self, chosen: Array) -> None:
        """Drops the errors since each chosen quantity's last sale."""
        latest_first = (self._added - 1 - np.arange(len(self._time))) % len(self._time)
        cells = np.ix_(chosen, latest_first)
        self._is_error[cells] &= np.logical_or.accumulate(self._is_sale[cells], axis=1)

    def mean_errors(self, outlook: Outlook) -> Array:
        """Returns the (dates, quantities) absolute errors that are to be expected."""
        # Errors from the first days would make sell-outs seem huge, and those would feed on it.
        # For the same reason the memory is short.
        rows_ago = (self._added - 1 - np.arange(len(self._time))) % len(self._time)
        chances = self._chances(outlook) * (self._weight == 1) * _SCALE_DECAY**rows_ago
        errors = np.abs(self._errors) * self._per_spread * self._is_error
        mean = ratio(chances @ errors.T, chances @ self._is_error.T)
        at_first = np.log(4) * _FIRST_SCALE * outlook.centre
        return np.where(self._has_few, at_first, self._spread(outlook, _FLOOR) * mean)

    @property
    def _has_few(self) -> Array:
        return np.asarray((self._is_error.sum(axis=1) < _LEAST_ERRORS) & ~self._is_signed)

    def _values(self, outlook: Outlook, chance_of_a_sale: Array, places: Array) -> Array:
        """Returns scenarios from the errors at the (dates or 1, scenarios) places in the pool."""
        # Each quantity's scenarios lie together in memory, since costs are summed by quantity.
        cells, centre = self._stand_ins()[:, places], outlook.centre.T[..., None]
        values = self._spread(outlook, floor=0).T[..., None] * self._per_spread.take(cells)
        np.minimum(values, _MOST_GROWTH, out=values)
        values *= self._errors.take(cells)
        values += centre
        values *= self._chance_at_zero.take(cells) < chance_of_a_sale.T[..., None] - _LIKELIER
        has_few = self._has_few
        values[has_few] = centre[has_few] * (1 + _FIRST_SCALE * logit(evenly_spread(places)))
        np.clip(values, self._box.lower[:, None, None], self._box.upper[:, None, None], out=values)
        return np.asarray(values.transpose(1, 2, 0))

    def _stand_ins(self) -> Array:
        """Returns (quantities, count) flat indices. A quantity's errors fill its gaps in turn."""
        is_error = self._is_error
        own = np.arange(is_error.size).reshape(is_error.shape)
        errors_first = np.argsort(~is_error, axis=1, kind="stable")
        turns = (~is_error).cumsum(axis=1) % np.maximum(is_error.sum(axis=1, keepdims=True), 1)
        return np.where(is_error, own, own[:, :1] + np.take_along_axis(errors_first, turns, axis=1))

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
