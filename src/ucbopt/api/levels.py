"""Service levels in the results of `solve` and `certify`."""

from dataclasses import replace
from typing import NoReturn

import numpy as np

from ucbopt.api.observations import Observations
from ucbopt.api.result import Result
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, quote
from ucbopt.engines.box import box_of
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.methods.interface import Answers
from ucbopt.methods.service.surpluses import groups_of, has_uncertain_cost, shares_met

_SHORT = "These rows do not show that the decision meets {name} at its level of {level:g}."


def _refuse(problem: CompiledProblem, flag: str, reason: str) -> NoReturn:
    raise InputError(
        f"{flag} does not apply to {quote(problem.name)}, which has a `service` level: {reason}."
    )


def check_arguments(problem: CompiledProblem, gap: bool, same_data: bool = False) -> None:
    """Refuses those that do not go with a level, if the problem has one."""
    if not problem.spec.service:
        return
    if gap:
        _refuse(problem, "--gap", "no valid bound is known on the best decision that meets a level")
    if same_data:
        reason = "only rows that the decision was not made from can show one. Use those, or solve"
        _refuse(problem, "--same-data", reason)


def cost_confidence(problem: CompiledProblem, confidence: float) -> float:
    """Returns the confidence that `certify` needs for the cost, which leaves half of alpha over."""
    if problem.spec.service and has_uncertain_cost(problem.spec):
        return 1 - (1 - confidence) / 2
    return confidence


def with_solved_levels(
    result: Result, problem: CompiledProblem, observed: Observations, answers: Answers, at: int
) -> Result:
    """Adds the levels that a method guarantees, at the confidence with this index."""
    levels = (1.0,) * len(answers.service) if result.fallback else answers.service
    return _with_levels(result, problem, observed, answers.decision[0, at], levels)


def with_certified_levels(
    result: Result, problem: CompiledProblem, observed: Observations, x: Array, confidence: float
) -> Result:
    """Adds the level that a (decisions,) x is sure to meet, from rows that it has not seen."""
    spec, rows = problem.spec, observed.order.rows
    if not spec.service:
        return result
    from ucbopt.methods.service.binomial import least_level  # It loads SciPy.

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
    levels: tuple[float, ...],
) -> Result:
    spec = problem.spec
    names = [service.name for service in spec.service]
    shares = shares_met(groups_of(spec), x, observed.order.rows, observed.chances).tolist()
    if result.guarantee == "exact":
        levels = tuple(shares)
    guaranteed = levels if levels and not result.withheld else (None,) * len(names)
    return replace(
        result,
        service=dict(zip(names, guaranteed, strict=True)),
        service_on_rows=dict(zip(names, shares, strict=True)),
    )
