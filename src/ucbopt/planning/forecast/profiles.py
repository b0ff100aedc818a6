"""Means of some columns for each weekday and hour, with memories of several lengths."""

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.planning.forecast.credit import Credit
from ucbopt.planning.forecast.days import Days, Week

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


def faded(decay: Array | float, time: Array) -> Array:
    """Returns decay ** time. NumPy's power may round a lone number unlike one of many."""
    return np.asarray(np.exp(np.log(decay) * time))


def summed(values: Array) -> Array:
    """Returns the sums over the dates or the slots, and keeps their axis."""
    return np.asarray(np.add.reduce(values, axis=-2, keepdims=True))


def averaged(values: Array) -> Array:
    return np.asarray(summed(values) / values.shape[-2])


def evenly_spread(numbers: Array) -> Array:
    """Returns a share for each whole number. Multiples of the golden ratio need no seed."""
    return np.asarray(0.01 + 0.98 * (_GOLDEN * numbers % 1))


class Profiles:
    """A column that `is_additive` follows its recent level by a shift, and others by a factor."""

    def __init__(self, series: int, week: Week, is_additive: Array) -> None:
        self._is_additive = is_additive  # (columns,)
        self._week = (series, *week, len(is_additive))
        shape = (len(DECAYS), series, week.weekdays * week.hours, len(is_additive))
        # The weights are those that are settled and those of the zeros on trial.
        self._sums, self._settled, self._on_trial, self._weights = np.zeros((4, *shape))
        self._now = np.zeros((series, 1, 1))

    def learn(self, days: Days, values: Array, credit: Credit) -> None:
        """Takes in (series, dates, columns) values that are later than all before."""
        now, decays = np.maximum(days.end, self._now), DECAYS[:, None, None, None]
        fading = faded(decays, np.minimum(now - self._now, _LONGEST_PAUSE)) * credit.kept
        weights = faded(decays, now - days.time)
        weights *= np.where(days.is_ordinary, days.is_present, _UNUSUAL_DAY)
        slots = self._sums.shape[2]
        is_in_slot = np.arange(slots)[:, None] == days.slot.swapaxes(1, 2) % slots
        by_slot = np.multiply(weights.swapaxes(2, 3), is_in_slot, order="C")

        def added(terms: Array) -> Array:
            return np.asarray(by_slot @ np.multiply(credit.weights, terms, order="C"))

        settled = self._settled + self._on_trial * credit.is_upheld
        on_trial = self._on_trial * ~(credit.is_upheld | credit.is_void)
        self._sums = fading * self._sums + added(values)
        self._settled = fading * settled + added(~credit.is_on_trial)
        self._on_trial = fading * on_trial + added(credit.is_on_trial)
        self._weights = self._settled + self._on_trial
        self._now = now

    def totals(self, memory: int) -> tuple[Array, Array]:
        """Returns the (series, slots, columns) sums of the values and of their weights."""
        return self._sums[memory], self._weights[memory]

    def by_hour(self, profile: Array) -> Array:
        """Returns the (series, hours, columns) sums of a profile over the weekdays."""
        return np.asarray(profile.reshape(self._week).sum(axis=1))

    def means(self, memory: int) -> Array:
        """Returns (series, slots, columns) means. A weekday without a row takes all days'."""
        sums, weights = self.totals(memory)
        if weights.all():
            return np.asarray(sums / weights)
        overall = ratio(summed(sums), summed(weights))
        hourly = ratio(self.by_hour(sums), self.by_hour(weights), overall)
        return ratio(sums, weights, np.tile(hourly, (self._week[1], 1)))

    def at_levels(self, profile: Array) -> Array:
        """Returns (memories, series, slots, columns): the profile at the level that each saw."""
        seen, expected = summed(self._sums), summed(self._weights * profile)
        scaled = profile * np.minimum(ratio(seen, expected, 1), _MOST_GROWTH)
        if not self._is_additive.any():
            return np.asarray(scaled)
        shift = ratio(seen - expected, summed(self._weights))
        return np.where(self._is_additive, profile + shift, scaled)
