"""SAA's decision on all the rows, bounded through decisions that saw only a block of them.

When the folds' bounds hold, every decision at once costs at most their mean, plus the most by
which it can exceed the folds' decisions anywhere in the box.
"""

from dataclasses import replace

import numpy as np

from ucbopt.base import deadline
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError
from ucbopt.engines.interface import Capability, Engine, PieceEngine
from ucbopt.methods import ucb_tight
from ucbopt.methods.folds import FoldedMethod, JointBound, bounded_folds, by_union
from ucbopt.methods.interface import Answers, Options, Style
from ucbopt.methods.robust import with_fallback


class UcbSaa(FoldedMethod):
    name = "ucb-saa"
    label = "UCB-SAA"
    style = Style("#AA4499", "d", (8, 3))
    rests_on_preprint = True
    serving = None  # SAA's decision has seen the rows that would test it.
    needs = (Capability.WORST_CASE, Capability.PIECES)

    def run(self, engine: Engine, samples: Array, confidences: Array, options: Options) -> Answers:
        # The folds' time is fixed ahead, so that it does not depend on the rows that bound them.
        half = deadline.remaining() / 2
        with deadline.within(half):
            x = engine.fit(samples, options.solver).x
        bound, pieces = by_union(ucb_tight.bound), engine.with_pieces()
        with deadline.within(half):
            answers = bound_any_decision(bound, pieces, samples, x, confidences, options)
        return with_fallback(engine, answers, options.solver)

    def check(self, engine: Engine, sample_size: int, confidences: Array) -> None:
        if engine.with_pieces().piece_count is None:
            raise InputError(
                "it compares costs piece by piece, and this second stage is kept as an LP"
            )


def bound_any_decision(
    bound: JointBound,
    engine: PieceEngine,
    samples: Array,
    x: Array,
    confidences: Array,
    options: Options,
) -> Answers:
    """Bounds (data sets, decisions) x, which may have been made from the samples."""
    folds = bounded_folds(bound, engine, samples, confidences, options)
    assert folds.witnesses is not None
    assert folds.bound is not None
    excess = engine.largest_excess(x, folds.witnesses[:, 0])[:, None]
    return replace(
        folds,
        decision=x[:, None],
        objective=engine.values(x, samples).mean(axis=1, keepdims=True),
        bound=np.minimum(folds.bound + excess, engine.highest(x)[:, None]),
        excess=excess,
    )


METHOD = UcbSaa()
