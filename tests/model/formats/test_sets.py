"""Sets, parameters and tables."""

import shutil

import numpy as np
import pandas as pd
import pytest

import ucbopt
from ucbopt import InputError, Problem

from helpers import ROOT


@pytest.fixture
def network(tmp_path):
    shutil.copytree(ROOT / "examples/network", tmp_path / "network")
    return shutil.copy(ROOT / "examples/network.yaml", tmp_path)


def stalls(**changes):
    return {
        "sets": {"town": ["A", "B"], "day": {"from": 1, "to": 2}},
        "parameters": {"price": {"over": ["town", "day"], "values": [[2, 3], [4, 5]]}},
        "decisions": {"bake": {"over": ["town", "day"], "min": 0, "max": "price"}},
        "uncertain": {"sold": {"over": "town", "min": 0, "max": 9}},
        "maximize": "sum(price[t,d]*min(bake[t,d],sold[t]) - bake[t,d] for t in town for d in day)",
    } | changes


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("North,Hill,", "Nroth,Hill,", r"freight.csv, line 3: .*'Nroth' is not in the set 'depot'"),
        ("North,Hill,", "North,Harbour,", r"freight.csv, line 3: .*North,Harbour.* repeated"),
        ("North,Hill,", "North,Hill,x", r"freight.csv, line 3: freight|freight.csv, line 3: cost"),
        ("depot,shop", "store,shop", r"freight.csv.*'depot'"),
    ],
)
def test_a_faulty_table_is_refused_with_the_file_the_line_and_the_label(
    network, tmp_path, old, new, message
):
    table = tmp_path / "network/freight.csv"
    table.write_text(table.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        ucbopt.load_problem(network)


def test_a_missing_entry_is_refused(network, tmp_path):
    table = tmp_path / "network/freight.csv"
    pd.read_csv(table).drop(index=1).to_csv(table, index=False)
    with pytest.raises(InputError, match=r"freight.csv: no value .*freight\[North,Hill\]"):
        ucbopt.load_problem(network)


def test_a_table_is_read_like_any_data_file(network, tmp_path):
    table, before = (
        tmp_path / "network/freight.csv",
        ucbopt.load_problem(network).compiled.spec.recourse,
    )
    shuffled = pd.read_csv(table).sample(frac=1, random_state=0)[["cost", "shop", "depot"]]
    shuffled.to_csv(table, index=False, sep=";", decimal=",", encoding="utf-16")
    assert ucbopt.load_problem(network).compiled.spec.recourse.objective == before.objective


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"constraints": ["bake[t, d + 1] <= 3 for t in town for d in day"]},
            "3.* not in the set 'day'",
        ),
        ({"constraints": ["bake['C', 1] <= 3"]}, "'C' is not in the set 'town'"),
        ({"constraints": ["bake['A'] <= 3"]}, "bake"),
        ({"constraints": ["bake[t, 1] <= 3 for t in twon"]}, "twon"),
        ({"sets": {"town": ["A", "A"]}}, "'A' is repeated"),
        ({"sets": {"town": ["A", "B"], "day": {"from": 1, "to": 10**12}}}, "limit"),
        ({"maximize": "sum(1 " + " ".join(f"for i{n} in day" for n in range(40)) + ")"}, "limit"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        Problem.from_dict(stalls(**changes))


@pytest.mark.parametrize(
    "values",
    [
        {"A": {1: 2, 2: 3}, "B": [4, 5]},
        pd.Series({(1, "A"): 2, (2, "B"): 5, (1, "B"): 4, (2, "A"): 3}).rename_axis(
            ["day", "town"]
        ),
        pd.DataFrame([[4, 5], [2, 3]], ["B", "A"], [1, 2]),
    ],
    ids=["maps", "Series", "DataFrame"],
)
def test_values_go_by_their_labels(values):
    spec = stalls(parameters={"price": {"over": ["town", "day"], "values": values}})
    table = ucbopt.solve(Problem.from_dict(spec), [[9, 9]], "saa").to_frame()
    assert table.to_dict("list") == {
        "decision": ["bake"] * 4,
        "town": ["A", "A", "B", "B"],
        "day": [1, 2, 1, 2],
        "value": [2, 3, 4, 5],
    }


@pytest.mark.parametrize("pattern", ["sold[{}]", "sold_{}", "{}"])
def test_each_name_of_a_data_column(pattern):
    data = pd.DataFrame({pattern.format("B"): [3], pattern.format("A"): [1]})
    result = ucbopt.solve(Problem.from_dict(stalls()), data, "saa")
    assert result.decision == {"bake[A,1]": 1, "bake[A,2]": 1, "bake[B,1]": 3, "bake[B,2]": 3}
    assert repr(result).splitlines()[1:4] == [
        "  bake[town,day]  1  2",
        "  A               1  1",
        "  B               3  3",
    ]


def test_in_a_long_table_the_items_are_the_labels():
    data = pd.DataFrame({"date": ["2025-01-02"] * 2, "town": ["B", "A"], "n": [3, 1]})
    result = ucbopt.solve(Problem.from_dict(stalls()), data, "saa", item="town", value="n")
    assert list(result.decision.values()) == [1, 1, 3, 3]


def test_thousands_of_decisions_print_briefly():
    spec = stalls(sets={"town": ["A", "B"], "day": {"from": 1, "to": 1000}})
    spec["parameters"]["price"]["values"] = np.full((2, 1000), 3)
    result = ucbopt.solve(Problem.from_dict(spec), [[1, 2]], "saa")
    assert len(repr(result).splitlines()) < 80
    assert len(result.to_frame()) == 2000
