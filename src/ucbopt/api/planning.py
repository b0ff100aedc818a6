"""The public function `plan`, and what it returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any

from ucbopt.api.calendars import calendar_of, extras_of
from ucbopt.api.histories import each_series, problem_notes, with_ranges, without_rules
from ucbopt.api.options import checked
from ucbopt.api.problem import ProblemLike
from ucbopt.api.series import read_histories
from ucbopt.base.options import as_names
from ucbopt.data.reading import Reading
from ucbopt.display.notebook import with_warnings
from ucbopt.display.plans.order_sheet import rounded_decisions
from ucbopt.display.plans.text import plan_html, plan_text, plans_text, plans_warnings
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.planning.calendar.planning import Calendar, plan_next
from ucbopt.planning.periods import HORIZON, WINDOW, Periods
from ucbopt.planning.planning import plan_series
from ucbopt.planning.records import PlanRecord, Series
from ucbopt.planning.scores import json_by_date, json_records


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Plan(PlanRecord):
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
            "schedule": json_by_date(self.schedule),
            "past": json_by_date(self.past),
            "forecast": None if self.forecast is None else json_records(self.forecast),
            "recent": json_by_date(self.recent),
            "total_bound": self.total_bound,
            "record": self.record,
            "history": json_records(self.history),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        return with_warnings(plan_text(self), self.warnings)

    def _repr_html_(self) -> str:
        return plan_html(self)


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
    arguments = checked("plan", locals())
    calendar, extras = calendar_of(arguments), extras_of(arguments)
    loaded = without_rules(with_ranges(problem))
    periods = Periods(int(horizon or HORIZON), int(window or WINDOW))
    histories = read_histories(data, loaded.quantities, Reading(**reading), by, each, extras)
    notes = problem_notes(loaded) + histories.notes
    if loaded.spec.is_price_list and all(given is None for given in (next, horizon, window, by)):
        notes += ("This is one order for all days. For an order for each date, give --next week.",)
    histories = replace(histories, notes=notes)

    groups = " / ".join(as_names(by)) or None
    planned = partial(_planned, calendar, periods, groups, float(confidence), solver or "highs")
    if each is None:
        only = planned(loaded, histories.loaders[""]())
        return replace(only, notes=histories.notes + only.notes)
    by_series, failures = each_series(loaded, histories, planned, jobs)
    plans = Plans(failures, histories.notes)
    plans.update(by_series)
    return plans


def _planned(
    calendar: Calendar | None,
    periods: Periods,
    by: str | None,
    confidence: float,
    solver: str,
    problem: CompiledProblem,
    series: Series,
) -> Plan:
    if calendar is None:
        record = plan_series(problem, series, periods, by, confidence, solver)
    else:
        record = plan_next(problem, series, calendar, confidence, solver)
    return replace(Plan(**vars(record)), _rounded=rounded_decisions(problem, record))
