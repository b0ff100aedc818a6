"""Rules out most of Algorithm 1's LPs before they are solved.

They differ only in a linear term, so the cuts that are found for one bound all the others.
"""

import numpy as np

from ucbopt.base import progress, tolerances
from ucbopt.base.arrays import Array, affine_at
from ucbopt.base.deadline import Deadline
from ucbopt.engines.box import Box
from ucbopt.engines.lp.session import Session
from ucbopt.engines.maxima.optimize.objective import Objective
from ucbopt.engines.maxima.optimize.search_box import bounded_space
from ucbopt.engines.stages.decisions import add_decisions

_MOST_ROUNDS = 300  # for one candidate, which is kept if they do not settle it


def contenders(objective: Objective, additions: Array, deadline: Deadline) -> Array:
    """Returns which of the (candidates, decisions + 1) affine additions to one task may win."""
    cost, box = objective.cost, objective.box
    space, money = cost.space.within(Box(box.lower[0], box.upper[0])), cost.money_scale
    session = Session()
    columns = add_decisions(session, space)
    levels = [
        session.add_columns(part.groups, weight / part.groups)
        for part, weight in zip(objective.parts, objective.weights[0], strict=True)
    ]

    def cut_at(x: Array) -> float:
        heights = []
        for part, part_levels in zip(objective.parts, levels, strict=True):
            cuts = part.cuts(objective.data_sets, x[None])
            heights.append(affine_at(cuts, x[None, None, part.columns]))
            slopes, intercepts = cuts[0, :, :-1] / money, cuts[0, :, -1] / money
            session.add_rows(
                (part_levels, np.eye(len(part_levels))),
                (columns[part.columns], -slopes),
                lower=intercepts,
            )
        return float(objective.value(x[None], heights)[0])

    centre = bounded_space(cost).ends.mean(axis=0)
    best = cut_at(centre) + affine_at(additions, centre).min()
    floors = np.full(len(additions), -np.inf)
    for done, candidate in enumerate(np.argsort(affine_at(additions, centre))):
        if deadline.has_passed():  # The others are kept.
            break
        progress.report(f"step 1: screening piece {done + 1} of {len(additions)}")
        linear = objective.linear[0] + additions[candidate]
        session.set_costs(columns, linear[:-1] / money)
        for _ in range(_MOST_ROUNDS):
            floors[candidate] = money * session.solve() + linear[-1]
            margin = tolerances.SCREENING * (abs(best) + money)
            if floors[candidate] > best + margin:
                break
            x = space.tidy(session.x[columns])
            reached = cut_at(x) + affine_at(additions, x)
            best = min(best, reached.min())
            if reached[candidate] <= floors[candidate] + margin:
                break
        # Near a provisional end, the floor says nothing of what lies beyond.
        if box.is_touched_by(session.x[columns]).any():
            floors[candidate] = -np.inf
    return np.flatnonzero(floors <= best + tolerances.SCREENING * (abs(best) + money))
