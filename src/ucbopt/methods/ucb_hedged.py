"""`ucb-tight`, with each fold's decision fitted to the worst case as well as to its block."""

from ucbopt.base.arrays import Array
from ucbopt.engines.interface import (
    Cost,
    Search,
)
from ucbopt.methods import ucb_tight
from ucbopt.methods.folds import FoldedMethod, by_union, run_folds
from ucbopt.methods.interface import Answers, Style


class UcbHedged(FoldedMethod):
    name = "ucb-hedged"
    label = "UCB-hedged"
    style = Style("#117733", ">", (3, 1.5))
    rests_on_preprint = True

    def run(self, cost: Cost, samples: Array, confidences: Array, search: Search) -> Answers:
        bound = by_union(ucb_tight.bound)
        return run_folds(bound, cost, samples, confidences, search, self.folds, hedges=True)


METHOD = UcbHedged()
