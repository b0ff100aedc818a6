"""Policies without state, whose dates can all be solved side by side."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Generic

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.planning.forecast.interface import Scenarios
from ucbopt.planning.policy import UNPLANNED, Decided, Outcome


class Stateless(ABC, Generic[Decided]):
    """A decision depends on its own scenarios alone, and a row costs what the problem says."""

    start = None

    def __init__(self, problem: CompiledProblem) -> None:
        self.problem = problem

    @abstractmethod
    def decide_alike(self, scenarios: Sequence[Scenarios]) -> Iterable[Decided]:
        """Decides dates that have equally many scenarios."""

    def decide(self, state: None, scenarios: Sequence[Scenarios]) -> list[Decided]:
        by_length = defaultdict(list)
        for position, each in enumerate(scenarios):
            by_length[len(each.values)].append(position)
        decisions: dict[int, Decided] = {}
        for positions in by_length.values():
            alike = self.decide_alike([scenarios[position] for position in positions])
            decisions.update(zip(positions, alike, strict=True))
        return [decisions[position] for position in range(len(scenarios))]

    def advance(
        self, state: None, decisions: Sequence[Decided], outcome: Outcome
    ) -> tuple[None, Array]:
        is_planned = outcome.chosen != UNPLANNED
        x = np.array([decision.x for decision in decisions])[outcome.chosen[is_planned]]
        costs = np.zeros(len(is_planned))
        costs[is_planned] = self.problem.costs(x, outcome.rows.values[is_planned, None])[:, 0]
        return None, costs
