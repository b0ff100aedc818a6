"""What the paired gap needs of a cost that is convex in the decisions."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ucbopt.base.arrays import Array
from ucbopt.engines.feasible import FeasibleSet


@dataclass(frozen=True)
class Tangents:
    """On each of some rows, the cost is `linear` plus a sum of convex parts."""

    space: FeasibleSet  # It holds an optimal decision of every distribution.
    linear: Array  # (decisions + 1,)
    parts: Sequence[Array]  # the indices of each one's decisions
    # From (decisions,) x, to each part's (its decisions + 1, samples) cuts, which are exact at x.
    cuts: Callable[[Array], Sequence[Array]]
    # From (instances, decisions) x, to the whole cost's (instances, samples) values.
    values: Callable[[Array], Array]
    # (tilts, decisions). For all x and all xi in the ranges, their hull holds a subgradient.
    tilts: Array


class Sloped(ABC):
    """A `Reweighting` that may know limits on its cost's slopes."""

    @abstractmethod
    def tangents(self) -> Tangents | None:
        """Returns None if the slopes have no known limits, or need too many tilts."""
