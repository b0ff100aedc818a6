"""From one series to the plan for the day, week or month that begins when its data ends."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ucbopt.base.arrays import Array
from ucbopt.base.errors import counted, listing
from ucbopt.core.problem import CompiledProblem
from ucbopt.data.timeline.dates import date_text
from ucbopt.history.calendar.observed import Observed, observed_in
from ucbopt.history.calendar.periods import Cut, cut
from ucbopt.history.calendar.replay import Promised, Replay, replay
from ucbopt.history.forecast.holidays import Holidays
from ucbopt.history.records import PlanRecord, Series
from ucbopt.history.scores import PeriodCosts, promise_columns

_RANGE = np.array([0.1, 0.9])  # the quantiles that a forecast shows as low and high
_RECENT_ROWS = 56
_SHORT_HISTORY = np.timedelta64(26, "D")  # from the first row to the last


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
    periods = cut(observed, calendar.unit, calendar.week_starts)
    observed.require_known(periods.coming.planned)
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
        notes=(*series.notes, *_notes(observed, periods, calendar), *played.notes),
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


def _notes(observed: Observed, periods: Cut, calendar: Calendar) -> list[str]:
    dates, notes = observed.dates, []
    if periods.unfinished is not None:
        notes.append(
            f"The data ends on {date_text(dates[-1])}, before its week does, so the plan for the "
            "following week is an early one. The record will hold the plan that is made once the "
            "rest of this week is in the file."
        )
    if dates[-1] - dates[0] < _SHORT_HISTORY:
        notes.append("The history is shorter than four weeks, so the forecast is rough.")
    if periods.finished:
        planned = np.concatenate([period.planned for period in periods.finished])
        came = np.concatenate([dates[period.rows] for period in periods.finished])
        if len(missing := np.setdiff1d(planned, came)):
            notes.append(
                f"The record leaves out planned dates that have no row: {_latest(missing)}. If "
                "nothing was sold on them, give --absent zero."
            )
        if len(unplanned := np.setdiff1d(came, planned)):
            notes.append(
                "The record leaves out rows that had no plan, since the rows before them gave no "
                f"reason to expect them: {_latest(unplanned)}."
            )
    if observed.is_sold_out.any():
        notes.append(
            f"Stock ran out in {counted(int(observed.is_sold_out.any(axis=1).sum()), 'row')}. The "
            "forecast takes demand there to be above the sales. The promise and its record count "
            "the sales as they stand."
        )
    holidays = calendar.holidays
    if holidays is not None and holidays.listed:
        last_listed = np.datetime64(max(holidays.listed))
        if last_listed < periods.coming.planned[0]:
            notes.append(f"The list of holidays ends on {last_listed}, before the planned dates.")
    return notes


def _latest(dates: Array) -> str:
    return listing(map(date_text, dates[::-1]), 4)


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
