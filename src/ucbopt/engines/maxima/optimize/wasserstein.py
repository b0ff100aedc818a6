"""Minimises the worst mean cost over a 1-Wasserstein ball, through its dual."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, affine_range
from ucbopt.engines.maxima.cost import PiecewiseCost
from ucbopt.engines.maxima.optimize.cutting_planes import Optimum, minimize
from ucbopt.engines.maxima.optimize.objective import Objective
from ucbopt.engines.maxima.optimize.sweep import sweep
from ucbopt.engines.maxima.optimize.transport import transport_part


def solve_wasserstein(
    cost: PiecewiseCost, samples: Array, radii: Array, solver: str
) -> tuple[Array, Array]:
    """Decisions (data sets, radii, decisions) and worst-case means. The radii must be positive."""
    parts = [transport_part(block, cost, samples) for block in cost.independent_blocks]
    limit = _multiplier_limit(cost, samples, float(radii.min()))

    def solve(which: Array, radius: Array, near: Sequence[Optimum]) -> Optimum:
        plain = Objective.plain(cost, parts, which)
        linear = np.insert(plain.linear, -1, radius, axis=1)
        return minimize(replace(plain, linear=linear, multiplier_limit=limit[which]), solver, near)

    z, value = sweep(solve, len(samples), radii)
    x = z[..., :-1]
    # At a multiplier of 0 the value is u(x), which is then computed without a sum's rounding.
    free = z[..., -1] * cost.declared_box.widths.sum() <= tolerances.SOLVER * cost.unit
    if free.any() and cost.has_exact_range:
        value[free] = cost.highest(x[free])
    return x, value


def _multiplier_limit(cost: PiecewiseCost, samples: Array, least_radius: float) -> Array:
    """A value that some optimal multiplier does not exceed, for each data set.

    (data sets, samples, quantities) gives (data sets,).
    """
    space = cost.space
    if not any(term.stage for term in cost.terms):
        # No sample moves once the multiplier is above every slope.
        steepest = np.zeros(len(cost.box.lower))
        for term in cost.terms:
            box = space.lower[term.decisions], space.upper[term.decisions]
            steepest[term.quantities] += np.abs(affine_range(term.rows[:, :-1], *box)).max(
                axis=(0, 1)
            )
        return np.full(len(samples), 2 * (steepest / cost.units.quantities).max())
    # multiplier * radius + the least sample mean cannot exceed the worst cost of any decision.
    x = np.tile(space.ends[0], (len(samples), 1))
    floor = np.tile(cost.linear, (len(samples), 1))
    for term in cost.terms:
        cut = term.cut_at(x, term.points(samples)) / samples.shape[1]
        floor[:, np.append(term.decisions, -1)] += cut
    gap = cost.highest(x[:1]) - affine_range(floor, space.lower, space.upper)[0]
    return np.asarray(2 * np.maximum(gap, 0) / least_radius)
