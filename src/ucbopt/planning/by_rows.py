"""From one series to the plan for its coming rows: SAA on a window, for each group."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import cast

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.engines.interface import Feasible, Search
from ucbopt.planning.forecast.interface import Rows, Scenarios
from ucbopt.planning.forecast.window import POOLED, EarlierRows, Window
from ucbopt.planning.groups import Groups, groups_of
from ucbopt.planning.periods import Periods, a_year_earlier, expected_dates, is_daily
from ucbopt.planning.policy import Decision
from ucbopt.planning.promises import SHOCK, Forecast, Ledger, Promise
from ucbopt.planning.records import Series
from ucbopt.planning.replay import Period, Turn, replay
from ucbopt.planning.stateless import Stateless

_WEIGHT_A_PERIOD_AGO = 0.8


@dataclass(frozen=True, eq=False)
class ByRows:
    starts: Array  # for each period after the warm-up, the unfinished one last, as are the promises
    promises: list[Promise]
    dates: Array | None  # of the unfinished period, if they can be told
    decisions: dict[str, Array]  # for that period, by group
    other_decision: Array | None


@dataclass(eq=False)
class _Fit(Decision):
    """It expects the window's mean, with older rows weighing less and shocks at the median."""

    median: float = field(kw_only=True)


class _BestOnWindow(Stateless[_Fit]):
    def __init__(self, problem: CompiledProblem, solver: str, horizon: int) -> None:
        super().__init__(problem)
        self._solver, self._horizon = solver, horizon

    def decide_alike(self, scenarios: Sequence[Scenarios]) -> Iterator[_Fit]:
        problem, windows = self.problem, cast(Sequence[EarlierRows], scenarios)
        values = np.array([window.values for window in windows])
        x = problem.fit(values, Search(self._solver, feasible=Feasible.RANGES_IF_POSSIBLE)).x
        costs, worst = problem.costs(x, values), problem.worst_costs(x)
        median = np.median(costs, axis=1, keepdims=True)
        calm = np.where(costs - median > SHOCK * (worst[:, None] - median), median, costs)
        periods = np.array([window.numbers for window in windows]) // self._horizon
        weights = _WEIGHT_A_PERIOD_AGO ** (periods[:, -1:] - periods)
        for n, recent in enumerate(np.average(calm, axis=1, weights=weights)):
            yield _Fit(x[n], recent, worst[n], median=median[n, 0])


def plan_by_rows(
    problem: CompiledProblem,
    series: Series,
    periods: Periods,
    by: str | None,
    confidence: float,
    solver: str,
) -> ByRows:
    groups, starts = groups_of(series, by), periods.starts(len(series.values))
    turns = replay(
        _BestOnWindow(problem, solver, periods.horizon),
        Window(periods.window, len(problem.uncertain)),
        Rows(series.values, groups.codes),
        [_period(groups, periods, start) for start in starts.tolist()],
    )
    promiser = _Promiser(series, groups, periods, Ledger(confidence))
    promises = []
    for turn in turns:
        promises.append(promiser.promise(turn))

    dates = _coming_dates(series, int(starts[-1]), periods.horizon)
    x = dict(zip(turn.period.planned.tolist(), (fit.x for fit in turn.decisions), strict=True))
    decisions = {
        groups.names[code]: x[code if code in x else POOLED]
        for code in _shown_groups(groups, dates)
    }
    return ByRows(starts, promises, dates, decisions, x.get(POOLED))


def _period(groups: Groups, periods: Periods, start: int) -> Period:
    """Plans each group that has a row in the window, and all rows together for any other."""
    planned = np.unique(groups.codes[periods.before(start)])
    if not groups.is_closed or len(planned) < len(groups.names):
        planned = np.append(planned, POOLED)
    stop = start + periods.horizon
    rows = slice(start, stop if stop <= len(groups.codes) else start)
    return Period(rows, planned, _chosen(planned, groups.codes[rows]))


def _chosen(planned: Array, codes: Array) -> Array:
    """Returns each code's position among the planned. Any other takes the last, which is POOLED."""
    is_own = codes[:, None] == planned
    is_own[:, -1] = True
    return np.asarray(is_own.argmax(axis=1))


class _Promiser:
    """Promises each turn in order, and remembers the shocks, which may come again in a year."""

    def __init__(self, series: Series, groups: Groups, periods: Periods, ledger: Ledger) -> None:
        self._dates, self._groups = series.dates, groups
        self._periods, self._ledger = periods, ledger
        self._days = None if series.dates is None else series.dates.astype("M8[D]")
        self._first = int(periods.starts(len(series.values))[0])
        # The share of the way from the median to the worst case that a row went, if it was a shock.
        self._shocks = np.zeros(len(series.values))

    def promise(self, turn: Turn[_Fit]) -> Promise:
        worst = np.array([fit.worst for fit in turn.decisions])
        median = np.array([fit.median for fit in turn.decisions])
        recent = np.array([fit.expected for fit in turn.decisions])
        forecast = self._forecast(turn.period, recent, worst)
        promise = self._ledger.promise(forecast)
        if not len(turn.costs):
            return promise
        usual, room = median[turn.period.chosen], (worst - median)[turn.period.chosen]
        share = np.divide(turn.costs - usual, room, out=np.zeros(len(room)), where=room > 0)
        is_shock = share > SHOCK
        self._shocks[turn.period.rows] = np.minimum(share, 1) * is_shock
        return self._ledger.settle(forecast, promise, turn.costs, bool(is_shock.any()))

    def _forecast(self, period: Period, recent: Array, worst: Array) -> Forecast:
        """Forecasts the mean cost from the (planned,) costs of the period's decisions."""
        start, dates = period.rows.start, self._dates
        coming = None if dates is None else expected_dates(dates[:start], self._periods.horizon)
        codes = self._groups.on(coming)
        if codes is None:
            codes = self._groups.codes[self._periods.before(start)]
        likely = _chosen(period.planned, codes)
        usual, holidays = recent[likely], self._shocks_a_year_earlier(coming, start)
        if holidays is not None:
            # Where the coming groups are unknown, the holidays' mean is spread over all of them.
            shocks = holidays if len(holidays) == len(usual) else holidays.mean()
            usual = usual + shocks * (worst[likely] - usual)
        # A gap in the data can leave a period with any mix of groups, so only the worst is certain.
        return Forecast(usual.mean(), worst[likely].mean(), worst.max(), holidays is not None)

    def _shocks_a_year_earlier(self, coming: Array | None, start: int) -> Array | None:
        """Returns for each coming day the shock a year before it, or None if that is not known."""
        if self._days is None or coming is None or not is_daily(self._days[:start]):
            return None
        days, shocks = self._days[self._first : start], self._shocks[self._first : start]
        twins = a_year_earlier(coming)
        if not len(days) or twins[0, 0] < days[0]:
            return None
        at = np.minimum(np.searchsorted(days, twins), len(days) - 1)
        return np.asarray(np.where(days[at] == twins, shocks[at], 0).max(axis=0))


def _coming_dates(series: Series, start: int, horizon: int) -> Array | None:
    """Returns the (horizon,) dates of the period from the row `start`, if they can be told."""
    if series.dates is None:
        return None
    count = start + horizon - len(series.dates)
    if series.timeline is not None and series.timeline.frequency == "hour":
        ahead = series.timeline.following(count)  # by the opening hours and the zone's clock
    else:
        ahead = expected_dates(series.dates, count)
    return None if ahead is None else np.append(series.dates[start:], ahead)


def _shown_groups(groups: Groups, coming_dates: Array | None) -> list[int]:
    """Returns the codes of the groups that get a decision.

    A month needs one only when it comes, and a weekday or a label once it has occurred.
    """
    coming = groups.on(coming_dates)
    if coming is None:
        return sorted(set(groups.codes.tolist()))
    if groups.calendar == "month":
        return sorted(set(coming.tolist()))
    return sorted({*coming.tolist(), *groups.codes.tolist()})
