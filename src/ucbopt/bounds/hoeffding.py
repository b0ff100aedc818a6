"""Hoeffding's bound: the paper's Theorem 1."""

import numpy as np

from ucbopt.base.arrays import Array


def kappa(alphas: Array, count: int) -> Array:
    """The multiple of the cost's range that is added to the mean of `count` values.

    There is one for each of the (levels,) alphas.
    """
    return np.sqrt(-np.log(alphas) / (2 * count))


def hoeffding_bound(values: Array, lowest: Array, highest: Array, alphas: Array) -> Array:
    """`values` are (instances, samples), their limits (instances,), `alphas` (levels,) and the
    result (instances, levels).
    """
    margin = np.outer(highest - lowest, kappa(alphas, values.shape[1]))
    return np.asarray(np.minimum(values.mean(axis=1)[:, None] + margin, highest[:, None]))
