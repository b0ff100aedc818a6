"""The table of finished periods."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from ucbopt.base.arrays import Array
from ucbopt.data.timeline.dates import date_text
from ucbopt.planning.records import Series


@dataclass(frozen=True)
class PeriodCosts:
    """Costs of the finished periods, as (periods,) arrays."""

    bound: Array
    realised: Array
    worst: Array
    fallback: Array


def history_table(
    series: Series, starts: Array, horizon: int, sign: int, costs: PeriodCosts
) -> pd.DataFrame:
    """Returns a row for each of the `starts`, in the problem's own sense."""
    columns: dict[str, Any] = {"start": starts}
    if series.dates is not None:
        columns["first_date"] = series.dates[starts]
        columns["last_date"] = series.dates[starts + horizon - 1]
    return pd.DataFrame(columns | promise_columns(sign, costs))


def promise_columns(sign: int, costs: PeriodCosts) -> dict[str, Array]:
    return {
        "bound": sign * costs.bound + 0.0,
        "realised": sign * costs.realised + 0.0,
        "kept": costs.realised <= costs.bound,
        "worst_case": sign * costs.worst + 0.0,
        "fallback": costs.fallback,
    }


def json_records(table: pd.DataFrame) -> list[dict[str, Any]]:
    dates = {name: table[name].astype(str) for name in table.select_dtypes("datetime").columns}
    rows = table.assign(**dates).to_dict("records")
    return [{str(name): value for name, value in row.items()} for row in rows]


def json_by_date(table: pd.DataFrame | None) -> dict[str, dict[str, Any]] | None:
    """Returns a map from each date to its row, so that no column's name can clash with `date`."""
    if table is None:
        return None
    dates = map(date_text, table.index.to_numpy())
    return dict(zip(dates, json_records(table), strict=True))
