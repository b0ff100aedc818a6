"""From one series to the plan for the day, week or month that begins when its data ends."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import zip_longest
from typing import Any

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.distinct import distinct
from ucbopt.engines.box import Box
from ucbopt.planning.calendar.closures import closed_days
from ucbopt.planning.calendar.observed import Observed, observed_in
from ucbopt.planning.calendar.periods import Cut, cut
from ucbopt.planning.forecast.findings import Finding
from ucbopt.planning.forecast.holidays import Holidays
from ucbopt.planning.forecast.interface import Forecasters, Rows, Scenarios, Setting
from ucbopt.planning.policy import Decision, Policy
from ucbopt.planning.promises import SHOCK, Forecast, Ledger, Promise
from ucbopt.planning.records import Series
from ucbopt.planning.replay import Turn, replay_in_step

# A period's dates times the quantities times the series. The forecasts for days wait to be decided
# together, so they take as much room as those for weeks.
_CELLS_IN_STEP, _LEAST_DATES = 2**12, 7
# Of the way to the worst case. Scenarios may all cost the same, and they leave out that an error
# in the level falls on all of a period's dates at once.
_LEAST_DEVIATION = 0.015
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


@dataclass(frozen=True, eq=False)
class Prepared:
    """A series that has been cut into periods, and found fit to plan."""

    policy: Policy[Any, Decision]
    series: Series
    observed: Observed
    closed: Array
    periods: Cut
    setting: Setting


def prepared(
    policy: Policy[Any, Decision], series: Series, ranges: Box, calendar: Calendar
) -> Prepared:
    observed, holidays = observed_in(series), calendar.holidays
    closed = closed_days(observed, holidays, calendar.closed)
    periods = cut(observed, calendar.unit, calendar.week_starts, closed, policy.reach)
    observed.require_known(periods.coming.planned)
    if holidays is not None:
        holidays.require_known(*periods.coming.planned[[0, -1]].astype("M8[D]").tolist())

    dates = distinct(np.concatenate([observed.dates, *(period.foreseen for period in periods.all)]))
    known = observed.known_on(dates)
    most_rows = max(max(len(period.planned), len(period.chosen)) for period in periods.all)
    setting = Setting(dates, observed.step, ranges, holidays, known, most_rows, bool(policy.reach))
    return Prepared(policy, series, observed, closed, periods, setting)


def plan_by_calendar(
    cases: Sequence[Prepared],
    forecasters: Callable[[Sequence[Setting]], Forecasters],
    confidence: float,
) -> list[ByCalendar]:
    """Plans series of one problem. Those of one shape are forecast in step, as that is faster."""
    by_shape = defaultdict(list)
    for case in cases:
        by_shape[case.setting.shape].append(case)
    played: dict[Prepared, ByCalendar] = {}
    for alike in by_shape.values():
        dates = max(len(alike[0].periods.coming.foreseen), _LEAST_DATES)
        cells = len(alike) * dates * alike[0].series.values.shape[1]
        parts = min(math.ceil(cells / _CELLS_IN_STEP), len(alike))
        for part in (alike[first::parts] for first in range(parts)):
            learner = forecasters([case.setting for case in part])
            played.update(_in_step(part, learner, confidence))
    return [played[case] for case in cases]


def _in_step(
    cases: Sequence[Prepared], learner: Forecasters, confidence: float
) -> Iterator[tuple[Prepared, ByCalendar]]:
    rows = [Rows(case.series.values, case.observed.dates, case.series.sold_out) for case in cases]
    policies, periods = [case.policy for case in cases], [case.periods.all for case in cases]
    promised = [
        _promised(turns, case, Ledger(confidence))
        for case, turns in zip(cases, replay_in_step(policies, learner, rows, periods), strict=True)
    ]
    promises: list[list[Promise]] = [[] for _ in cases]
    decisions: list[list[Array]] = [[] for _ in cases]
    last = {}
    for step in zip_longest(*promised):
        for n, outcome in enumerate(step):
            if outcome is not None:
                last[n], promise = outcome
                promises[n].append(promise)
                decisions[n].append(np.array([decision.x for decision in last[n].decisions]))
    for n, (case, findings) in enumerate(zip(cases, learner.findings, strict=True)):
        coming = last[n].scenarios, last[n].decisions, tuple(findings)
        yield (
            case,
            ByCalendar(
                case.observed, case.closed, case.periods, promises[n], decisions[n], *coming
            ),
        )


def _promised(
    turns: Iterable[Turn[Decision]], case: Prepared, ledger: Ledger
) -> Iterator[tuple[Turn[Decision], Promise]]:
    periods, spare_for = case.periods, case.series.spare_for
    # With breaks to spare in a record, the coming promise is counted there, and not in the replay.
    spare = spare_for(periods.coming.planned) if spare_for else None
    surprise = 0.0  # of the latest finished period, in standard deviations
    for turn in turns:
        expected = [decision.expected for decision in turn.decisions]
        worst, count = [decision.worst for decision in turn.decisions], len(expected)
        mean, variance = sum(expected) / count, sum([each.variance for each in turn.decisions])
        deviation = math.sqrt(variance) / count + _LEAST_DEVIATION * (sum(worst) / count - mean)
        doubt = 1 + _DOUBT_FOR_A_SURPRISE * min(surprise, _GREATEST_SURPRISE)
        if is_novel := any(each.is_novel for each in turn.scenarios):
            doubt *= _DOUBT_FOR_A_FIRST_TIME
        knows_year = all(each.knows_year for each in turn.scenarios)
        # Any of the dates may turn out to have no row, so only the worst of them is certain.
        forecast = Forecast(mean, mean + doubt * deviation, max(worst), knows_year)
        if turn.period is periods.coming and spare is not None:
            ledger.go_on_from(spare)
        promise = ledger.promise(forecast)

        if turn.period is periods.unfinished:
            ledger.leave_open(promise)
        elif len(turn.costs):
            had_shock = any(
                cost - expected[date] > SHOCK * (worst[date] - expected[date])
                for cost, date in zip(turn.costs.tolist(), turn.period.settled[1], strict=True)
            )
            promise = ledger.settle(forecast, promise, turn.costs, is_novel or had_shock)
            assert promise.realised is not None
            surprise = abs(promise.realised - mean) / deviation if deviation > 0 else 0.0
        yield turn, promise
