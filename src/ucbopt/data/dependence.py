"""Tests whether the rows look independent.

The statistic is the largest rank correlation over all columns: with the row number, and with
earlier rows up to a lag of 12. It is compared with shuffles of the rows, so the rate of false
findings holds for any distribution and any number of columns.
"""

import math
import zlib
from typing import NamedTuple

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array

MOST_LAG = 12
ONCE_IN = 1_000  # files of independent rows have a finding
_LEAST_ROWS = 8
_MOST_VALUES = 40_000


class Dependence(NamedTuple):
    lag: int  # 0 stands for a trend
    column: int | None  # None stands for all of them together
    correlation: float


def dependence_in(samples: Array) -> Dependence | None:
    """Returns the strongest sign that the rows of (rows, quantities) samples are dependent."""
    if len(samples) < _LEAST_ROWS:
        return None
    most_rows = max(500, _MOST_VALUES // samples.shape[1])
    stride = math.ceil(len(samples) / most_rows)
    if stride == 1:
        return _strongest(samples, ONCE_IN - 1)
    # A long table is read at its end for short lags, and at a stride for slow changes.
    shuffles = 2 * ONCE_IN - 1
    if found := _strongest(samples[-most_rows:], shuffles):
        return found
    if found := _strongest(samples[::stride], shuffles):
        return found._replace(lag=found.lag * stride)
    return None


def _strongest(samples: Array, shuffles: int) -> Dependence | None:
    """Returns the strongest correlation, unless some shuffle of the rows has one as strong."""
    count, width = samples.shape
    scores = _rank_scores(samples)
    if width > 1:  # A drift that all share can be too weak to show in any one.
        scores = np.vstack([scores, _rank_scores(scores.sum(axis=0)[:, None])])
    time = np.arange(count) - (count - 1) / 2
    time /= np.linalg.norm(time)
    lags = np.arange(min(MOST_LAG, count // 2) + 1)
    weights = 1 / np.sqrt(count - lags)[:, None]

    def correlations(series: Array) -> Array:
        """Returns (lags, quantities) correlations, of which the first row is that with time."""
        lagged = [np.einsum("ij,ij->i", series[:, lag:], series[:, :-lag]) for lag in lags[1:]]
        return np.array([series @ time, *lagged])

    observed = correlations(scores)
    strengths = np.abs(observed) * weights
    as_strong = strengths.max() * (1 - tolerances.SAME_VALUE)
    # With one set of shuffles for all files, the rate would depend on the luck of that set.
    order = np.argsort(samples, axis=0, stable=True)
    generator = np.random.default_rng(zlib.crc32(order.tobytes()))
    for _ in range(shuffles):
        shuffled = scores.take(generator.permutation(count), axis=1)
        if (np.abs(correlations(shuffled)) * weights).max() >= as_strong:
            return None
    lag, column = np.unravel_index(strengths.argmax(), strengths.shape)
    return Dependence(
        int(lag), int(column) if column < width else None, float(observed[lag, column])
    )


def _rank_scores(samples: Array) -> Array:
    """Returns (quantities, rows) scores of the ranks, with mean 0 and length 1 for a quantity."""
    count, width = samples.shape
    twice_ranks = np.empty((width, count))
    for position, column in enumerate(samples.T):
        ordered = np.sort(column)
        below = np.searchsorted(ordered, column)
        up_to = np.searchsorted(ordered, column, "right")
        twice_ranks[position] = below + up_to
    # These are close to normal scores, which give rare peaks more weight than ranks do.
    scores = twice_ranks**0.14 - (2 * count - twice_ranks) ** 0.14
    scores -= scores[:, :1].copy()  # This makes a constant quantity exactly zero.
    scores -= scores.mean(axis=1, keepdims=True)
    scores /= np.maximum(np.linalg.norm(scores, axis=1, keepdims=True), tolerances.TINY)
    return np.asarray(scores)
