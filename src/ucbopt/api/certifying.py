"""The public function `certify`."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ucbopt.api.decision import read_decision
from ucbopt.api.extras import current_plan, with_ranges
from ucbopt.api.freshness import refuse_seen_rows
from ucbopt.api.levels import check_arguments, cost_confidence, with_certified_levels
from ucbopt.api.observations import FOR_CERTIFYING, FOR_DECIDING, Source, observe, refuse_weights
from ucbopt.api.options import check_options
from ucbopt.api.problem import ProblemLike, as_compiled
from ucbopt.api.reporting import Run, naming_failures, results_of, with_stops
from ucbopt.api.result import Result
from ucbopt.base import stops, threads
from ucbopt.base.arrays import Array
from ucbopt.base.deadline import Deadline
from ucbopt.base.errors import InputError, quote
from ucbopt.base.time_limit import enforced
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.engines.interface import Cost
from ucbopt.methods import RECOMMENDED
from ucbopt.methods.certification import BOUNDS, Certifier, rows_for_threshold, same_rows_obstacle
from ucbopt.methods.gap import draw_count
from ucbopt.methods.interface import Answers
from ucbopt.methods.service.surpluses import has_uncertain_cost


@dataclass(frozen=True)
class Certifying:
    """What `certify` is asked for."""

    source: Source
    decision: Any
    bound: str
    confidence: float
    same_data: bool
    gap: bool
    against: Any
    ranges: str
    time_limit: float | None
    jobs: int

    def __post_init__(self) -> None:
        check_options("certify", self)
        refuse_weights(self.source.reading, "certify")
        if self.gap:
            draw_count(float(self.confidence))  # refuses a level that needs too many
        if self.decision is None or self.source.is_whole_distribution:
            raise InputError("certify needs a decision, and data or a number of samples.")


def certify(
    problem: ProblemLike,
    data: Any = None,
    decision: Any = None,
    bound: str = "gaffke",
    confidence: float = 0.95,
    *,
    samples: int | None = None,
    same_data: bool = False,
    gap: bool = False,
    against: Any = None,
    ranges: str = "declared",
    time_limit: float | None = None,
    seed: int | None = None,
    shuffle: bool = True,
    independent: bool = False,
    jobs: int = 1,
    **reading: Any,
) -> Result:
    """A bound on the true expected cost or profit of a decision from anywhere.

    The arguments that are not listed are those of `solve`.

    Args:
        decision: A map of names to values, a `Result`, or the path of a JSON or YAML file. For a
            function without `decisions`, a `Result` or the fitted object.
        bound: `gaffke`, `betting` or `hoeffding`.
        same_data: Whether the decision may have been made from these rows. If this is False, a
            result's own rows are refused, and for plain values your word is taken.
        time_limit: Seconds after which a looser bound is returned, which still holds.

    Examples:
        >>> files = "examples/bakery.yaml", "examples/sales.csv"
        >>> mine = ucbopt.solve(*files, "saa")
        >>> ucbopt.certify(*files, mine, same_data=True).bound < mine.objective
        True
    """
    source = Source(data, samples, seed, reading, shuffle, independent)
    asked = Certifying(
        source, decision, bound, confidence, same_data, gap, against, ranges, time_limit, jobs
    )
    with stops.collected() as stopped, enforced(time_limit), threads.allowed(jobs):
        result = _certified(as_compiled(problem), asked)
    return with_stops(result, stopped)


def _certified(problem: CompiledProblem, asked: Certifying) -> Result:
    deadline = Deadline.after(asked.time_limit)
    x, origin = read_decision(asked.decision, problem)
    certifier, name = BOUNDS[asked.bound], f"certify-{asked.bound}"
    check_arguments(problem, asked.gap, asked.same_data)
    levels = np.array([cost_confidence(problem, asked.confidence)], dtype=float)
    if problem.spec.service and not has_uncertain_cost(problem.spec):
        certifier = replace(certifier, rests_on_preprint=False)  # It bounds no mean.

    splits_rows = asked.same_data or problem.spec.risk is not None
    order_matters = asked.gap or splits_rows or certifier.depends_on_order
    stream = FOR_DECIDING if asked.same_data else FOR_CERTIFYING
    observed = observe(problem, asked.source, stream, order_matters)
    problem, observed = with_ranges(problem, observed, asked.ranges, asked.gap)
    rows, inner_levels = observed.order.rows, observed.confidences(levels)
    _check_certifiable(problem, asked, len(rows), inner_levels)
    against = current_plan(asked.against, problem, observed)

    with naming_failures(problem, name, observed):
        if asked.same_data:
            x = _with_threshold(problem, x, rows)
            answers = certifier.on_same_rows(problem.engine, rows, x, inner_levels)
        else:
            if origin is not None and observed.read is not None:
                refuse_seen_rows(problem, observed.read, x, origin)
            answers = _on_fresh_rows(certifier, problem, rows, x, inner_levels)
        run = Run(name, certifier, answers, asked.gap, asked.source.seed, against, deadline)
        (result,) = results_of(problem, observed, run, levels)
        result = with_certified_levels(result, problem, observed, x, asked.confidence)
    if origin is not None and origin.fingerprint is not None:
        return replace(result, fingerprint=origin.fingerprint.to_text())
    return replace(result, fingerprint=observed.fingerprint(problem)) if asked.same_data else result


def _check_certifiable(
    problem: CompiledProblem, asked: Certifying, size: int, levels: Array
) -> None:
    name = quote(problem.name)
    if reason := problem.engine.lack(Cost):
        raise InputError(f"no decision for {name} can be certified: {reason}.")
    if reason := problem.engine.lack(BOUNDS[asked.bound].needs):
        raise InputError(f"--bound {asked.bound} does not apply to {name}: {reason}.")
    if asked.same_data and (reason := same_rows_obstacle(problem.engine, size, levels)):
        raise InputError(
            f"--same-data does not apply to {name}: {reason}. Certify on rows that the decision "
            f"was not made from, or solve with {RECOMMENDED}."
        )
    if problem.spec.risk is not None and size < 2:
        raise InputError("certifying a CVaR needs at least 2 rows: one to choose its threshold.")


def _with_threshold(problem: CompiledProblem, x: Array, rows: Array) -> Array:
    """Returns a (decisions,) x with CVaR's best threshold on the rows, if the problem has one."""
    cvar = problem.spec.risk
    if cvar is None:
        return x
    return np.append(x, cvar.threshold(problem.costs(x[None], rows[None])))


def _on_fresh_rows(
    certifier: Certifier, problem: CompiledProblem, rows: Array, x: Array, levels: Array
) -> Answers:
    """Bounds a (decisions,) x on (samples, quantities) rows that it was not made from."""
    if problem.spec.risk is None:
        return certifier.on_fresh_rows(problem.engine, rows, x, 0, levels)
    spent = rows_for_threshold(len(rows))
    x = _with_threshold(problem, x, rows[:spent])
    answers = certifier.on_fresh_rows(problem.engine, rows, x, spent, levels)
    assert answers.bound is not None
    # A poor threshold can put the bound above the worst case, which no CVaR exceeds.
    bound = np.minimum(answers.bound, problem.worst_costs(x[None]))
    note = f"{spent:,} of the rows chose CVaR's threshold, and the others give the bound."
    return replace(answers, bound=bound, notes=(note,))
