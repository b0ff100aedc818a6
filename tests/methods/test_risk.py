"""CVaR, against an extensive form and against the tail's mean worked out directly."""

import numpy as np
import pytest
from scipy import stats

import ucbopt
from ucbopt.display.backtests import backtest_text

from helpers import decision, draw, one_item, seed_cases, slow, true_cost, tuned
from two_stage import extensive_form, general, transport

RISK = {"cvar": 0.8, "weight": 0.5}


def mix(costs, chances):
    """Half the mean, and half the mean of the worst fifth."""
    order = np.argsort(-costs)
    in_tail = np.diff(np.minimum(chances[order].cumsum(), 0.2), prepend=0)
    return 0.5 * costs @ chances + 0.5 * costs[order] @ in_tail / 0.2


@pytest.mark.parametrize("seed", seed_cases(8, quick=4))
def test_values_equal_the_extensive_forms(seed, route):
    rng = np.random.default_rng(seed)
    spec = general(rng) if seed % 2 else transport(rng, 2, 3, shortage=True)
    spec["risk"] = {"cvar": [0.5, 0.77, 0.9][seed % 3], "weight": [1, 0.3][seed // 4 % 2]}
    next(iter(spec["decisions"].values()))["integer"] = seed % 4 == 2
    data = draw(spec, rng, 14)
    result = ucbopt.solve(tuned(spec, **route), data, "saa")
    assert result.objective == pytest.approx(extensive_form(spec, data), abs=1e-6)
    assert result.objective == pytest.approx(extensive_form(spec, data, decision(result)), abs=1e-6)
    assert list(result.decision) == list(spec["decisions"])


def test_a_profits_tail_is_its_low_end():
    data = np.arange(1.0, 11)
    spec = one_item(minimize=None, maximize="3*min(x, d) - x", risk={"cvar": 0.8})
    result = ucbopt.solve(ucbopt.Problem.from_dict(spec), data, "saa")
    # On the two worst days, 1 and 2 are sold: x = 2 makes 1 and 4.
    assert (result.decision, result.objective) == ({"x": 2}, pytest.approx(2.5))
    assert "mean profit in the worst 20% of cases" in " ".join(repr(result).split())


@pytest.mark.parametrize("method", [slow("ucb"), "ucb-tight", slow("ucb-saa"), "droa", "certify"])
def test_coverage(method):
    spec = one_item(minimize="x + 3*max(d - x, 0)", risk=RISK)
    support, chances = np.arange(11.0), stats.betabinom.pmf(np.arange(11), 10, 2, 9)
    problem, margins, informative = ucbopt.Problem.from_dict(spec), [], 0
    for data in np.random.default_rng(1).choice(support, (50, 300), p=chances):
        if method == "certify":
            result = ucbopt.certify(problem, data, {"x": 3}, confidence=0.8)
        else:
            result = ucbopt.solve(problem, data, method, 0.8, solver="highs")
        costs = true_cost(spec, decision(result), support[:, None])[0]
        margins.append(result.bound - mix(costs, chances))
        informative += result.bound < costs.max()

    def covers(margins):
        return stats.binom.cdf((margins >= -1e-9).sum(), 50, 0.8) > 1e-3

    assert informative > 25 or method in ("ucb", "droa")  # These two need more rows.
    assert covers(np.array(margins))
    assert not covers(margins - np.median(margins) - 1e-6)


def test_a_backtest_holds_the_bound_against_the_periods_own_mix():
    spec = one_item(minimize="d", risk=RISK)
    table = ucbopt.backtest(ucbopt.Problem.from_dict(spec), [1, 2, 3, 4, 10] * 8, "saa", horizon=5)
    assert table["realised"].tolist() == pytest.approx([0.5 * 4 + 0.5 * 10] * 4)
    assert "(CVaR)" in backtest_text(table)
