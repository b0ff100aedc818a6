"""Policies without state, whose dates can all be solved side by side."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Generic

import numpy as np

from ucbopt.base.arrays import Array, chunks
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.engines.linear import Engine
from ucbopt.planning.forecast.interface import Scenarios
from ucbopt.planning.policy import UNPLANNED, Decided, Outcome

_NUMBERS_FOR_SOLVING = 2**24  # held at once


class Stateless(ABC, Generic[Decided]):
    """A decision depends on its own scenarios alone, and a row costs what the problem says."""

    start = present = None
    reach = np.timedelta64(0, "D")

    def __init__(self, problem: CompiledProblem) -> None:
        self.problem = problem
        self._footprint = problem.engine.footprint(1) if isinstance(problem.engine, Engine) else 0

    @abstractmethod
    def decide_alike(self, scenarios: Sequence[Scenarios]) -> Iterable[Decided]:
        """Decides dates that have equally many scenarios."""

    def decide(
        self, state: None, scenarios: Sequence[Scenarios], later: Sequence[Sequence[Scenarios]] = ()
    ) -> list[Decided]:
        by_length = defaultdict(list)
        for position, each in enumerate(scenarios):
            by_length[len(each.chances)].append(position)
        decisions: list[Decided] = []
        for positions in by_length.values():
            for chunk in chunks(len(positions), self._footprint, _NUMBERS_FOR_SOLVING):
                decisions += self.decide_alike([scenarios[place] for place in positions[chunk]])
        if len(by_length) <= 1:
            return decisions
        return [decisions[place] for place in np.concatenate([*by_length.values()]).argsort()]

    def advance(
        self, state: None, decisions: Sequence[Decided], outcome: Outcome
    ) -> tuple[None, Array]:
        is_planned = outcome.chosen != UNPLANNED
        x = np.array([decision.x for decision in decisions])[outcome.chosen[is_planned]]
        costs = np.zeros(len(is_planned))
        costs[is_planned] = self.problem.costs(x, outcome.rows.values[is_planned, None])[:, 0]
        return None, costs
