"""A series that is planned among others gets the very plan that it has alone."""

import numpy as np
import pandas as pd
import pytest

import ucbopt
from ucbopt.planning.forecast.peaks import Peaks
from ucbopt.planning.forecast.seasonal import Seasonal

from helpers import one_item

WIDE = {"min": 0, "max": 100}
NEWSVENDOR = ucbopt.Problem.from_dict(one_item(decisions={"x": WIDE}, uncertain={"d": WIDE}))
SIGNED = ucbopt.Problem.from_dict(
    {
        "decisions": {"x": {"min": -100, "max": 100}},
        "uncertain": {"d": {"min": -100, "max": 100}},
        "minimize": "max(x - d, 3*(d - x))",
    }
)
FRESH = pd.DataFrame({"item": ["d", "e", "f"], "price": 4, "cost": 1.5})
KEEPING = FRESH.assign(keeps=[3, 1, 20], lead_time=[0, 1, 2])
OPTIONS = {"next": "week", "each": "shop", "empty_days": "closed", "absent": "drop"}


def shops(step="D", rows=110):
    """Their dates, gaps and sales differ: one is slow, one pauses, one has a peak and a launch."""
    rng, parts = np.random.default_rng(0), []
    for number, level in enumerate([20, 0.7, 30, 5, 12]):
        dates = pd.date_range(end="2025-01-05", periods=rows, freq=step)
        sales = rng.poisson(level, (rows, 3)) * rng.choice([1, 0.9], (rows, 3))
        part = pd.DataFrame(sales, columns=["d", "e", "f"]).assign(date=dates, shop=str(number))
        part["offer"], part["out"] = rng.random(rows) < 0.2, rng.random(rows) < 0.1 * number
        if number == 2:
            part.loc[rows // 2 : rows // 2 + 11, ["d", "e", "f"]] = 0
        if number == 3:
            part.loc[rows - 9, "d"], part.loc[: rows - 20, "e"] = 99, 0
        if number == 4 and step == "D":
            part = part[(rng.random(rows) < 0.9) & ~part.index.isin(range(50, 66))]
        parts.append(part.iloc[3 * number : len(part) - number % 3])
    return pd.concat(parts)


def assert_planned_as_alone(problem, frame, **options):
    options = OPTIONS | options
    together = ucbopt.plan(problem, frame, **options)
    assert not together.failures
    for name, own in frame.groupby("shop"):
        [alone] = ucbopt.plan(problem, own, **options).values()
        # The reader's notes may speak of the whole file.
        assert together[name].to_dict() | {"notes": []} == alone.to_dict() | {"notes": []}
        assert together[name]._findings == alone._findings


OFFERS = pd.DataFrame({"date": pd.date_range("2024-12-30", periods=20), "offer": True})
CASES = {
    "one item": (NEWSVENDOR, {}, {"holidays": "DE-BY"}),
    "signed": (SIGNED, {"rows": 90}, {"next": "month"}),
    "pinned weeks": (NEWSVENDOR, {"rows": 90}, {"week_starts": "wednesday"}),
    "sold out": (NEWSVENDOR, {"rows": 90}, {"sold_out": "out", "known": "offer", "future": OFFERS}),
    "price list": (FRESH, {}, {"holidays": "DE-BY"}),
    "stock": (KEEPING, {"rows": 90}, {}),
    "weeks": (FRESH, {"step": "W", "rows": 70}, {}),
    "hours": (NEWSVENDOR, {"step": "3h", "rows": 120}, {"next": "day"}),
}


@pytest.mark.parametrize(("problem", "data", "options"), CASES.values(), ids=CASES)
def test_the_others_change_no_digit(problem, data, options):
    unused = ["out"] * ("sold_out" not in options) + ["offer"] * ("known" not in options)
    assert_planned_as_alone(problem, shops(**data).drop(columns=unused), **options)


def test_a_peak_that_leaks_between_series_is_noticed(monkeypatch):
    learn = Peaks.learn

    def leaking(self, *rows):
        learn(self, *rows)
        self.usual[:] = self.usual.max()

    monkeypatch.setattr(Peaks, "learn", leaking)
    with pytest.raises(AssertionError):
        assert_planned_as_alone(NEWSVENDOR, shops(rows=60).drop(columns=["out", "offer"]))


def test_a_series_that_breaks_the_forecast_fails_alone(monkeypatch):
    frame = shops(rows=40).drop(columns=["out", "offer"])
    whole, learn = ucbopt.plan(NEWSVENDOR, frame, **OPTIONS), Seasonal.learn

    def breaking(self, rows):
        if any(99 in own.values for own in rows):
            raise FloatingPointError
        learn(self, rows)

    monkeypatch.setattr(Seasonal, "learn", breaking)
    plans = ucbopt.plan(NEWSVENDOR, frame, **OPTIONS)
    assert (list(plans.failures), list(plans)) == (["3"], ["0", "1", "2", "4"])
    assert all(plans[name].to_dict() == whole[name].to_dict() for name in plans)
