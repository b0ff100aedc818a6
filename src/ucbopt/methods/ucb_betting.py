"""Averaged SAA decisions with the betting bound."""

from ucbopt.base.arrays import Array
from ucbopt.engines.interface import Capability, Engine
from ucbopt.methods.bounds.betting import betting_bound
from ucbopt.methods.folds import FoldedMethod, by_union, run_folds
from ucbopt.methods.interface import Answers, Options, Style


def bound(engine: Engine, x: Array, values: Array, alphas: Array) -> Array:
    return betting_bound(values, engine.lowest(x), engine.highest(x), alphas)


class UcbBetting(FoldedMethod):
    name = "ucb-betting"
    label = "UCB-betting"
    certifier = "betting"
    style = Style("#56B4E9", "X", (5, 2))
    needs = (Capability.WORST_CASE, Capability.BEST_CASE)

    def run(self, engine: Engine, samples: Array, confidences: Array, options: Options) -> Answers:
        return run_folds(by_union(bound), engine, samples, confidences, options)


METHOD = UcbBetting()
