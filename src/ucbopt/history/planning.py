"""The public function `plan`."""

from dataclasses import replace
from typing import Any

import numpy as np

from ucbopt.api import arguments
from ucbopt.api.problem import Problem
from ucbopt.base.files import PathLike
from ucbopt.data.reading import Reading
from ucbopt.data.timeline.dates import date_text
from ucbopt.history.groups import groups_of
from ucbopt.history.periods import Periods, calendar_notes, expected_dates
from ucbopt.history.plans import Plan, Plans
from ucbopt.history.record import PeriodCosts, each_series, history_table, with_ranges
from ucbopt.history.replay import POOLED, replay
from ucbopt.history.series import Series, read_histories
from ucbopt.methods import SOLVERS


def plan(
    problem: Problem | PathLike,
    data: Any,
    horizon: int = 7,
    window: int = 84,
    by: str | None = None,
    confidence: float = 0.95,
    *,
    each: str | None = None,
    solver: str | None = None,
    **reading: Any,
) -> Any:
    """The coming period's decisions, with a promise that needs no assumption on the history.

    Args:
        problem: A `Problem`, or the path of a problem file.
        data: The history: a path, a DataFrame or an array.
        horizon: The rows in a period.
        window: The rows before a period on which it is decided.
        by: `weekday`, `month` or a column. Each group of rows gets its own decision.
        confidence: The share of promises that are kept in the long run.
        each: The column that tells several series apart.
        solver: `highs`, or `cbc`.
        **reading: How to read the data, as for `solve`.

    Returns:
        A `Plan`. With `each`, a dict of them, whose attribute `failures` explains a missing series.

    Examples:
        >>> plan = ucbopt.plan("examples/bakery.yaml", "examples/history.csv", by="weekday")
        >>> list(plan.decisions["Saturday"])
        ['bake_loaves', 'bake_cakes']
    """
    arguments.check_confidence(confidence)
    arguments.check_columns(by=by, each=each)
    arguments.one_of("solver", solver or "highs", SOLVERS)
    periods, loaded = Periods(horizon, window), with_ranges(problem)
    histories = read_histories(data, loaded.quantities, Reading(**reading), by, each)

    def planned(series: Series) -> Plan:
        return _plan(loaded, series, periods, by, float(confidence), solver or "highs")

    if each is None:
        only = planned(histories.loaders[""]())
        return replace(only, notes=histories.notes + only.notes)
    plans = Plans(notes=histories.notes)
    plans.update(each_series(histories, planned, plans.failures))
    return plans


def _plan(
    problem: Problem,
    series: Series,
    periods: Periods,
    by: str | None,
    confidence: float,
    solver: str,
) -> Plan:
    groups, horizon = groups_of(series, by), int(periods.horizon)
    played = replay(problem, series, groups, periods, confidence, solver)
    start, size = int(played.starts[-1]), len(series.values)
    notes = series.notes + calendar_notes(series.dates, horizon)
    if start < size:
        notes += (
            f"The last period is unfinished: the data has {size - start:,} of its {horizon:,} "
            "rows. The plan is for that period, and rests on the rows before it. Periods count "
            "from the first row, so to move their start, leave out the first rows with --where "
            "or --skip-rows, and do so in every run.",
        )
    dates = series.dates
    if dates is not None:
        ahead = expected_dates(dates, start + horizon - size)
        dates = None if ahead is None else np.append(dates[start:], ahead)
    codes = groups.on(dates)
    # A month needs a decision only when it comes, and a weekday or a label once it has occurred.
    shown = {*([] if codes is None else codes.tolist())}
    if groups.calendar != "month" or codes is None:
        shown |= set(groups.codes.tolist())
    decisions = {code: problem.named(x) for code, x in played.decisions.items()}
    finished = PeriodCosts(
        played.bound[:-1], played.realised, played.worst[:-1], played.fallback[:-1]
    )
    return Plan(
        problem=problem.name,
        sense=problem.sense,
        confidence=confidence,
        horizon=horizon,
        window=int(periods.window),
        by=by,
        n_samples=size,
        start=start,
        first_date=None if dates is None else date_text(dates[0]),
        last_date=None if dates is None else date_text(dates[-1]),
        decisions={
            groups.names[code]: decisions[code if code in decisions else POOLED]
            for code in sorted(shown)
        },
        other_decision=decisions.get(POOLED),
        bound=float(problem.sign * played.bound[-1]) + 0.0,
        worst_case=float(problem.sign * played.worst[-1]) + 0.0,
        fallback=bool(played.fallback[-1]),
        history=history_table(series, played.starts[:-1], horizon, problem.sign, finished),
        notes=notes,
        warnings=series.warnings,
    )
