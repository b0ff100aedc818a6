"""Few points whose hull holds every slope that a cost can have."""

import math
from collections.abc import Sequence

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.engines.box import Box, corners_of

_MOST_TILTS = 32
MOST_DECISIONS = 24  # With more, the LPs of the tilts would take far longer than the wide range's.


def tilts_around(linear: Array, summands: Sequence[Box]) -> Array | None:
    """Returns (tilts, decisions) points, or None if a slope has no limit or they would be many.

    A slope is the (decisions,) linear one plus a point of each summand, which is the hull of the
    boxes between some (boxes, decisions) ends.
    """
    if not all(summand.is_finite for summand in summands):
        return None
    lower, upper = linear.copy(), linear.copy()
    listed = []  # summands whose slopes move several decisions together
    for summand in summands:
        least, most = summand.lower.min(axis=0), summand.upper.max(axis=0)
        points, varying = np.unique(summand.lower, axis=0), int((least < most).sum())
        if not summand.widths.any() and varying > 1 and len(points) <= 2**varying:
            listed.append(points)
        else:
            lower, upper = lower + least, upper + most
    if 2 ** int((lower < upper).sum()) * math.prod(map(len, listed)) > _MOST_TILTS:
        lower += sum(points.min(axis=0) for points in listed)
        upper += sum(points.max(axis=0) for points in listed)
        return _around_box(lower, upper)
    tilts = corners_of(lower, upper)
    for points in listed:
        tilts = (tilts[:, None] + points).reshape(-1, len(linear))
    return tilts


def _around_box(lower: Array, upper: Array) -> Array | None:
    """Returns the box's corners, or if they are many, those of a cross-polytope around it."""
    is_varying = lower < upper
    count = int(is_varying.sum())
    if 2**count <= _MOST_TILTS:
        return corners_of(lower, upper)
    if 2 * count > _MOST_TILTS:
        return None
    arms = np.diag(count * (upper - lower) / 2)[is_varying]
    return np.asarray((lower + upper) / 2 + np.vstack([arms, -arms]))
