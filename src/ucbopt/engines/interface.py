"""What every compiled cost f(x, xi) offers. All arguments and values are in its own units."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Protocol

from ucbopt.base.arrays import Array
from ucbopt.engines.feasible import FeasibleSet
from ucbopt.spec.units import Units


@dataclass(frozen=True)
class Box:
    """A range for each quantity."""

    lower: Array  # (quantities,), as is upper
    upper: Array

    @property
    def widths(self) -> Array:
        widths: Array = self.upper - self.lower
        return widths

    def open_among(self, quantities: Array) -> Array:
        """Those of the quantities that can take more than one value."""
        varying: Array = quantities[self.lower[quantities] < self.upper[quantities]]
        return varying


class Cost(Hashable, Protocol):
    """Decisions `x` are (instances, decisions), and results have an entry for each instance."""

    @property
    def space(self) -> FeasibleSet: ...

    @property
    def box(self) -> Box: ...

    @property
    def units(self) -> Units: ...

    def values(self, x: Array, samples: Array) -> Array:
        """(instances, samples) costs, on (instances, samples, quantities) or shared rows."""

    def highest(self, x: Array) -> Array:
        """u(x), the largest cost over the box, or a proved upper bound on it."""

    def lowest(self, x: Array) -> Array:
        """l(x), the least cost over the box, or a proved lower bound on it."""

    def floor(self, x: Array) -> Array:
        """(instances, decisions + 1) affine functions, below l on all of X and near it at x."""

    def dearest_known(self, x: Array) -> float:
        """A cost that one (decisions,) array does reach in the box: a lower bound on u(x)."""

    def worst_case(self, x: Array, is_needed: bool) -> tuple[float, bool]:
        """`highest` for one (decisions,) array, and whether it is exact.

        If no guarantee needs it, a costly proof is skipped, and the value may be infinite.
        """
