"""What a planner may leave unsaid, and the days on which the shop is shut."""

from datetime import date

import pandas as pd
import pytest

import ucbopt
from ucbopt import InputError

PRICES = pd.DataFrame({"item": ["tart"], "price": 2.5, "cost": 1})


def steady(step="D", rows=42):
    return pd.DataFrame({"date": pd.date_range("2025-05-05", periods=rows, freq=step), "tart": 30})


@pytest.mark.parametrize(
    ("data", "options", "period"),
    [
        (steady(), {}, "week"),
        (steady(), {"holidays": "DE", "week_starts": "monday"}, "week"),
        (steady("7D"), {}, "week"),
        (steady("MS"), {}, "month"),
        (steady(), {"horizon": 7, "window": 14}, None),
        (steady(rows=200)[["tart"]], {}, None),
    ],
)
def test_a_price_list_and_dates_mean_the_next_week(data, options, period):
    assert ucbopt.plan(PRICES, data, **options).next == period


@pytest.mark.parametrize(
    ("closed", "days"),
    [
        ("2025-06-18", [16, 17, 19, 20, 21, 22]),
        (["2025-06-17..2025-06-19", date(2025, 6, 22)], [16, 20, 21]),
        (pd.date_range("2025-06-16", periods=2), [18, 19, 20, 21, 22]),
        ("2025-06-16..2025-06-23", [24, 25, 26, 27, 28, 29]),
    ],
)
def test_closed_days_get_no_order(closed, days):
    schedule = ucbopt.plan(PRICES, steady(), closed=closed).schedule
    assert schedule.index.day.tolist() == days
    assert (schedule == 30).all(axis=None)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (steady(), {"closed": "Wednesday"}, "takes a date such as"),
        (steady(), {"closed": "02/07/2025"}, "takes a date such as"),
        (steady(), {"closed": "2025-07-02..2025-07-01"}, "must run forward"),
        (steady("7D"), {"closed": "2026-02-23"}, "needs a row for each day"),
        (steady(), {"holidays": "England"}, "Did you mean GB-ENG"),
        (steady(), {"holidays": "New Zeeland"}, "Did you mean NZ"),
    ],
)
def test_days_off_that_cannot_be_told_are_refused(data, options, message):
    with pytest.raises(InputError, match=message):
        ucbopt.plan(PRICES, data, **options)


def test_zeros_on_past_closed_days_are_no_demand():
    sales = steady()
    sales.loc[35:, "tart"] = 0
    plan = ucbopt.plan(PRICES, sales, closed="2025-06-09..2025-06-15")
    assert (plan.first_date, plan.schedule.to_numpy().sum()) == ("2025-06-16", 7 * 30)


@pytest.mark.parametrize("closed", ["2024-06-18", "2025-05-18"])
def test_a_closed_day_that_cannot_be_meant_is_named(closed):
    assert closed in ucbopt.plan(PRICES, steady(), closed=closed).warnings[0]


def test_a_shop_that_shut_long_ago_is_named():
    sales = pd.concat([steady(rows=100).assign(shop="a"), steady().assign(shop="b")])
    plans = ucbopt.plan(PRICES, sales, each="shop")
    assert (plans["a"].warnings, len(plans["b"].warnings)) == ((), 1)
    assert "2025-06-16" in plans["b"].warnings[0]


def test_one_huge_return_does_not_stop_the_plan():
    sales = steady()
    sales.loc[3, "tart"] = -4006381333931
    assert ucbopt.plan(PRICES, sales).schedule.to_numpy().sum() == pytest.approx(210, rel=0.05)


def test_an_item_that_keeps_selling_out_is_named():
    for days, is_named in ((7, True), (3, False)):
        sales = steady().assign(out=[False] * (42 - days) + [True] * days)
        notes = ucbopt.plan(PRICES, sales, sold_out="out").notes
        assert any("far above the order: 'tart'" in note for note in notes) == is_named


def sixty_days(**changed):
    dates = [str(day.date()) for day in pd.date_range("2025-09-01", periods=60)]
    for index, text in changed.items():
        dates[int(index[1:])] = text
    prices = pd.DataFrame({"item": ["rose"], "price": [4], "cost": [1]})
    return prices, pd.DataFrame({"date": dates, "rose": 20})


@pytest.mark.parametrize("typed", ["2052-10-01", "2026-10-01"])
def test_a_mistyped_year_does_not_move_the_plan(typed):
    with pytest.raises(InputError, match=rf"row 31: {typed} .* --keep-rows 31"):
        ucbopt.plan(*sixty_days(_30=typed))
    assert ucbopt.plan(*sixty_days(_30=typed), keep_rows=31).first_date > typed


def test_a_shop_that_reopens_after_the_winter_is_planned():
    assert ucbopt.plan(*sixty_days(_59="2026-04-01")).first_date == "2026-04-02"


def test_dates_without_a_year_are_not_planned_for_1900():
    prices, sales = sixty_days()
    sales["date"] = pd.to_datetime(sales["date"]).dt.strftime("%d %b")
    with pytest.raises(InputError, match="no year"):
        ucbopt.plan(prices, sales, date_format="%d %b")
