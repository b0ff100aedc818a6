"""The robust solution: problem (3), which is LP (10) under Assumption 2. It uses no data."""

from dataclasses import replace

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.engines.interface import Engine
from ucbopt.methods.interface import Answers, Options


def with_fallback(cost: Engine, answers: Answers, solver: str) -> Answers:
    """The robust solution in place of every decision whose bound is above u*."""
    assert answers.bound is not None
    # A few corners usually show that u* is too high to matter, which saves proving it.
    robust = cost.robust_unless_above(solver, answers.bound.max())
    if robust is None:
        return replace(answers, fallback=np.zeros(answers.bound.shape, dtype=bool))
    x, worst = robust.x, robust.worst
    rounding = tolerances.SUM_OF_MANY * abs(worst)
    is_robust = np.isclose(answers.decision, x, rtol=tolerances.SOLVER_NOISE, atol=0).all(axis=-1)
    fallback = answers.bound > worst + np.where(is_robust, -rounding - tolerances.TINY, rounding)
    return replace(
        answers,
        decision=np.where(fallback[..., None], x, answers.decision),
        bound=np.where(fallback, worst, answers.bound),
        fallback=fallback,
        notes=(*answers.notes, *robust.notes),
    )


def run(cost: Engine, samples: Array, confidences: Array, options: Options) -> Answers:
    robust = cost.robust(options.solver)
    value = np.array(robust.worst)
    return Answers(robust.x, value, value, notes=robust.notes, witnesses=robust.x, seen=[range(0)])
