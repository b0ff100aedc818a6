"""`plan --next`: which dates are planned, and what is refused."""

import json

import numpy as np
import pandas as pd
import pytest

import ucbopt
from ucbopt import InputError

from helpers import BAKERY, ROOT
from shops import NEWSVENDOR, WEEK, dated

DAYS = dated(np.resize(100 * WEEK, 91))  # to Sunday, 31 March 2024
WEEKDAYS = DAYS[DAYS["date"].dt.day_of_week < 5]
HOURS = dated(np.arange(24 * 14) % 24, step="h")
OPEN_HOURS = HOURS[HOURS["d"].between(8, 17)]
MONTHS = [5, 6, 7, 8, 9, 8, 7]


@pytest.mark.parametrize(
    ("frame", "options", "first", "last", "count"),
    [
        (DAYS, {"next": "day"}, "2024-04-01", "2024-04-01", 1),
        (DAYS[:-4], {"next": "week"}, "2024-03-28", "2024-04-03", 7),
        (DAYS[:-4], {"next": "week", "week_starts": "monday"}, "2024-04-01", "2024-04-07", 7),
        (DAYS, {"next": "month"}, "2024-04-01", "2024-04-30", 30),
        (DAYS[:45], {"next": "month"}, "2024-02-15", "2024-03-14", 29),
        (DAYS[:7], {"next": "week"}, "2024-01-08", "2024-01-14", 7),
        (WEEKDAYS, {"next": "day"}, "2024-04-01", "2024-04-01", 1),
        (WEEKDAYS, {"next": "week"}, "2024-04-01", "2024-04-05", 5),
        (WEEKDAYS, {"next": "month"}, "2024-04-01", "2024-04-30", 22),
        (HOURS, {"next": "day"}, "2024-01-15", "2024-01-15 23:00:00", 24),
        (OPEN_HOURS, {"next": "week"}, "2024-01-15 08:00:00", "2024-01-21 17:00:00", 70),
        (DAYS[::7], {"next": "week"}, "2024-04-01", "2024-04-01", 1),
        (DAYS[::7], {"next": "month"}, "2024-04-01", "2024-04-29", 5),
        (dated(MONTHS, step="MS"), {"next": "month"}, "2024-08-01", "2024-08-01", 1),
        (dated(MONTHS, step="ME"), {"next": "month"}, "2024-08-31", "2024-08-31", 1),
    ],
)
def test_the_plan_begins_when_the_data_ends(frame, options, first, last, count):
    plan = ucbopt.plan(NEWSVENDOR, frame, **options)
    assert (plan.first_date, plan.last_date, len(plan.schedule)) == (first, last, count)
    assert plan.total_bound == plan.bound * count


def test_a_week_without_noise_is_planned_exactly():
    plan = ucbopt.plan(NEWSVENDOR, DAYS, next="week")
    assert plan.schedule["x"].tolist() == pytest.approx(100 * WEEK, rel=0.005)
    assert plan.bound == pytest.approx(2.5 * 100 * WEEK.mean(), rel=0.02)
    assert plan.past.index.tolist() == DAYS["date"][28:].tolist()


def test_pinned_weeks_keep_their_record_whenever_the_file_ends():
    options = {"next": "week", "week_starts": "monday"}
    whole, early = (ucbopt.plan(NEWSVENDOR, frame, **options) for frame in (DAYS, DAYS[:-3]))
    pd.testing.assert_frame_equal(early.history, whole.history[:-1])
    assert "early one" in " ".join(early.notes)
    assert "and not this one" in " ".join(early.notes)
    assert not whole.notes


def test_the_json_has_the_schedule_and_the_forecast(cli):
    code, out, _ = cli("plan", BAKERY, ROOT / "examples/history.csv", "--next", "week", "--json")
    plan = json.loads(out)
    assert code == 0
    assert list(plan["schedule"]) == pd.date_range("2025-12-29", periods=7).astype(str).tolist()
    for order in [*plan["schedule"].values(), *plan["past"].values()]:
        assert order["bake_loaves"] + 3 * order["bake_cakes"] <= 190 + 1e-6
    assert [row["quantity"] for row in plan["forecast"]] == ["loaves", "cakes"] * 7
    assert all(row["low"] <= row["high"] for row in plan["forecast"])


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (DAYS, {"next": "week", "horizon": 7}, "--horizon does not go with --next"),
        (DAYS, {"next": "week", "window": 84}, "--window does not go with --next"),
        (DAYS, {"next": "week", "by": "weekday"}, "--by does not go with --next"),
        (DAYS, {"next": "day", "week_starts": "monday"}, "goes with --next week"),
        (DAYS, {"next": "week", "week_starts": "montag"}, "a weekday"),
        (DAYS, {"next": "year"}, "'day' or 'week' or 'month'"),
        (DAYS, {"holidays": "DE"}, "--holidays needs --next"),
        (DAYS.assign(out=False), {"sold_out": "out"}, "--sold-out needs --next"),
        (DAYS, {"next": "week", "holidays": "Atlantis"}, "neither a file nor a country"),
        (DAYS, {"next": "week", "holidays": "DE-XX"}, "no region 'XX'.*BY"),
        (DAYS.assign(p=1), {"next": "week", "known": "p"}, "'p' lacks a value for 2024-04-01"),
        (DAYS[["d"]], {"next": "week"}, "needs dates"),
        (DAYS[:5], {"next": "week"}, "too short"),
        (DAYS[::7], {"next": "day"}, "7 days apart"),
        (DAYS.iloc[[0, 3, 13, 15, 31, 40, 62, 67]], {"next": "week"}, "--absent zero"),
    ],
)
def test_refusals(frame, options, message):
    with pytest.raises(InputError, match=message):
        ucbopt.plan(NEWSVENDOR, frame, **options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2024-01-06,Epiphany\n2024-04-03,Fair\n", "header"),
        ("date,name\n2024-01-06,Epiphany\n2024-02-01,Fair\nsoon,Fair\n", "line 4"),
        ("date,name,region\n2024-01-06,Epiphany,BY\n", "Keep only those two"),
    ],
)
def test_a_table_of_holidays_is_not_guessed_at(tmp_path, text, message):
    (tmp_path / "holidays.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        ucbopt.plan(NEWSVENDOR, DAYS, next="week", holidays=tmp_path / "holidays.csv")
