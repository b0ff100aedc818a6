"""Draws from a problem's own distributions."""

import numpy as np
import pytest
from scipy import stats

import ucbopt
from ucbopt import InputError
from ucbopt.model.sampling import tiles
from ucbopt.model.sampling.distributions import Truncated

from helpers import one_item


def quantity(lower, upper, **distribution):
    uncertain = {"d": {"min": lower, "max": upper, "distribution": distribution}}
    return ucbopt.Problem.from_dict(one_item(uncertain=uncertain)).compiled.quantities[0]


@pytest.mark.parametrize(
    ("name", "parameters", "lower", "upper"),
    [
        ("gamma", {"a": 3, "scale": 40}, 0, 120),
        ("norm", {"loc": 200, "scale": 60}, 150, 400),
        ("norm", {}, 9, 10),
        ("norm", {"loc": 3}, -1e5, 1e5),
        ("norm", {}, 0.5, 2),
        ("gamma", {"a": 1.01, "loc": 2}, -5, 9),
        ("gamma", {"a": 0.3}, 0, 2),
        ("beta", {"a": 1.2, "b": 4, "loc": 1, "scale": 8}, 0, 20),
        ("beta", {"a": 0.5, "b": 3, "loc": 1, "scale": 8}, 0, 5),
        ("expon", {"scale": 2}, 1, 3),
        ("uniform", {"loc": 2, "scale": 5}, 0, 4),
        ("lognorm", {"s": 1, "scale": 3}, 1, 9),
    ],
)
def test_distributions_are_conditioned_on_the_range(name, parameters, lower, upper):
    values = Truncated(quantity(lower, upper, name=name, **parameters)).draw(
        np.random.default_rng(0), 50_000
    )
    beyond = getattr(stats, name)(**parameters).sf
    assert (
        stats.kstest(
            (beyond(values) - beyond(upper)) / (beyond(lower) - beyond(upper)), "uniform"
        ).pvalue
        > 0.001
    )


@pytest.mark.parametrize("columns", [3, 512])
def test_tiles_are_exact_however_coarse(columns, monkeypatch):
    monkeypatch.setattr(tiles, "_COLUMNS", columns)
    monkeypatch.setattr(tiles, "_TILES", 8 * columns)
    sampler = tiles.Tiles(stats.gamma(1.5).logpdf, 0.5, 0, 5)
    shares = stats.gamma(1.5).cdf(sampler.draw(np.random.default_rng(0), 2_000_000))
    counts, _ = np.histogram(shares / stats.gamma(1.5).cdf(5), 2000, (0, 1))
    assert counts.sum() == 2_000_000
    assert stats.chisquare(counts).pvalue > 0.001


@pytest.mark.parametrize(
    ("distribution", "message"),
    [
        ({"name": "normal"}, "Did you mean 'norm'"),
        ({"name": "poison", "mu": 1}, "Did you mean 'poisson'"),
        ({"name": "gamma", "shape": 1}, "parameters of gamma are a,"),
        ({"name": "norm", "scale": -1}, "outside what norm allows"),
        ({"name": "uniform", "loc": 50}, "no probability"),
    ],
)
def test_bad_distributions_are_refused(distribution, message):
    with pytest.raises(InputError, match=message):
        Truncated(quantity(0, 10, **distribution))


@pytest.mark.parametrize(
    ("name", "parameters", "lower", "upper"),
    [
        ("vonmises_line", {"kappa": 4, "loc": 12, "scale": 3}, 0, 24),
        ("vonmises_line", {"kappa": 1, "loc": 2}, 0, 24),
        ("wrapcauchy", {"c": 0.4, "loc": 5, "scale": 3}, 0, 20),
        ("vonmises", {"kappa": 2, "loc": 22, "scale": 12 / np.pi}, 0, 24),
        ("vonmises", {"kappa": 2, "loc": 1, "scale": 12 / np.pi}, 0, 12),
    ],
)
def test_a_circular_law_follows_its_density(name, parameters, lower, upper):
    law = Truncated(quantity(lower, upper, name=name, **parameters))
    values = law.draw(np.random.default_rng(0), 5_000)
    grid = np.linspace(lower, upper, 10_001)
    mass = getattr(stats, name).pdf(grid, **parameters).cumsum()
    assert stats.kstest(values, lambda at: np.interp(at, grid, mass / mass[-1])).pvalue > 0.001
