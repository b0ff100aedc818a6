"""Gaffke's bound: a quantile of S = D_0 * u + sum of D_i * y_i, with D flat Dirichlet.

The result is a point at which P(S > t), with all numerical error added, is at most alpha.
"""

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, chunks
from ucbopt.bounds.dirichlet_tail import FourierTail, recurrence_tail
from ucbopt.bounds.roots import least_safe

# The recurrence takes quadratic time, so longer samples go through the Fourier series.
MOST_FOR_RECURRENCE = 128


def gaffke_bound(values: Array, highest: Array, alphas: Array) -> Array:
    """`highest` is the largest possible value. No lower limit is needed.

    `values` are (instances, samples), their limits (instances,), `alphas` (levels,) and the result
    (instances, levels).
    """
    highest = np.maximum(highest, values.max(axis=1))
    knots = np.sort(np.column_stack([values, highest]), axis=1)
    width = (highest - knots[:, 0])[:, None]
    unit = np.where(width > 0, width, 1)
    median = knots[:, knots.shape[1] // 2, None]
    knots = (knots - median) / unit

    # Cantelli's inequality brackets the quantile.
    mean = knots.mean(axis=1, keepdims=True)
    spread = knots.std(axis=1, keepdims=True) / np.sqrt(knots.shape[1] + 1)
    odds = np.sqrt((1 - alphas) / alphas)
    low = np.maximum(mean - spread / np.maximum(odds, tolerances.TINY), knots[:, :1])
    high = np.minimum(mean + spread * odds, knots[:, -1:])

    quantile = np.empty_like(high)
    for chunk in chunks(len(knots), knots.shape[1], 2**18):
        quantile[chunk] = _quantiles(knots[chunk], low[chunk], high[chunk], alphas)
    rounding = 4 * np.finfo(float).eps * (np.abs(median) + width)
    return np.asarray(np.minimum(median + quantile * width + rounding, highest[:, None]))


def _quantiles(knots: Array, low: Array, high: Array, alphas: Array) -> Array:
    """For (instances, knots) sorted values, within (instances, levels) brackets."""
    is_long = knots.shape[1] > MOST_FOR_RECURRENCE + 1
    series = [FourierTail(row) for row in knots] if is_long else []

    def excess(points: Array, index: Array) -> Array:
        row, level = np.divmod(index, len(alphas))
        tail = np.empty(len(points))
        if is_long:
            for same_row in np.split(np.arange(len(row)), np.flatnonzero(np.diff(row)) + 1):
                tail[same_row] = series[row[same_row[0]]](points[same_row])
        else:
            for chunk in chunks(len(points), knots.shape[1], 2**15):
                tail[chunk] = recurrence_tail(knots[row[chunk]], points[chunk])
        gap = _straightened(tail) - _straightened(alphas[level])
        is_unsafe = tail > alphas[level]
        return np.asarray(np.where(is_unsafe, np.maximum(gap, tolerances.TINY), np.minimum(gap, 0)))

    return least_safe(excess, low, high)


def _straightened(probability: Array) -> Array:
    """A rising function under which a normal tail is nearly a line, so few steps are needed."""
    p = np.clip(probability, tolerances.TINY, 1 - tolerances.LAST_BIT)
    return np.asarray(np.sqrt(-np.log1p(-p)) - np.sqrt(-np.log(p)))
