"""What a planner should look at before ordering, in few lines however many items there are."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ucbopt.base.arrays import Array
from ucbopt.display.plans.amounts import money
from ucbopt.display.plans.dates import day_label
from ucbopt.display.plans.items import item_names

if TYPE_CHECKING:
    from ucbopt.api.plans import Plan

_MOST_OF_A_KIND = 5
# A good order leaves some over and misses some sales. More than this is worth a look.
_LEAST_PIECES = 3
_SHARE_OF_DEMAND = 0.3  # for the item
_SHARE_OF_TAKINGS = 0.002  # of the whole shop
_FINDINGS = {
    "new": "first sold on {date}",
    "stopped": "last sold on {date}",
    "odd": "{value:.15g} sold on {date}",
}


@dataclass(frozen=True)
class Look:
    kind: str  # new, stopped, odd, unsold, waste or shortage
    item: str
    detail: str


def looks_of(plan: Plan) -> list[Look]:
    """Returns each kind together, with its latest or costliest cases first."""
    return [*_findings(plan), *_unsold(plan), *_waste_and_shortages(plan)]


def by_kind(looks: list[Look]) -> dict[str, list[Look]]:
    kinds: dict[str, list[Look]] = {}
    for look in looks:
        kinds.setdefault(look.kind, []).append(look)
    return kinds


def short_list(plan: Plan) -> list[Look]:
    """Returns the first few of each kind, and a line that counts the rest."""
    shown = []
    for kind, looks in by_kind(looks_of(plan)).items():
        shown += looks[:_MOST_OF_A_KIND]
        if rest := looks[_MOST_OF_A_KIND:]:
            shown.append(Look(kind, f"and {len(rest):,} more", "marked in the order sheet"))
    return shown


def marks_of(plan: Plan) -> dict[str, str]:
    """Returns words such as "new, waste" for each item that needs a look."""
    kinds: dict[str, list[str]] = {}
    for look in looks_of(plan):
        kinds.setdefault(look.item, []).append(look.kind)
    return {item: ", ".join(dict.fromkeys(words)) for item, words in kinds.items()}


def _findings(plan: Plan) -> list[Look]:
    if plan.recent is None:
        return []
    names, looks = item_names(plan.recent.columns), []
    latest_first = sorted(plan._findings, key=lambda found: found.date, reverse=True)
    for kind, words in _FINDINGS.items():
        for found in (found for found in latest_first if found.kind == kind):
            detail = words.format(date=_dated(pd.Timestamp(found.date)), value=found.value)
            looks.append(Look(kind, names[found.quantity], detail))
    return looks


def _unsold(plan: Plan) -> list[Look]:
    """Returns the listed items without recent sales, of which the forecast says nothing else."""
    if plan._items is None or plan.recent is None:
        return []
    named = {found.quantity for found in plan._findings}
    items = zip(
        item_names(plan.recent.columns),
        np.count_nonzero(plan.recent.to_numpy(), axis=0),
        strict=True,
    )
    return [
        Look("unsold", item, f"no sale since {_dated(plan.recent.index[0])}, or longer")
        for place, (item, sales) in enumerate(items)
        if not sales and place not in named
    ]


def _dated(date: pd.Timestamp) -> str:
    return f"{day_label(date)} {date.year}"


def _waste_and_shortages(plan: Plan) -> list[Look]:
    if (items := plan._items) is None:
        return []
    columns = dict(zip(items.columns, items.to_numpy().T, strict=True))
    price, cost, demand, waste, short = (
        columns[name].astype(float) for name in ("price", "cost", "demand", "waste", "shortage")
    )
    looks, takings = [], float((demand * price).sum())
    for at in _notable(waste, cost, demand, takings):
        amount = money(waste[at] * cost[at], plan._currency)
        detail = f"about {waste[at]:,.0f} left over, bought for {amount}"
        looks.append(Look("waste", str(items.index[at]), detail))
    for at in _notable(short, price, demand, takings):
        amount = money(short[at] * price[at], plan._currency)
        detail = f"about {short[at]:,.0f} of {demand[at]:,.0f} sales missed, worth {amount}"
        looks.append(Look("shortage", str(items.index[at]), detail))
    return looks


def _notable(pieces: Array, a_piece: Array, demand: Array, takings: float) -> list[int]:
    """Returns the positions of the items with many such pieces, the most money first."""
    at_stake = pieces * a_piece
    are_many = (pieces >= _LEAST_PIECES) & (pieces >= _SHARE_OF_DEMAND * demand)
    notable = np.flatnonzero(are_many & (at_stake >= _SHARE_OF_TAKINGS * takings))
    return sorted(notable.tolist(), key=lambda at: -at_stake[at])
