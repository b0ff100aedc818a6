"""Warns when the rows do not look independent.

The statistic is the largest rank correlation over all columns: with the row number, and with
earlier rows up to a lag of 12. It is compared with shuffles of the rows, so the rate of false
warnings holds for any distribution and any number of columns.
"""

from collections.abc import Sequence

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.errors import quote

MOST_LAG = 12
# Independent rows beat all shuffles once in 200 times, and a long table is tested twice.
_SHUFFLES = 199
_LEAST_ROWS = 8
_MOST_VALUES = 40_000


def dependence_warning(samples: Array, names: Sequence[str]) -> str | None:
    """A sentence if the (samples, quantities) rows seem to depend on one another."""
    if len(samples) < _LEAST_ROWS:
        return None
    most_rows = max(500, _MOST_VALUES // samples.shape[1])
    step = -(-len(samples) // most_rows)
    # A long table is read at a stride for slow changes, and at its end for short lags.
    views = [(samples[-most_rows:], 1)] + [(samples[::step], step)] * (step > 1)
    for view, stride in views:
        if (strongest := _strongest(view)) is None:
            continue
        lag, column, correlation = strongest
        sign = f"is correlated with itself at lag {lag * stride:,}" if lag else "has a trend"
        return (
            f"The rows look dependent: {quote(names[column])} {sign} (rank correlation "
            f"{correlation:.2f}). The guarantee assumes independent rows from one distribution, "
            "and may not hold. For a history, `ucbopt backtest` shows whether it would have, and "
            "`ucbopt plan` makes a promise that needs no such assumption. Rows that are merely "
            "sorted by this column do no harm, unless another warning says so."
        )
    return None


def _strongest(samples: Array) -> tuple[int, int, float] | None:
    """(lag, column, correlation) if no shuffle is as extreme. Lag 0 stands for a trend."""
    count = len(samples)
    ranks = np.empty(samples.shape[::-1])
    for own, column in zip(ranks, samples.T, strict=True):
        ordered = np.sort(column)
        own[:] = np.searchsorted(ordered, column) + np.searchsorted(ordered, column, "right")
    # Close to normal scores, which give rare peaks more weight than plain ranks do.
    ranks = ranks**0.14 - (2 * count - ranks) ** 0.14
    ranks -= ranks[:, :1].copy()
    ranks -= ranks.mean(axis=1, keepdims=True)
    ranks /= np.maximum(np.linalg.norm(ranks, axis=1, keepdims=True), tolerances.TINY)
    time = np.arange(count) - (count - 1) / 2
    time /= np.linalg.norm(time)
    lags = np.arange(min(MOST_LAG, count // 2) + 1)
    weight = 1 / np.sqrt(count - lags)[:, None]

    def correlations(series: Array) -> Array:
        lagged = [np.einsum("ij,ij->i", series[:, lag:], series[:, :-lag]) for lag in lags[1:]]
        return np.array([series @ time, *lagged])

    observed = correlations(ranks)
    strength = np.abs(observed) * weight
    generator = np.random.default_rng(0)
    for _ in range(_SHUFFLES):
        shuffled = ranks.take(generator.permutation(count), axis=1)
        if (np.abs(correlations(shuffled)) * weight).max() >= strength.max() * (
            1 - tolerances.SAME_VALUE
        ):
            return None
    lag, column = np.unravel_index(strength.argmax(), strength.shape)
    return int(lag), int(column), float(observed[lag, column])
