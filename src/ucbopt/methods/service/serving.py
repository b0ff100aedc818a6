"""What each method does with a problem that has service levels. Values are in the user's units."""

from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.engines.interface import Search
from ucbopt.methods.interface import Answers, Method, Serving
from ucbopt.methods.saa import Saa
from ucbopt.methods.service.on_rows import meet_on_rows
from ucbopt.methods.service.safe import SafeDecisions
from ucbopt.methods.service.sampled import SampledModel
from ucbopt.methods.service.served import Served
from ucbopt.methods.service.tested import NO_SAFE, Tester, has_worst_case, level_names


class Server:
    """Holds what all data sets of one problem share."""

    def __init__(self, problem: CompiledProblem) -> None:
        self._problem = problem

    def obstacle(self, method: Method, size: int, confidences: Array) -> str | None:
        """Returns why the method does not apply, as a clause, or None if it does."""
        if method.serving is None:
            return "it cannot take a `service` level"
        if reason := method.obstacle(self._problem.engine, size, confidences):
            return reason
        if method.serving is Serving.RANGES and self._safe is None:
            return "no decision meets the service constraints on all of the ranges"
        if method.serving is Serving.TESTED:
            reason = self.too_few_rows(size, float(confidences.max()))
            if reason and self._safe is None:
                return f"{reason}. {NO_SAFE}"
        return None

    def too_few_rows(self, size: int, confidence: float) -> str | None:
        """Returns, as a clause, why no decision could pass the test, or None if one could."""
        return self._tester.too_few_rows(size, confidence)

    def serve(
        self, method: Method, rows: Array, confidences: Array, search: Search
    ) -> list[Served]:
        """Returns an answer for each of the confidences, from (samples, quantities) rows."""
        if getattr(method, "folds", None) is not None:
            raise InputError(
                "--folds does not apply with a `service` level, since a mean of decisions that "
                "meet a level need not meet it. Leave it out."
            )
        # CBC is given 13 digits, with which a safe decision can miss the end of a range.
        search = replace(search, solver="highs")
        if method.serving is Serving.ROWS:
            return [self.on_rows(rows, cast(Saa, method))] * len(confidences)
        if method.serving is Serving.RANGES:
            assert self._safe is not None
            return [self._safe.best(method, rows, float(level), search) for level in confidences]
        return self._tester.serve(method, rows, confidences, search)

    def answers(
        self, method: Method, samples: Array, confidences: Array, search: Search
    ) -> Answers:
        """Serves each of the (data sets, samples, quantities) rows, with answers as a method's."""
        served = [self.serve(method, rows, confidences, search) for rows in samples]

        def gathered(field: str) -> Array:
            return np.array([[getattr(one, field) for one in answers] for answers in served])

        return Answers(
            decision=gathered("x"),
            objective=gathered("objective"),
            bound=gathered("bound") if method.has_bound else None,
            fallback=gathered("fallback") if method.has_fallback else None,
        )

    def on_rows(self, rows: Array, method: Saa) -> Served:
        chances = np.full(len(rows), 1 / len(rows)) if method.chances is None else method.chances
        found = None
        if method.feasible != "rows":
            found = meet_on_rows(self._problem, self._model, rows, chances)
        has_stage = self._problem.spec.recourse is not None
        if found is None and (method.feasible == "rows" or (has_stage and not method.feasible)):
            found = meet_on_rows(self._problem, self._model_for_rows, rows, chances)
        if found is None:
            names = level_names(self._problem)
            raise InputError(
                f"no decision was found that meets {names} on these rows. Lower the level, "
                "or relax the decisions' limits and constraints."
            )
        if method.feasible == "ranges" and has_stage and not has_worst_case(self._problem, found.x):
            raise InputError(
                "with a `service` level, no decision was found whose second stage is proved "
                "feasible on all of the ranges. Leave out --feasible."
            )
        no_guarantees = (None,) * len(self._problem.spec.service)
        return Served(found.x, found.cost, None, no_guarantees, is_optimal=found.is_optimal)

    @cached_property
    def _model(self) -> SampledModel:
        return SampledModel(self._problem)

    @cached_property
    def _model_for_rows(self) -> SampledModel:
        return SampledModel(self._problem, suits_ranges=False)

    @cached_property
    def _safe(self) -> SafeDecisions | None:
        return SafeDecisions.of(self._problem)

    @cached_property
    def _tester(self) -> Tester:
        return Tester(self._problem, self._safe)
