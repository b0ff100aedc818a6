"""The worst case over a box of an LP with a certain matrix. It lies at a corner."""

from functools import cached_property

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.engines.stages.worst.corners import Corner, CornerSearch
from ucbopt.engines.stages.worst.cube_search import Effort
from ucbopt.engines.stages.worst.over_box import BoxExtremes


class LinearExtremes(BoxExtremes):
    @cached_property
    def _cost_searches(self) -> list[CornerSearch]:
        return [CornerSearch(part, self.box) for part in self.parts]

    @cached_property
    def _miss_searches(self) -> list[CornerSearch]:
        return [CornerSearch(part.elastic(), self.box) for part in self.stage.parts()]

    def _search_parts(self, x: Array, effort: Effort) -> list[Corner]:
        return [search.worst(x, effort) for search in self._cost_searches]

    def _infeasible_point(self, x: Array, effort: Effort) -> Array | None:
        corner = self.worst(x, Effort.SEARCH)
        if corner.bound < np.inf:
            return None
        misses = self._worst_miss(x, effort)
        if self._is_missed(x, misses.point, misses.value):
            return misses.point
        if corner.value == np.inf:
            return corner.point
        if effort is Effort.SEARCH or not self._is_missed(x, misses.point, misses.bound):
            return None
        # Feasibility is neither proved nor refuted, so the search goes on with all its means.
        misses = self._worst_miss(x, Effort.FULL)
        return misses.point if self._is_missed(x, misses.point, misses.value) else None

    def _worst_miss(self, x: Array, effort: Effort) -> Corner:
        """Returns the corner at which the rows must be missed by the largest total."""
        parts = [search.stage for search in self._miss_searches]
        return self.joined(parts, [search.worst(x, effort) for search in self._miss_searches])

    def _is_missed(self, x: Array, point: Array, total: float) -> bool:
        """Returns whether the total by which the rows are missed is more than rounding."""
        return bool(total > tolerances.SOLVER_EASED + self.stage.rounding(x, point).sum())
