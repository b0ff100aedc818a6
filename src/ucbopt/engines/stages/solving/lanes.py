"""Solves a batch point by point in HiGHS, on two threads if that pays."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.engines.stages.solving.batch import Batch
from ucbopt.engines.stages.solving.one_point import PointSolver
from ucbopt.engines.stages.sparse_stage import SparseStage

# Points are dealt to this many threads on any machine, so that results do not depend on its cores.
_LANES = 2
# Below these, a thread would spend most of its time waiting for Python's lock.
_LEAST_SIZE, _LEAST_POINTS = 500, 40


class Lanes:
    def __init__(self, stage: SparseStage) -> None:
        self._stage = stage
        self._solvers: list[PointSolver] = []
        self._last_bases: dict[int, Any] = {}  # by a point's number

    def solve(self, batch: Batch) -> None:
        """Fills in the batch's values and duals."""
        count = len(batch.sides)
        is_large = self._stage.size >= _LEAST_SIZE and count >= _LEAST_POINTS
        shares = np.array_split(np.arange(count), _LANES if is_large else 1)
        while len(self._solvers) < len(shares):
            self._solvers.append(PointSolver(self._stage))
        with ThreadPoolExecutor(_LANES) as pool:
            running = [
                pool.submit(self._solve_in_turn, self._solvers[lane], batch, shares[lane])
                for lane in range(1, len(shares))
            ]
            self._solve_in_turn(self._solvers[0], batch, shares[0])
            for other in running:
                other.result()

    def _solve_in_turn(self, solver: PointSolver, batch: Batch, points: Array) -> None:
        with solver.session.many_solves():
            for point in points.tolist():
                number = None if batch.first_number is None else batch.first_number + point
                if number in self._last_bases:
                    solver.session.basis = self._last_bases[number]
                if not batch.solve_point(solver, point):
                    return
                if number is not None:
                    self._last_bases[number] = solver.session.basis
