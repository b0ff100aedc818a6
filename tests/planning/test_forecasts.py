"""The forecast's orders, against those of someone who knows the true distribution."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ucbopt
from ucbopt.data.cells.names import folded
from ucbopt.planning.calendar.deciding import BestOnScenarios, thinned
from ucbopt.planning.calendar.regions import region_named
from ucbopt.planning.forecast.holidays import Holiday, Holidays
from ucbopt.planning.forecast.interface import Scenarios

from helpers import ROOT, seeds
from shops import CRITICAL_RATIO, NEWSVENDOR, WEEK, dated, newsvendor, profit, shop


def share_of_best(frame, plan):
    """Returns the profit in the later half, over that of the best orders for the true means."""
    rows = frame.set_index("date").join(plan.past, how="inner")[len(frame) // 2 :]
    best = stats.poisson.ppf(CRITICAL_RATIO, rows["mean"])
    return profit(rows["x"], rows["d"]) / profit(best, rows["d"])


@pytest.mark.parametrize(("level", "share"), [(1, 0.85), (50, 0.985)])
def test_orders_come_near_the_best_for_slow_and_busy_sellers(level, share):
    frame = shop(np.random.default_rng(0), 364, level)
    plan = ucbopt.plan(newsvendor(integer=True), frame, next="week")
    assert share_of_best(frame, plan) >= share
    assert plan.schedule["x"].dtype == int


def test_monthly_rows_learn_their_season():
    mean = 500 + 250 * np.sin(np.arange(72) * np.pi / 6)
    frame = dated(np.random.default_rng(0).poisson(mean), step="MS", mean=mean)
    assert share_of_best(frame, ucbopt.plan(NEWSVENDOR, frame, next="month")) >= 0.96


def test_a_quantity_may_be_negative():
    problem = ucbopt.Problem.from_dict(
        {
            "decisions": {"x": {}},
            "uncertain": {"d": {"min": -99, "max": 99}},
            "minimize": "max(x - d, d - x)",
        }
    )
    mean = 20 * (WEEK - 1.1)
    frame = dated(np.random.default_rng(0).normal(np.resize(mean, 140)))
    orders = ucbopt.plan(problem, frame, next="week").schedule["x"]
    assert orders.tolist() == pytest.approx(mean, abs=1.5)


@pytest.mark.parametrize("column", ["own_forecast", "event"])
def test_a_known_column_is_used(column):
    rng = np.random.default_rng(0)
    event = rng.choice(["none", "fair", "match"], 287, p=[0.6, 0.2, 0.2])
    frame = shop(
        rng, 287, np.select([event == "fair", event == "match"], [150, 20], 50), event=event
    )
    frame = frame.assign(own_forecast=frame["mean"], d=frame["d"].mask(frame.index >= 280))
    assert share_of_best(frame, ucbopt.plan(NEWSVENDOR, frame, next="week", known=column)) >= 0.93
    assert share_of_best(frame, ucbopt.plan(NEWSVENDOR, frame[:280], next="week")) < 0.8


@pytest.mark.parametrize(
    ("region", "day", "name"),
    [
        ("de-by", date(2024, 3, 31), "Easter Sunday"),
        ("DE-BY", date(2024, 5, 19), "Pentecost Sunday"),
        ("GR", date(2024, 5, 5), "Easter Sunday"),
        ("GR", date(2024, 3, 31), None),
        ("JP", date(2024, 3, 31), None),
    ],
)
def test_the_sundays_of_easter_and_pentecost(region, day, name):
    found = Holidays((region_named(region),)).between(2024, 2024)
    assert found.get(day) == (name and {Holiday(folded(name))})


CLOSED = pd.DataFrame({"date": ["2024-03-29", "2025-04-18"], "name": "Good Friday"})


@pytest.mark.parametrize("holidays", ["DE", CLOSED, None])
def test_a_closure_is_expected_again_on_the_same_feast(holidays):
    frame = shop(np.random.default_rng(0), 469)  # to the Sunday before Easter 2025
    frame.loc[frame["date"] == "2024-03-29", "d"] = 0
    orders = ucbopt.plan(NEWSVENDOR, frame, next="week", holidays=holidays).schedule["x"]
    assert orders["2025-04-18"] < (0.4 * 65 if holidays is None else 1)
    assert orders["2025-04-19"] == pytest.approx(90, rel=0.2)


def test_a_holiday_that_had_no_row_is_not_planned():
    frame = shop(np.random.default_rng(0), 469).drop(88)  # 29 March 2024
    plan = ucbopt.plan(NEWSVENDOR, frame, next="week", holidays=CLOSED)
    assert plan.schedule.index.day.tolist() == [14, 15, 16, 17, 19, 20]
    assert "Nothing is planned for 2025-04-18" in " ".join(plan.notes)


def test_sell_outs_do_not_hold_the_orders_down():
    frame = shop(np.random.default_rng(0), 280, 100)
    stock = np.floor(0.97 * frame["mean"])
    sales = frame.assign(d=np.minimum(frame["d"], stock), out=frame["d"] >= stock)
    best = stats.poisson.ppf(CRITICAL_RATIO, 100 * WEEK).sum()
    told = ucbopt.plan(NEWSVENDOR, sales, next="week", sold_out="out")
    assert 0.98 * best < told.schedule["x"].sum() < 1.07 * best
    assert ucbopt.plan(NEWSVENDOR, sales, next="week").schedule["x"].sum() < 0.95 * best


def test_weeks_of_empty_shelves_leave_the_forecast_where_it_was():
    frame = shop(np.random.default_rng(0), 280, 100, out=np.arange(280) >= 140)
    frame.loc[140:, "d"] = 0
    plan = ucbopt.plan(NEWSVENDOR, frame, next="week", sold_out="out")
    assert plan.schedule["x"].tolist() == pytest.approx(100 * WEEK, rel=0.15)


def two_items(integer, **more):
    return ucbopt.Problem.from_dict(
        {
            "decisions": {name: {"min": 1, "max": 12, "integer": integer} for name in "xy"},
            "uncertain": {name: {"min": 0, "max": 15} for name in "ab"},
            "minimize": "max(3*(a - x), x - a, 5*(x - a) - 9) + max(b - y, 2*(y - b)) + 0.1*y",
            **more,
        }
    )


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("constraints", [[], ["x + 2*y <= 15"]])
@pytest.mark.parametrize("seed", seeds(2))
def test_each_date_gets_the_optimum_of_its_own_weights(seed, constraints, integer):
    rng = np.random.default_rng(seed)
    values = rng.integers(0, 31, (6, 9, 2)) / 2
    chances = rng.dirichlet(np.ones(9) / 2, 6)
    policy = BestOnScenarios(two_items(integer, constraints=constraints).compiled, "highs")
    decisions = policy.decide(None, list(map(Scenarios, range(6), values, chances)))

    axis = np.arange(1, 12.01, 1 if integer else 0.125)
    x, y = (grid.reshape(-1, 1, 1) for grid in np.meshgrid(axis, axis))
    a, b = values[..., 0], values[..., 1]
    costs = np.maximum(np.maximum(3 * (a - x), x - a), 5 * (x - a) - 9)
    costs += np.maximum(b - y, 2 * (y - b)) + 0.1 * y
    is_feasible = (x + 2 * y <= (15 if constraints else 99)).ravel()
    least = (costs[is_feasible] * chances).sum(axis=2).min(axis=0)
    assert [decision.expected for decision in decisions] == pytest.approx(least)


def test_thinning_keeps_the_chances():
    values, chances = np.array([[[3.0], [1.0], [2.0]]]), np.array([[0.5, 0.1, 0.4]])
    assert thinned(values, chances, 10).ravel().tolist() == [1] + [2] * 4 + [3] * 5


def test_cvar_orders_less_than_the_mean_does():
    frame = shop(np.random.default_rng(0), 70, 40)
    cautious = ucbopt.plan(ROOT / "tests/files/cases/sets/cautious.yaml", frame, next="week")
    assert (cautious.schedule["q"] < 40 * WEEK).all()
    assert (cautious.schedule["q"] > 0.5 * 40 * WEEK).all()


def test_a_second_stage_with_an_uncertain_price_follows_the_weekdays():
    problem = ucbopt.Problem.from_dict(
        {
            "decisions": {"x": {"min": 0, "max": 300}},
            "uncertain": {"d": {"min": 0, "max": 300}, "price": {"min": 3, "max": 5}},
            "minimize": "1.5*x",
            "recourse": {
                "variables": {"sold": {"min": 0}},
                "constraints": ["sold <= x", "sold <= d"],
                "minimize": "-price*sold",
            },
        }
    )
    assert problem.compiled.engine.solves_each_row
    plan = ucbopt.plan(problem, dated(np.resize(100 * WEEK, 42), price=4), next="week")
    assert plan.schedule["x"].tolist() == pytest.approx(100 * WEEK, rel=0.03)
