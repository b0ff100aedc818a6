"""Weighted scenarios: the forecast, plus each earlier date's errors at the forecast's size."""

import numpy as np
from scipy.special import logit

from ucbopt.base.arrays import Array
from ucbopt.engines.box import Box
from ucbopt.planning.forecast.centre import Outlook
from ucbopt.planning.forecast.days import Days, at
from ucbopt.planning.forecast.profiles import evenly_spread, faded, ratio

_POWER = 0.65  # of the forecast, with which errors grow: between a count's 0.5 and a share's 1
_FLOOR = 0.02  # of the size. It keeps errors finite where the forecast was nothing.
_MOST_GROWTH = 2  # of an error, from its own date to a busier one
# With fewer errors, a quantity gets logistic ones, whose scale is a share of the forecast.
_LEAST_ERRORS, _FIRST_SCALE = 3, 0.12
# An earlier date's weight: for each week of age, and against a date like the coming one.
_DECAY = 0.98
_OTHER_WEEKDAY = 0.5
_HOLIDAY_OR_NOT = 0.15
# The same for each two kinds of date: the seven weekdays, and then those as holidays.
_LIKENESS = np.kron(np.where(np.eye(2), 1, _HOLIDAY_OR_NOT), np.where(np.eye(7), 1, _OTHER_WEEKDAY))
_BLIND = 0.02  # if its weekday, its hour or its season had not been seen
_BUSYNESS_WIDTH = 1.5
_SCALE_DECAY = 0.93  # a row, for the size of errors behind a sell-out
_LIKELIER = 0.3  # A zero comes again as a zero, unless a sale is so much likelier than it was.
_PATHS = 100


class ErrorPool:
    """The forecast's errors on the latest `count` dates. Those of one date stay together."""

    def __init__(self, series: int, count: int, box: Box) -> None:
        self._box, self._is_signed, self._count = box, box.lower < 0, count
        shape = (series, len(box.lower), count)
        # A zero keeps the chance that a sale had on its date.
        self._errors, self._per_spread, self._chance_at_zero = np.zeros((3, *shape))
        self._is_error, self._is_sale = np.zeros((2, *shape), dtype=bool)
        self._time, self._busyness, self._is_sighted = np.zeros((3, series, 1, count))
        self._weights = np.zeros((series, len(_LIKENESS), count))  # for each kind of coming date
        self._added = np.zeros((series, 1, 1), dtype=int)

    def scenarios(self, outlook: Outlook, chance_of_a_sale: Array) -> tuple[Array, Array]:
        """Returns (series, dates, scenarios, quantities) values, and their chances."""
        places = np.broadcast_to(np.arange(self._count), self._time.shape)
        values = self._values(outlook, chance_of_a_sale, self._stand_ins()[:, :, None], places)
        return values, self._chances(outlook)

    def paths(self, outlook: Outlook, chance_of_a_sale: Array) -> tuple[Array, Array]:
        """Returns equally likely scenarios, whose k-th take the errors of successive rows."""
        places = np.empty((*outlook.centre.shape[:2], _PATHS), dtype=int)
        chances, cells, stand_ins = self._chances(outlook)[:, 0], [], self._stand_ins()
        for series, added in enumerate(self._added.flat):
            rows = np.arange(max(added - self._count, 0), added) % self._count
            below = chances[series, rows].cumsum()
            starts = np.searchsorted(below / below[-1], (np.arange(_PATHS) + 0.5) / _PATHS)
            places[series] = rows[(starts + np.arange(places.shape[1])[:, None]) % len(rows)]
            cells.append(stand_ins[series].take(places[series], axis=1))
        values = self._values(outlook, chance_of_a_sale, np.array(cells), places)
        return values, np.full(places.shape, 1 / _PATHS)

    def learn(self, outlook: Outlook, values: Array, is_error: Array, chance: Array) -> None:
        """Takes in the values that came, whether they count, and the chance that a sale had."""
        days = outlook.days
        series, rows, _ = days.is_present.nonzero()
        places = (self._added[series, 0, 0] + rows) % self._count
        is_plain_zero = (values == 0) & ~outlook.is_event & ~self._is_signed
        for kept, new in (
            (self._errors, values - outlook.centre),
            (self._per_spread, ratio(np.ones(1), self._spread(outlook, _FLOOR))),
            (self._chance_at_zero, np.where(is_plain_zero, chance, -np.inf)),
            (self._is_error, is_error),
            (self._is_sale, values > 0),
            (self._time, days.time),
            (self._busyness, self._busyness_of(outlook)),
            (self._is_sighted, ~outlook.is_blind),
            (self._weights, _LIKENESS[_kind(days)[..., 0]] * np.where(outlook.is_blind, _BLIND, 1)),
        ):
            kept[series, :, places] = new[series, rows]
        self._added += days.count

    def forget_last_zeros(self, chosen: Array) -> None:
        """Drops the errors since each chosen quantity's last sale."""
        series, _, quantities = chosen.nonzero()
        if len(series):
            cells = series[:, None], quantities[:, None], self._latest_first()[series, 0]
            self._is_error[cells] &= np.logical_or.accumulate(self._is_sale[cells], axis=1)

    def _latest_first(self) -> Array:
        """Returns the (series, 1, count) places, or as well how many rows ago each was filled."""
        return np.asarray((self._added - 1 - np.arange(self._count)) % self._count)

    def mean_errors(self, outlook: Outlook) -> Array:
        """Returns the absolute errors that are to be expected."""
        # Errors from the first days would make sell-outs seem huge, and those would feed on it.
        # For the same reason the memory is short.
        chances = self._chances(outlook)
        chances *= self._is_sighted * faded(_SCALE_DECAY, self._latest_first())
        errors = np.abs(self._errors) * self._per_spread * self._is_error
        mean = ratio(chances @ errors.mT, chances @ self._is_error.astype(float).mT)
        at_first = np.log(4) * _FIRST_SCALE * outlook.centre
        return np.where(self._has_few[:, None], at_first, self._spread(outlook, _FLOOR) * mean)

    @property
    def _has_few(self) -> Array:
        return np.asarray((self._is_error.sum(axis=2) < _LEAST_ERRORS) & ~self._is_signed)

    def _values(
        self, outlook: Outlook, chance_of_a_sale: Array, cells: Array, places: Array
    ) -> Array:
        """Returns scenarios from the errors at the (series, dates or 1, scenarios) places.

        `cells` are their flat indices, with a second axis for the quantities.
        """
        # Each quantity's scenarios lie together in memory, since costs are summed by quantity.
        centre, spread = outlook.centre.mT[..., None], self._spread(outlook, floor=0).mT[..., None]
        values = np.multiply(spread, self._per_spread.take(cells), order="C")
        np.minimum(values, _MOST_GROWTH, out=values)
        values *= self._errors.take(cells)
        values += centre
        least = chance_of_a_sale.mT[..., None] - _LIKELIER
        unsure = np.nonzero(np.isfinite(least).any(axis=(2, 3)))
        values[unsure] *= self._chance_at_zero.take(cells[unsure]) < least[unsure]
        few = self._has_few.nonzero()
        values[few] = centre[few] * (1 + _FIRST_SCALE * logit(evenly_spread(places[few[0]])))
        np.clip(values, self._box.lower[:, None, None], self._box.upper[:, None, None], out=values)
        return np.asarray(values.transpose(0, 2, 3, 1))

    def _stand_ins(self) -> Array:
        """Returns flat indices in the errors' shape. A quantity's errors fill its gaps in turn."""
        is_error = self._is_error.reshape(-1, self._count)
        cells, errors, gaps = np.arange(is_error.size), *map(np.flatnonzero, (is_error, ~is_error))
        counts, owners = is_error.sum(axis=1), gaps // self._count
        errors_before = counts.cumsum() - counts
        gaps_before = np.arange(0, is_error.size, self._count) - errors_before
        turns = (np.arange(1, len(gaps) + 1) - gaps_before[owners]) % np.maximum(counts, 1)[owners]
        filling = np.append(errors, 0)[errors_before[owners] + turns]
        cells[gaps] = np.where(counts[owners] > 0, filling, owners * self._count)
        return cells.reshape(self._is_error.shape)

    def _spread(self, outlook: Outlook, floor: float) -> Array:
        """Returns sizes of errors, which grow more slowly than the forecast."""
        relative = ratio(np.maximum(outlook.centre, 0), outlook.size) + floor
        return np.where(self._is_signed, 1, outlook.size * relative**_POWER)

    def _busyness_of(self, outlook: Outlook) -> Array:
        """Returns logarithms of how busy a date is expected to be against a usual one."""
        relative = np.where(self._is_signed, 1, ratio(outlook.centre, outlook.size))
        return np.asarray(np.log(relative.mean(axis=2, keepdims=True) + _FLOOR))

    def _chances(self, outlook: Outlook) -> Array:
        """Returns (series, dates, scenarios) chances, which favour recent and similar dates."""
        weights = at(self._weights, _kind(outlook.days))
        weights *= faded(_DECAY, self._time.max(axis=2, keepdims=True) - self._time)
        distance = self._busyness_of(outlook) - self._busyness
        distance *= distance
        distance += _BUSYNESS_WIDTH**2
        distance *= distance
        weights /= distance
        weights *= ratio(np.ones(1), weights.sum(axis=2, keepdims=True))
        return weights


def _kind(days: Days) -> Array:
    return np.asarray(days.weekday + 7 * days.is_holiday)
