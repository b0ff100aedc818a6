"""Averaged SAA decisions with Gaffke's bound."""

from ucbopt.base.arrays import Array
from ucbopt.engines.interface import Engine
from ucbopt.methods.bounds.gaffke import gaffke_bound
from ucbopt.methods.folds import FoldedMethod, by_union, run_folds
from ucbopt.methods.interface import Answers, Options, Style


def bound(engine: Engine, x: Array, values: Array, alphas: Array) -> Array:
    return gaffke_bound(values, engine.highest(x), alphas)


class UcbTight(FoldedMethod):
    name = "ucb-tight"
    label = "UCB-tight"
    style = Style("#D55E00", "P")
    rests_on_preprint = True

    def run(self, engine: Engine, samples: Array, confidences: Array, options: Options) -> Answers:
        return run_folds(by_union(bound), engine, samples, confidences, options)


METHOD = UcbTight()
