"""A user's function as a method, and the tools that it is given."""

import json
from functools import partial

import numpy as np
import pytest
from scipy import stats

import ucbopt
from ucbopt import InputError, Problem

from helpers import BAKERY, ROOT, SALES, one_item

STALL = Problem.from_dict(one_item(minimize=None, maximize="3*min(x, d) - x"))
ROWS = np.random.default_rng(0).uniform(0, 10, (50, 1))
SOURCE = """
import ucbopt

def holdout(problem, rows, confidence, share=0.3):
    print("working")
    cut = int(share * len(rows))
    x = problem.fit(rows[:cut])
    return x, ucbopt.mean_bound(problem.costs(x, rows[cut:]), problem.worst_cost(x), confidence)
"""
exec(SOURCE, defined := {})
holdout = defined["holdout"]


def test_the_tools_count_a_profit_as_a_negative_cost_in_the_users_units():
    grams = Problem.from_dict(
        {
            "decisions": {"x": {"min": 0, "max": 1e13}},
            "uncertain": {"d": {"min": 0, "max": 1e13}},
            "maximize": "3e-9*min(x, d) - 1e-9*x",
        }
    )
    rows = 1e12 * np.array([1, 2, 3, 4, 5])
    assert grams.fit(rows) == pytest.approx([4e12])  # the 2/3-quantile
    assert grams.fit(rows, weights=[7, 1, 1, 1, 0]) == pytest.approx([1e12])
    assert grams.costs([2e12], rows[:3]) == pytest.approx([-1000, -4000, -4000])
    assert grams.worst_cost([2e12]) == pytest.approx(2000)


@pytest.mark.parametrize("ones", [0, 7, 40])
def test_the_mean_bound_on_coins_is_clopper_and_pearsons(ones):
    expected = stats.beta.ppf(0.9, ones + 1, 40 - ones) if ones < 40 else 1
    assert ucbopt.mean_bound(np.arange(40) < ones, 1, 0.9) == pytest.approx(expected)


def test_a_hold_out_on_a_fifth_is_one_fold():
    own = ucbopt.solve(STALL, ROWS, partial(holdout, share=0.2))
    ours = ucbopt.solve(STALL, ROWS, "ucb-tight", folds=1)
    assert (own.method, own.guarantee) == ("holdout", "claimed")
    assert (own.bound, own.decision["x"]) == pytest.approx((ours.bound, ours.decision["x"]))
    assert "ucbopt has not checked" in " ".join(str(own).split())


@pytest.mark.parametrize(
    "problem",
    [
        Problem.from_dict(one_item(risk={"cvar": 0.5})),
        ucbopt.load_problem(ROOT / "examples" / "kiosk.yaml"),
        Problem.from_function(lambda x, rows: abs(rows[:, 0] - x), np.median, 10, ["d"]),
    ],
    ids=["CVaR", "a rule", "an object"],
)
def test_it_bounds_the_objective_of_any_problem(problem):
    rows = np.random.default_rng(1).uniform(5, 10, (300, len(problem.uncertain)))
    own = ucbopt.solve(problem, rows, partial(holdout, share=0.2))
    ours = ucbopt.solve(problem, rows, "ucb-tight", folds=1, solver="highs")
    assert own.bound == pytest.approx(ours.bound, rel=0.02)


def test_the_command_runs_a_method_from_a_file(cli, tmp_path):
    (tmp_path / "mine.py").write_text(SOURCE)
    method, plot = f"{tmp_path / 'mine.py'}:holdout", tmp_path / "bound.svg"
    status, output, _ = cli("solve", BAKERY, SALES, "--method", method, "--json", "--plot", plot)
    assert (status, plot.exists()) == (0, True)
    assert json.loads(output)["bound"] == ucbopt.solve(BAKERY, SALES, holdout).bound


def test_a_method_may_give_no_bound_and_claims_none_on_dependent_rows():
    assert ucbopt.solve(STALL, ROWS, lambda *_: ({"x": 3}, None)).guarantee == "none"
    drift = np.linspace(1, 9, 50) + ROWS[:, 0] / 10
    assert ucbopt.solve(STALL, drift, holdout).withheld == "dependent"


@pytest.mark.parametrize(
    ("method", "words"),
    [
        (lambda *_: 1 / 0, r"<lambda> failed in .*, line \d+: ZeroDivisionError"),
        (lambda *_: ([11], 0), "not feasible: x = 11 is above its max"),
        (lambda *_: ([1, 2], 0), "must be 1 finite number"),
        (lambda *_: ([1], np.nan), "finite bound or None"),
        (lambda *_: np.ones(2), r"must return \(decision, bound\)"),
        (lambda problem: None, r"function of \(problem, rows, confidence\)"),
        (lambda p, rows, _: p.fit(rows, [1]), "weights must be 50 numbers"),
        (lambda *_: ucbopt.mean_bound([2], 1), "above the worst"),
    ],
)
def test_a_fault_names_the_method(method, words):
    with pytest.raises(InputError, match=words):
        ucbopt.solve(STALL, ROWS, method)


def test_a_service_level_and_the_gap_refuse_it():
    with pytest.raises(InputError, match=r"holdout does not apply.*service"):
        ucbopt.solve(ROOT / "examples" / "shelves.yaml", SALES, holdout)
    with pytest.raises(InputError, match="--gap has no valid bound for holdout"):
        ucbopt.solve(STALL, ROWS, holdout, gap=True)
