"""The paper's method (Section II): decide on one half of the data, and bound on the other."""

from dataclasses import replace

import numpy as np

from ucbopt.base import progress, stops, time_limit
from ucbopt.base.arrays import Array
from ucbopt.engines.interface import (
    Cost,
    PapersStep,
    Search,
)
from ucbopt.engines.linear import Pieces
from ucbopt.methods import literal
from ucbopt.methods.bounds.hoeffding import kappa
from ucbopt.methods.held_out import costs_in_time
from ucbopt.methods.interface import Answers, Method, Serving, Solved, Style
from ucbopt.methods.robust import with_fallback

_LOCAL = (
    "The decision is a local optimum of step 1 of the paper's algorithm, because the least cost "
    "over the ranges has no short list of pieces. The bound is valid all the same."
)
_STOPPED = (
    "Step 1 stopped at its cap on steps while it still gained. Another decision may be better on "
    "its objective by up to {:.6g}. The bound is valid all the same."
)


class Ucb(Method):
    name = "ucb"
    label = "UCB"
    style = Style("#0072B2", "o")
    purpose = "the paper's method, with a guarantee"
    guarantee = "finite-sample"
    default_solver = "cbc"
    serving = Serving.TESTED
    certifier = "hoeffding"
    needs = (Cost, PapersStep)
    depends_on_order = True
    has_fallback = True
    has_gap = True

    def run(self, cost: Cost, samples: Array, confidences: Array, search: Search) -> Answers:
        assert isinstance(cost, PapersStep)
        half = samples.shape[1] // 2
        kappas = kappa(1 - confidences, half)
        step_one = cost.step_one(samples[:, :half], kappas, search)

        # Step 2 needs only x and its costs, so the guarantee does not rest on step 1's precision.
        bound, highest = np.full((2, *step_one.value.shape), np.inf)
        with time_limit.unless_too_late(stops.Stop.BOUND), progress.within("step 2"):
            for level in range(len(confidences)):
                x = step_one.x[:, level]
                mean = costs_in_time(cost, x, samples[:, half : 2 * half])[0].mean(axis=1)
                highest[:, level] = cost.highest(x)
                bound[:, level] = mean + kappas[level] * (highest[:, level] - cost.lowest(x))

        notes = list(step_one.notes)
        if step_one.shortfall is not None:
            notes.append(_STOPPED.format(step_one.shortfall))
        is_local = not cost.has_global_step_one
        if is_local and step_one.is_searched:
            notes.append(_LOCAL)
        answers = Answers(
            decision=step_one.x,
            objective=step_one.value,
            bound=bound,
            local_optimum=is_local,
            notes=tuple(notes),
            witnesses=step_one.x[:, :, None],
            seen=[range(half)],
        )
        answers = with_fallback(cost, answers, search)
        assert answers.bound is not None
        assert answers.fallback is not None
        # Where there was no robust decision to fall back on, the worst case may still be lower.
        capped = np.minimum(answers.bound, highest)
        return replace(answers, bound=np.where(answers.fallback, answers.bound, capped))

    def verdict(self, cost: Cost, sample_size: int, confidence: float) -> str:
        verdict = super().verdict(cost, sample_size, confidence)
        if cost.having(PapersStep).has_global_step_one:
            return verdict
        return f"{verdict}; step 1 is solved to a local optimum"

    def literal(self, cost: Pieces, rows: Array, confidence: float, solver: str) -> Solved | None:
        if cost.monotone_corners() is None:
            return None
        return literal.ucb(cost, rows, confidence, solver)


METHOD = Ucb()
