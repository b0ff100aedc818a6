"""Dates, hours and absent rows, as files have them. Expected values are from pandas or by hand."""

import re

import numpy as np
import pandas as pd
import pytest

import ucbopt
from ucbopt import InputError
from ucbopt.api.series import read_histories
from ucbopt.base.quantity import Quantity
from ucbopt.data.reading import Reading
from ucbopt.data.samples import read_samples

from helpers import DATA

CASES = DATA / "cases/timelines"


def quantities(*names):
    return [Quantity(name, 0, 10**6, name, None) for name in names]


@pytest.fixture
def saved(tmp_path):
    def save(columns):
        pd.DataFrame(columns).to_csv(tmp_path / "sales.csv", index=False)
        return tmp_path / "sales.csv"

    return save


def every_series(data, names=("qty",), by=None, each=None, **reading):
    histories = read_histories(data, quantities(*names), Reading(**reading), by, each)
    return {name: load() for name, load in histories.loaders.items()}


def series(data, names=("qty",), **options):
    return every_series(data, names, **options)[""]


def dated(saved, texts, heading="date", **reading):
    return series(saved({heading: texts, "qty": np.arange(len(texts)) % 7 + 20}), **reading)


MONTHS = pd.date_range("2022-07-01", periods=14, freq="MS")
QUARTERS = pd.date_range("2022-01-01", periods=9, freq="QS")
DAYS = pd.date_range("2025-01-06", periods=42)


@pytest.mark.parametrize(
    ("texts", "dates"),
    [
        (MONTHS.strftime("%b-%y"), MONTHS),
        (MONTHS.strftime("%y-%b"), MONTHS),
        (MONTHS.strftime("%B '%y"), MONTHS),
        (MONTHS.strftime("%YM%m"), MONTHS),
        ([f"{day.year}-Q{day.quarter}" for day in QUARTERS], QUARTERS),
        ([f"Q{day.quarter} {day.year}" for day in QUARTERS], QUARTERS),
        ([f"{day.quarter}Q{day:%y}" for day in QUARTERS], QUARTERS),
        (np.arange(45663, 45663 + 42), DAYS),
        (np.arange(45663, 45663 + 42) + 0.25, DAYS + pd.Timedelta(hours=6)),
    ],
)
def test_periods_and_serial_numbers_are_dates(saved, texts, dates):
    assert dated(saved, texts).dates.tolist() == dates.tolist()


@pytest.mark.parametrize("count", [20, 365])
def test_days_without_a_year_are_no_months(saved, count):
    assert dated(saved, pd.date_range("2025-01-20", periods=count).strftime("%b-%d")).dates is None


@pytest.mark.parametrize("frequency", ["D", "W", "M", "Q"])
def test_pandas_periods_are_dates(tmp_path, frequency):
    periods = pd.period_range("2024-01-01", periods=9, freq=frequency)
    frame = pd.DataFrame({"when": periods, "qty": range(9)})
    frame.to_parquet(tmp_path / "sales.parquet")
    for data in (frame, frame.set_index("when"), tmp_path / "sales.parquet"):
        assert series(data).dates.tolist() == periods.start_time.tolist()


@pytest.mark.parametrize("rule", ["ME", "QE", "QS", "YS", "4W"])
def test_the_plan_is_for_the_next_period(rule):
    dates = pd.date_range("2015-01-01", periods=12, freq=rule)
    frame = pd.DataFrame({"date": dates[:-2], "qty": range(10)})
    plan = ucbopt.plan(CASES / "order.yaml", frame, horizon=2)
    assert [plan.first_date, plan.last_date] == list(dates[-2:].strftime("%F"))


def swapped(days):
    return [f"{day:%Y-%d-%m}" if day.day <= 12 else f"{day:%F}" for day in days]


@pytest.mark.parametrize(
    "texts",
    [
        swapped(DAYS),
        sorted(swapped(DAYS)),
        swapped(pd.date_range("2024-01-01", "2024-12-31")),
        swapped(pd.date_range("2024-01-01", periods=80, freq="W")),
        swapped(pd.date_range("2022-01-01", periods=30, freq="MS")),
    ],
)
def test_swapped_days_and_months_are_refused(saved, texts):
    with pytest.raises(InputError, match=r"swapped.*--date-format"):
        dated(saved, texts)
    assert len(dated(saved, texts, date_format="%Y-%m-%d").dates) == len(texts)


def test_true_dates_are_not_taken_for_swapped():
    generator = np.random.default_rng(0)
    for size in generator.integers(5, 120, 60):
        days = pd.date_range("2024-01-01", periods=generator.integers(size, 5 * size))
        chosen = generator.choice(days.strftime("%F"), size, replace=False)
        for texts in (chosen, np.sort(chosen)):
            table = pd.DataFrame({"date": texts, "qty": 1})
            assert len(series(table, empty_days="closed").dates) == size


@pytest.mark.parametrize(
    ("layout", "given"),
    [
        ("%d.%m.%y", None),
        ("%a %d-%m-%y 10:30", None),
        ("%d. %m. %y", None),
        ("%d%m%y", None),
        ("%d.%m.%y", "%m/%d/%Y"),
    ],
)
def test_the_format_that_a_refusal_offers_fits(saved, layout, given):
    texts = DAYS.strftime(layout)
    with pytest.raises(InputError) as refusal:
        dated(saved, texts, date_format=given, per="day")
    offered = re.search("--date-format '(.*?)'", str(refusal.value))[1]
    assert dated(saved, texts, date_format=offered, per="day").dates.tolist() == DAYS.tolist()


@pytest.mark.parametrize("layout", [None, "%Y-%m-%d %H:%M"])
def test_24_00_ends_its_own_day(saved, layout):
    texts = [f"{day:%F} {hour:02}:00" for day in DAYS[:3] for hour in range(1, 25)]
    data = saved({"time": texts, "qty": np.repeat([1, 2, 3], 24)})
    assert series(data, per="day", date_format=layout).values.ravel().tolist() == [24, 48, 72]
    assert series(data, date_format=layout).timeline.end == DAYS[3]


@pytest.mark.parametrize("step", ["h", "15min"])
@pytest.mark.parametrize("zone", ["%z", " %Z", "", None])
@pytest.mark.parametrize("direction", [1, -1])
def test_the_hour_that_comes_twice_keeps_its_order(saved, step, zone, direction):
    hours = pd.date_range("2025-10-25", "2025-10-27", freq=step, tz="Europe/Berlin")
    times = hours if zone is None else hours.strftime(f"%F %H:%M{zone}")
    wide = pd.DataFrame({"time": times, "qty": 500 + np.arange(len(hours))})[::direction]
    long = wide.assign(item="qty").rename(columns={"qty": "sold"})
    for frame, flags in ((wide, {}), (long, {"item": "item", "value": "sold"})):
        history = series(frame if zone is None else saved(frame), **flags)
        assert history.values.ravel().tolist() == sorted(wide["qty"])
        assert history.dates.tolist() == hours.tz_localize(None).tolist()
    assert history.timeline.zone == {"%z": "+0100", " %Z": "CET", "": None}.get(
        zone, "Europe/Berlin"
    )


def test_an_hour_that_repeats_on_another_night_is_refused(saved):
    hours = pd.date_range("2025-10-21", periods=60, freq="h")
    with pytest.raises(InputError, match="02:00:00 repeats"):
        dated(saved, hours.insert(26, hours[26]))


@pytest.mark.parametrize("layout", ["%F %H:%M %Z", "%a %b %d %H:%M:%S %Z %Y", "%F %H:%M %z"])
def test_a_format_may_name_the_zone(saved, layout):
    times = pd.date_range("2025-03-28 00:30", periods=5, freq="D", tz="Europe/Berlin")
    history = dated(saved, times.strftime(layout), date_format=layout.replace("%F", "%Y-%m-%d"))
    assert history.dates.tolist() == times.tz_localize(None).tolist()


@pytest.mark.parametrize(("per", "count"), [("day", 26), ("week", 2)])
def test_days_that_are_cut_off_are_left_out(saved, per, count):
    hours = pd.date_range("2025-03-03 14:00", "2025-03-30 09:00", freq="h")
    assert len(dated(saved, hours, per=per).dates) == count


def test_a_short_saturday_is_whole_but_a_log_that_ends_at_noon_is_not(saved):
    generator = np.random.default_rng(0)
    minutes = pd.date_range("2025-03-03", "2025-03-23", freq="min")
    closes = np.where(minutes.day_of_week == 5, 12, 18)
    sales = minutes[(minutes.hour >= 7) & (minutes.hour < closes)]
    sales = sales[generator.random(len(sales)) < 0.1]
    assert dated(saved, sales, per="day").timeline.last == np.datetime64("2025-03-22")
    until_noon = sales[sales < "2025-03-21 12:00"]
    assert dated(saved, until_noon, per="day").timeline.last == np.datetime64("2025-03-20")


SLOW = pd.DataFrame(
    [(f"{day:%F}", f"{day:%a}", "drinks", "tea", 9) for day in DAYS[:14]]
    + [(f"{day:%F}", f"{day:%a}", "bread", "bun", 2) for day in DAYS[[1, 8]]],
    columns=["date", "name", "kind", "item", "qty"],
)
BUNS = [0, 2, 0, 0, 0, 0, 0] * 2


@pytest.mark.parametrize("per", [None, "day"])
@pytest.mark.parametrize("where", ["item=bun", "kind!=drinks"])
def test_absent_zero_outlives_a_choice_of_one_item(saved, per, where):
    data, flags = saved(SLOW), {"absent": "zero", "per": per}
    assert series(data, where=where, **flags).values.ravel().tolist() == BUNS
    assert every_series(data, each="item", **flags)["bun"].values.ravel().tolist() == BUNS
    long = series(data, ["bun"], where=where, item="item", value="qty", **flags)
    assert long.values.ravel().tolist() == BUNS


@pytest.mark.parametrize(("where", "sales"), [("date>=2025-01-13", BUNS[7:]), ("name=Tue", [2, 2])])
def test_absent_zero_adds_no_day_that_was_left_out(saved, where, sales):
    history = series(saved(SLOW), where=["item=bun", where], absent="zero")
    assert history.values.ravel().tolist() == sales


def test_dates_that_an_item_lacks_are_refused(saved):
    with pytest.raises(InputError, match=r"lack 12 dates.*--absent zero"):
        series(saved(SLOW), where="item=bun")
    assert len(series(saved(SLOW), where="item=bun", absent="drop").values) == 2


def test_with_items_a_shop_without_rows_was_closed(saved):
    data = saved(pd.concat([SLOW.assign(shop="N"), SLOW[SLOW["name"] != "Sun"].assign(shop="S")]))
    shops = every_series(data, ["bun"], each="shop", item="item", value="qty", absent="zero")
    assert [len(shop.values) for shop in shops.values()] == [14, 12]


def test_only_empty_cells_of_a_wide_table_are_zero(saved):
    table = {"date": DAYS[:3], "tea": ["", 2, 3], "bun": [4, "-", 5]}
    assert series(saved(table), ["tea", "bun"], absent="zero").values.tolist() == [
        [0, 4],
        [2, 0],
        [3, 5],
    ]
    assert series(saved(table), ["tea", "bun"], absent="drop").values.tolist() == [[3, 5]]
    with pytest.raises(InputError, match="--absent zero"):
        series(saved(table), ["tea", "bun"])
    with pytest.raises(InputError, match="no value"):
        series(saved(table | {"tea": ["NA", 2, 3]}), ["tea", "bun"], absent="zero")


def test_labels_that_differ_only_in_case():
    twins = CASES / "twin_items.csv"
    frame = pd.read_csv(twins)
    upper = frame[frame["item"] == "410A"]["qty"].tolist()
    assert series(twins, where="item=410A").values.ravel().tolist() == upper
    flags = {"item": "item", "value": "qty", "per": "day"}
    with pytest.raises(InputError, match=r"differ only.*item!=410a"):
        series(twins, ["410A"], **flags)
    assert series(twins, ["410A"], where="item!=410a", **flags).values.ravel().tolist() == upper
    slip = frame[frame["item"] == "410A"].assign(item=["410a"] + ["410A"] * 9)
    read = read_samples(slip, quantities("410A"), **flags)
    assert read.values.ravel().tolist() == upper
    assert "read as one item" in read.notes[0]


@pytest.mark.parametrize(("payment", "count"), [("", 1), ("Max", 1), ("", 2)])
def test_a_sale_that_adds_up_by_chance_is_kept(saved, payment, count):
    lines = []
    for number, day in enumerate(DAYS[:10]):
        last = (5, payment) if 3 <= number < 3 + count else (4, "card")
        lines += [(day, 2, "cash"), (day, 3, "card"), (day, *last)]
    frame = pd.DataFrame(lines, columns=["date", "qty", "payment"])
    assert series(saved(frame), per="day").values.sum() == frame["qty"].sum()


def test_rounded_averages_of_groups_are_not_read_as_days(saved):
    beds = ["a", "b", "c", "Average", "d", "e", "f", "Average", "g", "h"]
    with pytest.raises(InputError, match="--skip-rows 5,9"):
        series(saved({"bed": beds, "qty": [20, 26, 24, 23, 31, 35, 41, 36, 28, 25]}))


def test_each_and_by_take_several_columns(cli):
    files = CASES / "order.yaml", CASES / "each_twice.csv"
    plans = ucbopt.plan(*files, each=["shop", "item"])
    assert list(plans) == ["N / tea", "N / bun", "S / tea", "S / bun"]
    assert plans["S / tea"].bound == ucbopt.plan(*files, where=["shop=S", "item=tea"]).bound
    status, output, _ = cli("check", *files, "--each", "shop", "--each", "item")
    assert status == 0
    assert re.search(r"S / bun +35 +2025-03-03 +2025-04-06 +day", output)

    frame = pd.DataFrame({"date": DAYS, "qty": 5, "offer": ["yes", "no"] * 21})
    plan = ucbopt.plan(files[0], frame, by=["weekday", "offer"])
    assert (len(plan.decisions), next(iter(plan.decisions))) == (14, "Monday / yes")
