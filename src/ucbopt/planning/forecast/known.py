"""Regressors from the columns that are known ahead, whatever their units and their zeros."""

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.planning.forecast.days import Days
from ucbopt.planning.forecast.profiles import LONG, SHORT, Profiles, ratio
from ucbopt.planning.forecast.regression import LARGE, Regressor


class KnownColumns:
    def __init__(self, days: Days, hours: int) -> None:
        self._shape = days.known.shape[1:]  # (quantities, columns)
        is_additive = np.ones(self._shape, dtype=bool).ravel()
        self._profiles = Profiles(hours, is_additive)
        # Sums over the rows of 1, z, z * z, y and z * y, where z counts from its first value.
        self._sums = np.zeros((5, *self._shape))
        first = np.isnan(days.known).argmin(axis=0)
        self._origin = np.take_along_axis(days.known, first[None], axis=0)[0]
        self._lowest, self._highest = np.zeros((2, *self._shape))

    def regressors(self, days: Days, base: Array, effect: Array) -> list[Regressor]:
        """Returns two regressors for each column. The arguments are (dates, quantities).

        One is the `effect` times how unusual the column is. The other is how far the base is from
        a straight line through the column, which suits a column that is itself a forecast.
        """
        if not self._shape[1]:
            return []
        profiles, known = self._profiles, days.known - self._origin
        usual = profiles.at_levels(profiles.means(LONG))[SHORT, days.weekday, days.hour]
        unusual = ratio(known - usual.reshape(known.shape), self._highest - self._lowest)
        mean, mean_square, mean_value, mean_product = ratio(self._sums[1:], self._sums[0])
        variance = mean_square - mean**2
        variance = np.where(variance > tolerances.SUM_OF_MANY * mean_square, variance, 0)
        covariance = mean_product - mean * mean_value
        line = mean_value + ratio(covariance, variance) * (known - mean)
        shifts = np.nan_to_num(effect[..., None] * np.clip(unusual, -2, 2))
        gaps = np.nan_to_num((line - base[..., None]) * (variance > 0))
        both = np.concatenate([shifts, gaps], axis=2)
        return [Regressor(values, LARGE / 2) for values in both.transpose(2, 0, 1)]

    def learn(self, days: Days, values: Array) -> None:
        """Takes in the dates' columns, and the (dates, quantities) values that came with them."""
        if not self._shape[1]:
            return
        is_given = ~np.isnan(days.known)
        known = np.where(is_given, days.known - self._origin, 0)
        self._profiles.learn(days, known.reshape(len(days), -1))
        self._lowest = np.minimum(self._lowest, known.min(axis=0))
        self._highest = np.maximum(self._highest, known.max(axis=0))
        z, y = np.broadcast_arrays(known, values[..., None])
        self._sums += (is_given * np.stack([np.ones_like(z), z, z * z, y, z * y])).sum(axis=1)
