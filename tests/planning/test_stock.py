"""Goods that keep: what is ordered and when, and what is refused."""

import io

import numpy as np
import pandas as pd
import pytest

import ucbopt
from ucbopt import InputError

# Ten a day, until Sunday 29 June.
SALES = pd.DataFrame({"date": pd.date_range(end="2025-06-29", periods=42), "flour": 10})
WEEKLY = pd.DataFrame({"date": pd.date_range(end="2025-06-23", periods=12, freq="7D"), "flour": 70})


def flour(**terms):
    return pd.DataFrame({"item": ["flour"], "price": 5, "cost": 3} | terms)


def due(*rows):
    return pd.DataFrame(rows, columns=["item", "date", "quantity"])


def ordered(prices, sales=SALES, **options):
    """Returns each order's day of the month, that of its arrival, and its pieces."""
    orders = ucbopt.plan(prices, sales, **{"next": "week"} | options).orders
    return [(row.order_date.day, row.arrives.day, row.quantity) for row in orders.itertuples()]


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ({"stock": 200, "holding": 0.1}, []),
        ({"On hand": 20, "holding": 0.1}, [(30, 30, 50)]),
        ({"stock": 100, "holding": 0.1, "Lead time (days)": 7}, [(30, 7, 40)]),
        ({"holding": 0.1, "lead_time": 7}, [(30, 7, 70)]),  # What is missed meanwhile is lost.
        ({"stock": 18, "holding": 0.1, "PackSize": 12}, [(30, 30, 60)]),
        ({"stock": 20, "holding": 0.1, "MOQ": 100}, [(30, 30, 100)]),
        ({"holding": 0.1, "pack size": 12, "max": 50}, [(30, 30, 48)]),
        ({"holding": 0.1, "max": 0}, []),
        ({"shelf life": 3, "delivery days": "Mon Thu"}, [(30, 30, 30), (3, 3, 30)]),
        (
            {"holding": 1, "delivery days": "Monday, Thursday", "lead time": 2},
            [(1, 3, 40), (5, 7, 30)],
        ),
        # Each order wastes ten pieces, and still earns 30.
        ({"shelf life": 3, "min order": 40}, [(30, 30, 40), (3, 3, 40), (6, 6, 40)]),
        ({"shelf life": 3, "min order": 60}, []),
        # Half of it would expire, long after the forecast ends.
        ({"shelf life": 100, "min order": 2000, "holding": 0}, []),
        # It is held for five weeks on average, which costs 1.5 of the margin of 2.
        ({"holding": 0.3, "pack size": 700}, [(30, 30, 700)]),
        ({"holding": 0.5, "pack size": 700}, []),
    ],
)
def test_steady_demand_gets_the_orders_that_arithmetic_gives(terms, expected):
    assert ordered(flour(**terms)) == expected


def test_an_open_order_is_taken_off():
    prices = flour(stock=100, holding=0.1, lead_time=7)
    on_order = due(("Flour", "2025-07-03", 20), ("flour", "2025-07-03", 5))
    assert ordered(prices, on_order=on_order) == [(30, 7, 15)]
    assert ordered(prices, on_order=due()) == [(30, 7, 40)]


def test_weekly_rows_and_other_periods():
    assert ordered(flour(stock=150, holding=0.1, lead_time=14), WEEKLY) == [(30, 14, 60)]
    assert ordered(flour(holding=0.1, lead_time=3), WEEKLY) == [(4, 7, 70)]
    assert ordered(flour(stock=4, holding=0.1), next="day") == [(30, 30, 6)]
    assert ordered(flour(stock=4, holding=0.1), next="month") == [(30, 30, 296)]


def test_nothing_is_ordered_or_delivered_on_a_closed_day():
    orders = ordered(flour(lead_time=1), closed="2025-07-02")
    assert orders == [(30, 1, 10), (1, 3, 10), (3, 4, 10), (4, 5, 10), (5, 6, 10), (6, 7, 10)]


@pytest.mark.parametrize(
    ("terms", "options", "note"),
    [
        ({"holding": 0.1, "pack size": 12, "max": 30}, {}, "one delivery is at its max"),
        ({"lead time": 1}, {}, "Nothing is on hand or due on 2025-06-30"),
        (
            {"holding": 0.1, "stock": 25, "delivery days": "Wed"},
            {"closed": "2025-07-02"},
            "delivery on 2025-07-02 is skipped",
        ),
        ({"lead time": 1, "max": 10}, {"on_order": due(("flour", "2025-06-30", 10))}, None),
    ],
)
def test_a_note_says_why_the_shelf_will_be_empty(terms, options, note):
    notes = [
        each for each in ucbopt.plan(flour(**terms), SALES, **options).notes if "flour" in each
    ]
    assert [note in each for each in notes] == ([True] if note else [])


def test_one_list_mixes_bread_and_flour():
    text = "item,price,cost,stock,shelf life,supplier\nbread,€3,€1,,,\nflour,€5,€3,20,200,Mill\n"
    plan = ucbopt.plan(pd.read_csv(io.StringIO(text)), SALES.assign(bread=6), next="week")
    totals = plan.orders.groupby(["item", "supplier"])[["quantity", "value"]].sum()
    assert totals.to_dict("split")["data"] == [[42, 42], [50, 150]]
    assert list(totals.index) == [("bread", ""), ("flour", "Mill")]
    assert plan.schedule["order[bread]"].tolist() == [6] * 7
    assert plan.worst_case == pytest.approx(-6 - 70 * 0.005 * 3 / 7)
    assert "0.5% of its cost a week: 'flour'" in " ".join(plan.notes)


def test_a_list_without_stock_lists_its_schedule_as_orders():
    sales = SALES.assign(flour=np.random.default_rng(0).poisson(10, len(SALES)))
    plan = ucbopt.plan(flour(supplier="Mill"), sales, next="week")
    assert plan.orders["quantity"].tolist() == plan.schedule["order[flour]"].tolist()
    assert plan.orders["arrives"].tolist() == plan.schedule.index.tolist()


@pytest.mark.parametrize(
    ("columns", "cells", "reason"),
    [
        ("shelf life", "0", "line 2: the shelf life of 'flour' is 0"),
        ("stock,holding", "-4,1", "line 2: the stock of 'flour' is -4"),
        ("stock", "20", "line 2: .* how long it keeps"),
        ("holding", "-1", "line 2: the holding"),
        ("holding", "2%", "not percentages"),
        ("lead time", "1.5", "line 2: .* whole number of days"),
        ("lead time", "2 weeks", "line 2: .* not a number"),
        ("lead time", "400", "line 2: .* a year ahead"),
        ("lead time (weeks)", "2", "would change the orders"),
        ("pack size", "0", "line 2: the pack size"),
        ("pack size,min order,max", "12,20,23", "line 2: the smallest order .* is 24"),
        ("delivery days", "3", "line 2: .* not weekdays"),
        ("holding,on order", "1,30", "give --on-order"),
        ("holding,stock,on hand", "1,3,4", "'on hand' would change"),
    ],
)
def test_what_cannot_be_is_refused(tmp_path, columns, cells, reason):
    (tmp_path / "prices.csv").write_text(f"item,price,cost,{columns}\nflour,5,3,{cells}\n")
    with pytest.raises(InputError, match=reason):
        ucbopt.load_problem(tmp_path / "prices.csv")


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("flower,2025-07-03,5", "'flower' is not in the price list"),
        ("flour,soon,5", "not a date"),
        ("flour,2025-07-03,", "not a number"),
        ("flour,2025-07-03,-5", "-5 pieces"),
        ("flour,2025-06-29,5", "If it is late"),
    ],
)
def test_an_open_order_that_cannot_be_is_refused_with_its_line(tmp_path, row, reason):
    (tmp_path / "due.csv").write_text(f"item,date,quantity\nflour,2025-07-01,1\n{row}\n")
    with pytest.raises(InputError, match=f"line 3: .*{reason}"):
        ordered(flour(holding=1), on_order=tmp_path / "due.csv")


@pytest.mark.parametrize(
    "use",
    [
        lambda prices: ucbopt.solve(prices, SALES),
        lambda prices: ucbopt.backtest(prices, SALES),
        lambda prices: ucbopt.plan(prices, SALES, horizon=7),
        lambda prices: ucbopt.load_problem(prices).fit([10]),
    ],
)
def test_nothing_else_passes_over_the_columns(use):
    with pytest.raises(InputError, match="'pack size' of 'flour' would change the orders"):
        use(flour(pack_size=6))


def test_one_stock_is_not_counted_in_every_shop():
    shops = pd.concat([SALES.assign(shop="north"), SALES.assign(shop="south", flour=2)])
    with pytest.raises(InputError, match="every shop"):
        ucbopt.plan(flour(stock=5, holding=1), shops, each="shop")
    with pytest.raises(InputError, match="every shop"):
        ucbopt.plan(flour(), shops, each="shop", on_order=due(("flour", "2025-07-03", 5)))
    plans = ucbopt.plan(flour(shelf_life=1, pack_size=2), shops, each="shop")
    assert [plan.orders["quantity"].sum() for plan in plans.values()] == [70, 14]


def test_terms_that_the_rows_cannot_follow_are_refused():
    with pytest.raises(InputError, match="Give daily sales"):
        ordered(flour(shelf_life=3), WEEKLY)
    with pytest.raises(InputError, match="shut on all delivery days"):
        ordered(flour(delivery_days="Sun"), SALES[SALES["date"].dt.day_of_week < 6])
