"""What the quantities have in common: an index of the whole shop, with its week and its year.

A slow seller's own sales are too thin to show a season. Its share of the index is steady. Each
series is a shop of its own, and shares nothing with another.
"""

from dataclasses import replace

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.planning.forecast.credit import Credit
from ucbopt.planning.forecast.days import Days, Week, at
from ucbopt.planning.forecast.profiles import DECAYS, LONG, MEDIUM, Profiles, averaged, ratio

_LEAST_NOISE = 0.3  # so that no one quantity makes the index
_RECENT = MEDIUM  # the memory for the level of the index
_LEAST_ROWS = 4  # behind the share of a quantity that counts in the index
_FAR, _ROUNDS = 4, 5  # mean errors from the index, where a vote fades; and how often that is tried
_HALF_A_WEEK = np.array([[-0.5], [0.5]])
_MOST_CHANGE = 4  # that a year ago can foretell


class Shared:
    def __init__(self, days: Days, week: Week, year: float, is_signed: Array) -> None:
        """`year` is in the unit of the days' time."""
        series, self._year, self._is_signed = len(days.time), year, is_signed
        self._times = [
            time[:count, 0] for time, count in zip(days.time, days.count.flat, strict=True)
        ]
        self._shares = Profiles(series, Week(1, 1), np.zeros_like(is_signed))
        self._index = Profiles(series, week, np.zeros(1, dtype=bool))
        # For each ordinary date: the index, and what its weekday and hour would make of 1.
        self._history = np.zeros((series, days.time.shape[1], 2))
        self._now = np.zeros((series, 1, 1))

    def levels(self, days: Days) -> Array:
        """Returns for each memory the values of an average day at that time of year."""
        index = averaged(self._index.at_levels(self._index.means(LONG))[_RECENT])
        season = np.ones(days.time.shape)
        for series in np.flatnonzero((self._now >= self._year) & (days.count > 0)).tolist():
            season[series, :, 0] = self._season(series, days.time[series, :, 0])
        shares = np.array([self._shares.means(memory) for memory in range(len(DECAYS))])
        return np.asarray(shares * (index * season))

    def week(self, days: Days) -> Array:
        """Returns (series, dates, 1) factors for the weekday and the hour."""
        week = self._index.means(LONG)
        return ratio(at(week, days.slot), averaged(week))

    def _season(self, series: int, coming: Array) -> Array:
        """Returns factors by which the index rose from now to the coming times in earlier years."""
        times, history, latest = (
            self._times[series],
            self._history[series],
            self._now[series].item(),
        )
        sums = np.zeros((len(history) + 1, 2))
        history.cumsum(axis=0, out=sums[1:])
        then, now = np.zeros((2, len(coming)))
        for lag in self._year * np.arange(1, latest // self._year + 1):
            first, end = times.searchsorted(coming - lag + _HALF_A_WEEK)
            seen, usual = (sums[end] - sums[first]).T
            before = times.searchsorted(latest - lag + (times[1] - times[0]) / 2)
            index, expected = DECAYS[_RECENT] ** (latest - lag - times[:before]) @ history[:before]
            if index > 0 and expected > 0:
                then += ratio(seen, usual)
                now += index / expected * (usual > 0)
        return np.asarray(np.minimum(ratio(then, now, 1), _MOST_CHANGE))

    def learn(self, days: Days, values: Array, credit: Credit, noise: Array) -> None:
        """A noisy quantity counts for less in the index."""
        shares = self._shares.means(LONG) * ~self._is_signed
        is_settled = self._shares.totals(LONG)[1] >= _LEAST_ROWS
        index = _index_of(ratio(values, shares), credit.weights * is_settled * (shares > 0), noise)
        self._index.learn(days, index, Credit.full(index))
        both = np.concatenate([index, self.week(days)], axis=2) * days.is_ordinary
        self._history[np.arange(len(both))[:, None], days.position[..., 0]] = both
        exposed = replace(credit, weights=credit.weights * index)
        self._shares.learn(days, ratio(values, index), exposed)
        self._now = np.maximum(days.end, self._now)


def _index_of(ratios: Array, weights: Array, noise: Array) -> Array:
    """Returns each date's mean of the ratios, without the quantities that went their own way."""
    noise = np.maximum(noise, _LEAST_NOISE)
    votes = full = weights / noise**2
    for _ in range(_ROUNDS):
        total = votes.sum(axis=2, keepdims=True)
        index = ratio((votes * ratios).sum(axis=2, keepdims=True), total, 1)
        distance = (ratios - index) / (_FAR * noise * np.maximum(index, 1))
        votes = full / (1 + np.square(distance**2))
    return index
