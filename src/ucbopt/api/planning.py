"""The public function `plan`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from ucbopt.api.calendar_plans import CalendarPlanner
from ucbopt.api.histories import each_series, problem_notes, with_fixed_decisions, with_ranges
from ucbopt.api.plan_request import PlanRequest
from ucbopt.api.plans import Plan, Plans, keep_inputs
from ucbopt.api.problem import ProblemLike
from ucbopt.api.recording import recording
from ucbopt.api.series import Histories, read_histories
from ucbopt.api.stock import with_open_orders
from ucbopt.base.files import noting_inputs
from ucbopt.base.options import as_names
from ucbopt.data.reading import Reading
from ucbopt.data.timeline.dates import date_text
from ucbopt.display.plans.notes import notes_by_rows
from ucbopt.display.plans.order_sheet import rounded_decisions
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.planning import tables
from ucbopt.planning.by_rows import plan_by_rows
from ucbopt.planning.calendar.closures import without_closed_rows
from ucbopt.planning.periods import Periods
from ucbopt.planning.records import Series

_LONG_AGO = pd.Timedelta(days=31)


def plan(
    problem: ProblemLike,
    data: Any,
    horizon: int | None = None,
    window: int | None = None,
    by: str | Sequence[str] | None = None,
    confidence: float = 0.95,
    *,
    next: str | None = None,
    week_starts: str | None = None,
    holidays: Any = None,
    known: str | Sequence[str] | None = None,
    future: Any = None,
    sold_out: str | Sequence[str] | None = None,
    closed: Any = None,
    on_order: Any = None,
    record: Any = None,
    each: str | Sequence[str] | None = None,
    jobs: int | None = None,
    solver: str | None = None,
    **reading: Any,
) -> Any:
    """The coming period's decisions, with a promise that is tried on a replay of the history.

    Args:
        problem: A `Problem`, the path of a problem file, or a price list.
        data: The history: a path, a DataFrame or an array, or a list of exports.
        horizon: The rows in a period, without `next`: 7 unless given.
        window: The rows before a period on which it is decided, without `next`: 84 unless given.
        by: `weekday`, `month` or a column, or a list of those. Each group of rows gets its own
            decision.
        confidence: The share of promises that a long replay keeps.
        next: `day`, `week` or `month`. Plans each date of the period that follows the data.
        week_starts: A weekday, such as `monday`, on which the weeks then start.
        holidays: A country or region such as `DE-BY`, a table of dates and names, or a list of
            those.
        known: Columns that are known ahead, such as a promotion or your own forecast.
        future: A table of their coming values, unless the data's last rows have them.
        sold_out: A column that is true where stock ran out. A wide table has one for each
            quantity.
        closed: Days on which the shop is shut: a date, `"FROM..TO"`, or a list of those.
        on_order: A table of open orders, with `item`, `date` and `quantity`.
        record: The path of a file that keeps the issued plans, on which promises are counted.
        each: The column that tells several series apart, or a list of them.
        jobs: How many series are planned at once, or -1 for one a core. If it is None, joblib's
            `parallel_config` decides, which may name a Dask cluster.
        solver: `highs`, or `cbc`.
        **reading: How to read the data, as for `solve`.

    Returns:
        A `Plan`. With `each`, a dict of them, whose attribute `failures` explains a missing series.

    Examples:
        >>> plan = ucbopt.plan("examples/bakery.yaml", "examples/history.csv", by="weekday")
        >>> list(plan.decisions["Saturday"])
        ['bake_loaves', 'bake_cakes']
    """
    request = PlanRequest(
        horizon=horizon,
        window=window,
        by=by,
        confidence=confidence,
        next=next,
        week_starts=week_starts,
        holidays=holidays,
        known=known,
        future=future,
        sold_out=sold_out,
        closed=closed,
        on_order=on_order,
        record=record,
        each=each,
        jobs=jobs,
        solver=solver,
        reading=Reading(**reading),
    )
    with noting_inputs() as inputs:
        outcome = _planned(problem, data, request)
    keep_inputs(outcome, inputs)
    return outcome


def _planned(given: ProblemLike, data: Any, request: PlanRequest) -> Plan | Plans:
    problem = with_fixed_decisions(with_ranges(given, with_stock=True))
    read = partial(
        read_histories,
        data,
        reading=request.reading,
        by=request.by,
        each=request.each,
        extras=request.extras(),
    )
    histories = read(problem.quantities)
    request = request.settled(problem, histories)
    problem = with_open_orders(problem, request)
    closed = request.closed_days()
    histories = histories.changed(lambda _, series: without_closed_rows(series, closed))
    if request.record is None:
        plans = _plans(problem, histories, request)
    else:
        with recording(request.record, problem, read) as recorder:
            plans = _plans(problem, recorder.settling(histories), request)
            plans.update({name: recorder.issue(name, made) for name, made in plans.items()})
    if request.each is None:
        return replace(plans[""], notes=plans.notes + plans[""].notes)
    return plans


def _plans(problem: CompiledProblem, histories: Histories, request: PlanRequest) -> Plans:
    """Without `each`, the one plan has the empty name."""
    # A worker is sent these few values, since the request may hold whole tables.
    confidence, solver = float(request.confidence), request.solver or "highs"
    work: Callable[[CompiledProblem, Series], Any]
    if calendar := request.calendar():
        planner = CalendarPlanner(calendar, confidence, solver)
        work, finish = planner.prepare, planner.finish
    else:
        by = " / ".join(as_names(request.by)) or None
        work, finish = partial(_by_rows, request.periods(), by, confidence, solver), None
    plans = Plans({}, problem_notes(problem) + histories.notes)
    if request.each is None:
        made: Any = work(problem, histories.loaders[""]())
        plans[""] = finish([made])[0] if finish else made
    else:
        by_series, plans.failures = each_series(problem, histories, work, request.jobs, finish)
        plans.update(by_series)
        if calendar:
            _warn_of_ended(plans)
    return plans


def _warn_of_ended(plans: Plans) -> None:
    """A shop that has shut gets a sheet for a week long past, among those for the next."""
    starts = sorted(pd.Timestamp(str(made.first_date)) for made in plans.values())
    for name, made in plans.items():
        if starts[len(starts) // 2] - pd.Timestamp(str(made.last_date)) > _LONG_AGO:
            warning = f"Its rows end long before the others', so its plan is for {made.first_date}."
            plans[name] = replace(made, warnings=(*made.warnings, warning))


def _by_rows(
    periods: Periods,
    by: str | None,
    confidence: float,
    solver: str,
    problem: CompiledProblem,
    series: Series,
) -> Plan:
    played = plan_by_rows(problem, series, periods, by, confidence, solver)
    *past, coming = played.promises
    dates, other, horizon = played.dates, played.other_decision, periods.horizon
    made = Plan(
        problem=problem.name,
        sense=problem.sense,
        confidence=confidence,
        horizon=horizon,
        window=periods.window,
        by=by,
        n_samples=len(series.values),
        start=int(played.starts[-1]),
        first_date=None if dates is None else date_text(dates[0]),
        last_date=None if dates is None else date_text(dates[-1]),
        decisions={group: problem.named(x) for group, x in played.decisions.items()},
        other_decision=None if other is None else problem.named(other),
        bound=problem.own_sense(coming.bound),
        worst_case=problem.own_sense(coming.worst),
        fallback=coming.is_fallback,
        history=tables.history_by_rows(series, played.starts[:-1], horizon, problem.sign, past),
        notes=(*series.notes, *notes_by_rows(series, horizon)),
        warnings=series.warnings,
    )
    return replace(made, _rounded=rounded_decisions(problem, made))
