"""A plan's tables for `--output`, as CSV or xlsx."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from ucbopt.display.plans import sentences
from ucbopt.display.plans.dates import pace_of
from ucbopt.display.plans.items import item_names
from ucbopt.display.plans.summary import said_once
from ucbopt.display.plans.workbook import front_sheets, stacked
from ucbopt.display.printed_sheets import Sheet, free_names, write_sheets
from ucbopt.display.sheets import is_workbook, write_csv, write_tables

if TYPE_CHECKING:
    from ucbopt.api.plans import Plan


def write_plan_tables(
    plans: Mapping[str, Plan], failures: Mapping[str, str], notes: Sequence[str], path: str
) -> None:
    """A lone plan has the empty name, and its tables have no column `series`."""
    first = next(iter(plans.values()))
    history = stacked({series: plan.history for series, plan in plans.items()})
    if first.next is None:
        write_tables({"plan": _decisions(plans), "history": history}, path)
        return
    if not is_workbook(path):
        write_csv([_grid(plans), history], path)
        return
    front, purchases = front_sheets(plans, failures)
    back = [
        Sheet("history", history, "Promised and realised in a replay of earlier periods"),
        Sheet("promise", _promises(plans), "The promise"),
        Sheet("notes", _remarks(plans, failures, notes), "Notes"),
    ]
    names = free_names((each.name for each in purchases), (each.name for each in front + back))
    purchases = [replace(each, name=name) for each, name in zip(purchases, names, strict=True)]
    write_sheets([*front, *purchases, *back], path)


def _grid(plans: Mapping[str, Plan]) -> pd.DataFrame:
    """Returns the dates down and the items across."""
    grids = {}
    for series, plan in plans.items():
        assert plan.schedule is not None
        items = plan.schedule.set_axis(item_names(plan.schedule.columns), axis="columns")
        grids[series] = items.reset_index(allow_duplicates=True)
    return stacked(grids)


def _promises(plans: Mapping[str, Plan]) -> pd.DataFrame:
    rows = [
        {
            "series": series,
            "first_date": pd.Timestamp(str(plan.first_date)),
            "last_date": pd.Timestamp(str(plan.last_date)),
            "bound": plan.bound,
            "total_bound": plan.total_bound,
            "fallback": plan.fallback,
            **{name: count for name, count in plan.record.items() if name != "sharpness"},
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
    rows.append(("guarantee", sentences.guarantee(plans)))
    counts = {series: [text] for series, plan in plans.items() if (text := sentences.issued(plan))}
    rows += [("record", text) for text in said_once(counts)]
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
