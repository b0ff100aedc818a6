"""Bounds for a decision that the user brings. All arguments and answers are in the user's units."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

from ucbopt.base import time_limit
from ucbopt.base.arrays import Array, Decisions, Rows
from ucbopt.engines.interface import (
    Cost,
    LeastCost,
    Search,
    Termwise,
)
from ucbopt.methods import ucb_betting, ucb_saa
from ucbopt.methods.bounds.hoeffding import hoeffding_bound
from ucbopt.methods.dispatch import joined
from ucbopt.methods.folds import USUAL_FOLDS, Bound, by_union, gaffke
from ucbopt.methods.held_out import costs_in_time
from ucbopt.methods.interface import Answers, Guarantee


@dataclass(frozen=True)
class Certifier:
    """One choice of `certify --bound`. Its attributes mean what a method's do."""

    bound: Bound
    rests_on_preprint: bool = False
    depends_on_order: bool = False
    guarantee: Guarantee = "finite-sample"
    needs_ranges: bool = True
    needs: type[Cost] = Cost

    def on_fresh_rows(
        self, cost: Cost, rows: Rows, x: Decisions, spent: int, confidences: Array
    ) -> Answers:
        """Bounds a (decisions,) x that was made from no more than the first `spent` of the rows."""
        x = cost.units.compiled_decisions(x[None])
        with self._at_its_pace():
            values, _ = costs_in_time(cost, x, cost.units.compiled_rows(rows[spent:]))
            bound = self.bound(cost, x, values, 1 - confidences)
        answers = Answers(x, values.mean(keepdims=True), bound, witnesses=x, seen=[range(spent)])
        return joined(cost.units, [(1, answers)], len(confidences))

    def on_same_rows(self, cost: Cost, rows: Rows, x: Decisions, confidences: Array) -> Answers:
        """Bounds a (decisions,) x that may have been made from all of the rows."""
        cost = cost.having(Termwise)
        samples = cost.units.compiled_rows(rows)[None]
        x = cost.units.compiled_decisions(x[None])
        with self._at_its_pace():
            answers = ucb_saa.bound_any_decision(
                by_union(self.bound), cost, samples, x, confidences, Search()
            )
        return joined(cost.units, [(1, answers)], len(confidences))

    def _at_its_pace(self) -> AbstractContextManager[None]:
        """A bound that reads the rows in turn need not rise with each cost, nor with u(x)."""
        return time_limit.in_full() if self.depends_on_order else nullcontext()


def _hoeffding(cost: Cost, x: Decisions, values: Array, alphas: Array) -> Array:
    return hoeffding_bound(values, cost.having(LeastCost).lowest(x), cost.highest(x), alphas)


BOUNDS = {
    "gaffke": Certifier(gaffke, rests_on_preprint=True),
    "betting": Certifier(ucb_betting.bound, depends_on_order=True, needs=LeastCost),
    "hoeffding": Certifier(_hoeffding, needs=LeastCost),
}


def same_rows_obstacle(cost: Cost, sample_size: int, confidences: Array) -> str | None:
    """Returns why `on_same_rows` does not apply, as a clause, or None if it does."""
    return ucb_saa.METHOD.obstacle(cost, sample_size, confidences)


def rows_for_threshold(sample_size: int) -> int:
    """Returns how many fresh rows are spent on choosing CVaR's threshold: one fold's block."""
    return max(1, sample_size // USUAL_FOLDS)
