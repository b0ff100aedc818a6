"""Decisions that adapt, against the same LP written out by hand."""

import json
from itertools import product

import numpy as np
import pandas as pd
import pulp
import pytest
import yaml
from scipy.optimize import linprog

import ucbopt
from ucbopt import InputError, Problem

from helpers import ROOT, seeds

KIOSK, DAYS = ROOT / "examples/kiosk.yaml", ROOT / "examples/kiosk.csv"


def kiosk(**changes):
    return Problem.from_dict(yaml.safe_load(KIOSK.read_text()) | changes)


class RandomModel:
    """Three orders, each of which sees some of three demands, and shares a capacity with one."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.lower = random.integers(-5, 10, 3).astype(float)
        self.upper = self.lower + random.integers(4, 20, 3)
        self.least, self.most = random.integers(-3, 3, 3), random.integers(8, 25, 3)
        self.sees = random.random((3, 3)) < 0.5
        self.sees[0, 0] = True
        self.price, self.penalty = random.integers(1, 4, 3), random.integers(4, 9, 3)
        self.capacity = int(self.least.sum() - self.lower[2] + random.integers(10, 30))
        shares = (random.random((15, 3)) + random.random((15, 1))) / 2
        self.rows = self.lower + shares * (self.upper - self.lower)
        self.corners = np.array(list(product(*zip(self.lower, self.upper, strict=True))))

    def problem(self, as_stage):
        stated = {
            "decisions": {f"x{j}": {"min": self.least[j], "max": self.most[j]} for j in range(3)},
            "uncertain": {f"d{j}": {"min": self.lower[j], "max": self.upper[j]} for j in range(3)},
            "adapt": [f"x{j} to d{q}" for j, q in np.argwhere(self.sees)],
            "constraints": [f"x0 + x1 + x2 - d2 <= {self.capacity}"],
        }
        cost = " + ".join(f"{self.price[j]}*x{j}" for j in range(3))
        if not as_stage:
            short = " + ".join(f"{self.penalty[j]}*max(d{j} - x{j}, 0)" for j in range(3))
            return Problem.from_dict(stated | {"minimize": f"{cost} + {short}"})
        recourse = {
            "variables": {f"y{j}": {"min": 0} for j in range(3)},
            "constraints": [f"y{j} >= d{j} - x{j}" for j in range(3)],
            "minimize": " + ".join(f"{self.penalty[j]}*y{j}" for j in range(3)),
        }
        return Problem.from_dict(stated | {"minimize": cost, "recourse": recourse})

    def optimum(self):
        """The columns are 3 x 4 terms of the rules, and then each row's three shortfalls."""
        count = len(self.rows)

        def orders(points):
            with_ones = np.column_stack([points, np.ones(len(points))])
            terms = np.vstack([np.kron(np.eye(3), point) for point in with_ones])
            return np.hstack([terms, np.zeros((len(terms), 3 * count))])

        on_rows, at_corners = orders(self.rows), orders(self.corners)
        shortfalls = np.hstack([np.zeros((3 * count, 12)), np.eye(3 * count)])
        cost = np.tile(self.price, count) @ on_rows + np.tile(self.penalty, count) @ shortfalls
        matrix = [
            -on_rows - shortfalls,
            at_corners,
            -at_corners,
            at_corners.reshape(8, 3, -1).sum(1),
        ]
        sides = [-self.rows.ravel(), np.tile(self.most, 8), -np.tile(self.least, 8)]
        sides.append(self.capacity + self.corners[:, 2])
        is_free = np.column_stack([self.sees, np.ones(3, dtype=bool)]).ravel()
        bounds = [(None, None) if free else (0, 0) for free in is_free] + [(0, None)] * 3 * count
        return linprog(cost / count, np.vstack(matrix), np.concatenate(sides), bounds=bounds).fun


@pytest.mark.parametrize("seed", seeds(8))
def test_rules_solve_the_lp_written_by_hand_and_see_only_what_they_may(seed):
    model = RandomModel(seed)
    problem = model.problem(as_stage=seed % 2)
    fitted = ucbopt.solve(problem, model.rows, "saa")
    assert fitted.objective == pytest.approx(model.optimum(), rel=1e-6)
    for result in (fitted, ucbopt.solve(problem, model.rows, "ucb-tight", solver="highs")):
        orders = result.decide(model.corners)[["x0", "x1", "x2"]].to_numpy()
        assert (orders >= model.least - 1e-7).all()
        assert (orders <= model.most + 1e-7).all()
        assert (orders.sum(axis=1) - model.corners[:, 2] <= model.capacity + 1e-7).all()
        by_corner = orders.reshape(2, 2, 2, 3)
        for j, q in np.argwhere(~model.sees):
            assert not np.diff(by_corner[..., j], axis=q).any()
        costs = orders @ model.price + np.maximum(model.corners - orders, 0) @ model.penalty
        assert result.worst_case == pytest.approx(costs.max())


def test_a_saved_result_decides_and_is_certified(cli, tmp_path):
    status, saved, _ = cli("solve", KIOSK, DAYS, "--method", "saa", "--json")
    assert status == 0
    (tmp_path / "saved.json").write_text(saved)
    result = ucbopt.Result.from_dict(json.loads(saved))
    assert result.decision == {}
    rule, days = result.rules["prepare"], pd.read_csv(DAYS)
    prepared = rule["constant"] + rule["slopes"]["forecast"] * days["forecast"]
    assert result.decide(days[["forecast"]][5:9])["prepare"].to_dict() == prepared[5:9].to_dict()
    assert result.decide(DAYS)["prepare"].tolist() == prepared.tolist()
    profit = 3 * np.minimum(prepared, days["cones"]) - prepared
    certified = ucbopt.certify(KIOSK, DAYS, {"rules": result.rules})
    assert certified.objective == pytest.approx(profit.mean())
    table = ucbopt.evaluate(KIOSK, DAYS, tmp_path / "saved.json").table
    assert table["prepare"].tolist() == prepared.tolist()
    assert table["profit"].tolist() == pytest.approx(profit.tolist())
    assert ucbopt.certify(KIOSK, DAYS, result, same_data=True).bound < certified.bound
    assert result.to_frame().to_numpy().tolist() == [
        ["prepare", "constant", rule["constant"]],
        ["prepare", "forecast", rule["slopes"]["forecast"]],
    ]
    assert "*forecast" in result._repr_html_()
    with pytest.raises(InputError, match="forecast"):
        result.decide({"forecast": 45})


def test_a_week_is_decided_before_later_demand_is_known():
    result = ucbopt.solve(ROOT / "examples/restock.yaml", None, "saa", samples=30)
    rule = result.rules["order[2]"]
    assert list(result.decision) == ["order[1]"]
    order = result.decide({"demand_1": 30}, only="order[2]")["order[2]"].item()
    assert order == pytest.approx(rule["constant"] + 30 * rule["slopes"]["demand[1]"])
    with pytest.raises(InputError, match="demand"):
        result.decide({"demand_1": 30})


@pytest.mark.parametrize(
    ("rule", "reason"),
    [
        ({"constant": 0, "slopes": {"forecast": 8}}, "prepare <= 300, on all of the ranges"),
        ({"constant": 0, "slopes": {"cones": 1}}, "may not see 'cones'"),
        ({"constant": 0, "slope": {"forecast": 1}}, "unknown key"),
    ],
)
def test_a_rule_that_is_not_allowed_is_not_certified(rule, reason):
    with pytest.raises(InputError, match=reason):
        ucbopt.certify(KIOSK, DAYS, {"rules": {"prepare": rule}})


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"decisions": {"prepare": {"min": 0, "max": 9, "integer": True}}}, "not a whole number"),
        ({"maximize": "min(prepare*cones, 5)"}, "'prepare' cannot adapt.*'cones'"),
        ({"maximize": "forecast*prepare"}, "forecast by forecast"),
        ({"adapt": ["forecast to prepare"]}, "'forecast' is not a decision"),
        ({"adapt": ["prepare to prepare"]}, "not an uncertain quantity"),
        ({"adapt": ["prepare on forecast"]}, "'to'"),
        ({"constraints": ["prepare >= 2*cones"]}, "on all of the ranges"),
    ],
)
def test_refusals_name_their_cause(changes, reason):
    with pytest.raises(InputError, match=reason):
        kiosk(**changes)


def test_a_price_that_the_rule_does_not_see_may_multiply_it():
    problem = kiosk(maximize="(cones - 100)*prepare")
    # Nothing on the cold day and all on the warm one: half of 300 * 50.
    rows = np.array([[5, 50], [40, 150]])
    assert ucbopt.solve(problem, rows, "saa").objective == pytest.approx(7500)


def test_a_range_with_no_end_allows_only_the_slopes_that_keep_the_limits():
    uncertain = {"forecast": {"min": 0}, "cones": {"min": 0, "max": 300}}
    rising, falling = np.array([[1, 10], [2, 20]]), np.array([[1, 20], [2, 10]])
    open_ended = kiosk(uncertain=uncertain, decisions={"prepare": {"min": 0}})
    assert ucbopt.solve(open_ended, rising, "saa").rules["prepare"]["slopes"] == {"forecast": 10}
    assert ucbopt.solve(open_ended, falling, "saa").rules["prepare"]["slopes"] == {"forecast": 0}
    capped = ucbopt.solve(kiosk(uncertain=uncertain), rising, "saa")
    assert capped.rules["prepare"]["slopes"] == {"forecast": 0}
    assert "No slope is possible for prepare on forecast" in capped.notes[0]


def test_an_equality_holds_on_every_row():
    decisions = {"prepare": {"min": 0, "max": 300}, "rest": {"min": 0}}
    problem = kiosk(
        decisions=decisions,
        adapt=["prepare, rest to forecast"],
        constraints=["prepare + rest == 100 + 4*forecast"],
    )
    decided = ucbopt.solve(problem, DAYS, "saa").decide({"forecast": [5, 40]})
    assert decided.sum(axis=1).tolist() == pytest.approx([120, 260])


def test_pulp_and_model_files_give_the_same_rule(tmp_path):
    model = pulp.LpProblem("kiosk", pulp.LpMaximize)
    prepare, cones, sold = (model.add_variable(n, 0, 300) for n in ("prepare", "cones", "sold"))
    forecast = model.add_variable("forecast", 5, 40)
    model += 3 * sold - prepare
    model += sold <= prepare
    model += sold <= cones
    model += prepare <= 7 * forecast
    model.writeLP(str(tmp_path / "kiosk.lp"))
    stated = {"decisions": ["prepare"], "uncertain": ["forecast", "cones"]}
    from_file = {"model": tmp_path / "kiosk.lp", "adapt": ["prep* to forecast"]}
    problems = (
        Problem.from_pulp(model, [prepare], [forecast, cones], adapt={prepare: [forecast]}),
        Problem.from_dict(stated | from_file),
    )
    expected = ucbopt.solve(kiosk(constraints=["prepare <= 7*forecast"]), DAYS, "saa").objective
    for problem in problems:
        assert ucbopt.solve(problem, DAYS, "saa").objective == pytest.approx(expected)


def test_a_rule_is_bounded_under_cvar_and_beats_a_fixed_decision():
    bounds = [
        ucbopt.solve(
            kiosk(risk={"cvar": 0.5}, adapt=adapt), DAYS, "ucb-tight", solver="highs"
        ).bound
        for adapt in ([], ["prepare to forecast"])
    ]
    assert bounds[0] < bounds[1]


def test_plan_refuses_rules_and_backtest_replays_them():
    with pytest.raises(InputError, match="`adapt`"):
        ucbopt.plan(KIOSK, DAYS)
    days = pd.read_csv(DAYS)[:100]
    table = ucbopt.backtest(KIOSK, days, "saa", horizon=20, window=80)
    prepared = ucbopt.solve(KIOSK, days[:80], "saa").decide(days[80:])["prepare"]
    profit = 3 * np.minimum(prepared, days["cones"][80:]) - prepared
    assert table["realised"].iloc[-1] == pytest.approx(profit.mean())


def test_a_formula_is_rounded_for_people_and_whole_in_json():
    problem = ucbopt.Problem.from_dict(
        {
            "decisions": {"x": {"min": 0, "max": 10}},
            "uncertain": {"d": {"min": 0, "max": 9}},
            "adapt": ["x to d"],
            "minimize": "max(3*x - d - 2, d + 2 - 3*x)",
        }
    )
    result = ucbopt.solve(problem, [[1.0], [7.0]], "saa")
    assert "x = 0.666667 + 0.333333*d\n  (rounded;" in repr(result)
    assert result.to_dict()["rules"]["x"]["slopes"]["d"] == pytest.approx(1 / 3, rel=1e-12)
