"""Bounds for a decision that the user brings. All arguments and answers are in the user's units."""

from dataclasses import dataclass

from ucbopt.base.arrays import Array
from ucbopt.engines.interface import Engine
from ucbopt.methods import ucb_betting, ucb_saa, ucb_tight
from ucbopt.methods.bounds.hoeffding import hoeffding_bound
from ucbopt.methods.dispatch import joined
from ucbopt.methods.folds import USUAL_FOLDS, Bound, by_union
from ucbopt.methods.interface import Answers, Guarantee, Options


@dataclass(frozen=True)
class Certifier:
    """One choice of `certify --bound`. Its attributes mean what a method's do."""

    bound: Bound
    rests_on_preprint: bool = False
    depends_on_order: bool = False
    guarantee: Guarantee = "finite-sample"
    needs_ranges: bool = True

    def on_fresh_rows(
        self, engine: Engine, rows: Array, x: Array, spent: int, confidences: Array
    ) -> Answers:
        """Bounds a (decisions,) x that was made from no more than the first `spent` of the rows."""
        x = x[None] / engine.units.decisions
        values = engine.values(x, engine.units.compiled_rows(rows[spent:]))
        bound = self.bound(engine, x, values, 1 - confidences)
        answers = Answers(x, values.mean(keepdims=True), bound, witnesses=x, seen=[range(spent)])
        return joined(engine, [(1, answers)], len(confidences))

    def on_same_rows(self, engine: Engine, rows: Array, x: Array, confidences: Array) -> Answers:
        """Bounds a (decisions,) x that may have been made from all of the rows."""
        engine = engine.with_pieces()
        samples = engine.units.compiled_rows(rows)[None]
        x = x[None] / engine.units.decisions
        answers = ucb_saa.bound_any_decision(
            by_union(self.bound), engine, samples, x, confidences, Options("highs")
        )
        return joined(engine, [(1, answers)], len(confidences))


def _hoeffding(engine: Engine, x: Array, values: Array, alphas: Array) -> Array:
    return hoeffding_bound(values, engine.lowest(x), engine.highest(x), alphas)


BOUNDS = {
    "gaffke": Certifier(ucb_tight.bound, rests_on_preprint=True),
    "betting": Certifier(ucb_betting.bound, depends_on_order=True),
    "hoeffding": Certifier(_hoeffding),
}


def same_rows_obstacle(engine: Engine, sample_size: int, confidences: Array) -> str | None:
    """Returns why `on_same_rows` does not apply, as a clause, or None if it does."""
    return ucb_saa.METHOD.obstacle(engine, sample_size, confidences)


def rows_for_threshold(sample_size: int) -> int:
    """Returns how many fresh rows are spent on choosing CVaR's threshold: one fold's block."""
    return max(1, sample_size // USUAL_FOLDS)
