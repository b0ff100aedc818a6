"""From each series to its `Plan` by the calendar."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ucbopt.api.plans import Plan
from ucbopt.data.timeline.dates import date_text
from ucbopt.data.timeline.timeline import DAY
from ucbopt.display.plans.notes import finding_notes, notes_by_calendar, sell_out_notes
from ucbopt.display.plans.order_sheet import rounded_decisions
from ucbopt.display.plans.stock_notes import stock_notes
from ucbopt.engines.box import box_of
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.model.spec.goods import Goods
from ucbopt.planning import tables
from ucbopt.planning.calendar.deciding import BestOnScenarios
from ucbopt.planning.calendar.observed import observed_in
from ucbopt.planning.calendar.periods import SPANS
from ucbopt.planning.calendar.planning import (
    ByCalendar,
    Calendar,
    Prepared,
    plan_by_calendar,
    prepared,
)
from ucbopt.planning.forecast.seasonal import Seasonal
from ucbopt.planning.policy import Policy
from ucbopt.planning.records import Series
from ucbopt.planning.stock.fitting import row_days_for
from ucbopt.planning.stock.issued import shelves_of
from ucbopt.planning.stock.policy import KeepsStock, Order
from ucbopt.planning.stock.shelves import dates_of

_RECENT_ROWS = 56
_LATELY = 6  # rows, or a period if that has more


@dataclass(frozen=True)
class CalendarPlanner:
    """Plans in two steps, of which the second takes many series at once."""

    calendar: Calendar
    confidence: float
    solver: str

    def prepare(self, problem: CompiledProblem, series: Series) -> tuple[CompiledProblem, Prepared]:
        policy = _policy(problem, series, self.calendar.unit, self.solver)
        return problem, prepared(policy, series, box_of(problem.spec), self.calendar)

    def finish(self, ready: Sequence[tuple[CompiledProblem, Prepared]]) -> list[Plan]:
        played = plan_by_calendar([case for _, case in ready], Seasonal, self.confidence)
        return [
            _plan(self.calendar, self.confidence, problem, case, outcome)
            for (problem, case), outcome in zip(ready, played, strict=True)
        ]


def _plan(
    calendar: Calendar,
    confidence: float,
    problem: CompiledProblem,
    case: Prepared,
    played: ByCalendar,
) -> Plan:
    goods, policy, series = problem.spec.goods, case.policy, case.series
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
        notes=(
            *series.notes,
            *finding_notes(played.findings, problem.uncertain),
            *sell_out_notes(series, problem.uncertain, max(len(dates), _LATELY)),
            *notes_by_calendar(series, played, calendar.holidays, calendar.closed),
            *(policy.notes if isinstance(policy, BestOnScenarios) else ()),
        ),
        warnings=series.warnings,
        next=calendar.unit,
        _findings=played.findings,
        schedule=tables.schedule_table(problem, periods[-1:], decisions[-1:]),
        past=tables.schedule_table(problem, periods[:-1], decisions[:-1]),
        forecast=tables.forecast_table(problem.uncertain, played.scenarios),
        recent=pd.DataFrame(
            series.values[recent],
            pd.DatetimeIndex(played.observed.dates[recent], name="date"),
            list(problem.uncertain),
        ),
    )
    if goods and goods.needs_stock:
        return _with_stock_orders(made, goods, played)
    if goods:
        made = _with_fresh_orders(made, goods, played)
    return replace(made, _rounded=rounded_decisions(problem, made))


def _policy(problem: CompiledProblem, series: Series, unit: str, solver: str) -> Policy[Any, Any]:
    goods = problem.spec.goods
    if goods and goods.needs_stock:
        return KeepsStock(goods, row_days_for(goods, observed_in(series)), int(SPANS[unit] // DAY))
    return BestOnScenarios(problem, solver)


def _with_fresh_orders(plan: Plan, goods: Goods, played: ByCalendar) -> Plan:
    """Adds the orders of goods that come on the date of their order, and last for one row."""
    dates, pieces = played.periods.coming.planned, played.decisions[-1]
    pairs = zip(played.scenarios, pieces, strict=True)
    sold = np.sum([each.chances @ np.minimum(each.values, x) for each, x in pairs], axis=0)
    step = played.observed.step
    waste = np.maximum(pieces.sum(axis=0) - sold, 0)
    return replace(
        plan,
        orders=tables.orders_table(goods, dates[:, None], dates[:, None], pieces),
        _items=tables.items_table(goods, played.scenarios, sold, waste),
        _currency=goods.currency,
        _shelves=shelves_of(goods, dates, pieces, int(step // DAY), dates[-1] + step),
    )


def _with_stock_orders(plan: Plan, goods: Goods, played: ByCalendar) -> Plan:
    first = played.coming[0]
    assert isinstance(first, Order)
    period, row_days = first.period, int(played.observed.step // DAY)
    when, pieces = period.deliveries, period.lots.pieces
    until = dates_of(period.edges)[-1]
    items = tables.items_table(goods, played.scenarios, period.sold, period.waste)
    return replace(
        plan,
        notes=(*plan.notes, *stock_notes(goods, period, played.closed, items["demand"].to_numpy())),
        orders=tables.orders_table(goods, dates_of(when.placed), dates_of(when.arrives), pieces),
        _items=items,
        _currency=goods.currency,
        _shelves=shelves_of(goods, dates_of(period.lots.days), pieces, row_days, until),
    )
