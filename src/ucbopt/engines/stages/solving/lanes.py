"""Solves a batch point by point in HiGHS, on two threads if that pays."""

from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.engines.stages.solving.batch import Batch
from ucbopt.engines.stages.solving.kept_bases import KeptBases, Solved
from ucbopt.engines.stages.solving.one_point import PointSolver
from ucbopt.engines.stages.sparse_stage import SparseStage

# Points are dealt to this many threads on any machine, so that results do not depend on its cores.
_LANES = 2
# Below these, a thread would spend most of its time waiting for Python's lock.
_LEAST_SIZE, _LEAST_POINTS, _LEAST_MEAN_STEPS = 500, 40, 8
# A basis that took few steps from the last one is likely to stay, as is a first one.
_FEW_STEPS = 6


class Lanes:
    def __init__(self, stage: SparseStage) -> None:
        self._stage = stage
        self._solvers: list[PointSolver] = []
        self._last_bases: dict[int, Any] = {}  # by a point's number
        self._mean_steps = np.inf  # of a solve in the last batch

    @cached_property
    def _kept(self) -> KeptBases:
        return KeptBases(self._stage)

    def _new_solver(self) -> PointSolver:
        solver = PointSolver(self._stage)
        if self._stage.size >= _LEAST_SIZE:
            solver.session.keep_costs_exact()
        return solver

    def solve(self, batch: Batch) -> None:
        """Fills in the batch's values and duals."""
        keeps_bases = batch.first_number is not None and len(batch.sides) >= _LEAST_POINTS
        keeps_bases &= not len(self._stage.factors)
        if keeps_bases:
            self._kept.settle(batch)
            keeps_bases = self._kept.has_room
        points = np.flatnonzero(np.isinf(batch.values))
        is_large = self._stage.size >= _LEAST_SIZE and len(points) >= _LEAST_POINTS
        has_long_solves = self._mean_steps >= _LEAST_MEAN_STEPS
        shares = np.array_split(points, _LANES if is_large and has_long_solves else 1)
        steps = np.zeros(len(batch.sides))
        while len(self._solvers) < len(shares):
            self._solvers.append(self._new_solver())

        def run_lane(lane: int) -> list[Solved]:
            return self._solve_in_turn(self._solvers[lane], batch, shares[lane], keeps_bases, steps)

        with ThreadPoolExecutor(_LANES) as pool:
            others = [pool.submit(run_lane, lane) for lane in range(1, len(shares))]
            steady = run_lane(0)
            for other in others:
                steady += other.result()
        if len(points):
            self._mean_steps = float(steps[points].mean())
        if steady:
            self._kept.keep(batch, steady)

    def _solve_in_turn(
        self, solver: PointSolver, batch: Batch, points: Array, keeps_bases: bool, steps: Array
    ) -> list[Solved]:
        """Fills in the points' simplex steps, and returns the optima whose bases are to be kept."""
        session, steady = solver.session, []
        with session.many_solves():
            for point in points.tolist():
                number = None if batch.first_number is None else batch.first_number + point
                has_last_basis = number in self._last_bases
                if number is not None and has_last_basis:
                    session.basis = self._last_bases[number]
                if not batch.solve_point(solver, point):
                    break
                steps[point] = session.steps
                if number is not None:
                    self._last_bases[number] = session.basis
                if keeps_bases and (steps[point] <= _FEW_STEPS or not has_last_basis):
                    y = session.x[: len(self._stage.cost)]
                    steady.append(Solved(point, solver.basic_variables(), y))
        return steady
