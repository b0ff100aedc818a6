"""Cuts kept for one part: a (tasks, groups, slots, columns + 1) array.

An empty slot has the intercept -inf, so it is never the maximum.
"""

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, affine_at
from ucbopt.engines.maxima.optimize.objective import Part


def heights(cuts: Array, part: Part, z: Array) -> Array:
    """Returns the cuts' (tasks, groups, slots) values at (tasks, columns) points."""
    return affine_at(cuts, z[:, None, None, part.columns])


def emptied(cuts: Array, where: Array) -> Array:
    """Returns a copy with the slots emptied that the (tasks, groups, slots) flags mark."""
    cuts = cuts.copy()
    cuts[..., -1][where] = -np.inf
    return cuts


def without_repeats(cuts: Array) -> Array:
    """Two tangents with the same slopes are the same cut, so the later one is dropped."""
    slopes = cuts[..., :-1]
    noise = tolerances.SAME_CUT * np.abs(slopes).max(axis=2, keepdims=True)
    filled = np.isfinite(cuts[..., -1])
    repeated = np.zeros_like(filled)
    for slot in range(1, cuts.shape[2]):
        same = (np.abs(slopes[:, :, :slot] - slopes[:, :, slot, None]) <= noise).all(axis=3)
        repeated[:, :, slot] = (same & filled[:, :, :slot]).any(axis=2)
    return emptied(cuts, repeated)


def nearest(cuts: Array, part: Part, z: Array, slots: int) -> Array:
    """Returns the `slots` cuts that are highest at z, padded with empty slots if need be."""
    order = np.argsort(-heights(cuts, part, z), axis=2, kind="stable")[:, :, :slots]
    kept = np.zeros((*cuts.shape[:2], slots, cuts.shape[3]))
    kept[..., -1] = -np.inf
    kept[:, :, : order.shape[2]] = np.take_along_axis(cuts, order[..., None], axis=2)
    return kept


def nearly_tight(cuts: Array, part: Part, z: Array) -> Array:
    """Returns the cuts that are about as high at z as the highest, with the other slots emptied."""
    at_z = heights(cuts, part, z)
    size = np.where(np.isfinite(at_z), heights(np.abs(cuts), part, np.abs(z) + 1), 0)
    nearly_highest = at_z.max(axis=2) - tolerances.NEARLY_BEST * size.max(axis=2)
    return emptied(cuts, at_z < nearly_highest[..., None])


def vertex_size(part: Part) -> int:
    """Returns about how many cuts of one group can meet at a vertex."""
    return len(part.columns) + 1 if part.groups == 1 else 3
