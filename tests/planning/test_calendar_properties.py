"""What holds for every plan by the calendar: the count, no look ahead, and no unit."""

import numpy as np
import pandas as pd
import pytest

import ucbopt
from ucbopt.planning.promises import Ledger

from helpers import one_item, seeds
from shops import NEWSVENDOR, dated, shop

FOLLOWS_DEMAND = ucbopt.Problem.from_dict(one_item(minimize="x + d"))


def hostile_histories(rng):
    """Each is built so that the past keeps understating the next cost."""
    week = np.arange(7 * 60) // 7
    yield dated(10 * 9.0 ** ((week - 59.0) * (week > 0) / 8) * (week % 3 == 2))
    yield dated(np.where(week % 4 == 3, 10 * 8.0 ** (week // 4 - 14.0), 0))
    yield dated(np.clip(np.cumsum(rng.pareto(1, len(week))) / 2000, 0, 10))
    with_gaps = dated(10 * rng.random(len(week)) ** (60 - week), out=rng.random(len(week)) < 0.3)
    yield with_gaps[rng.random(len(week)) < 0.85]


def excess_of_broken(frame, confidence):
    sold_out = "out" if "out" in frame else None
    plan = ucbopt.plan(
        FOLLOWS_DEMAND,
        frame,
        next="week",
        confidence=confidence,
        sold_out=sold_out,
        empty_days="closed",
    )
    rows = frame.set_index("date").join(plan.past, how="inner")
    costs, history = rows["x"] + rows["d"], plan.history
    realised = [costs[week.first_date : week.last_date].mean() for week in history.itertuples()]
    assert len(history) > 50
    assert history["realised"].tolist() == pytest.approx(realised)
    broken = (history["realised"] > history["bound"]).cumsum()
    return (broken - 2 - (1 - confidence) * np.arange(1, len(history) + 1)).max()


@pytest.mark.parametrize("confidence", [0.8, 0.99])
@pytest.mark.parametrize("seed", seeds(1))
def test_the_count_holds_on_histories_built_to_break_it(seed, confidence):
    for frame in hostile_histories(np.random.default_rng(seed)):
        assert excess_of_broken(frame, confidence) <= 1e-9


def test_the_count_fails_without_the_rule_that_enforces_it(monkeypatch):
    monkeypatch.setattr(Ledger, "may_break", lambda _: True)
    histories = hostile_histories(np.random.default_rng(0))
    assert any(excess_of_broken(frame, 0.99) > 1 for frame in histories)


def test_the_worst_case_holds_when_only_the_worst_date_has_a_row():
    frame = dated(np.where(np.arange(140) % 7 == 0, 100, 1))
    frame.loc[70:76, "d"] = 0
    history = ucbopt.plan(NEWSVENDOR, frame.drop(range(71, 77)), next="week").history
    assert history["realised"].min() == pytest.approx(-150, rel=0.01)
    assert (history["realised"] >= history["worst_case"]).all()


def eventful_shop(seed):
    """Returns 60 weeks with promotions, a kind of event that starts late, and sell-outs."""
    rng = np.random.default_rng(seed)
    promotion = rng.random(420) < 0.2
    frame = shop(rng, 420, 40 * (1 + promotion), promotion=promotion, heat=rng.normal(15, 8, 420))
    frame["event"] = np.where(np.arange(420) % 11 == 0, "fair", "")
    frame.loc[412, "event"] = "match"
    frame["out"] = frame["d"] >= 90
    return frame.assign(d=frame["d"].clip(upper=90).astype(float))


def planned(frame, days):
    return ucbopt.plan(
        NEWSVENDOR,
        frame[:days],
        next="week",
        holidays="DE-BY",
        known=["promotion", "heat", "event"],
        future=frame[days:].drop(columns=["d", "out"]),
        sold_out="out",
    )


@pytest.mark.parametrize("seed", seeds(1))
def test_cutting_off_later_weeks_changes_no_earlier_decision_or_promise(seed):
    frame = eventful_shop(seed)
    whole = planned(frame, 413)
    for days in (35, 385):
        earlier = planned(frame, days)
        both = pd.concat([earlier.past, earlier.schedule])
        pd.testing.assert_frame_equal(both, whole.past[: len(both)], rtol=1e-9)
        weeks = len(earlier.history)
        pd.testing.assert_frame_equal(earlier.history, whole.history[:weeks], rtol=1e-9)
        assert earlier.bound == pytest.approx(whole.history["bound"][weeks], rel=1e-9)


@pytest.mark.parametrize("unit", [1e-3, 37.0])
@pytest.mark.parametrize("seed", seeds(1))
def test_other_units_give_the_same_plan(seed, unit):
    frame = eventful_shop(seed)
    in_other_units = frame.assign(d=frame["d"] * unit, heat=32 + 1.8 * frame["heat"])
    plan, other = planned(frame, 413), planned(in_other_units, 413)
    pd.testing.assert_frame_equal(other.past / unit, plan.past, rtol=1e-6)
    pd.testing.assert_frame_equal(other.schedule / unit, plan.schedule, rtol=1e-6)
    assert (other.history["bound"] / unit).tolist() == pytest.approx(plan.history["bound"].tolist())
