"""One small MILP, solved for one point at a time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.deadline import NEVER, Deadline
from ucbopt.base.errors import SolveError
from ucbopt.engines import lp
from ucbopt.engines.stages.solving.one_point import PointSolver
from ucbopt.engines.stages.sparse_stage import SparseStage

_MOST_NODES, _MOST_NODES_WHEN_LATE = 20_000, 20


@dataclass(frozen=True)
class Recourse:
    """The best recourse found. Its value is never below the least, which keeps bounds valid."""

    value: float  # infinite if there is none
    y: Array | None = None  # (variables,)
    gap: float = 0.0  # how much lower the least value may be


class WholeSolver:
    def __init__(self, stage: SparseStage, deadline: Deadline = NEVER) -> None:
        self.stage, self._deadline = stage, deadline
        self._relaxation = PointSolver(stage)
        self._integers = np.flatnonzero(stage.integer).astype(np.int32)
        self._lower = np.ceil(stage.lower[self._integers])
        self._upper = np.floor(stage.upper[self._integers])

    @cached_property
    def _milp(self) -> PointSolver:
        solver = PointSolver(self.stage)
        solver.session.make_integer(self._integers)
        return solver

    def solve(self, side: Array, point: Array, rounding: Array) -> Recourse:
        """For a (rows,) side, which may be off by `rounding`, at a (quantities,) point."""
        ceiling = np.where(self.stage.equality, side, np.inf)
        recourse = self._solve(side, ceiling, point)
        if recourse.y is None and rounding.max(initial=0) > tolerances.SOLVER:
            return self._solve(side - rounding, ceiling + rounding, point)
        return recourse

    def _solve(self, floor: Array, ceiling: Array, point: Array) -> Recourse:
        self._relaxation.set_point(point)
        weights = self.stage.largest_entries(point)[self._integers]
        best, is_complete = self._dive(floor, ceiling, weights, self.stage.tuning.nodes_for_a_dive)
        if is_complete:
            return best
        self._milp.set_point(point)
        nodes = _MOST_NODES_WHEN_LATE if self._deadline.has_passed() else _MOST_NODES
        try:
            found = self._milp.best_whole(floor, ceiling, nodes)
        except lp.NotOptimalError as error:
            if error.status is lp.Status.STOPPED:
                raise
            return best
        # HiGHS takes 1e-9 for a whole number, which a big-M can turn into a false gain.
        exact = self._with_fixed(floor, ceiling, np.round(self._milp.session.x[self._integers]))
        noise = tolerances.SOLVED_VALUE * (abs(found.value) + 1)
        if exact.value > found.value + noise:
            exact, is_complete = self._dive(floor, ceiling, weights, _MOST_NODES)
        best = min(best, exact, key=lambda recourse: recourse.value)
        if is_complete or best.value <= found.bound + noise:
            return best
        if best.y is None:
            raise SolveError("no recourse with whole numbers was found, and none was ruled out")
        return Recourse(best.value, best.y, best.value - found.bound)

    def _dive(
        self, floor: Array, ceiling: Array, weights: Array, nodes: int
    ) -> tuple[Recourse, bool]:
        """Searches depth first. Returns the best recourse, and whether the search was complete.

        Moving an integer by 1 moves a row by at most its entry of the (integers,) weights.
        """
        session, best = self._relaxation.session, Recourse(np.inf)
        boxes = [(self._lower, self._upper)] if (self._lower <= self._upper).all() else []
        for _ in range(nodes):
            if not boxes:
                break
            lower, upper = boxes.pop()
            session.set_bounds(self._integers, lower, upper)
            value = self._relaxation.value(floor, ceiling)
            if value == np.inf or value + tolerances.SUM_OF_MANY * abs(value) >= best.value:
                continue
            y = session.x
            relaxed = np.clip(y[self._integers], lower, upper)
            whole = np.round(relaxed)
            fractions = np.abs(relaxed - whole)
            fractions[fractions * weights <= tolerances.SOLVER] = 0
            if fractions.any():
                boxes += _halves(lower, upper, relaxed, int(fractions.argmax()))
            elif (np.abs(y[self._integers] - whole) * weights <= tolerances.SOLVER).all():
                y[self._integers] = whole
                best = Recourse(value, y)
            else:
                exact = self._with_fixed(floor, ceiling, whole)
                best = min(best, exact, key=lambda recourse: recourse.value)
        return best, not boxes

    def _with_fixed(self, floor: Array, ceiling: Array, whole: Array) -> Recourse:
        session = self._relaxation.session
        session.set_bounds(self._integers, whole, whole)
        session.forget_basis()  # In a basis, even a fixed variable may miss its value a little.
        value = self._relaxation.value(floor, ceiling)
        return Recourse(value, session.x if value < np.inf else None)


def _halves(lower: Array, upper: Array, relaxed: Array, column: int) -> list[tuple[Array, Array]]:
    """Returns the two boxes that leave out a fractional value, the nearer one last."""
    below, above = upper.copy(), lower.copy()
    below[column], above[column] = np.floor(relaxed[column]), np.ceil(relaxed[column])
    if relaxed[column] - below[column] < 0.5:
        return [(above, upper), (lower, below)]
    return [(lower, below), (above, upper)]
