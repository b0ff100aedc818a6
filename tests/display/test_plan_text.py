"""A plan by the calendar on the screen."""

import re
from dataclasses import replace

import pandas as pd
import pytest

import ucbopt

from helpers import BAKERY, ROOT
from plan_inputs import DAYS, shop, steady_sales


def planned(items, dates=DAYS, next="week", sales=None, **options):
    problem = ucbopt.Problem.from_dict(shop(items))
    sales = steady_sales(items, dates) if sales is None else sales
    return ucbopt.plan(problem, sales, next=next, item="item", value="qty", **options)


def words(plan):
    return " ".join(repr(plan).split())


@pytest.fixture(scope="module")
def week():
    return planned(["rye", "buns"])


def test_few_items_go_across_with_their_totals(week):
    assert repr(week).splitlines()[:3] == [
        "Plan for shop, 22 to 28 December 2025 (from 84 rows):",
        "              rye  buns",
        "  Mon 22 Dec   10    20",
    ]
    assert "Sun 28 Dec 10 20 Total 70 140 Promise" in words(week)


@pytest.mark.parametrize(
    ("sense", "bound", "said"),
    [
        ("maximize", 90.11919, "a profit of at least 90.11 a day, 630.83 in all"),
        ("minimize", 90.11119, "a cost of at most 90.12 a day, 630.78 in all"),
        ("maximize", -1.001, "a loss of at most 1.01 a day, 7.01 in all"),
        ("minimize", -1.009, "a cost of at most -1.00 a day, -7.06 in all"),
        ("maximize", 0.1 + 0.7, "a profit of at least 0.80 a day, 5.60 in all"),
        ("maximize", 0.001239, "a profit of at least 0.0012 a day, 0.0086 in all"),
        ("maximize", 1234567.899, "a profit of at least 1,234,567.89 a day, 8,641,975.29 in all"),
        ("maximize", 0.0, "a profit of at least 0.00 a day, 0.00 in all"),
    ],
)
def test_the_promise_is_rounded_to_the_safe_side(week, sense, bound, said):
    shown = words(replace(week, sense=sense, bound=bound))
    assert f"Promise for 22 to 28 December: {said}." in shown


HOURS = pd.date_range(end="2025-12-21 23:00", periods=24 * 35, freq="h")
OPEN_HOURS = HOURS[(HOURS.hour >= 8) & (HOURS.hour < 12)]


@pytest.mark.parametrize(
    ("dates", "next", "period", "per_row"),
    [
        (DAYS, "day", "22 December 2025", None),
        (DAYS + pd.Timedelta(days=7), "week", "29 December 2025 to 4 January 2026", "a day"),
        (DAYS - pd.Timedelta(days=24), "week", "28 November to 4 December 2025", "a day"),
        (DAYS[::7], "week", "the week of 22 December 2025", None),
        (pd.date_range(end="2025-12-01", periods=20, freq="MS"), "month", "January 2026", None),
        (OPEN_HOURS, "day", "22 December 2025, 08:00 to 11:00", "an hour"),
        (OPEN_HOURS, "week", "22 to 28 December 2025", "an hour"),
    ],
)
def test_the_period_and_a_row_are_named(dates, next, period, per_row):
    shown = words(planned(["rye"], dates, next))
    assert shown.startswith(f"Plan for shop, {period} (from")
    ending = r"\. " if per_row is None else f" {per_row}, "
    assert re.search(rf"Promise for .*: a \w+ of at \w+ [\d,]+\.\d+{ending}", shown)


def test_a_week_of_hours_is_a_timetable():
    shown = words(planned(["rye", "buns"], OPEN_HOURS))
    assert "buns 22 Dec 23 Dec" in shown
    assert f"11:00 {'20 ' * 7}Total {'80 ' * 7}" in shown


def test_many_items_go_down_a_week_at_a_time():
    items = [f"item {number}" for number in range(1, 31)]
    lines = repr(planned(items, next="month")).splitlines()
    assert max(map(len, lines)) <= 88
    rows = [line.split()[2:] for line in lines if line.startswith("  item 30 ")]
    assert rows == [["300"] * 7 + ["2,100"]] * 4 + [["300"] * 3 + ["900"]]


def test_wide_characters_keep_the_columns_straight():
    lines = repr(planned(["食パン", "buns"])).splitlines()
    assert lines[1:3] == ["              食パン  buns", "  Mon 22 Dec      10    20"]


def test_rounded_decisions_are_said_to_be(week):
    assert "rounded" not in repr(week)
    assert "rounded" in repr(ucbopt.plan(BAKERY, ROOT / "examples/history.csv", next="week"))


def test_series_of_one_decision_share_a_grid_unless_their_dates_differ():
    sales = steady_sales(["rye"])
    both = pd.concat([sales.assign(shop="A"), sales.assign(shop="B\x1b", qty=5)])
    shown = words(planned(["rye"], sales=both, each="shop"))
    assert "order[rye] A B\\x1b Mon 22 Dec 10 5" in shown
    assert "Total 70 35 Promises for 22 to 28 December 2025" in shown
    shown = words(planned(["rye"], sales=both[:-7], each="shop"))
    assert "B\\x1b: Plan for shop, 15 to 21 December 2025" in shown
    assert "Promises: each profit is at least series period" in shown
