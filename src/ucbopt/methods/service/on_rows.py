"""The cheapest decision that meets each level on the rows themselves. It guarantees nothing.

That is a MILP with a switch for each row that may be missed. The path gives a good decision first,
and is all that there is where the MILP would be too large.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ucbopt.base import limits, tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.deadline import Deadline
from ucbopt.engines.box import Box
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.engines.lp import NotOptimalError
from ucbopt.engines.lp.session import Session
from ucbopt.methods.service.binomial import MOST_FITTING_ROWS
from ucbopt.methods.service.path import fitted_path
from ucbopt.methods.service.sampled import (
    SampledModel,
    best_in,
    quantile,
    refusing_unbounded,
    thinned,
)
from ucbopt.methods.service.surpluses import Surpluses, groups_of, has_uncertain_cost, shares_met

_MOST_SEARCHED_ROWS = 2_000
_MOST_SWITCHES = 1_500  # that a strong formulation holds
_MOST_BIG_M_ROWS = 400
_MOST_NODES = 500
# A solver's answer may lie just outside a row that it counts as met. These push it inside.
_CUSHIONS = (0.0, 1e-8, 1e-6)


class OnRows(NamedTuple):
    x: Array  # (decisions,), in the user's units
    cost: float
    is_optimal: bool


def meet_on_rows(
    problem: CompiledProblem,
    model: SampledModel,
    rows: Array,
    chances: Array,
    deadline: Deadline,
) -> OnRows | None:
    """Returns the best decision that is found for (samples, quantities) rows, if any is."""
    groups, least = groups_of(problem.spec), np.array(model.levels) - tolerances.SUM_OF_MANY

    def meets(x: Array) -> bool:
        return bool((shares_met(groups, x, rows, chances) >= least).all())

    def polished(kept: Sequence[Array]) -> Array | None:
        found = (_meeting(model, rows, chances, kept, cushion, deadline) for cushion in _CUSHIONS)
        return next((x for x in found if x is not None and meets(x)), None)

    is_small = len(rows) <= _MOST_SEARCHED_ROWS
    candidates = []
    if is_small and (searched := _searched(model, rows, chances, deadline)):
        kept, is_optimal = searched
        if (x := polished(kept)) is not None:
            candidates.append(x)
            has_all_costs = len(rows) <= model.most_cost_rows or not has_uncertain_cost(
                problem.spec
            )
            if is_optimal and has_all_costs:
                return OnRows(x, objective_on(problem, x, rows, chances), is_optimal=True)

    boldest = None
    for x in fitted_path(model, *thinned(rows, chances, MOST_FITTING_ROWS), model.levels, deadline):
        if meets(x):
            boldest = x
        elif boldest is not None:
            break
    if boldest is not None:
        candidates.append(boldest)
        kept = [group.are_met(boldest, rows) for group in groups]
        is_quick = is_small or all(group.is_separable.all() for group in groups)
        if is_quick and (x := polished(kept)) is not None:
            candidates.append(x)
    found = [OnRows(x, objective_on(problem, x, rows, chances), False) for x in candidates]
    return min(found, key=lambda candidate: candidate.cost, default=None)


def objective_on(problem: CompiledProblem, x: Array, rows: Array, chances: Array) -> float:
    """Returns the mean cost of one (decisions,) array, or its mix with CVaR."""
    costs, cvar = problem.costs(x[None], rows[None])[0], problem.spec.risk
    if cvar is not None:
        costs = cvar.surrogate(costs, np.array(quantile(costs, chances, cvar.level)))
    return float(costs[0] if (costs == costs[0]).all() else chances @ costs)


def _meeting(
    model: SampledModel,
    rows: Array,
    chances: Array,
    kept: Sequence[Array],
    cushion: float,
    deadline: Deadline,
) -> Array | None:
    """Returns the best decision that meets each level on the rows that its flags keep."""
    rows = model.units.compiled_rows(rows)
    session, decisions = model.session(rows, chances), np.arange(len(model.lower), dtype=np.int32)
    for group, is_kept in zip(model.groups, kept, strict=True):
        matrix, constants = group.on_rows(_deciding_rows(group, rows[is_kept]))
        session.add_rows((decisions, matrix), lower=cushion - constants.ravel())
    with refusing_unbounded():
        solved = best_in(session, len(decisions), deadline)
    return None if solved is None else model.decision(solved)


def _deciding_rows(group: Surpluses, rows: Array) -> Array:
    """Returns some of the (samples, quantities) rows. A decision that meets them meets all."""
    if not len(rows) or not group.is_separable.all():
        return rows
    hardest = group.at(np.zeros(group.width), rows).argmin(axis=0)
    return np.asarray(rows[np.unique(hardest)])


def _searched(
    model: SampledModel, rows: Array, chances: Array, deadline: Deadline
) -> tuple[list[Array], bool] | None:
    """Returns each level's (samples,) flags for the rows to meet, and whether none are better."""
    rows = model.units.compiled_rows(rows)
    groups = list(zip(model.groups, model.levels, strict=True))
    switches = sum(group.count * (1 - level) * len(rows) for group, level in groups)
    big_m_rows = sum(np.count_nonzero(~group.is_separable) * len(rows) for group, _ in groups)
    if switches > _MOST_SWITCHES or big_m_rows > _MOST_BIG_M_ROWS:
        return None
    session, all_missed = model.session(rows, chances), []
    for group, level in groups:
        missed = session.add_columns(len(rows), lower=0, upper=1)
        session.make_integer(missed, is_hard=True)
        allowed = len(rows) * (1 - level + tolerances.SUM_OF_MANY)
        session.add_rows((missed, len(rows) * chances[None]), upper=allowed)
        matrix, constants = group.on_rows(rows)
        for j, is_separable in enumerate(group.is_separable):
            own_lines = matrix[j :: group.count]
            if is_separable:
                _add_steps(session, missed, own_lines[:1], -constants[:, j], chances, level)
            elif not _add_big_m(session, missed, own_lines, constants[:, j], model):
                return None
        all_missed.append(missed)
    try:
        seconds = min(deadline.remaining(), limits.MILP_SECONDS)
        found = session.best_found(seconds, _MOST_NODES, needs_solution=False)
    except NotOptimalError:
        return None
    return [session.x[missed] < 0.5 for missed in all_missed], found.is_optimal


def _add_steps(
    session: Session,
    missed: Array,
    line: sparse.csr_array,
    needs: Array,
    chances: Array,
    level: float,
) -> None:
    """Asks for line @ x >= each of the (samples,) needs whose row is not missed.

    The need falls by one step for each of the largest that is missed, which takes no big-M.
    """
    floor = quantile(needs, chances, level)
    above = np.flatnonzero(needs > floor)
    above = above[np.argsort(-needs[above])]
    heights = np.append(needs[above], floor)
    decisions = np.arange(line.shape[1], dtype=np.int32)
    if not len(above):
        session.add_rows((decisions, line), lower=floor)
        return
    steps, each_step = (
        session.add_columns(len(above), 0, 0, 1),
        sparse.eye_array(len(above)).tocsr(),
    )
    session.add_rows((decisions, line), (steps, -np.diff(heights)[None]), lower=heights[0])
    session.add_rows((missed[above], each_step), (steps, -each_step), lower=0)
    if len(above) > 1:
        session.add_rows((steps, each_step[:-1] - each_step[1:]), lower=0)


def _add_big_m(
    session: Session, missed: Array, lines: sparse.csr_array, constants: Array, model: SampledModel
) -> bool:
    """Returns False if the decisions' limits do not say by how much a row can be missed."""
    functions = np.column_stack([lines.toarray(), constants])
    least, _ = Box(model.lower, model.upper).range_of(functions)
    if np.isinf(least).any():
        return False
    decisions = np.arange(lines.shape[1], dtype=np.int32)
    big_m = sparse.diags_array(np.maximum(-least, 0))
    session.add_rows((decisions, lines), (missed, big_m), lower=-constants)
    return True
