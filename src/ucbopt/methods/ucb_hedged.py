"""`ucb-tight`, with each fold's decision fitted to the worst case as well as to its block."""

from ucbopt.base.arrays import Array
from ucbopt.engines.interface import Engine
from ucbopt.methods.folds import run_folds
from ucbopt.methods.interface import Answers, Options
from ucbopt.methods.ucb_tight import bound


def run(cost: Engine, samples: Array, confidences: Array, options: Options) -> Answers:
    return run_folds(bound, cost, samples, confidences, options, hedges=True)
