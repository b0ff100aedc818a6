"""`plan --next week` on real histories: profit, promises, sell-outs, and following the plans."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
from histories import LOAVES

import ucbopt

from measure import Table, cpu_seconds

FIRST, END = 364, 1211  # the days that are scored
KNOWN = ["promotion", "promotion_last_week", "school_holiday"]
INGREDIENTS = ["calamari", "fish", "shrimp", "chicken", "koefte", "lamb", "steak"]
PROBLEM = ucbopt.Problem.from_dict(LOAVES)


def _bakeries(table: Table) -> pd.DataFrame | None:
    if "BAKERIES" not in os.environ:
        table.row("Real histories", "not run: set BAKERIES")
        return None
    rows = pd.read_csv(os.environ["BAKERIES"], parse_dates=["date"])
    return rows.assign(day=(rows["date"] - rows["date"].min()).dt.days)


def _profit(orders: pd.Series, demand: pd.Series) -> float:
    """Returns the mean profit a day after the first year. Both are indexed by date."""
    demand = demand[FIRST:END]
    orders = orders[demand.index]
    return float((4 * np.minimum(orders, demand) - 1.5 * orders).mean())


def _mean_profit(plans: dict[str, ucbopt.Plan], rows: pd.DataFrame) -> float:
    demands = rows.pivot(index="date", columns="series", values="demand")
    orders = {name: pd.concat([plan.past, plan.schedule])["bake"] for name, plan in plans.items()}
    return float(np.mean([_profit(orders[name], demands[name]) for name in orders]))


def promises(plans: dict[str, ucbopt.Plan]) -> tuple[float, float]:
    """Returns the share of promises kept, and the sharpness over the series with a profit."""
    weeks = [plan.history[plan.history["start"] >= FIRST] for plan in plans.values()]
    medians = pd.DataFrame([series[["bound", "realised"]].median() for series in weeks])
    medians = medians.query("realised > 0")
    return pd.concat(weeks)["kept"].mean(), (medians["bound"] / medians["realised"]).median()


def forecasts(table: Table, scratch: Path) -> None:
    """Needs BAKERIES, with the columns date, series, demand and those in KNOWN. YAZ is optional."""
    if (rows := _bakeries(table)) is None:
        return
    past = rows[rows["day"] < END]
    # Only finished weeks are scored, so the coming week's columns play no part.
    coming = pd.date_range(past["date"].max(), periods=8)[1:]
    future = pd.DataFrame({"date": coming} | dict.fromkeys(KNOWN, 0))
    with_columns = {"holidays": "DE-BY", "known": KNOWN, "future": future}
    for label, options, least in (
        ("no calendar", {}, None),
        ("holidays", {"holidays": "DE-BY"}, 188),
        ("holidays and three columns", with_columns, 189),
    ):
        plans = ucbopt.plan(PROBLEM, past, next="week", each="series", **options)
        profit, (kept, sharpness) = _mean_profit(plans, past), promises(plans)
        is_met = None if least is None else profit >= least
        table.row(f"Profit a day, {label}", f"{profit:.1f}", str(least or ""), is_met)
        table.row(f"Promises kept, {label}", f"{kept:.1%}", "94.5%", kept >= 0.945)
        table.row(f"Sharpness, {label}", f"{sharpness:.3f}", "0.70", sharpness >= 0.7)
    _sold_out(table, past)
    _restaurant(table)


def _sold_out(table: Table, rows: pd.DataFrame) -> None:
    """Each day's stock is the mean demand of the last four such weekdays."""
    by_series = rows.groupby("series")["demand"]
    earlier = pd.concat([by_series.shift(7 * weeks) for weeks in range(1, 5)], axis=1)
    stock = earlier.mean(axis=1, skipna=False).fillna(np.inf)
    sales = rows.assign(demand=np.minimum(rows["demand"], stock), out=rows["demand"] >= stock)
    plans = ucbopt.plan(
        PROBLEM, sales, next="week", each="series", holidays="DE-BY", sold_out="out"
    )
    profit = _mean_profit(plans, rows)
    table.row("Profit a day from sales and sell-outs", f"{profit:.1f}", "186.5", profit >= 186.5)


def _restaurant(table: Table) -> None:
    if "YAZ" not in os.environ:
        table.row("A restaurant", "not run: set YAZ")
        return
    wide = pd.read_csv(os.environ["YAZ"], parse_dates=["date"])
    rows = wide.melt("date", INGREDIENTS, "series", "demand")
    profit = _mean_profit(ucbopt.plan(PROBLEM, rows, next="week", each="series"), rows)
    table.row("Profit a day, a restaurant's ingredients", f"{profit:.2f}", "34.9", profit >= 34.9)


def followed_plans(table: Table, scratch: Path) -> None:
    """From day 364, a planner bakes what `plan` says, and sees only the sales.

    SERIES may name some of the series, with commas between them.
    """
    if (rows := _bakeries(table)) is None:
        return
    demands = rows.pivot(index="date", columns="series", values="demand")[:END]
    names = os.environ["SERIES"].split(",") if "SERIES" in os.environ else list(demands)
    demands = demands[names].astype(float)
    seeing = _mean_profit(_planned(demands), rows)
    orders = _followed(demands)
    loss = 1 - np.mean([_profit(orders[name], demands[name]) for name in names]) / seeing
    table.row(
        f"Loss from seeing only sales, {len(names)} series", f"{loss:.1%}", "2%", loss <= 0.02
    )


def _planned(sales: pd.DataFrame, is_out: pd.DataFrame | None = None) -> dict[str, ucbopt.Plan]:
    """Both tables have a row for each date and a column for each series."""
    rows = sales.reset_index().melt("date", value_name="demand")
    if is_out is not None:
        rows["out"] = is_out.melt()["value"]
    out = None if is_out is None else "out"
    plans = ucbopt.plan(PROBLEM, rows, next="week", each="series", holidays="DE-BY", sold_out=out)
    if plans.failures:
        raise RuntimeError(f"some series failed: {plans.failures}")
    return dict(plans)


def _followed(demands: pd.DataFrame) -> pd.DataFrame:
    """Returns the orders by date. Before the first plan, stock never ran out."""
    orders = pd.DataFrame(np.inf, demands.index, demands.columns)
    for day in range(FIRST, END, 7):
        plans = _planned(demands.clip(upper=orders)[:day], (demands >= orders)[:day])
        for name, plan in plans.items():
            assert plan.schedule is not None
            orders.loc[plan.schedule.index, name] = plan.schedule["bake"]
    return orders


def long_price_list(table: Table, scratch: Path) -> None:
    generator, seconds = np.random.default_rng(0), []
    for count in (30, 300):
        items = [f"item{number}" for number in range(count)]
        prices = scratch / "prices.csv"
        pd.DataFrame({"item": items, "price": 4, "cost": 1.5}).to_csv(prices, index=False)
        sales = pd.DataFrame(generator.poisson(np.geomspace(0.2, 80, count), (728, count)))
        sales = sales.set_axis(items, axis=1).assign(date=pd.date_range("2023-01-02", periods=728))
        start = cpu_seconds()
        ucbopt.plan(prices, sales, next="week")
        seconds.append(cpu_seconds() - start)
    ratio = seconds[1] / seconds[0]
    table.row("Two years of 300 items", f"{seconds[1]:.1f} CPU-s")
    table.row("300 items over 30", f"{ratio:.1f}x", "12x", ratio <= 12)
