"""Days that have no row, or only empty cells. Expected values are from pandas."""

import holidays
import numpy as np
import pandas as pd
import pytest

import ucbopt
from ucbopt import InputError
from ucbopt.api.series import read_histories
from ucbopt.base.quantity import Quantity
from ucbopt.data.reading import Reading
from ucbopt.data.samples import read_rows, read_samples

TEA = [Quantity("tea", 0.0, 1000.0, "tea", None)]
DAYS = pd.date_range("2025-01-06", periods=364)
LONG = {"item": "item", "value": "qty"}


def wide(days):
    return pd.DataFrame({"date": days, "tea": np.arange(len(days)) % 11 + 1})


def long(days):
    return wide(days).rename(columns={"tea": "qty"}).assign(item="tea")


def some(days, share, seed=0):
    is_kept = np.random.default_rng(seed).random(len(days)) < share
    is_kept[[0, -1]] = True
    return days[is_kept]


def history(table, **reading):
    return read_histories(table, TEA, Reading(**reading), None, None).loaders[""]()


@pytest.mark.parametrize("read", [history, lambda table, **kw: read_samples(table, TEA, **kw)])
@pytest.mark.parametrize(("form", "reading"), [(wide, {}), (long, LONG | {"per": "day"})])
def test_scattered_days_are_refused_until_they_are_explained(read, form, reading):
    open_days = DAYS[DAYS.day_of_week < 6]
    days = some(open_days, 0.75)
    with pytest.raises(InputError, match="--empty-days zero"):
        read(form(days), **reading)
    sales = wide(days).set_index("date")["tea"]
    closed = read(form(days), empty_days="closed", **reading)
    assert closed.values[:, 0].tolist() == sales.tolist()
    zero = read(form(days)[::-1], empty_days="zero", **reading)
    assert zero.values[:, 0].tolist() == sales.reindex(open_days, fill_value=0).tolist()
    assert (zero.dates == open_days.to_numpy()).all()


@pytest.mark.parametrize("share", [0.1, 0.3, 0.5, 0.75])
@pytest.mark.parametrize("length", [84, 364])
def test_a_log_of_any_density_is_refused(share, length):
    for seed in range(5):
        with pytest.raises(InputError, match="--empty-days"):
            read_samples(long(some(DAYS[:length], share, seed)), TEA, per="day", **LONG)


def working_days(country, **region):
    days = pd.bdate_range(DAYS[0], DAYS[-1])
    return days[~np.isin(days.date, list(holidays.country_holidays(country, years=2025, **region)))]


@pytest.mark.parametrize(
    "days",
    [
        working_days("DE", subdiv="BY"),
        working_days("JP"),
        working_days("CO"),
        DAYS[DAYS.month != 8],
        DAYS[(DAYS.day_of_week > 1) | (DAYS.month < 7)],
        DAYS[(DAYS.day_of_week < 6) | (DAYS.day < 8)],
        DAYS[:28].delete([3, 11, 20]),
        DAYS[::2],
        DAYS[::14],
        DAYS[DAYS.day == 1],
    ],
)
def test_closures_and_longer_steps_need_no_flag(days):
    assert len(read_samples(long(days), TEA, per="day", **LONG).values) == len(days)


def test_days_that_where_leaves_out_are_not_empty():
    table = long(DAYS).assign(rain=DAYS.isin(some(DAYS, 0.3)).astype(int))
    dry = (table["rain"] == 0).sum()
    assert len(read_samples(table, TEA, where="rain=0", empty_days="zero", **LONG).values) == dry
    table = table.rename(columns={"qty": "tea"})
    assert len(read_samples(table, TEA, where="rain=0").values) == dry


def test_a_shop_among_others():
    def shops(days, form=wide):
        return pd.concat([form(DAYS).assign(shop="Hill"), form(days).assign(shop="Quay")])

    with pytest.raises(InputError, match="--absent zero"):
        read_samples(shops(some(DAYS, 0.9)), TEA, where="shop=Quay")
    with pytest.raises(InputError, match="--empty-days zero"):
        read_samples(shops(some(DAYS, 0.7), long), TEA, where="shop=Quay", **LONG)
    for days in (DAYS[DAYS.day_of_week < 5], DAYS[100:], DAYS.delete([9, 50, 200])):
        assert len(read_samples(shops(days), TEA, where="shop=Quay").values) == len(days)


@pytest.mark.parametrize(("form", "reading"), [(wide, {}), (long, LONG)])
def test_a_condition_on_one_shop_s_days_leaves_no_gaps(form, reading):
    usual = some(DAYS, 0.7)
    quay = form(DAYS).assign(shop="Quay", promo=(~DAYS.isin(usual)).astype(int))
    table = pd.concat([form(DAYS).assign(shop="Hill", promo=0), quay])
    samples = read_samples(table, TEA, where=["shop=Quay", "promo=0"], **reading)
    shops = read_histories(table, TEA, Reading(where="promo=0", **reading), None, "shop")
    assert len(samples.values) == len(shops.loaders["Quay"]().values) == len(usual)


def test_empty_weeks_count_as_zero():
    table = wide(DAYS[:7].append(DAYS[14:21]))
    samples = read_samples(table, TEA, per="week", empty_days="zero")
    assert samples.values[:, 0].tolist() == [28, 0, 44]


def test_rows_that_are_taken_alone_may_have_any_dates():
    days = some(DAYS, 0.7)
    assert len(read_rows(wide(days).assign(sold_out=True), TEA).values) == len(days)


def test_empty_coming_dates_are_not_zeros():
    def read(*cells):
        table = pd.DataFrame({"date": DAYS[: len(cells)], "tea": cells})
        return history(table, absent="zero").values[:, 0].tolist()

    assert read("4", "7", "2", "", "") == [4, 7, 2]
    assert read("4", "7", "2", "-", "") == [4, 7, 2, 0]
    assert read("4", "", "2", "7", "") == [4, 0, 2, 7, 0]
    with pytest.raises(InputError, match="--where 'date<=2025-01-08'"):
        read("4", "", "2", "", "")


def test_the_lines_of_a_log_are_not_observations():
    log = wide(DAYS[:20].repeat(3))
    with pytest.raises(InputError, match=r"--per day.*--ignore 'date'"):
        read_samples(log, TEA)
    assert len(read_samples(log, TEA, ignore="date").values) == 60
    assert len(read_samples(log.assign(shop=list("abc") * 20), TEA).values) == 60


def test_a_plan_takes_the_empty_days():
    prices = pd.DataFrame({"item": ["tea"], "price": 3, "cost": 1})
    sales = long(some(DAYS[:70], 0.7))
    plan = ucbopt.plan(prices, sales, next="week", empty_days="zero", **LONG)
    assert plan.n_samples == 70
