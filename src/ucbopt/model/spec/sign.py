"""The transform that makes every objective one to minimise."""

from dataclasses import dataclass, replace
from typing import Any

from ucbopt.model.spec.records import Spec, Stage, as_cost
from ucbopt.model.spec.transform import Answer


@dataclass(frozen=True)
class Sign:
    sense: str  # minimize or maximize

    @property
    def factor(self) -> int:
        return -1 if self.sense == "maximize" else 1

    def apply(self, spec: Spec) -> Spec:
        recourse = None if spec.recourse is None else self._stage(spec.recourse)
        return replace(spec, first=self._stage(spec.first), recourse=recourse)

    def invert(self, answer: Answer) -> Answer:
        return answer.with_each_cost(self.own_sense)

    def own_sense(self, cost: Any) -> float:
        """Returns a cost as the problem's own cost or profit, and never as -0."""
        return float(self.factor * cost) + 0.0

    def _stage(self, stage: Stage) -> Stage:
        return replace(stage, objective=as_cost(stage.objective, self.sense))
