"""Means of some columns for each weekday and hour, with memories of several lengths."""

from typing import Any

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.planning.forecast.days import Days

# What is left of a row's weight after a week, from the longest memory to the shortest.
_DECAYS = np.array([0.95, 0.8, 0.5, 0.05])
LONG, MEDIUM, SHORT, LATEST = range(4)
_LONGEST_PAUSE = 8  # weeks. A longer one forgets no more, since nothing newer is known.
_MOST_GROWTH = 3
_UNUSUAL_DAY = 1e-3  # the weight of a holiday or of a day beside it


def ratio(above: Array, below: Array, otherwise: Array | float = 0.0) -> Array:
    """Returns above / below, or `otherwise` where that is not a division by a positive number."""
    is_positive = below > 0
    return np.where(is_positive, above / np.where(is_positive, below, 1), otherwise)


class Profiles:
    """A column that `is_additive` follows its recent level by a shift, and others by a factor."""

    def __init__(self, hours: int, is_additive: Array) -> None:
        self._is_additive = is_additive  # (columns,)
        self._sums = np.zeros((len(_DECAYS), 7, hours, len(is_additive)))
        self._weights = np.zeros((len(_DECAYS), 7, hours, 1))
        self._now = 0.0

    def learn(self, days: Days, values: Array) -> None:
        """Takes in (dates, columns) values that are later than all before."""
        now = days.time[-1]
        fading = _DECAYS[:, None, None, None] ** min(now - self._now, _LONGEST_PAUSE)
        self._sums *= fading
        self._weights *= fading
        weights = _DECAYS[:, None] ** (now - days.time)
        weights = (weights * np.where(days.is_ordinary, 1, _UNUSUAL_DAY))[..., None]
        slots: Any = (slice(None), days.weekday, days.hour)
        np.add.at(self._sums, slots, weights * values)
        np.add.at(self._weights, slots, weights)
        self._now = now

    def has_seen(self, weekday: Array | int, hour: Array) -> Array:
        return np.asarray(self._weights[LONG, weekday, hour, 0] > 0)

    def means(self, memory: int) -> Array:
        """Returns (7, hours, columns) means. A weekday without a row takes those of all days."""
        sums, weights = self._sums[memory], self._weights[memory]
        overall = ratio(sums.sum(axis=(0, 1)), weights.sum(axis=(0, 1)))
        return ratio(sums, weights, ratio(sums.sum(axis=0), weights.sum(axis=0), overall))

    def at_levels(self, profile: Array) -> Array:
        """Returns (memories, 7, hours, columns): the profile at the level that each has seen."""
        seen = self._sums.sum(axis=(1, 2), keepdims=True)
        expected = (self._weights * profile).sum(axis=(1, 2), keepdims=True)
        shift = ratio(seen - expected, self._weights.sum(axis=(1, 2), keepdims=True))
        factor = np.minimum(ratio(seen, expected, 1), _MOST_GROWTH)
        return np.where(self._is_additive, profile + shift, profile * factor)
