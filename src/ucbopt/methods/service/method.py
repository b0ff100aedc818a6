"""The method for a problem that has service levels. Values are in the user's units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError
from ucbopt.engines.interface import Cost, Search
from ucbopt.methods.interface import Answers, Method, Serving
from ucbopt.methods.saa import Saa, feasible_on
from ucbopt.methods.service.cost import CostWithLevels
from ucbopt.methods.service.surpluses import has_uncertain_cost
from ucbopt.methods.service.tested import NO_SAFE, Tester

_AS_NAMED = ("name", "guarantee", "needs", "takes_chances", "has_bound", "has_fallback")
_NOT_OPTIMAL = (
    "The search for the cheapest way to meet the levels on the rows stopped at its cap on effort. "
    "Another decision may do so for less."
)


@dataclass(frozen=True, eq=False)
class WithLevels(Method):
    """Meets the levels in the way that the named method's `serving` says, under its name."""

    named: Method
    cost: CostWithLevels

    def __post_init__(self) -> None:
        facts = {fact: getattr(self.named, fact) for fact in _AS_NAMED}
        bounds_a_mean = has_uncertain_cost(self.cost.problem.spec)
        vars(self).update(facts, rests_on_preprint=self.named.rests_on_preprint and bounds_a_mean)

    def form_of(self, cost: Cost) -> Cost:
        return self.cost

    def obstacle(self, cost: Cost, sample_size: int, confidences: Array) -> str | None:
        if self.named.serving is None:
            return "it cannot take a `service` level"
        if reason := self.named.obstacle(cost, sample_size, confidences):
            return reason
        if self.named.serving is Serving.RANGES and self.cost.safe is None:
            return "no decision meets the service constraints on all of the ranges"
        too_few = self._too_few_rows(sample_size, float(confidences.max()))
        return f"{too_few}. {NO_SAFE}" if too_few and self.cost.safe is None else None

    def verdict(self, cost: Cost, sample_size: int, confidence: float) -> str:
        verdict = super().verdict(cost, sample_size, confidence)
        if too_few := self._too_few_rows(sample_size, confidence):
            verdict += f"; it meets the constraints on all of the ranges, since {too_few}"
        return verdict

    def run(self, cost: Cost, samples: Array, confidences: Array, search: Search) -> Answers:
        if getattr(self.named, "folds", None) is not None:
            raise InputError(
                "--folds does not apply with a `service` level, since a mean of decisions that "
                "meet a level need not meet it. Leave it out."
            )
        # CBC is given 13 digits, with which a safe decision can miss the end of a range.
        search = replace(search, solver="highs")
        each = [self._for_each_confidence(rows, confidences, search) for rows in samples]
        levels = tuple(service.level for service in self.cost.problem.spec.service)
        return replace(_stacked(each), service=levels if self.has_bound else ())

    def _for_each_confidence(
        self, rows: Array, confidences: Array, search: Search
    ) -> list[Answers]:
        if self.named.serving is Serving.TESTED:
            return self._tester.answers(self.named, rows, confidences, search)
        if self.named.serving is Serving.RANGES:
            assert self.cost.safe is not None
            return [self.cost.safe.best(self.named, rows, level, search) for level in confidences]
        saa = cast(Saa, self.named)
        best = self.cost.best_on(rows, feasible_on(saa.feasible, search), saa.chances)
        doubts = () if best.is_optimal else (_NOT_OPTIMAL,) * len(confidences)
        return [Answers(best.x, np.array(best.cost), doubts=doubts)] * len(confidences)

    def _too_few_rows(self, size: int, confidence: float) -> str | None:
        is_tested = self.named.serving is Serving.TESTED
        return self._tester.too_few_rows(size, confidence) if is_tested else None

    @cached_property
    def _tester(self) -> Tester:
        return Tester(self.cost.problem, self.cost.safe)


def _stacked(each: Sequence[Sequence[Answers]]) -> Answers:
    """Joins single answers, by data set and confidence. The notes are those of the first."""
    first = each[0][0]
    arrays = {
        field: np.array([[getattr(answers, field) for answers in row] for row in each])
        for field in ("decision", "objective", "bound", "fallback")
        if getattr(first, field) is not None
    }
    return replace(first, **arrays)  # type: ignore[arg-type]
