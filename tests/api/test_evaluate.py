"""`evaluate`, against costs and recourses that are worked out here by hand."""

import json

import numpy as np
import pandas as pd
import pytest
import yaml

import ucbopt
from ucbopt import InputError, Problem

from helpers import BAKERY, DATA, ROOT, SALES, one_item

STAGES = DATA / "cases" / "stages"


def written(name, **changes):
    return Problem.from_dict(yaml.safe_load((STAGES / f"{name}.yaml").read_text()) | changes)


def test_a_formula_gives_each_rows_profit_in_the_files_order():
    problem = Problem.from_dict(
        one_item(
            uncertain={"loaves": {"min": 0, "max": 500}},
            minimize=None,
            maximize="4*min(20*x, loaves) - 30*x",
        )
    )
    sales = pd.read_csv(SALES)
    profits = 4 * np.minimum(100, sales["loaves"]) - 150
    seen = ucbopt.evaluate(problem, SALES, {"x": 5})
    assert list(seen.table.columns) == ["date", "loaves", "profit"]
    assert seen.table["date"].tolist() == sales["date"].tolist()
    assert np.allclose(seen.table["profit"], profits)
    ordered = np.sort(profits)  # 365 rows, of which 5% are 18.25
    expected = [profits.mean(), *ordered[[0, 18, 91, 182, 273, 346, 364]]]
    assert np.allclose(seen.summary.loc["profit"], expected)
    assert (seen.objective, seen.guarantee) == (pytest.approx(profits.mean()), "none")


def test_integer_recourse():
    loads = np.loadtxt(STAGES / "vans.csv", skiprows=1)
    hired = np.maximum(np.ceil(loads / 8) - 7, 0)
    seen = ucbopt.evaluate(STAGES / "vans.yaml", STAGES / "vans.csv", {"own": 7})
    assert list(seen.table.columns) == ["line", "load", "cost", "hired"]
    assert seen.table["line"].tolist() == list(range(2, len(loads) + 2))
    assert seen.table["hired"].tolist() == hired.tolist()
    assert np.allclose(seen.table["cost"], 420 + 150 * hired)


def test_a_random_coefficient():
    seen = ucbopt.evaluate(written("kiln"), [[0.5, 80], [0.8, 40]], {"kiln": 100})
    assert np.allclose(seen.table[["cost", "fired", "bought"]], [[570, 100, 30], [250, 50, 0]])


@pytest.mark.parametrize("size", [1, 1e9])
def test_values_are_in_the_users_units_without_internal_variables(size):
    problem = Problem.from_dict(
        {
            "sets": {"shop": ["a", "b"]},
            "decisions": {"x": {"min": 0, "max": 10 * size}},
            "uncertain": {"d": {"over": "shop", "min": 0, "max": 10 * size}},
            "minimize": f"{1 / size}*abs(x - d['a'])",
            "recourse": {
                "variables": {"short": {"over": "shop", "min": 0}},
                "constraints": ["short[s] >= d[s] - x for s in shop"],
                "minimize": f"{3 / size}*sum(short[s] for s in shop)",
            },
            "risk": {"cvar": 0.5},
        }
    )
    seen = ucbopt.evaluate(problem, size * np.array([[7, 1], [2, 5]]), {"x": 4 * size})
    assert list(seen.table.columns) == ["row", "d[a]", "d[b]", "cost", "short[a]", "short[b]"]
    assert np.allclose(seen.table[["short[a]", "short[b]"]] / size, [[3, 0], [0, 1]])
    assert np.allclose(seen.table["cost"], [12, 5])
    assert seen.objective == pytest.approx(12)


def test_an_uncertain_price_shows_no_recourse():
    uncertain = {"d": {"min": 0, "max": 10}, "cost": {"min": 1, "max": 4}}
    problem = Problem.from_dict(one_item(uncertain=uncertain, minimize="x - cost*min(x, d)"))
    seen = ucbopt.evaluate(problem, [[2, 4], [9, 3]], {"x": 5})
    assert seen.table.to_dict("list") == {
        "row": [1, 2],
        "d": [2, 9],
        "cost": [4, 3],
        "cost_2": [pytest.approx(-3), pytest.approx(-10)],
    }


def test_an_infeasible_row_is_shown_and_counted(cli, tmp_path):
    (tmp_path / "rows.csv").write_text("name,pumped,drawn\n=a,10,10\nb,5,6\nc,30,30\n")
    (tmp_path / "x.yaml").write_text("pipe: 20")
    words = "evaluate", STAGES / "linked_quantities.yaml", tmp_path / "rows.csv"
    words += "--decision", tmp_path / "x.yaml"
    status, output, remarks = cli(*words, "--json", "--output", tmp_path / "out.csv")
    seen = json.loads(output, parse_constant=pytest.fail)
    assert (status, seen["n_infeasible"], seen["objective"]) == (0, 1, None)
    assert [row["cost"] for row in seen["table"]] == [50, None, 120]
    assert seen["summary"]["cost"]["mean"] == 85
    assert "infeasible on 1 row: name b" in remarks
    assert (tmp_path / "out.csv").read_text().splitlines()[:3] == [
        "name,pumped,drawn,cost,status,flow,truck",
        "'=a,10.0,10.0,50.0,ok,10.0,0.0",
        "b,5.0,6.0,,infeasible,,",
    ]
    status, output, _ = cli(*words, "--output", tmp_path / "out.xlsx")
    assert "Nothing is promised" in " ".join(output.split())
    sheets = pd.read_excel(tmp_path / "out.xlsx", sheet_name=None, engine="openpyxl")
    assert sheets["rows"]["truck"].dropna().tolist() == [0, 10]
    assert sheets["summary"]["max"].tolist() == [120, 20, 10]


def test_no_feasible_row_still_gives_a_table():
    seen = ucbopt.evaluate(written("linked_quantities"), [[1, 2]], {"pipe": 3})
    assert seen.summary.isna().all(axis=None)
    assert "infeasible" in repr(seen)


def test_a_row_beyond_the_declared_worst_case_is_shown_and_counted():
    seen = ucbopt.evaluate(written("vans", worst_case=720), [10, 72, 150], {"own": 7})
    assert seen.table["cost"].tolist() == [420, 720, 2220]
    assert seen.table["status"].tolist() == ["ok", "ok", "beyond worst_case"]
    assert seen.n_beyond_worst_case == 1
    assert "720 is broken on 1 row: row 3" in seen.warnings[0]


def test_all_scenarios_give_the_expected_cost():
    ferry = ROOT / "examples/models/ferry.cor"
    seen = ucbopt.evaluate(ferry, decision={"CHARTER": 120}, samples="all")
    assert seen.objective == pytest.approx(442.5)
    assert sorted(seen.table["weight"]) == pytest.approx([0.15] * 4 + [0.2] * 2)
    drawn = ucbopt.evaluate(ferry, decision={"CHARTER": 120}, samples=9, seed=3)
    assert (drawn.n_samples, drawn.seed) == (9, 3)


def test_labels_follow_dropping_and_reshaping():
    problem = Problem.from_dict(one_item())
    dropped = ucbopt.evaluate(problem, [1, np.nan, 3], {"x": 2}, drop_missing=True)
    assert dropped.table["row"].tolist() == [1, 3]
    log = pd.DataFrame({"day": ["2025-03-11", "2025-03-10", "2025-03-11"], "d": [1, 2, 4]})
    days = ucbopt.evaluate(problem, log, {"x": 2}, per="day").table
    assert dict(zip(days["date"], days["d"], strict=True)) == {"2025-03-10": 2, "2025-03-11": 5}


def test_a_notebook_escapes_labels():
    rows = pd.DataFrame({"who": ["<b>one", "two"], "d": [1, 2]})
    html = ucbopt.evaluate(Problem.from_dict(one_item()), rows, {"x": 2})._repr_html_()
    assert "&lt;b&gt;one" in html


def test_a_decision_is_needed_and_checked():
    with pytest.raises(InputError, match="needs a decision"):
        ucbopt.evaluate(BAKERY, SALES)
    with pytest.raises(InputError, match="must be an integer"):
        ucbopt.evaluate(written("vans"), [10], {"own": 0.5})
