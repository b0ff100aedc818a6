"""Hoeffding's bound: the paper's Theorem 1."""

import numpy as np

from ucbopt.base.arrays import Array


def kappa(alphas: Array, count: int) -> Array:
    """Returns the (levels,) multiples of the range that are added to a mean of `count` values."""
    return np.sqrt(-np.log(alphas) / (2 * count))


def hoeffding_bound(values: Array, lowest: Array, highest: Array, alphas: Array) -> Array:
    """Returns (instances, levels) bounds for (instances, samples) values and (levels,) alphas.

    The values' limits are (instances,).
    """
    margin = np.outer(highest - lowest, kappa(alphas, values.shape[1]))
    return np.asarray(np.minimum(values.mean(axis=1)[:, None] + margin, highest[:, None]))
