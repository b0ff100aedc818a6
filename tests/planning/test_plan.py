"""`plan` and `backtest`."""

import csv
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

import ucbopt
from ucbopt import InputError
from ucbopt.planning.promises import Ledger

from helpers import BAKERY, ROOT, one_item, seed_cases, seeds, slow

HISTORY, TILL = ROOT / "examples" / "history.csv", ROOT / "examples" / "till.csv"
LONG = ("--item", "Item", "--value", "Quantity", "--absent", "zero")
NEWSVENDOR = ucbopt.Problem.from_dict(one_item())
FOLLOWS_DEMAND = ucbopt.Problem.from_dict(one_item(minimize="x + d"))


def dated(values, first="2024-01-01", **columns):
    return pd.DataFrame({"date": pd.date_range(first, periods=len(values)), "d": values, **columns})


def hostile_histories(rng):
    """Each is built so that the past keeps understating the next cost."""
    time = np.arange(600)
    yield 10 * 1.05 ** (time // 3 - 199.0)
    yield np.where(time // 3 % 9 == 8, 10 * 2.0 ** (time // 27 - 22.0), 0)
    yield np.clip(np.cumsum(rng.pareto(1, 600)) / 2000, 0, 10)


def excess_of_broken(values, confidence):
    history = ucbopt.plan(FOLLOWS_DEMAND, values, 3, 12, confidence=confidence).history
    assert (history["kept"] == (history["realised"] <= history["bound"])).all()
    assert history["realised"].tolist() == pytest.approx(values[12:].reshape(-1, 3).mean(axis=1))
    broken = (~history["kept"]).cumsum()
    return (broken - 2 - (1 - confidence) * np.arange(1, len(history) + 1)).max()


@pytest.mark.parametrize("confidence", [0.8, 0.95, 0.99])
@pytest.mark.parametrize("seed", seeds(2))
def test_the_count_holds_on_histories_built_to_break_it(seed, confidence):
    for values in hostile_histories(np.random.default_rng(seed)):
        assert excess_of_broken(values, confidence) <= 1e-9


def test_the_count_fails_without_the_rule_that_enforces_it(monkeypatch):
    monkeypatch.setattr(Ledger, "may_break", lambda _: True)
    assert max(excess_of_broken(v, 0.95) for v in hostile_histories(np.random.default_rng(0))) > 1


def test_the_worst_case_holds_when_gaps_leave_only_the_worst_weekday():
    frame = dated(np.where(np.arange(400) % 7 == 0, 10, 1))
    frame.loc[40:, "d"] = 0
    history = ucbopt.plan(NEWSVENDOR, pd.concat([frame[:35], frame[42::7]]), by="weekday").history
    assert history["realised"].max() == 10
    assert (history["realised"] <= history["worst_case"]).all()


@pytest.mark.parametrize("by", [None, "weekday", slow("month"), slow("weather")])
@pytest.mark.parametrize("seed", seed_cases(2, quick=1))
def test_later_rows_change_no_earlier_decision_or_promise(seed, by):
    rng = np.random.default_rng(seed)
    weather = rng.choice(["sun", "rain", "snow"], 560, p=[0.6, 0.38, 0.02])
    frame = dated(rng.integers(4, 11, 560) * (rng.random(560) > 0.03), weather=weather)
    frame = frame[rng.random(560) > 0.04].reset_index(drop=True)
    whole = ucbopt.plan(NEWSVENDOR, frame, by=by).history.set_index("start")
    for cut in rng.integers(28, len(frame) - 7, 6):
        early = ucbopt.plan(NEWSVENDOR, frame[:cut], by=by)
        shared = early.history.set_index("start")
        pd.testing.assert_frame_equal(shared, whole[: len(shared)], check_dtype=False)
        assert early.bound == pytest.approx(whole["bound"][early.start], rel=1e-12)
        rows = frame[early.start : early.start + 7]
        names = {"weekday": rows["date"].dt.day_name(), "month": rows["date"].dt.month_name()}
        groups = rows["weather"] if by == "weather" else names.get(by, ["all"] * 7)
        x = np.array([early.decisions.get(each, early.other_decision)["x"] for each in groups])
        assert (x - 3 * np.minimum(x, rows["d"])).mean() == pytest.approx(
            whole["realised"][early.start]
        )


def test_each_weekday_gets_the_quantile_of_its_own_window():
    demand = np.random.default_rng(0).uniform(0, 10, 140)
    plan = ucbopt.plan(NEWSVENDOR, dated(demand)[::-1], window=70, by="weekday")
    expected = np.sort(demand[70:].reshape(10, 7), axis=0)[6]  # the quantile 2/3
    assert [each["x"] for each in plan.decisions.values()] == pytest.approx(expected)
    assert (next(iter(plan.decisions)), plan.first_date) == ("Monday", "2024-05-20")
    assert "order of their dates" in plan.notes[0]


def test_a_closing_day_of_last_year_is_foreseen():
    history = ucbopt.plan(BAKERY, HISTORY, by="weekday").history.set_index("first_date")
    assert history["kept"][["2023-12-25", "2025-12-22"]].tolist() == [False, True]


@pytest.mark.parametrize(
    ("rows", "fragment"),
    [
        (
            lambda frame: frame[frame["date"].dt.day_of_week < 6],
            "Sunday. For periods of a week, give --horizon 6",
        ),
        (lambda frame: frame.drop(index=[20, 21]), "gaps: no row for 2024-01-21, 2024-01-22"),
        (lambda frame: frame[:-4], "unfinished: the data has 3 of its 7 rows"),
        (lambda frame: frame[["d"]], "file order"),
    ],
)
def test_notes_name_what_is_odd(rows, fragment):
    assert fragment in " ".join(ucbopt.plan(NEWSVENDOR, rows(dated([5] * 70))).notes)


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (dated([5] * 27), {}, "too short: it has 27 rows, and needs 28"),
        (pd.concat([dated([5] * 40, shop=s) for s in "AB"]), {}, "'shop' tells them apart.*--each"),
        (dated([5] * 40)[["d"]], {"by": "weekday"}, "needs dates"),
        (dated([5] * 40), {"by": "d"}, "unknown when deciding"),
        (dated([5] * 40), {"horizon": 0}, "horizon"),
        (pd.DataFrame({"date": ["01/02/2024", "01/03/2024"], "d": 5}), {}, "--date-format"),
    ],
)
def test_refusals_name_the_cause(frame, options, message):
    with pytest.raises(InputError, match=message):
        ucbopt.plan(NEWSVENDOR, frame, **options)


def test_a_till_export_is_planned_like_its_pivot_table():
    till = pd.read_csv(TILL, sep=";", parse_dates=["Date"], dayfirst=True)
    wide = till.query("Shop == 'Station'").pivot(index="Date", columns="Item", values="Quantity")
    expected = ucbopt.plan(BAKERY, wide.fillna(0).reset_index(), by="weekday")
    options = {"item": "Item", "value": "Quantity", "absent": "zero", "by": "weekday"}
    found = ucbopt.plan(BAKERY, TILL, each="Shop", **options)["Station"]
    assert (found.decisions, found.bound) == (expected.decisions, expected.bound)


def test_one_bad_series_loses_no_other_and_text_stays_text(cli, tmp_path):
    frame = pd.read_csv(HISTORY)[:70]
    parts = [
        frame.assign(shop="=1+1"),
        frame[:9].assign(shop="new"),
        frame.assign(shop="B", cakes=99),
    ]
    pd.concat(parts).to_csv(tmp_path / "shops.csv", index=False)
    for name in ("plan.csv", "plan.xlsx"):
        files = "--output", tmp_path / name, "--plot", tmp_path / "plan.svg"
        status, output, _ = cli(
            "plan", BAKERY, tmp_path / "shops.csv", "--each", "shop", "--json", *files
        )
    printed = json.loads(output)
    assert (status, list(printed["plans"])) == (0, ["=1+1"])
    assert "too short" in printed["failures"]["new"]
    assert "outside the declared range" in printed["failures"]["B"]
    assert (
        next(csv.DictReader((tmp_path / "plan.csv").read_text().splitlines()))["series"] == "'=1+1"
    )
    cell = openpyxl.load_workbook(tmp_path / "plan.xlsx")["plan"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert (tmp_path / "plan.svg").stat().st_size


def test_a_second_stage_and_integers_can_be_planned():
    loads = np.random.default_rng(0).uniform([40, 10], [120, 80], (70, 2))
    plan = ucbopt.plan(ROOT / "examples" / "capacity.yaml", loads, window=21)
    alone = ucbopt.solve(ROOT / "examples" / "capacity.yaml", loads[49:], "saa")
    assert plan.decisions["all"] == pytest.approx(alone.decision)


def test_a_backtest_repeats_solve_on_each_window(cli, tmp_path):
    frame = pd.read_csv(HISTORY)
    table = ucbopt.backtest(BAKERY, frame, ["ucb", "ucb-tight"], 91, 364, solver="highs")
    for row in table[table["start"] == 455].itertuples():
        result = ucbopt.solve(BAKERY, frame[91:455], row.method, independent=True, seed=0)
        earned = ucbopt.certify(BAKERY, frame[455:546], result, independent=True).objective
        assert (row.bound, row.realised) == pytest.approx((result.bound, earned))
    assert table["kept"].mean() < table["shuffled_kept"].mean()
    words = "backtest", BAKERY, TILL, *LONG, "--each", "Shop", "--horizon", 28, "--method", "saa"
    assert "Done: 2 of 2 series" in cli(*words, "--plot", tmp_path / "plot.png")[1]
    assert len(json.loads(cli(*words, "--json")[1])["summary"]) == 2
