"""A problem's cost in the user's units and without its risk, for methods that work in those."""

from ucbopt.base.arrays import Array
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.engines.interface import Cost, Search
from ucbopt.engines.optima import Fit


class WrittenCost(Cost):
    def __init__(self, problem: CompiledProblem) -> None:
        self.problem = problem

    def values(self, x: Array, samples: Array) -> Array:
        return self.problem.costs(x, samples)

    def highest(self, x: Array) -> Array:
        return self.problem.worst_costs(x)

    def fit(self, samples: Array, search: Search) -> Fit:
        return self.problem.fit(samples, search)
