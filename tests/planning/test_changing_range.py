"""Launches, pauses, odd days, lumpy demand and shared seasons, against the true demand."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ucbopt
from ucbopt.engines.box import Box
from ucbopt.planning.forecast.interface import Rows, Setting
from ucbopt.planning.forecast.seasonal import Seasonal

from shops import CRITICAL_RATIO, NEWSVENDOR, WEEK, dated, shop

ROWS_IN_A_WEEK = {"h": 168, "D": 7, "W": 1}
each_step = pytest.mark.parametrize("step", ROWS_IN_A_WEEK)


def forecast(values, step="D", sold_out=None, weeks=1, as_paths=False):
    """Replays by weeks. Returns the coming (dates, scenarios, quantities), chances and findings."""
    values, week = np.reshape(values, (len(values), -1)).astype(float), ROWS_IN_A_WEEK[step]
    (count, quantities), span = values.shape, np.timedelta64(168 // week, "h")
    dates = np.datetime64("2024-01-01", "us") + span * np.arange(count + weeks * week)
    ranges = Box(np.zeros(quantities), np.full(quantities, np.inf))
    known = np.zeros((len(dates), quantities, 0))
    forecaster = Seasonal([Setting(dates, span, ranges, None, known, week, as_paths)])
    rows = Rows(values, dates[:count], sold_out)
    forecaster.learn([rows.take(slice(4 * week))])
    for first in range(4 * week, count, week):
        forecaster.scenarios([dates[first : first + week]])
        forecaster.learn([rows.take(slice(first, first + week))])
    [coming] = forecaster.scenarios([dates[count:]])
    found = [(x.kind, x.quantity, str(x.date)[:10]) for x in forecaster.findings[0]]
    return np.array([x.values for x in coming]), np.array([x.chances for x in coming]), found


def means(*args, **options):
    values, chances, _ = forecast(*args, **options)
    return (values * chances[..., None]).sum(axis=1)


def weeks_of(step, *stretches):
    """Each stretch is a number of weeks and a Poisson mean."""
    weeks, levels = zip(*stretches, strict=True)
    return np.random.default_rng(0).poisson(
        np.repeat(levels, np.array(weeks) * ROWS_IN_A_WEEK[step])
    )


@each_step
@pytest.mark.parametrize("before", [(0, 0), (12, 100), (12, 30)], ids=["new", "again", "higher"])
def test_the_zeros_before_a_launch_are_not_demand(step, before):
    values = weeks_of(step, before, (12, 0), (1, 100))
    assert means(values, step).mean() == pytest.approx(100, rel=0.15)
    launch = np.datetime64("2024-01-01") + 7 * (before[0] + 12)
    assert forecast(values, step)[2] == [("new", 0, str(launch))]


@each_step
def test_an_item_that_stopped_selling_gets_nothing(step):
    values, _, found = forecast(weeks_of(step, (30, 30), (3 if step == "W" else 1, 0)), step)
    assert not values.any()
    assert found == [("stopped", 0, "2024-07-22" if step == "W" else "2024-07-28")]


@pytest.mark.parametrize(
    ("unsold_weeks", "others", "expected"), [(2, 0, 50), (5, 0, 0), (2, 30, 0)]
)
def test_an_empty_shelf_does_not_confirm_what_may_have_been_a_closure(
    unsold_weeks, others, expected
):
    own = weeks_of("D", (20, 50), (unsold_weeks, 0), (1, 0))
    values = np.column_stack([own, np.full(len(own), others)])
    is_out = np.zeros(values.shape, dtype=bool)
    is_out[-7:, 0] = True
    assert means(values, sold_out=is_out)[:, 0].mean() == pytest.approx(expected, rel=0.2)


def test_a_slow_seller_has_not_stopped_after_a_quiet_week():
    values, _, found = forecast(weeks_of("D", (20, 0.2), (1, 0)))
    assert values.any()
    assert found == []


@each_step
@pytest.mark.parametrize("value", [1300, 8712345])
@pytest.mark.parametrize("row", [0, -3, -1])
def test_no_single_row_moves_the_forecast_far(step, value, row):
    values = weeks_of(step, (7, 100))
    without = means(values, step)
    values[row] = value
    assert means(values, step) == pytest.approx(without, rel=0.2)
    assert means(values, step).mean() == pytest.approx(without.mean(), rel=0.08)
    assert [kind for kind, *_ in forecast(values, step)[2]] == ["odd"]


def test_a_busy_day_below_twice_the_peak_is_demand():
    steady = np.full(55, 100)
    usual, busy, busier = (means(np.append(steady, last)).mean() for last in (100, 150, 195))
    assert usual < busy < busier


@pytest.mark.parametrize("days", [1, 3])
def test_a_launch_counts_from_its_first_day(days):
    values = np.full((70, 2), 30)
    values[:-days, 0] = 0
    assert means(values) == pytest.approx(30, rel=0.1)


def test_a_trial_sale_and_another_items_jump_do_not_hold_a_launch_down():
    values = np.full((84, 8), 30)
    values[:-6, 0], values[50, 0], values[-7:, 1] = 0, 1, 180
    assert np.delete(means(values), 1, axis=1) == pytest.approx(30, rel=0.1)


def test_a_first_sale_far_beyond_all_others_is_no_launch():
    values, _, found = forecast(np.column_stack([np.append(np.zeros(69), 900), np.full(70, 30)]))
    assert not values[..., 0].any()
    assert found == [("odd", 0, "2024-03-10")]


@pytest.mark.parametrize(("shut", "since"), [(6, 0), (14, 0), (11, 1), (6, 7)])
def test_a_shop_that_was_shut_keeps_its_forecast(shut, since):
    values = np.random.default_rng(0).poisson(30, (84, 3))
    values[84 - shut - since : 84 - since] = 0
    assert means(values).mean() == pytest.approx(30, rel=0.1)
    assert forecast(values)[2] == []


@each_step
@pytest.mark.parametrize("others", [0, 20])
def test_a_lasting_rise_is_followed(step, others):
    rising = weeks_of(step, (10, 50), (4, 200))
    steady = np.random.default_rng(1).poisson(20, (len(rising), others))
    values, chances, found = forecast(np.column_stack([rising, steady]), step)
    assert (values[..., 0] * chances).sum(axis=1).mean() == pytest.approx(200, rel=0.2)
    assert found == []


def test_a_rare_promotion_is_learned_however_large():
    promotion = np.arange(210) % 41 == 40
    frame = shop(np.random.default_rng(0), 210, 30 * (1 + 4 * promotion), promotion=promotion)
    frame["d"] = frame["d"].mask(frame.index >= 203)
    orders = ucbopt.plan(NEWSVENDOR, frame, next="week", known="promotion").schedule["x"]
    assert orders.iloc[1] == pytest.approx(frame["mean"][204], rel=0.25)


@pytest.mark.parametrize("share", [0.1, 0.3])
def test_lumpy_demand_keeps_its_chance_of_a_zero(share):
    rng = np.random.default_rng(0)
    values, chances, _ = forecast((rng.random((364, 10)) < share) * rng.integers(5, 60, (364, 10)))
    of_a_sale = ((values > 0) * chances[..., None]).sum(axis=1)
    assert of_a_sale.mean() == pytest.approx(share, abs=0.03)
    assert of_a_sale.max() < share + 0.15


def test_an_empty_shelf_teaches_nothing():
    values = weeks_of("W", (10, 100), (10, 0), (1, 100))
    assert means(values, "W", values[:, None] == 0) == pytest.approx(100, rel=0.1)


def test_slow_sellers_share_a_season_that_a_busy_one_need_not_have():
    season = np.where(np.arange(132) % 52 // 2 == 13, 3.0, 1.0)
    mean = np.column_stack([np.full(132, 200), np.outer(season, np.ones(150))])
    values = np.random.default_rng(0).poisson(mean)
    coming = means(values[:129], "W", weeks=3)
    assert coming[:, 1:].mean(axis=1) == pytest.approx([1, 3, 3], rel=0.25)
    assert coming[:, 0] == pytest.approx(200, rel=0.15)


def test_paths_keep_the_errors_of_successive_rows_together():
    # Spells of five days go with no weekday, so they are all error.
    values = np.random.default_rng(0).poisson(np.resize(np.repeat([80, 120], 5), 210))
    paths, chances, _ = forecast(values, as_paths=True)
    assert np.ptp(chances) == 0
    assert np.corrcoef(paths[2, :, 0], paths[3, :, 0])[0, 1] > 0.25


@pytest.mark.parametrize("first_stock", [25, 60])
def test_a_shop_that_follows_its_sheets_stocks_a_new_item_well_from_its_second_week(first_stock):
    mean = 30 * np.resize(WEEK, 84) * (np.arange(84) >= 56)
    demand = np.random.default_rng(0).poisson(mean)
    stock = first_stock * np.resize(WEEK, 84).round(1)
    best = stats.poisson.ppf(CRITICAL_RATIO, 30 * WEEK).sum()
    for day in (63, 70, 77):
        seen = dated(np.minimum(demand, stock), out=demand >= stock)[:day]
        orders = ucbopt.plan(NEWSVENDOR, seen, next="week", sold_out="out").schedule["x"]
        assert orders.sum() == pytest.approx(best, rel=0.2)
        stock[day : day + 7] = orders


@pytest.mark.parametrize(("past", "coming"), [([1], 0), (["none", "fair"], "match")])
def test_a_known_value_whose_effect_never_showed_is_refused(past, coming):
    frame = shop(np.random.default_rng(0), 56, open=np.resize(past, 56))
    future = pd.DataFrame({"date": ["2024-02-26"], "open": [coming]})
    with pytest.raises(ucbopt.InputError, match=r"open.*2024-02-26.*never had before"):
        ucbopt.plan(NEWSVENDOR, frame, next="day", known="open", future=future)


def test_a_known_number_may_pass_its_earlier_range():
    frame = shop(np.random.default_rng(0), 56, heat=np.arange(56) % 11)
    future = pd.DataFrame({"date": ["2024-02-26"], "heat": [12]})
    plan = ucbopt.plan(NEWSVENDOR, frame, next="day", known="heat", future=future)
    assert plan.schedule["x"].tolist() == pytest.approx([50], rel=0.2)
