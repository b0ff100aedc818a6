"""Warns when the rows do not look independent.

The statistic is the largest rank correlation over all columns: with the row number, and with
earlier rows up to a lag of 12. It is compared with shuffles of the rows, so the rate of false
warnings holds for any distribution and any number of columns.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.errors import quote

MOST_LAG = 12
# Independent rows beat all shuffles once in 200 times, and a long table is tested twice.
_SHUFFLES = 199
_LEAST_ROWS = 8
_MOST_VALUES = 40_000


class _Finding(NamedTuple):
    lag: int  # 0 stands for a trend
    column: int
    correlation: float


def dependence_warning(samples: Array, names: Sequence[str]) -> str | None:
    """Returns a warning if the rows of the (rows, quantities) samples seem to be dependent."""
    if len(samples) < _LEAST_ROWS:
        return None
    # A long table is read at its end for short lags, and at a stride for slow changes.
    most_rows = max(500, _MOST_VALUES // samples.shape[1])
    if finding := _strongest(samples[-most_rows:]):
        return _warning(finding, names, stride=1)
    stride = math.ceil(len(samples) / most_rows)
    if stride > 1 and (finding := _strongest(samples[::stride])):
        return _warning(finding, names, stride)
    return None


def _warning(finding: _Finding, names: Sequence[str], stride: int) -> str:
    lag = finding.lag * stride
    symptom = f"is correlated with itself at lag {lag:,}" if lag else "has a trend"
    return (
        f"The rows look dependent: {quote(names[finding.column])} {symptom} (rank correlation "
        f"{finding.correlation:.2f}). The guarantee assumes independent rows from one "
        "distribution, and may not hold. For a history, `ucbopt backtest` shows whether it would "
        "have, and `ucbopt plan` makes a promise that needs no such assumption. Rows that are "
        "merely sorted by this column do no harm, unless another warning says so."
    )


def _strongest(samples: Array) -> _Finding | None:
    """Returns the strongest correlation, unless some shuffle of the rows has one as strong."""
    count = len(samples)
    scores = _rank_scores(samples)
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
    generator = np.random.default_rng(0)
    for _ in range(_SHUFFLES):
        shuffled = scores.take(generator.permutation(count), axis=1)
        if (np.abs(correlations(shuffled)) * weights).max() >= as_strong:
            return None
    lag, column = np.unravel_index(strengths.argmax(), strengths.shape)
    return _Finding(int(lag), int(column), float(observed[lag, column]))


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
