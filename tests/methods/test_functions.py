"""Costs that are Python functions: their guarantee, and what is said when one is at fault."""

import cvxpy as cp
import numpy as np
import pytest
from scipy import stats

import ucbopt
from ucbopt import InputError, Problem
from ucbopt.engines.function import FunctionCost
from ucbopt.methods import folds

from running import run_method

LEVEL = np.array([0.9])
ROWS = np.random.default_rng(0).random((60, 1))


def quadratic(**changes):
    given = {
        "cost": lambda x, rows: (rows[:, 0] - x[0]) ** 2,
        "fit": lambda rows: rows.mean(axis=0),
        "worst_case": lambda x: max(x[0], 1 - x[0]) ** 2,
        "uncertain": ["d"],
        "decisions": ["x"],
        "convex": True,
    }
    return Problem.from_function(**given | changes)


# It is free on the rows that it has seen, and so truly costs 1.
MEMORY = Problem.from_function(
    lambda seen, rows: [float(value not in seen) for value in rows[:, 0]],
    lambda rows: set(rows[:, 0]),
    1,
    ["d"],
)


def _signs(rows):
    return np.where(rows[:, 1] < 0.5, -0.5, 0.5)


def _cells(rows):
    return (rows[:, 0] * 2_000).astype(int)


def _fit_curve(rows):
    curve = np.zeros(2_000)
    curve[_cells(rows)] = _signs(rows)
    return curve


def _curves_errors(x):
    """The signs are noise with the variance 1/4."""
    return np.array([0.25 + np.mean(curve**2) for curve in x[:, 0]])


CURVE = Problem.from_function(
    lambda curve, rows: (curve[_cells(rows)] - _signs(rows)) ** 2, _fit_curve, 1, ["at", "coin"]
)


def covers(problem, true_mean, method, size=40, runs=200):
    data = np.random.default_rng(1).random((runs, size, len(problem.uncertain)))
    found = run_method(method, problem.compiled.engine, data, LEVEL, "highs")
    held = np.sum(true_mean(found.decision[:, 0]) <= found.bound[:, 0] + 1e-12)
    return stats.binom.cdf(held, runs, LEVEL[0]) > 1e-3


@pytest.fixture
def leak(monkeypatch):
    """The fit is shown all rows of its data set, and not only its block."""
    honest, fit = folds.bounded_folds, FunctionCost.fit

    def leaking(bound, cost, samples, confidences, search, count, *others):
        everything = samples.repeat(count, axis=0)
        monkeypatch.setattr(FunctionCost, "fit", lambda self, _, how: fit(self, everything, how))
        return honest(bound, cost, samples, confidences, search, count, *others)

    monkeypatch.setattr(folds, "bounded_folds", leaking)


@pytest.mark.parametrize("method", ["ucb-tight", "ucb-merged"])
def test_a_quadratic_cost_is_covered(method):
    assert covers(quadratic(), lambda x: 1 / 12 + (x[:, 0] - 0.5) ** 2, method)


def test_a_fit_that_memorises_its_rows_is_covered():
    assert covers(MEMORY, lambda x: 1, "ucb-tight")


def test_a_leak_is_found_by_the_fit_that_memorises(leak):
    assert not covers(MEMORY, lambda x: 1, "ucb-tight")


def test_a_leak_is_found_by_a_quadratic_cost(leak):
    """A curve with as many coefficients as rows passes through all that it is shown."""
    assert not covers(CURVE, _curves_errors, "ucb-tight")


def test_that_curve_is_covered_without_the_leak():
    assert covers(CURVE, _curves_errors, "ucb-tight")


def test_a_profit_is_the_negative_of_a_cost():
    profit = quadratic(
        cost=lambda x, rows: -((rows[:, 0] - x[0]) ** 2), worst_case=-1, sense="maximize"
    )
    high, low = ucbopt.solve(quadratic(worst_case=1), ROWS), ucbopt.solve(profit, ROWS)
    assert (low.method, low.bound, low.worst_case) == ("ucb-tight", -high.bound, -1)
    assert "below the stated worst case, -1" in " ".join(str(low).split())


def test_a_policy_comes_back_and_can_be_certified_and_evaluated():
    problem = quadratic(fit=lambda rows: [rows.mean()], decisions=None, convex=False)
    result = ucbopt.solve(problem, ROWS[:30], "saa")
    assert (result.policy, result.decision) == ([pytest.approx(ROWS[:30].mean())], {})
    assert "policy" not in result.to_dict()
    expected = (ROWS[30:, 0] - ROWS[:30].mean()) ** 2
    for decision in (result, result.policy):
        assert ucbopt.certify(problem, ROWS[30:], decision).bound > expected.mean()
        table = ucbopt.evaluate(problem, ROWS[30:], decision).table
        assert table["cost"].tolist() == pytest.approx(expected)
    with pytest.raises(InputError, match="made from"):
        ucbopt.certify(problem, ROWS, result)
    with pytest.raises(InputError, match="is an object"):
        ucbopt.certify(problem, ROWS[30:], ucbopt.Result.from_dict(result.to_dict()))


def test_the_functions_can_neither_reach_nor_change_other_rows():
    def fit(rows):
        assert rows.base is None
        mean = rows.mean(axis=0)
        rows[:] = 0
        return mean

    assert ucbopt.solve(quadratic(fit=fit), ROWS).bound == ucbopt.solve(quadratic(), ROWS).bound


def test_a_model_that_returns_itself_is_not_overwritten_by_the_next_fit():
    model = [0.0]

    def fit(rows):
        model[0] = rows.mean()
        return model

    problem = quadratic(fit=fit, decisions=None, convex=False)
    found = run_method("saa", problem.compiled.engine, ROWS.reshape(3, 20, 1), LEVEL, "highs")
    assert [x[0] for x in found.decision.ravel()] == pytest.approx(ROWS.reshape(3, 20).mean(axis=1))


def raising(x, rows):
    if (rows == ROWS[16]).any():
        raise KeyError("no such day")
    return np.zeros(len(rows))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"cost": raising}, "row 17 of the data.*raised KeyError.*no such day"),
        ({"cost": lambda x, r: np.where(r[:, 0] == ROWS[4], np.nan, 0)}, "row 5 .*gives nan"),
        ({"cost": lambda x, r: 2.0 * (r[:, 0] == ROWS[8])}, "row 9 .*gives 2, .*worst_case"),
        ({"cost": lambda x, r: r.mean()}, r"12 numbers, one for each row, not the shape \(\)"),
        ({"cost": lambda x, r: r - r.T}, "not the shape"),
        ({"cost": lambda x, r: -((r[:, 0] - x[0]) ** 2)}, r"row \d+ .*not convex"),
        ({"fit": lambda rows: None}, "`fit` must return 1 number"),
        ({"fit": lambda rows: [np.inf]}, "`fit` must return finite"),
        ({"fit": lambda rows: 1 / 0}, "`fit` raised ZeroDivisionError"),
        ({"worst_case": lambda x: np.nan}, "`worst_case` must return finite"),
        ({"worst_case": np.inf}, "worst_case must be a finite number"),
        ({"decisions": None}, "convex=True needs `decisions`"),
        ({"uncertain": ["d", "d"]}, "twice"),
        ({"uncertain": {"d": {"min": 0, "max": 0.5}}}, "outside the declared range"),
    ],
)
def test_a_fault_is_named(changes, words):
    with pytest.raises(InputError, match=words):
        ucbopt.solve(quadratic(**changes), ROWS)


@pytest.mark.parametrize("method", ["ucb", "ucb-betting", "ucb-saa", "robust", "drob", "droc"])
def test_a_method_that_needs_more_refuses_by_name(method):
    with pytest.raises(InputError, match=f"{method} does not apply.*it needs.*These do: saa, "):
        ucbopt.solve(quadratic(), ROWS, method)


@pytest.mark.parametrize("options", [{"gap": True}, {"bound": "betting"}, {"same_data": True}])
def test_a_flag_that_needs_more_refuses_by_name(options):
    with pytest.raises(InputError, match=r"--\S+ .*does not apply.*it needs"):
        ucbopt.certify(quadratic(), ROWS, [0.5], **options)


def squared_miss(x, rows):
    return cp.square(rows[:, 0] - x[0])


def test_cvxpy_fits_within_its_constraints():
    x = cp.Variable(1)
    free = ucbopt.solve(Problem.from_cvxpy(x, squared_miss, [], 1, ["d"]), ROWS)
    assert free.decision == {"x[0]": pytest.approx(ROWS.mean(), abs=1e-6)}
    assert free.bound == pytest.approx(ucbopt.solve(quadratic(worst_case=1), ROWS).bound, abs=1e-6)
    capped = Problem.from_cvxpy(x, squared_miss, [x <= 0.2], 1, ["d"])
    result = ucbopt.solve(capped, ROWS[:30], "saa")
    assert result.decision["x[0]"] == pytest.approx(0.2, abs=1e-6)
    assert ucbopt.certify(capped, ROWS[30:], result).bound is not None
    with pytest.raises(InputError, match="not feasible"):
        ucbopt.certify(capped, ROWS, [0.3])


def test_cvxpy_averages_no_integers_and_refuses_what_is_not_convex():
    x = cp.Variable(1, integer=True)
    whole = Problem.from_cvxpy(x, lambda x, rows: cp.abs(4 * rows[:, 0] - x[0]), [], 4, ["d"])
    result = ucbopt.solve(whole, ROWS)
    assert (result.folds, result.decision["x[0]"] % 1) == (1, 0)
    concave = Problem.from_cvxpy(x, lambda x, rows: -squared_miss(x, rows), [], 0, ["d"])
    with pytest.raises(InputError, match="do not show that `loss` is convex"):
        ucbopt.solve(concave, ROWS)
