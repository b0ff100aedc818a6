"""The public function `plan`, and what it returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ucbopt.api.histories import each_series, problem_notes, with_fixed_decisions, with_ranges
from ucbopt.api.plan_request import PlanRequest
from ucbopt.api.problem import ProblemLike
from ucbopt.api.series import read_histories
from ucbopt.base.arrays import Array
from ucbopt.base.options import as_names
from ucbopt.data.reading import Reading
from ucbopt.data.timeline.dates import date_text
from ucbopt.display.notebook import with_warnings
from ucbopt.display.plans.notes import ONE_ORDER, notes_by_calendar, notes_by_rows
from ucbopt.display.plans.order_sheet import rounded_decisions
from ucbopt.display.plans.text import plan_html, plan_text, plans_text, plans_warnings
from ucbopt.engines.box import box_of
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.planning import tables
from ucbopt.planning.by_rows import plan_by_rows
from ucbopt.planning.calendar.deciding import BestOnScenarios
from ucbopt.planning.calendar.planning import Calendar, plan_by_calendar
from ucbopt.planning.forecast.seasonal import Seasonal
from ucbopt.planning.periods import Periods
from ucbopt.planning.promises import allowed_breaks
from ucbopt.planning.records import Series

_RECENT_ROWS = 56


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Plan:
    """The coming period's decisions, a promise for their mean cost or profit, and a replay.

    `decisions` maps each group to its decision, and `other_decision` is for a row of any other
    group. `bound` is the promise. `history` replays the data, with a row for each finished period.
    Of the first T replayed promises, at most 2 + (1 - confidence) * T are broken. That does not
    count the promises that earlier runs gave, so `guarantee` is `replay`.

    Attributes:
        decisions: Each group's decision. Without `by`, the one group is `all`.
        other_decision: For a row of any other group, or None if there can be none.
        bound: The promise for the coming period's mean cost or profit.
        worst_case: The worst that this mean can be.
        fallback: Whether nothing better than that could be promised.
        start: The period's first row, counted from 0.
        history: `start`, any dates, `bound`, `realised`, `kept`, `worst_case` and `fallback`.
        next: `day`, `week` or `month`. Without it, the four tables below are None.
        schedule: The decisions by date, with a column for each. `decisions` then has them too.
        past: The same for all replayed periods.
        forecast: `date`, `quantity`, `low`, `mean` and `high`. The range holds 80% of the chances.
        recent: The quantities' latest values, by date.
    """

    problem: str
    sense: str
    confidence: float
    guarantee: str = "replay"
    horizon: int
    window: int
    by: str | None
    n_samples: int
    start: int
    first_date: str | None
    last_date: str | None
    decisions: dict[str, dict[str, float]]
    other_decision: dict[str, float] | None
    bound: float
    worst_case: float
    fallback: bool
    history: pd.DataFrame
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    # Only a plan by the calendar has these.
    next: str | None = None
    schedule: pd.DataFrame | None = None
    past: pd.DataFrame | None = None
    forecast: pd.DataFrame | None = None
    recent: pd.DataFrame | None = None
    # For people to read: a row for each of `decisions`, and then one for any `other_decision`.
    _rounded: Array | None = None

    @property
    def total_bound(self) -> float:
        """The promise for the whole period: `bound` times its number of rows."""
        return self.bound * self.horizon

    @property
    def record(self) -> dict[str, Any]:
        """The counts of promises made, kept, allowed to break and at the worst case; sharpness."""
        history = self.history
        return {
            "promises": len(history),
            "kept": int(history["kept"].sum()),
            "allowed_broken": int(allowed_breaks(self.confidence, len(history))),
            "at_worst_case": int((history["bound"] == history["worst_case"]).sum()),
            "sharpness": _sharpness(history, self.sense),
        }

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints.

        Examples:
            >>> plan = ucbopt.plan("examples/bakery.yaml", "examples/history.csv")
            >>> plan.to_dict()["record"]["promises"]
            152
        """
        names = [entry.name for entry in fields(self) if not entry.name.startswith("_")]
        values = {name: getattr(self, name) for name in names}
        return values | {
            "schedule": tables.json_by_date(self.schedule),
            "past": tables.json_by_date(self.past),
            "forecast": None if self.forecast is None else tables.json_records(self.forecast),
            "recent": tables.json_by_date(self.recent),
            "total_bound": self.total_bound,
            "record": self.record,
            "history": tables.json_records(self.history),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        return with_warnings(plan_text(self), self.warnings)

    def _repr_html_(self) -> str:
        return plan_html(self)


def _sharpness(history: pd.DataFrame, sense: str) -> float | None:
    """Returns how near the median promise came to the median outcome: 1 is exact, less is looser.

    It is None where that ratio would mislead, as for a loss or for no periods.
    """
    if not len(history):
        return None
    promised, realised = float(np.median(history["bound"])), float(np.median(history["realised"]))
    if realised <= 0 or (sense == "minimize" and promised <= 0):
        return None
    return promised / realised if sense == "maximize" else realised / promised


@dataclass(eq=False, repr=False)
class Plans(dict[str, Plan]):
    """A plan for each series by name. `failures` says why any other series has none."""

    failures: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        plans = {name: plan.to_dict() for name, plan in self.items()}
        return {"plans": plans, "failures": self.failures, "notes": list(self.notes)}

    def __repr__(self) -> str:
        return with_warnings(plans_text(self, self.failures), plans_warnings(self))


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
    each: str | Sequence[str] | None = None,
    jobs: int | None = None,
    solver: str | None = None,
    **reading: Any,
) -> Any:
    """The coming period's decisions, with a promise that is tried on a replay of the history.

    Args:
        problem: A `Problem`, the path of a problem file, or a price list.
        data: The history: a path, a DataFrame or an array.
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
        each=each,
        jobs=jobs,
        solver=solver,
        reading=Reading(**reading),
    )
    return _planned(problem, data, request)


def _planned(given: ProblemLike, data: Any, request: PlanRequest) -> Plan | Plans:
    # A worker is sent these few values, since the request may hold whole tables.
    confidence, solver = float(request.confidence), request.solver or "highs"
    if calendar := request.calendar():
        work = partial(_by_calendar, calendar, confidence, solver)
    else:
        by = " / ".join(as_names(request.by)) or None
        work = partial(_by_rows, request.periods(), by, confidence, solver)

    problem = with_fixed_decisions(with_ranges(given))
    histories = read_histories(
        data, problem.quantities, request.reading, request.by, request.each, request.extras()
    )
    notes = problem_notes(problem) + histories.notes
    if problem.spec.is_price_list and request.names_no_period:
        notes += (ONE_ORDER,)
    if request.each is None:
        only = work(problem, histories.loaders[""]())
        return replace(only, notes=notes + only.notes)
    by_series, failures = each_series(problem, histories, work, request.jobs)
    plans = Plans(failures, notes)
    plans.update(by_series)
    return plans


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


def _by_calendar(
    calendar: Calendar, confidence: float, solver: str, problem: CompiledProblem, series: Series
) -> Plan:
    policy = BestOnScenarios(problem, solver)
    played = plan_by_calendar(policy, Seasonal, series, box_of(problem.spec), calendar, confidence)
    periods, decisions, coming = played.periods.all, played.decisions, played.promises[-1]
    dates, size = periods[-1].planned, len(series.values)
    recent = slice(-max(_RECENT_ROWS, 2 * len(dates)), None)
    made = Plan(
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
        decisions=dict(zip(map(date_text, dates), map(problem.named, decisions[-1]), strict=True)),
        other_decision=None,
        bound=problem.own_sense(coming.bound),
        worst_case=problem.own_sense(coming.worst),
        fallback=coming.is_fallback,
        history=tables.history_by_calendar(periods, problem.sign, played.promises),
        notes=(*series.notes, *notes_by_calendar(series, played, calendar.holidays), *policy.notes),
        warnings=series.warnings,
        next=calendar.unit,
        schedule=tables.schedule_table(problem, periods[-1:], decisions[-1:]),
        past=tables.schedule_table(problem, periods[:-1], decisions[:-1]),
        forecast=tables.forecast_table(problem.uncertain, played.scenarios),
        recent=pd.DataFrame(
            series.values[recent],
            pd.DatetimeIndex(played.observed.dates[recent], name="date"),
            list(problem.uncertain),
        ),
    )
    return replace(made, _rounded=rounded_decisions(problem, made))
