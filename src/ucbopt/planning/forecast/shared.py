"""What the quantities have in common: an index of the whole shop, with its week and its year.

A slow seller's own sales are too thin to show a season. Its share of the index is steady.
"""

from dataclasses import replace

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.planning.forecast.credit import Credit
from ucbopt.planning.forecast.days import Days
from ucbopt.planning.forecast.profiles import DECAYS, LONG, MEDIUM, Profiles, ratio

_LEAST_NOISE = 0.3  # so that no one quantity makes the index
_RECENT = MEDIUM  # the memory for the level of the index
_LEAST_ROWS = 4  # behind the share of a quantity that counts in the index
_FAR, _ROUNDS = 4, 5  # mean errors from the index, where a vote fades; and how often that is tried
_MOST_CHANGE = 4  # that a year ago can foretell


class Shared:
    def __init__(self, days: Days, hours: int, year: float, is_signed: Array) -> None:
        """`year` is in the unit of the days' time."""
        self._time, self._year, self._is_signed = days.time, year, is_signed
        self._shares = Profiles(1, np.zeros_like(is_signed))
        self._index = Profiles(hours, np.zeros(1, dtype=bool))
        # For each ordinary date: the index, and what its weekday and hour would make of 1.
        self._history = np.zeros((2, len(days)))
        self._now = 0.0

    def levels(self, days: Days) -> Array:
        """Returns (memories, dates, quantities) values of an average day at that time of year."""
        index = self._index.at_levels(self._index.means(LONG))[_RECENT].mean() * self._season(days)
        shares = np.array([self._shares.means(memory)[0, 0] for memory in range(len(DECAYS))])
        return np.asarray(shares[:, None] * index)

    def week(self, days: Days) -> Array:
        """Returns (dates, 1) factors for the weekday and the hour."""
        week = self._index.means(LONG)
        return ratio(week[days.weekday, days.hour], week.mean())

    def _season(self, days: Days) -> Array:
        """Returns (dates, 1) factors by which the index rose from now to then in earlier years."""
        sums = np.pad(self._history.cumsum(axis=1), ((0, 0), (1, 0)))
        then, now = np.zeros((2, len(days)))
        for lag in self._year * np.arange(1, self._now // self._year + 1):
            first, end = np.searchsorted(self._time, days.time - lag + [[-0.5], [0.5]])
            seen, usual = sums[:, end] - sums[:, first]
            before = np.searchsorted(self._time, self._now - lag + self._half_a_step)
            fading = DECAYS[_RECENT] ** (self._now - lag - self._time[:before])
            level = ratio(*self._history[:, :before] @ fading)
            then += ratio(seen, usual) * (level > 0)
            now += level * (usual > 0)
        return np.minimum(ratio(then, now, 1), _MOST_CHANGE)[:, None]

    @property
    def _half_a_step(self) -> float:
        return float(self._time[1] - self._time[0]) / 2

    def learn(self, days: Days, values: Array, credit: Credit, noise: Array) -> None:
        """Takes in (dates, quantities) values. A noisy quantity counts for less in the index."""
        shares = self._shares.means(LONG)[0, 0] * ~self._is_signed
        is_settled = self._shares.totals(LONG)[1][0, 0] >= _LEAST_ROWS
        index = _index_of(ratio(values, shares), credit.weights * is_settled * (shares > 0), noise)
        self._index.learn(days, index, Credit.full(len(days), 1))
        self._history[:, days.position] = np.hstack([index, self.week(days)]).T * days.is_ordinary

        any_day = replace(days, weekday=0 * days.weekday, hour=0 * days.hour)
        exposed = replace(credit, weights=credit.weights * index)
        self._shares.learn(any_day, ratio(values, index), exposed)
        self._now = float(days.time[-1])


def _index_of(ratios: Array, weights: Array, noise: Array) -> Array:
    """Returns (dates, 1) means of the ratios, without the quantities that went their own way."""
    noise = np.maximum(noise, _LEAST_NOISE)
    votes = full = weights / noise**2
    for _ in range(_ROUNDS):
        total = votes.sum(axis=1, keepdims=True)
        index = ratio((votes * ratios).sum(axis=1, keepdims=True), total, 1)
        votes = full / (1 + ((ratios - index) / (_FAR * noise * np.maximum(index, 1))) ** 4)
    return index
