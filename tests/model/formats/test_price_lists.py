"""A price list as a problem, against the newsvendor's profit worked out in pandas."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import ucbopt
from ucbopt import InputError

from helpers import ROOT

PRICES, RECEIPTS = ROOT / "examples/prices.csv", ROOT / "examples/receipts.csv"
LONG = {"item": "item", "value": "qty"}


@pytest.fixture(scope="module")
def best():
    """Returns the best whole order of each item, found by trying all, and the mean profit."""
    sales = pd.read_csv(RECEIPTS)
    days = sales.pivot_table("qty", sales["time"].str[:10], "item", "sum", fill_value=0)
    orders, profit = {}, 0
    for item in pd.read_csv(PRICES).fillna({"salvage": 0, "max": 300}).itertuples():
        order = np.arange(item.max + 1)[:, None]
        sold = np.minimum(order, days[item.item].to_numpy())
        profits = (item.price * sold + item.salvage * (order - sold) - item.cost * order).mean(1)
        orders[f"order[{item.item}]"] = profits.argmax()
        profit += profits.max()
    return orders, profit


def written(folder, form):
    frame = pd.read_csv(PRICES)
    if form == "frame":
        return frame.set_index("item")
    path = folder / f"prices.{form}"
    if form == "xlsx":
        frame.to_excel(path, index=False, startrow=2)
    elif form == "parquet":
        frame.to_parquet(path)
    elif form == "txt":
        frame.to_csv(path, sep="\t", index=False, encoding="utf-16")
    else:
        path.write_text(
            "Prices from June\n\nITEM;Price (€);Unit cost;Salvage;Max;Shelf\nBread;;;;;\n"
            "rye loaf;4,20 €;1,60 €;0,50 €;-;A\nPretzel, salted;1,10 €;0,35 €;;80;B\n"
            "Plum cake (whole);14,00 €;6,50 €;3,00 €;;B\nTotal;19,30 €;8,45 €;;;\n"
        )
    return path


@pytest.mark.parametrize("form", ["frame", "xlsx", "parquet", "txt", "csv"])
def test_a_till_export_gives_the_best_whole_orders(tmp_path, best, form):
    result = ucbopt.solve(written(tmp_path, form), RECEIPTS, "saa", **LONG)
    assert list(result.decision.values()) == list(best[0].values())
    assert result.objective == pytest.approx(best[1])


def test_every_command_takes_it(cli, tmp_path, best):
    files = PRICES, RECEIPTS, "--item", "item", "--value", "qty"
    (tmp_path / "orders.json").write_text(json.dumps(best[0], default=int))
    decision = "--decision", tmp_path / "orders.json"
    for command in (["check"], ["solve"], ["certify", *decision], ["backtest", "--method", "saa"]):
        assert cli(command[0], *files, *command[1:])[0] == 0
    status, output, _ = cli("plan", *files, "--next", "week", "--json")
    plan = json.loads(output)
    assert (status, plan["first_date"], plan["last_date"]) == (0, "2025-11-17", "2025-11-22")


def test_items_are_any_text():
    names = ["<script>", "a, b", "x[1]", "=1+1", "410A", "410a", "Total yoghurt", "Max", "007"]
    prices = pd.DataFrame({"item": names, "price": 3, "cost": 1})
    sales = [(f"2025-03-{day}", name, at) for day in (13, 14) for at, name in enumerate(names)]
    sales = pd.DataFrame(sales, columns=["date", "item", "qty"])
    result = ucbopt.solve(prices, sales, "saa", **LONG)
    assert result.decision == {f"order[{name}]": at for at, name in enumerate(names)}


def test_what_does_not_pair_up_is_named():
    prices = pd.DataFrame({"item": ["tea", "buns", "jam"], "price": [3, 3, 1], "cost": [1, 1, 2]})
    text = (
        "date,item,qty\n2025-03-13,tea,5\n2025-03-13,tea,-1\n2025-03-13,bun,2\n2025-03-14,tea,4\n"
    )
    sales = pd.read_csv(io.StringIO(text)).replace("bun", "pie")
    result = ucbopt.solve(prices, sales, "saa", **LONG)
    assert list(result.decision.values()) == [4, 0, 0]
    notes = " ".join(result.notes)
    for part in ("left out: 'pie'", "No row has 'buns', 'jam'", "1 negative line", "price: 'jam'"):
        assert part in notes


def test_returns_can_be_left_out():
    prices = pd.DataFrame({"item": ["tea"], "price": 3, "cost": 1})
    sales = pd.DataFrame({"date": ["2025-03-13", "2025-03-14"], "item": "tea", "qty": [-1, 4]})
    result = ucbopt.solve(prices, sales, "saa", where="qty>=0", **LONG)
    assert (result.n_samples, result.objective, result.warnings) == (2, 2, ())


TEA = pd.DataFrame({"item": ["tea"], "price": 2.5, "cost": 1})
TILL = pd.DataFrame({"date": ["2025-03-13", "2025-03-14"], "item": "tea", "qty": [3, 4]})


def test_other_usual_headings_are_read(tmp_path):
    (tmp_path / "prices.csv").write_text("Product,Cost price (€),Retail price (€)\ntea,1,2.5\n")
    result = ucbopt.solve(tmp_path / "prices.csv", TILL, "saa", **LONG)
    assert result.objective == pytest.approx(2.5 * 3.5 - 4)


def test_a_row_of_units_is_no_item(tmp_path):
    (tmp_path / "prices.csv").write_text("item,price,cost\n,EUR,EUR\ntea,2.5,1\n")
    assert ucbopt.solve(tmp_path / "prices.csv", TILL, "saa", **LONG).objective == 2.5 * 3.5 - 4


def test_a_size_of_cases_is_refused():
    with pytest.raises(InputError, match="'units per case' would change"):
        ucbopt.solve(TEA.assign(**{"units per case": 12}), TILL, "saa", **LONG)


def till(column, values, items="tea"):
    dates = pd.date_range("2025-03-13", periods=len(values))
    return pd.DataFrame({"date": dates, "item": items, column: values})


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("sum", [7.5, 10]),
        ("x", ["€7", "€10"]),
        ("Revenue", [7, 10]),
        ("Sold (€)", [7, 10]),
        ("x", ["7.50", "9.35"]),
        ("x", [7.5, 10, 2.5, 17.5]),
    ],
)
def test_takings_are_refused(column, values):
    sales, reading = till(column, values), {"item": "item", "value": column}
    with pytest.raises(InputError, match=r"money.*--ignore"):
        ucbopt.solve(TEA, sales, "saa", **reading)
    assert ucbopt.solve(TEA, sales, "saa", ignore=column, **reading).n_samples == len(values)


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("qty", ["7.50", "9.35"]),
        ("Amount (kg)", ["7.50", "9.35"]),
        ("amount", [7, 10]),
        ("x", [0.5, 1.25, 3, 0.75]),
        ("x", [6, 12, 18, 30]),
    ],
)
def test_pieces_and_weights_are_not_taken_for_money(column, values):
    result = ucbopt.solve(TEA, till(column, values), "saa", item="item", value=column)
    assert (result.n_samples, result.warnings) == (len(values), ())


def test_lines_are_not_counted_beside_a_column_of_pieces():
    assert list(ucbopt.solve(TEA, TILL, "saa", item="item").decision.values()) == [4]
    assert ucbopt.solve(TEA, TILL, "saa", item="item", ignore="qty").objective == 1.5
    assert ucbopt.solve(TEA, TILL.drop(columns="qty"), "saa", item="item").objective == 1.5


def solve_for_two(listed, sold, **reading):
    prices = pd.DataFrame({"item": ["tea", listed], "price": 2.5, "cost": 1})
    sales = till("qty", [4] * (len(sold) + 1), ["tea", *sold])
    return ucbopt.solve(prices, sales, "saa", **LONG, **reading)


@pytest.mark.parametrize(
    ("listed", "sold"),
    [
        ("flapjack", ["flapjacks"]),
        ("flapjack", ["flapjak"]),
        ("<b>rye loaf</b>&nbsp;", ["rye loaf"]),
        ("flapjack", ["Flapjack (oat and honey)"]),
        ("Pretzel, salted", ["salted pretzel"]),
        ("pastry", ["pastry", "Pastries"]),
        ("éclair", ["éclair", "eclair"]),
        ("hot dog", ["hot dog", "hot-dog"]),
    ],
)
def test_near_spellings_are_refused(listed, sold):
    with pytest.raises(InputError, match=r"spell them alike.*--where"):
        solve_for_two(listed, sold)
    assert solve_for_two(listed, sold, where=f"item!={sold[-1]}").n_samples == len(sold) + 1


@pytest.mark.parametrize(
    ("listed", "sold"),
    [
        ("jam", ["ham"]),
        ("SKU 1001", ["SKU 1002"]),
        ("cola 1.5", ["cola 15"]),
        ("latte", ["latte", "iced latte"]),
        ("パン", ["パン", "バン"]),
    ],
)
def test_other_items_are_not_taken_for_slips(listed, sold):
    assert f"left out: {sold[-1]!r}" in " ".join(solve_for_two(listed, sold).notes)


@pytest.mark.parametrize(
    ("sales", "keywords"),
    [
        (TILL.assign(item="coffee"), LONG),
        (pd.DataFrame({"coffee": [3, 4]}), {}),
        (TILL, {"method": "droa", **LONG}),
    ],
)
def test_a_planner_is_not_sent_to_a_problem_file(sales, keywords):
    with pytest.raises(InputError, match="price list") as refusal:
        ucbopt.solve(TEA, sales, **keywords)
    assert "problem file" not in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("item,price\ntea,3", "no column 'cost'.*is a price list"),
        ("item,price,cost", "no items"),
        ("item,price,cost\ntea,3,", "line 2: 'tea' has no cost"),
        ("item,price,cost\ntea,3,1\n,2,1", "line 3: this row names no item"),
        ("item,price,cost\ntea,ask,1", "'ask' .* not a number"),
        ("item,price,cost\ntea,3,1\ntea,4,1", "line 3: 'tea' is also in line 2"),
        ("item,price,cost\ntea,3,-1", "negative"),
        ("item,price,cost\ntea,$3,€1", "mixes the currencies"),
        ("item;price;cost\ntea;3.000;1.000", "two or four decimals"),
        ("item,price,cost,salvage\ntea,3,1,2", "give it a max"),
        ("item,price,cost,salvage\ntea,3,1,10%", "not percentages"),
        ("item,price,cost,salvage,max\ntea,3,1,4,9", "more .* than a sale"),
        ("item,price,cost,min_stock\ntea,3,1,6", "'min_stock' would change the orders"),
        ("item,price,cost,BatchSize\ntea,3,1,6", "'BatchSize' would change"),
        ("item,price,cost,slavage\ntea,3,1,0.5", "'slavage' would change"),
    ],
)
def test_refusals_name_the_cause(tmp_path, text, reason):
    (tmp_path / "prices.csv").write_text(text + "\n")
    with pytest.raises(InputError, match=reason):
        ucbopt.load_problem(tmp_path / "prices.csv")


def test_a_till_log_with_ambiguous_dates_is_not_read_moment_by_moment():
    prices = pd.DataFrame({"item": ["bun"], "price": [2], "cost": [1]})
    times = [f"0{day}/06/2025 {hour}:1{day}" for day in range(2, 6) for hour in (10, 14, 15)]
    till = pd.DataFrame({"time": times, "item": "bun", "qty": range(1, 13)})
    with pytest.raises(ucbopt.InputError, match="--date-format"):
        ucbopt.solve(prices, till, "saa", item="item", value="qty")
    read = ucbopt.solve(prices, till, "saa", item="item", value="qty", date_format="%d/%m/%Y %H:%M")
    assert read.n_samples == 4
