"""The true value of a second stage, with its integers, for many rows."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ucbopt.base import progress
from ucbopt.base.arrays import Array, with_ones
from ucbopt.base.deadline import NEVER, Deadline
from ucbopt.engines.stages.solving.forest import Root
from ucbopt.engines.stages.solving.solver import StageSolver
from ucbopt.engines.stages.solving.whole import WholeSolver
from ucbopt.engines.stages.sparse_stage import SparseStage

_MOST_NUMBERS_REMEMBERED = 5_000_000
_LEAST_POINTS_FOR_A_FOREST = 20  # With fewer, solving them in turn is as quick.

# The values of MILPs that were solved, by their part and their numbers.
Memory = dict[tuple[int, bytes], float]


class MixedSolver:
    """Each separate MILP is solved by itself, and all that is continuous together."""

    def __init__(
        self, stage: SparseStage, memory: Memory | None = None, deadline: Deadline = NEVER
    ) -> None:
        self.stage, self._deadline = stage, deadline
        self.largest_gap = 0.0  # by which a value may be too high, because a search met its cap
        self._memory = {} if memory is None else memory

    @cached_property
    def parts(self) -> list[tuple[Array, Array]]:
        """The rows and the variables of each separate MILP."""
        if not self.stage.has_integers:
            return []
        parts = self.stage.separate_lps()
        return [(rows, columns) for rows, columns in parts if self.stage.integer[columns].any()]

    @cached_property
    def _milps(self) -> list[WholeSolver]:
        return [WholeSolver(self.stage.part(*part), self._deadline) for part in self.parts]

    @cached_property
    def _continuous(self) -> StageSolver:
        return StageSolver(self.stage.part(*self.stage.rest(self.parts)))

    @cached_property
    def _roots(self) -> list[Root]:
        """One for each separate MILP, or none unless all of them are small."""
        stages = [milp.stage for milp in self._milps]
        return [Root(stage) for stage in stages] if all(map(Root.suits, stages)) else []

    def values(self, x: Array, points: Array) -> Array:
        """Returns the (points,) values. The first infinite one marks an infeasible point."""
        if not self.parts:
            return self._continuous.solve(x, points)[0]
        values = np.full(len(points), np.inf)
        for index, value in enumerate(self.each_value(x, points)):
            values[index] = value
            if value == np.inf:
                break
        return values

    def each_value(self, x: Array, points: Array) -> Iterator[float]:
        """Yields the values in turn, for a caller that may not need them all."""
        continuous = self._continuous_values(x, points)
        in_quantities = self.stage.in_quantities(x)
        for index, point in enumerate(points):
            progress.report(f"second stages with integers: {index:,} of {len(points):,}")
            side = in_quantities @ with_ones(point)
            milps = (self._value(part, x, side, point) for part in range(len(self.parts)))
            yield float(continuous[index]) + sum(milps)

    def rising_bounds(self, x: Array, points: Array) -> Iterator[Array]:
        """Yields better and better (points,) lower bounds on the values, if they come cheaply."""
        if len(points) < _LEAST_POINTS_FOR_A_FOREST or not self._roots:
            return
        sides = (self.stage.in_quantities(x) @ with_ones(points).T).T
        forests = []
        for root, (rows, _) in zip(self._roots, self.parts, strict=True):
            forest = root.forest(sides[:, rows])
            if forest is None:
                return
            forests.append(forest)
        continuous = self._continuous_values(x, points)
        while growing := [forest for forest in forests if forest.can_grow]:
            for forest in growing:
                forest.grow()
            yield continuous + sum(forest.bounds for forest in forests)

    def _continuous_values(self, x: Array, points: Array) -> Array:
        if not self._continuous.stage.size:
            return np.zeros(len(points))
        return self._continuous.solve(x, points)[0]

    def _value(self, part: int, x: Array, side: Array, point: Array) -> float:
        solver, part_side = self._milps[part], side[self.parts[part][0]]
        key = part, part_side.tobytes() + point[solver.stage.coefficient_quantities].tobytes()
        known = self._memory.get(key)
        if known is not None:
            return known
        recourse = solver.solve(part_side, point, solver.stage.rounding(x, point))
        self.largest_gap = max(self.largest_gap, len(self.parts) * recourse.gap)
        if len(self._memory) * (len(part_side) + 20) > _MOST_NUMBERS_REMEMBERED:
            self._memory.clear()
        if not recourse.gap:
            self._memory[key] = recourse.value
        return recourse.value
