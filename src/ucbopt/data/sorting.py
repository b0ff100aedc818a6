"""What the order of the rows shows: whether they are sorted, and how they follow in time.

The keys by which rows are sorted are the quantities and their sum.
"""

import math
from typing import NamedTuple

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array

# Independent rows may come out sorted in at most this share of their orders, or it shows nothing.
NEGLIGIBLE_CHANCE = 1e-6


class Key(NamedTuple):
    column: int | None  # None stands for the sum
    is_sorted: bool
    is_telling: bool  # whether its values are so varied that chance would hardly sort them


def keys_of(rows: Array) -> list[Key]:
    """Returns the keys of (samples, quantities) rows that are not the same in all rows."""
    values = _key_values(rows)
    rises, falls = _directions(values)
    varying = np.flatnonzero(rises | falls).tolist()
    log_limit = math.log(NEGLIGIBLE_CHANCE / max(len(varying), 1))  # Any key could come sorted.
    return [
        Key(
            column=key if key < rows.shape[1] else None,
            is_sorted=bool(rises[key] != falls[key]),
            is_telling=_log_chance_of_sorted(values[:, key]) <= log_limit,
        )
        for key in varying
    ]


def unsorted_part(rows: Array) -> Array:
    """Returns the longest run of rows that sorting has left in their own order.

    A sort moves only rows that differ in its key.
    """
    while True:
        values = _key_values(rows)
        rises, falls = _directions(values)
        if not (rises != falls).any():
            return rows
        key = values[:, (rises != falls).argmax()]
        distinct, counts = np.unique(key, return_counts=True)
        rows = rows[key == distinct[counts.argmax()]]


def order_in_time(moments: Array | None) -> Array | None:
    """Returns the places of the dated rows, oldest first, or None if the dates give no order."""
    if moments is None:
        return None
    dated = np.flatnonzero(~np.isnat(moments))
    rises, falls = _directions(moments[dated])
    if 2 * len(dated) < len(moments) or not (rises or falls):
        return None
    if rises != falls:
        return dated if rises else dated[::-1]
    # The file is in some other order, which must not show among the rows of one date.
    mixed = np.random.default_rng(0).permutation(dated)
    return mixed[np.argsort(moments[mixed], stable=True)]


def follows_time(order: Array) -> bool:
    """Tells whether a file with this `order_in_time` runs forwards or backwards."""
    rises, falls = _directions(order)
    return bool(rises != falls)


def _directions(values: Array) -> tuple[Array, Array]:
    """Returns whether each column ever rises, and whether it ever falls."""
    later, earlier = values[1:], values[:-1]
    return np.asarray((later > earlier).any(axis=0)), np.asarray((later < earlier).any(axis=0))


def _key_values(rows: Array) -> Array:
    if rows.shape[1] == 1:
        return rows
    # Whoever sorted the rows may have added them up in another order.
    step = tolerances.SAME_VALUE * max(float(np.abs(rows).max()), tolerances.TINY)
    return np.column_stack([rows, np.round((rows / step).sum(axis=1))])


def _log_chance_of_sorted(values: Array) -> float:
    """Returns the log of the share of the orders of (samples,) values that rise or fall."""
    ties = np.unique(values, return_counts=True)[1]
    sizes, repeats = np.unique(ties, return_counts=True)
    log_orders_of_ties = repeats @ [math.lgamma(size + 1) for size in sizes.tolist()]
    return float(math.log(2) - math.lgamma(len(values) + 1) + log_orders_of_ties)
