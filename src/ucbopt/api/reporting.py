"""Turns a method's answers into results in the problem's own sense, with their notes."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ucbopt.api.observations import Observations
from ucbopt.api.order import Order
from ucbopt.api.result import Result
from ucbopt.base import progress
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, SolveError, quote
from ucbopt.base.stops import Stops
from ucbopt.display.rounding import rounded_choice
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.engines.lp import Status
from ucbopt.methods import PREPRINT, gap
from ucbopt.methods.certification import Certifier
from ucbopt.methods.interface import Answers, Method
from ucbopt.model.rule_values import inputs_of, rules_of

_WIDE_RANGE = (
    "The worst case over the ranges is a proved upper bound on the cost and may be off by up to "
    "{:.6g}, because no search could settle it. Bounds stay valid, but may be looser."
)
_CAPPED_GAP = (
    "The search for the bounds on the optimum and the gap stopped at its cap on effort. They hold, "
    "but may be looser than a full search would leave them, by up to {:.6g}."
)
_UNPROVED = (
    "The worst case is left out: it has no finite value, or proving it would be costly. So the "
    "second stage is known to be feasible on the rows, but not on all of the ranges."
)
_ON_SCENARIOS = "The worst case is that over the problem's scenarios, not over its ranges."
_DECLARED = (
    "The declared worst case of {:.10g} is assumed to hold, and was checked only on the rows."
)
_RELAXED = (
    "The bounds on the optimum and the gap relax the integers, so they hold but may be loose."
)
_NUMERICAL = (
    " The problem does have an optimum, so rounding is to blame: choose units that bring its "
    "numbers closer together, or try the other solver."
)
ON_PREPRINT = PREPRINT.format("The guarantee rests")


@contextmanager
def naming_failures(problem: CompiledProblem, method: str) -> Iterator[None]:
    """Adds the problem and the method to a solver's failure."""
    try:
        yield
    except InputError:  # A number that is too large for the solver is both.
        raise
    except SolveError as error:
        message = f"problem {quote(problem.name)}, method {method}: {error}."
        if getattr(error, "status", Status.STOPPED) != Status.STOPPED:
            message += _NUMERICAL
        raise SolveError(message) from error


def results_of(
    problem: CompiledProblem,
    observed: Observations,
    name: str,
    method: Method | Certifier,
    levels: Array,
    answers: Answers,
) -> list[Result]:
    """Returns a result for each of the (levels,), from the answers for a single data set."""
    read, order, spec = observed.read, observed.order, problem.spec
    read_notes = () if read is None else read.notes
    notes = [*spec.notes, *read_notes, *order.notes, *answers.notes]
    if problem.is_on_scenarios:
        notes.append(_ON_SCENARIOS)
    if spec.worst_case is not None:
        notes.append(_DECLARED.format(spec.written_worst_case))
    if method.rests_on_preprint:
        notes.append(ON_PREPRINT)
    warnings = (() if read is None else read.warnings) + order.warnings
    guarantee = method.guarantee if observed.read or observed.chances is None else "exact"
    elements = {v.name: v.element for v in spec.written_decisions if v.element}

    def result(level: int) -> Result:
        x = answers.decision[0, level]
        if spec.worst_case is not None:
            problem.costs(x[None], order.rows[None])  # refuses a row that breaks it
        worst, caveats = _worst_case(problem, x, method.needs_ranges)
        bound = None if answers.bound is None else answers.bound[0, level]
        if bound is not None and spec.worst_case is not None:
            bound = min(bound, spec.worst_case)  # CVaR's surrogate can pass it, but CVaR cannot.
        doubt = answers.doubts[level] if answers.doubts else None
        if doubt:
            caveats.append(doubt)
        return Result(
            problem=problem.name,
            sense=problem.sense,
            method=name,
            confidence=float(levels[level]),
            n_samples=len(order.rows),
            decision=problem.named(x),
            objective=problem.own_sense(answers.objective[0, level]),
            bound=None if bound is None else problem.own_sense(bound),
            guarantee="none" if doubt else guarantee,
            worst_case=worst,
            fallback=answers.fallback is not None and bool(answers.fallback[0, level]),
            local_optimum=answers.local_optimum,
            radius=None if answers.radius is None else float(answers.radius[0, level]),
            folds=answers.folds,
            seed=order.seed,
            risk=problem.written_cvar,
            worst_case_over="scenarios" if problem.is_on_scenarios else "ranges",
            declared_worst_case=spec.written_worst_case,
            rules=rules_of(spec, x),
            rule_inputs=inputs_of(spec),
            notes=(*notes, *caveats),
            warnings=warnings,
            _rounded=rounded_choice(problem, problem.named(x), rules_of(spec, x)),
            _elements=elements,
        )

    return [result(level) for level in range(len(levels))]


def withholding(result: Result, order: Order) -> Result:
    """Takes back all that needs independent rows in random order, if the rows are not such."""
    is_certain = result.guarantee == "worst-case"
    if order.withheld is None or is_certain:
        return result
    warned = replace(result, warnings=(*result.warnings, *order.doubts))
    if result.bound is None:
        return warned
    return replace(
        warned,
        withheld=order.withheld,
        guarantee="none",
        bound=None,
        service=dict.fromkeys(result.service),
        notes=tuple(note for note in result.notes if note != ON_PREPRINT),
    )


def _worst_case(
    problem: CompiledProblem, x: Array, is_needed: bool
) -> tuple[float | None, list[str]]:
    """Returns the worst case of a (decisions,) x in the problem's sense, and any note on it."""
    with progress.within("the decision's worst case"):
        worst, is_exact = problem.worst_case(x, is_needed)
    if worst == np.inf:
        return None, [_UNPROVED]
    if is_exact:
        return problem.own_sense(worst), []
    looseness = max(worst - problem.dearest_known(x), 0)
    return problem.own_sense(worst), [_WIDE_RANGE.format(looseness)]


def with_stops(result: Result, stops: Stops) -> Result:
    """Adds what is known of the searches that ended early."""
    gap = stops.search_gap
    return replace(
        result,
        guarantee="none" if gap is not None and result.guarantee == "exact" else result.guarantee,
        search_gap=None if gap == np.inf else gap,
        notes=tuple(dict.fromkeys([*result.notes, *stops.notes()])),
    )


def with_gap(
    result: Result,
    problem: CompiledProblem,
    observed: Observations,
    answers: Answers,
    seed: int | None,
) -> Result:
    """Adds the bounds on the optimum and on the gap to the result of the answers' first level."""
    order = observed.order
    if order.withheld and result.guarantee == "worst-case":
        return replace(result, withheld=order.withheld, warnings=(*result.warnings, *order.doubts))
    if order.withheld:
        return result
    gap_seed = int(seed or 0) if result.seed is None else result.seed
    first_level = {
        field: values[:, :1]
        for field in ("decision", "witnesses", "fallback", "excess")
        if (values := getattr(answers, field)) is not None
    }
    bracket = gap.brackets(
        problem.engine,
        observed.order.rows,
        [replace(answers, **first_level)],
        at=0,
        confidences=np.array([result.confidence]),
        seed=[gap_seed],
        # Rows that are drawn from the problem change with the seed, and the user's do not.
        is_seed_fixed=observed.read is not None,
    )
    notes = [note for note in result.notes if note != ON_PREPRINT]
    if problem.engine.space.integer.any() or not problem.engine.is_convex:
        notes.append(_RELAXED)
    if bracket.looseness > 0:
        notes.append(_CAPPED_GAP.format(bracket.looseness))
    if ON_PREPRINT in result.notes:
        notes.append(PREPRINT.format("All three bounds rest"))
    else:
        notes.append(PREPRINT.format("The bounds on the optimum and the gap rest"))
    return replace(
        result,
        optimum_bound=problem.own_sense(bracket.optimum[0]),
        gap_bound=float(bracket.gaps[0, 0]),
        seed=gap_seed,
        notes=tuple(notes),
    )
