"""From one series to the plan for the day, week or month that begins when its data ends."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ucbopt.data.timeline.dates import date_text
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.planning.calendar.closures import closed_holidays
from ucbopt.planning.calendar.notes import plan_notes
from ucbopt.planning.calendar.observed import observed_in
from ucbopt.planning.calendar.periods import cut
from ucbopt.planning.calendar.replay import Promised, Replay, replay
from ucbopt.planning.forecast.holidays import Holidays
from ucbopt.planning.records import PlanRecord, Series
from ucbopt.planning.scores import PeriodCosts, promise_columns

_RANGE = np.array([0.1, 0.9])  # the quantiles that a forecast shows as low and high
_RECENT_ROWS = 56


@dataclass(frozen=True)
class Calendar:
    """What is to be planned."""

    unit: str  # day, week or month
    week_starts: int | None = None  # 0 is Monday
    holidays: Holidays | None = None


def plan_next(
    problem: CompiledProblem, series: Series, calendar: Calendar, confidence: float, solver: str
) -> PlanRecord:
    observed = observed_in(series)
    closed = closed_holidays(observed, calendar.holidays)
    periods = cut(observed, calendar.unit, calendar.week_starts, closed)
    observed.require_known(periods.coming.planned)
    if calendar.holidays is not None:
        first, last = periods.coming.planned[[0, -1]].astype("M8[D]").tolist()
        calendar.holidays.require_known(first, last)
    played = replay(problem, observed, periods, calendar.holidays, confidence, solver)
    coming, dates, size = played.coming, periods.coming.planned, len(series.values)
    recent = slice(-max(_RECENT_ROWS, 2 * len(dates)), None)
    return PlanRecord(
        problem=problem.name,
        sense=problem.sense,
        confidence=confidence,
        horizon=len(dates),
        window=size,
        by=None,
        n_samples=size,
        start=size,
        first_date=date_text(dates[0]),
        last_date=date_text(dates[-1]),
        decisions={
            date_text(date): problem.named(x)
            for date, x in zip(dates, coming.decisions, strict=True)
        },
        other_decision=None,
        bound=problem.own_sense(coming.bound),
        worst_case=problem.own_sense(coming.worst),
        fallback=coming.is_fallback,
        history=_history(problem, played.past),
        notes=(
            *series.notes,
            *plan_notes(observed, periods, calendar.holidays, closed),
            *played.notes,
        ),
        warnings=series.warnings,
        next=calendar.unit,
        schedule=_schedule(problem, [coming]),
        past=_schedule(problem, played.past),
        forecast=_forecast(problem, played),
        recent=pd.DataFrame(
            series.values[recent],
            pd.DatetimeIndex(observed.dates[recent], name="date"),
            list(problem.uncertain),
        ),
    )


def _schedule(problem: CompiledProblem, promises: Sequence[Promised]) -> pd.DataFrame:
    """Returns the periods' decisions by date. Whole decisions are integers."""
    dates, decisions = [np.zeros(0, "M8[us]")], [np.zeros((0, len(problem.decisions)))]
    dates += [promise.period.planned for promise in promises]
    decisions += [promise.decisions for promise in promises]
    x, is_integer = np.concatenate(decisions), problem.engine.space.integer
    columns = {
        name: np.rint(x[:, j]).astype(int) if is_integer[j] else x[:, j]
        for j, name in enumerate(problem.decisions)
    }
    return pd.DataFrame(columns, pd.DatetimeIndex(np.concatenate(dates), name="date"))


def _history(problem: CompiledProblem, promises: Sequence[Promised]) -> pd.DataFrame:
    settled = [promise for promise in promises if promise.realised is not None]
    periods = [promise.period for promise in settled]
    costs = PeriodCosts(
        bound=np.array([promise.bound for promise in settled], float),
        realised=np.array([promise.realised for promise in settled], float),
        worst=np.array([promise.worst for promise in settled], float),
        fallback=np.array([promise.is_fallback for promise in settled], bool),
    )
    when = {
        "start": np.array([period.rows.start for period in periods], int),
        "first_date": np.array([period.planned[0] for period in periods], "M8[us]"),
        "last_date": np.array([period.planned[-1] for period in periods], "M8[us]"),
    }
    return pd.DataFrame(when | promise_columns(problem.sign, costs))


def _forecast(problem: CompiledProblem, played: Replay) -> pd.DataFrame:
    """Returns a row for each coming date and each quantity."""
    scenarios, dates = played.scenarios, played.coming.period.planned
    low, high = scenarios.quantiles(_RANGE)
    mean = (scenarios.chances[..., None] * scenarios.values).sum(axis=1)
    return pd.DataFrame(
        {
            "date": np.repeat(dates, len(problem.uncertain)),
            "quantity": list(problem.uncertain) * len(dates),
            "low": low.ravel(),
            "mean": mean.ravel(),
            "high": high.ravel(),
        }
    )
