"""What the second stage does on each row, for a user who wants to see it."""

import numpy as np

from ucbopt.base import progress, stops
from ucbopt.base.arrays import Array, distinct_rows, with_ones
from ucbopt.engines.stages.cost import StagedCost
from ucbopt.engines.stages.solving.mixed import MixedSolver
from ucbopt.engines.stages.solving.whole import WholeSolver


def recourse_on_rows(cost: StagedCost, x: Array, rows: Array) -> tuple[Array, Array]:
    """Returns (samples,) costs and (samples, variables) recourses, for one (decisions,) array.

    A row on which the second stage is infeasible has an infinite cost, and NaN for its recourse.
    """
    stage = cost.stage
    points, point_of_row = distinct_rows(rows)
    milps = MixedSolver(stage).parts
    values = np.zeros(len(points))
    y = np.full((len(points), len(stage.cost)), np.nan)
    for part_rows, columns in [*milps, stage.rest(milps)]:
        part = stage.part(part_rows, columns)
        solver, in_quantities = WholeSolver(part), part.in_quantities(x)
        for index, point in enumerate(points):
            progress.report(f"second stages: {index:,} of {len(points):,}")
            side = in_quantities @ with_ones(point)
            recourse = solver.solve(side, point, part.rounding(x, point))
            values[index] += recourse.value
            if recourse.y is not None:
                y[index, columns] = recourse.y[: len(columns)]
            if recourse.gap:
                stops.report(stops.Stop.ROW_CAP, cost.units.money * len(milps) * recourse.gap)
    y[np.isinf(values)] = np.nan
    return cost.total(x, values)[point_of_row], y[point_of_row]
