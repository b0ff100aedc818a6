"""Discrete distributions, against exact sums."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import ucbopt
from ucbopt import InputError
from ucbopt.model.sampling import discrete
from ucbopt.model.sampling.sampler import Sampler

from helpers import ROOT, one_item

INF = math.inf


def sampler(lower, upper, **distribution):
    uncertain = {"d": {"min": lower, "max": upper, "distribution": distribution}}
    return Sampler(ucbopt.Problem.from_dict(one_item(uncertain=uncertain)).compiled.spec)


def drawn(law, count=100_000):
    return law.draw(np.random.default_rng(0), count)[:, 0]


def listed(law):
    rows, chances = law.every_scenario()
    return dict(zip(rows[:, 0].tolist(), chances, strict=True))


def poisson(mu, numbers):
    weights = {k: Fraction(mu**k, math.factorial(k)) for k in numbers}
    total = sum(weights.values())
    return {k: float(weight / total) for k, weight in weights.items()}


@pytest.mark.parametrize(
    ("distribution", "lower", "upper", "exact"),
    [
        ({"name": "poisson", "mu": 20}, 14.5, 25.9, poisson(20, range(15, 26))),
        ({"name": "poisson", "mu": 20}, 900, 902, poisson(20, range(900, 903))),
        ({"name": "poisson", "mu": 5000}, -INF, 2, poisson(5000, range(3))),
        ({"name": "poisson", "mu": 0}, 0, 9, {0: 1}),
        ({"name": "poisson", "mu": 1, "loc": 0.3}, 0, 2.3, {0.3: 0.4, 1.3: 0.4, 2.3: 0.2}),
        ({"name": "binom", "n": 2, "p": 0.5, "loc": -1}, -INF, INF, {-1: 0.25, 0: 0.5, 1: 0.25}),
        ({"name": "zipfian", "a": 2, "n": 1e14}, 0, 2, {1: 0.8, 2: 0.2}),
        ({"name": "poisson_binom", "p": [0.5, 0.2]}, 0, 9, {0: 0.4, 1: 0.5, 2: 0.1}),
        ({"values": np.array([3, 1.5, 3, 7])}, 0, 9, {1.5: 0.25, 3: 0.5, 7: 0.25}),
        ({"values": [1, 2, 3, 50], "probabilities": [0.1, 0, 0.4, 0.5]}, 0, 9, {1: 0.2, 3: 0.8}),
    ],
)
def test_scenarios_and_draws_have_the_exact_probabilities(distribution, lower, upper, exact):
    law = sampler(lower, upper, **distribution)
    assert listed(law) == pytest.approx(exact, rel=1e-9)
    for count in (5_000, 100_000):
        values = drawn(law, count)
        assert set(values) <= set(exact)
        for value, chance in exact.items():
            assert stats.binomtest(int((values == value).sum()), count, chance).pvalue > 1e-4


@pytest.mark.parametrize(
    ("name", "parameters", "lower", "upper"),
    [
        ("poisson", {"mu": 20}, -INF, INF),
        ("poisson", {"mu": 1e9}, 1e9 + 2e5, INF),
        ("binom", {"n": 1e9, "p": 0.3}, 0, INF),
        ("nbinom", {"n": 2.5, "p": 1e-9}, 0, 4e9),
        ("randint", {"low": -1e15, "high": 1e15}, -INF, INF),
        ("geom", {"p": 1e-7}, 1e9, INF),
        ("yulesimon", {"alpha": 0.7}, 0, INF),
        ("dlaplace", {"a": 1e-4}, -INF, 500.5),
    ],
)
def test_huge_supports(name, parameters, lower, upper):
    values = drawn(sampler(lower, upper, name=name, **parameters), 30_000)
    assert (values == values.round()).all()
    beyond = getattr(stats, name)(**parameters).sf
    # A random point of each value's jump in the distribution function is uniform.
    jitter = np.random.default_rng(1).random(len(values))
    shares = jitter * beyond(values) + (1 - jitter) * beyond(values - 1)
    shares = (shares - beyond(upper)) / (beyond(lower - 1) - beyond(upper))
    assert stats.kstest(shares, "uniform").pvalue > 0.001


@pytest.mark.parametrize(("a", "b"), [(3, 8), (0.4, 0.7)])
def test_steps_are_exact_however_coarse(a, b, monkeypatch):
    monkeypatch.setattr(discrete, "_FEW", 3)
    monkeypatch.setattr(discrete, "_LOOSEST_STEP", 0.5)
    values = drawn(sampler(0, 30, name="betabinom", n=60, a=a, b=b), 200_000)
    chances = stats.betabinom.pmf(range(31), 60, a, b)
    expected = len(values) * chances / chances.sum()
    assert stats.chisquare(np.bincount(values.astype(int)), expected).pvalue > 0.001


@pytest.mark.parametrize(
    ("distribution", "message"),
    [
        ({"name": "poisson", "mu": -1}, "outside what poisson allows"),
        ({"name": "binom", "n": 2.5, "p": 0.5}, "outside what binom allows"),
        ({"name": "poisson", "mu": 1, "scale": 2}, "parameters of poisson are mu"),
        ({"name": "poisson", "mu": 1e14}, "limit of 1e.12"),
        ({"name": "binom", "n": 3, "p": 0.5, "loc": -9}, "no probability"),
        ({"name": "zipf", "a": 1.05}, "reaches past"),
        ({"values": [-1]}, "no probability"),
        ({"values": []}, "expected a list"),
        ({"values": [1, INF]}, "finite"),
        ({"values": [1, 2], "probabilities": [1]}, "differ in length"),
        ({"values": [1, 2], "probabilities": [30, 70]}, "sum to 100"),
        ({"values": [1, 2], "probabilities": [-1, 2]}, "from 0 to 1"),
        ({"values": [1, 2], "probs": [0.5, 0.5]}, "unknown key"),
        ({"name": "discrete", "values": [1]}, "takes no `name`"),
    ],
)
def test_bad_distributions_are_refused(distribution, message):
    with pytest.raises(InputError, match=message):
        sampler(0, INF, **distribution)


def test_endless_and_long_lists_of_scenarios_are_refused():
    with pytest.raises(InputError, match="has no end"):
        sampler(0, INF, name="poisson", mu=3).every_scenario()
    with pytest.raises(InputError, match="1,000,000,000 scenarios"):
        sampler(0, INF, name="randint", low=0, high=1e9).every_scenario()


def test_lists_take_parameters():
    law = {"values": [0, "peak"], "probabilities": "chance"}
    problem = one_item(
        sets={"shop": ["A", "B"], "day": ["quiet", "busy"]},
        parameters={
            "peak": {"over": "shop", "values": [4, 8]},
            "chance": {"over": ["day", "shop"], "values": [[0.9, 0.25], [0.1, 0.75]]},
        },
        uncertain={"d": {"over": "shop", "min": 0, "max": 9, "distribution": law}},
        minimize="x - sum(min(x, d[s]) for s in shop)",
    )
    rows, chances = Sampler(ucbopt.Problem.from_dict(problem).compiled.spec).every_scenario()
    exact = {(0, 0): 0.225, (4, 0): 0.025, (0, 8): 0.675, (4, 8): 0.075}
    assert dict(zip(map(tuple, rows.tolist()), chances, strict=True)) == pytest.approx(exact)


@pytest.mark.parametrize("upper", [24, 400])
def test_all_samples_give_the_exact_optimum(upper):
    problem = one_item(
        decisions={"x": {"min": 0, "max": 60}},
        uncertain={"d": {"min": 0, "max": upper, "distribution": {"name": "poisson", "mu": 20}}},
    )
    chances = poisson(20, range(upper + 1))
    best = min(x - 3 * sum(p * min(x, k) for k, p in chances.items()) for x in range(61))
    result = ucbopt.solve(ucbopt.Problem.from_dict(problem), samples="all", method="saa")
    assert result.objective == pytest.approx(best, rel=1e-8)


def test_a_problem_from_functions_takes_a_list():
    law = {"values": range(1, 3), "probabilities": (0.75, 0.25)}
    problem = ucbopt.Problem.from_function(
        lambda x, rows: abs(rows[:, 0] - x[0]),
        lambda rows: np.median(rows, axis=0),
        9,
        {"d": {"min": 0, "max": 9, "distribution": law}},
        decisions=["x"],
    )
    assert listed(Sampler(problem.compiled.spec)) == {1: 0.75, 2: 0.25}


def test_a_model_file_takes_a_list():
    uncertain = {
        "loaves": {"distribution": {"values": [50, 90], "probabilities": [0.75, 0.25]}},
        "cakes": {"distribution": {"name": "bernoulli", "p": 1}},
    }
    model = ROOT / "examples/models/bakery.lp"
    problem = {"model": model, "decisions": ["bake_*"], "uncertain": uncertain}
    rows, chances = Sampler(ucbopt.Problem.from_dict(problem).compiled.spec).every_scenario()
    assert dict(zip(rows.sum(axis=1), chances, strict=True)) == {51: 0.75, 91: 0.25}
