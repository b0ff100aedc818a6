"""The tables of a plan and of a backtest, in the problem's own sense."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ucbopt.base.arrays import Array
from ucbopt.data.timeline.dates import date_texts
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.model.spec.goods import Goods
from ucbopt.planning.forecast.interface import Scenarios
from ucbopt.planning.promises import Promise
from ucbopt.planning.records import Series
from ucbopt.planning.replay import Period

_RANGE = np.array([0.1, 0.9])  # the quantiles that a forecast shows as low and high


def history_by_rows(
    series: Series, starts: Array, horizon: int, sign: int, promises: Sequence[Promise]
) -> pd.DataFrame:
    """Returns a row for each of the `starts`, and its settled promise."""
    when = {"start": starts}
    if series.dates is not None:
        when["first_date"] = series.dates[starts]
        when["last_date"] = series.dates[starts + horizon - 1]
    return pd.DataFrame(when | _promise_columns(sign, promises))


def history_by_calendar(
    periods: Sequence[Period], sign: int, promises: Sequence[Promise]
) -> pd.DataFrame:
    """Returns a row for each period whose promise is settled."""
    settled = [n for n, promise in enumerate(promises) if promise.realised is not None]
    when = {
        "start": np.array([periods[n].rows.start for n in settled], int),
        "first_date": np.array([periods[n].planned[0] for n in settled], "M8[us]"),
        "last_date": np.array([periods[n].planned[-1] for n in settled], "M8[us]"),
    }
    return pd.DataFrame(when | _promise_columns(sign, [promises[n] for n in settled]))


def _promise_columns(sign: int, promises: Sequence[Promise]) -> dict[str, Array]:
    bound = np.array([promise.bound for promise in promises], float)
    realised = np.array([promise.realised for promise in promises], float)
    return {
        "bound": sign * bound + 0.0,
        "realised": sign * realised + 0.0,
        "kept": realised <= bound,
        "worst_case": sign * np.array([promise.worst for promise in promises], float) + 0.0,
        "fallback": np.array([promise.is_fallback for promise in promises], bool),
    }


def schedule_table(
    problem: CompiledProblem, periods: Sequence[Period], decisions: Sequence[Array]
) -> pd.DataFrame:
    """Returns each period's (planned dates, decisions) values by date. Whole ones are integers."""
    dates = np.concatenate([np.zeros(0, "M8[us]"), *(period.planned for period in periods)])
    x = np.concatenate([np.zeros((0, len(problem.decisions))), *decisions])
    index, is_integer = pd.DatetimeIndex(dates, name="date"), problem.is_integer
    if is_integer.all():  # A table of one type is made at once, however wide.
        return pd.DataFrame(np.rint(x).astype(int), index, list(problem.decisions))
    columns = {
        name: np.rint(x[:, j]).astype(int) if is_integer[j] else x[:, j]
        for j, name in enumerate(problem.decisions)
    }
    return pd.DataFrame(columns, index)


def forecast_table(quantities: Sequence[str], scenarios: Sequence[Scenarios]) -> pd.DataFrame:
    """Returns a row for each date and each quantity."""
    ranges, means = [], []
    for each in scenarios:
        order = each.values.T.argsort(axis=1)
        below = each.chances[order].cumsum(axis=1)
        ranks = (below < _RANGE[:, None, None] * below[:, -1:]).sum(axis=2)
        columns = np.arange(len(order))
        ranges.append(each.values[order[columns, ranks], columns])
        means.append((each.chances[:, None] * each.values).sum(axis=0))
    low, high = np.concatenate(ranges, axis=1)
    return pd.DataFrame(
        {
            "date": np.repeat([each.date for each in scenarios], len(quantities)),
            "quantity": list(quantities) * len(scenarios),
            "low": low,
            "mean": np.concatenate(means),
            "high": high,
        }
    )


def orders_table(goods: Goods, placed: Array, arrives: Array, pieces: Array) -> pd.DataFrame:
    """Returns a row for each order. Both its dates and its pieces are (deliveries, items)."""
    delivery, position = np.nonzero(pieces)
    items = [goods.items[each] for each in position]
    quantity = np.rint(pieces[delivery, position]).astype(int)
    columns: dict[str, Any] = {
        "item": pd.array([item.name for item in items], "str"),
        "supplier": pd.array([item.supplier for item in items], "str"),
        "order_date": np.broadcast_to(placed, pieces.shape)[delivery, position],
        "arrives": np.broadcast_to(arrives, pieces.shape)[delivery, position],
        "quantity": quantity,
        "value": quantity * np.array([item.cost for item in items], float),
    }
    order = np.lexsort((delivery, position, columns["order_date"]))
    return pd.DataFrame({name: column[order] for name, column in columns.items()})


def items_table(
    goods: Goods, scenarios: Sequence[Scenarios], sold: Array, waste: Array
) -> pd.DataFrame:
    """Returns a row for each item, given the (items,) pieces that a period may sell and waste."""
    demand = np.sum([each.chances @ each.values for each in scenarios], axis=0)
    return pd.DataFrame(
        {
            "supplier": [item.supplier for item in goods.items],
            "price": [item.price for item in goods.items],
            "cost": [item.cost for item in goods.items],
            "keeps": [item.keeps for item in goods.items],
            "demand": demand,
            "waste": waste,
            "shortage": np.maximum(demand - sold, 0),
        },
        pd.Index([item.name for item in goods.items], name="item"),
    )


def json_records(table: pd.DataFrame) -> list[dict[str, Any]]:
    names, columns = list(map(str, table.columns)), []
    for _, column in table.items():
        columns.append((column.astype(str) if column.dtype.kind == "M" else column).tolist())
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def json_by_date(table: pd.DataFrame | None) -> dict[str, dict[str, Any]] | None:
    """Returns a map from each date to its row, so that no column's name can clash with `date`."""
    if table is None:
        return None
    dates = date_texts(table.index.to_numpy())
    return dict(zip(dates, json_records(table), strict=True))
