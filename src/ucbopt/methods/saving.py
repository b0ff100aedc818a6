"""A lower bound on what a decision saves over a fixed other one. All is in the user's units.

Two decisions cost nearly the same on every row, so their difference is bounded, and not each cost.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from ucbopt.base import stops
from ucbopt.base.arrays import Array, Costs, Decisions, Rows
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.engines.interface import Cost, LeastCost, Paired
from ucbopt.methods.bounds.gaffke import gaffke_bound
from ucbopt.methods.interface import Answers
from ucbopt.model.spec.records import Risk

_THRESHOLDS_AT_ONCE, _ROUNDS = 16, 4


@dataclass(frozen=True)
class Saving:
    least: float
    rows_needed: int | None  # about how many would show a saving, if these suggest but show none


def saving_obstacle(problem: CompiledProblem) -> str | None:
    """Returns, as a clause, why no saving can be bounded, or None."""
    cost = problem.plain_engine
    is_paired = problem.spec.risk is None and not cost.lack(Paired)
    return cost.lack(Cost) or (None if is_paired else cost.lack(LeastCost))


def saving_over(
    other: Decisions, problem: CompiledProblem, rows: Rows, answers: Answers, confidence: float
) -> Saving:
    """Bounds the saving of the first answer's decision, through those that it is made from."""
    assert answers.witnesses is not None
    count = len(answers.seen)
    # The rows choose among the witnesses and the robust decision, so all their bounds must hold.
    alpha = (1 - confidence) / (count + (answers.fallback is not None))
    shares = np.full(count, 1 / count) if answers.shares is None else answers.shares[0, 0]
    witnesses = list(zip(answers.witnesses[0, 0], answers.seen, shares, strict=True))
    excess = 0.0 if answers.excess is None else float(answers.excess[0, 0])
    if answers.fallback is not None and answers.fallback[0, 0]:
        witnesses, excess = [(answers.decision[0, 0], range(0), 1.0)], 0.0

    with stops.collected() as stopped:
        costs = problem.costs(other[None], rows[None])[0]
    costs = costs - stopped.overstated_by  # Here a cost that is too high would flatter.
    bound = mean = excess
    error = 0.0
    for x, seen, share in witnesses:
        if share > 0:
            unseen = np.delete(np.arange(len(rows)), seen)
            most, differences = _difference(problem, x, other, rows[unseen], costs[unseen], alpha)
            bound += share * most
            mean += share * differences.mean()
            error += share * differences.std() / math.sqrt(len(unseen))
    return Saving(float(0 - bound), _rows_needed(len(rows), mean, bound, error, alpha))


def largest_difference(problem: CompiledProblem, x: Decisions, other: Decisions) -> float:
    """Returns the most by which x can cost more than the other on any row, without any risk."""
    cost, units, count = problem.plain_engine, problem.plain_engine.units, len(problem.columns)
    wide = wide_difference(problem, x, other)
    if cost.lack(Paired):
        return wide
    pair = units.compiled_decisions(np.array([x[:count], other[:count]]))
    paired = units.money * cost.having(Paired).largest_difference(pair[:1], pair[1:])[0]
    return min(float(paired), wide)


def wide_difference(problem: CompiledProblem, x: Decisions, other: Decisions) -> float:
    """Returns x's worst cost less the other's least, which limits the difference of any cost."""
    if problem.plain_engine.lack(LeastCost):
        return math.inf
    return float(problem.worst_costs(x[None])[0] - _lowest(problem, other))


def _lowest(problem: CompiledProblem, x: Decisions) -> float:
    cost = problem.plain_engine.having(LeastCost)
    return float(cost.units.money * cost.lowest(cost.units.compiled_decisions(x[None]))[0])


def _difference(
    problem: CompiledProblem, x: Decisions, other: Decisions, rows: Rows, costs: Costs, alpha: float
) -> tuple[float, Costs]:
    """Bounds the objective of x less that of the other, which has these costs on unseen rows."""
    own, limit = problem.costs(x[None], rows[None])[0], largest_difference(problem, x, other)
    risk, alphas = problem.spec.risk, np.array([alpha])
    if risk is None:
        return gaffke_bound((own - costs)[None], np.array([limit]), alphas).item(), own - costs

    worst, highest = problem.worst_costs(np.array([x[:-1], other]))
    lowest, own = _lowest(problem, other), risk.surrogate(own, x[-1])

    def bounds_at(thresholds: Array) -> Array:
        t = thresholds[:, None]
        # In the other's cost, the largest difference is piecewise linear, with these bends.
        bends = np.broadcast_arrays(t, lowest, x[-1] - limit, worst - limit)
        cost = np.maximum(np.hstack(bends), lowest)
        most = risk.surrogate(np.minimum(cost + limit, worst), x[-1]) - risk.surrogate(cost, t)
        return gaffke_bound(own - risk.surrogate(costs, t), most.max(axis=1), alphas)[:, 0]

    on_rows = own - risk.surrogate(costs, risk.threshold(costs))
    return _over_thresholds(bounds_at, lowest, highest, risk), on_rows


def _over_thresholds(
    bounds_at: Callable[[Array], Array], lowest: float, highest: float, risk: Risk
) -> float:
    """Returns a limit on the bounds at all thresholds, since the other's true one is unknown."""
    rise, fall = risk.excess_price - risk.weight, risk.weight  # the steepest that they can have
    points, bounds = np.zeros(0), np.zeros(0)
    new = np.linspace(lowest, highest, 2 * _THRESHOLDS_AT_ONCE)
    for _ in range(_ROUNDS):
        points, bounds = np.append(points, new), np.append(bounds, bounds_at(new))
        order = np.argsort(points)
        points, bounds = points[order], bounds[order]
        # Between two points, the bound is below where the steepest lines from them cross.
        peaks = fall * bounds[:-1] + rise * bounds[1:] + rise * fall * np.diff(points)
        peaks /= rise + fall
        starts = np.argsort(peaks)[-_THRESHOLDS_AT_ONCE // 4 :]
        new = np.linspace(points[starts], points[starts + 1], 6)[1:-1].ravel()
    return float(max(peaks.max(), bounds.max()))


def _rows_needed(count: int, mean: float, bound: float, error: float, alpha: float) -> int | None:
    """The normal part of the bound's margin falls with the root of the rows, the rest with them."""
    if not mean < 0 <= bound:
        return None
    normal = float(np.clip(NormalDist().inv_cdf(1 - alpha) * error, 0, bound - mean))
    rest = bound - mean - normal
    root = (normal + math.sqrt(normal**2 - 4 * rest * mean)) / (-2 * mean)
    needed = max(count * root**2, count + 1)
    step = 10 ** max(math.floor(math.log10(needed)) - 1, 0)
    return int(step * math.ceil(needed / step))
