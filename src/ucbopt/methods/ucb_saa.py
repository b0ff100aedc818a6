"""SAA's decision on all the rows, bounded through decisions that saw only a block of them.

When the folds' bounds hold, every decision at once costs at most their mean, plus the most by
which it can exceed the folds' decisions anywhere in the box.
"""

from dataclasses import replace

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.engines.interface import (
    Cost,
    Search,
    Termwise,
)
from ucbopt.methods.folds import (
    USUAL_FOLDS,
    FoldedMethod,
    JointBound,
    bounded_folds,
    by_union,
    gaffke,
)
from ucbopt.methods.interface import Answers, Style
from ucbopt.methods.robust import with_fallback


class UcbSaa(FoldedMethod):
    name = "ucb-saa"
    label = "UCB-SAA"
    style = Style("#AA4499", "d", (8, 3))
    rests_on_preprint = True
    serving = None  # SAA's decision has seen the rows that would test it.
    needs = (Cost, Termwise)

    def run(self, cost: Cost, samples: Array, confidences: Array, search: Search) -> Answers:
        # The folds' time is fixed ahead, so that it does not depend on the rows that bound them.
        half = search.deadline.remaining() / 2
        x = cost.fit(samples, search.within(half)).x
        bound = by_union(gaffke)
        answers = bound_any_decision(
            bound, cost.having(Termwise), samples, x, confidences, search.within(half), self.folds
        )
        return with_fallback(cost, answers, search)


def bound_any_decision(
    bound: JointBound,
    cost: Termwise,
    samples: Array,
    x: Array,
    confidences: Array,
    search: Search,
    wanted: int | None = None,
) -> Answers:
    """Bounds (data sets, decisions) x, which may have been made from the samples."""
    count = min(wanted or USUAL_FOLDS, samples.shape[1])
    folds = bounded_folds(bound, cost, samples, confidences, search, count)
    assert folds.witnesses is not None
    assert folds.bound is not None
    excess = cost.largest_excess(x, folds.witnesses[:, 0])[:, None]
    return replace(
        folds,
        decision=x[:, None],
        objective=cost.values(x, samples).mean(axis=1, keepdims=True),
        bound=np.minimum(folds.bound + excess, cost.highest(x)[:, None]),
        excess=excess,
    )


METHOD = UcbSaa()
