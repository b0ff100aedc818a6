"""The public functions: `solve` and `certify`."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from ucbopt.api import arguments
from ucbopt.api.decision import Decision, read_decision
from ucbopt.api.observations import FOR_CERTIFYING, FOR_DECIDING, Source, observe
from ucbopt.api.problem import Problem, as_problem
from ucbopt.api.reporting import results_of, with_gap
from ucbopt.api.result import Result
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, SolveError, listing, quote
from ucbopt.base.files import PathLike
from ucbopt.engines.interface import Capability
from ucbopt.lp import Status
from ucbopt.methods import METHODS
from ucbopt.methods.certification import BOUNDS, rows_for_threshold
from ucbopt.methods.dispatch import run_method
from ucbopt.methods.interface import Answers, Options

_NUMERICAL = (
    " The problem does have an optimum, so rounding is to blame: choose units that bring its "
    "numbers closer together, or try the other solver."
)


def solve(
    problem: Problem | PathLike,
    data: Any = None,
    method: str = "ucb",
    confidence: float = 0.95,
    *,
    samples: int | str | None = None,
    gap: bool = False,
    solver: str | None = None,
    radius: float | None = None,
    folds: int | None = None,
    seed: int | None = None,
    shuffle: bool = True,
    **reading: Any,
) -> Result:
    """A decision from the data, with a bound on its true expected cost or profit.

    Fix the method, `folds` and `seed` before looking at any result: trying several and keeping
    the best voids the guarantee.

    Args:
        problem: A `Problem`, or the path of a problem file or of an SMPS core file.
        data: A path, a DataFrame, or an array of shape (samples, quantities) whose columns are in
            the order of `problem.uncertain`.
        method: The name of a method. `ucb` is the paper's.
        confidence: The probability with which the bound holds.
        samples: In place of data, a number of rows to draw from the problem's distributions. With
            `"all"`, `saa` is given the whole of a finite distribution.
        gap: Also bound the optimum, and the decision's distance from it.
        solver: `cbc` or `highs`. The `ucb` methods use CBC unless told otherwise.
        radius: For the method `wasserstein`.
        folds: From 1 to 5, for the methods that split the rows into folds.
        seed: Of the shuffle and of all random draws. It is 0, or a fresh one for rows that are
            sorted beyond chance.
        shuffle: False keeps the rows in their order.
        **reading: How to read the data, like the flags of the same names: `drop_missing`,
            `decimal`, `sheet`, `keep_rows`, `skip_rows`, `date`, `date_format`, `where`, `item`,
            `value`, `per` and `absent`.

    Raises:
        InputError: If the problem, the data or an argument is refused.
        SolveError: If a solver fails.

    Examples:
        >>> result = ucbopt.solve("examples/bakery.yaml", "examples/sales.csv", "ucb-tight")
        >>> result.guarantee, result.bound > result.worst_case
        ('finite-sample', True)
    """
    options = arguments.method_options(method, solver, radius, folds)
    source = Source(data, samples, seed, shuffle, reading)
    return solve_at_levels(problem, source, method, [confidence], options, gap)[0]


def solve_at_levels(
    problem: Problem | PathLike,
    source: Source,
    method: str,
    confidences: Sequence[float],
    options: Options,
    gap: bool,
) -> list[Result]:
    """`solve` at several confidence levels. Only the first has a gap."""
    arguments.check_confidence(confidences[0])
    if gap:
        arguments.check_gap(method, confidences[0])
    if source.is_whole_distribution and method != "saa":
        raise InputError(
            f"--samples all leaves nothing uncertain for {method} to bound. Use --method saa for "
            "the exact optimum, or give --samples a number."
        )
    problem, levels = as_problem(problem), np.array(confidences, dtype=float)
    # The gap's draws meet the rows by position, whatever the method.
    order_matters = gap or METHODS[method].depends_on_order
    observed = observe(problem, source, FOR_DECIDING, order_matters)
    rows = observed.order.rows
    if reason := METHODS[method].obstacle(problem.engine, len(rows), levels):
        raise InputError(
            f"the method {method} does not apply to {quote(problem.name)}: {reason}. "
            f"These do: {listing(_usable(problem, len(rows), levels), len(METHODS))}."
        )
    with _naming_failures(problem, method):
        options = replace(options, chances=observed.chances)
        answers = run_method(method, problem.engine, rows[None], levels, options)
        first, *others = results_of(problem, observed, method, METHODS[method], levels, answers)
        if gap:
            first = with_gap(first, problem, observed, answers, source.seed)
        return [first, *others]


def _usable(problem: Problem, size: int, levels: Array) -> list[str]:
    return [name for name in METHODS if not METHODS[name].obstacle(problem.engine, size, levels)]


@contextmanager
def _naming_failures(problem: Problem, method: str) -> Iterator[None]:
    try:
        yield
    except SolveError as error:
        place = f"problem {quote(problem.name)}, method {method}"
        advice = _NUMERICAL if getattr(error, "status", Status.STOPPED) != Status.STOPPED else ""
        raise SolveError(f"{place}: {error}.{advice}") from error


def certify(
    problem: Problem | PathLike,
    data: Any = None,
    decision: Decision | None = None,
    bound: str = "gaffke",
    confidence: float = 0.95,
    *,
    samples: int | None = None,
    same_data: bool = False,
    gap: bool = False,
    seed: int | None = None,
    shuffle: bool = True,
    **reading: Any,
) -> Result:
    """A bound on the true expected cost or profit of a decision from anywhere.

    The arguments that are not listed are those of `solve`.

    Args:
        decision: A map of names to values, a `Result`, or the path of a JSON or YAML file.
        bound: `gaffke`, `betting` or `hoeffding`.
        same_data: Whether the decision may have been made from these rows. If it was and this is
            False, the bound is not valid.

    Examples:
        >>> files = "examples/bakery.yaml", "examples/sales.csv"
        >>> mine = ucbopt.solve(*files, "saa")
        >>> ucbopt.certify(*files, mine, same_data=True).bound < mine.objective
        True
    """
    arguments.one_of("bound", bound, BOUNDS)
    arguments.check_confidence(confidence)
    if gap:
        arguments.check_gap("ucb", confidence)
    source = Source(data, samples, seed, shuffle, reading)
    if decision is None or source.is_whole_distribution:
        raise InputError("certify needs a decision, and data or a number of samples.")
    problem, levels = as_problem(problem), np.array([confidence], dtype=float)
    x, method = read_decision(decision, problem), f"certify-{bound}"
    is_split = same_data or problem.spec.risk is not None
    stream = FOR_DECIDING if same_data else FOR_CERTIFYING
    order_matters = gap or is_split or bound == "betting"
    observed = observe(problem, source, stream, order_matters)
    rows = observed.order.rows
    _check_certifiable(problem, len(rows), levels, same_data)
    with _naming_failures(problem, method):
        answers = _certified(problem, rows, x, bound, levels, same_data)
        kind = BOUNDS[bound]
        result = results_of(problem, observed, method, kind, levels, answers)[0]
        return with_gap(result, problem, observed, answers, seed) if gap else result


def _check_certifiable(problem: Problem, size: int, levels: Array, same_data: bool) -> None:
    name = quote(problem.name)
    try:
        problem.engine.able_to(Capability.WORST_CASE)
    except InputError as error:
        raise InputError(f"no decision for {name} can be certified: {error}.") from None
    if same_data and (reason := METHODS["ucb-saa"].obstacle(problem.engine, size, levels)):
        raise InputError(
            f"--same-data does not apply to {name}: {reason}. Certify on rows that the decision "
            "was not made from, or solve with ucb-tight."
        )
    if problem.spec.risk is not None and size < 2:
        raise InputError("certifying a CVaR needs at least 2 rows: one to choose its threshold.")


def _certified(
    problem: Problem, rows: Array, x: Array, bound: str, levels: Array, same_data: bool
) -> Answers:
    """For (samples, quantities) rows, a (decisions,) x and (levels,) confidences."""
    risk, spent = problem.spec.risk, 0
    if risk is not None:
        spent = len(rows) if same_data else rows_for_threshold(len(rows))
        x = np.append(x, risk.threshold(problem.costs(x[None], rows[None, :spent])))
    if same_data:
        return BOUNDS[bound].on_same_rows(problem.engine, rows, x, levels)
    answers = BOUNDS[bound].on_fresh_rows(problem.engine, rows, x, spent, levels)
    if risk is None or answers.bound is None:
        return answers
    note = f"{spent:,} of the rows chose CVaR's threshold, and the others give the bound."
    # A poor threshold can put the bound above the worst case, which no CVaR exceeds.
    return replace(
        answers, bound=np.minimum(answers.bound, problem.worst_costs(x[None])), notes=(note,)
    )
