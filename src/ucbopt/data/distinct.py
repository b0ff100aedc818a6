"""Distinct whole numbers and dates, and codes for them. `np.unique` is several times as slow."""

import numpy as np

from ucbopt.base.arrays import Array


def distinct(values: Array) -> Array:
    """Returns the distinct ones of (rows,) whole numbers or dates, ascending. NaT comes first."""
    is_dates = values.dtype.kind == "M"
    ordered = np.sort(values.view(np.int64) if is_dates else values)
    is_first = np.ones(len(ordered), dtype=bool)
    is_first[1:] = ordered[1:] != ordered[:-1]
    return np.asarray(ordered[is_first].view(values.dtype))


def is_among(days: Array, others: Array) -> Array:
    """Marks the (days,), none of which is NaT, that are among the others. Both are whole days."""
    return np.isin(days.view(np.int64), others.view(np.int64))


def combined(first: Array, second: Array) -> Array:
    """Returns (rows,) a number, from 0 up, that rows share if they agree in both of two codes."""
    pairs = first.astype(np.int64)
    pairs *= int(second.max(initial=0)) + 1
    pairs += second
    return dense(pairs)


def dense(keys: Array) -> Array:
    """Returns (rows,) the place of each whole number among the distinct ones."""
    if not len(keys) or keys.min() < 0 or keys.max() > 2 * len(keys):
        return np.searchsorted(distinct(keys), keys).astype(np.int32)
    # Numbers that lie close together need no sorting.
    is_used = np.zeros(keys.max() + 1, dtype=bool)
    is_used[keys] = True
    places = is_used.cumsum(dtype=np.int32)
    places -= 1
    return np.asarray(places[keys])


def first_places(codes: Array) -> Array:
    """Returns where each of the `dense` (rows,) codes first stands."""
    firsts = np.full(codes.max(initial=-1) + 1, len(codes), np.int32)
    np.minimum.at(firsts, codes, np.arange(len(codes), dtype=np.int32))
    return firsts


def no_codes(count: int) -> Array:
    """Returns (count,) -1, which takes no memory and cannot be changed."""
    return np.broadcast_to(np.int32(-1), count)
