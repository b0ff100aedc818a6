"""Averaged decisions with Gaffke's bound, each fitted to the worst case as well as to its block."""

from ucbopt.base.arrays import Array
from ucbopt.engines.interface import (
    Cost,
    Search,
)
from ucbopt.methods.folds import FoldedMethod, by_union, gaffke, run_folds
from ucbopt.methods.interface import Answers, Style


class UcbHedged(FoldedMethod):
    name = "ucb-hedged"
    label = "UCB-hedged"
    style = Style("#117733", ">", (3, 1.5))
    rests_on_preprint = True

    def run(self, cost: Cost, samples: Array, confidences: Array, search: Search) -> Answers:
        bound = by_union(gaffke)
        return run_folds(bound, cost, samples, confidences, search, self.folds, hedges=True)


METHOD = UcbHedged()
