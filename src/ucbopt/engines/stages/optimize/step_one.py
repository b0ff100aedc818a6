"""Step 1 of the paper's method on a two-stage LP, to a local optimum."""

import numpy as np

from ucbopt.base import progress, tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.deadline import Deadline
from ucbopt.engines.optima import StepOne
from ucbopt.engines.stages.cost import StagedCost
from ucbopt.engines.stages.optimize.minimize import optimum
from ucbopt.engines.stages.optimize.task import Task
from ucbopt.engines.stages.worst.cube_search import Effort

_MOST_DESCENTS = 4


def descend(
    cost: StagedCost, samples: Array, starts: Array, kappas: Array, deadline: Deadline
) -> StepOne:
    """Local optima, from the (data sets, decisions) optima of SAA."""
    x = np.empty((len(samples), len(kappas), len(cost.space)))
    values = np.empty(x.shape[:2])
    is_stopped = np.zeros(values.shape, dtype=bool)
    for at, level in np.ndindex(values.shape):
        x[at, level], values[at, level], is_stopped[at, level] = _descend(
            cost, samples[at], starts[at], float(kappas[level]), deadline
        )
    if not is_stopped.any():
        return StepOne(x, values)
    least = cost.values(starts, samples).mean(axis=1, keepdims=True)
    return StepOne(x, values, cost.units.money * float((values - least)[is_stopped].max()))


def _descend(
    cost: StagedCost, rows: Array, start: Array, kappa: float, deadline: Deadline
) -> tuple[Array, float, bool]:
    """Minimises mean + kappa * (u - l) on the (samples, quantities) rows, with a tangent for l.

    Here u is the worst corner that a search finds. Step 2 proves it for the final decision.
    Returns the decision, its value, and whether the cap on descents ended the search.
    """

    def objective(x: Array) -> float:
        corner = cost.extremes.worst(x[: cost.stage.decisions], Effort.SEARCH)
        spread = cost.total(x, np.array(corner.value)) - cost.lowest(x[None])[0]
        return float(cost.values(x[None], rows).mean() + kappa * spread)

    best, value = start, objective(start)
    task = Task(cost, rows, np.full(len(rows), 1 / len(rows)), kappa, deadline=deadline)
    for descent in range(_MOST_DESCENTS + 1):
        slopes = -kappa * cost.floor(best[None])[0, :-1]
        if descent and np.allclose(slopes, task.slopes):
            break
        if descent == _MOST_DESCENTS or deadline.has_passed():
            return best, value, True
        task.slopes = slopes
        with progress.within(f"step 1, descent {descent + 1}"):
            x = optimum(task).x
        if (reached := objective(x)) >= value - tolerances.DESCENT * abs(value):
            break
        best, value = x, reached
    return best, value, bool(task.notes)
