"""The paper's method (Section II): decide on one half of the data, and bound on the other."""

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.bounds.hoeffding import kappa
from ucbopt.engines.interface import Capability, Engine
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


def form(cost: Engine) -> Engine:
    return cost.able_to(Capability.STEP_ONE)


def run(cost: Engine, samples: Array, confidences: Array, options: Options) -> Answers:
    half = samples.shape[1] // 2
    kappas = kappa(1 - confidences, half)
    step_one = cost.step_one(samples[:, :half], kappas, options.solver)
    notes = step_one.notes
    x, objective = step_one.x, step_one.value
    if step_one.shortfall is not None:
        notes = (*notes, _STOPPED.format(step_one.shortfall))

    # Step 2 needs only x and its costs, so the guarantee does not rest on step 1's precision.
    bound = np.empty_like(objective)
    for level, decision in enumerate(x.swapaxes(0, 1)):
        mean = cost.values(decision, samples[:, half : 2 * half]).mean(axis=1)
        bound[:, level] = mean + kappas[level] * (cost.highest(decision) - cost.lowest(decision))
    is_local = not cost.has_global_step_one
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
