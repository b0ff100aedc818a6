"""The cuts with which Kelley's method starts. They save rounds, and change no answer."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ucbopt.base import time_limit
from ucbopt.base.arrays import Array
from ucbopt.engines.maxima.optimize import pool, separable
from ucbopt.engines.maxima.optimize.cutting_planes import MANY_PARTS, Optimum, converge, is_tiny
from ucbopt.engines.maxima.optimize.master import Master
from ucbopt.engines.maxima.optimize.objective import Objective
from ucbopt.engines.maxima.optimize.search_box import bounded_space, decision_box

# With more decisions, the prices of several constraints are seldom found exactly.
_FEW_DECISIONS = 50
_BESIDE_A_KINK = 1e-9  # a step, relative to the largest decision


def first_pools(objective: Objective, master: Master, near: Sequence[Optimum]) -> list[Array]:
    """Returns a pool for each part."""
    space = objective.cost.space
    if not objective.cost.has_listed_pieces:
        return _pools_near(objective, near)
    needs_milps = objective.has_integers and not master.is_relaxed
    has_unknown_cuts = any(part.known is None for part in objective.parts)
    is_worth_guessing = has_unknown_cuts and (needs_milps or not is_tiny(objective))
    if is_worth_guessing and separable.can_guess(objective):
        points = _around_guess(objective, needs_milps)
        is_settled = len(space.matrix) <= 1 or (len(space) <= _FEW_DECISIONS and not needs_milps)
        if is_settled and not objective.choices:
            return _pools(objective, (), points)
        pools = _pools(objective, near, points + _spread_points(objective))
    else:
        pools = _pools_near(objective, near)
    if needs_milps:
        # MILPs are slow, so most cuts are gathered without them.
        relaxed = replace(master, solver="highs", is_relaxed=True, breaks_ties=False)
        guess = converge(objective, pools, relaxed)
        return _pools(objective, [guess], _around(objective, guess.z) + _spread_points(objective))
    if is_tiny(objective):
        # Calling a solver costs far more than a tiny LP does. A guess finds the few cuts that
        # meet at the optimum, so the solver mostly needs one round.
        guess = converge(objective, pools, replace(master, solver=None))
        return [
            pool.nearly_tight(cuts, part, guess.z)
            for part, cuts in zip(objective.parts, guess.pools, strict=True)
        ]
    return pools


def _around_guess(objective: Objective, needs_milps: bool) -> list[Array]:
    """Returns (tasks, decisions) points on both sides of the kinks that `separable` guesses."""
    space, kinks = objective.cost.space, separable.guess(objective)
    step = _BESIDE_A_KINK * kinks.finite_sizes.max(axis=1, keepdims=True, initial=1)
    step = np.where(space.integer, 0.5, step)
    points = [kinks.lower - step, (kinks.lower + kinks.upper) / 2, kinks.upper + step]
    if needs_milps and len(space.matrix):
        points += [kinks.lower - 3 * step, kinks.upper + 3 * step]
    return points


def _around(objective: Objective, z: Array) -> list[Array]:
    """Returns (tasks, columns) points with the integer decisions at whole numbers around z."""
    is_integer = np.zeros(z.shape[1], dtype=bool)
    is_integer[: len(objective.cost.space)] = objective.cost.space.integer
    if not is_integer.any():
        return []
    return [np.where(is_integer, np.floor(z) + step, z) for step in (-1, 0, 1, 2)]


def _spread_points(objective: Objective) -> list[Array]:
    """Returns (tasks, columns) points at both ends of the feasible set and in its middle.

    Without cuts at both ends of every range, a shared capacity would go to one product after
    another, and each round would learn about that product alone.
    """
    box = decision_box(objective.box, len(objective.cost.space))
    if objective.cost.has_listed_pieces and objective.box.is_provisional:
        points = [box.lower, box.upper, (box.lower + box.upper) / 2]
    else:
        ends = bounded_space(objective.cost).ends
        points = [np.tile(x, (len(objective), 1)) for x in (*ends, ends.mean(axis=0))]
        # A second stage may be infeasible outside the feasible set, so it is not asked about there.
        if objective.cost.has_listed_pieces:
            points[:2] = box.lower, box.upper
    if not objective.has_multiplier:
        return points
    multipliers = objective.box.lower[:, -1], objective.box.upper[:, -1]
    return [np.column_stack([x, multiplier]) for x in points for multiplier in multipliers]


def _pools_near(objective: Objective, near: Sequence[Optimum]) -> list[Array]:
    points = []
    if len(near) > 1:
        points.append(np.mean([optimum.z for optimum in near], axis=0))
    if not near or len(objective.parts) > MANY_PARTS:
        points += _spread_points(objective)
    return _pools(objective, near, points)


def _pools(objective: Objective, near: Sequence[Optimum], points: Sequence[Array]) -> list[Array]:
    """Returns each part's cuts near other optima, and at the (tasks, columns) points."""
    pools = []
    for index, part in enumerate(objective.parts):
        time_limit.check()
        if part.known is not None:
            pools.append(np.broadcast_to(part.known, (len(objective), 1, *part.known.shape)))
            continue
        cuts = [optimum.pools[index] for optimum in near]
        cuts += [part.cuts(objective.data_sets, z)[:, :, None] for z in points]
        pools.append(pool.without_repeats(np.concatenate(cuts, axis=2)))
    return pools
