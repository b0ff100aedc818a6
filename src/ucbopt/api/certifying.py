"""The public function `certify`."""

from dataclasses import replace
from typing import Any

import numpy as np

from ucbopt.api.decision import Decision, decision_document, decision_in, origin_of
from ucbopt.api.freshness import refuse_seen_rows
from ucbopt.api.observations import FOR_CERTIFYING, FOR_DECIDING, Source, observe, refuse_weights
from ucbopt.api.options import checked
from ucbopt.api.problem import ProblemLike, as_compiled
from ucbopt.api.reporting import naming_failures, results_of, with_gap, with_stops, withholding
from ucbopt.api.result import Result
from ucbopt.base import stops
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, quote
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.engines.interface import Capability
from ucbopt.methods import RECOMMENDED
from ucbopt.methods.certification import BOUNDS, Certifier, rows_for_threshold, same_rows_obstacle
from ucbopt.methods.gap import draw_count
from ucbopt.methods.interface import Answers


def certify(
    problem: ProblemLike,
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
    independent: bool = False,
    **reading: Any,
) -> Result:
    """A bound on the true expected cost or profit of a decision from anywhere.

    The arguments that are not listed are those of `solve`.

    Args:
        decision: A map of names to values, a `Result`, or the path of a JSON or YAML file.
        bound: `gaffke`, `betting` or `hoeffding`.
        same_data: Whether the decision may have been made from these rows. If this is False, a
            result's own rows are refused, and for plain values your word is taken.

    Examples:
        >>> files = "examples/bakery.yaml", "examples/sales.csv"
        >>> mine = ucbopt.solve(*files, "saa")
        >>> ucbopt.certify(*files, mine, same_data=True).bound < mine.objective
        True
    """
    source = Source.of(checked("certify", locals()))
    refuse_weights(reading, "certify")
    if gap:
        draw_count(float(confidence))  # refuses a level that needs too many
    if decision is None or source.is_whole_distribution:
        raise InputError("certify needs a decision, and data or a number of samples.")
    return _certified(as_compiled(problem), source, decision, bound, confidence, same_data, gap)


def _certified(
    problem: CompiledProblem,
    source: Source,
    decision: Decision,
    bound: str,
    confidence: float,
    same_data: bool,
    gap: bool,
) -> Result:
    document = decision_document(decision, problem)
    x, origin = decision_in(document, problem), origin_of(document)
    certifier, name = BOUNDS[bound], f"certify-{bound}"
    levels = np.array([confidence], dtype=float)
    if problem.spec.service:
        from ucbopt.api import levels as service  # It loads SciPy.

        service.check_certifiable(problem, same_data, gap)
        levels[0] = service.cost_confidence(problem, confidence)

    splits_rows = same_data or problem.spec.risk is not None
    order_matters = gap or splits_rows or certifier.depends_on_order
    stream = FOR_DECIDING if same_data else FOR_CERTIFYING
    observed = observe(problem, source, stream, order_matters)
    rows = observed.order.rows
    problem = problem.for_rows(None if observed.read is None else rows)
    _check_certifiable(problem, len(rows), levels, same_data)
    with naming_failures(problem, name), stops.collected() as stopped:
        if origin is not None and observed.read is not None and not same_data:
            refuse_seen_rows(problem, observed.read, x, origin)
        if same_data:
            x = _with_threshold(problem, x, rows)
            answers = certifier.on_same_rows(problem.engine, rows, x, levels)
        else:
            answers = _on_fresh_rows(certifier, problem, rows, x, levels)
        result = results_of(problem, observed, name, certifier, levels, answers)[0]
        if problem.spec.service:
            result = service.with_certified_levels(result, problem, observed, x, confidence)
        if gap:
            result = with_gap(result, problem, observed, answers, source.seed)
    if origin is not None and origin.fingerprint is not None:
        result = replace(result, fingerprint=origin.fingerprint.to_text())
    elif same_data:
        result = replace(result, fingerprint=observed.fingerprint(problem))
    return with_stops(withholding(result, observed.order), stopped)


def _check_certifiable(problem: CompiledProblem, size: int, levels: Array, same_data: bool) -> None:
    name = quote(problem.name)
    if reason := problem.engine.obstacle(Capability.WORST_CASE):
        raise InputError(f"no decision for {name} can be certified: {reason}.")
    if same_data and (reason := same_rows_obstacle(problem.engine, size, levels)):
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
