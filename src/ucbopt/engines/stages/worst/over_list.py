"""The worst case over a list of scenarios, which is exact for rows that are drawn from it."""

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.engines.stages.solving.mixed import Memory, MixedSolver
from ucbopt.engines.stages.sparse_stage import SparseStage
from ucbopt.engines.stages.worst.corners import Corner
from ucbopt.engines.stages.worst.cube_search import Effort
from ucbopt.engines.stages.worst.extremes import Extremes


class ListExtremes(Extremes):
    def __init__(self, stage: SparseStage, scenarios: Array, memory: Memory) -> None:
        """`scenarios` are (scenarios, quantities)."""
        super().__init__()
        self._stage, self._scenarios, self._memory = stage, scenarios, memory

    @property
    def parts(self) -> list[SparseStage]:
        return [self._stage]

    @property
    def inner_point(self) -> Array:
        return np.asarray(self._scenarios[0])

    @property
    def overstates_prices(self) -> bool:
        return False

    def worst_of_parts(self, x: Array, effort: Effort) -> list[Corner]:
        return super().worst_of_parts(x, Effort.FULL)

    def _search_parts(self, x: Array, effort: Effort) -> list[Corner]:
        solver = MixedSolver(self._stage, self._memory)
        values = solver.values(x, self._scenarios)
        most = float(values.max())
        return [Corner(self._scenarios[values.argmax()], most - solver.largest_gap, most)]

    def worst(self, x: Array, effort: Effort) -> Corner:
        return self.worst_of_parts(x, effort)[0]

    def _infeasible_point(self, x: Array, effort: Effort) -> Array | None:
        corner = self.worst(x, effort)
        return corner.point if corner.value == np.inf else None
