"""The second stages of some points, and the arrays that their answers go into."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.engines.stages.solving.one_point import PointSolver


@dataclass(eq=False)
class Batch:
    """The first infinite value marks an infeasible point. Later ones may just be unsolved."""

    sides: Array  # (points, rows)
    rounding: Callable[[int], Array]  # gives the (rows,) errors that a point's side may have
    points: Array | None = None  # (points, quantities), if they change more than the sides
    wants_duals: bool = True
    # If the points come again and again, the number of the first, by which each is known.
    first_number: int | None = None
    activity: str = "second stages"  # to report as progress

    def __post_init__(self) -> None:
        self.values = np.full(len(self.sides), np.inf)
        self.duals = np.zeros(self.sides.shape)

    def solve_point(self, solver: PointSolver, point: int) -> bool:
        """Fills in one point's answers, and returns whether it is feasible."""
        if self.points is not None:
            solver.set_point(self.points[point])
        floor = self.sides[point]
        ceiling = np.where(solver.stage.equality, floor, np.inf)
        value = solver.value(floor, ceiling)
        if value == np.inf:
            value = solver.eased_value(floor, ceiling, self.rounding(point))
        self.values[point] = value
        if value == np.inf:
            return False
        if self.wants_duals:
            self.duals[point] = solver.duals
        return True
