"""The problem's weighted SAA on each date's scenarios, for many dates side by side."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.methods.dispatch import run_method
from ucbopt.methods.interface import Options
from ucbopt.planning.forecast.scenarios import Scenarios

_NUMBERS_AT_ONCE = 2**21
_SCENARIOS_FOR_LPS = 40


@dataclass(frozen=True, eq=False)
class Decided:
    """A decision for each date, and what it may cost. The costs are (dates,) arrays."""

    decision: Array  # (dates, decisions)
    expected: Array
    variance: Array
    worst: Array

    def take(self, chosen: Array | slice) -> "Decided":
        return Decided(
            self.decision[chosen], self.expected[chosen], self.variance[chosen], self.worst[chosen]
        )


def joined(parts: Sequence[Decided]) -> Decided:
    return Decided(
        np.concatenate([part.decision for part in parts]),
        np.concatenate([part.expected for part in parts]),
        np.concatenate([part.variance for part in parts]),
        np.concatenate([part.worst for part in parts]),
    )


class Decider:
    """Collects scenarios, and decides on them as soon as they would take much memory."""

    def __init__(self, problem: CompiledProblem, solver: str) -> None:
        self._problem, self._solver = problem, solver
        self._waiting: list[Scenarios] = []
        self._numbers = 0
        self._decided: list[Decided] = []
        self.notes: dict[str, None] = {}

    def add(self, scenarios: Scenarios) -> None:
        if self._problem.engine.solves_each_row:
            scenarios = thinned(scenarios, _SCENARIOS_FOR_LPS)
        self._waiting.append(scenarios)
        self._numbers += scenarios.values.size
        if self._numbers >= _NUMBERS_AT_ONCE:
            self._decide_waiting()

    def finish(self) -> Decided:
        """Returns the decisions for all the dates, in the order in which they were added."""
        if self._waiting:
            self._decide_waiting()
        return joined(self._decided)

    def _decide_waiting(self) -> None:
        by_quantity = [scenarios.values.transpose(2, 0, 1) for scenarios in self._waiting]
        values = np.concatenate(by_quantity, axis=1).transpose(1, 2, 0)
        chances = np.concatenate([scenarios.chances for scenarios in self._waiting])
        self._waiting, self._numbers = [], 0
        self._decided.append(self._decide(values, chances))

    def _decide(self, values: Array, chances: Array) -> Decided:
        problem = self._problem
        is_even = problem.engine.solves_each_row
        options = Options(self._solver, chances=None if is_even else chances)
        answers = run_method("saa", problem.engine, values, np.array([0.5]), options)
        self.notes |= dict.fromkeys(answers.notes)
        x = answers.decision[:, 0, : len(problem.decisions)]
        costs = problem.costs(x, values)
        expected = (chances * costs).sum(axis=1)
        variance = (chances * (costs - expected[:, None]) ** 2).sum(axis=1)
        return Decided(x, expected, variance, problem.worst_costs(x))


def thinned(scenarios: Scenarios, count: int) -> Scenarios:
    """Returns so many equally likely scenarios a date, at even steps from the low to the high."""
    values = scenarios.values
    deviations = values.std(axis=1, keepdims=True)
    order = (values / np.where(deviations > 0, deviations, np.inf)).sum(axis=2).argsort(axis=1)
    below = np.take_along_axis(scenarios.chances, order, axis=1).cumsum(axis=1)
    shares = (np.arange(count) + 0.5) / count
    ranks = np.array([np.searchsorted(date_below, shares) for date_below in below])
    chosen = np.take_along_axis(order, ranks, axis=1)
    even = np.full(chosen.shape, 1 / count)
    return Scenarios(np.take_along_axis(values, chosen[..., None], axis=1), even)
