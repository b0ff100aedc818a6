"""Kelley's method. Every part is piecewise linear, so it ends at an exact optimum."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ucbopt.base import progress, tolerances
from ucbopt.base.arrays import Array, affine_at
from ucbopt.base.errors import SolveError
from ucbopt.engines.maxima.optimize import pool
from ucbopt.engines.maxima.optimize.master import solve_master
from ucbopt.engines.maxima.optimize.objective import Objective
from ucbopt.engines.maxima.optimize.parts import on_integers

MOST_ROUNDS = 5_000
_MANY_PARTS = 16
_TINY_COLUMNS = 16


@dataclass(frozen=True)
class Optimum:
    """For each task: the minimiser, its value computed in NumPy, and the cuts nearest to it."""

    z: Array
    value: Array
    pools: Sequence[Array]

    def take(self, tasks: Array) -> Self:
        return type(self)(self.z[tasks], self.value[tasks], [cuts[tasks] for cuts in self.pools])

    @classmethod
    def joined(cls, optima: Sequence[Self]) -> Self:
        return cls(
            np.concatenate([each.z for each in optima]),
            np.concatenate([each.value for each in optima]),
            [np.concatenate(cuts) for cuts in zip(*(each.pools for each in optima), strict=True)],
        )


def least_values(objective: Objective) -> Array:
    """(tasks,) lower bounds on the minima, which are exact unless a decision is an integer."""
    return minimize(objective, "highs", is_relaxed=True).value


def minimize(
    objective: Objective, solver: str, near: Sequence[Optimum] = (), is_relaxed: bool = False
) -> Optimum:
    """Minimise each task. `near` holds optima of similar tasks on the same parts and data."""
    space = objective.cost.space
    # A second stage may be infeasible outside the feasible set, so it is not asked about there.
    anywhere = not any(term.stage for term in objective.cost.terms)
    if anywhere:
        objective = replace(objective, parts=[on_integers(part, space) for part in objective.parts])
    first_points = _first_points(objective, anywhere)
    between = [np.mean([each.z for each in near], axis=0)] if len(near) > 1 else []
    start_afresh = not near or len(objective.parts) > _MANY_PARTS
    pools = _start(objective, near, between + first_points * start_afresh)
    if anywhere and _has_integers(objective) and not is_relaxed:
        # MILPs are slow, so most cuts are gathered without them.
        guess = _converge(objective, pools, solver, relaxed=True)
        whole = np.zeros(guess.z.shape[1], dtype=bool)
        whole[: len(space)] = space.integer
        steps = (-1, 0, 1, 2) if whole.any() else ()
        around = [np.where(whole, np.floor(guess.z) + step, guess.z) for step in steps]
        pools = _start(objective, [guess], around + first_points)
    elif anywhere and _is_tiny(objective):
        # Calling a solver costs far more than a tiny LP does. A guess finds the few cuts that
        # meet at the optimum, so the solver mostly needs one round.
        guess = _converge(objective, pools, None, is_relaxed)
        pools = [
            pool.nearly_tight(cuts, part, guess.z)
            for part, cuts in zip(objective.parts, guess.pools, strict=True)
        ]
    return _converge(objective, pools, solver, is_relaxed)


def _is_tiny(objective: Objective) -> bool:
    columns: int = objective.linear.shape[1] - 1 + sum(part.groups for part in objective.parts)
    return columns <= _TINY_COLUMNS


def _has_integers(objective: Objective) -> bool:
    return bool(objective.cost.space.integer.any() or objective.choices)


def _first_points(objective: Objective, anywhere: bool) -> list[Array]:
    """Where to cut before the first LP.

    Without cuts at both ends of every range, a shared capacity would go to one product after
    another, and each round would learn about that product alone.

    Each point is (tasks, columns).
    """
    space = objective.cost.space
    points = [space.lower, space.upper] if anywhere else list(space.ends)
    tiled = [np.tile(x, (len(objective), 1)) for x in (*points, space.ends.mean(axis=0))]
    if (limit := objective.multiplier_limit) is None:
        return tiled
    return [np.column_stack([x, each]) for x in tiled for each in (0 * limit, limit)]


def _start(objective: Objective, near: Sequence[Optimum], points: Sequence[Array]) -> list[Array]:
    """Each part's first pool: its cuts near other optima, and at the (tasks, columns) points."""
    pools = []
    for index, part in enumerate(objective.parts):
        if part.known is not None:
            pools.append(np.broadcast_to(part.known, (len(objective), 1, *part.known.shape)))
            continue
        cuts = [each.pools[index] for each in near]
        cuts += [part.cuts(objective.samples, z)[:, :, None] for z in points]
        pools.append(pool.without_repeats(np.concatenate(cuts, axis=2)))
    return pools


def _converge(
    objective: Objective, pools: list[Array], solver: str | None, relaxed: bool
) -> Optimum:
    """Add cuts until none is new. No gap is used, so the answer is the same on any solver."""
    parts = objective.parts
    # Dropping slack cuts keeps small LPs small. Elsewhere, finding them again costs more.
    keep_all = (
        len(parts) > _MANY_PARTS or objective.choices or (_has_integers(objective) and not relaxed)
    )
    spare = int(_is_tiny(objective))  # for a vertex at which more cuts meet than must
    tasks = np.arange(len(objective))
    incumbent = np.full(len(objective), np.inf)
    finished: list[tuple[Array, Optimum]] = []
    for round_ in range(MOST_ROUNDS):
        progress.report(f"cutting planes: round {round_ + 1}, {len(tasks):,} LPs open")
        z = solve_master(objective, pools, solver, relaxed)
        true, modelled, open_ = [], [], np.zeros(len(tasks), dtype=bool)
        for index, part in enumerate(parts):
            cuts, at = part.cuts(objective.samples, z), z[:, None, part.columns]
            true.append(affine_at(cuts, at))
            modelled.append(pool.heights(pools[index], part, z).max(axis=2))
            is_new = true[-1] - modelled[-1] > tolerances.SAME_CUT * affine_at(
                np.abs(cuts), np.abs(at)
            )
            if is_new.any():
                open_ |= is_new.any(axis=1)
                # The allowance grows with the rounds, so dropping cuts cannot cycle for ever.
                slots = pool.vertex_size(part) + 1 + round_ // 4
                if not keep_all and pools[index].shape[2] > slots:
                    pools[index] = pool.nearest(pools[index], part, z, slots)
                new = pool.emptied(cuts, ~is_new)[:, :, None]
                pools[index] = np.concatenate([pools[index], new], axis=2)
        value = objective.value(z, true)
        if objective.contest is not None and not relaxed:
            np.minimum.at(incumbent, objective.contest, value)
            best = incumbent[objective.contest]
            open_ &= objective.value(z, modelled) <= best + tolerances.NEARLY_BEST * np.abs(best)

        if (done := ~open_).any():
            kept = [
                pool.nearest(cuts[done], part, z[done], pool.vertex_size(part) + spare)
                for part, cuts in zip(parts, pools, strict=True)
            ]
            finished.append((tasks[done], Optimum(z[done], value[done], kept)))
        if not open_.any():
            order = np.argsort(np.concatenate([indices for indices, _ in finished]))
            return Optimum.joined([optimum for _, optimum in finished]).take(order)
        tasks, objective = tasks[open_], objective.take(open_)
        pools = [cuts[open_] for cuts in pools]
    raise SolveError(f"the cutting planes were stopped after {MOST_ROUNDS:,} rounds")
