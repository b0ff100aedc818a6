"""The replay, with policies and a forecaster that the library does not have."""

import runpy
from types import SimpleNamespace

import numpy as np
import pytest

from ucbopt.api.series import read_histories
from ucbopt.data.reading import Reading
from ucbopt.engines.box import box_of
from ucbopt.planning.calendar.deciding import BestOnScenarios
from ucbopt.planning.calendar.planning import Calendar, plan_by_calendar, prepared
from ucbopt.planning.forecast.interface import Apart, Rows
from ucbopt.planning.forecast.seasonal import Seasonal
from ucbopt.planning.forecast.window import POOLED, Window
from ucbopt.planning.policy import UNPLANNED, Decision
from ucbopt.planning.replay import Period, replay

from helpers import ROOT
from shops import NEWSVENDOR, dated, shop

PROBLEM = NEWSVENDOR.compiled


def planned(policy, frame, forecaster=Seasonal):
    reading = Reading(empty_days="closed")
    series = read_histories(frame, PROBLEM.quantities, reading, None, None).loaders[""]()
    ranges = box_of(PROBLEM.spec)
    return plan_by_calendar([prepared(policy, series, ranges, Calendar("week"))], forecaster, 0.95)[
        0
    ]


class FillsTheShelf:
    """Its state is the stock. A period's first delivery fills that to `level`; a piece costs 1."""

    start, present, reach = 0, 0, BestOnScenarios.reach

    def __init__(self, level):
        self.level = level

    def decide(self, stock, scenarios, later):
        orders = [self.level - stock] + [0] * (len(scenarios) - 1)
        return [Decision(np.array([order]), order, self.level) for order in orders]

    def advance(self, stock, decisions, outcome):
        costs = []
        for (demand,), chosen in zip(outcome.rows.values, outcome.chosen, strict=True):
            order = 0 if chosen == UNPLANNED else decisions[chosen].x[0]
            stock = max(stock + order - demand, 0)
            costs.append(order)
        return stock, np.array(costs)


def test_a_state_is_carried_through_all_rows_planned_or_not():
    demand = np.array([[9], [3], [1], [2], [20], [4], [1], [1]])
    one_date = np.array([POOLED])
    periods = [
        Period(slice(1, 3), one_date, np.array([0, UNPLANNED])),
        Period(slice(4, 5), one_date, np.array([0])),  # after a row that is in no period
        Period(slice(5, 6), one_date, np.array([0])),
        Period(slice(8, 8), one_date, np.zeros(0, int)),
    ]
    turns = list(replay(FillsTheShelf(10), Window(2, 1), Rows(demand, np.zeros(8, int)), periods))
    assert [turn.decisions[0].x[0] for turn in turns] == [10, 3 + 1 + 2, 10, 4 + 1 + 1]
    assert [turn.costs.tolist() for turn in turns] == [[10], [6], [10], []]
    seen = [turn.scenarios[0].values.ravel().tolist() for turn in turns]
    assert seen == [[9], [1, 2], [2, 20], [1, 1]]


def test_a_policy_with_a_state_is_planned_and_promised():
    frame = shop(np.random.default_rng(0), 140)
    policy = FillsTheShelf(1000)
    policy.present = 400  # as counted, whatever the replay has left
    played = planned(policy, frame)
    sold = frame["d"].to_numpy().reshape(-1, 7).sum(axis=1)
    orders = [1000, *sold[4:-1], 600]
    assert [week.sum() for week in played.decisions] == orders
    *past, coming = played.promises
    assert [promise.realised for promise in past] == pytest.approx(np.array(orders[:-1]) / 7)
    assert orders[-1] / 7 <= coming.bound < 150


def test_the_batch_gives_what_the_turns_give():
    rng = np.random.default_rng(0)
    frame = shop(rng, 280)
    frame = frame[(rng.random(280) < 0.9) & ((frame.index % 7 < 6) | (frame.index > 100))]
    policy = BestOnScenarios(PROBLEM, "highs")
    as_if_with_state = SimpleNamespace(
        start=None, present=None, reach=policy.reach, decide=policy.decide, advance=policy.advance
    )
    batch, turns = planned(policy, frame), planned(as_if_with_state, frame)
    assert any(UNPLANNED in period.chosen for period in batch.periods.all)
    assert np.concatenate(batch.decisions) == pytest.approx(np.concatenate(turns.decisions))
    for one, other in zip(batch.promises, turns.promises, strict=True):
        assert vars(one) == pytest.approx(vars(other))


def test_a_forecaster_is_added_as_one_file():
    forecaster = runpy.run_path(str(ROOT / "tests/project/extensions/forecaster.py"))
    demand = np.random.default_rng(0).uniform(0, 100, (12, 7))
    policy = BestOnScenarios(PROBLEM, "highs")
    played = planned(
        policy, dated(demand.ravel()), lambda each: Apart([*map(forecaster["LastFourWeeks"], each)])
    )
    # The critical ratio of 5/8 picks the third of four.
    orders = np.array([np.sort(demand[week - 4 : week], axis=0)[2] for week in range(4, 13)])
    assert np.array(played.decisions)[..., 0] == pytest.approx(orders)
    costs = 1.5 * orders[:-1] - 4 * np.minimum(orders[:-1], demand[4:])
    realised = [promise.realised for promise in played.promises[:-1]]
    assert realised == pytest.approx(costs.mean(axis=1))
