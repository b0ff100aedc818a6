"""Averaged SAA decisions with the betting bound."""

from ucbopt.base.arrays import Array
from ucbopt.bounds.betting import betting_bound
from ucbopt.engines.interface import Cost
from ucbopt.methods.folds import run_folds
from ucbopt.methods.interface import Answers, Options


def bound(cost: Cost, x: Array, values: Array, risks: Array) -> Array:
    return betting_bound(values, cost.lowest(x), cost.highest(x), risks)


def run(cost: Cost, samples: Array, confidences: Array, options: Options) -> Answers:
    return run_folds(bound, cost, samples, confidences, options)
