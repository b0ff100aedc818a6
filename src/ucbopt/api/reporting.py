"""Turns a method's answers into results in the problem's own sense, with their notes."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from ucbopt.api.observations import Observations
from ucbopt.api.result import Result
from ucbopt.base import progress, time_limit
from ucbopt.base.arrays import Array
from ucbopt.base.deadline import NEVER, Deadline
from ucbopt.base.errors import InputError, RowError, SolveError, quote
from ucbopt.base.stops import Stop, Stops
from ucbopt.display.rounding import rounded_choice
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.engines.interface import Convex
from ucbopt.engines.lp import Status
from ucbopt.methods import PREPRINT, gap
from ucbopt.methods.certification import Certifier
from ucbopt.methods.interface import Answers, Method
from ucbopt.methods.saving import Saving, largest_difference, saving_over
from ucbopt.methods.seen import Seen
from ucbopt.model.rule_values import inputs_of

_WIDE_RANGE = (
    "The worst case over the ranges is a proved upper bound on the cost and may be off by up to "
    "{:.6g}, because no search could settle it. Bounds stay valid, but may be looser."
)
_CAPPED_GAP = (
    "The search for the bounds on the optimum and the gap stopped at its cap on effort. They hold, "
    "but may be looser than a full search would leave them, by up to {:.6g}."
)
_LATE_GAP = (
    "The search for the bounds on the optimum and the gap stopped at the time limit. They hold, "
    "and more time may tighten them."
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


@dataclass(frozen=True)
class Run:
    """What a method or a bound of `certify` gave for one data set."""

    name: str
    method: Method | Certifier
    answers: Answers
    wants_gap: bool = False  # at the first level
    seed: int | None = None  # that the user gave
    against: Array | None = None  # the decision from which to bound the saving, at the first level
    deadline: Deadline = NEVER  # for the gap


@contextmanager
def naming_failures(
    problem: CompiledProblem, method: str, observed: Observations
) -> Iterator[None]:
    """Adds the problem and the method to a solver's failure, and its number to a row's."""
    try:
        yield
    except RowError as error:
        rows = observed.order.rows if observed.read is None else observed.read.values
        number = (rows == error.row).all(axis=1).argmax() + 1
        raise InputError(f"row {number:,} of the data: {error}") from error.__cause__
    except InputError:  # A number that is too large for the solver is both.
        raise
    except SolveError as error:
        message = f"problem {quote(problem.name)}, method {method}: {error}."
        if getattr(error, "status", Status.STOPPED) != Status.STOPPED:
            message += _NUMERICAL
        raise SolveError(message) from error


def results_of(
    problem: CompiledProblem, observed: Observations, run: Run, levels: Array
) -> list[Result]:
    """Returns a result for each of the (levels,)."""
    return [
        _result(problem, observed, run, level, float(confidence))
        for level, confidence in enumerate(levels)
    ]


def _result(
    problem: CompiledProblem, observed: Observations, run: Run, level: int, confidence: float
) -> Result:
    read, order, spec, answers = observed.read, observed.order, problem.spec, run.answers
    x, seen = answers.decision[0, level], observed.seen
    if spec.worst_case is not None or spec.function is not None:
        with time_limit.optional(Stop.CHECK):
            problem.costs(x[None], order.rows[None])  # refuses a row that breaks the worst case
    worst, caveats = _worst_case(problem, x, run.method.needs_ranges)
    bound = None if answers.bound is None else answers.bound[0, level]
    if bound == np.inf:  # The time limit passed first.
        bound = None
    if bound is not None and spec.worst_case is not None:
        bound = min(bound, spec.worst_case)  # CVaR's surrogate can pass it, but CVaR cannot.

    guarantee: str = run.method.guarantee
    if read is None and observed.chances is not None:
        is_in_doubt = spec.function is None and problem.linear.may_miss_the_best
        guarantee = "none" if is_in_doubt else "exact"
    elif bound is None:
        guarantee = "none"
    if doubt := answers.doubts[level] if answers.doubts else None:
        guarantee = "none"
        caveats.append(doubt)

    if seen is not None and bound is not None:
        bound = _within_seen(problem, seen, x, bound, confidence)
        guarantee = "within-seen" if guarantee in ("finite-sample", "worst-case") else guarantee

    wants_gap, against = (run.wants_gap, run.against) if level == 0 else (False, None)
    is_certain = guarantee == "worst-case"
    compares = wants_gap or against is not None
    withheld = order.withheld if compares or (bound is not None and not is_certain) else None
    if withheld and not is_certain:
        bound, guarantee = None, "none"
    warnings = (() if read is None else read.warnings) + order.warnings
    if withheld or not is_certain:
        warnings += order.doubts

    seed, bracket = order.seed, None
    if wants_gap and not withheld:
        seed = int(run.seed or 0) if seed is None else seed
        with time_limit.unless_too_late(Stop.GAP), time_limit.in_full():
            bracket = _bracket(problem, observed, run, confidence, seed)
    saving = None
    if against is not None and not withheld:
        with time_limit.optional(Stop.SAVING), time_limit.in_full():
            saving = _saving(problem, observed, answers, against, confidence)
    rests_on_preprint = run.method.rests_on_preprint and bound is not None
    notes = [*spec.notes, *(() if read is None else read.notes), *order.notes, *answers.notes]
    notes += [*_assumptions(problem), *caveats, *_on_proofs(problem, rests_on_preprint, bracket)]
    if saving is not None and not rests_on_preprint:
        notes.append(PREPRINT.format("The bound on the saving rests"))

    written = problem.as_written(
        x,
        objective=answers.objective[0, level],
        bound=bound,
        worst_case=worst,
        optimum_bound=None if bracket is None else bracket.optimum[0],
    )
    decision, rules = problem.named(x), written.rules
    declared = spec.written_worst_case if spec.function is None else written.costs["worst_case"]
    return Result(
        problem=problem.name,
        sense=problem.sense,
        method=run.name,
        confidence=confidence,
        n_samples=len(order.rows) if seen is None else seen.count,
        decision=decision,
        **written.costs,
        guarantee=guarantee,
        fallback=answers.fallback is not None and bool(answers.fallback[0, level]),
        local_optimum=answers.local_optimum,
        radius=None if answers.radius is None else float(answers.radius[0, level]),
        folds=answers.folds,
        construction=answers.construction,
        seed=seed,
        risk=problem.written_cvar,
        gap_bound=None if bracket is None else float(bracket.gaps[0, 0]),
        saving=None if saving is None else saving.least,
        rows_for_saving=None if saving is None else saving.rows_needed,
        ranges_seen={} if seen is None else seen.ends,
        outside_chance=seen.outside_chance(confidence) if seen and bound is not None else None,
        worst_case_over=problem.worst_case_over,
        declared_worst_case=declared,
        rules=rules,
        rule_inputs=inputs_of(spec),
        withheld=withheld,
        policy=x[0] if spec.has_policy else None,
        notes=tuple(notes),
        warnings=warnings,
        _rounded=rounded_choice(problem, decision, rules),
        _elements={v.name: v.element for v in spec.written_decisions if v.element},
    )


def _within_seen(
    problem: CompiledProblem, seen: Seen, x: Array, bound: float, confidence: float
) -> float:
    worst, risk = problem.worst_costs(x[None]), problem.spec.risk
    highest = worst if risk is None else risk.surrogate(worst, x[-1])
    return min(seen.with_ties(bound, float(highest[0]), confidence), float(worst[0]))


def _saving(
    problem: CompiledProblem,
    observed: Observations,
    answers: Answers,
    against: Array,
    confidence: float,
) -> Saving:
    inner = float(observed.confidences(np.array(confidence)))
    with progress.within("the saving"):
        saving = saving_over(against, problem, observed.order.rows, answers, inner)
    if observed.seen is None:
        return saving
    limit = largest_difference(problem, answers.decision[0, 0], against)
    return replace(saving, least=-observed.seen.with_ties(-saving.least, limit, confidence) + 0.0)


def _assumptions(problem: CompiledProblem) -> Iterator[str]:
    if problem.is_on_scenarios:
        yield _ON_SCENARIOS
    if problem.spec.worst_case is not None:
        yield _DECLARED.format(problem.spec.written_worst_case)


def _on_proofs(
    problem: CompiledProblem, rests_on_preprint: bool, bracket: gap.Brackets | None
) -> Iterator[str]:
    if bracket is None:
        if rests_on_preprint:
            yield PREPRINT.format("The guarantee rests")
        return
    if problem.engine.lack(Convex):
        yield _RELAXED
    if bracket.is_cut_short:
        yield _LATE_GAP
    elif bracket.looseness > 0:
        yield _CAPPED_GAP.format(bracket.looseness)
    which = "All three bounds" if rests_on_preprint else "The bounds on the optimum and the gap"
    yield PREPRINT.format(f"{which} rest")


def _worst_case(
    problem: CompiledProblem, x: Array, is_needed: bool
) -> tuple[float | None, list[str]]:
    """Returns the worst case of a (decisions,) x as a cost, and any note on it."""
    worst = None
    with time_limit.unless_too_late(Stop.WORST_CASE), progress.within("the decision's worst case"):
        worst, is_exact = problem.worst_case(x, is_needed)
        if worst == np.inf:
            return None, [_UNPROVED]
        if not is_exact:
            return worst, [_WIDE_RANGE.format(max(worst - problem.dearest_known(x), 0))]
    return worst, []


def with_stops(result: Result, stops: Stops) -> Result:
    """Adds what is known of the searches that ended early."""
    gap = stops.search_gap
    return replace(
        result,
        guarantee="none" if gap is not None and result.guarantee == "exact" else result.guarantee,
        search_gap=None if gap == np.inf else gap,
        notes=tuple(dict.fromkeys([*result.notes, *stops.notes()])),
    )


def _bracket(
    problem: CompiledProblem, observed: Observations, run: Run, confidence: float, seed: int
) -> gap.Brackets:
    """Returns the bounds on the optimum and on the gap, for the answers' first level."""
    answers = run.answers
    first_level = {
        field: values[:, :1]
        for field in ("decision", "witnesses", "fallback", "excess", "shares")
        if (values := getattr(answers, field)) is not None
    }
    return gap.brackets(
        problem.engine,
        observed.order.rows,
        [replace(answers, **first_level)],
        at=0,
        confidences=np.array([confidence]),
        seed=[seed],
        # Rows that are drawn from the problem change with the seed, and the user's do not.
        is_seed_fixed=observed.read is not None,
        deadline=run.deadline,
    )
