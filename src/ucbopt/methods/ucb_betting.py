"""Averaged SAA decisions with the betting bound."""

from ucbopt.base.arrays import Array
from ucbopt.bounds.betting import betting_bound
from ucbopt.engines.interface import Engine
from ucbopt.methods.folds import run_folds
from ucbopt.methods.interface import Answers, Options


def bound(cost: Engine, x: Array, values: Array, risks: Array) -> Array:
    return betting_bound(values, cost.lowest(x), cost.highest(x), risks)


def run(cost: Engine, samples: Array, confidences: Array, options: Options) -> Answers:
    return run_folds(bound, cost, samples, confidences, options)
