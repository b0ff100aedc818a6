"""The guarantee on 0/1 rows, summed over all outcomes, even under the seed 0."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.stats import binom

import ucbopt
from ucbopt.methods import METHODS, folds, gap, ucb_merged
from ucbopt.methods.certification import BOUNDS

UNIT = {"min": 0, "max": 1}
CHANCES = np.unique([np.geomspace(1e-4, 0.5, 1500), 1 - np.geomspace(1e-4, 0.5, 1500)])


class Coin:
    """A problem whose cost is linear in x, given d. So x is best at 0 or at 1."""

    def __init__(self, formula, cost, is_integer=False):
        spec = {"decisions": {"x": UNIT | {"integer": is_integer}}, "uncertain": {"d": UNIT}}
        self.problem, self.cost = ucbopt.Problem.from_dict(spec | {"minimize": formula}), cost

    def mean(self, x):
        return (1 - CHANCES) * self.cost(x, 0) + CHANCES * self.cost(x, 1)

    def misses(self, result):
        """For each of the result's bounds, whether it is false at each of the chances."""
        mean, optimum = self.mean(result.decision["x"]), np.minimum(self.mean(0), self.mean(1))
        excesses = {"bound": mean - result.bound}
        if result.gap_bound is not None:
            excesses["optimum"] = result.optimum_bound - optimum
            excesses["gap"] = mean - optimum - result.gap_bound
        return {name: excess > 1e-9 for name, excess in excesses.items()}


FIXED = Coin("x + d", lambda x, d: x + d, is_integer=True)
SHIFT = Coin("x + d", lambda x, d: x + d)
BET = Coin("x*d", lambda x, d: x * d)
INSURANCE = Coin("0.6*x + (1 - x)*d", lambda x, d: 0.6 * x + (1 - x) * d)


def risks_in_random_order(coin, size, run):
    """Each bound's largest chance of being false, over the chances of a 1."""
    risks = {}
    for rows in product([0.0, 1.0], repeat=size):
        result = run(np.array(rows))
        chance = CHANCES ** sum(rows) * (1 - CHANCES) ** (size - sum(rows))
        for name, missed in coin.misses(result).items():
            risks[name] = risks.get(name, 0) + chance * missed
    return {name: risk.max() for name, risk in risks.items()}


def solving(coin, method, confidence, **options):
    return lambda rows: ucbopt.solve(
        coin.problem, rows, method, confidence, solver="highs", seed=0, **options
    )


def certifying(coin, bound, confidence, **options):
    return lambda rows: ucbopt.certify(
        coin.problem, rows, {"x": 1}, bound, confidence, seed=0, **options
    )


@pytest.mark.parametrize(
    "method", [name for name, m in METHODS.items() if m.guarantee == "finite-sample"]
)
@pytest.mark.parametrize(("coin", "size", "confidence"), [(FIXED, 4, 0.95), (INSURANCE, 6, 0.7)])
def test_each_method_in_every_order(method, coin, size, confidence):
    risks = risks_in_random_order(coin, size, solving(coin, method, confidence))
    assert risks["bound"] <= 1 - confidence


@pytest.mark.parametrize("same_data", [False, True])
@pytest.mark.parametrize("bound", BOUNDS)
def test_certify_in_every_order(bound, same_data):
    risks = risks_in_random_order(BET, 6, certifying(BET, bound, 0.7, same_data=same_data))
    assert risks["bound"] <= 0.3


@pytest.mark.parametrize("method", [name for name, m in METHODS.items() if m.has_gap])
def test_each_methods_gap_in_every_order(method):
    risks = risks_in_random_order(INSURANCE, 3, solving(INSURANCE, method, 0.7, gap=True))
    assert max(risks.values()) <= 0.3


@pytest.mark.parametrize(
    ("size", "confidence", "same_data"),
    [(2, 0.99, False), (3, 0.99, False), (6, 0.95, False), (3, 0.7, True)],
)
@pytest.mark.parametrize("coin", [FIXED, BET])
def test_a_certified_gap_in_every_order(coin, size, confidence, same_data):
    run = certifying(coin, "gaffke", confidence, gap=True, same_data=same_data)
    assert max(risks_in_random_order(coin, size, run).values()) <= 1 - confidence


def risks_when_sorted(coin, size, step, run):
    """The same for sorted rows, whether or not the result warns."""
    risks = {}
    for ones in range(size + 1):
        result = run(np.repeat([0.0, 1.0], [size - ones, ones])[::step])
        for name, missed in coin.misses(result).items():
            risks[name] = risks.get(name, 0) + binom.pmf(ones, size, CHANCES) * missed
    return {name: risk.max() for name, risk in risks.items()}


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("coin", [FIXED, BET])
def test_a_certified_gap_holds_on_sorted_rows_even_with_a_fixed_seed(coin, step):
    run = certifying(coin, "gaffke", 0.95, gap=True)
    assert max(risks_when_sorted(coin, 25, step, run).values()) <= 0.05


# The controls: each plants a fault in a method, and the sums above must find it.


def doubling_risks(bound):
    return lambda *arguments: bound(*arguments[:-1], 2 * arguments[-1])


def test_a_doubled_risk_in_the_folds_is_found(monkeypatch):
    honest = folds.bounded_folds

    def faulty(bound, *others, **options):
        return honest(doubling_risks(bound), *others, **options)

    monkeypatch.setattr(folds, "bounded_folds", faulty)
    assert risks_in_random_order(FIXED, 4, solving(FIXED, "ucb-tight", 0.95))["bound"] > 0.09


def test_merging_at_too_high_a_risk_is_found(monkeypatch):
    """Merging leaves each fold about alpha / e. This gives each one twice alpha."""
    honest = ucb_merged._merged
    monkeypatch.setattr(ucb_merged, "_merged", lambda folds, alpha: honest(folds, 2 * np.e * alpha))
    assert risks_in_random_order(SHIFT, 5, solving(SHIFT, "ucb-merged", 0.9))["bound"] > 0.1


@pytest.mark.parametrize("count", [3, 5])
def test_merged_folds_in_every_order(count):
    run = solving(SHIFT, "ucb-merged", 0.9, folds=count)
    assert risks_in_random_order(SHIFT, 5, run)["bound"] <= 0.1


def test_a_doubled_risk_in_certify_is_found(monkeypatch):
    honest = BOUNDS["gaffke"]
    monkeypatch.setitem(BOUNDS, "gaffke", replace(honest, bound=doubling_risks(honest.bound)))
    assert risks_in_random_order(BET, 6, certifying(BET, "gaffke", 0.7))["bound"] > 0.55


@pytest.mark.parametrize(("coin", "name"), [(FIXED, "optimum"), (BET, "gap")])
def test_a_doubled_risk_in_the_gap_is_found(monkeypatch, coin, name):
    honest = gap.brackets

    def faulty(cost, rows, answers, at, confidences, *others, **options):
        return honest(cost, rows, answers, at, 1 - 2 * (1 - confidences), *others, **options)

    monkeypatch.setattr(gap, "brackets", faulty)
    assert risks_in_random_order(coin, 3, certifying(coin, "gaffke", 0.95, gap=True))[name] > 0.07


def test_trusting_one_fixed_set_of_draws_is_found(monkeypatch):
    monkeypatch.setattr(gap, "tail_weights", lambda *_: [])
    run = certifying(FIXED, "gaffke", 0.99, gap=True)
    assert risks_in_random_order(FIXED, 2, run)["optimum"] > 0.013
    run = certifying(FIXED, "gaffke", 0.95, gap=True)
    assert risks_when_sorted(FIXED, 25, 1, run)["optimum"] > 0.09
