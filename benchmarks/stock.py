"""Orders goods that keep by the rules of the VN2 competition, beside a rule of a few lines.

VN2 names a folder with the competition's data. `sales.csv` and `in_stock.csv` have a row for each
`item` and a column for each week. `start.csv` has each item's stock, and what is due in two weeks.
"""

import os
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import ucbopt

from measure import Table, cpu_seconds

_WEEK = pd.Timedelta(weeks=1)
_PLAYED, _UNSCORED = 52, 6
_HOLDING = 0.2  # for a piece and a week. A lost sale costs 1.

# From the sales, with NaN where an item was out of stock; all sales; and the (3, items) pieces on
# the shelf, due this week and due next week.
Orderer = Callable[[pd.DataFrame, pd.DataFrame, np.ndarray], np.ndarray]


def vn2(table: Table, scratch: Path) -> None:
    """Plans each of the last 52 weeks afresh. It takes minutes."""
    if "VN2" not in os.environ:
        table.row("Goods that keep", "not run: set VN2")
        return
    folder = Path(os.environ["VN2"])
    sales, in_stock = (_by_week(folder / name) for name in ("sales.csv", "in_stock.csv"))
    start = pd.read_csv(folder / "start.csv", index_col="item").to_numpy(float).T
    seen = sales.where(in_stock > 0)
    table.row("Lost sales and holding, a simple rule", f"{_cost(_rule, seen, sales, start):,.0f}")
    began = cpu_seconds()
    cost = _cost(_planned, seen, sales, start)
    table.row("The same with `plan`", f"{cost:,.0f}", "35,200", cost <= 35_200)
    seconds = (cpu_seconds() - began) / (_PLAYED - 2)
    table.row(f"One plan for {sales.shape[1]} items", f"{seconds:.1f} CPU-s")


def _by_week(path: Path) -> pd.DataFrame:
    weeks = pd.read_csv(path, index_col="item").T
    return weeks.set_axis(pd.DatetimeIndex(weeks.index, name="date"))


def _cost(orderer: Orderer, seen: pd.DataFrame, sales: pd.DataFrame, pieces: np.ndarray) -> float:
    """An order is on the shelf two weeks after it is placed."""
    costs = []
    for week in range(len(sales) - _PLAYED, len(sales)):
        shelf, arriving, following = pieces
        comes_in_time = week + 2 < len(sales)
        order = orderer(seen[:week], sales[:week], pieces) if comes_in_time else 0 * shelf
        balance = shelf + arriving - sales.iloc[week].to_numpy()
        costs.append(np.maximum(_HOLDING * balance, -balance).sum())
        pieces = np.array([np.maximum(balance, 0), following, order])
    return float(sum(costs[_UNSCORED:]))


def _planned(seen: pd.DataFrame, sales: pd.DataFrame, pieces: np.ndarray) -> np.ndarray:
    items = sales.columns
    terms = {"price": 2, "cost": 1, "holding": _HOLDING, "lead time": 14, "stock": pieces[0]}
    prices = pd.DataFrame({"item": items} | terms)
    log = pd.DataFrame({"qty": sales.stack(), "out": seen.isna().stack()}).reset_index()
    on_order = pd.concat(
        pd.DataFrame({"item": items, "date": sales.index[-1] + k * _WEEK, "quantity": pieces[k]})
        for k in (1, 2)
    )
    plan = ucbopt.plan(prices, log, item="item", value="qty", sold_out="out", on_order=on_order)
    return np.asarray(plan.orders.groupby("item")["quantity"].sum().reindex(items, fill_value=0))


def _rule(seen: pd.DataFrame, sales: pd.DataFrame, pieces: np.ndarray) -> np.ndarray:
    """Fills the projected stock to the forecast and 0.97 of its root, with a shared season."""
    numbers = [date.week for date in seen.index]
    season = seen.mean(axis=1).groupby(numbers).mean()
    level = seen.div(season[numbers].to_numpy(), axis=0)[-13:].mean().fillna(0)
    forecast = np.outer(season[[(seen.index[-1] + k * _WEEK).week for k in (1, 2, 3)]], level)
    left = np.maximum(
        np.maximum(pieces[0] + pieces[1] - forecast[0], 0) + pieces[2] - forecast[1], 0
    )
    return np.asarray(np.maximum(forecast[2] + 0.97 * np.sqrt(forecast[2]) - left, 0).round())
