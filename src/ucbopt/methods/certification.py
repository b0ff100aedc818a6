"""Bounds for a decision that the user brings. All arguments and answers are in the user's units."""

from ucbopt.base.arrays import Array
from ucbopt.bounds.hoeffding import hoeffding_bound
from ucbopt.engines.interface import Engine
from ucbopt.methods import ucb_betting, ucb_saa, ucb_tight
from ucbopt.methods.dispatch import joined
from ucbopt.methods.folds import Bound
from ucbopt.methods.interface import Answers, Options


def _hoeffding(cost: Engine, x: Array, values: Array, risks: Array) -> Array:
    return hoeffding_bound(values, cost.lowest(x), cost.highest(x), risks)


_BOUNDS: dict[str, Bound] = {
    "gaffke": ucb_tight.bound,
    "betting": ucb_betting.bound,
    "hoeffding": _hoeffding,
}


def on_fresh_rows(
    bound: str, cost: Engine, rows: Array, x: Array, spent: int, confidences: Array
) -> Answers:
    """For a (decisions,) x that was made from no more than the first `spent` of the rows."""
    x = x[None] / cost.units.decisions
    values = cost.values(x, cost.units.compiled_rows(rows[spent:]))
    limit = _BOUNDS[bound](cost, x, values, 1 - confidences)
    answers = Answers(x, values.mean(keepdims=True), limit, witnesses=x, seen=[range(spent)])
    return joined(cost, [(1, answers)], len(confidences))


def on_same_rows(bound: str, cost: Engine, rows: Array, x: Array, confidences: Array) -> Answers:
    """For a (decisions,) x that may have been made from all of the rows."""
    pieces = cost.with_pieces()
    units = pieces.units
    answers = ucb_saa.bound_any_decision(
        _BOUNDS[bound],
        pieces,
        units.compiled_rows(rows)[None],
        x[None] / units.decisions,
        confidences,
        Options("highs"),
    )
    return joined(pieces, [(1, answers)], len(confidences))
