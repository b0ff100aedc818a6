"""What a leftover will still cost, where the next orders are placed before it is seen.

An order that knew of it would be one piece smaller, and it would cost nothing more. But with a long
lead time, the paths that leave pieces over get full deliveries too, and go on holding them.
"""

import numpy as np

from ucbopt.base.arrays import Array

BLIND_DELIVERIES = 2  # the most that are followed


def later_holding(
    needed: Array, left: Array, demand: Array, is_blind: Array, margin: Array, holding: Array
) -> tuple[Array, Array]:
    """Returns an order's (items,) pieces, and what the last costs later on if it is left over.

    Without the order, (items, paths) pieces are `needed` or `left` at the next delivery. `demand`
    is (deliveries, items, paths), from each later one to its next. The (deliveries, items) flags
    say which are ordered blind. `holding` is for a piece, from one delivery to the next.
    """
    share = margin / (margin + holding)  # of the paths that a delivery should cover
    pieces = _quantiles(needed, share)
    is_left = needed <= pieces[:, None]
    leftovers, costs = is_left.sum(axis=1), np.zeros(len(pieces))
    left = left + np.maximum(pieces[:, None] - needed, 0)
    for wanted, counts in zip(demand, is_blind, strict=True):
        short = wanted - left
        short -= np.maximum(_quantiles(short, share), 0)[:, None]
        sells = is_left & (short > 0)
        is_left &= ~sells
        costs += counts * (holding * is_left.sum(axis=1) - margin * sells.sum(axis=1))
        left = np.maximum(-short, 0)
    return pieces, np.maximum(costs / leftovers, 0)


def _quantiles(values: Array, shares: Array) -> Array:
    """Returns for each item the least of its (items, paths) values that covers its share."""
    ranks = np.ceil(shares * values.shape[1]).astype(int) - 1
    return np.asarray(np.sort(values, axis=1)[np.arange(len(values)), ranks])
