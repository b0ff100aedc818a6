"""Replays calendar periods: forecast, decide, promise, and settle."""

from dataclasses import dataclass

import numpy as np

from ucbopt.base import progress, tolerances
from ucbopt.base.arrays import Array
from ucbopt.engines.box import box_of
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.planning.calendar.deciding import Decided, Decider
from ucbopt.planning.calendar.forecasting import forecasts
from ucbopt.planning.calendar.observed import Observed
from ucbopt.planning.calendar.periods import Cut, Period
from ucbopt.planning.fits import SHOCK
from ucbopt.planning.forecast.holidays import Holidays
from ucbopt.planning.forecast.scenarios import Scenarios
from ucbopt.planning.promises import Forecast, Ledger

_LEAST_DEVIATION = 0.005  # of the way to the worst case. Scenarios may all cost the same.
# Surprises come in runs, so a period's standard deviation is widened after one.
_DOUBT_FOR_A_SURPRISE, _GREATEST_SURPRISE = 0.25, 4
_DOUBT_FOR_A_FIRST_TIME = 2  # such as that of a holiday


@dataclass(frozen=True, eq=False)
class Promised:
    """A period's decisions and promise. The values are mean costs."""

    period: Period
    decisions: Array  # (planned dates, decisions)
    bound: float
    worst: float
    is_fallback: bool
    realised: float | None  # None unless it is finished, and has a row on a planned date


@dataclass(frozen=True, eq=False)
class Replay:
    past: list[Promised]
    coming: Promised
    scenarios: Scenarios  # of the coming period
    notes: tuple[str, ...]


def replay(
    problem: CompiledProblem,
    observed: Observed,
    cut: Cut,
    holidays: Holidays | None,
    confidence: float,
    solver: str,
) -> Replay:
    periods = [period for period in (*cut.finished, cut.unfinished, cut.coming) if period]
    decider = Decider(problem, solver)
    is_unforeseeable: list[bool] = []
    knows_year: list[bool] = []
    for outlook, scenarios in forecasts(observed, periods, box_of(problem.spec), holidays):
        progress.report(f"deciding: period {len(knows_year) + 1:,} of {len(periods):,}")
        decider.add(scenarios)
        is_unforeseeable.append(bool((outlook.is_novel | outlook.is_blind).any()))
        knows_year.append(bool(outlook.days.has_last_year.all()))
    decided = decider.finish()
    costs, is_shock = _costs_as_planned(problem, observed, periods, decided)

    ledger, promises, first = Ledger(confidence), [], 0
    surprise = 0.0  # of the latest finished period, in standard deviations
    for number, period in enumerate(periods):
        dates = slice(first, first + len(period.planned))
        first = dates.stop
        expected, deviation, worst = _mean_cost_ahead(decided.take(dates))
        doubt = 1 + _DOUBT_FOR_A_SURPRISE * min(surprise, _GREATEST_SURPRISE)
        if is_unforeseeable[number]:
            doubt *= _DOUBT_FOR_A_FIRST_TIME
        forecast = Forecast(expected, expected + doubt * deviation, worst, knows_year[number])
        promised = ledger.promise(forecast)
        bound = forecast.worst if promised is None else promised
        realised = (
            None if period is cut.unfinished else _mean_cost(costs[period.rows], forecast.worst)
        )
        if realised is not None:
            had_shock = is_unforeseeable[number] or bool(is_shock[period.rows].any())
            ledger.settle(forecast, bound, realised, had_shock)
            surprise = abs(realised - expected) / deviation if deviation > 0 else 0.0
        elif period is cut.unfinished and promised is not None:
            ledger.leave_open()
        promises.append(
            Promised(
                period, decided.decision[dates], bound, forecast.worst, promised is None, realised
            )
        )
    return Replay(promises[:-1], promises[-1], scenarios, tuple(decider.notes))


def _costs_as_planned(
    problem: CompiledProblem, observed: Observed, periods: list[Period], decided: Decided
) -> tuple[Array, Array]:
    """Returns each row's cost under its date's decision, or NaN, and whether it was a shock."""
    planned = np.concatenate([period.planned for period in periods])
    rows = np.flatnonzero(np.isin(observed.dates, planned))
    used = decided.take(np.searchsorted(planned, observed.dates[rows]))
    costs, is_shock = np.full(len(observed.dates), np.nan), np.zeros(len(observed.dates), bool)
    costs[rows] = problem.costs(used.decision, observed.values[rows, None])[:, 0]
    is_shock[rows] = costs[rows] - used.expected > SHOCK * (used.worst - used.expected)
    return costs, is_shock


def _mean_cost(costs: Array, worst: float) -> float | None:
    costs = costs[~np.isnan(costs)]
    if not len(costs):
        return None
    mean = float(costs.mean())
    # Rounding must not lift a mean of costs above the worst of them.
    return min(mean, worst) if mean - worst <= tolerances.SOLVED_VALUE * abs(worst) else mean


def _mean_cost_ahead(decided: Decided) -> tuple[float, float, float]:
    """Returns the expected value, standard deviation and worst case of a period's mean cost."""
    expected, room = decided.expected.mean(), (decided.worst - decided.expected).mean()
    deviation = np.sqrt(decided.variance.sum()) / len(decided.variance) + _LEAST_DEVIATION * room
    # Any of the dates may turn out to have no row, so only the worst of them is certain.
    return float(expected), float(deviation), float(decided.worst.max())
