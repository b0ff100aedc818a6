"""What `Problem.fit`, `costs` and `worst_cost` do: one decision at a time, with checked inputs."""

from typing import Any

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, Costs, Decisions
from ucbopt.base.errors import InputError, counted, listing, quote
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.engines.function import held
from ucbopt.engines.interface import Cost, Feasible, Search, Weighted


def fitted(problem: CompiledProblem, rows: Any, weights: Any) -> Any:
    if problem.spec.service:
        raise InputError("fit cannot meet a `service` level. Use solve with the method saa.")
    samples = _rows(problem, rows)[None]
    if not samples.size:
        raise InputError("fit needs at least one row.")
    chances = None if weights is None else _chances(problem, weights, samples.shape[1])
    x = problem.fit(samples, Search(feasible=Feasible.RANGES_IF_POSSIBLE), chances).x[0]
    if problem.spec.has_policy:
        return x[0]
    if (risk := problem.spec.risk) is None:
        return x
    costs = problem.costs(x[None], samples)[0]
    return np.append(x, np.quantile(costs, risk.level, weights=chances, method="inverted_cdf"))


def costs_of(problem: CompiledProblem, decision: Any, rows: Any) -> Costs:
    x, samples = _decision(problem, decision), _rows(problem, rows)
    if not len(samples):
        return np.zeros(0)
    return _with_risk(problem, x, problem.costs(x[None], samples[None])[0])


def worst_cost_of(problem: CompiledProblem, decision: Any) -> float:
    if reason := problem.plain_engine.lack(Cost):
        raise InputError(f"{reason}.")
    x = _decision(problem, decision)
    return float(_with_risk(problem, x, problem.worst_costs(x[None]))[0])


def feasible_decision(problem: CompiledProblem, decision: Any) -> Decisions:
    """Returns it without any threshold. It may miss a constraint by a solver's tolerance."""
    x = _decision(problem, decision)[: len(problem.columns)]
    if broken := problem.broken_by(x, tolerances.FEASIBLE):
        raise InputError(f"it is not feasible: {'; '.join(broken[:10])}.")
    if problem.spec.function is not None:
        return x
    space = problem.linear.space
    return np.asarray(space.unit * space.tidy(x / space.unit))


def _with_risk(problem: CompiledProblem, x: Decisions, costs: Costs) -> Costs:
    risk = problem.spec.risk
    return costs if risk is None or len(x) == len(problem.columns) else risk.surrogate(costs, x[-1])


def _decision(problem: CompiledProblem, given: Any) -> Decisions:
    if problem.spec.has_policy:
        return held(given)
    count = len(problem.columns)
    if hasattr(given, "keys") and set(given.keys()) == set(problem.columns):
        given = [given[name] for name in problem.columns]
    x = np.atleast_1d(_numbers(given))
    shapes = [(count,)] if problem.spec.risk is None else [(count,), (count + 1,)]
    if x.shape not in shapes or not np.isfinite(x).all():
        raise InputError(
            f"a decision must be {counted(count, 'finite number')}, for "
            f"{listing(problem.columns)}, and not {quote(given)}."
        )
    return x


def _rows(problem: CompiledProblem, given: Any) -> Array:
    from ucbopt.data.samples import read_rows

    is_empty = np.size(given) == 0
    return np.zeros((0, 1)) if is_empty else read_rows(given, problem.quantities).values


def _chances(problem: CompiledProblem, given: Any, count: int) -> Array:
    if reason := problem.engine.lack(Weighted):
        raise InputError(f"fit takes no weights here: {reason}.")
    weights = _numbers(given)
    is_usable = weights.shape == (count,) and np.isfinite(weights).all()
    if not (is_usable and weights.min() >= 0 and weights.max() > 0):
        raise InputError(f"weights must be {counted(count, 'number')} from 0 up, and not all 0.")
    return np.asarray(weights / weights.sum())


def _numbers(given: Any) -> Array:
    try:
        return np.array(given, dtype=float)
    except (TypeError, ValueError):
        return np.array(np.nan)
