"""Means of some columns for each weekday and hour, with memories of several lengths."""

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.planning.forecast.credit import Credit
from ucbopt.planning.forecast.days import Days

# What is left of a row's weight after a week, from the longest memory to the shortest.
DECAYS = np.array([0.95, 0.8, 0.5, 0.05])
LONG, MEDIUM, SHORT, LATEST = range(4)
_LONGEST_PAUSE = 8  # weeks. A longer one forgets no more, since nothing newer is known.
_MOST_GROWTH = 3
_GOLDEN = (5**0.5 - 1) / 2
_UNUSUAL_DAY = 1e-3  # the weight of a holiday or of a day beside it


def ratio(above: Array, below: Array, otherwise: Array | float = 0.0) -> Array:
    """Returns above / below, or `otherwise` where that is not a division by a positive number."""
    is_positive = below > 0
    return np.where(is_positive, above / np.where(is_positive, below, 1), otherwise)


def evenly_spread(numbers: Array) -> Array:
    """Returns a share for each whole number. Multiples of the golden ratio need no seed."""
    return np.asarray(0.01 + 0.98 * (_GOLDEN * numbers % 1))


class Profiles:
    """A column that `is_additive` follows its recent level by a shift, and others by a factor."""

    def __init__(self, hours: int, is_additive: Array) -> None:
        self._is_additive = is_additive  # (columns,)
        shape = (len(DECAYS), 7, hours, len(is_additive))
        # The weights are those that are settled and those of the zeros on trial.
        self._sums, self._settled, self._on_trial, self._weights = np.zeros((4, *shape))
        self._now = 0.0

    def learn(self, days: Days, values: Array, credit: Credit) -> None:
        """Takes in (dates, columns) values that are later than all before."""
        now, shape = days.time[-1], self._sums.shape
        fading = DECAYS[:, None, None, None] ** min(now - self._now, _LONGEST_PAUSE) * credit.kept
        weights = DECAYS[:, None] ** (now - days.time) * np.where(days.is_ordinary, 1, _UNUSUAL_DAY)
        slots = days.weekday * shape[2] + days.hour
        by_slot = weights[:, None] * (np.arange(7 * shape[2])[:, None] == slots)

        def added(terms: Array) -> Array:
            return np.asarray(by_slot @ (credit.weights * terms)).reshape(shape)

        settled = self._settled + self._on_trial * credit.is_upheld
        on_trial = self._on_trial * ~(credit.is_upheld | credit.is_void)
        self._sums = fading * self._sums + added(values)
        self._settled = fading * settled + added(~credit.is_on_trial)
        self._on_trial = fading * on_trial + added(credit.is_on_trial)
        self._weights = self._settled + self._on_trial
        self._now = now

    def totals(self, memory: int) -> tuple[Array, Array]:
        """Returns the (7, hours, columns) sums of the values and of their weights."""
        return self._sums[memory], self._weights[memory]

    def means(self, memory: int) -> Array:
        """Returns (7, hours, columns) means. A weekday without a row takes those of all days."""
        sums, weights = self.totals(memory)
        overall = ratio(sums.sum(axis=(0, 1)), weights.sum(axis=(0, 1)))
        return ratio(sums, weights, ratio(sums.sum(axis=0), weights.sum(axis=0), overall))

    def at_levels(self, profile: Array) -> Array:
        """Returns (memories, 7, hours, columns): the profile at the level that each has seen."""
        seen = self._sums.sum(axis=(1, 2), keepdims=True)
        expected = (self._weights * profile).sum(axis=(1, 2), keepdims=True)
        shift = ratio(seen - expected, self._weights.sum(axis=(1, 2), keepdims=True))
        factor = np.minimum(ratio(seen, expected, 1), _MOST_GROWTH)
        return np.where(self._is_additive, profile + shift, profile * factor)
