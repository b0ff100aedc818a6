"""SAA's decision on all the rows, bounded through decisions that saw only a block of them.

When the folds' bounds hold, every decision at once costs at most their mean, plus the most by
which it can exceed the folds' decisions anywhere in the box.
"""

from dataclasses import replace

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError
from ucbopt.engines.interface import PieceEngine
from ucbopt.methods import ucb_tight
from ucbopt.methods.folds import Bound, bounded_folds
from ucbopt.methods.interface import Answers, Options
from ucbopt.methods.robust import with_fallback


def check(cost: PieceEngine, sample_size: int, confidences: Array) -> None:
    if cost.piece_count is None:
        raise InputError("it compares costs piece by piece, and this second stage is kept as an LP")


def bound_any_decision(
    bound: Bound,
    cost: PieceEngine,
    samples: Array,
    x: Array,
    confidences: Array,
    options: Options,
) -> Answers:
    """For (data sets, decisions) x, which may have been made from the samples."""
    folds = bounded_folds(bound, cost, samples, confidences, options)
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


def run(cost: PieceEngine, samples: Array, confidences: Array, options: Options) -> Answers:
    x = cost.fit(samples, options.solver).x
    answers = bound_any_decision(ucb_tight.bound, cost, samples, x, confidences, options)
    return with_fallback(cost, answers, options.solver)
