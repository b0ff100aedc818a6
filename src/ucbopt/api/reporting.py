"""Turns a method's answers into results in the problem's own sense, with their notes."""

from dataclasses import replace

import numpy as np

from ucbopt.api.observations import Observations, data_warnings
from ucbopt.api.problem import Problem
from ucbopt.api.result import Result
from ucbopt.base import progress
from ucbopt.base.arrays import Array
from ucbopt.methods import PREPRINT
from ucbopt.methods.certification import Certifier
from ucbopt.methods.interface import Answers, Method

_WIDE_RANGE = (
    "The worst case over the ranges is a proved upper bound on the cost and may be off by up to "
    "{:.6g}, because too many quantities are tied together. Bounds stay valid, but may be looser."
)
_CAPPED_GAP = (
    "The search for the bounds on the optimum and the gap stopped at its cap on effort. They hold, "
    "but may be looser than a full search would leave them, by up to {:.6g}."
)
_UNPROVED = (
    "The worst case is left out: it has no finite value, or proving it would be costly. So the "
    "second stage is known to be feasible on the rows, but not on all of the ranges."
)


def results_of(
    problem: Problem,
    observed: Observations,
    name: str,
    method: Method | Certifier,
    levels: Array,
    answers: Answers,
) -> list[Result]:
    """One result for each level, from the answers for a single data set."""
    read, order, spec = observed.read, observed.order, problem.spec
    notes = [*spec.notes, *(read.notes if read else ()), *order.notes, *answers.notes]
    if method.rests_on_preprint:
        notes.append(PREPRINT.format("The guarantee rests"))
    warnings: tuple[str, ...] = ()
    if read is not None:
        warnings = (
            read.warnings if method.guarantee == "worst-case" else data_warnings(problem, read)
        )
    guarantee = method.guarantee if observed.chances is None else "exact"
    doubts = answers.doubts or [None] * len(levels)

    def own_sense(value: float) -> float:
        return float(problem.sign * value) + 0.0

    def result(level: int) -> Result:
        x = answers.decision[0, level]
        with progress.within("the decision's worst case"):
            worst, is_exact = problem.worst_case(x, is_needed=method.needs_ranges)
        caveat = None
        if worst == np.inf:
            caveat = _UNPROVED
        elif not is_exact:
            caveat = _WIDE_RANGE.format(max(worst - problem.dearest_known(x), 0))
        return Result(
            problem=problem.name,
            sense=problem.sense,
            method=name,
            confidence=float(levels[level]),
            n_samples=len(order.rows),
            decision=problem.named(x),
            objective=own_sense(answers.objective[0, level]),
            bound=None if answers.bound is None else own_sense(answers.bound[0, level]),
            guarantee="none" if doubts[level] else guarantee,
            worst_case=None if worst == np.inf else own_sense(worst),
            fallback=answers.fallback is not None and bool(answers.fallback[0, level]),
            local_optimum=answers.local_optimum,
            radius=None if answers.radius is None else float(answers.radius[0, level]),
            folds=answers.folds,
            seed=order.seed,
            risk=None if spec.risk is None else spec.risk.as_written(),
            notes=(*notes, *filter(None, [caveat, doubts[level]])),
            warnings=(*warnings, *order.warnings),
            _elements={v.name: v.element for v in spec.first.variables if v.element},
        )

    return [result(level) for level in range(len(levels))]


def with_gap(
    result: Result, problem: Problem, observed: Observations, answers: Answers, seed: int | None
) -> Result:
    """The result of the answers' first level, with the bounds on the optimum and on the gap."""
    from ucbopt.methods.gap import brackets

    used = int(seed or 0) if result.seed is None else result.seed
    first_level = {
        field: values[:, :1]
        for field in ("decision", "witnesses", "fallback", "excess")
        if (values := getattr(answers, field)) is not None
    }
    levels = np.array([result.confidence])
    answers = replace(answers, **first_level)
    read, order = observed.read, observed.order
    # Rows that are drawn from the problem change with the seed, and the user's do not.
    bracket = brackets(
        problem.engine,
        order.rows,
        [answers],
        0,
        levels,
        [used],
        is_seed_fixed=read is not None,
    )
    warnings = result.warnings
    if read is not None and result.guarantee == "worst-case":
        # Unlike the worst case, these bounds need independent rows.
        warnings = (*data_warnings(problem, read), *order.warnings)
    general = PREPRINT.format("The guarantee rests")
    notes = [note for note in result.notes if note != general]
    if bracket.looseness > 0:
        notes.append(_CAPPED_GAP.format(bracket.looseness))
    subject = (
        "All three bounds rest"
        if general in result.notes
        else "The bounds on the optimum and the gap rest"
    )
    return replace(
        result,
        optimum_bound=float(problem.sign * bracket.optimum[0]) + 0.0,
        gap_bound=float(bracket.gaps[0, 0]),
        seed=used,
        notes=(*notes, PREPRINT.format(subject)),
        warnings=warnings,
    )
