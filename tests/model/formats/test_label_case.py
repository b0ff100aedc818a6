"""A parameter table whose labels differ from the set's in letter case."""

import numpy as np
import pytest

import ucbopt
from ucbopt import InputError


def priced(folder, towns, table):
    (folder / "price.csv").write_text(f"town,price\n{table}", encoding="utf-8")
    (folder / "p.yaml").write_text(
        f"sets: {{town: [{towns}]}}\n"
        "parameters: {price: {over: town, file: price.csv}}\n"
        "decisions: {x: {over: town, min: 0, max: 1}}\n"
        "uncertain: {d: {min: 0, max: 1}}\n"
        "minimize: d + sum(price[t]*x[t] for t in town)\n",
        encoding="utf-8",
    )
    return ucbopt.load_problem(folder / "p.yaml")


@pytest.mark.parametrize(
    ("towns", "table"),
    [("Köln, Ulm", "ULM,7\nKÖLN,3\n"), ("ulm, Ulm", "Ulm,7\nulm,3\n")],
)
def test_each_town_gets_its_own_price(tmp_path, towns, table):
    costs = priced(tmp_path, towns, table).compiled.costs(np.eye(2), np.zeros((1, 1, 1)))
    assert costs.ravel().tolist() == [3, 7]


@pytest.mark.parametrize(
    ("towns", "table", "message"),
    [
        ("ulm, Ulm", "ULM,7\nulm,3\n", "line 2: the label 'ULM' is not in the set"),
        ("Bonn, Ulm", "Ulm,7\nBonn,3\nULM,5\n", r"line 4: 'price\[Ulm\]' is repeated"),
    ],
)
def test_a_label_that_fits_two_or_comes_twice_is_refused(tmp_path, towns, table, message):
    with pytest.raises(InputError, match=message):
        priced(tmp_path, towns, table)
