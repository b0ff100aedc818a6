"""The public function `solve`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ucbopt.api.observations import FOR_DECIDING, Source, observe, refuse_weights
from ucbopt.api.options import Arguments, checked, method_options
from ucbopt.api.problem import ProblemLike, as_compiled
from ucbopt.api.reporting import naming_failures, results_of, with_gap, with_stops, withholding
from ucbopt.api.result import Result
from ucbopt.base import deadline, stops
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, listing, quote
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.methods import METHODS
from ucbopt.methods.dispatch import run_method
from ucbopt.methods.gap import draw_count
from ucbopt.methods.interface import Method, Options

_OVERRUN = (
    "The time limit was passed in work that it does not cut short, such as reading the data, one "
    "LP or a bound."
)


def solve(
    problem: ProblemLike,
    data: Any = None,
    method: str = "ucb",
    confidence: float = 0.95,
    *,
    samples: int | str | None = None,
    gap: bool = False,
    solver: str | None = None,
    radius: float | None = None,
    folds: int | None = None,
    feasible: str | None = None,
    time_limit: float | None = None,
    seed: int | None = None,
    shuffle: bool = True,
    independent: bool = False,
    **reading: Any,
) -> Result:
    """A decision from the data, with a bound on its true expected cost or profit.

    Fix the method, `folds` and `seed` before looking at any result: trying several and keeping
    the best voids the guarantee.

    Args:
        problem: A `Problem`, or the path of a problem file or of an SMPS core file.
        data: A path, a DataFrame, or an array of shape (samples, quantities) whose columns are in
            the order of `problem.uncertain`.
        method: The name of a method. `ucb` is the paper's, and `ucb-merged` has a tighter bound.
        confidence: The probability with which the bound holds.
        samples: In place of data, a number of rows to draw from the problem's distributions. With
            `"all"`, `saa` is given the whole of a finite distribution.
        gap: Also bound the optimum, and the decision's distance from it.
        solver: `cbc` or `highs`. The `ucb` methods use CBC unless told otherwise.
        radius: For the method `wasserstein`.
        folds: For the methods that split the rows into folds: 1 to 5, or to 8 for `ucb-merged`.
        feasible: For `saa` and `saa-t`: `rows` if the second stage need be feasible only on the
            rows, or `ranges`. By default it is the ranges, unless no decision suits them.
        time_limit: Seconds after which the search returns its best decision. Any bound still holds.
        seed: Of the shuffle and of all random draws. It is 0, or a fresh one for rows that are
            sorted, or too few or too alike to tell.
        shuffle: False keeps the rows in their order.
        independent: Vouches that the rows are independent draws, whatever their order suggests.
            Otherwise, rows that look dependent get a decision but no bound.
        **reading: How to read the data, like the flags of the same names: `drop_missing`,
            `decimal`, `sheet`, `keep_rows`, `skip_rows`, `date`, `date_format`, `where`, `item`,
            `value`, `per`, `absent`, `empty_days` and `ignore`; and for `saa`, `weights`, a column
            of probabilities.

    Raises:
        InputError: If the problem, the data or an argument is refused.
        SolveError: If a solver fails.

    Examples:
        >>> result = ucbopt.solve("examples/bakery.yaml", "examples/sales.csv", "ucb-merged")
        >>> result.guarantee, result.bound > result.worst_case
        ('finite-sample', True)
    """
    return solve_at_levels(checked("solve", locals()))[0]


def solve_at_levels(arguments: Arguments, more_levels: Sequence[float] = ()) -> list[Result]:
    """Returns the result of `solve`, and then one without a gap at each further confidence."""
    with deadline.within(arguments["time_limit"]), stops.collected() as stopped:
        results = _results(arguments, more_levels)
        if deadline.has_passed() and stopped.search_gap is None:
            results = [replace(result, notes=(*result.notes, _OVERRUN)) for result in results]
    return [with_stops(result, stopped) for result in results]


def _results(arguments: Arguments, more_levels: Sequence[float]) -> list[Result]:
    method, wants_gap = METHODS[arguments["method"]], arguments["gap"]
    options = method_options([method.name], arguments)[method.name]
    source = Source.of(arguments)
    levels = np.array([arguments["confidence"], *more_levels], dtype=float)
    if wants_gap:
        _check_gap(method, options, levels[0])
    if source.is_whole_distribution and not method.takes_chances:
        takers = " or ".join(name for name, other in METHODS.items() if other.takes_chances)
        raise InputError(
            f"--samples all leaves nothing uncertain for {method.name} to bound. Use --method "
            f"{takers} for the exact optimum, or give --samples a number."
        )
    if not method.takes_chances:
        refuse_weights(source.reading, method.name)
    if source.is_whole_distribution and options.feasible is None:
        options = replace(options, feasible="rows")  # Nothing else can happen.
    problem = as_compiled(arguments["problem"])
    # The gap's draws meet the rows by position, whatever the method.
    observed = observe(problem, source, FOR_DECIDING, wants_gap or method.depends_on_order)
    rows = observed.order.rows
    problem = problem.for_rows(None if observed.read is None else rows)
    options = replace(options, chances=observed.chances)
    if problem.spec.service:
        from ucbopt.api.levels import refuse_gap, served_results  # It loads SciPy.

        if wants_gap:
            refuse_gap(problem)
        with naming_failures(problem, method.name):
            results = served_results(problem, observed, method, levels, options)
    else:
        _check_applies(method, problem, len(rows), levels)
        with naming_failures(problem, method.name):
            answers = run_method(method.name, problem.engine, rows[None], levels, options)
            results = results_of(problem, observed, method.name, method, levels, answers)
            if wants_gap:
                results[0] = with_gap(results[0], problem, observed, answers, source.seed)
    if method.guarantee != "worst-case":  # That decision is made from no rows.
        fingerprint = observed.fingerprint(problem)
        results = [replace(result, fingerprint=fingerprint) for result in results]
    return [withholding(result, observed.order) for result in results]


def _check_gap(method: Method, options: Options, confidence: float) -> None:
    if not method.has_gap:
        takers = listing(name for name, other in METHODS.items() if other.has_gap)
        raise InputError(
            f"--gap has no valid bound for {method.name}, which has no finite-sample bound from "
            f"rows that its decision did not see. It applies to {takers}; ucb-saa gives SAA's own "
            "decision."
        )
    draw_count(confidence, options.folds or method.most_witnesses)  # refuses too high a level


def _check_applies(method: Method, problem: CompiledProblem, size: int, levels: Array) -> None:
    engine = problem.engine
    if reason := method.obstacle(engine, size, levels):
        usable = [name for name, other in METHODS.items() if other.accepts(engine, size, levels)]
        reason = method.explained(reason, problem.spec)
        raise InputError(
            f"the method {method.name} does not apply to {quote(problem.name)}: {reason}. "
            f"These do: {', '.join(usable)}."
        )
