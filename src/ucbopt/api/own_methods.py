"""A user's function `(problem, rows, confidence) -> (decision, bound)` as a method."""

import copy
import inspect
import math
import sys
import traceback
from collections.abc import Callable, Mapping
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ucbopt.api.problem import Problem
from ucbopt.api.tools import feasible_decision
from ucbopt.base.arrays import Array, Decisions
from ucbopt.base.errors import InputError, UcboptError, quote
from ucbopt.base.options import is_number
from ucbopt.base.python_files import load_object, split_reference
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.engines.function import held
from ucbopt.engines.interface import Cost, Search
from ucbopt.methods.interface import Answers, Method
from ucbopt.methods.written import WrittenCost


def own_method(given: str | Callable[..., Any], **settings: Any) -> Method:
    """Returns the method of a function, or of the `FILE.py:NAME` of one."""
    if isinstance(given, str):
        reference = split_reference(given)
        assert reference is not None
        function, name = load_object(*reference), reference[1]
    else:
        function = given
        name = getattr(getattr(given, "func", given), "__name__", type(given).__name__)
    try:
        inspect.signature(function).bind("problem", "rows", "confidence", **settings)
    except TypeError as error:
        raise InputError(
            f"the method {name} must be a function of (problem, rows, confidence) and its "
            f"settings: {error}."
        ) from None
    return OwnMethod(name, function, settings)


@dataclass(frozen=True, eq=False)
class OwnMethod(Method):
    """Nothing is known of its bound, so all that it returns is checked but that."""

    called: str
    function: Callable[..., Any]
    settings: Mapping[str, Any]
    problem: CompiledProblem | None = None

    guarantee = "claimed"
    needs = ()
    least_samples = 1
    depends_on_order = True

    def __post_init__(self) -> None:
        vars(self).update(name=self.called, label=self.called)

    def on(self, problem: CompiledProblem) -> Self:
        return replace(self, problem=problem)

    def form_of(self, cost: Cost) -> Cost:
        return cost if self.problem is None else WrittenCost(self.problem)

    def run(self, cost: Cost, samples: Array, confidences: Array, search: Search) -> Answers:
        problem = self.problem
        assert problem is not None
        pairs = [self._answer(problem, rows, level) for rows in samples for level in confidences]
        x = np.array([decision for decision, _ in pairs])
        shape = len(samples), len(confidences)
        by_level = x.reshape(*shape, -1)
        objective = [problem.objectives(by_level[:, at], samples) for at in range(shape[1])]
        bounds = None
        if any(bound is not None for _, bound in pairs):
            # Where it gives none, the decision's worst case is all that is claimed.
            stated = [cost.highest(x[None])[0] if bound is None else bound for x, bound in pairs]
            bounds = np.reshape(stated, shape)
        return Answers(by_level, np.transpose(objective), bounds)

    def _answer(
        self, problem: CompiledProblem, rows: Array, confidence: float
    ) -> tuple[Decisions, float | None]:
        returned = self._returned(Problem(problem), rows.copy(), float(confidence))
        if not isinstance(returned, tuple | list) or len(returned) != 2:
            raise self._fault(f"must return (decision, bound), not {quote(returned)}.")
        decision, bound = returned
        if isinstance(bound, np.ndarray) and bound.size == 1:
            bound = bound.item()
        if bound is not None and not (is_number(bound) and math.isfinite(bound)):
            raise self._fault(f"must give a finite bound or None, not {quote(bound)}.")
        if problem.spec.has_policy:
            return held(copy.deepcopy(decision)), bound  # A model may change at its next fit.
        try:
            return feasible_decision(problem, decision), bound
        except InputError as error:
            raise self._fault(f"returned a decision that cannot be used: {error}") from None

    def _returned(self, problem: Problem, rows: Array, confidence: float) -> Any:
        try:
            with redirect_stdout(sys.stderr):  # Standard output is for the result.
                return self.function(problem, rows, confidence, **self.settings)
        except (Exception, SystemExit) as error:
            inside = traceback.extract_tb(error.__traceback__)[1:]
            place = f" in {inside[0].filename}, line {inside[0].lineno}" if inside else ""
            kind = "" if isinstance(error, UcboptError) else f" {type(error).__name__}:"
            raise self._fault(f"failed{place}:{kind} {error}") from error

    def _fault(self, what: str) -> InputError:
        return InputError(f"the method {self.name} {what}")
