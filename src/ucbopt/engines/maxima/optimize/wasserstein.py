"""Minimises the worst mean cost over a 1-Wasserstein ball, through its dual."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, affine_at
from ucbopt.engines.interface import Search
from ucbopt.engines.maxima.cost import SumOfMaxima
from ucbopt.engines.maxima.optimize.cutting_planes import Optimum
from ucbopt.engines.maxima.optimize.minimize import minimize
from ucbopt.engines.maxima.optimize.objective import Objective
from ucbopt.engines.maxima.optimize.search_box import SearchBox, bounded_space, search_box
from ucbopt.engines.maxima.optimize.sweep import sweep
from ucbopt.engines.maxima.optimize.transport import transport_part


def solve_wasserstein(
    cost: SumOfMaxima, samples: Array, radii: Array, search: Search
) -> tuple[Array, Array]:
    """Returns (data sets, radii, decisions) decisions and their worst means, for positive radii."""
    parts = [transport_part(block, cost, samples) for block in cost.independent_blocks]
    box = search_box(cost, samples)
    if cost.has_listed_pieces:
        limits = _above_every_slope(cost, box)
    else:
        limits = _too_dear(cost, samples, box, float(radii.min()))
    every_data_set = Objective.summing(cost, parts, box.with_multiplier(limits))

    def solve(data_sets: Array, radius: Array, near: Sequence[Optimum]) -> Optimum:
        objective = every_data_set.take(data_sets)
        linear = np.insert(objective.linear, -1, radius, axis=1)
        return minimize(replace(objective, linear=linear), search, near)

    z, value = sweep(solve, len(samples), radii)
    x, multiplier = z[..., :-1], z[..., -1]
    # At a multiplier of 0 the value is u(x), which is then computed without a sum's rounding.
    is_zero = multiplier * cost.declared_box.widths.sum() <= tolerances.SOLVER * cost.money_scale
    if is_zero.any() and cost.has_exact_worst_case:
        value[is_zero] = cost.highest(x[is_zero])
    return x, value


def _above_every_slope(cost: SumOfMaxima, box: SearchBox) -> Array:
    """Returns (data sets,) multipliers at which no sample moves, for any x in the box."""
    steepest = np.zeros((len(box.lower), len(cost.names)))
    for term in cost.terms:
        lower, upper = box.lower[:, term.decisions].T, box.upper[:, term.decisions].T
        slopes, intercepts = term.rows[:, :-1, :-1], term.rows[:, :-1, -1:]
        at_centre = slopes @ ((lower + upper) / 2) + intercepts
        largest = np.abs(at_centre) + np.abs(slopes) @ ((upper - lower) / 2)
        steepest[:, term.quantities] += largest.max(axis=0).T
    return np.asarray(2 * (steepest / cost.units.quantities).max(axis=1))


def _too_dear(cost: SumOfMaxima, samples: Array, box: SearchBox, least_radius: float) -> Array:
    """Returns (data sets,) multipliers that are above an optimal one, for x in the box.

    The multiplier times the radius, plus the least sample mean, cannot exceed any x's worst cost.
    """
    x = np.tile(bounded_space(cost).ends[0], (len(samples), 1))
    tangents = np.tile(cost.linear, (len(samples), 1))
    for term in cost.terms:
        cut = term.cut_at(x, term.points(samples)) / samples.shape[1]
        tangents[:, np.append(term.decisions, -1)] += cut
    least_means = affine_at(tangents, np.where(tangents[:, :-1] > 0, box.lower, box.upper))
    return np.asarray(2 * np.maximum(cost.highest(x[:1]) - least_means, 0) / least_radius)
