"""Service levels: the chance of a false level, exactly, and what each command says."""

import json
from itertools import product

import numpy as np
import pulp
import pytest
import yaml
from scipy import stats

import ucbopt
from ucbopt import InputError, Problem
from ucbopt.methods.service import binomial, tested

from helpers import ROOT, SALES

SHELVES = ROOT / "examples/shelves.yaml"


def covering(level=0.9, constraint="x >= d", **changes):
    stated = {
        "decisions": {"x": {"min": 0, "max": 10}},
        "uncertain": {"d": {"min": 0, "max": 10}},
        "minimize": "x",
        "service": {"cover": {"level": level, "constraints": [constraint]}},
    }
    return Problem.from_dict(stated | changes)


def chance_of_a_false_level(monkeypatch, fitting, testing):
    """Sums over all six rows of 0 and 1. The path bets on whichever value its rows show most.

    Either bet is right half of the time, so it is false to return one at a level of 0.51.
    """

    def bets(model, rows, chances, aims, deadline):
        yield np.array([0.0, 1.0])
        yield np.full(2, float(rows.mean() > 0.5))

    monkeypatch.setattr(tested, "fitted_path", bets)
    if fitting is not None:
        division = binomial.Division(fitting, testing, slice(6, 6))
        monkeypatch.setattr(binomial.Division, "of", lambda *_: division)
    unit = {"min": 0, "max": 1}
    problem = covering(
        0.51, "a <= d <= b", decisions={"a": unit, "b": unit}, uncertain={"d": unit}, minimize="b-a"
    )
    chance = 0.0
    for rows in product((0.0, 1.0), repeat=6):
        result = ucbopt.solve(
            problem, np.array(rows)[:, None], confidence=0.93, shuffle=False, solver="highs"
        )
        if result.decision["a"] == result.decision["b"]:
            chance += 0.5**6
    return chance


def test_the_chance_of_a_false_level_is_at_most_alpha(monkeypatch):
    assert 0 < chance_of_a_false_level(monkeypatch, None, None) <= 0.07


def test_testing_on_the_fitted_rows_would_break_it(monkeypatch):
    assert chance_of_a_false_level(monkeypatch, slice(0, 4), slice(0, 4)) > 0.07


def test_the_fitted_path_keeps_alpha_on_rows_of_0_and_1():
    """Demand is 1 with a chance of 0.31, so any stock below 1 misses a level of 0.7."""
    problem, chance = covering(0.7, uncertain={"d": {"min": 0, "max": 1}}), 0.0
    for fitted, tried in product(range(4), range(7)):
        rows = np.append(np.arange(3) < fitted, np.arange(6) < tried)[:, None].astype(float)
        result = ucbopt.solve(problem, rows, confidence=0.88, shuffle=False, solver="highs")
        if result.decision["x"] < 1:
            chance += stats.binom.pmf(fitted, 3, 0.31) * stats.binom.pmf(tried, 6, 0.31)
    assert 0.05 < chance <= 0.12


ROWS = np.random.default_rng(1).uniform(0, 10, (300, 1)).round(2)


def test_too_few_rows_give_the_safe_decision_or_a_refusal():
    result = ucbopt.solve(covering(), ROWS[:43], solver="highs")
    assert (result.decision, result.service) == ({"x": 10}, {"cover": 1})
    assert "44 rows, 29 of them" in result.notes[0]
    with pytest.raises(InputError, match="44 rows, 29 of them"):
        ucbopt.solve(covering(uncertain={"d": {"min": 0}}), ROWS[:43])


@pytest.mark.parametrize("integer", [False, True])
def test_saa_takes_the_quantile_and_promises_nothing(integer):
    problem = covering(decisions={"x": {"min": 0, "max": 10, "integer": integer}})
    result = ucbopt.solve(problem, ROWS[:50], "saa")
    needed = np.sort(ROWS[:50, 0])[44]
    assert result.decision["x"] == (np.ceil(needed) if integer else needed)
    assert result.service == {"cover": None}
    assert "no guarantee" in " ".join(repr(result).split())


def test_saa_honours_weights(tmp_path):
    (tmp_path / "rows.csv").write_text("d,p\n2,0.5\n5,0.4\n9,0.1\n")
    assert ucbopt.solve(covering(), tmp_path / "rows.csv", "saa", weights="p").decision == {"x": 5}


STAGE = {"variables": {"y": {"min": 0}}, "constraints": ["y >= d - x"], "minimize": "2*y"}


@pytest.mark.parametrize(
    "changes",
    [
        {"minimize": "x + 2*max(d - x, 0)"},
        {"recourse": STAGE},
        {"recourse": STAGE, "decisions": {"x": {"min": 0, "max": 10, "integer": True}}},
        {"recourse": STAGE, "risk": {"cvar": 0.1}},
    ],
)
def test_an_uncertain_cost_is_bounded_beside_the_level(changes):
    result = ucbopt.solve(covering(0.6, **changes), ROWS, "ucb-merged", solver="highs")
    x = result.decision["x"]
    assert result.service == {"cover": 0.6}
    assert 6 <= x <= 8
    assert x + (10 - x) ** 2 / 10 <= result.bound < 10


def test_a_rule_meets_a_level_for_less_than_a_fixed_decision():
    stated = yaml.safe_load((ROOT / "examples/kiosk.yaml").read_text())
    del stated["maximize"]
    service = {"enough": {"level": 0.9, "constraints": ["prepare >= cones"]}}
    stated |= {"minimize": "prepare", "service": service}
    days = ROOT / "examples/kiosk.csv"
    result = ucbopt.solve(Problem.from_dict(stated), days, "ucb-tight", solver="highs")
    fixed = ucbopt.solve(Problem.from_dict(stated | {"adapt": []}), days, solver="highs")
    assert result.service == {"enough": 0.9}
    assert result.objective < fixed.objective


def test_certify_gives_clopper_and_pearson_and_evaluate_the_rows():
    is_met = ROWS[:, 0] <= 9.5
    exact = stats.binomtest(int(is_met.sum()), 300, alternative="greater").proportion_ci(0.95).low
    assert ucbopt.certify(covering(), ROWS, {"x": 9.5}).service["cover"] == pytest.approx(exact)
    assert ucbopt.certify(covering(), ROWS, {"x": 10}).service == {"cover": 1}
    assert ucbopt.evaluate(covering(), ROWS, {"x": 9.5}).table["cover"].tolist() == is_met.tolist()


@pytest.mark.parametrize("given", ["name", "object", "formula"])
def test_pulp_states_the_same_level(given):
    model = pulp.LpProblem("cover")
    x, d = model.add_variable("x", 0, 10), model.add_variable("d", 0, 10)
    model += 1 * x
    if given == "name":
        model += x >= d, "enough"
    entry = {"name": "enou*", "object": x >= d, "formula": "x >= d"}[given]
    service = {"cover": {"level": 0.9, "constraints": [entry]}}
    problem = Problem.from_pulp(model, [x], [d], service=service)
    assert ucbopt.solve(problem, ROWS[:50], "saa").decision["x"] == np.sort(ROWS[:50, 0])[44]


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        (("solve", "--method", "drob"), "These do: ucb"),
        (("solve", "--gap"), "--gap does not apply"),
        (("solve", "--method", "ucb-tight", "--folds", "2"), "--folds does not apply"),
        (("plan",), "'in_stock'"),
        (("backtest",), "'in_stock'"),
    ],
)
def test_what_cannot_serve_is_refused(cli, words, reason):
    status, _, remarks = cli(words[0], SHELVES, SALES, *words[1:])
    assert status == 2
    assert reason in " ".join(remarks.split())


def test_check_and_json_show_the_level(cli):
    assert "cannot take a `service` level" in cli("check", SHELVES)[1]
    assert json.loads(cli("solve", SHELVES, SALES, "--json")[1])["service"] == {"in_stock": 0.9}
