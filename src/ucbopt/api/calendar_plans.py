"""From one series to its `Plan` by the calendar."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ucbopt.api.plans import Plan
from ucbopt.data.timeline.dates import date_text
from ucbopt.display.plans.notes import notes_by_calendar
from ucbopt.display.plans.order_sheet import rounded_decisions
from ucbopt.engines.box import box_of
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.model.spec.goods import Goods
from ucbopt.planning import tables
from ucbopt.planning.calendar.deciding import BestOnScenarios
from ucbopt.planning.calendar.planning import ByCalendar, Calendar, plan_by_calendar
from ucbopt.planning.forecast.seasonal import Seasonal
from ucbopt.planning.records import Series

_RECENT_ROWS = 56


def by_calendar(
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
    if goods := problem.spec.goods:
        made = _with_fresh_orders(made, goods, played)
    return replace(made, _rounded=rounded_decisions(problem, made))


def _with_fresh_orders(plan: Plan, goods: Goods, played: ByCalendar) -> Plan:
    """Adds the orders of goods that come on the date of their order, and last for one row."""
    dates, pieces = played.periods.coming.planned[:, None], played.decisions[-1]
    sold = sum(
        each.chances @ np.minimum(each.values, ordered)
        for each, ordered in zip(played.scenarios, pieces, strict=True)
    )
    waste = np.maximum(pieces.sum(axis=0) - sold, 0)
    return replace(
        plan,
        orders=tables.orders_table(goods, dates, dates, pieces),
        _items=tables.items_table(goods, played.scenarios, sold, waste),
        _currency=goods.currency,
    )
