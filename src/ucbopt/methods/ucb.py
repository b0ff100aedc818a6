"""The paper's method (Section II): decide on one half of the data, and bound on the other."""

from dataclasses import replace

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.engines.interface import Capability, Engine, PieceEngine
from ucbopt.methods import literal
from ucbopt.methods.bounds.hoeffding import kappa
from ucbopt.methods.interface import Answers, Method, Options, Serving, Solved, Style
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
    needs = (Capability.WORST_CASE, Capability.STEP_ONE)
    depends_on_order = True
    has_fallback = True
    has_gap = True

    def run(self, engine: Engine, samples: Array, confidences: Array, options: Options) -> Answers:
        half = samples.shape[1] // 2
        kappas = kappa(1 - confidences, half)
        step_one = engine.step_one(samples[:, :half], kappas, options.solver)

        # Step 2 needs only x and its costs, so the guarantee does not rest on step 1's precision.
        bound, highest = np.empty_like(step_one.value), np.empty_like(step_one.value)
        for level in range(len(confidences)):
            x = step_one.x[:, level]
            mean = engine.values(x, samples[:, half : 2 * half]).mean(axis=1)
            highest[:, level] = engine.highest(x)
            bound[:, level] = mean + kappas[level] * (highest[:, level] - engine.lowest(x))

        notes = list(step_one.notes)
        if step_one.shortfall is not None:
            notes.append(_STOPPED.format(step_one.shortfall))
        is_local = not engine.has_global_step_one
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
        answers = with_fallback(engine, answers, options.solver)
        assert answers.bound is not None
        assert answers.fallback is not None
        # Where there was no robust decision to fall back on, the worst case may still be lower.
        capped = np.minimum(answers.bound, highest)
        return replace(answers, bound=np.where(answers.fallback, answers.bound, capped))

    def verdict(self, engine: Engine, sample_size: int, confidence: float) -> str:
        verdict = super().verdict(engine, sample_size, confidence)
        if self.engine_for(engine).has_global_step_one:
            return verdict
        return f"{verdict}; step 1 is solved to a local optimum"

    def literal(
        self, engine: PieceEngine, rows: Array, confidence: float, solver: str
    ) -> Solved | None:
        if engine.monotone_corners() is None:
            return None
        return literal.ucb(engine, rows, confidence, solver)


METHOD = Ucb()
