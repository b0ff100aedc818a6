"""`plan` and `backtest` for a cost that is a Python function."""

import numpy as np
import pytest

import ucbopt

from shops import CRITICAL_RATIO, NEWSVENDOR, dated, shop


def newsvendor(uncertain):
    return ucbopt.Problem.from_function(
        cost=lambda x, rows: 4 * np.minimum(x, rows[:, 0]) - 1.5 * x,
        fit=lambda rows: np.quantile(rows, CRITICAL_RATIO, method="inverted_cdf"),
        worst_case=lambda x: -1.5 * x,
        uncertain=uncertain,
        decisions=["x"],
        sense="maximize",
    )


class MeanModel:
    """Like most trained models, it changes itself when it is fitted."""

    def fit(self, rows):
        self.mean = rows.mean()
        return self


def squared_error():
    return ucbopt.Problem.from_function(
        lambda model, rows: (rows[:, 0] - model.mean) ** 2, MeanModel().fit, 100**2, ["d"]
    )


def test_a_function_is_planned_as_the_same_formula_is():
    frame, function = shop(np.random.default_rng(0), 140), newsvendor({"d": {"min": 0}})
    found, expected = (ucbopt.plan(each, frame, window=21) for each in (function, NEWSVENDOR))
    assert found.decisions["all"] == pytest.approx(expected.decisions["all"])
    assert found.history["bound"].tolist() == pytest.approx(expected.history["bound"].tolist())
    assert "worst case is assumed to hold" in found.notes[0]
    found, expected = (ucbopt.plan(each, frame, next="week") for each in (function, NEWSVENDOR))
    assert found.schedule["x"].tolist() == pytest.approx(expected.schedule["x"].tolist(), rel=0.02)
    assert "Promise for 20 to 26 May" in repr(found)


def test_a_scenario_that_breaks_the_worst_case_is_said_to_be_one():
    frame = shop(np.random.default_rng(0), 70, level=1)
    with pytest.raises(ucbopt.InputError, match=r"d = -.*a scenario of the forecast.*`min`"):
        ucbopt.plan(newsvendor(["d"]), frame, next="week")


def test_plan_refuses_a_policy_by_name():
    with pytest.raises(ucbopt.InputError, match=r"'function' has a policy.*`decisions`"):
        ucbopt.plan(squared_error(), dated([5] * 70))


def test_a_backtest_scores_each_model_as_it_was_fitted():
    demand = np.linspace(0, 100, 98)
    table = ucbopt.backtest(squared_error(), dated(demand), "saa", window=56)
    means = [demand[max(start - 56, 0) : start].mean() for start in range(28, 98, 7)]
    errors = demand[28:].reshape(-1, 7) - np.array(means)[:, None]
    assert table["realised"].tolist() == pytest.approx((errors**2).mean(axis=1))


def test_a_backtest_of_a_policy_repeats_solve_in_each_series():
    demand = np.random.default_rng(0).uniform(0, 100, 70)
    frame = dated(demand[:35]).merge(dated(demand[35:]), on="date").melt("date", value_name="d")
    table = ucbopt.backtest(squared_error(), frame, each="variable")
    assert table["method"].tolist() == ["ucb-tight", "saa"] * 2
    alone = ucbopt.solve(squared_error(), demand[35:63], independent=True, seed=0)
    assert table["bound"][2] == pytest.approx(alone.bound)
