"""Regressors from the columns that are known ahead, whatever their units and their zeros."""

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.planning.forecast.credit import Credit
from ucbopt.planning.forecast.days import Days, Week, at
from ucbopt.planning.forecast.profiles import LONG, SHORT, Profiles, ratio
from ucbopt.planning.forecast.regression import LARGE, Regressor

_EVENT = 0.4  # of the range of a column, from its usual value


class KnownColumns:
    def __init__(self, days: Days, week: Week) -> None:
        series, _, quantities, self._columns = days.known.shape
        self._profiles = Profiles(series, week, np.ones(quantities * self._columns, dtype=bool))
        first = np.isnan(days.known).argmin(axis=1, keepdims=True)
        self._origin = np.take_along_axis(days.known, first, axis=1)
        # Sums over the rows of 1, z, z * z, y and z * y, where z counts from its first value.
        self._sums = np.zeros((5, *self._origin.shape))
        self._lowest, self._highest = np.zeros((2, *self._origin.shape))

    def regressors(self, days: Days, base: Array, effect: Array) -> list[Regressor]:
        """Returns two regressors for each column.

        One is the `effect` times how unusual the column is. The other is how far the base is from
        a straight line through the column, which suits a column that is itself a forecast.
        """
        if not self._columns:
            return []
        known = days.known - self._origin
        unusual = ratio(self._from_usual(days), self._highest - self._lowest)
        mean, mean_square, mean_value, mean_product = ratio(self._sums[1:], self._sums[0])
        variance = mean_square - mean**2
        variance = np.where(variance > tolerances.SUM_OF_MANY * mean_square, variance, 0)
        covariance = mean_product - mean * mean_value
        line = mean_value + ratio(covariance, variance) * (known - mean)
        shifts = np.nan_to_num(effect[..., None] * np.clip(unusual, -2, 2))
        gaps = np.nan_to_num((line - base[..., None]) * (variance > 0))
        both = np.concatenate([shifts, gaps], axis=3)
        return [Regressor(values, LARGE / 2) for values in both.transpose(3, 0, 1, 2)]

    def is_event(self, days: Days) -> Array:
        """Returns flags for where a column is far from its usual value."""
        if not self._columns:
            return np.zeros(days.known.shape[:3], dtype=bool)
        is_far = np.abs(self._from_usual(days)) > _EVENT * (self._highest - self._lowest)
        return np.asarray(is_far.any(axis=3))

    def _from_usual(self, days: Days) -> Array:
        profiles = self._profiles
        usual = at(profiles.at_levels(profiles.means(LONG))[SHORT], days.slot)
        return np.asarray(days.known - self._origin - usual.reshape(days.known.shape))

    def learn(self, days: Days, values: Array, weights: Array) -> None:
        """Takes in the dates' columns, and the values that came with them."""
        if not self._columns:
            return
        is_given = ~np.isnan(days.known)
        known = np.where(is_given, days.known - self._origin, 0)
        columns = known.reshape(*known.shape[:2], -1)
        self._profiles.learn(days, columns, Credit.full(columns))
        self._lowest = np.minimum(self._lowest, known.min(axis=1, keepdims=True))
        self._highest = np.maximum(self._highest, known.max(axis=1, keepdims=True))
        z, y = np.broadcast_arrays(known, values[..., None])
        terms = np.stack([np.ones_like(z), z, z * z, y, z * y])
        self._sums += (is_given * weights[..., None] * terms).sum(axis=2, keepdims=True)
