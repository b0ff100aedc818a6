"""One small interface to linear programs, with PuLP/CBC and HiGHS behind it."""

from ucbopt.lp.estimate import estimate
from ucbopt.lp.program import Builder, NotOptimalError, Programs, Solution, Status
from ucbopt.lp.solvers import solve
from ucbopt.lp.ties import Reached, best_of, solve_in_time, solve_uniquely, tie_weights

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
