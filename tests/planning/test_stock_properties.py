"""Stock against a shop that is simulated piece by piece, and against dynamic programming."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.stats import poisson

import ucbopt
from ucbopt.planning.forecast.interface import Rows
from ucbopt.planning.stock.issued import settle
from ucbopt.planning.stock.leftovers import later_holding
from ucbopt.planning.stock.shelves import Lots, Stock, Supply, Terms, dates_of, live

from helpers import seeds


def random_supply(rng):
    """One item, on days with gaps. Its price may be below its cost, and its salvage above."""
    margin, loss = rng.uniform(-2, 3, (2, 1))
    life = rng.choice([1, 2, 3, 6, math.inf], 1)
    terms = Terms(margin, np.maximum(loss, -margin), rng.uniform(0, 0.3, 1), life, row_days=1)
    edges = np.cumsum(rng.choice([1, 1, 1, 3], 13)).astype(float)
    due = Lots(rng.integers(0, edges[-1] + 3, 8).astype(float), rng.integers(0, 12, (8, 1)) * 1.0)
    return terms, Stock.awaiting(due), edges


def sales_on(days, demand):
    return Rows(np.array(demand, float).reshape(-1, 1), dates_of(np.array(days)))


def piece_by_piece(terms, due, edges, demand):
    """Returns each day's cost, and how many pieces were sold and thrown away."""
    waiting = np.repeat(due.days, due.pieces[:, 0].astype(int)).tolist()
    shelf, costs, sold, expired = [], [], 0, 0
    for day, next_day, wanted in zip(edges, edges[1:], demand, strict=False):
        shelf += [day for arrival in waiting if arrival <= day]
        waiting = [arrival for arrival in waiting if arrival > day]
        bought, unsold = shelf[:wanted], shelf[wanted:]
        shelf = [came for came in unsold if next_day - came < terms.life[0]]
        waste = len(unsold) - len(shelf)
        holding = terms.holding[0] * (next_day - day) * len(shelf)
        costs.append(terms.loss[0] * waste + holding - terms.margin[0] * len(bought))
        sold, expired = sold + len(bought), expired + waste
    return costs, sold, expired


@pytest.mark.parametrize("seed", seeds(30))
def test_pieces_are_conserved_from_period_to_period(seed):
    rng = np.random.default_rng(seed)
    terms, first, edges = random_supply(rng)
    demand = rng.integers(0, 8, 12)
    stock, costs = first, []
    for start in (0, 4, 8):
        own = edges[start : start + 5]
        lived = live(Supply(terms, stock, own), sales_on(own[:-1], demand[start : start + 4]))
        stock, costs = lived.stock, [*costs, *lived.costs]
    expected, sold, expired = piece_by_piece(terms, first.due, edges, demand)
    assert costs == pytest.approx(expected)
    left = stock.on_hand.pieces.sum() + stock.due.pieces.sum()
    assert sold + expired + left == first.due.pieces.sum()


@pytest.mark.parametrize("seed", seeds(30))
def test_no_row_costs_more_than_its_worst_case(seed):
    rng = np.random.default_rng(seed)
    terms, stock, edges = random_supply(rng)
    supply = Supply(terms, stock, edges)
    worst = dict(zip(edges, supply.worst_costs(), strict=False))
    every_day = np.arange(edges[0] - 1, edges[-1])
    for rush in every_day:
        # Some planned days have no row, and some rows were not planned.
        days = every_day[rng.random(len(every_day)) < 0.8]
        for demand in (1000 * (days == rush), rng.integers(0, 4, len(days))):
            costs = live(supply, sales_on(days, demand)).costs
            assert (costs <= np.array([worst.get(day, 0) for day in days]) + 1e-9).all()


def random_shop(rng):
    prices = pd.DataFrame(
        {
            "item": ["bread", "milk", "flour"],
            "price": rng.uniform(2, 6, 3).round(2),
            "cost": 2.5,
            "stock": [0, *rng.integers(0, 30, 2)],
            "shelf life": [None, rng.integers(2, 10), None],
            "holding": [None, None, 0.1],
            "lead time": rng.integers(0, 9, 3),
            "delivery days": [None, "Tue Fri", None],
            "pack size": rng.integers(1, 7, 3),
            "min order": rng.integers(0, 9, 3),
        }
    )
    sales = pd.DataFrame(rng.poisson(8, (91, 3)), columns=prices["item"].tolist())
    sales.insert(0, "date", pd.date_range("2025-01-06", periods=91))
    return prices, sales


@pytest.mark.parametrize("seed", seeds(3))
def test_no_plan_uses_later_rows_and_none_falls_below_its_worst_case(seed):
    prices, sales = random_shop(np.random.default_rng(seed))
    plan = ucbopt.plan(prices, sales, next="week")
    changed = sales.copy()
    changed.iloc[70:, 1:] *= 3
    other = ucbopt.plan(prices, changed, next="week")
    decided_before = slice(None, sales["date"][76])
    pd.testing.assert_frame_equal(plan.past[decided_before], other.past[decided_before])
    assert not plan.past.equals(other.past)
    assert (plan.history["realised"] >= plan.history["worst_case"]).all()

    terms = prices.set_index("item").loc[plan.orders["item"]]
    quantity = plan.orders["quantity"].to_numpy()
    assert (quantity % terms["pack size"] == 0).all()
    assert (quantity >= terms["min order"]).all()
    waited = (plan.orders["arrives"] - plan.orders["order_date"]).dt.days.to_numpy()
    assert (waited == terms["lead time"]).all()

    dates = plan.schedule.index.to_numpy()
    costs, _ = settle(plan._shelves, dates, Rows(np.zeros((7, 3)), dates))
    assert -costs.max() == pytest.approx(plan.worst_case)


def weekly_profit(mean, margin, holding, lead_weeks, most=50):
    """Returns the best long-run profit, by value iteration on the pieces on offer in a week."""
    pieces = np.arange(most + 1)
    # From so many on offer, the chances of so many left.
    chances = poisson.pmf(pieces[:, None] - pieces, mean)
    chances[:, 0] = poisson.sf(pieces - 1, mean)
    left = chances @ pieces
    profit, values = margin * (pieces - left) - holding * left, np.zeros(most + 1)
    for _ in range(300):
        if lead_weeks:
            ahead = (chances @ values[np.minimum(pieces[:, None] + pieces, most)]).max(axis=1)
        else:
            ahead = chances @ np.maximum.accumulate(values[::-1])[::-1]
        gain, values = (profit + ahead)[0], profit + ahead - (profit + ahead)[0]
    return gain


@pytest.mark.parametrize("lead_weeks", [0, 1])
def test_steady_poisson_demand_earns_nearly_what_the_best_policy_does(lead_weeks):
    mean, items, weeks = 10, 200, 104
    names = [f"item {number}" for number in range(items)]
    terms = {"price": 5, "cost": 3, "holding": 0.1, "lead time": 7 * lead_weeks}
    demand = np.random.default_rng(0).poisson(mean, (weeks, items))
    sales = pd.DataFrame(demand, columns=names)
    sales.insert(0, "date", pd.date_range("2024-01-01", periods=weeks, freq="7D"))
    plan = ucbopt.plan(pd.DataFrame({"item": names} | terms), sales, next="week")
    earned = plan.history["realised"][-52:].mean() / items
    luck = 2 * (demand[-52:].mean() - mean)
    assert earned - luck == pytest.approx(weekly_profit(mean, 2, 0.1, lead_weeks), rel=0.02)


def test_a_leftover_costs_more_where_demand_stays_low():
    """Of five paths, one sells nothing for good. Three need 10, and the last needs 20."""
    demand = np.array([[0.0, 10, 10, 10, 20]])
    pieces, cost = later_holding(
        demand, 0 * demand, demand[None], np.ones((1, 1), bool), np.array([1.0]), np.array([0.3])
    )
    # Ten cover the best share of the paths, 1 / 1.3. So do the next ten, and no leftover sells.
    assert (pieces[0], cost[0]) == (10, pytest.approx(0.3))
