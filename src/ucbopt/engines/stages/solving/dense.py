"""The stage solver as a source of pieces: a piece of a second stage is a vertex of its dual."""

import numpy as np
from scipy import sparse

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError
from ucbopt.engines.stages.random_terms import Factors, Sides
from ucbopt.engines.stages.solving.batch import Batch
from ucbopt.engines.stages.solving.solver import StageSolver
from ucbopt.engines.stages.sparse_stage import SparseStage


class DenseStageSolver:
    """Solves min cost @ y subject to matrix @ y >= h and y >= 0, which is known to be feasible."""

    def __init__(self, matrix: Array, cost: Array, place: str) -> None:
        none = np.zeros(0, dtype=int)
        stage = SparseStage(
            matrix=sparse.csr_array(matrix),
            equality=np.zeros(len(matrix), dtype=bool),
            sides=Sides(none, none, none, np.zeros(0)),
            cost=cost,
            lower=np.zeros(len(cost)),
            upper=np.full(len(cost), np.inf),
            prices=sparse.csr_array((len(cost), 0)),
            decisions=0,
            place=place,
            integer=np.zeros(len(cost), dtype=bool),
            factors=Factors.none(),
        )
        self._solver = StageSolver(stage)

    def duals(self, sides: Array) -> Array:
        """Returns optimal duals for (points, rows) right-hand sides, in the same shape."""
        # The duals do not change with a side's scale, and a small side would hide in the tolerance.
        largest = np.abs(sides).max(axis=1, keepdims=True)
        sides = sides / np.where(largest > 0, np.minimum(largest, 1), 1)
        # A decision may miss a first-stage constraint by a rounding error.
        batch = Batch(sides, lambda point: tolerances.SOLVER_EASED * (np.abs(sides[point]) + 1))
        self._solver.solve_batch(batch)
        if np.isinf(batch.values).any():
            raise InputError(
                f"{self._solver.stage.place}: the second stage is infeasible for a feasible "
                "decision and values inside the declared ranges. Add a shortage variable with a "
                "cost, or a first-stage constraint that rules such decisions out."
            )
        return batch.duals
