"""A second-stage LP, solved for many right-hand sides."""

import threading
from typing import Any

import numpy as np

from ucbopt.base import progress, tolerances
from ucbopt.base.arrays import Array, chunks, typical_size
from ucbopt.engines import lp


class SecondStage:
    """min cost @ y subject to matrix @ y >= h and y >= 0, as a function of h."""

    def __init__(self, matrix: Array, cost: Array, place: str) -> None:
        self.matrix, self.cost, self.place = matrix, cost, place
        # A HiGHS instance can be neither shared between threads nor pickled.
        self._per_thread = threading.local()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.matrix, self.cost, self.place)

    def duals(self, heights: Array) -> Array:
        """Optimal duals for (instances, rows, samples) right-hand sides, in the same shape."""
        sides = heights.transpose(0, 2, 1).reshape(-1, len(self.matrix))
        duals = np.empty_like(sides)
        # It is put back only at the end, so that one whose work was broken off is not used again.
        solver = vars(self._per_thread).pop("solver", None)
        if solver is None:
            # SciPy's sparse matrices take as long to load as a small problem takes to solve.
            from ucbopt.engines.stages.solving.dense import DenseStageSolver

            solver = DenseStageSolver(self.matrix, self.cost, self.place)
        for chunk in chunks(len(sides), len(self.matrix)):
            duals[chunk] = solver.duals(sides[chunk])
            progress.report(f"solving second stages: {chunk.stop:,} of {len(sides):,}")
        self._per_thread.solver = solver
        return duals.reshape(len(heights), -1, len(self.matrix)).transpose(0, 2, 1)

    def least_weighted(self, values: Array) -> float:
        """A proved lower bound on `duals @ values` over all feasible duals, which may be -inf.

        By weak duality, any y that is feasible for h = -values gives the bound -cost @ y.

        `values` are (rows,).
        """
        size = typical_size(values)
        builder = lp.Builder()
        columns = builder.columns(len(self.cost), self.cost / typical_size(self.cost), lower=0)
        builder.rows((columns, self.matrix), lower=-values / size)
        try:
            y = size * lp.solve(builder.build()).x[0]
        except lp.NotOptimalError:
            return -np.inf
        y = np.where(y > tolerances.BASIC_SOLUTION / 100 * y.max(), y, 0)
        if (
            self.matrix @ y + values < -tolerances.BASIC_SOLUTION * (np.abs(self.matrix) @ y)
        ).any():
            return -np.inf
        bound = -float(self.cost @ y)
        return (
            0.0
            if abs(bound) <= tolerances.BASIC_SOLUTION / 100 * (np.abs(self.cost) @ y)
            else bound
        )
