"""A column that says that stock ran out is used or refused."""

import pandas as pd
import pytest

import ucbopt
from ucbopt import InputError

PRICES = pd.DataFrame({"item": ["tea"], "price": 3, "cost": 1})
SALES = pd.DataFrame({"date": pd.date_range("2025-01-06", periods=28), "tea": 9, "cake": 2})


@pytest.mark.parametrize(
    ("heading", "cells", "is_refused"),
    [
        ("sold_out", [True, False], True),
        ("Out of stock?", ["yes", ""], True),
        ("teaStockout", [0, 1], True),
        ("sold out at", ["14:30", ""], True),
        ("in_stock", [1, 0], True),
        ("sold_out", [False, False], False),
        ("cake_sold_out", [True, False], False),
        ("in stock", [12, 0], False),
        ("takeout", [1, 0], False),
    ],
)
def test_what_says_that_stock_ran_out(heading, cells, is_refused):
    sales = SALES.assign(**{heading: cells * 14})
    if is_refused:
        for command in (ucbopt.solve, ucbopt.plan):
            with pytest.raises(InputError, match=r"14 rows.*--sold-out.*--ignore"):
                command(PRICES, sales)
    ignore = heading if is_refused else None
    assert ucbopt.solve(PRICES, sales, "saa", ignore=ignore).objective == 18


def test_the_column_may_be_used():
    sales = SALES.assign(sold_out=[True, False] * 14)
    assert ucbopt.plan(PRICES, sales, next="week", sold_out="sold_out").n_samples == 28


def test_an_unknown_column_cannot_be_ignored():
    with pytest.raises(InputError, match="Correct --ignore"):
        ucbopt.solve(PRICES, SALES, ignore=["cake", "pie"])
