"""A plan's tables for `--output`, as CSV or xlsx."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from ucbopt.display.plans import sentences
from ucbopt.display.plans.dates import pace_of, period_words
from ucbopt.display.plans.order_sheet import item_names
from ucbopt.display.plans.summary import said_once
from ucbopt.display.printed_sheets import Sheet, write_sheets
from ucbopt.display.sheets import write_tables

if TYPE_CHECKING:
    from ucbopt.api.plans import Plan


def write_plan_tables(
    plans: Mapping[str, Plan], failures: Mapping[str, str], notes: Sequence[str], path: str
) -> None:
    """A lone plan has the empty name, and its tables have no column `series`."""
    first = next(iter(plans.values()))
    history = _stacked({series: plan.history for series, plan in plans.items()})
    if first.next is None:
        write_tables({"plan": _decisions(plans), "history": history}, path)
        return
    heading, footing = f"Plan for {first.problem}", ""
    if "" in plans:
        pace = pace_of(first)
        heading += f", {period_words(first, pace)}"
        footing = sentences.promise(first, pace)
    sheets = [
        Sheet("plan", _grid(plans), heading, footing, labels=1 if "" in plans else 2),
        Sheet("history", history, "Promised and realised in a replay of earlier periods"),
        Sheet("promise", _promises(plans), "The promise", is_in_csv=False),
        Sheet("notes", _remarks(plans, failures, notes), "Notes", is_in_csv=False),
    ]
    write_sheets(sheets, path)


def _stacked(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Returns the series' tables one below another. An item may itself be called `series`."""
    whole = pd.concat(tables.values(), ignore_index=True)
    if "" not in tables:
        names = [series for series, table in tables.items() for _ in range(len(table))]
        whole.insert(0, "series", names, allow_duplicates=True)
    return whole


def _grid(plans: Mapping[str, Plan]) -> pd.DataFrame:
    """Returns the dates down and the items across."""
    grids = {}
    for series, plan in plans.items():
        assert plan.schedule is not None
        items = plan.schedule.set_axis(item_names(plan.schedule.columns), axis="columns")
        grids[series] = items.reset_index(allow_duplicates=True)
    return _stacked(grids)


def _promises(plans: Mapping[str, Plan]) -> pd.DataFrame:
    rows = [
        {
            "series": series,
            "first_date": pd.Timestamp(str(plan.first_date)),
            "last_date": pd.Timestamp(str(plan.last_date)),
            "bound": plan.bound,
            "total_bound": plan.total_bound,
            "fallback": plan.fallback,
            **plan.record,
            "guarantee": plan.guarantee,
        }
        for series, plan in plans.items()
    ]
    return _without_lone_name(pd.DataFrame(rows), plans)


def _remarks(
    plans: Mapping[str, Plan], failures: Mapping[str, str], notes: Sequence[str]
) -> pd.DataFrame:
    first = next(iter(plans.values()))
    rows = [("failed", f"{series}: {reason}") for series, reason in failures.items()]
    if "" in plans:
        rows.append(("promise", sentences.promise(first, pace_of(first))))
    rows.append(("guarantee", sentences.guarantee(first)))
    warnings = said_once({series: plan.warnings for series, plan in plans.items()})
    own_notes = said_once({series: plan.notes for series, plan in plans.items()})
    rows += [("warning", text) for text in warnings]
    rows += [("note", text) for text in (*notes, *own_notes)]
    return pd.DataFrame(rows, columns=["kind", "text"])


def _decisions(plans: Mapping[str, Plan]) -> pd.DataFrame:
    """Returns a row for each series, group and decision."""
    rows = [row for series, plan in plans.items() for row in _decision_rows(series, plan)]
    return _without_lone_name(pd.DataFrame(rows).dropna(axis=1, how="all"), plans)


def _without_lone_name(table: pd.DataFrame, plans: Mapping[str, Plan]) -> pd.DataFrame:
    return table.drop(columns="series") if "" in plans else table


def _decision_rows(series: str, plan: Plan) -> list[dict[str, Any]]:
    groups = list(plan.decisions.items())
    if plan.other_decision is not None:
        groups.append(("(any other)", plan.other_decision))
    return [
        {
            "series": series,
            "first_date": plan.first_date,
            "last_date": plan.last_date,
            "group": group,
            "decision": name,
            "value": value,
            "bound": plan.bound,
        }
        for group, decision in groups
        for name, value in decision.items()
    ]
