"""The true value of a second stage, with its integers, for many rows."""

from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np

from ucbopt.base import progress, threads
from ucbopt.base.arrays import Array, with_ones
from ucbopt.base.deadline import NEVER, Deadline
from ucbopt.engines.stages.solving.forest import Root
from ucbopt.engines.stages.solving.solver import StageSolver
from ucbopt.engines.stages.solving.whole import Recourse, WholeSolver
from ucbopt.engines.stages.sparse_stage import SparseStage

_MOST_NUMBERS_REMEMBERED = 5_000_000
_LEAST_POINTS_FOR_A_FOREST = 20  # With fewer, solving them in turn is as quick.
# So many MILPs are solved side by side, however many threads there are, or all of one row.
_LANES = 8
_TURNS = 16  # MILPs in a lane before the lanes wait for each other, where all values are needed

_Key = tuple[int, bytes]  # of a MILP: its part and its numbers
Memory = dict[_Key, float]  # the values of those that were solved


class MixedSolver:
    """Each separate MILP is solved by itself, and all that is continuous together."""

    def __init__(
        self, stage: SparseStage, memory: Memory | None = None, deadline: Deadline = NEVER
    ) -> None:
        self.stage, self._deadline = stage, deadline
        self.largest_gap = 0.0  # by which a value may be too high, because a search met its cap
        self._memory = {} if memory is None else memory
        self._solvers: dict[tuple[int, int], WholeSolver] = {}  # by part and lane

    @cached_property
    def parts(self) -> list[tuple[Array, Array]]:
        """The rows and the variables of each separate MILP."""
        if not self.stage.has_integers:
            return []
        parts = self.stage.separate_lps()
        return [(rows, columns) for rows, columns in parts if self.stage.integer[columns].any()]

    @cached_property
    def _stages(self) -> list[SparseStage]:
        return [self.stage.part(*part) for part in self.parts]

    @cached_property
    def _continuous(self) -> StageSolver:
        return StageSolver(self.stage.part(*self.stage.rest(self.parts)))

    @cached_property
    def _roots(self) -> list[Root]:
        """One for each separate MILP, or none unless all of them are small."""
        stages = self._stages
        return [Root(stage) for stage in stages] if all(map(Root.suits, stages)) else []

    def values(self, x: Array, points: Array) -> Array:
        """Returns the (points,) values. The first infinite one marks an infeasible point."""
        if not self.parts:
            return self._continuous.solve(x, points)[0]
        values = np.full(len(points), np.inf)
        for index, value in enumerate(self.each_value(x, points, _TURNS)):
            values[index] = value
            if value == np.inf:
                break
        return values

    def each_value(self, x: Array, points: Array, turns: int = 1) -> Iterator[float]:
        """Yields the values in turn, for a caller that may not need them all."""
        continuous = self._continuous_values(x, points)
        in_quantities = self.stage.in_quantities(x)
        count = turns * self._lanes
        for start in range(0, len(points), count):
            some = points[start : start + count]
            with progress.within(f"second stages with integers: {start:,} of {len(points):,}"):
                milps = self._sums_of_milps(x, (in_quantities @ with_ones(some).T).T, some)
            yield from (continuous[start : start + count] + milps).tolist()

    @property
    def _lanes(self) -> int:
        """For each part."""
        return max(_LANES // max(len(self.parts), 1), 1)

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

    def _sums_of_milps(self, x: Array, sides: Array, points: Array) -> Array:
        """Returns (points,) values for (points, rows) sides."""
        if len(self._memory) * (self.stage.height + 20) > _MOST_NUMBERS_REMEMBERED * len(
            self.parts
        ):
            self._memory.clear()
        found: dict[_Key, Recourse] = {}

        def solve_in_turn(solver: WholeSolver, queue: list[tuple[_Key, Array, Array]]) -> None:
            for key, side, point in queue:
                progress.report("solving a MILP")
                found[key] = solver.solve(side, point, solver.stage.rounding(x, point))

        points_of_key: dict[_Key, list[int]] = {}
        queues: dict[WholeSolver, list[tuple[_Key, Array, Array]]] = {}
        for index, point in enumerate(points):
            for part, stage in enumerate(self._stages):
                side = sides[index, self.parts[part][0]]
                key = part, side.tobytes() + point[stage.coefficient_quantities].tobytes()
                if key in self._memory:
                    found[key] = Recourse(self._memory[key])
                elif key not in points_of_key:
                    solver = self._solver(part, index % self._lanes)
                    queues.setdefault(solver, []).append((key, side, point))
                points_of_key.setdefault(key, []).append(index)
        threads.run_all([partial(solve_in_turn, *lane) for lane in queues.items()])

        sums = np.zeros(len(points))
        for key, indices in points_of_key.items():
            recourse = found[key]
            sums[indices] += recourse.value
            self.largest_gap = max(self.largest_gap, len(self.parts) * recourse.gap)
            if not recourse.gap:
                self._memory[key] = recourse.value
        return sums

    def _solver(self, part: int, lane: int) -> WholeSolver:
        if (part, lane) not in self._solvers:
            self._solvers[part, lane] = WholeSolver(self._stages[part], self._deadline)
        return self._solvers[part, lane]
