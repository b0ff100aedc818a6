"""The decision whose levels are guaranteed: a path, its test, and a bound on the cost.

docs/guarantees.md proves that the levels and the bound hold together. Values are in the user's
units.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import tee

import numpy as np

from ucbopt.base import progress, stops, time_limit
from ucbopt.base.arrays import Array
from ucbopt.base.deadline import Deadline
from ucbopt.base.errors import (
    InputError,
    NoFeasibleDecisionError,
    SolveError,
    counted,
    listing,
    quote,
)
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.engines.interface import Search
from ucbopt.methods.certification import BOUNDS
from ucbopt.methods.interface import Answers, Method
from ucbopt.methods.service.binomial import Division, most_misses, rows_needed
from ucbopt.methods.service.on_rows import objective_on
from ucbopt.methods.service.path import fitted_path
from ucbopt.methods.service.safe import SafeDecisions
from ucbopt.methods.service.sampled import SampledModel
from ucbopt.methods.service.surpluses import Surpluses, groups_of, has_uncertain_cost
from ucbopt.model.statistics import objective_of

_USUAL_ALPHA = 0.05  # at which a path is centred, so that it is the same for all confidences
_MOST_CANDIDATES = 8
_ROWS_TO_COMPARE = 100

NO_SAFE = "No decision meets the service constraints on all of the ranges either"
_DIVIDED = "{fitting:,} rows fitted a path of decisions, and {testing:,} others tested it."
_BOUNDED = "The last {:,} bound the cost."
_SAFE = "So this is the decision that meets the service constraints on all of the ranges."
_SAFE_IS_CHEAPER = (
    "The decision that meets the service constraints on all of the ranges has a better bound than "
    "the one that passed the test."
)


def all_passed(
    path: Iterable[Array], groups: Sequence[Surpluses], rows: Array, allowed: Sequence[int]
) -> list[Array]:
    """Returns the decisions before the first that misses any level too often on the rows."""
    passed = []
    with time_limit.optional(stops.Stop.TIME_LIMIT):  # Any first few of them are as safe.
        for x in path:
            misses = [np.count_nonzero(~group.are_met(x, rows)) for group in groups]
            if any(count > most for count, most in zip(misses, allowed, strict=True)):
                break
            passed.append(x)
    return passed


def has_worst_case(problem: CompiledProblem, x: Array) -> bool:
    try:
        return bool(np.isfinite(problem.worst_costs(x[None])).all())
    except (InputError, SolveError):
        return False


def level_names(problem: CompiledProblem) -> str:
    return listing(quote(service.name) for service in problem.spec.service)


class Tester:
    """Holds what all data sets of one problem share."""

    def __init__(self, problem: CompiledProblem, safe: SafeDecisions | None) -> None:
        self._problem, self._safe = problem, safe
        self._groups = groups_of(problem.spec)
        self._levels = tuple(service.level for service in problem.spec.service)
        self._bounds_cost = has_uncertain_cost(problem.spec)

    @cached_property
    def _model(self) -> SampledModel:
        # A declared worst case stands in for a second stage that is feasible on all the ranges.
        return SampledModel(self._problem, suits_ranges=self._problem.spec.worst_case is None)

    def too_few_rows(self, size: int, confidence: float) -> str | None:
        """Returns, as a clause, why no decision could pass the test, or None if one could."""
        tests, alpha = Division.of(size, self._bounds_cost).tests, self._alpha(confidence)
        if all(most_misses(tests, level, alpha) >= 0 for level in self._levels):
            return None
        in_all, for_test = rows_needed(self._levels, alpha, self._bounds_cost)
        return (
            f"{counted(size, 'row')} cannot show a level of {max(self._levels):g} at this "
            f"confidence. That takes at least {in_all:,} rows, {for_test:,} of them for the test"
        )

    def answers(
        self, method: Method, rows: Array, confidences: Array, search: Search
    ) -> list[Answers]:
        """Returns an answer for each of the confidences, from (samples, quantities) rows."""
        paths = tee(self._path(rows, search.deadline), len(confidences))
        return [
            self._tested(method, rows, path, float(confidence), search)
            for path, confidence in zip(paths, confidences, strict=True)
        ]

    def _alpha(self, confidence: float) -> float:
        """Returns the test's share of alpha. A bound on an uncertain cost takes the other half."""
        return (1 - confidence) / 2 if self._bounds_cost else 1 - confidence

    def _path(self, rows: Array, deadline: Deadline) -> Iterator[Array]:
        division = Division.of(len(rows), self._bounds_cost)
        fitting = rows[division.fitting]
        misses = [most_misses(division.tests, level, _USUAL_ALPHA) for level in self._levels]
        aims = [1 - max(most, 0) / division.tests for most in misses]
        chances = np.full(len(fitting), 1 / len(fitting))
        progress.report("fitting a path of decisions")
        yield from fitted_path(self._model, fitting, chances, aims, deadline)

    def _tested(
        self,
        method: Method,
        rows: Array,
        path: Iterable[Array],
        confidence: float,
        search: Search,
    ) -> Answers:
        if reason := self.too_few_rows(len(rows), confidence):
            # The number of rows alone led here, so they all are still unseen, and alpha unspent.
            return self._fallen_back(reason, method, rows, confidence, search)

        division, alpha = Division.of(len(rows), self._bounds_cost), self._alpha(confidence)
        allowed = [most_misses(division.tests, level, alpha) for level in self._levels]
        passed = all_passed(path, self._groups, rows[division.testing], allowed)
        x = self._chosen(passed, rows[division.fitting])
        if x is None:
            reason = self._why_none_is_chosen(passed, len(rows), alpha)
            if search.deadline.has_passed() and not passed:
                reason = "no decision passed the test by the time limit"
            unseen = rows[division.bounding] if self._bounds_cost else rows
            return self._fallen_back(reason, method, unseen, 1 - alpha, search)

        passing = self._bounded(method, x, rows, division, alpha)
        assert passing.bound is not None
        with time_limit.optional(stops.Stop.FALLBACK):
            if self._safe is not None and (safe := self._safe.below(float(passing.bound), search)):
                return replace(safe, notes=(_SAFE_IS_CHEAPER, *safe.notes))
        return passing

    def _chosen(self, passed: list[Array], rows: Array) -> Array | None:
        """Returns the best of the decisions that passed, whose levels all hold together."""
        if not passed:
            return None
        steps_back = np.geomspace(1, len(passed), _MOST_CANDIDATES).round().astype(int)
        candidates = [passed[-back] for back in np.unique(steps_back)]
        if self._problem.linear.has_integer_recourse:
            # The path relaxed the integer recourse, so the boldest need not be the cheapest.
            candidates.sort(key=lambda x: self._rough_objective(x, rows[:_ROWS_TO_COMPARE]))
        return next((x for x in candidates if has_worst_case(self._problem, x)), None)

    def _rough_objective(self, x: Array, rows: Array) -> float:
        costs, _ = self._problem.outcomes(x, rows)
        if np.isinf(costs).any():
            return np.inf
        return objective_of(costs, np.ones(len(rows)), self._problem.spec.risk)

    def _fallen_back(
        self, reason: str, method: Method, rows: Array, confidence: float, search: Search
    ) -> Answers:
        refusal = InputError(f"{reason}. {NO_SAFE}.")
        if self._safe is None:
            raise refusal
        try:
            safe = self._safe.best(method, rows, confidence, search)
        except NoFeasibleDecisionError:  # None of them suits the second stage.
            raise refusal from None
        return replace(safe, notes=(f"{reason[0].upper()}{reason[1:]}. {_SAFE}", *safe.notes))

    def _why_none_is_chosen(self, passed: list[Array], size: int, alpha: float) -> str:
        if passed:
            return (
                "the decisions that passed the test leave the second stage infeasible somewhere "
                "in the ranges"
            )
        in_all, for_test = rows_needed(self._levels, alpha, self._bounds_cost)
        names = level_names(self._problem)
        return (
            f"no decision passed the test of {names} with {size:,} rows. One that never "
            f"misses needs {in_all:,} rows, {for_test:,} of them for the test, and one that "
            "sometimes does needs more"
        )

    def _bounded(
        self, method: Method, x: Array, rows: Array, division: Division, alpha: float
    ) -> Answers:
        """Adds the bound on the cost to a (decisions,) x that passed the test."""
        problem, deciding = self._problem, rows[: division.bounding.start]
        objective = objective_on(problem, x, deciding, np.full(len(deciding), 1 / len(deciding)))
        note = _DIVIDED.format(fitting=division.fitting.stop, testing=division.tests)
        bound = float(problem.worst_costs(x[None])[0])
        if self._bounds_cost:
            certified, cvar = x, problem.spec.risk
            if cvar is not None:
                certified = np.append(x, cvar.threshold(problem.costs(x[None], deciding[None])))
            answers = BOUNDS[method.certifier].on_fresh_rows(
                problem.engine, rows, certified, len(deciding), np.array([1 - alpha])
            )
            assert answers.bound is not None
            bound = min(bound, float(answers.bound[0, 0]))
            note += " " + _BOUNDED.format(len(rows) - len(deciding))
        return Answers(x, np.array(objective), np.array(bound), np.array(False), notes=(note,))
