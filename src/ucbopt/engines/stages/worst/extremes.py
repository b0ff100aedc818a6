"""A second stage's worst case and feasibility over the box, one decision at a time."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.engines.box import Box
from ucbopt.engines.stages.sparse_stage import SparseStage
from ucbopt.engines.stages.worst.corners import Corner, CornerSearch
from ucbopt.engines.stages.worst.cube_search import Effort

_REMEMBERED = 4096


class Extremes:
    """The box must be finite. Each `x` is one (decisions,) array."""

    def __init__(self, stage: SparseStage, box: Box) -> None:
        self._stage, self._box = stage, box
        self._priced = np.unique(stage.prices.indices)
        self._known: dict[tuple[bytes, Effort], list[Corner]] = {}

    @cached_property
    def at_worst_prices(self) -> SparseStage:
        """The LP whose value is the largest that any prices in the box give.

        By the minimax theorem, each price may be taken at the end that is worst for y.
        """
        stage, priced, count = self._stage, self._priced, len(self._priced)
        if not count:
            return stage
        exposures = stage.prices[:, priced].T
        ends = [
            sparse.diags_array(-end[priced]) @ exposures
            for end in (self._box.lower, self._box.upper)
        ]
        taller = replace(
            stage.without_prices(stage.cost),
            matrix=sparse.vstack([stage.matrix, *ends], format="csr"),
            equality=np.append(stage.equality, np.zeros(2 * count, dtype=bool)),
        )
        charges = [sparse.csr_array((stage.height, count)), *[sparse.eye_array(count)] * 2]
        return taller.with_columns(sparse.vstack(charges), 1, -np.inf)

    @property
    def has_double_roles(self) -> bool:
        """Whether a price is also in a right-hand side. Its two roles are then bounded apart."""
        return bool(np.isin(self._box.open_among(self._priced), self._stage.sides.quantity).any())

    @cached_property
    def parts(self) -> list[SparseStage]:
        """LPs at their worst prices, whose worst cases add up to the stage's."""
        return list(self.at_worst_prices.parts())

    @cached_property
    def _cost_searches(self) -> list[CornerSearch]:
        return [CornerSearch(part, self._box) for part in self.parts]

    @cached_property
    def _miss_searches(self) -> list[CornerSearch]:
        return [CornerSearch(part.elastic(), self._box) for part in self._stage.parts()]

    def _joined(self, searches: Sequence[CornerSearch], corners: Sequence[Corner]) -> Corner:
        point, value, bound = self._box.lower.copy(), 0.0, 0.0
        for search, corner in zip(searches, corners, strict=True):
            point[search.quantities] = corner.point[search.quantities]
            value, bound = value + corner.value, bound + corner.bound
        return Corner(point, value, bound)

    def worst_of_parts(self, x: Array, effort: Effort) -> list[Corner]:
        """The worst corner of each of `parts`."""
        key = x.tobytes(), effort
        corners = self._known.get(key)
        if corners is None:
            if len(self._known) * len(self.parts) >= _REMEMBERED:
                self._known = {}
            corners = [search.worst(x, effort) for search in self._cost_searches]
            self._known[key] = corners
        return corners

    def worst(self, x: Array, effort: Effort) -> Corner:
        """A finite bound also proves that the stage is feasible on the whole box."""
        return self._joined(self._cost_searches, self.worst_of_parts(x, effort))

    def _worst_miss(self, x: Array, effort: Effort) -> Corner:
        """The corner at which the rows must be missed by the largest total."""
        corners = [search.worst(x, effort) for search in self._miss_searches]
        return self._joined(self._miss_searches, corners)

    def infeasible_point(self, x: Array, effort: Effort) -> Array | None:
        """A corner at which the stage is infeasible, if the search finds one.

        It is (quantities,).
        """
        if (corner := self.worst(x, Effort.SEARCH)).bound < np.inf:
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

    def _is_missed(self, x: Array, point: Array, total: float) -> bool:
        """Whether the total by which the rows are missed at a point is more than rounding."""
        return bool(total > tolerances.SOLVER_EASED + self._stage.rounding(x, point).sum())
