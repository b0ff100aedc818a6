"""From one series to the plan for the day, week or month that begins when its data ends."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from typing import Any

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.engines.box import Box
from ucbopt.planning.calendar.closures import closed_days
from ucbopt.planning.calendar.observed import Observed, observed_in
from ucbopt.planning.calendar.periods import Cut, cut
from ucbopt.planning.forecast.findings import Finding
from ucbopt.planning.forecast.holidays import Holidays
from ucbopt.planning.forecast.interface import Forecaster, Rows, Scenarios, Setting
from ucbopt.planning.policy import UNPLANNED, Decision, Policy
from ucbopt.planning.promises import SHOCK, Forecast, Ledger, Promise
from ucbopt.planning.records import Series
from ucbopt.planning.replay import Turn, replay

_LEAST_DEVIATION = 0.005  # of the way to the worst case. Scenarios may all cost the same.
# Surprises come in runs, so a period's standard deviation is widened after one.
_DOUBT_FOR_A_SURPRISE, _GREATEST_SURPRISE = 0.25, 4
_DOUBT_FOR_A_FIRST_TIME = 2  # such as that of a holiday


@dataclass(frozen=True)
class Calendar:
    """What is to be planned."""

    unit: str  # day, week or month
    week_starts: int | None = None  # 0 is Monday
    holidays: Holidays | None = None
    closed: tuple[date, ...] = ()  # days on which the shop is said to be shut


@dataclass(frozen=True, eq=False)
class ByCalendar:
    observed: Observed
    closed: Array  # the days that are not planned
    periods: Cut
    promises: list[Promise]  # for each of all the periods, as are the decisions
    decisions: list[Array]  # (planned dates, decisions)
    scenarios: Sequence[Scenarios]  # of the coming period
    coming: Sequence[Decision]
    findings: tuple[Finding, ...]


def plan_by_calendar(
    policy: Policy[Any, Decision],
    forecaster: Callable[[Setting], Forecaster],
    series: Series,
    ranges: Box,
    calendar: Calendar,
    confidence: float,
) -> ByCalendar:
    observed, holidays = observed_in(series), calendar.holidays
    closed = closed_days(observed, holidays, calendar.closed)
    periods = cut(observed, calendar.unit, calendar.week_starts, closed, policy.reach)
    observed.require_known(periods.coming.planned)
    if holidays is not None:
        holidays.require_known(*periods.coming.planned[[0, -1]].astype("M8[D]").tolist())

    dates = np.union1d(observed.dates, np.concatenate([period.foreseen for period in periods.all]))
    known = observed.known_on(dates)
    setting = Setting(dates, observed.step, ranges, holidays, known, as_paths=bool(policy.reach))
    rows = Rows(series.values, observed.dates, series.sold_out)
    learner = forecaster(setting)
    turns = replay(policy, learner, rows, periods.all)
    promises, decisions = [], []
    spare = series.spare_for(periods.coming.planned) if series.spare_for else None
    for turn, promise in _promised(turns, periods, Ledger(confidence), spare):
        promises.append(promise)
        decisions.append(np.array([decision.x for decision in turn.decisions]))
    findings = tuple(learner.findings)
    return ByCalendar(
        observed, closed, periods, promises, decisions, turn.scenarios, turn.decisions, findings
    )


def _promised(
    turns: Iterable[Turn[Decision]], periods: Cut, ledger: Ledger, spare: Fraction | None
) -> Iterator[tuple[Turn[Decision], Promise]]:
    """With `spare`, the coming promise is counted in a record, and not in the replay."""
    surprise = 0.0  # of the latest finished period, in standard deviations
    for turn in turns:
        expected = np.array([decision.expected for decision in turn.decisions])
        worst = np.array([decision.worst for decision in turn.decisions])
        variance = np.array([decision.variance for decision in turn.decisions])
        mean, room = float(expected.mean()), worst - expected
        deviation = float(np.sqrt(variance.sum()) / len(variance) + _LEAST_DEVIATION * room.mean())
        doubt = 1 + _DOUBT_FOR_A_SURPRISE * min(surprise, _GREATEST_SURPRISE)
        if is_novel := any(each.is_novel for each in turn.scenarios):
            doubt *= _DOUBT_FOR_A_FIRST_TIME
        knows_year = all(each.knows_year for each in turn.scenarios)
        # Any of the dates may turn out to have no row, so only the worst of them is certain.
        forecast = Forecast(mean, mean + doubt * deviation, float(worst.max()), knows_year)
        if turn.period is periods.coming and spare is not None:
            ledger.go_on_from(spare)
        promise = ledger.promise(forecast)

        if turn.period is periods.unfinished:
            ledger.leave_open(promise)
        elif len(turn.costs):
            chosen = turn.period.chosen[turn.period.chosen != UNPLANNED]
            had_shock = bool((turn.costs - expected[chosen] > SHOCK * room[chosen]).any())
            promise = ledger.settle(forecast, promise, turn.costs, is_novel or had_shock)
            assert promise.realised is not None
            surprise = abs(promise.realised - mean) / deviation if deviation > 0 else 0.0
        yield turn, promise
