"""A guess at the optimum of an objective that is a sum of functions of one decision each.

With a price on each constraint, every decision is best at one of its own kinks, so no LP is needed
and the work grows only in step with the decisions. For convex functions and at most one constraint
the guess is the optimum. It only chooses the first cuts, so a wrong one costs time and no more.
"""

import numpy as np

from ucbopt.base.arrays import Array, chunks
from ucbopt.engines.box import Box
from ucbopt.engines.feasible import FeasibleSet
from ucbopt.engines.maxima.optimize.bends import Bends, bends_of_largest
from ucbopt.engines.maxima.optimize.objective import Objective

_MOST_CONSTRAINTS = 8
_MOST_KINKS = 2**22  # in one task, and in the tasks that are worked on together
_MOST_PRICES = 40  # that are tried for a constraint
_SWEEPS = 3  # over several constraints


def can_guess(objective: Objective) -> bool:
    return (
        all(part.bends is not None for part in objective.parts if len(part.columns))
        and all(len(choice.columns) == 1 for choice in objective.choices)
        and not objective.has_multiplier
        and len(objective.cost.space.matrix) <= _MOST_CONSTRAINTS
        and _kink_count(objective) <= _MOST_KINKS
    )


def guess(objective: Objective) -> Box:
    """Returns (tasks, decisions) kinks between which the relaxed optimum is thought to lie."""
    lower, upper = np.empty((2, *objective.box.lower.shape))
    for chunk in chunks(len(objective), _kink_count(objective), _MOST_KINKS):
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
    """Returns (optima, tasks, decisions) points on both sides of each constraint, at its price."""
    if not len(space.matrix):
        return _cheapest(kinks, values, np.zeros(kinks.shape[:2]))[0][None]
    steps = np.diff(kinks, axis=2)
    slopes = np.divide(np.diff(values, axis=2), steps, out=np.zeros_like(steps), where=steps > 0)
    steepest = np.abs(slopes).max(axis=(1, 2)) + 1
    prices = np.zeros((len(kinks), len(space.matrix)))
    optima = np.empty((len(space.matrix), 2, *kinks.shape[:2]))
    for _ in range(_SWEEPS if len(space.matrix) > 1 else 1):
        for index, row in enumerate(space.matrix):
            prices[:, index] = 0
            rewards = prices @ space.matrix
            decisive = 2 * (steepest + np.abs(rewards).max(axis=1)) / np.abs(row[row != 0]).min()
            lowest = -decisive if space.equality[index] else np.zeros_like(decisive)
            prices[:, index], optima[index] = _clearing_price(
                kinks, values, rewards, row, space.floor[index], (lowest, decisive)
            )
    return optima.reshape(-1, *kinks.shape[:2])


def _clearing_price(
    kinks: Array, values: Array, rewards: Array, row: Array, floor: float, ends: tuple[Array, Array]
) -> tuple[Array, Array]:
    """Returns the (tasks,) prices between the ends at which `row @ x` passes the floor.

    With them come (2, tasks, decisions) optima: one that falls short, and one that is ample.
    """

    def optimum(price: Array) -> Array:
        """Returns x, followed by its value under the other constraints' rewards."""
        x, at_x = _cheapest(kinks, values, rewards + price[:, None] * row)
        return np.column_stack([x, (at_x - rewards * x).sum(axis=1)])

    short, ample = optimum(ends[0]), optimum(ends[1])
    is_slack = short[:, :-1] @ row >= floor
    ample[is_slack] = short[is_slack]
    for _ in range(_MOST_PRICES):
        # Try the price at which the two are equally good, until nothing is better there.
        step = ample - short
        supply = step[:, :-1] @ row
        price = np.divide(step[:, -1], supply, out=ends[0].copy(), where=supply > 0)
        tried = optimum(price)
        is_new = (supply > 0) & (tried != short).any(axis=1) & (tried != ample).any(axis=1)
        if not is_new.any():
            break
        is_ample = tried[:, :-1] @ row >= floor
        ample[is_new & is_ample] = tried[is_new & is_ample]
        short[is_new & ~is_ample] = tried[is_new & ~is_ample]
    return price, np.array([short[:, :-1], ample[:, :-1]])
