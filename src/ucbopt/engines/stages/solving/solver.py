"""Solves a second stage for many rows: side by side where that pays, and the rest in HiGHS."""

from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any

import numpy as np

from ucbopt.base import progress
from ucbopt.base.arrays import Array, chunks, with_ones
from ucbopt.engines.stages.solving.batch import Batch
from ucbopt.engines.stages.solving.kept_bases import KeptBases
from ucbopt.engines.stages.solving.one_point import PointSolver
from ucbopt.engines.stages.sparse_stage import SparseStage

_NUMBERS_AT_ONCE = 2**19
# Points are dealt to this many threads on any machine, so that results do not depend on its cores.
_LANES = 2


class StageSolver:
    """Values and duals of one stage, with its integers relaxed. It belongs to one thread."""

    def __init__(self, stage: SparseStage) -> None:
        self.stage = stage
        # A point's own last basis is the best start only while the decision moves in small steps.
        self.keeps_bases = True
        self._is_large = stage.size >= stage.tuning.least_size_for_threads
        self._solvers: list[PointSolver] = []
        self._last_bases: dict[int, Any] = {}  # by a point's number

    def solve(self, x: Array, points: Array, with_slopes: bool = False) -> tuple[Array, Array]:
        """Returns the (points,) values, and their (points, decisions) slopes in x if asked for.

        With slopes, the points must be the same in every call, since each may keep its basis.
        The first infinite value marks an infeasible point; later ones may just be unsolved.
        """
        stage = self.stage
        in_quantities = stage.in_quantities(x)
        values = np.full(len(points), np.inf)
        slopes = np.zeros((len(points) if with_slopes else 0, stage.decisions))
        for chunk in chunks(len(points), max(stage.size, 200), _NUMBERS_AT_ONCE):
            progress.report(f"second stages: {chunk.start:,} of {len(points):,}")
            batch = self._batch(x, in_quantities, points[chunk], with_slopes)
            if with_slopes and self.keeps_bases:
                batch.first_number = chunk.start
            self.solve_batch(batch)
            values[chunk] = batch.values
            if np.isinf(batch.values).any():
                break
            if with_slopes:
                slopes[chunk] = stage.gradients(batch.duals, points[chunk])
        return values, slopes

    def _batch(self, x: Array, in_quantities: Any, points: Array, wants_duals: bool) -> Batch:
        stage = self.stage
        sides = np.ascontiguousarray((in_quantities @ with_ones(points).T).T)
        return Batch(sides, lambda point: stage.rounding(x, points[point]), points, wants_duals)

    def solve_batch(self, batch: Batch) -> None:
        """Fills in the batch's values and duals."""
        least_points = self.stage.tuning.least_points_together
        if len(batch.sides) >= least_points:
            self._kept.settle(batch, self._solver(0))
        points = np.flatnonzero(np.isinf(batch.values))
        lanes = _LANES if self._is_large and len(points) >= least_points else 1
        shares = np.array_split(points, lanes)
        with ThreadPoolExecutor(_LANES) as pool:
            others = [
                pool.submit(self._solve_in_turn, self._solver(lane), batch, shares[lane])
                for lane in range(1, lanes)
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

    @cached_property
    def _kept(self) -> KeptBases:
        return KeptBases(self.stage)

    def _solver(self, lane: int) -> PointSolver:
        while len(self._solvers) <= lane:
            solver = PointSolver(self.stage)
            if self._is_large:
                solver.session.keep_costs_exact()
            self._solvers.append(solver)
        return self._solvers[lane]
