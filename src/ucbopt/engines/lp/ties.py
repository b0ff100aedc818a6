"""The one rule for ties: of all optimal decisions, take the least sum of sqrt(p_j) * x_j.

Here p_j is the j-th prime. No rational combination of these weights is zero, so the rule
leaves a single vertex whatever the solver, the batch or the starting point.
"""

from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.engines.lp.integers import rounding_effect, solve_whole, with_integers_fixed
from ucbopt.engines.lp.program import NotOptimalError, OutOfTimeError, Programs, Solution
from ucbopt.engines.lp.solvers import solve


@cache
def tie_weights(count: int) -> Array:
    """The square roots of the first primes, as a (count,) array."""
    is_prime = np.ones(20 * count + 10, dtype=bool)
    is_prime[:2] = False
    for factor in range(2, int(len(is_prime) ** 0.5) + 1):
        is_prime[factor * factor :: factor] = False
    return np.sqrt(np.flatnonzero(is_prime)[:count])


def best_of(values: Array, decisions: Array, weights: Array) -> Array:
    """The (rows,) index of the least of the (rows, candidates) values, with ties broken by rule.

    `decisions` are (rows, candidates, decisions), and `weights` are (decisions,).
    """
    least = values.min(axis=1, keepdims=True)
    tied = values <= least + tolerances.TIED * np.maximum(np.abs(least), 1e-3 * np.abs(values))
    score = decisions @ weights
    choice: Array = np.where(tied, score, np.inf).argmin(axis=1)
    return choice


def solve_uniquely(programs: Programs, weights: Array, solver: str) -> Array:
    """The (programs, columns) optima of `solve_in_time`, for programs without a deadline."""
    return solve_in_time(programs, weights, solver).x


class Reached(NamedTuple):
    """What was found for each program by the deadline."""

    x: Array  # (programs, columns). If no whole solution was found, it is the relaxation's.
    floor: Array  # (programs,) values that no solution is below
    is_stopped: Array  # (programs,)


def solve_in_time(programs: Programs, weights: Array, solver: str) -> Reached:
    """Finds for each program the optimum whose leading columns have the least weighted sum.

    `weights` are (leading columns,). A MILP's search ends at the programs' deadline.
    """
    preference = np.zeros(programs.cost.shape[1])
    preference[: len(weights)] = weights
    x = _solve_relaxed(programs, preference, solver)
    floor, is_stopped = (programs.cost * x).sum(axis=1), np.zeros(len(x), dtype=bool)
    fractional = np.flatnonzero((rounding_effect(programs, x) > tolerances.SOLVER).any(axis=1))
    for index in fractional:
        program = programs.take(np.array([index]))
        try:
            x[index] = _solve_mixed(program, preference, solver)
            floor[index] = program.cost[0] @ x[index]
        except OutOfTimeError as stop:
            floor[index], is_stopped[index] = np.fmax(floor[index], stop.floor), True
            if stop.x is not None:
                with suppress(NotOptimalError):  # It may have leant on a solver's tolerance.
                    x[index] = solve(with_integers_fixed(program, stop.x), solver).x[0]
    return Reached(x, floor, is_stopped)


def _solve_relaxed(programs: Programs, preference: Array, solver: str) -> Array:
    """(programs, columns) optima without integrality, for a (columns,) preference."""
    programs = replace(programs, integer=np.zeros_like(programs.integer))
    first = solve(programs, solver)
    face, may_tie = _optimal_face(programs, first)
    x = first.x.copy()
    if len(may_tie):
        face = replace(face, cost=np.broadcast_to(preference, face.cost.shape))
        x[may_tie] = solve(face.take(may_tie), solver).x
    # A dual that passed for zero adds up over a long move. An optimum matters more than the rule.
    loss = (programs.cost * (x - first.x)).sum(axis=1)
    is_worse = loss > tolerances.LOSS_TO_TIES * (np.abs(programs.cost * first.x).sum(axis=1) + 1)
    return np.where(is_worse[:, None], first.x, x)


def _optimal_face(programs: Programs, optimum: Solution) -> tuple[Programs, Array]:
    """The programs restricted to their optima, and those where more than a point may be left.

    By complementary slackness the optima are the feasible points at which every row and bound
    with a non-zero dual is tight. This needs no tolerance on the objective's value.
    """
    is_tight = np.abs(optimum.row_dual) > tolerances.ZERO_DUAL
    side = np.where(np.isfinite(programs.row_lower), programs.row_lower, programs.row_upper)
    is_nearer_lower = optimum.x - programs.lower <= programs.upper - optimum.x
    bound = np.where(is_nearer_lower, programs.lower, programs.upper)
    is_at_bound = (np.abs(optimum.reduced_cost) > tolerances.ZERO_DUAL) & np.isfinite(bound)
    face = replace(
        programs,
        lower=np.where(is_at_bound, bound, programs.lower),
        upper=np.where(is_at_bound, bound, programs.upper),
        row_lower=np.where(is_tight, side, programs.row_lower),
        row_upper=np.where(is_tight, side, programs.row_upper),
    )
    tight_rows = np.bincount(programs.owner[is_tight], minlength=len(programs))
    equalities = is_at_bound.sum(axis=1) + tight_rows
    return face, np.flatnonzero(equalities < programs.cost.shape[1])


def _solve_mixed(program: Programs, preference: Array, solver: str) -> Array:
    """One MILP. It has no duals, so its objective is tilted towards the preference instead.

    If the tilted optimum is still optimal, it is the preferred one. A row that held the objective
    at its optimal value would leave a set so thin that solvers call it empty.
    """
    cost, best = program.cost[0], solve_whole(program, solver)
    ceiling = cost @ best + tolerances.TIED * (np.abs(cost) @ np.abs(best) + 1)
    for tilt in tolerances.MILP_TILTS:
        tilted = program.cost + tilt * preference / preference.max()
        try:
            candidate = solve_whole(replace(program, cost=tilted), solver)
        except OutOfTimeError:  # Only the rule for ties is lost.
            break
        if cost @ candidate <= ceiling:
            best = candidate
            break
    x: Array = _solve_relaxed(with_integers_fixed(program, best), preference, solver)[0]
    return x
