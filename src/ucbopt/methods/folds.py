"""Decide on small blocks of the data, bound each decision on all other rows, and average.

The K bounds hold together by the union bound, and the mean cost is convex in the decision, so
the mean of the bounds covers the mean of the decisions.
"""

from collections.abc import Callable

import numpy as np

from ucbopt.base import progress
from ucbopt.base.arrays import Array
from ucbopt.engines.interface import Engine
from ucbopt.methods import MOST_FOLDS
from ucbopt.methods.interface import Answers, Options
from ucbopt.methods.robust import with_fallback

# (cost, decisions, their held-out costs, risks) -> (data sets, risks) bounds
Bound = Callable[[Engine, Array, Array, Array], Array]


def run_folds(
    bound: Bound,
    cost: Engine,
    samples: Array,
    confidences: Array,
    options: Options,
    hedges: bool = False,
) -> Answers:
    """The mean of the folds' decisions, or the robust decision if its worst case is lower."""
    if cost.space.integer.any():
        limit = 1, "a mean of integer decisions need not be an integer"
    else:
        limit = MOST_FOLDS, ""
    answers = bounded_folds(bound, cost, samples, confidences, options, limit, hedges)
    return with_fallback(cost, answers, options.solver)


def bounded_folds(
    bound: Bound,
    cost: Engine,
    samples: Array,
    confidences: Array,
    options: Options,
    limit: tuple[int, str] = (MOST_FOLDS, ""),
    hedges: bool = False,
) -> Answers:
    """The means of the folds' decisions and bounds. `limit` is the most folds, and the reason."""
    count, size, width = samples.shape
    wanted = options.folds or MOST_FOLDS
    most, reason = min(limit, (size, f"there are only {size} rows"))
    folds, block = min(wanted, most), max(1, size // MOST_FOLDS)

    blocks = samples[:, : folds * block].reshape(count * folds, block, width)
    # The worst case's mean weight in Gaffke's bound on the rows outside a block.
    best = cost.fit(blocks, options.solver, peak=1 / (size - block + 1) if hedges else 0.0)
    x = best.x.reshape(count, folds, -1)
    seen, bounds = [range(k * block, (k + 1) * block) for k in range(folds)], []
    for k, own_rows in enumerate(seen):
        with progress.within(f"bounding fold {k + 1} of {folds}"):
            values = cost.values(x[:, k], np.delete(samples, own_rows, axis=1))
            bounds.append(bound(cost, x[:, k], values, (1 - confidences) / folds))

    reduced = options.folds is not None and folds < wanted
    return Answers(
        cost.space.rounded(np.clip(x.mean(axis=1), x.min(axis=1), x.max(axis=1)), 0)[:, None],
        best.value.reshape(count, folds).mean(axis=1)[:, None],
        np.mean(bounds, axis=0),
        folds=folds,
        notes=best.notes
        + (f"The number of folds is {folds}, not {wanted}, because {reason}.",) * reduced,
        witnesses=x[:, None],
        seen=seen,
    )
