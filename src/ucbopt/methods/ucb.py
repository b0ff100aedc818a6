"""The paper's method (Section II): decide on one half of the data, and bound on the other."""

import math

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError
from ucbopt.bounds.hoeffding import kappa
from ucbopt.engines.fitting import fit
from ucbopt.engines.forms import as_staged
from ucbopt.engines.interface import Cost
from ucbopt.engines.maxima.cost import PiecewiseCost
from ucbopt.engines.maxima.optimize.step_one import is_exact, solve_step_one
from ucbopt.methods.interface import Answers, Options
from ucbopt.methods.robust import with_fallback

_LOCAL = (
    "The decision is a local optimum of step 1 of the paper's algorithm, because the least cost "
    "over the ranges has no short list of pieces. The bound is valid all the same."
)
_STOPPED = (
    "Step 1 stopped at its cap on steps while it still gained. Another decision may be better on "
    "its objective by up to {:.6g}. The bound is valid all the same."
)
_MOST_ENTRIES_FOR_PIECES = 40_000  # in the dense matrix of a second stage


def form(cost: Cost) -> Cost:
    """The pieces, which Algorithm 1 needs, unless they would be too many to handle."""
    if isinstance(cost, PiecewiseCost):
        return cost
    staged = as_staged(cost)
    if staged.has_prices:
        raise InputError(
            "its step 1 needs a cost that is convex in the data, and an uncertain price makes this "
            "one concave"
        )
    is_small = math.prod(staged.stage.matrix.shape) <= _MOST_ENTRIES_FOR_PIECES
    return pieces if is_small and not isinstance(pieces := staged.pieces_or_reason, str) else cost


def is_global(cost: Cost) -> bool:
    """Whether step 1 reaches a global optimum on the cost that `form` gave."""
    return isinstance(cost, PiecewiseCost) and is_exact(cost)


def run(cost: Cost, samples: Array, confidences: Array, options: Options) -> Answers:
    half = samples.shape[1] // 2
    kappas = kappa(1 - confidences, half)
    if isinstance(cost, PiecewiseCost):
        step_one = solve_step_one(cost, samples[:, :half], kappas, options.solver)
        notes: tuple[str, ...] = ()
    else:
        from ucbopt.engines.stages.optimize.step_one import descend

        start = fit(cost, samples[:, :half], options.solver)
        step_one = descend(as_staged(cost), samples[:, :half], start.x, kappas)
        notes = start.notes
    x, objective = step_one.x, step_one.value
    if step_one.shortfall is not None:
        notes = (*notes, _STOPPED.format(step_one.shortfall))

    # Step 2 needs only x and its costs, so the guarantee does not rest on step 1's precision.
    bound = np.empty_like(objective)
    for level, decision in enumerate(x.swapaxes(0, 1)):
        mean = cost.values(decision, samples[:, half : 2 * half]).mean(axis=1)
        bound[:, level] = mean + kappas[level] * (cost.highest(decision) - cost.lowest(decision))
    is_local = not is_global(cost)
    answers = Answers(
        x,
        objective,
        bound,
        local_optimum=is_local,
        notes=notes + (_LOCAL,) * is_local,
        witnesses=x[:, :, None],
        seen=[range(half)],
    )
    return with_fallback(cost, answers, options.solver)
