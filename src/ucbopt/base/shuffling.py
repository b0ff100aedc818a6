"""The shuffle that a seed stands for."""

import numpy as np

from ucbopt.base.arrays import Array


def shuffled(rows: Array, seed: int) -> Array:
    """Returns the rows, of any shape, in an order that the seed sets."""
    # RandomState, unlike Generator, promises the same order in every NumPy release.
    return rows[np.random.RandomState(seed % 2**32).permutation(len(rows))]
