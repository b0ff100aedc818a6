"""What each method does with a problem that has service levels. Values are in the user's units.

docs/service.md proves that the levels and the bound on the cost hold together.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import tee

import numpy as np

from ucbopt.base import progress
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, SolveError, counted, listing, quote
from ucbopt.core.problem import CompiledProblem
from ucbopt.engines.choice import compiled
from ucbopt.engines.interface import Capability, Engine
from ucbopt.methods import METHODS
from ucbopt.methods.certification import BOUNDS
from ucbopt.methods.dispatch import run_method
from ucbopt.methods.interface import Answers, Method, Options, Serving
from ucbopt.service.binomial import Division, most_misses, rows_needed
from ucbopt.service.on_rows import meet_on_rows, objective_on
from ucbopt.service.path import fitted_path
from ucbopt.service.sampled import SampledModel, has_uncertain_cost
from ucbopt.service.surpluses import Surpluses, groups_of
from ucbopt.spec.ranges import on_all_ranges

_USUAL_ALPHA = 0.05  # at which a path is centred, so that it is the same for all confidences

_DIVIDED = "{fitting:,} rows fitted a path of decisions, and {testing:,} others tested it."
_BOUNDED = "The last {:,} bound the cost."
_SAFE = "So this is the decision that meets the service constraints on all of the ranges."
_NO_SAFE = "No decision meets the service constraints on all of the ranges either"
_SAFE_IS_CHEAPER = (
    "The decision that meets the service constraints on all of the ranges has a better bound than "
    "the one that passed the test."
)
_NOT_OPTIMAL = (
    "The search for the cheapest way to meet the levels on the rows stopped at its cap on effort. "
    "Another decision may do so for less."
)


@dataclass(frozen=True)
class Served:
    """The answer for one data set at one confidence."""

    x: Array  # (decisions,)
    objective: float
    bound: float | None
    levels: tuple[float | None, ...]  # that are guaranteed
    fallback: bool = False
    notes: tuple[str, ...] = ()
    is_optimal: bool = True  # False if a search on the rows stopped short

    def as_answers(self) -> Answers:
        return Answers(
            decision=self.x[None, None],
            objective=np.full((1, 1), self.objective),
            bound=None if self.bound is None else np.full((1, 1), self.bound),
            fallback=np.full((1, 1), self.fallback),
            doubts=() if self.is_optimal else (_NOT_OPTIMAL,),
            notes=self.notes,
        )


def boldest_passed(
    path: Iterable[Array], groups: Sequence[Surpluses], rows: Array, allowed: Sequence[int]
) -> Array | None:
    """Returns the last decision before the first that misses any level too often on the rows."""
    passed = None
    for x in path:
        misses = [np.count_nonzero(~group.are_met(x, rows)) for group in groups]
        if any(count > most for count, most in zip(misses, allowed, strict=True)):
            break
        passed = x
    return passed


class Server:
    """Holds what all data sets of one problem share."""

    def __init__(self, problem: CompiledProblem) -> None:
        self._problem = problem
        self._groups = groups_of(problem.spec)
        self._levels = tuple(service.level for service in problem.spec.service)
        self._bounds_cost = has_uncertain_cost(problem.spec)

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
                return f"{reason}. {_NO_SAFE}"
        return None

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

    def serve(
        self, method: Method, rows: Array, confidences: Array, options: Options
    ) -> list[Served]:
        """Returns an answer for each of the confidences, from (samples, quantities) rows."""
        if options.folds is not None:
            raise InputError(
                "--folds does not apply with a `service` level, since a mean of decisions that "
                "meet a level need not meet it. Leave it out."
            )
        # CBC is given 13 digits, with which a safe decision can miss the end of a range.
        options = replace(options, solver="highs")
        if method.serving is Serving.ROWS:
            return [self.on_rows(rows, options)] * len(confidences)
        if method.serving is Serving.RANGES:
            return [self._on_ranges(method, rows, float(level), options) for level in confidences]
        paths = tee(self._path(rows), len(confidences))
        return [
            self._tested(method, rows, path, float(confidence), options)
            for path, confidence in zip(paths, confidences, strict=True)
        ]

    def answers(
        self, method: Method, samples: Array, confidences: Array, options: Options
    ) -> Answers:
        """Serves each of the (data sets, samples, quantities) rows, with answers as a method's."""
        served = [self.serve(method, rows, confidences, options) for rows in samples]

        def gathered(field: str) -> Array:
            return np.array([[getattr(one, field) for one in answers] for answers in served])

        return Answers(
            decision=gathered("x"),
            objective=gathered("objective"),
            bound=gathered("bound") if method.has_bound else None,
            fallback=gathered("fallback") if method.has_fallback else None,
        )

    def on_rows(self, rows: Array, options: Options) -> Served:
        chances = np.full(len(rows), 1 / len(rows)) if options.chances is None else options.chances
        found = None
        if options.feasible != "rows":
            found = meet_on_rows(self._problem, self._model, rows, chances)
        has_stage = self._problem.spec.recourse is not None
        if found is None and (options.feasible == "rows" or (has_stage and not options.feasible)):
            found = meet_on_rows(self._problem, self._model_for_rows, rows, chances)
        if found is None:
            raise InputError(
                f"no decision was found that meets {self._names} on these rows. Lower the level, "
                "or relax the decisions' limits and constraints."
            )
        if options.feasible == "ranges" and has_stage and not self._has_worst_case(found.x):
            raise InputError(
                "with a `service` level, no decision was found whose second stage is proved "
                "feasible on all of the ranges. Leave out --feasible."
            )
        no_guarantees = (None,) * len(self._levels)
        return Served(found.x, found.cost, None, no_guarantees, is_optimal=found.is_optimal)

    def _alpha(self, confidence: float) -> float:
        """Returns the test's share of alpha. A bound on an uncertain cost takes the other half."""
        return (1 - confidence) / 2 if self._bounds_cost else 1 - confidence

    def _path(self, rows: Array) -> Iterator[Array]:
        division = Division.of(len(rows), self._bounds_cost)
        fitting = rows[division.fitting]
        misses = [most_misses(division.tests, level, _USUAL_ALPHA) for level in self._levels]
        aims = [1 - max(most, 0) / division.tests for most in misses]
        chances = np.full(len(fitting), 1 / len(fitting))
        progress.report("fitting a path of decisions")
        # A declared worst case stands in for a second stage that is feasible on all the ranges.
        model = self._model if self._problem.spec.worst_case is None else self._model_for_rows
        yield from fitted_path(model, fitting, chances, aims)

    def _tested(
        self,
        method: Method,
        rows: Array,
        path: Iterable[Array],
        confidence: float,
        options: Options,
    ) -> Served:
        if reason := self.too_few_rows(len(rows), confidence):
            # The number of rows alone led here, so they all are still unseen, and alpha unspent.
            safe = self._on_ranges(method, rows, confidence, options)
            return replace(safe, notes=(f"{reason}. {_SAFE}", *safe.notes))

        division, alpha = Division.of(len(rows), self._bounds_cost), self._alpha(confidence)
        allowed = [most_misses(division.tests, level, alpha) for level in self._levels]
        x = boldest_passed(path, self._groups, rows[division.testing], allowed)
        if x is None or not self._has_worst_case(x):
            reason = self._why_none_passed(x, len(rows), alpha)
            if self._safe is None:
                raise InputError(f"{reason}. {_NO_SAFE}.")
            unseen = rows[division.bounding] if self._bounds_cost else rows
            safe = self._on_ranges(method, unseen, 1 - alpha, options)
            return replace(safe, notes=(f"{reason[0].upper()}{reason[1:]}. {_SAFE}", *safe.notes))

        served = self._bounded(method, x, rows, division, alpha)
        assert served.bound is not None
        if self._safe is not None and not self._safe.obstacle(Capability.WORST_CASE):
            money = self._safe.units.money
            robust = self._safe.robust_unless_above(options.solver, served.bound / money)
            if robust is not None and money * robust.worst < served.bound:
                x = (robust.x * self._safe.units.decisions)[: len(x)]
                worst, certain = money * robust.worst, (1.0,) * len(self._levels)
                return Served(x, worst, worst, certain, True, (_SAFE_IS_CHEAPER, *robust.notes))
        return served

    def _why_none_passed(self, x: Array | None, size: int, alpha: float) -> str:
        if x is not None:
            return (
                "the decision that passed the test leaves the second stage infeasible somewhere "
                "in the ranges"
            )
        in_all, for_test = rows_needed(self._levels, alpha, self._bounds_cost)
        return (
            f"no decision passed the test of {self._names} with {size:,} rows. One that never "
            f"misses needs {in_all:,} rows, {for_test:,} of them for the test, and one that "
            "sometimes does needs more"
        )

    def _bounded(
        self, method: Method, x: Array, rows: Array, division: Division, alpha: float
    ) -> Served:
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
        return Served(x, objective, bound, self._levels, notes=(note,))

    def _on_ranges(
        self, method: Method, rows: Array, confidence: float, options: Options
    ) -> Served:
        """Runs the method on the problem whose service constraints must always hold."""
        assert self._safe is not None
        levels = np.array([confidence])
        if not self._bounds_cost or not method.accepts(self._safe, len(rows), levels):
            method = next(other for other in METHODS.values() if other.serving is Serving.RANGES)
        answers = run_method(method.name, self._safe, rows[None], levels, options)
        assert answers.bound is not None
        return Served(
            x=answers.decision[0, 0, : len(self._problem.columns)],
            objective=float(answers.objective[0, 0]),
            bound=float(answers.bound[0, 0]),
            levels=(1.0,) * len(self._levels),
            fallback=True,
            notes=answers.notes,
        )

    def _has_worst_case(self, x: Array) -> bool:
        try:
            return bool(np.isfinite(self._problem.worst_costs(x[None])).all())
        except (InputError, SolveError):
            return False

    @property
    def _names(self) -> str:
        return listing(quote(service.name) for service in self._problem.spec.service)

    @cached_property
    def _model(self) -> SampledModel:
        return SampledModel(self._problem)

    @cached_property
    def _model_for_rows(self) -> SampledModel:
        return SampledModel(self._problem, suits_ranges=False)

    @cached_property
    def _safe(self) -> Engine | None:
        """The engine whose decisions meet all service constraints on all the ranges, if any do."""
        spec = self._problem.spec
        relations = [*spec.first.relations]
        for service in spec.service:
            relations += service.relations
        first, _ = on_all_ranges(replace(spec.first, relations=tuple(relations)), spec.quantities)
        safe = replace(spec, first=first, service=())
        try:
            engine, _ = compiled(safe)
        except InputError:  # Only the new constraints can be to blame.
            return None
        return engine.on_scenarios(safe) if self._problem.is_on_scenarios else engine
