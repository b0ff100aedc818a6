"""Lower bounds under many weightings, for a cost whose terms have one decision each.

With a price on each constraint, each decision is minimised on its own cuts. Any prices give a
bound, and those of the mean weighting suit all the others nearly as well as their own would.
"""

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.engines import lp
from ucbopt.engines.feasible import FeasibleSet
from ucbopt.engines.maxima.cost import SumOfMaxima
from ucbopt.engines.maxima.optimize.tangents import cuts_on_rows


def priced_bounds(cost: SumOfMaxima, rows: Array, weights: Array, points: Array) -> Array:
    """Returns (draws,) bounds as `Reweighting` does, from cuts at the (points, decisions)."""
    space, points = cost.useful_space, np.sort(points, axis=0)
    on_rows, on_best_case = weights[:, :-1], weights[:, -1:]
    below_best_case = cost.floor(points[[len(points) // 2]])
    linear = (1 - on_best_case) * cost.linear + on_best_case * below_best_case
    slopes = np.repeat(linear[:, :-1, None], len(points), axis=2)  # (draws, decisions, points)
    intercepts, total = np.zeros(slopes.shape), linear[:, -1]
    for term in cost.terms:
        cuts = np.tensordot(on_rows, cuts_on_rows(term, points, rows), axes=(1, 2))
        if len(term.decisions):
            slopes[:, term.decisions[0]] += cuts[..., 0]
            intercepts[:, term.decisions[0]] += cuts[..., 1]
        else:
            total = total + cuts[:, 0, 0]
    matrix, floor, _ = space.balanced_rows()
    prices = _prices(space, points, slopes.mean(axis=0), intercepts.mean(axis=0))
    slopes -= (prices @ matrix)[:, None]
    return np.asarray(total + prices @ floor + _least(slopes, intercepts, space).sum(axis=1))


def _prices(space: FeasibleSet, points: Array, slopes: Array, intercepts: Array) -> Array:
    """Returns the constraints' duals at the minimum of (decisions, points) cuts."""
    builder = lp.Builder(1)
    x = builder.columns(len(space), 0, points[0], points[-1])
    levels = builder.columns(len(space), 1)
    builder.sparse_rows(x, *space.balanced)
    of_cut = np.repeat(np.arange(len(space)), len(points))[:, None]
    builder.rows((levels[of_cut], 1), (x[of_cut], -slopes.reshape(-1, 1)), lower=intercepts.ravel())
    try:
        duals = lp.solve(builder.build()).row_dual[: len(space.floor)]
    except lp.NotOptimalError:
        return np.zeros(len(space.floor))
    return np.where(space.equality, duals, np.maximum(duals, 0))


def _least(slopes: Array, intercepts: Array, space: FeasibleSet) -> Array:
    """Returns (draws, decisions) floors on the highest of some lines, whose slopes ascend."""
    first_rising = (slopes < 0).sum(axis=2, keepdims=True)
    pair = np.clip(first_rising + np.array([-1, 0]), 0, slopes.shape[2] - 1)
    (falls, rises), (left, right) = (
        np.moveaxis(np.take_along_axis(each, pair, axis=2), 2, 0) for each in (slopes, intercepts)
    )
    with np.errstate(all="ignore"):
        crossing = (rises * left - falls * right) / (rises - falls)
        cheapest_end = np.where(rises > 0, space.lower, space.upper)
        at_an_end = right + np.where(rises == 0, 0, rises * cheapest_end)
    return np.asarray(np.where((falls < 0) & (rises >= 0), crossing, at_an_end))
