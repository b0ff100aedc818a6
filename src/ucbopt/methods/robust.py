"""The robust solution: problem (3), which is LP (10) under Assumption 2. It uses no data."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ucbopt.base import progress, tolerances
from ucbopt.base.arrays import Array
from ucbopt.engines.fitting import CUT_OFF
from ucbopt.engines.forms import as_staged
from ucbopt.engines.interface import Cost
from ucbopt.engines.maxima.cost import PiecewiseCost
from ucbopt.engines.maxima.optimize.cutting_planes import minimize
from ucbopt.engines.maxima.optimize.objective import Objective
from ucbopt.engines.maxima.optimize.parts import peak_part
from ucbopt.methods.interface import Answers, Options


class Robust(NamedTuple):
    x: Array  # (decisions,)
    worst: float  # the paper's u*
    notes: tuple[str, ...] = ()


@lru_cache(maxsize=8)
def robust_solution(cost: Cost, solver: str) -> Robust:
    """The decision with the least worst-case cost."""
    if isinstance(cost, PiecewiseCost):
        parts = [peak_part(block, cost) for block in cost.range_blocks]
        x = minimize(Objective.plain(cost, parts, np.zeros(1, dtype=int)), solver).z[0]
        return Robust(x, float(cost.highest(x[None])[0]))
    solution = _staged_solution(cost, np.inf)
    assert solution is not None
    return solution


def _staged_solution(cost: Cost, cutoff: float) -> Robust | None:
    """It is None once u* is known to be above the cutoff."""
    from ucbopt.engines.stages.optimize import minimize as staged

    cost = as_staged(cost)
    task = staged.Task(cost, np.zeros((0, len(cost.box.lower))), np.zeros(0), peak=1.0)
    with progress.within("the robust decision"):
        x = staged.minimize(task, cutoff)
    if x is None:
        return None
    if cost.risk is not None and task.notes:
        # The threshold was fitted to the corners that were seen, and belongs at the worst case.
        x[-1] = replace(cost, risk=None).highest(x[None, :-1])[0]
    return Robust(x, float(cost.highest(x[None])[0]), task.notes)


def with_fallback(cost: Cost, answers: Answers, solver: str) -> Answers:
    """The robust solution in place of every decision whose bound is above u*."""
    assert answers.bound is not None
    # A few corners usually show that u* is too high to matter, which saves proving it.
    if isinstance(cost, PiecewiseCost):
        x, worst, notes = robust_solution(cost, solver)
    elif (solution := _staged_solution(cost, answers.bound.max())) is not None:
        x, worst, notes = solution
    else:
        return replace(answers, fallback=np.zeros(answers.bound.shape, dtype=bool))
    rounding = tolerances.SUM_OF_MANY * abs(worst)
    is_robust = np.isclose(answers.decision, x, rtol=tolerances.SOLVER_NOISE, atol=0).all(axis=-1)
    fallback = answers.bound > worst + np.where(is_robust, -rounding - tolerances.TINY, rounding)
    return replace(
        answers,
        decision=np.where(fallback[..., None], x, answers.decision),
        bound=np.where(fallback, worst, answers.bound),
        fallback=fallback,
        notes=(*answers.notes, *notes),
    )


def run(cost: Cost, samples: Array, confidences: Array, options: Options) -> Answers:
    x, worst, notes = robust_solution(cost, options.solver)
    if not isinstance(cost, PiecewiseCost) and as_staged(cost).has_infeasible_decision:
        notes = (*notes, CUT_OFF)
    value = np.array(worst)
    return Answers(x, value, value, notes=notes, witnesses=x, seen=[range(0)])
