"""Solves a batch point by point in HiGHS, on two threads if that pays."""

from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.engines.stages.solving.batch import Batch
from ucbopt.engines.stages.solving.kept_bases import KeptBases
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

    @cached_property
    def _kept(self) -> KeptBases:
        return KeptBases(self._stage)

    def _solver(self, lane: int) -> PointSolver:
        while len(self._solvers) <= lane:
            solver = PointSolver(self._stage)
            if self._stage.size >= _LEAST_SIZE:
                solver.session.keep_costs_exact()
            self._solvers.append(solver)
        return self._solvers[lane]

    def solve(self, batch: Batch) -> None:
        """Fills in the batch's values and duals."""
        if batch.first_number is not None and len(batch.sides) >= _LEAST_POINTS:
            self._kept.settle(batch, self._solver(0))
        points = np.flatnonzero(np.isinf(batch.values))
        is_large = self._stage.size >= _LEAST_SIZE and len(points) >= _LEAST_POINTS
        shares = np.array_split(points, _LANES if is_large else 1)
        with ThreadPoolExecutor(_LANES) as pool:
            others = [
                pool.submit(self._solve_in_turn, self._solver(lane), batch, shares[lane])
                for lane in range(1, len(shares))
            ]
            self._solve_in_turn(self._solver(0), batch, shares[0])
            for other in others:
                other.result()

    def _solve_in_turn(self, solver: PointSolver, batch: Batch, points: Array) -> None:
        session = solver.session
        with session.many_solves():
            for point in points.tolist():
                number = None if batch.first_number is None else batch.first_number + point
                if number in self._last_bases:
                    session.basis = self._last_bases[number]
                if not batch.solve_point(solver, point):
                    break
                if number is not None:
                    self._last_bases[number] = session.basis
