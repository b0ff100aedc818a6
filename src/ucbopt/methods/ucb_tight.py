"""Averaged SAA decisions with Gaffke's bound."""

from ucbopt.base.arrays import Array
from ucbopt.engines.interface import (
    Cost,
    Search,
)
from ucbopt.methods.bounds.gaffke import gaffke_bound
from ucbopt.methods.folds import FoldedMethod, by_union, run_folds
from ucbopt.methods.interface import Answers, Style


def bound(cost: Cost, x: Array, values: Array, alphas: Array) -> Array:
    return gaffke_bound(values, cost.highest(x), alphas)


class UcbTight(FoldedMethod):
    name = "ucb-tight"
    label = "UCB-tight"
    style = Style("#D55E00", "P")
    rests_on_preprint = True

    def run(self, cost: Cost, samples: Array, confidences: Array, search: Search) -> Answers:
        return run_folds(by_union(bound), cost, samples, confidences, search, self.folds)


METHOD = UcbTight()
