"""Gaffke's bound: a quantile of S = D_0 * u + sum of D_i * y_i, with D flat Dirichlet.

The result is a point at which P(S > t), with all numerical error added, is at most alpha.
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, chunks
from ucbopt.methods.bounds.dirichlet_tail import FourierTail, recurrence_tail
from ucbopt.methods.bounds.roots import least_safe, narrowed

# The recurrence takes quadratic time, so longer samples go through the Fourier series.
MOST_FOR_RECURRENCE = 128


@dataclass(frozen=True, eq=False)
class GaffkeSum:
    """S for each instance, shifted and scaled. All arrays but `knots` are (instances, 1)."""

    knots: Array  # (instances, samples + 1) the values and u, sorted, less `median`, over `width`
    mean: Array  # of S, on the scale of the knots
    deviation: Array  # likewise, its standard deviation
    median: Array
    width: Array
    highest: Array

    @classmethod
    def of(cls, values: Array, highest: Array) -> "GaffkeSum":
        """Makes the sums for (instances, samples) values and their (instances,) upper limits."""
        highest = np.maximum(highest, values.max(axis=1))[:, None]
        knots = np.sort(np.hstack([values, highest]), axis=1)
        width = highest - knots[:, :1]
        median = knots[:, knots.shape[1] // 2, None]
        knots = (knots - median) / np.where(width > 0, width, 1)
        mean = knots.mean(axis=1, keepdims=True)
        deviation = knots.std(axis=1, keepdims=True) / np.sqrt(knots.shape[1] + 1)
        return cls(knots, mean, deviation, median, width, highest)

    def as_costs(self, points: Array) -> Array:
        """Returns (instances, points) on the scale of the knots as costs, rounded up."""
        rounding = 4 * np.finfo(float).eps * (np.abs(self.median) + self.width)
        return np.asarray(np.minimum(self.median + points * self.width + rounding, self.highest))


class Tails:
    """P(S > t) for each row of a sum's (instances, knots)."""

    def __init__(self, knots: Array) -> None:
        self._knots = knots
        is_long = knots.shape[1] > MOST_FOR_RECURRENCE + 1
        self._series = [FourierTail(row) for row in knots] if is_long else []

    def limits(self, rows: Array, points: Array) -> tuple[Array, Array]:
        """Returns lower and upper limits at (points,), for their (points,) rows, which ascend."""
        least, most = np.empty((2, len(points)))
        if self._series:
            for same_row in np.split(np.arange(len(rows)), np.flatnonzero(np.diff(rows)) + 1):
                series = self._series[rows[same_row[0]]]
                least[same_row], most[same_row] = series.limits(points[same_row])
        else:
            for chunk in chunks(len(points), self._knots.shape[1], 2**15):
                least[chunk], most[chunk] = recurrence_tail(self._knots[rows[chunk]], points[chunk])
        return least, most


def gaffke_bound(values: Array, highest: Array, alphas: Array) -> Array:
    """Returns (instances, levels) bounds for (instances, samples) values and (levels,) alphas.

    `highest` has the (instances,) largest possible values. No lower limit is needed.
    """
    total = GaffkeSum.of(values, highest)
    knots = total.knots
    # Cantelli's inequality brackets the quantile.
    odds = np.sqrt((1 - alphas) / alphas)
    low = np.maximum(total.mean - total.deviation / np.maximum(odds, tolerances.TINY), knots[:, :1])
    high = np.minimum(total.mean + total.deviation * odds, knots[:, -1:])
    guesses = np.clip(_skewed_normal_quantiles(total, alphas), low, high)

    quantiles = np.empty_like(high)
    for chunk in chunks(len(knots), knots.shape[1], 2**18):
        quantiles[chunk] = _quantiles(knots[chunk], guesses[chunk], low[chunk], high[chunk], alphas)
    return total.as_costs(quantiles)


def _skewed_normal_quantiles(total: GaffkeSum, alphas: Array) -> Array:
    """Returns Wilson and Hilferty's (instances, levels) guesses, from three moments of S."""
    count, centred = total.knots.shape[1], total.knots - total.mean
    third = (
        2 * (centred * centred * centred).mean(axis=1, keepdims=True) / (count + 1) / (count + 2)
    )
    sixth_of_skew = third / np.maximum(6 * total.deviation**3, tolerances.TINY)
    normal = -np.array([NormalDist().inv_cdf(alpha) for alpha in _inside(alphas)]) - sixth_of_skew
    bend = sixth_of_skew * normal
    return np.asarray(total.mean + total.deviation * normal * (1 + bend + bend**2 / 3))


def _quantiles(knots: Array, guesses: Array, low: Array, high: Array, alphas: Array) -> Array:
    """Searches (instances, levels) brackets, for (instances, knots) sorted values."""
    tails, targets = Tails(knots), _straightened(alphas)

    def excess(points: Array, index: Array) -> Array:
        row, level = np.divmod(index, len(alphas))
        _, tail = tails.limits(row, points)
        gap = _straightened(tail) - targets[level]
        is_unsafe = tail > alphas[level]
        return np.asarray(np.where(is_unsafe, np.maximum(gap, tolerances.TINY), np.minimum(gap, 0)))

    return least_safe(excess, *narrowed(excess, targets, guesses, low, high))


def _inside(probability: Array) -> Array:
    return np.asarray(np.clip(probability, tolerances.TINY, 1 - tolerances.LAST_BIT))


def _straightened(probability: Array) -> Array:
    """Applies a rising function that makes a normal tail nearly a line, which saves steps."""
    p = _inside(probability)
    return np.asarray(np.sqrt(-np.log1p(-p)) - np.sqrt(-np.log(p)))
