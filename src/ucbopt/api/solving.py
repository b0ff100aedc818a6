"""The public function `solve`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ucbopt.api.extras import current_plan, with_ranges
from ucbopt.api.levels import check_arguments, with_solved_levels
from ucbopt.api.observations import FOR_DECIDING, Source, observe, refuse_weights
from ucbopt.api.options import check_options, is_own, methods_with, refuse_untaken
from ucbopt.api.own_methods import own_method
from ucbopt.api.problem import ProblemLike, as_compiled
from ucbopt.api.reporting import Run, naming_failures, results_of, with_stops
from ucbopt.api.result import Result
from ucbopt.base import stops, threads
from ucbopt.base.arrays import Array
from ucbopt.base.deadline import Deadline
from ucbopt.base.errors import InputError, listing, quote
from ucbopt.base.time_limit import enforced
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.methods import DEFAULT, GENERAL, METHODS
from ucbopt.methods.choice import methods_for
from ucbopt.methods.dispatch import run_method
from ucbopt.methods.gap import draw_count
from ucbopt.methods.interface import Method
from ucbopt.methods.saa import Saa

_OVERRUN = "The time limit was passed in steps that were not cut short, so the result is complete."
# Of a time limit, for what follows the search for a decision.
_SHARE_FOR_A_BOUND, _SHARE_WITHOUT_A_BOUND, _SHARE_FOR_A_GAP = 0.25, 0.1, 0.25


@dataclass(frozen=True)
class Solving:
    """What `solve` is asked for."""

    source: Source
    method: str | Callable[..., Any] | None
    confidence: float
    gap: bool
    against: Any
    ranges: str
    solver: str | None
    radius: float | None
    folds: int | None
    feasible: str | None
    time_limit: float | None
    jobs: int

    def __post_init__(self) -> None:
        check_options("solve", self)


def solve(
    problem: ProblemLike,
    data: Any = None,
    method: str | Callable[..., Any] | None = None,
    confidence: float = 0.95,
    *,
    samples: int | str | None = None,
    gap: bool = False,
    against: Any = None,
    ranges: str = "declared",
    solver: str | None = None,
    radius: float | None = None,
    folds: int | None = None,
    feasible: str | None = None,
    time_limit: float | None = None,
    seed: int | None = None,
    shuffle: bool = True,
    independent: bool = False,
    jobs: int = 1,
    **reading: Any,
) -> Result:
    """A decision from the data, with a bound on its true expected cost or profit.

    Fix the method, `folds` and `seed` before looking at any result: trying several and keeping
    the best voids the guarantee.

    Args:
        problem: A `Problem`, or the path of a problem file or of an SMPS core file.
        data: A path, a DataFrame, or an array of shape (samples, quantities) whose columns are in
            the order of `problem.uncertain`.
        method: The name of a method. `ucb` is the paper's, and `ucb-tight` has a tighter bound.
            By default it is `ucb` where that applies, and otherwise `ucb-tight`. Or a function of
            your own, `(problem, rows, confidence) -> (decision, bound)`, or its `FILE.py:NAME`.
        confidence: The probability with which the bound holds.
        samples: In place of data, a number of rows to draw from the problem's distributions. With
            `"all"`, `saa` is given the whole of a finite distribution.
        gap: Also bound the optimum, and the decision's distance from it.
        against: Today's decision, in any form that `certify` takes. Also bound the saving over it.
        ranges: `seen` sets the ranges' open ends from the data. The guarantee is then only for the
            rows within them.
        solver: `cbc` or `highs`. The `ucb` methods use CBC unless told otherwise.
        radius: For the method `wasserstein`.
        folds: For the methods that split the rows into folds: 1 to 5, or to 8 for `ucb-merged`
            and `ucb-tight`.
        feasible: For `saa` and `saa-t`: `rows` if the second stage need be feasible only on the
            rows, or `ranges`. By default it is the ranges, unless no decision suits them.
        time_limit: Seconds after which the best decision so far is returned. Any bound still holds.
        seed: Of the shuffle and of all random draws. It is 0, or a fresh one for rows that are
            sorted, or too few or too alike to tell.
        shuffle: False keeps the rows in their order.
        independent: Vouches that the rows are independent draws, whatever their order suggests.
            Otherwise, rows that look dependent get a decision but no bound.
        jobs: How many second stages are solved at once, or -1 for one a core. It changes no result.
        **reading: How to read the data, like the flags of the same names: `drop_missing`,
            `decimal`, `sheet`, `encoding`, `keep_rows`, `skip_rows`, `date`, `date_format`,
            `where`, `item`, `value`, `per`, `absent`, `empty_days` and `ignore`; and for `saa`,
            `weights`, a column of probabilities.

    Raises:
        InputError: If the problem, the data or an argument is refused.
        SolveError: If a solver fails.

    Examples:
        >>> result = ucbopt.solve("examples/bakery.yaml", "examples/sales.csv", "ucb-tight")
        >>> result.guarantee, result.bound > result.worst_case
        ('finite-sample', True)
    """
    source = Source(data, samples, seed, reading, shuffle, independent)
    asked = Solving(
        source,
        method,
        confidence,
        gap,
        against,
        ranges,
        solver,
        radius,
        folds,
        feasible,
        time_limit,
        jobs,
    )
    return solve_at_levels(problem, asked)[0]


def solve_at_levels(
    problem: ProblemLike, asked: Solving, more_levels: Sequence[float] = ()
) -> list[Result]:
    """Returns the result of `solve`, and then one without a gap at each further confidence."""
    deadline = Deadline.after(asked.time_limit)
    levels = np.array([asked.confidence, *more_levels], dtype=float)
    named = None if asked.method is None else _method(asked.method, asked)
    with stops.collected() as stopped, enforced(asked.time_limit), threads.allowed(asked.jobs):
        results = _results(as_compiled(problem), named, asked, levels, deadline)
        if deadline.has_passed() and not (stopped.notes() or asked.gap):
            results = [replace(result, notes=(*result.notes, _OVERRUN)) for result in results]
    return [with_stops(result, stopped) for result in results]


def _results(
    problem: CompiledProblem,
    named: Method | None,
    asked: Solving,
    levels: Array,
    deadline: Deadline,
) -> list[Result]:
    # The gap's draws meet the rows by position, whatever the method.
    order_matters = asked.gap or (named or METHODS[DEFAULT]).depends_on_order
    observed = observe(problem, asked.source, FOR_DECIDING, order_matters)
    can_use_ranges = named is None or named.needs_ranges or named.guarantee == "claimed"
    ranges = asked.ranges if can_use_ranges else None
    problem, observed = with_ranges(problem, observed, ranges, asked.gap)
    rows, inner_levels = observed.order.rows, observed.confidences(levels)
    method = named or _method(_default_for(problem, levels), asked)
    if isinstance(method, Saa):
        # On a whole distribution, nothing else can happen.
        usual = "rows" if asked.source.is_whole_distribution else None
        method = replace(method, chances=observed.chances, feasible=method.feasible or usual)
    share = _SHARE_FOR_A_BOUND if method.has_bound else _SHARE_WITHOUT_A_BOUND
    share += _SHARE_FOR_A_GAP if asked.gap else 0
    search = method.search(asked.solver, Deadline(deadline.end - share * (asked.time_limit or 0)))
    check_arguments(problem, asked.gap)
    if asked.against is not None and problem.spec.service:
        raise InputError("with a `service` level, --against applies only to certify, on new rows.")
    (method,) = methods_for(problem, [method])

    with naming_failures(problem, method.name, observed):
        _check_applies(method, problem, len(rows), inner_levels)
        against = current_plan(asked.against, problem, observed)
        answers = run_method(method, problem.engine, rows[None], inner_levels, search)
        run = Run(method.name, method, answers, asked.gap, asked.source.seed, against, deadline)
        results = [
            with_solved_levels(result, problem, observed, answers, at)
            for at, result in enumerate(results_of(problem, observed, run, levels))
        ]
    if method.guarantee == "worst-case" and observed.seen is None:
        return results  # That decision is made from no rows.
    fingerprint = observed.fingerprint(problem)
    return [replace(result, fingerprint=fingerprint) for result in results]


def _default_for(problem: CompiledProblem, levels: Array) -> str:
    """The choice rests on the problem alone, and not on the rows."""
    usable = (
        name for name in (DEFAULT, GENERAL) if METHODS[name].accepts(problem.engine, 2, levels)
    )
    return next(usable, DEFAULT)


def _method(given: Any, asked: Solving) -> Method:
    """Returns the method with its options, if it goes with the other arguments."""
    options = {"radius": asked.radius, "folds": asked.folds, "feasible": asked.feasible}
    if is_own(given):
        method = own_method(given)
        refuse_untaken([f"your {method.name}"], **options)
    else:
        (method,) = methods_with([given], **options)
    name = method.name
    if (asked.gap or asked.against is not None) and not method.has_gap:
        flag = "--gap" if asked.gap else "--against"
        takers = listing(name for name, other in METHODS.items() if other.has_gap)
        raise InputError(
            f"{flag} has no valid bound for {name}, which has no finite-sample bound from rows "
            f"that its decision did not see. It applies to {takers}; ucb-saa gives SAA's own "
            "decision."
        )
    if asked.gap:
        draw_count(asked.confidence, asked.folds or method.most_witnesses)  # refuses a high level
    if asked.source.is_whole_distribution and not method.takes_chances:
        takers = " or ".join(name for name, other in METHODS.items() if other.takes_chances)
        raise InputError(
            f"--samples all leaves nothing uncertain for {name} to bound. Use --method {takers} "
            "for the exact optimum, or give --samples a number."
        )
    if not method.takes_chances:
        refuse_weights(asked.source.reading, name)
    return method


def _check_applies(method: Method, problem: CompiledProblem, size: int, levels: Array) -> None:
    cost = problem.engine
    if reason := method.obstacle(cost, size, levels):
        others = methods_for(problem, METHODS.values())
        usable = [other.name for other in others if other.accepts(cost, size, levels)]
        reason = method.explained(reason, problem.spec)
        raise InputError(
            f"the method {method.name} does not apply to {quote(problem.name)}: {reason}. "
            f"These do: {', '.join(usable)}."
        )
