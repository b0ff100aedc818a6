"""Values from outside the project: see data/README.md."""

import csv

import numpy as np
import pytest

import ucbopt
from ucbopt.engines.interface import Search
from ucbopt.methods import METHODS, droa, drob, literal
from ucbopt.methods.droc import solve_lcx

from helpers import DATA, decision, problem, samples, slow, with_slow
from running import run_method


def rows(name):
    with open(DATA / "reference" / name, newline="") as stream:
        return list(csv.DictReader(stream))


BOUNDS = {}
for row in rows("bounds.csv"):
    BOUNDS.setdefault((row["problem"], row["samples"], row["method"]), []).append(row)


def close(expected):
    return pytest.approx(expected, rel=1e-6, abs=1e-12)


def check_group(name, key, solver):
    group, method = BOUNDS[key], key[2]
    levels = np.array([float(row["confidence"] or 0.5) for row in group])
    found = run_method(method, problem(name).compiled.engine, samples(key[1])[None], levels, solver)
    values = found.objective if method == "saa" else found.bound
    assert values[0] == close([float(row["value"]) for row in group])
    if method == "ucb":
        assert found.decision[0] == close(np.array([r["decision"].split() for r in group], float))


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("key", BOUNDS, ids="-".join)
def test_every_reference_bound(key, solver):
    check_group(key[0], key, solver)


@pytest.mark.parametrize("key", [key for key in BOUNDS if key[0] == "farm"], ids="-".join)
def test_the_farm_with_recourse_gives_the_farms_values(key):
    check_group("farm_recourse", key, "highs")


@pytest.mark.parametrize(
    "method", with_slow([name for name in METHODS if name != "wasserstein"], ["wasserstein-cv"])
)
def test_both_forms_of_the_farm_agree_for_every_method(method):
    closed, recourse = (
        ucbopt.solve(problem(name), samples("farm_100_0.csv"), method)
        for name in ("farm", "farm_recourse")
    )
    assert recourse.objective == close(closed.objective)
    assert recourse.bound == (closed.bound and close(closed.bound))
    assert decision(recourse) == close(decision(closed))


def is_quick(row):
    return row["problem"] == "newsvendor" or (row["samples"], row["threshold"]) == (
        "farm_10_0.csv",
        "2",
    )


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize(
    "row",
    [row if is_quick(row) else slow(row) for row in rows("lcx.csv")],
    ids=lambda row: f"{row['samples']}-{row['threshold']}",
)
def test_every_reference_value_of_robust_saa(row, solver):
    cost = problem(row["problem"]).compiled.engine
    _, value = solve_lcx(cost, samples(row["samples"]), float(row["threshold"]), Search(solver))
    assert value == pytest.approx(float(row["value"]), rel=1e-6, abs=1e-8)


@pytest.mark.parametrize("key", [key for key in BOUNDS if "_10_0" in key[1] and key[2] != "droc"])
def test_the_literal_lps_give_the_reference_values(key):
    cost, data = problem(key[0]).compiled.engine, samples(key[1])
    for row in BOUNDS[key][::6]:
        level = np.array(float(row["confidence"] or 0.5))
        if key[2] == "ucb":
            found = literal.ucb(cost, data, level, "cbc")
        elif key[2] == "saa":
            found = literal.saa(cost, data, "cbc")
        else:
            radius = {"droa": droa, "drob": drob}[key[2]].radius(cost, len(data), level)
            found = literal.wasserstein(cost, data, radius, "cbc")
        assert found.value == pytest.approx(float(row["value"]), rel=1e-6, abs=1e-8)


@pytest.mark.parametrize(
    ("name", "data", "method", "value", "x"),
    [
        ("farm_yields", "farm_yields.csv", "saa", -108_390, (170, 80, 250)),
        ("farm_yields", "farm_yields.csv", "robust", -59_950, (100, 25, 375)),
        ("farm", "farm_10_0.csv", "robust", -29_200, (160, 40, 300)),
        ("newsvendor", "newsvendor_10_0.csv", "robust", 0, (0, 0)),
    ],
)
def test_textbook_solutions(name, data, method, value, x):
    result = ucbopt.solve(problem(name), DATA / "reference" / "samples" / data, method)
    assert result.objective == close(value)
    assert decision(result) == close(x)
