"""Step 1 of the paper's method, problem (2): minimise mean + kappa * (u(x) - l(x)).

The mean and u are convex, and -l is not. Algorithm 1 deals with that by trying each piece of l;
methods/literal.py writes that out. Here l is a sum of maxima, one for each block.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, affine_at
from ucbopt.base.deadline import Deadline
from ucbopt.engines import lp
from ucbopt.engines.interface import Search
from ucbopt.engines.maxima.blocks import Block
from ucbopt.engines.maxima.cost import SumOfMaxima
from ucbopt.engines.maxima.optimize.cutting_planes import Optimum
from ucbopt.engines.maxima.optimize.master import WarmMaster
from ucbopt.engines.maxima.optimize.minimize import for_steps, minimize, report_gaps
from ucbopt.engines.maxima.optimize.objective import Choice, Objective, Part
from ucbopt.engines.maxima.optimize.parts import (
    mean_part,
    needed_pieces,
    peak_parts,
    reachable_pieces,
)
from ucbopt.engines.maxima.optimize.search_box import bounded_space, search_box
from ucbopt.engines.maxima.optimize.sweep import sweep
from ucbopt.engines.optima import StepOne

MOST_COMBINATIONS = 16
MOST_PIECES_TRIED = 256
MOST_PIECES_IN_MILP = 64
_MOST_DECISIONS_TO_PRUNE = 50  # with an LP for each piece of l


@dataclass(frozen=True)
class _Spread:
    """D(x) = linear + sum of the peaks - sum of the choices - sum of the other blocks' troughs."""

    linear: Array
    peaks: Sequence[Part]
    choices: Sequence[Choice]
    others: Sequence[Block]


def is_exact(cost: SumOfMaxima) -> bool:
    """Returns whether step 1 reaches a global optimum. If not, it reaches a local one."""
    return not _spread(cost).others


def solve_step_one(cost: SumOfMaxima, samples: Array, kappas: Array, search: Search) -> StepOne:
    """Returns the optima for (data sets, samples, quantities) rows and (kappas,)."""
    spread = _spread(cost)
    means = [mean_part(term, samples, cost.useful_space) for term in cost.terms]
    every_data_set = Objective.summing(cost, [*means, *spread.peaks], search_box(cost, samples))

    def convex_share(data_sets: Array, kappa: Array) -> Objective:
        objective = every_data_set.take(data_sets)
        objective.weights[:, len(means) :] = kappa[:, None]
        return replace(objective, linear=objective.linear + np.outer(kappa, spread.linear))

    def solve(data_sets: Array, kappa: Array, near: Sequence[Optimum]) -> Optimum:
        objective = convex_share(data_sets, kappa)
        if not spread.choices:
            return minimize(objective, search, near)
        if _can_try_all(cost, spread.choices):
            return _try_each_piece(objective, spread.choices, kappa, search, near)
        return minimize(
            replace(objective, choices=spread.choices, choice_weight=kappa), search, near
        )

    if is_exact(cost):
        return StepOne(*sweep(solve, len(samples), kappas))
    every = np.arange(len(samples))
    warm = for_steps(every_data_set, search)
    sample_optima = minimize(convex_share(every, np.zeros(len(samples))), search, warm=warm)
    data_sets, kappa = np.repeat(every, len(kappas)), np.tile(kappas, len(samples))
    start = sample_optima.take(data_sets)
    optima, is_stopped = _descend(
        convex_share(data_sets, kappa), spread.others, kappa, search, start, warm
    )
    gaps = (optima.value - start.value + start.gap)[is_stopped]
    if search.deadline.has_passed():
        report_gaps(cost, gaps)
        gaps = gaps[:0]
    shortfalls = cost.units.money * gaps
    return StepOne(
        optima.z.reshape(len(samples), len(kappas), -1),
        optima.value.reshape(len(samples), -1),
        float(shortfalls.max()) if len(shortfalls) else None,
    )


@lru_cache(maxsize=8)
def _spread(cost: SumOfMaxima) -> _Spread:
    space, best_case = cost.useful_space, cost.best_case
    # Blocks without an uncertain quantity cancel in u - l.
    uncertain = [index for index, block in enumerate(cost.worst_blocks) if len(block.quantities)]
    linear = np.zeros_like(cost.linear)
    peaks = []
    for part in peak_parts([cost.worst_blocks[index] for index in uncertain], cost):
        if part.known is not None and len(part.known) == 1:
            linear[np.append(part.columns, -1)] += part.known[0]
        else:
            peaks.append(part)
    with_tangents = _Spread(linear, peaks, (), [best_case.blocks[index] for index in uncertain])

    choices = []
    index_of = {term: index for index, term in enumerate(cost.terms)}
    with_troughs = linear.copy()
    for index in uncertain:
        block = best_case.blocks[index]
        pieces = block.trough_pieces(best_case.face)
        if pieces is None:
            return with_tangents
        pieces = needed_pieces(pieces, block.decisions, space)
        if 1 < len(pieces) <= 2 * MOST_PIECES_TRIED and len(space) <= _MOST_DECISIONS_TO_PRUNE:
            pieces = reachable_pieces(pieces, block.decisions, space)
        if len(pieces) == 1:
            with_troughs[np.append(block.decisions, -1)] -= pieces[0]
        else:
            terms = cost.worst_blocks[index].terms
            ungrouped_means = [index_of[term] for term in terms if len(term.decisions) < 3]
            choices.append(Choice(block.decisions, pieces, ungrouped_means))
    if _can_try_all(cost, choices) or all(
        len(choice.pieces) <= MOST_PIECES_IN_MILP for choice in choices
    ):
        return _Spread(with_troughs, peaks, choices, ())
    return with_tangents


def _can_try_all(cost: SumOfMaxima, choices: Sequence[Choice]) -> bool:
    if not cost.tuning.tries_each_piece:
        return False
    combinations = math.prod(len(choice.pieces) for choice in choices)
    return combinations <= (MOST_PIECES_TRIED if len(choices) == 1 else MOST_COMBINATIONS)


def _try_each_piece(
    objective: Objective,
    choices: Sequence[Choice],
    kappa: Array,
    search: Search,
    near: Sequence[Optimum],
) -> Optimum:
    """Algorithm 1: LP (9) for each k that can matter, all solved side by side.

    `kappa` is (tasks,).
    """
    combinations = list(product(*(choice.pieces for choice in choices)))
    troughs = np.zeros((len(combinations), objective.linear.shape[1]))
    for trough, pieces in zip(troughs, combinations, strict=True):
        for choice, piece in zip(choices, pieces, strict=True):
            trough[np.append(choice.columns, -1)] += piece
    tried = np.tile(np.arange(len(troughs)), (len(objective), 1))
    if len(troughs) > MOST_COMBINATIONS and not objective.cost.space.integer.any():
        tried = _screened(objective, troughs, kappa, search.deadline)
    task = np.repeat(np.arange(len(objective)), tried.shape[1])
    linear = objective.linear[task] - kappa[task, None] * troughs[tried.ravel()]
    with_each_piece = replace(objective.take(task), linear=linear, contest=task)
    return _best(
        minimize(with_each_piece, search, [optimum.take(task) for optimum in near]), objective
    )


def _screened(objective: Objective, troughs: Array, kappa: Array, deadline: Deadline) -> Array:
    """Returns (tasks, pieces) indices of the troughs that may win, repeated to fill each row."""
    # SciPy's sparse matrices take as long to load as a small problem takes to solve.
    from ucbopt.engines.maxima.optimize.screening import contenders

    kept = [
        contenders(objective.take(np.array([task])), -kappa[task] * troughs, deadline)
        for task in range(len(objective))
    ]
    return np.array([np.resize(indices, max(map(len, kept))) for indices in kept])


def _best(optima: Optimum, objective: Objective) -> Optimum:
    """Returns the best of each task's candidates, which stand next to one another."""
    tasks = len(objective)
    values = optima.value.reshape(tasks, -1)
    best = lp.best_of(values, optima.z.reshape(*values.shape, -1), objective.cost.space.preference)
    return optima.take(np.arange(tasks) * values.shape[1] + best)


def _descend(
    objective: Objective,
    blocks: Sequence[Block],
    kappa: Array,
    search: Search,
    start: Optimum,
    warm: WarmMaster | None,
) -> tuple[Optimum, Array]:
    """A local optimum: replace l by its tangent, solve, and repeat while that gains.

    It starts from the sample average's decision, from the middle of the feasible set, and from
    the optimum that results when l is left out.

    `kappa` is (tasks,), as are the flags that say where the cap on descents or the deadline ended
    the search. If a warm master makes the descents, the search's own solver makes the last step.
    """
    cost = objective.cost
    space = cost.space if cost.space.box.is_finite else bounded_space(cost)
    centre = space.ends.mean(axis=0)

    def tangent(x: Array) -> Array:
        total = np.zeros((len(x), len(cost.linear)))
        for block in blocks:
            total[:, np.append(block.decisions, -1)] += block.trough(x, cost.best_case.face)
        return total

    def step(tasks: Array, x: Array, near: Optimum, master: WarmMaster | None) -> Optimum:
        # Off the kink that x may sit on, the tangent is the same whichever dual a solver gives.
        below = kappa[tasks, None] * tangent(x + tolerances.OFF_KINK * (centre - x))
        convex = objective.take(tasks)
        found = minimize(replace(convex, linear=convex.linear - below), search, [near], master)
        exact = kappa[tasks, None] * tangent(found.z)
        return replace(found, value=found.value + affine_at(below - exact, found.z))

    cautious = minimize(objective, search, [start], warm).z
    x = np.stack([start.z, np.broadcast_to(centre, start.z.shape), cautious], axis=1)
    every = np.arange(len(objective))
    task = np.repeat(every, x.shape[1])
    x, value = x.reshape(len(task), -1), np.full(len(task), np.inf)
    active, last = np.arange(len(task)), start.take(task)
    for _ in range(cost.tuning.most_descents):
        last = step(task[active], x[active], last, warm)
        gains = last.value + tolerances.DESCENT * np.abs(last.value) < value[active]
        active, last = active[gains], last.take(gains)
        x[active], value[active] = last.z, last.value
        if not len(active) or search.deadline.has_passed():
            break
    best = _best(Optimum(x, value, [], np.zeros(len(x))), objective)
    if warm is not None and not search.deadline.has_passed():
        final = replace(step(every, best.z, start, None), pools=[])
        is_as_good = final.value <= best.value + tolerances.DESCENT * np.abs(best.value)
        best = best.with_tasks(is_as_good, final.take(is_as_good))
    return best, np.isin(every, task[active])
