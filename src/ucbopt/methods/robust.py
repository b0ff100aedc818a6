"""The robust solution: problem (3), which is LP (10) under Assumption 2. It uses no data."""

from dataclasses import replace

import numpy as np

from ucbopt.base import stops, time_limit, tolerances
from ucbopt.base.arrays import Array
from ucbopt.engines.interface import (
    Cost,
    Safest,
    Search,
)
from ucbopt.methods.interface import Answers, Method, Serving, Style


class Robust(Method):
    name = "robust"
    label = "Robust"
    style = Style("#999999", "<", (8, 3))
    purpose = "the best decision for the worst case, from no data"
    guarantee = "worst-case"
    serving = Serving.RANGES
    needs = (Cost, Safest)
    least_samples = 0
    has_gap = True

    def run(self, cost: Cost, samples: Array, confidences: Array, search: Search) -> Answers:
        robust = cost.having(Safest).robust(search)
        worst = np.array(robust.worst)
        return Answers(
            robust.x, worst, worst, notes=robust.notes, witnesses=robust.x, seen=[range(0)]
        )


def with_fallback(cost: Cost, answers: Answers, search: Search) -> Answers:
    """Puts the robust solution in place of every decision whose bound is above u*."""
    assert answers.bound is not None
    # A few corners usually show that u* is too high to matter, which saves proving it.
    robust = None
    if isinstance(cost, Safest):
        stop = stops.Stop.FALLBACK
        with time_limit.unless_too_late(stop), time_limit.optional(stop):  # even `in_full`
            robust = cost.robust_unless_above(search, answers.bound.max())
    if robust is None:
        return replace(answers, fallback=np.zeros(answers.bound.shape, dtype=bool))
    # A bound that ties with u* counts as the fallback only if its decision is the robust one.
    is_close = np.isclose(answers.decision, robust.x, rtol=tolerances.SOLVER_NOISE, atol=0)
    rounding = tolerances.SUM_OF_MANY * abs(robust.worst)
    margin = np.where(is_close.all(axis=-1), -rounding - tolerances.TINY, rounding)
    fallback = answers.bound > robust.worst + margin
    return replace(
        answers,
        decision=np.where(fallback[..., None], robust.x, answers.decision),
        bound=np.where(fallback, robust.worst, answers.bound),
        fallback=fallback,
        notes=(*answers.notes, *robust.notes),
    )


METHOD = Robust()
