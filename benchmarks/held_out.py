"""`plan` beside statsforecast and a rule of thumb, on series that it was not developed on.

DDOP names the folder with ddop's bakery_data.csv and bakery_target.csv. STATSFORECAST names a
Python that has statsforecast 2.1.1, which needs an older pandas than this project pins.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd
from forecasts import END, FIRST, promises
from histories import LOAVES
from scipy import stats

import ucbopt

from measure import ROOT, Table, cpu_seconds, measured

_PEER = "statsforecast's AutoETS"


def _sales(folder: Path) -> pd.DataFrame:
    """Returns all series but every fifth, on which the forecaster was developed."""
    rows = pd.read_csv(folder / "bakery_data.csv", parse_dates=["date"])
    rows["demand"] = pd.read_csv(folder / "bakery_target.csv")["demand"]
    number = rows.groupby(["store", "product"], sort=False).ngroup()
    is_scored = (rows["date"] - rows["date"].min()).dt.days < END
    rows = rows.assign(series=number.map("s{:03}".format))[is_scored & (number % 5 > 0)]
    return pd.DataFrame(rows, columns=["date", "series", "demand"])


def held_out(table: Table, scratch: Path) -> None:
    if not {"DDOP", "STATSFORECAST"} <= set(os.environ):
        table.row("Held-out histories", "not run: set DDOP and STATSFORECAST")
        return
    sales = _sales(Path(os.environ["DDOP"]))
    demand = sales.pivot(index="date", columns="series", values="demand")
    sales.to_csv(scratch / "sales.csv", index=False)
    files = ROOT / "benchmarks" / "ets_orders.py", scratch / "sales.csv", scratch / "orders.csv"
    peer = measured([os.environ["STATSFORECAST"], *files, (END - FIRST) // 7])
    earlier = np.stack([demand.shift(7 * weeks) for weeks in range(1, 9)])
    orders = {
        _PEER: pd.read_csv(scratch / "orders.csv", index_col=0, parse_dates=True),
        "The last eight such weekdays": 0 * demand + np.quantile(earlier, 0.625, axis=0),
    }

    most = {"min": 0, "max": 2 * float(sales["demand"].max())}
    ranges = {"decisions": {"bake": most}, "uncertain": {"demand": most}}
    problem = ucbopt.Problem.from_dict(LOAVES | ranges)
    for name, holidays in (("`plan`", None), ("`plan --holidays DE-BY`", "DE-BY")):
        start = cpu_seconds()
        plans = ucbopt.plan(problem, sales, next="week", each="series", holidays=holidays)
        seconds, theirs = cpu_seconds() - start, float(peer.output)
        times = f"{theirs / seconds:.1f}x ({theirs:.1f} CPU-s, {seconds:.1f} CPU-s)"
        table.row(f"One forecast by {_PEER} over {name}, {len(plans)} series", times)
        kept, sharpness = promises(plans)
        table.row(f"Promises kept and sharpness, {name}", f"{kept:.1%}; {sharpness:.3f}")
        orders[name] = pd.DataFrame({series: plan.past["bake"] for series, plan in plans.items()})

    scored = demand[FIRST:]
    profits = {name: _profits(each, scored) for name, each in orders.items()}
    profits["Knowing each day's demand"] = _profits(scored, scored)
    for name, profit in profits.items():
        gain = profit - profits[_PEER]
        table.row(
            f"Profit a day, {len(profit)} held-out series: {name}",
            f"{profit.mean():.1f}; {gain.mean():+.1f} ± {stats.sem(gain):.1f} beside {_PEER}, "
            f"and more in {(gain > 0).sum()} series",
        )


def _profits(orders: pd.DataFrame, demand: pd.DataFrame) -> pd.Series:
    """Returns each series' mean profit a day. Both tables have the dates down."""
    orders = orders.loc[demand.index, demand.columns]
    return (4 * orders.clip(upper=demand) - 1.5 * orders).mean(skipna=False)
