"""Solves a second stage for many rows: side by side where that pays, and the rest in HiGHS."""

from functools import cached_property, partial
from typing import Any

import numpy as np

from ucbopt.base import progress, threads
from ucbopt.base.arrays import Array, chunks, with_ones
from ucbopt.engines.stages.solving.batch import Batch
from ucbopt.engines.stages.solving.kept_bases import KeptBases
from ucbopt.engines.stages.solving.one_point import PointSolver
from ucbopt.engines.stages.sparse_stage import SparseStage

_NUMBERS_AT_ONCE = 2**19
# Points are dealt to lanes, each with a solver of its own, however many threads will run them.
_MOST_LANES = 16
_SIZE_OF_ALL_LANES = 1_000_000  # which limits their memory


class StageSolver:
    """Values and duals of one stage, with its integers relaxed. It belongs to one thread."""

    def __init__(self, stage: SparseStage) -> None:
        self.stage = stage
        # A point's own last basis is the best start only while the decision moves in small steps.
        self.keeps_bases = True
        self._is_large = stage.size >= stage.tuning.least_size_for_threads
        self._lanes: list[PointSolver] = []
        self._last_bases: dict[int, Any] = {}  # by a point's number
        self._held: dict[PointSolver, Any] = {}  # that of them which each lane still has factored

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
            batch = self._batch(x, in_quantities, points[chunk], with_slopes)
            batch.activity = f"second stages: {chunk.start:,} of {len(points):,}"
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
        if not self._lanes:
            self._add_lane()
        if len(batch.sides) >= self.stage.tuning.least_points_together:
            self._held.clear()
            self._kept.settle(batch, self._lanes[0])
        points = np.flatnonzero(np.isinf(batch.values))
        count = self._lanes_for(len(points))
        if count > len(self._lanes):  # New lanes start from the basis of the first point.
            self._solve_in_turn(self._lanes[0], batch, points[:1])
            if batch.values[points[0]] == np.inf:
                return
            points = points[1:]
            while count > len(self._lanes):
                self._add_lane().session.basis = self._lanes[0].session.basis
        shares = zip(self._lanes, np.array_split(points, count), strict=False)
        threads.run_all([partial(self._solve_in_turn, lane, batch, some) for lane, some in shares])

    def _lanes_for(self, points: int) -> int:
        if not self._is_large:
            return 1
        size = self.stage.size
        with_work = points * size // self.stage.tuning.least_work_for_a_lane
        with_room = max(_SIZE_OF_ALL_LANES // max(size, 1), 2)
        return max(min(points, with_work, with_room, _MOST_LANES), 1)

    def _add_lane(self) -> PointSolver:
        solver = PointSolver(self.stage)
        if self._is_large:
            solver.session.keep_costs_exact()
        self._lanes.append(solver)
        return solver

    def _solve_in_turn(self, solver: PointSolver, batch: Batch, points: Array) -> None:
        session = solver.session
        with session.many_solves():
            for point in points.tolist():
                progress.report(batch.activity)
                number = None if batch.first_number is None else batch.first_number + point
                basis = None if number is None else self._last_bases.get(number)
                if self._held.pop(solver, None) is not basis and basis is not None:
                    session.basis = basis
                if not batch.solve_point(solver, point):
                    break
                if number is not None:
                    self._held[solver] = self._last_bases[number] = session.basis

    @cached_property
    def _kept(self) -> KeptBases:
        return KeptBases(self.stage)
