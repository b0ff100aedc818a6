"""The policy of `plan --next`: the problem's weighted SAA on each date's scenarios."""

from collections.abc import Iterator, Sequence

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, RowError
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.engines.interface import Feasible, Search, Weighted
from ucbopt.planning.forecast.interface import Scenarios
from ucbopt.planning.policy import Decision
from ucbopt.planning.stateless import Stateless

_SCENARIOS_FOR_LPS = 40


class BestOnScenarios(Stateless[Decision]):
    def __init__(self, problem: CompiledProblem, solver: str) -> None:
        super().__init__(problem)
        self._search = Search(solver, feasible=Feasible.RANGES_IF_POSSIBLE)
        self.notes: dict[str, None] = {}  # from the solver, each once

    def decide_alike(self, scenarios: Sequence[Scenarios]) -> Iterator[Decision]:
        problem = self.problem
        chances = np.array([each.chances for each in scenarios])
        count, quantities = scenarios[0].values.shape
        # Each quantity's scenarios lie together in memory, since costs are summed by quantity.
        values = np.empty((quantities, len(scenarios), count)).transpose(1, 2, 0)
        np.concatenate([each.values for each in scenarios], out=values.reshape(-1, quantities))
        is_slow = problem.engine.solves_each_row
        if is_even := is_slow or bool(problem.engine.lack(Weighted)):
            count = _SCENARIOS_FOR_LPS if is_slow else count
            values = thinned(values, chances, count)
            chances = np.full(values.shape[:2], 1 / count)
        else:  # A short history leaves the last scenarios without a chance.
            count = int(np.flatnonzero(chances.any(axis=0))[-1]) + 1
            values, chances = values[:, :count], chances[:, :count]
        try:
            fit = problem.fit(values, self._search, None if is_even else chances)
            costs = problem.costs(fit.x, values)
        except RowError as error:
            raise InputError(
                f"{error} That row is a scenario of the forecast. If it cannot occur, rule it out "
                "with a `min` or a `max` under `uncertain`."
            ) from error
        self.notes |= dict.fromkeys(fit.notes)
        expected = np.vecdot(chances, costs)
        variance = np.vecdot(chances, (costs - expected[:, None]) ** 2)
        worst = problem.worst_costs(fit.x)
        return map(Decision, fit.x, expected.tolist(), worst.tolist(), variance.tolist())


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
