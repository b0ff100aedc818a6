"""Shops share one list of items, and each sells only some of them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ucbopt.display.plans.items import item_names

if TYPE_CHECKING:
    from ucbopt.api.plans import Plan


def as_sold(plans: Mapping[str, Plan]) -> Mapping[str, Plan]:
    """Returns the plans as people are shown them. A lone plan, whose name is empty, stays whole."""
    return {name: _without_unsold(plan) if name else plan for name, plan in plans.items()}


def _without_unsold(plan: Plan) -> Plan:
    """Leaves out the items with no recent sale, no order and nothing to look at."""
    schedule, recent, forecast = plan.schedule, plan.recent, plan.forecast
    if schedule is None or recent is None or forecast is None:
        return plan
    if item_names(schedule.columns) != item_names(recent.columns):
        return plan
    is_sold = np.count_nonzero(np.vstack([schedule.to_numpy(), recent.to_numpy()]), axis=0) > 0
    is_sold[[found.quantity for found in plan._findings]] = True
    if is_sold.all() or not is_sold.any():
        return plan
    places, names = is_sold.cumsum() - 1, schedule.columns[is_sold]
    return replace(
        plan,
        decisions={date: {name: x[name] for name in names} for date, x in plan.decisions.items()},
        schedule=schedule[names],
        recent=recent.loc[:, is_sold],
        forecast=forecast[forecast["quantity"].isin(recent.columns[is_sold])],
        _rounded=None if plan._rounded is None else plan._rounded[:, is_sold],
        _findings=tuple(
            replace(found, quantity=int(places[found.quantity])) for found in plan._findings
        ),
    )
