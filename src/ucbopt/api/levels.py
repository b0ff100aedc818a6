"""Service levels in the results of `solve` and `certify`."""

from dataclasses import replace
from typing import NoReturn

import numpy as np

from ucbopt.api.observations import Observations
from ucbopt.api.reporting import Run, results_of
from ucbopt.api.result import Result
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, quote
from ucbopt.engines.box import box_of
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.engines.interface import Search
from ucbopt.methods import METHODS
from ucbopt.methods.interface import Method
from ucbopt.methods.service.binomial import least_level
from ucbopt.methods.service.sampled import has_uncertain_cost
from ucbopt.methods.service.serving import Server
from ucbopt.methods.service.surpluses import groups_of, shares_met

_SHORT = "These rows do not show that the decision meets {name} at its level of {level:g}."


def served_results(
    problem: CompiledProblem,
    observed: Observations,
    method: Method,
    confidences: Array,
    search: Search,
) -> list[Result]:
    """Returns the result of `solve` at each of the confidences."""
    server, rows = Server(problem), observed.order.rows
    if reason := server.obstacle(method, len(rows), confidences):
        usable = [
            name
            for name, other in METHODS.items()
            if server.obstacle(other, len(rows), confidences) is None
        ]
        raise InputError(
            f"the method {method.name} does not apply to {quote(problem.name)}: {reason}. "
            f"These do: {', '.join(usable)}."
        )
    results = []
    for confidence, served in zip(
        confidences, server.serve(method, rows, confidences, search), strict=True
    ):
        run = Run(
            method.name, method, served.as_answers(), bounds_a_mean=has_uncertain_cost(problem.spec)
        )
        (result,) = results_of(problem, observed, run, confidence[None])
        results.append(_with_levels(result, problem, observed, served.x, served.levels))
    return results


def _refuse(problem: CompiledProblem, flag: str, reason: str) -> NoReturn:
    raise InputError(
        f"{flag} does not apply to {quote(problem.name)}, which has a `service` level: {reason}."
    )


def refuse_gap(problem: CompiledProblem) -> NoReturn:
    reason = "no valid bound is known on the best decision that meets a level"
    _refuse(problem, "--gap", reason)


def check_certifiable(problem: CompiledProblem, same_data: bool, gap: bool) -> None:
    if gap:
        refuse_gap(problem)
    if same_data:
        reason = "only rows that the decision was not made from can show one. Use those, or solve"
        _refuse(problem, "--same-data", reason)


def cost_confidence(problem: CompiledProblem, confidence: float) -> float:
    """Returns the confidence that `certify` needs for the cost, which leaves half of alpha over."""
    if problem.spec.service and has_uncertain_cost(problem.spec):
        return 1 - (1 - confidence) / 2
    return confidence


def with_certified_levels(
    result: Result, problem: CompiledProblem, observed: Observations, x: Array, confidence: float
) -> Result:
    """Adds the level that a (decisions,) x is sure to meet, from rows that it has not seen."""
    spec, rows = problem.spec, observed.order.rows
    groups = groups_of(spec)
    is_certain = [group.are_met_throughout(x, box_of(spec)) for group in groups]
    alpha = (1 - cost_confidence(problem, confidence)) / max(is_certain.count(False), 1)
    levels, warnings = [], list(result.warnings)
    for service, group, always_holds in zip(spec.service, groups, is_certain, strict=True):
        misses = int(np.count_nonzero(~group.are_met(x, rows)))
        levels.append(1.0 if always_holds else least_level(misses, len(rows), alpha))
        if levels[-1] < service.level:
            warnings.append(_SHORT.format(name=quote(service.name), level=service.level))
    result = replace(result, confidence=float(confidence), warnings=tuple(warnings))
    return _with_levels(result, problem, observed, x, tuple(levels))


def _with_levels(
    result: Result,
    problem: CompiledProblem,
    observed: Observations,
    x: Array,
    levels: tuple[float | None, ...],
) -> Result:
    spec = problem.spec
    names = [service.name for service in spec.service]
    shares = shares_met(groups_of(spec), x, observed.order.rows, observed.chances).tolist()
    if result.guarantee == "exact":
        levels = tuple(shares)
    if result.withheld:
        levels = (None,) * len(names)
    return replace(
        result,
        service=dict(zip(names, levels, strict=True)),
        service_on_rows=dict(zip(names, shares, strict=True)),
    )
