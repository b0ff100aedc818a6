"""What a pool of cuts needs of a cost that is convex in the decisions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ucbopt.base.arrays import Array
from ucbopt.engines.feasible import FeasibleSet


@dataclass(frozen=True)
class Tangents:
    """On each of some rows, the cost is `linear` plus a sum of convex parts.

    Each function takes (points, decisions).
    """

    space: FeasibleSet  # It holds an optimal decision of every distribution.
    linear: Array  # (decisions + 1,)
    parts: Sequence[Array]  # the indices of each one's decisions
    # Each part's (points, its decisions + 1, samples) cuts, which are exact at the points.
    cuts: Callable[[Array], Sequence[Array]]
    values: Callable[[Array], Array]  # the whole cost's (points, samples)
    lowest: Callable[[Array], Array]  # (points,) values of l(x)
    # (tilts, decisions). For all x and all xi in the ranges, their hull holds a subgradient. It is
    # None if the slopes have no known limits, or need too many tilts.
    tilts: Array | None
