"""The policy of `plan --next`: the problem's weighted SAA on each date's scenarios."""

from collections.abc import Iterator, Sequence

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.engines.interface import Feasible, Search
from ucbopt.planning.forecast.interface import Scenarios
from ucbopt.planning.policy import Decision
from ucbopt.planning.stateless import Stateless

_SCENARIOS_FOR_LPS = 40


class BestOnScenarios(Stateless[Decision]):
    def __init__(self, problem: CompiledProblem, solver: str) -> None:
        super().__init__(problem)
        self._solver = solver
        self.notes: dict[str, None] = {}  # from the solver, each once

    def decide_alike(self, scenarios: Sequence[Scenarios]) -> Iterator[Decision]:
        problem = self.problem
        count, quantities = scenarios[0].values.shape
        # Each quantity's scenarios lie together in memory, since costs are summed by quantity.
        values = np.empty((quantities, len(scenarios), count)).transpose(1, 2, 0)
        np.stack([each.values for each in scenarios], out=values)
        chances = np.array([each.chances for each in scenarios])
        if is_thinned := problem.engine.solves_each_row:
            values = thinned(values, chances, _SCENARIOS_FOR_LPS)
            chances = np.full(values.shape[:2], 1 / _SCENARIOS_FOR_LPS)
        search = Search(self._solver, feasible=Feasible.RANGES_IF_POSSIBLE)
        fit = problem.fit(values, search, None if is_thinned else chances)
        self.notes |= dict.fromkeys(fit.notes)
        x = fit.x
        costs = problem.costs(x, values)
        expected = (chances * costs).sum(axis=1)
        variance = (chances * (costs - expected[:, None]) ** 2).sum(axis=1)
        return map(Decision, x, expected, problem.worst_costs(x), variance)


def thinned(values: Array, chances: Array, count: int) -> Array:
    """Returns so many equally likely scenarios a date, at even steps from the low to the high.

    The values are (dates, scenarios, quantities), and the chances (dates, scenarios).
    """
    deviations = values.std(axis=1, keepdims=True)
    order = (values / np.where(deviations > 0, deviations, np.inf)).sum(axis=2).argsort(axis=1)
    below = np.take_along_axis(chances, order, axis=1).cumsum(axis=1)
    shares = (np.arange(count) + 0.5) / count
    ranks = np.array([np.searchsorted(date_below, shares) for date_below in below])
    chosen = np.take_along_axis(order, ranks, axis=1)
    return np.take_along_axis(values, chosen[..., None], axis=1)
