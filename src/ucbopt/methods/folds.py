"""Decide on small blocks of the data, bound each decision on all other rows, and average.

Where the cost is convex in the decision, a bound on the mean of the folds' true costs covers the
mean of their decisions.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ucbopt.base import progress
from ucbopt.base.arrays import Array
from ucbopt.base.options import Option, whole_number
from ucbopt.engines.interface import Engine
from ucbopt.methods.interface import Answers, Method, Options, Serving
from ucbopt.methods.robust import with_fallback

USUAL_FOLDS = 5


@dataclass(frozen=True, eq=False)
class Fold:
    engine: Engine
    samples: Array  # (data sets, samples, quantities)
    block: range
    x: Array  # (data sets, decisions), made from the rows of the block alone

    def held_out_costs(self) -> Array:
        """Returns the (data sets, samples) costs of x on all rows outside the block."""
        return self.engine.values(self.x, np.delete(self.samples, self.block, axis=1))


# (engine, decisions, their held-out costs, (levels,) alphas) -> (data sets, levels) bounds
Bound = Callable[[Engine, Array, Array, Array], Array]
# (folds, alphas) -> (data sets, levels) bounds on the folds' mean true cost
JointBound = Callable[[Sequence[Fold], Array], Array]


def folds_option(most: int) -> Option:
    return Option("folds", whole_number(1, most), "the number of blocks", "K")


class FoldedMethod(Method):
    """What the methods that split the rows into folds have in common."""

    guarantee = "finite-sample"
    options = (folds_option(USUAL_FOLDS),)
    default_solver = "cbc"
    depends_on_order = True
    serving: Serving | None = Serving.TESTED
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
                bounds.append(bound(fold.engine, fold.x, costs, alphas / len(folds)))
        return np.asarray(np.mean(bounds, axis=0))

    return mean_bound


def run_folds(
    bound: JointBound,
    engine: Engine,
    samples: Array,
    confidences: Array,
    options: Options,
    *,
    hedges: bool = False,
    default_folds: int = USUAL_FOLDS,
) -> Answers:
    """Returns the mean of the folds' decisions, or the robust one if its worst case is lower."""
    answers = bounded_folds(
        bound,
        engine,
        samples,
        confidences,
        options,
        hedges=hedges,
        default_folds=default_folds,
        why_one_fold=_why_no_mean(engine),
    )
    return with_fallback(engine, answers, options.solver)


def _why_no_mean(engine: Engine) -> str | None:
    """Returns why the folds' decisions may not be averaged, or None if they may."""
    if engine.space.integer.any():
        return "a mean of integer decisions need not be an integer"
    if not engine.is_convex:
        return "with integer recourse, a mean of decisions may cost more than they do"
    return None


def bounded_folds(
    bound: JointBound,
    engine: Engine,
    samples: Array,
    confidences: Array,
    options: Options,
    *,
    hedges: bool = False,
    default_folds: int = USUAL_FOLDS,
    why_one_fold: str | None = None,
) -> Answers:
    """Returns the mean of the folds' decisions, and the bound on the mean of their true costs.

    With `hedges`, each block is fitted with the worst case in view.
    """
    data_sets, size, width = samples.shape
    wanted = options.folds or default_folds
    if why_one_fold:
        count, reason = 1, why_one_fold
    else:
        count, reason = min(wanted, size), f"there are only {size} rows"
    # Fewer folds than usual keep the usual blocks, which leaves more rows for the bound.
    block_size = max(1, size // max(count, USUAL_FOLDS))
    seen = [range(k * block_size, (k + 1) * block_size) for k in range(count)]

    # The worst case's mean weight in Gaffke's bound on the rows outside a block.
    peak = 1 / (size - block_size + 1) if hedges else 0.0
    blocks = samples[:, : count * block_size].reshape(data_sets * count, block_size, width)
    fit = engine.fit(blocks, options.solver, peak=peak)
    x = fit.x.reshape(data_sets, count, -1)
    folds = [Fold(engine, samples, block, x[:, k]) for k, block in enumerate(seen)]

    notes = list(fit.notes)
    if options.folds is not None and count < wanted:
        notes.append(f"The number of folds is {count}, not {wanted}, because {reason}.")
    # Rounding must not take the mean outside the decisions that it is a mean of.
    mean_x = np.clip(x.mean(axis=1), x.min(axis=1), x.max(axis=1))
    return Answers(
        decision=engine.space.rounded(mean_x, 0)[:, None],
        objective=fit.value.reshape(data_sets, count).mean(axis=1)[:, None],
        bound=bound(folds, 1 - confidences),
        folds=count,
        notes=tuple(notes),
        witnesses=x[:, None],
        seen=seen,
    )
