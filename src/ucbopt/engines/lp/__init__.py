"""One small interface to linear programs, with PuLP/CBC and HiGHS behind it."""

from ucbopt.engines.lp.estimate import estimate
from ucbopt.engines.lp.program import Builder, NotOptimalError, Programs, Solution, Status
from ucbopt.engines.lp.solvers import solve
from ucbopt.engines.lp.ties import Reached, best_of, solve_in_time, solve_uniquely, tie_weights

__all__ = [
    "Builder",
    "NotOptimalError",
    "Programs",
    "Reached",
    "Solution",
    "Status",
    "best_of",
    "estimate",
    "solve",
    "solve_in_time",
    "solve_uniquely",
    "tie_weights",
]
