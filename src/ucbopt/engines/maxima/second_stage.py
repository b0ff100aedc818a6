"""A second-stage LP, solved for many right-hand sides."""

import threading
from typing import Any

import numpy as np

from ucbopt import lp
from ucbopt.base import progress, tolerances
from ucbopt.base.arrays import Array, chunks, typical_size
from ucbopt.base.errors import InputError
from ucbopt.lp import highs

# Numbers kept in remembered bases.
_MEMORY = 2**21
_MOST_BASES = 2_000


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
        if not hasattr(self._per_thread, "solver"):
            self._per_thread.solver = _Solver(self)
        for chunk in chunks(len(sides), max(len(self.matrix) ** 2, 2**10), 2**20):
            duals[chunk] = self._per_thread.solver.duals_of(sides[chunk])
            progress.report(f"solving second stages: {chunk.stop:,} of {len(sides):,}")
        return duals.reshape(len(heights), -1, len(self.matrix)).transpose(0, 2, 1)

    def least_weighted(self, values: Array) -> float:
        """A proved lower bound on `duals @ values` over all feasible duals, which may be -inf.

        By weak duality, any y that is feasible for h = -values gives the bound -cost @ y.

        `values` are (rows,).
        """
        size = typical_size(values)
        try:
            y = size * lp.solve(self.program(-values / size)).x[0]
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

    def program(self, side: Array) -> lp.Programs:
        """The LP for one (rows,) right-hand side."""
        builder = lp.Builder()
        y = builder.columns(len(self.cost), self.cost / typical_size(self.cost), lower=0)
        builder.rows((y, self.matrix), lower=side)
        return builder.build()


class _Solver:
    """One thread's HiGHS instance, and the optimal bases that it has met.

    An optimal basis stays optimal wherever it stays feasible, so most right-hand sides are
    settled by a basis met before, with no call to the solver.
    """

    def __init__(self, stage: SecondStage) -> None:
        self.matrix, self.cost, self.place = stage.matrix, stage.cost, stage.place
        rows = len(self.matrix)
        self._capacity = min(_MOST_BASES, max(1, _MEMORY // rows**2))
        self._inverses = np.zeros((self._capacity, rows, rows))
        self._duals = np.zeros((self._capacity, rows))
        self._learnt = 0
        self._with_slacks = np.hstack([self.matrix, -np.eye(rows)])
        self._highs = highs.load(stage.program(np.zeros(rows)))

    def duals_of(self, sides: Array) -> Array:
        """Optimal duals for (points, rows) right-hand sides, in the same shape."""
        duals = np.empty_like(sides)
        pending = np.arange(len(sides))
        if self._learnt:
            guess = (sides @ self._duals[: self._learnt].T).argmax(axis=1)
            inverses = self._inverses[guess]
            basic = (inverses @ sides[..., None])[..., 0]
            size = (np.abs(inverses) @ np.abs(sides)[..., None])[..., 0]
            duals = self._duals[guess]
            pending = pending[(basic < -tolerances.BASIC_SOLUTION * size).any(axis=1)]
        while len(pending):
            first, pending = pending[0], pending[1:]
            inverse, duals[first] = self._solve(sides[first])
            rest = sides[pending]
            settled = (
                rest @ inverse.T >= -tolerances.BASIC_SOLUTION * (np.abs(rest) @ np.abs(inverse).T)
            ).all(axis=1)
            duals[pending[settled]] = duals[first]
            pending = pending[~settled]
        return duals

    def _solve(self, side: Array) -> tuple[Array, Array]:
        """Solve for one right-hand side, and remember the basis: its inverse and its duals.

        They are (rows, rows) and (rows,).
        """
        rows, columns = self.matrix.shape
        indices, no_limit = np.arange(rows, dtype=np.int32), np.full(rows, np.inf)
        side = side / min(typical_size(side), 1.0)
        # A decision may miss a first-stage constraint by a rounding error; allow for that.
        for allowance in (0.0, tolerances.SOLVER_EASED):
            eased = side - allowance * (np.abs(side) + 1)
            self._highs.changeRowsBounds(rows, indices, eased, no_limit)
            try:
                highs.run(self._highs)
                break
            except lp.NotOptimalError as error:
                if allowance and error.status is lp.Status.STOPPED:
                    raise
                self._highs.clearSolver()
        else:
            raise InputError(
                f"{self.place}: the second stage is infeasible for a feasible decision and values "
                "inside the declared ranges. Add a shortage variable with a cost, or a "
                "first-stage constraint that rules such decisions out."
            )
        # With no entries in the matrix, asking HiGHS for its basis would crash the process.
        basic = np.array(self._highs.getBasicVariables()[1]) if self.matrix.any() else -1 - indices
        basic = np.where(basic >= 0, basic, columns - 1 - basic)
        inverse = np.linalg.inv(self._with_slacks[:, basic])
        duals = np.append(self.cost, np.zeros(rows))[basic] @ inverse
        slot = self._learnt % self._capacity
        self._inverses[slot], self._duals[slot] = inverse, duals
        self._learnt += 1
        return inverse, duals
