"""Averaged SAA decisions with the betting bound."""

from ucbopt.base import time_limit
from ucbopt.base.arrays import Array
from ucbopt.engines.interface import (
    Cost,
    LeastCost,
    Search,
)
from ucbopt.methods.bounds.betting import betting_bound
from ucbopt.methods.folds import FoldedMethod, by_union, run_folds
from ucbopt.methods.interface import Answers, Style


def bound(cost: Cost, x: Array, values: Array, alphas: Array) -> Array:
    return betting_bound(values, cost.having(LeastCost).lowest(x), cost.highest(x), alphas)


class UcbBetting(FoldedMethod):
    name = "ucb-betting"
    label = "UCB-betting"
    certifier = "betting"
    style = Style("#56B4E9", "X", (5, 2))
    needs = (Cost, LeastCost)

    def run(self, cost: Cost, samples: Array, confidences: Array, search: Search) -> Answers:
        with time_limit.in_full():  # This bound need not rise with each cost, nor with u(x).
            return run_folds(by_union(bound), cost, samples, confidences, search, self.folds)


METHOD = UcbBetting()
