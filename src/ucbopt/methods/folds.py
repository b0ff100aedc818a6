"""Decide on small blocks of the data, bound each decision on all other rows, and average.

Where the cost is convex in the decision, a bound on the mean of the folds' true costs covers the
mean of their decisions.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ucbopt.base import progress, stops, time_limit
from ucbopt.base.arrays import Array
from ucbopt.base.options import Option, whole_number
from ucbopt.engines.interface import (
    Convex,
    Cost,
    Search,
    Weighted,
)
from ucbopt.engines.optima import Fit
from ucbopt.methods.bounds.gaffke import gaffke_bound
from ucbopt.methods.held_out import costs_in_time
from ucbopt.methods.interface import Answers, Method, Serving
from ucbopt.methods.robust import with_fallback

USUAL_FOLDS = 5


@dataclass(frozen=True, eq=False)
class Fold:
    cost: Cost
    samples: Array  # (data sets, samples, quantities)
    block: range
    x: Array  # (data sets, decisions), made from the rows of the block alone

    def held_out_costs(self) -> Array:
        """Returns the (data sets, samples) costs of x on all rows outside the block."""
        return costs_in_time(self.cost, self.x, np.delete(self.samples, self.block, axis=1))[0]


# (cost, decisions, their held-out costs, (levels,) alphas) -> (data sets, levels) bounds
Bound = Callable[[Cost, Array, Array, Array], Array]
# (folds, alphas) -> (data sets, levels) bounds on the folds' mean true cost
JointBound = Callable[[Sequence[Fold], Array], Array]


def gaffke(cost: Cost, x: Array, values: Array, alphas: Array) -> Array:
    return gaffke_bound(values, cost.highest(x), alphas)


def hedged_fit(cost: Cost, blocks: Array, size: int, search: Search) -> Fit:
    """Fits blocks, taken from `size` rows, with the worst case in view, if the cost can be."""
    if not isinstance(cost, Weighted):
        return cost.fit(blocks, search)
    # The worst case's mean weight in Gaffke's bound on the rows outside a block.
    return cost.fit_weighted(blocks, search, peak=1 / (size - blocks.shape[1] + 1))


def folds_option(most: int) -> Option:
    return Option("folds", whole_number(1, most), "the number of blocks", "K")


@dataclass(frozen=True)
class FoldedMethod(Method):
    """What the methods that split the rows into folds have in common."""

    folds: int | None = None

    guarantee = "finite-sample"
    options = (folds_option(USUAL_FOLDS),)
    default_solver = "cbc"
    depends_on_order = True
    serving: ClassVar[Serving | None] = Serving.TESTED
    has_fallback = True
    has_gap = True
    most_witnesses = USUAL_FOLDS


def by_union(bound: Bound) -> JointBound:
    """Gives each of K folds alpha / K, so that all their bounds hold together."""

    def mean_bound(folds: Sequence[Fold], alphas: Array) -> Array:
        bounds = []
        for number, fold in enumerate(folds, start=1):
            with progress.within(f"bounding fold {number} of {len(folds)}"):
                costs = fold.held_out_costs()
                bounds.append(bound(fold.cost, fold.x, costs, alphas / len(folds)))
        return np.asarray(np.mean(bounds, axis=0))

    return mean_bound


def run_folds(
    bound: JointBound,
    cost: Cost,
    samples: Array,
    confidences: Array,
    search: Search,
    folds: int | None,
    *,
    hedges: bool = False,
    default_folds: int = USUAL_FOLDS,
) -> Answers:
    """Returns the mean of the folds' decisions, or the robust one if its worst case is lower."""
    wanted, size = folds or default_folds, samples.shape[1]
    why_one = cost.lack(Convex)
    count = 1 if why_one else min(wanted, size)
    answers = bounded_folds(bound, cost, samples, confidences, search, count, hedges)
    assert answers.witnesses is not None
    if not why_one:
        mean = cost.having(Convex).mean_of(answers.witnesses[:, 0], samples)
        answers = replace(answers, decision=mean[:, None])
    if folds is not None and count < wanted:
        reason = why_one or f"there are only {size} rows"
        note = f"The number of folds is {count}, not {wanted}, because {reason}."
        answers = replace(answers, notes=(*answers.notes, note))
    return with_fallback(cost, answers, search)


def bounded_folds(
    bound: JointBound,
    cost: Cost,
    samples: Array,
    confidences: Array,
    search: Search,
    count: int,
    hedges: bool = False,
) -> Answers:
    """Returns the first fold's decision, and the bound on the mean of all folds' true costs.

    With `hedges`, each block is fitted with the worst case in view, if the cost can be.
    """
    data_sets, size, width = samples.shape
    # Fewer folds than usual keep the usual blocks, which leaves more rows for the bound.
    block_size = max(1, size // max(count, USUAL_FOLDS))
    seen = [range(k * block_size, (k + 1) * block_size) for k in range(count)]

    blocks = samples[:, : count * block_size].reshape(data_sets * count, block_size, width)
    fit = hedged_fit(cost, blocks, size, search) if hedges else cost.fit(blocks, search)
    x = fit.x.reshape(data_sets, count, -1)
    folds = [Fold(cost, samples, block, x[:, k]) for k, block in enumerate(seen)]
    bounds = np.full((data_sets, len(confidences)), np.inf)
    with time_limit.unless_too_late(stops.Stop.BOUND):
        bounds = bound(folds, 1 - confidences)
    return Answers(
        decision=x[:, :1],
        objective=fit.value.reshape(data_sets, count).mean(axis=1)[:, None],
        bound=bounds,
        folds=count,
        notes=fit.notes,
        witnesses=x[:, None],
        seen=seen,
    )
