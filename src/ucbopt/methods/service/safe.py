"""The decisions that meet all service constraints on all of the ranges, so with certainty."""

from dataclasses import replace

import numpy as np

from ucbopt.base.arrays import Array, with_ones
from ucbopt.base.errors import InputError, NoFeasibleDecisionError
from ucbopt.engines.box import box_of
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.engines.interface import Cost, Search
from ucbopt.engines.linear import Engine
from ucbopt.methods.dispatch import run_method
from ucbopt.methods.interface import Answers, Method
from ucbopt.methods.robust import Robust
from ucbopt.methods.service.surpluses import Surpluses, groups_of, has_uncertain_cost
from ucbopt.model.spec.algebra import Expression, difference, exact
from ucbopt.model.spec.ranges import on_all_ranges
from ucbopt.model.spec.records import Relation, Spec

_CUSHION = 1e-5
_SHARES_OF_THE_WAY = (1e-8, 1e-6, 1e-4, 1e-2)


class SafeDecisions:
    """Each answer is for one data set at one confidence, in the user's units."""

    def __init__(self, problem: CompiledProblem, engine: Engine) -> None:
        self._problem, self._engine = problem, engine

    @classmethod
    def of(cls, problem: CompiledProblem) -> "SafeDecisions | None":
        """Returns None if there are none."""
        engine = _safe_engine(problem, cushion=0)
        return None if engine is None else cls(problem, engine)

    def best(self, method: Method, rows: Array, confidence: float, search: Search) -> Answers:
        """Returns the method's choice among them, from (samples, quantities) rows."""
        method, levels = method.among_safe_decisions(), np.array([confidence])
        needs_rows = has_uncertain_cost(self._problem.spec)
        if not needs_rows or not method.accepts(self._engine, len(rows), levels):
            method = Robust()
        found = run_method(method, self._engine, rows[None], levels, search)
        assert found.bound is not None
        return self._answer(
            found.decision[0, 0], found.objective[0, 0], found.bound[0, 0], found.notes
        )

    def below(self, bound: float, search: Search) -> Answers | None:
        """Returns the one with the least worst case, if that is below the bound."""
        engine, money = self._engine, self._engine.units.money
        if engine.lack(Cost):
            return None
        try:
            robust = engine.robust_unless_above(search, bound / money)
        except NoFeasibleDecisionError:  # None of them suits the second stage.
            return None
        if robust is None or money * robust.worst >= bound:
            return None
        worst = money * robust.worst
        return self._answer(robust.x * engine.units.decisions, worst, worst, robust.notes)

    def _answer(self, x: Array, objective: float, bound: float, notes: tuple[str, ...]) -> Answers:
        x, bound = self._without_near_misses(x[: len(self._problem.columns)], bound)
        return Answers(x, np.array(objective), np.array(bound), np.array(True), notes=notes)

    def _without_near_misses(self, x: Array, bound: float) -> tuple[Array, float]:
        """Moves a decision that rounding left just outside towards one that is well inside.

        A rule can be on the edge on every row. By convexity, the bound moves by the same share.
        """
        spec = self._problem.spec
        groups, box = groups_of(spec), box_of(spec)

        def is_safe(decision: Array) -> bool:
            return all(group.are_met_throughout(decision, box) for group in groups)

        if is_safe(x) or self._engine.has_integer_recourse:
            return x, bound
        inner = _safe_engine(self._problem, _CUSHION)
        if inner is None or inner.lack(Cost):
            return x, bound
        try:
            robust = inner.robust(Search())
        except NoFeasibleDecisionError:
            return x, bound
        step = (robust.x * inner.units.decisions)[: len(x)] - x
        if step[self._problem.linear.space.integer].any():
            return x, bound
        rise = max(inner.units.money * robust.worst - bound, 0)
        for share in _SHARES_OF_THE_WAY:
            if is_safe(x + share * step):
                return x + share * step, bound + share * rise
        return x, bound


def _safe_engine(problem: CompiledProblem, cushion: float) -> Engine | None:
    """`cushion` is the share of each inequality's size that it must have to spare."""
    spec = problem.spec
    relations = [*spec.first.relations]
    for service in spec.service:
        relations += [_cushioned(relation, spec, cushion) for relation in service.relations]
    first, _ = on_all_ranges(replace(spec.first, relations=tuple(relations)), spec.quantities)
    try:
        safe = CompiledProblem.of(replace(spec, first=first, service=()))
    except InputError:  # Only the new constraints can be to blame.
        return None
    return (safe.for_rows(None) if problem.is_on_scenarios else safe).engine.having(Engine)


def _cushioned(relation: Relation, spec: Spec, cushion: float) -> Relation:
    if relation.equality or not cushion:
        return relation
    table = Surpluses.of([relation.surplus], spec.first.variables, spec.quantities)
    size = np.abs(table.functions(np.zeros(table.width))[0]) @ with_ones(box_of(spec).finite_sizes)
    spare = Expression.number(exact(cushion * float(size or 1)))
    return replace(relation, surplus=difference(relation.surplus, spare))
