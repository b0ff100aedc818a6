"""Gives a problem its methods: the named ones, or those that meet its service levels."""

from collections.abc import Iterable

from ucbopt.engines.compiled import CompiledProblem
from ucbopt.methods.interface import Method


def methods_for(problem: CompiledProblem, named: Iterable[Method]) -> list[Method]:
    """Returns each of the methods as it is to be run on the problem's engine."""
    if not problem.spec.service:
        return [method.on(problem) for method in named]
    # These load SciPy.
    from ucbopt.methods.service.cost import CostWithLevels
    from ucbopt.methods.service.method import WithLevels

    cost = CostWithLevels(problem)
    return [WithLevels(method, cost) for method in named]
