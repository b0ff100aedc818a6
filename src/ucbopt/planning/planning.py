"""From one series to the plan for its coming period."""

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.data.timeline.dates import date_text
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.planning.groups import Groups, groups_of
from ucbopt.planning.periods import Periods, calendar_notes, expected_dates
from ucbopt.planning.records import PlanRecord, Series
from ucbopt.planning.replay import POOLED, replay
from ucbopt.planning.scores import PeriodCosts, history_table

_UNFINISHED = (
    "The last period is unfinished: the data has {:,} of its {:,} rows. The plan is for that "
    "period, and rests on the rows before it. Periods count from the first row, so to move their "
    "start, leave out the first rows with --where or --skip-rows, and do so in every run."
)


def plan_series(
    problem: CompiledProblem,
    series: Series,
    periods: Periods,
    by: str | None,
    confidence: float,
    solver: str,
) -> PlanRecord:
    groups, horizon = groups_of(series, by), periods.horizon
    played = replay(problem, series, groups, periods, confidence, solver)
    start, size = int(played.starts[-1]), len(series.values)
    notes = [*series.notes, *calendar_notes(series.dates, horizon)]
    if start < size:
        notes.append(_UNFINISHED.format(size - start, horizon))
    dates = _coming_dates(series, start, horizon)
    decisions = {code: problem.named(x) for code, x in played.decisions.items()}
    finished = PeriodCosts(
        played.bound[:-1], played.realised, played.worst[:-1], played.fallback[:-1]
    )
    return PlanRecord(
        problem=problem.name,
        sense=problem.sense,
        confidence=confidence,
        horizon=horizon,
        window=periods.window,
        by=by,
        n_samples=size,
        start=start,
        first_date=None if dates is None else date_text(dates[0]),
        last_date=None if dates is None else date_text(dates[-1]),
        decisions={
            groups.names[code]: decisions[code if code in decisions else POOLED]
            for code in _shown_groups(groups, dates)
        },
        other_decision=decisions.get(POOLED),
        bound=problem.own_sense(played.bound[-1]),
        worst_case=problem.own_sense(played.worst[-1]),
        fallback=bool(played.fallback[-1]),
        history=history_table(series, played.starts[:-1], horizon, problem.sign, finished),
        notes=tuple(notes),
        warnings=series.warnings,
    )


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
