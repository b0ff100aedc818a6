"""A guess at the optimum of an objective that is a sum of functions of one decision each.

With a price on each constraint, every decision is best at one of its own kinks, so no LP is needed
and the work grows only in step with the decisions. For convex functions the guess is mostly the
optimum. It only chooses the first cuts, so a wrong one costs time and no more.
"""

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, affine_at, chunks
from ucbopt.engines import lp
from ucbopt.engines.box import Box
from ucbopt.engines.feasible import FeasibleSet
from ucbopt.engines.maxima.optimize.bends import Bends, bends_of_largest
from ucbopt.engines.maxima.optimize.objective import Objective

_MOST_CONSTRAINTS = 8
_MOST_PRICES = 15  # that are tried, for each constraint and one more


def can_guess(objective: Objective) -> bool:
    return (
        all(part.bends is not None for part in objective.parts if len(part.columns))
        and all(len(choice.columns) == 1 for choice in objective.choices)
        and not objective.has_multiplier
        and len(objective.cost.space.matrix) <= _MOST_CONSTRAINTS
        and _kink_count(objective) <= objective.cost.tuning.most_kinks
    )


def guess(objective: Objective) -> Box:
    """Returns (tasks, decisions) kinks between which the relaxed optimum is thought to lie."""
    lower, upper = np.empty((2, *objective.box.lower.shape))
    for chunk in chunks(len(objective), _kink_count(objective), objective.cost.tuning.most_kinks):
        tasks = objective.take(np.arange(chunk.start, chunk.stop))
        optima = _priced_optima(*_graphs(tasks), objective.cost.space)
        lower[chunk], upper[chunk] = optima.min(axis=0), optima.max(axis=0)
    return Box(lower, upper)


def _kink_count(objective: Objective) -> int:
    counts = np.full(len(objective.cost.space), 2)
    for part in objective.parts:
        counts[part.columns] += part.kink_count
    return int(len(counts) * counts.max())


def _graphs(objective: Objective) -> tuple[Array, Array]:
    """Returns each decision's sorted kinks and its values there, as (tasks, decisions, kinks)."""
    space, box = objective.cost.space, objective.box
    shares: list[tuple[int, Array, Bends]] = []  # a decision, (tasks,) weights and a function
    for part, weight in zip(objective.parts, objective.weights.T, strict=True):
        if part.bends is not None:
            shares.append((part.columns[0], weight, part.bends(objective.data_sets)))
    for choice in objective.choices:
        bends = bends_of_largest(choice.pieces, len(objective))
        shares.append((choice.columns[0], -objective.choice_weight, bends))

    # The first two kinks are the box's ends, and unused places repeat the lower one.
    filled = np.full(len(space), 2)
    counts = filled.copy()
    for decision, _, bends in shares:
        counts[decision] += bends.kinks.shape[1]
    kinks = np.repeat(box.lower[..., None], counts.max(), axis=2)
    kinks[..., 1] = box.upper
    rises = np.zeros_like(kinks)
    rises[..., 0] = objective.linear[:, :-1]
    for decision, weight, bends in shares:
        places = slice(filled[decision], filled[decision] + bends.kinks.shape[1])
        filled[decision] = places.stop
        kinks[:, decision, places] = bends.kinks
        rises[:, decision, places] = weight[:, None] * bends.rises
        rises[:, decision, 0] += weight * bends.slope
    kinks = np.clip(kinks, box.lower[..., None], box.upper[..., None])
    if space.integer.any():
        # With straight lines between the integers, a bend is shared by the two beside it.
        left = np.where(space.integer[:, None], np.floor(kinks), kinks)
        right = np.where(space.integer[:, None], np.ceil(kinks), kinks)
        on_right = rises * (kinks - left)
        kinks, rises = np.dstack([left, right]), np.dstack([rises - on_right, on_right])

    order = kinks.argsort(axis=2)
    kinks = np.take_along_axis(kinks, order, axis=2)
    slopes = np.take_along_axis(rises, order, axis=2).cumsum(axis=2)
    values = np.zeros_like(kinks)
    values[..., 1:] = (slopes[..., :-1] * np.diff(kinks, axis=2)).cumsum(axis=2)
    return kinks, values


def _cheapest(kinks: Array, values: Array, rewards: Array) -> tuple[Array, Array]:
    """Returns the best kinks for (tasks, decisions) rewards a unit, and the values there."""
    best = (values - rewards[..., None] * kinks).argmin(axis=2)[..., None]
    return np.take_along_axis(kinks, best, 2)[..., 0], np.take_along_axis(values, best, 2)[..., 0]


def _priced_optima(kinks: Array, values: Array, space: FeasibleSet) -> Array:
    """Returns (optima, tasks, decisions) points that are all best at the constraints' prices.

    The prices maximise the Lagrangian dual, and are found by Kelley's method in their turn: each
    point that was best at some prices bounds the dual at all others.
    """
    tasks, constraints = len(kinks), len(space.matrix)
    if not constraints:
        return _cheapest(kinks, values, np.zeros(kinks.shape[:2]))[0][None]
    matrix, floor, _ = space.balanced_rows()
    steps = np.diff(kinks, axis=2)
    slopes = np.divide(np.diff(values, axis=2), steps, out=np.zeros_like(steps), where=steps > 0)
    # No entry of a balanced row is below 1, so such a price outweighs every slope.
    highest_price = 2 * np.abs(slopes).max(axis=(1, 2))[:, None] + 1
    price_limits = Box(np.where(space.equality, -highest_price, 0), highest_price)

    prices = np.zeros((tasks, constraints))
    points = np.zeros((tasks, 0, len(space)))
    bounds = np.zeros((tasks, 0, constraints + 1))  # on the dual, as affine functions of the prices
    for _ in range(_MOST_PRICES * (constraints + 1)):
        x, at_x = _cheapest(kinks, values, prices @ matrix)
        if (points == x[:, None]).all(axis=2).any(axis=1).all():
            break
        bound = np.column_stack([floor - x @ matrix.T, at_x.sum(axis=1)])
        points = np.concatenate([points, x[:, None]], axis=1)
        bounds = np.concatenate([bounds, bound[:, None]], axis=1)
        prices = _best_prices(bounds, price_limits)
        lowest_first = affine_at(bounds, prices[:, None]).argsort(axis=1)
        kept = lowest_first[:, : 3 * (constraints + 1), None]
        points, bounds = np.take_along_axis(points, kept, 1), np.take_along_axis(bounds, kept, 1)
    heights = affine_at(bounds, prices[:, None])
    rounding = tolerances.NEARLY_BEST * affine_at(np.abs(bounds), np.abs(prices[:, None]))
    is_best = heights <= heights[:, :1] + rounding
    return np.where(is_best[..., None], points, points[:, :1]).swapaxes(0, 1)


def _best_prices(bounds: Array, limits: Box) -> Array:
    """Returns (tasks, constraints) prices at which the lowest of the bounds is about highest."""
    builder = lp.Builder(len(bounds))
    prices = builder.columns(bounds.shape[2] - 1, 0, limits.lower, limits.upper)
    ceiling = affine_at(np.abs(bounds[:, :1]), limits.upper[:, None].repeat(len(prices), axis=2))
    dual = builder.columns(1, -1, upper=ceiling)
    builder.rows((dual, 1), (prices, -bounds[..., :-1]), upper=bounds[..., -1])
    return lp.estimate(builder.build())[:, prices]
