"""Minimises an objective over the whole feasible set, which may be unbounded."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ucbopt.base import stops, tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError
from ucbopt.engines import lp
from ucbopt.engines.interface import Search
from ucbopt.engines.maxima.cost import SumOfMaxima
from ucbopt.engines.maxima.optimize import pool, separable
from ucbopt.engines.maxima.optimize.cutting_planes import (
    Optimum,
    converge,
    master_width,
    usual_slots,
)
from ucbopt.engines.maxima.optimize.first_cuts import first_pools
from ucbopt.engines.maxima.optimize.master import Master, WarmMaster
from ucbopt.engines.maxima.optimize.objective import Objective
from ucbopt.engines.maxima.optimize.parts import on_integers

# An objective that still falls after these, over 1e7 times beyond its kinks, counts as unbounded.
_MOST_WIDENINGS = 6
_MOST_WARM_LPS = 64  # Each holds a solver, and more share the cost of a call.


def minimize(
    objective: Objective,
    search: Search,
    near: Sequence[Optimum] = (),
    warm: WarmMaster | None = None,
) -> Optimum:
    """Returns each task's optimum. `near` holds optima of like tasks on the same parts and data.

    Raises:
        InputError: If a task is unbounded.
    """
    optimum = minimize_quietly(objective, search, near, warm)
    report_gaps(objective.cost, optimum.gap)
    return optimum


def for_steps(objective: Objective, search: Search) -> WarmMaster | None:
    """Returns a quicker master for the steps of a descent on these parts, if there is one."""
    if _suits_warm_lps(objective):
        return WarmMaster(search.solver, deadline=search.deadline)
    return None


def report_gaps(cost: SumOfMaxima, gaps: Array) -> None:
    """Tells the result of any (tasks,) gap that the deadline has left."""
    if gaps.any():
        stops.report(stops.Stop.TIME_LIMIT, cost.units.money * float(gaps.max()))


def minimize_quietly(
    objective: Objective,
    search: Search,
    near: Sequence[Optimum] = (),
    warm: WarmMaster | None = None,
) -> Optimum:
    """As `minimize`, for a caller that reports the gaps itself."""
    optimum = _minimize(objective, warm or Master(search.solver, deadline=search.deadline), near)
    if np.isneginf(optimum.value).any():
        raise InputError(
            f"{objective.cost.place}: the problem is unbounded on these rows: the objective can "
            "improve without limit. Give the decisions and any recourse variables a `min` and a "
            "`max`. One without a `min` may be negative."
        )
    return optimum


def least_values(objective: Objective) -> Array:
    """Returns (tasks,) lower bounds on the minima, exact unless a decision is an integer.

    That of an unbounded task is -inf.
    """
    # It has no deadline, since the value of a search that was stopped is no lower bound.
    return _minimize(objective, Master("highs", is_relaxed=True, breaks_ties=False), ()).value


def _minimize(objective: Objective, master: Master, near: Sequence[Optimum]) -> Optimum:
    if objective.cost.has_listed_pieces:
        parts = [on_integers(part, objective.cost.space) for part in objective.parts]
        objective = replace(objective, parts=parts)
    return _widening(objective, master, _in_box(objective, master, near), _MOST_WIDENINGS)


def _in_box(objective: Objective, master: Master, near: Sequence[Optimum]) -> Optimum:
    """Where each round is a large LP, HiGHS gathers the cuts. The solver gets the tight ones."""
    pools = first_pools(objective, master, near)
    if not (master.breaks_ties and _suits_warm_lps(objective)):
        return converge(objective, pools, master)
    is_warm = isinstance(master, WarmMaster)
    solving = Master(master.solver, deadline=master.deadline)
    try:
        warm = master if is_warm else WarmMaster(master.solver, deadline=master.deadline)
        guess = converge(objective, pools, warm)
    except lp.NotOptimalError:  # The usual route has more ways to try.
        return converge(objective, pools, solving)
    tight, nearest = [], []
    for part, cuts, slots in zip(objective.parts, guess.pools, usual_slots(objective), strict=True):
        tight.append(pool.nearly_tight(cuts, part, guess.z))
        nearest.append(pool.nearest(cuts, part, guess.z, slots))
    guess = replace(guess, pools=nearest)
    if is_warm or guess.gap.any():
        return guess
    optimum = converge(objective, tight, solving)
    is_worse = (optimum.gap > 0) & (optimum.value > guess.value)  # Time ran out.
    return optimum.with_tasks(is_worse, guess.take(is_worse))


def _suits_warm_lps(objective: Objective) -> bool:
    is_wide = master_width(objective) >= objective.cost.tuning.least_warm_columns
    has_few_lps = objective.data_sets.max() < _MOST_WARM_LPS
    return (
        is_wide and has_few_lps and not (objective.has_integers or separable.can_guess(objective))
    )


def _widening(objective: Objective, master: Master, optimum: Optimum, widenings: int) -> Optimum:
    """Returns the optima, solved again in wider boxes where they are near a provisional end.

    A convex function's minimum in a box is global if it is inside, or if a wider box has no better.
    """
    touching = np.flatnonzero(objective.box.is_touched_by(optimum.z).any(axis=1))
    if not len(touching):
        return optimum
    narrow, old = objective.take(touching), optimum.take(touching)
    if master.deadline.has_passed():
        return optimum.with_tasks(touching, replace(old, gap=np.full(len(touching), np.inf)))
    if not widenings:
        return optimum.with_tasks(touching, replace(old, value=np.full(len(touching), -np.inf)))
    wide = replace(narrow, box=narrow.box.widened())
    new = _in_box(wide, master, [old])
    if new.gap.any():  # Time ran out, and so the narrow box may still hold the best point.
        is_worse = new.value > old.value
        kept = replace(old, gap=new.gap).take(is_worse)
        best = new.with_tasks(is_worse, kept)
        gap = np.where(wide.box.is_touched_by(new.z).any(axis=1), np.inf, best.gap)
        return optimum.with_tasks(touching, replace(best, gap=gap))
    gains = new.value < old.value - tolerances.SUM_OF_MANY * np.abs(old.value)
    is_flat = ~gains & wide.box.is_touched_by(new.z).any(axis=1)
    if is_flat.any():
        new = new.with_tasks(is_flat, _towards_zero(narrow.take(is_flat), old.take(is_flat)))
    return optimum.with_tasks(touching, _widening(wide, master, new, widenings - 1))


def _towards_zero(objective: Objective, optimum: Optimum) -> Optimum:
    """Optima that go on for ever leave the rule for ties no answer. Zero is taken if optimal."""
    space, box = objective.cost.space, objective.box
    z = np.where(box.is_touched_by(optimum.z), np.clip(0.0, box.lower, box.upper), optimum.z)
    shortfalls = space.shortfall(z[:, : len(space)], tolerances.SUM_OF_FEW)
    z = np.where(shortfalls.any(axis=1, keepdims=True), optimum.z, z)
    rounding = tolerances.SUM_OF_MANY * np.abs(optimum.value)
    is_optimal = objective.value_at(z) <= optimum.value + rounding
    return replace(optimum, z=np.where(is_optimal[:, None], z, optimum.z))
