"""`plan` with a record. What a plan earned is worked out here, from what it was issued with."""

import json
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ucbopt
from ucbopt.planning.issued.book import Issued

from helpers import seed_cases, slow

SAMPLES = Path(__file__).parents[1] / "files" / "records"
PRICES = pd.DataFrame({"item": ["rye", "bun"], "price": [4.0, 2.0], "cost": [1.5, 0.5]})


@pytest.fixture
def record(tmp_path):
    return tmp_path / "record.json"


def sales_of(days, seed=0, rye=50, bun=30):
    """The first day is a Monday."""
    rng, dates = np.random.default_rng(seed), pd.date_range("2024-01-01", periods=days)
    sold = {"rye": rng.poisson(rye, days), "bun": rng.poisson(bun, days)}
    return pd.DataFrame({"date": dates, **sold})


def earned(plan, prices, sales):
    """Returns the mean profit of the planned days that have a row."""
    sold = sales.set_index("date").reindex(plan.schedule.index).dropna()
    profit = 0
    for item, price, cost in prices[["item", "price", "cost"]].to_numpy():
        order = plan.schedule[f"order[{item}]"][sold.index]
        profit += price * np.minimum(order, sold[item]) - cost * order
    return profit.mean()


def stored(record, series=""):
    return json.loads(record.read_text())["series"][series]["plans"]


def worst_excess(seed, record):
    """Returns how far the broken promises got beyond the count, if demand reads the plans.

    It spoils each week that has a promise at risk, and the export later mends that week.
    """
    rng, mended = np.random.default_rng(seed), sales_of(250, seed)
    mended = mended[rng.random(len(mended)) > 0.02]
    true = mended.copy()
    last_run = today = pd.Timestamp("2024-03-11")
    allowed, excess, outcomes = Fraction(2), -2, []
    for _ in range(10):
        is_new = mended["date"] >= last_run
        export = pd.concat([mended[~is_new], true[is_new]])
        export = export[export["date"].between(today - pd.Timedelta(days=70), today, "left")]
        prices = PRICES.assign(price=PRICES["price"] * rng.uniform(0.8, 1.5, 2))
        prices = prices[: rng.choice([1, 2, 2])]
        confidence = rng.choice(["0.98", "0.95", "0.9"])
        closed = today + pd.Timedelta(days=int(rng.integers(1, 20)))
        plan = ucbopt.plan(
            prices, export, confidence=float(confidence), closed=str(closed.date()), record=record
        )
        if plan.bound > plan.worst_case:
            true.loc[true["date"].isin(plan.schedule.index), ["rye", "bun"]] = 0
        if plan.guarantee == "long-run":
            outcomes.append(earned(plan, prices, true) < plan.bound - 1e-9)
            allowed += 1 - Fraction(str(confidence))
            excess = max(excess, sum(outcomes) - allowed)
        last_run = today
        today += pd.Timedelta(days=int(rng.choice([7, 7, 7, 7, 7, 14])))
    assert any(outcomes)
    return excess


@pytest.mark.parametrize("seed", seed_cases(2, quick=1))
def test_the_count_holds_for_the_promises_received(seed, record):
    assert worst_excess(seed, record) <= 0


def test_a_record_that_forgets_breaks_the_count(record, monkeypatch):
    monkeypatch.setattr(Issued, "is_broken", False)
    assert worst_excess(0, record) > 0


def test_promises_that_are_never_settled_use_up_the_count(record):
    sales = sales_of(400)
    plans = [ucbopt.plan(PRICES, sales[n : n + 70], record=record) for n in (0, 91, 182)]
    assert [plan.fallback for plan in plans] == [False, False, True]
    assert plans[-1].issued == {"promises": 0, "kept": 0, "allowed_broken": 2, "unsettled": 2}
    whole = ucbopt.plan(PRICES, sales[:259], record=record)
    assert (whole.issued["promises"], whole.issued["unsettled"]) == (3, 0)


@pytest.mark.parametrize("is_log", [False, True])
def test_a_plan_is_settled_once_with_its_own_prices_and_items(is_log, record):
    def export(rows):
        return rows.melt("date", var_name="item", value_name="quantity") if is_log else rows

    sales = sales_of(56).drop(44)
    first = ucbopt.plan(PRICES, export(sales.loc[:41]), record=record)
    dearer = PRICES[:1].assign(price=9.0)
    ucbopt.plan(dearer, export(sales.loc[:48]), record=record)
    assert stored(record)[0]["realised"] == pytest.approx(earned(first, PRICES, sales))
    corrected = sales.copy()
    corrected.loc[42:48, "rye"] = 1
    ucbopt.plan(dearer, export(corrected), record=record)
    assert stored(record)[0]["realised"] == pytest.approx(earned(first, PRICES, sales))


def test_an_item_that_left_the_export_counts_as_unsold(record):
    sales = sales_of(42)
    first = ucbopt.plan(PRICES, sales[:35], record=record)
    second = ucbopt.plan(PRICES[:1], sales.drop(columns="bun"), record=record)
    assert stored(record)[0]["realised"] == pytest.approx(
        earned(first, PRICES, sales.assign(bun=0))
    )
    assert any("the data has no 'bun'" in note for note in second.notes)


def test_a_month_is_settled_from_exports_that_each_hold_a_part(record):
    sales = sales_of(62)
    month = ucbopt.plan(PRICES, sales[:31], next="month", record=record)
    assert ucbopt.plan(PRICES, sales[31:45], record=record).guarantee == "replay"
    assert ucbopt.plan(PRICES, sales[45:60], next="day", record=record).guarantee == "long-run"
    assert stored(record)[0]["realised"] == pytest.approx(earned(month, PRICES, sales))


def test_a_plan_is_replaced_only_before_a_sale_was_seen(record):
    sales = sales_of(42)
    guarantees = [ucbopt.plan(PRICES, sales[:n], record=record).guarantee for n in (35, 35, 37, 35)]
    assert guarantees == ["long-run", "long-run", "replay", "replay"]
    assert [plan["counted"] for plan in stored(record)] == [True, False, False]
    assert ucbopt.plan(PRICES, sales, record=record).guarantee == "long-run"


def test_a_problem_file_is_settled_with_the_formulas_that_it_had(record):
    def problem(fee):
        return ucbopt.Problem.from_dict(
            {
                "decisions": {"x": {"min": 0}},
                "uncertain": {"rye": {"min": 0, "max": 200}},
                "minimize": "x",
                "recourse": {
                    "variables": {"bought": {"min": 0}},
                    "constraints": ["x + bought >= rye"],
                    "minimize": f"{fee}*bought",
                },
            }
        )

    sales = sales_of(42)
    first = ucbopt.plan(problem(3), sales[:35], next="week", record=record)
    ucbopt.plan(problem(8), sales, next="week", record=record)
    x, demand = first.schedule["x"].to_numpy(), sales["rye"][35:].to_numpy()
    expected = np.mean(x + 3 * np.maximum(demand - x, 0))
    assert stored(record)[0]["realised"] == pytest.approx(expected)


def test_goods_that_keep_are_settled_with_their_stock_and_open_orders(record):
    prices = PRICES[:1].assign(stock=70, holding=0.7, **{"lead time": 3})
    due = pd.DataFrame({"item": ["rye"], "date": ["2024-02-07"], "quantity": [40]})
    sales = sales_of(42)
    first = ucbopt.plan(prices, sales[:35], on_order=due, record=record)
    ucbopt.plan(prices.assign(stock=5, price=9.0), sales, record=record)
    arrivals = first.orders.groupby("arrives")["quantity"].sum()
    left, profit, offered = 70, 0, []
    for day, wanted in sales[35:][["date", "rye"]].to_numpy():
        left += arrivals.get(day, 0) + 40 * (day == pd.Timestamp("2024-02-07"))
        offered.append([left])
        sold = min(left, wanted)
        left -= sold
        profit += 2.5 * sold - 0.1 * left
    assert stored(record)[0]["realised"] == pytest.approx(profit / 7)
    assert stored(record)[0]["offered"] == offered


def test_a_record_of_the_first_format_is_settled(record):
    shutil.copy(SAMPLES / "version-1.json", record)
    latest = json.loads(record.read_text())["series"][""]["latest"]
    sales = sales_of(49)
    sales.loc[:41, latest["columns"]] = np.array(latest["values"], int)
    plan = ucbopt.plan(PRICES, sales, record=record)
    assert plan.guarantee == "long-run"
    assert (plan.issued["promises"], plan.issued["unsettled"]) == (2, 0)
    profit = 0
    for shelf in stored(SAMPLES / "version-1.json")[1]["terms"]["shelves"]:
        order = np.array(list(shelf["arrivals"].values()))
        sold = np.minimum(order, sales[shelf["item"]][42:])
        profit += np.mean(shelf["price"] * sold - shelf["cost"] * order)
    assert stored(record)[1]["realised"] == pytest.approx(profit)


def test_a_function_is_refused(record):
    problem = ucbopt.Problem.from_function(
        lambda x, rows: rows[:, 0], lambda rows: [0], 200, ["rye"], decisions=["x"]
    )
    with pytest.raises(ucbopt.InputError, match="has a function in place of formulas"):
        ucbopt.plan(problem, sales_of(35), next="week", record=record)
    assert not record.exists()


def test_a_shop_that_follows_its_sheets_keeps_its_orders(record):
    """At half the price, the best order is the median demand, 50."""
    prices, demand = PRICES[:1].assign(cost=2.0), sales_of(300, seed=1)[["date", "rye"]]

    def last_orders(**options):
        sales = demand.copy()
        for day in range(28, 28 + 7 * 16, 7):
            plan = ucbopt.plan(prices, sales[max(day - 42, 0) : day], **options)
            orders = plan.schedule["order[rye]"].to_numpy()
            sales.loc[day : day + 6, "rye"] = np.minimum(orders, demand["rye"][day : day + 7])
        return orders.mean()

    assert last_orders() < 45 < last_orders(record=record) < 55


@pytest.mark.parametrize("jobs", [1, slow(2)])
def test_each_shop_has_its_own_count(jobs, record):
    shops = {"North": sales_of(42), "South": sales_of(42, seed=1, rye=20)}
    sales = pd.concat([rows.assign(shop=name) for name, rows in shops.items()])
    first = ucbopt.plan(PRICES, sales[sales.index < 35], each="shop", jobs=jobs, record=record)
    second = ucbopt.plan(PRICES, sales, each="shop", record=record)
    for name, rows in shops.items():
        assert (second[name].guarantee, second[name].issued["promises"]) == ("long-run", 1)
        realised = stored(record, name)[0]["realised"]
        assert realised == pytest.approx(earned(first[name], PRICES, rows))


@pytest.mark.parametrize(
    ("prices", "sales", "each", "reason"),
    [
        (PRICES, sales_of(42, seed=1), None, "most of its sales"),
        (PRICES[:1].assign(item="tea"), sales_of(42).assign(tea=3), None, "none of these items"),
        (PRICES, sales_of(42).assign(shop="North"), "shop", "without --each"),
    ],
)
def test_another_shops_record_is_refused(prices, sales, each, reason, record):
    ucbopt.plan(PRICES, sales_of(35), record=record)
    before = record.read_bytes()
    with pytest.raises(ucbopt.InputError, match=f"another shop's record: .*{reason}"):
        ucbopt.plan(prices, sales, each=each, record=record)
    assert record.read_bytes() == before


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: "", "not a record"),
        (lambda text: text[:-40], "not a record"),
        (lambda text: '{"version": 1}', "not a record"),
        (lambda text: "date,rye\n2024-01-01,3\n", "not a record"),
        (lambda text: text.replace('"counted":true', '"counted":false'), "damaged, or was edited"),
        (lambda text: text.replace('"version":1', '"version":2'), "format version 2"),
    ],
)
def test_a_file_that_is_no_sound_record_is_left_alone(spoil, message, record):
    text = spoil((SAMPLES / "version-1.json").read_text())
    record.write_text(text)
    with pytest.raises(ucbopt.InputError, match=message):
        ucbopt.plan(PRICES, sales_of(35), record=record)
    assert record.read_text() == text


def test_a_failed_write_keeps_the_record_and_issues_no_plan(record, monkeypatch):
    def fail(descriptor):
        raise OSError(28, "No space left on device")

    ucbopt.plan(PRICES, sales_of(42)[:35], record=record)
    before = record.read_bytes()
    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(ucbopt.InputError, match="no plan was issued: No space"):
        ucbopt.plan(PRICES, sales_of(42), record=record)
    assert record.read_bytes() == before


_RUN = """
import sys, pandas as pd, ucbopt
prices, sales, record, first = sys.argv[1:]
sales = pd.read_csv(sales)
print(flush=True)
input()
for days in range(int(first), 40, 2):
    ucbopt.plan(prices, sales[:days], next="day", record=record)
"""


def test_two_runs_at_once_lose_nothing(record, tmp_path):
    files = [tmp_path / "prices.csv", tmp_path / "sales.csv", record]
    PRICES.to_csv(files[0], index=False)
    sales_of(40).to_csv(files[1], index=False)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    command = [sys.executable, "-c", _RUN, *files]
    with (
        subprocess.Popen([*command, "30"], **pipes) as one,
        subprocess.Popen([*command, "31"], **pipes) as other,
    ):
        for run in (one, other):
            run.stdout.readline()
        for run in (one, other):
            run.stdin.write(b"\n")
    assert one.returncode == other.returncode == 0
    days = pd.date_range("2024-01-31", periods=10).astype(str)
    assert sorted(plan["dates"][0] for plan in stored(record)) == list(days)
