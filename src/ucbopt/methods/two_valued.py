"""Weightings that make the bounds of `--gap` hold under every seed, on rows such as 0/1 ones.

For a cost that takes two values, Gaffke's bound is Clopper and Pearson's. It has no slack there to
absorb the luck of one fixed set of draws, but it needs no draws either: the total weight of the
rows that show one value has a beta distribution. Which rows those are depends on the unknown x*,
so every group of the distinct rows is tried.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ucbopt.base.arrays import Array

_MOST_DISTINCT_ROWS = 6  # They make 62 groups, which cost less than the draws.


def tail_weights(rows: Array, seen: range, alpha: float) -> Iterator[Array]:
    """Yields for each group (1, samples + 1) weights with D_0 last and none on the seen rows.

    The group shares the `alpha`-quantile of its Dirichlet weight, and the other rows and D_0 share
    the rest. There are none unless the (samples, quantities) rows are two-valued.
    """
    unseen = np.delete(np.arange(len(rows)), seen)
    kinds = _kinds(rows[unseen])
    for group in _groups(len(np.unique(kinds))):
        from scipy.special import betaincinv  # slow to load, and most rows have no groups

        members = unseen[np.isin(kinds, group)]
        others = len(unseen) + 1 - len(members)
        share = betaincinv(len(members), others, alpha)
        weights = np.full((1, len(rows) + 1), (1 - share) / others)
        weights[:, members] = share / len(members)
        weights[:, seen.start : seen.stop] = 0
        yield weights


def _kinds(rows: Array) -> Array:
    """Returns (samples,) numbers that equal rows share, or none if a column has three values."""
    if not len(rows):
        return np.zeros(0)
    is_highest = rows == rows.max(axis=0)
    if not (is_highest | (rows == rows.min(axis=0))).all():
        return np.zeros(0)
    return np.asarray(np.unique(is_highest, axis=0, return_inverse=True)[1].ravel())


def _groups(kinds: int) -> Iterator[tuple[int, ...]]:
    """Yields every choice of some of the kinds, but not all."""
    if kinds <= _MOST_DISTINCT_ROWS:
        for size in range(1, kinds):
            yield from combinations(range(kinds), size)
