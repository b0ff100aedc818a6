"""Replays a history: decide, promise, and settle, one period after another."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.planning.fits import SHOCK, Fits, fit
from ucbopt.planning.groups import Groups
from ucbopt.planning.periods import Periods, a_year_earlier, expected_dates, is_daily
from ucbopt.planning.promises import Forecast, Ledger
from ucbopt.planning.records import Series

POOLED = -1  # stands for any group with no row in the window


@dataclass(frozen=True, eq=False)
class Replay:
    """An entry for each period after the warm-up, the unfinished one last. Values are costs."""

    starts: Array
    bound: Array
    worst: Array
    fallback: Array
    realised: Array  # lacks the unfinished period
    decisions: Mapping[int, Array]  # the unfinished period's, by group


def replay(
    problem: CompiledProblem,
    series: Series,
    groups: Groups,
    periods: Periods,
    confidence: float,
    solver: str,
) -> Replay:
    values, dates, horizon = series.values, series.dates, periods.horizon
    starts = periods.starts(len(values))
    tasks, task_of = _tasks(groups, periods, starts)
    fits = fit(problem, values, tasks, horizon, solver)

    realised, shocks = _played(problem, values, groups, fits, task_of, starts, horizon)

    ledger = Ledger(confidence)
    bound, worst = np.empty((2, len(starts)))
    fallback = np.empty(len(starts), dtype=bool)
    days = None if dates is None else dates.astype("M8[D]")
    for period, start in enumerate(starts.tolist()):
        coming = None if dates is None else expected_dates(dates[:start], horizon)
        codes = groups.on(coming)
        if codes is None:
            codes = groups.codes[periods.before(start)]
        holidays = None
        if days is not None and coming is not None and is_daily(days[:start]):
            holidays = _shocks_a_year_earlier(coming, days[starts[0] : start], shocks[starts[0] :])
        possible = list(task_of[period].values())
        forecast = _forecast(fits, possible, _chosen(task_of[period], codes), holidays)
        promised = ledger.promise(forecast)
        bound[period] = forecast.worst if promised is None else promised
        worst[period] = forecast.worst
        fallback[period] = promised is None
        if period < len(realised):
            # Rounding must not lift a mean of costs above the worst of them.
            if realised[period] - forecast.worst <= tolerances.SOLVED_VALUE * abs(forecast.worst):
                realised[period] = min(realised[period], forecast.worst)
            had_shock = bool(shocks[start : start + horizon].any())
            ledger.settle(forecast, bound[period], realised[period], had_shock)
    decisions = {group: fits.decision[task] for group, task in task_of[-1].items()}
    return Replay(starts, bound, worst, fallback, realised, decisions)


def _played(
    problem: CompiledProblem,
    values: Array,
    groups: Groups,
    fits: Fits,
    task_of: Sequence[Mapping[int, int]],
    starts: Array,
    horizon: int,
) -> tuple[Array, Array]:
    """Costs each finished row under the decision that was in force for its group.

    Returns the finished periods' mean costs, and (rows,) shocks: the share of the way from the
    median to the worst case that a row went, or 0 if that was too little to count.
    """
    rows = np.arange(starts[0], starts[-1])
    used = np.empty((len(starts) - 1, horizon), dtype=int)
    for period, start in enumerate(starts[:-1]):
        used[period] = _chosen(task_of[period], groups.codes[start : start + horizon])
    tasks = used.ravel()
    costs = problem.costs(fits.decision[tasks], values[rows, None])[:, 0]
    room = fits.worst[tasks] - fits.median[tasks]
    share = np.divide(costs - fits.median[tasks], room, out=np.zeros(len(rows)), where=room > 0)
    shocks = np.zeros(len(values))
    shocks[rows] = np.where(share > SHOCK, np.minimum(share, 1), 0)
    return costs.reshape(-1, horizon).mean(axis=1), shocks


def _tasks(
    groups: Groups, periods: Periods, starts: Array
) -> tuple[list[Array], list[dict[int, int]]]:
    """Returns the rows of each SAA problem; and for each period, which of them each group has."""
    tasks: list[Array] = []
    task_of = []
    for start in starts.tolist():
        window = periods.before(start)
        codes = groups.codes[window]
        rows_of = {code: window[codes == code] for code in np.unique(codes).tolist()}
        if not groups.is_closed or len(rows_of) < len(groups.names):
            rows_of[POOLED] = window
        task_of.append({code: len(tasks) + offset for offset, code in enumerate(rows_of)})
        tasks += rows_of.values()
    return tasks, task_of


def _chosen(task_of: Mapping[int, int], codes: Array) -> Array:
    return np.array([task_of[code if code in task_of else POOLED] for code in codes.tolist()])


def _shocks_a_year_earlier(coming: Array, days: Array, shocks: Array) -> Array | None:
    """Returns for each coming date the shock a year before it, or None if that is too early."""
    twins = a_year_earlier(coming)
    if not len(days) or twins[0, 0] < days[0]:
        return None
    at = np.minimum(np.searchsorted(days, twins), len(days) - 1)
    return np.asarray(np.where(days[at] == twins, shocks[at], 0).max(axis=0))


def _forecast(fits: Fits, possible: list[int], expected: Array, holidays: Array | None) -> Forecast:
    """Forecasts one period. `expected` has a task for each row that it is likely to have."""
    usual, worst = fits.recent[expected], fits.worst[expected]
    if holidays is not None:
        # Where the coming groups are unknown, the holidays' mean is spread over all of them.
        shocks = holidays if len(holidays) == len(usual) else holidays.mean()
        usual = usual + shocks * (worst - usual)
    # A gap in the data can leave a period with any mix of groups, so only the worst is certain.
    return Forecast(usual.mean(), worst.mean(), fits.worst[possible].max(), holidays is not None)
