"""Gaffke's bound and the betting bound, against exact values."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from ucbopt.methods.bounds import gaffke
from ucbopt.methods.bounds.betting import betting_bound
from ucbopt.methods.bounds.hoeffding import hoeffding_bound

from helpers import seeds


def gaffke_of(values, highest=1.0, confidence=0.95):
    values = np.array([values], dtype=float)
    return gaffke.gaffke_bound(values, np.array([highest]), np.array([1 - confidence]))[0, 0]


def test_published_values():
    assert gaffke_of([0.2, 0.5, 0.1, 0.9, 0.4]) == pytest.approx(0.7344875311, abs=1e-10)
    assert gaffke_of([0] * 7 + [1] * 3) == pytest.approx(0.6066242161, abs=1e-10)


@pytest.mark.parametrize("confidence", [0.05, 0.5, 0.95, 0.9999])
@pytest.mark.parametrize("count", [1, 2, 10, 128, 129, 800, 20_000])
def test_zeros_and_ones_give_the_bound_of_clopper_and_pearson(count, confidence):
    for ones in {0, min(1, count - 1), count // 3, count - 1}:
        exact = stats.beta.ppf(confidence, ones + 1, count - ones)
        found = gaffke_of([1] * ones + [0] * (count - ones), confidence=confidence)
        assert -1e-14 <= found - exact <= 2e-7


@pytest.mark.parametrize("ones", [0, 3, 400_000, 999_999])
def test_a_million_values(ones):
    exact = stats.beta.ppf(0.95, ones + 1, 10**6 - ones)
    assert -1e-14 <= gaffke_of(np.arange(10**6) < ones) - exact <= 1e-9


def test_a_million_distinct_values_follow_the_normal_limit():
    values = np.linspace(0, 1, 10**6)
    margin = stats.norm.ppf(0.95) * values.std() / 1000
    assert gaffke_of(values) - 0.5 == pytest.approx(margin + 0.5e-6, rel=1e-5)


@pytest.mark.parametrize(("seed", "count"), [(0, 3), (1, 40), (2, 130), (3, 200)])
def test_against_the_textbook_sum_in_exact_arithmetic(seed, count):
    knots = [*np.random.default_rng(seed).choice(700, count, replace=False).tolist(), 1000]

    def tail(point):
        return sum(
            (z - Fraction(point)) ** count / math.prod(z - other for other in knots if other != z)
            for z in knots
            if z > point
        )

    bound = gaffke_of(knots[:-1], 1000, 0.75)
    assert tail(bound) <= Fraction(1, 4) < tail(bound - 1e-6)


@pytest.mark.parametrize("seed", seeds(12))
def test_the_series_agrees_with_the_recurrence_and_is_never_below_it(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(130, 500))
    values = [
        rng.beta(0.02, 1, count),
        rng.integers(5, size=count) / 5,
        rng.normal(0.3, 1e-4, count),
        rng.beta(5, 0.1, count),
    ][seed % 4]
    risks = np.array([0.9, 0.2, 0.01, 1e-4])
    series = gaffke.gaffke_bound(values[None], np.ones(1), risks)
    monkeypatch.setattr(gaffke, "MOST_FOR_RECURRENCE", 1000)
    gap = series - gaffke.gaffke_bound(values[None], np.ones(1), risks)
    assert gap.min() >= -2e-11
    assert gap.max() <= 1e-7


@pytest.mark.parametrize("count", [1, 5, 500])
def test_constant_samples(count):
    assert gaffke_of([7] * count, 7) == 7
    assert gaffke_of([-3] * count, 7) == pytest.approx(-3 + 10 * (1 - 0.05 ** (1 / count)))
    seven = np.array([7.0])
    assert betting_bound(np.full((1, count), 7.0), seven, seven, np.array([0.05])) == 7


@pytest.mark.parametrize("seed", seeds(5))
def test_the_betting_bound_against_a_plain_loop(seed):
    values = np.random.default_rng(seed).beta(1, 4, 60)

    def rejects(candidate):
        capital, total, squares = 1.0, 0.5, 0.25
        for seen, value in enumerate(values, start=1):
            stake = math.sqrt(2 * math.log(1 / 0.05) / (60 * squares / seen))
            capital *= 1 + min(stake, 0.75 / (1 - candidate)) * (candidate - value)
            if capital >= 1 / 0.05:
                return True
            total += value
            squares += (value - total / (seen + 1)) ** 2
        return False

    bound = betting_bound(3 + 2 * values[None], np.array([3.0]), np.array([5.0]), np.array([0.05]))
    share = (bound[0, 0] - 3) / 2
    assert rejects(share + 1e-13)
    assert not rejects(share - 1e-9)


def test_hoeffding_never_exceeds_the_largest_value():
    found = hoeffding_bound(
        np.array([[1.0, 3.0]]), np.zeros(1), np.array([4.0]), np.array([0.9, 0.01])
    )
    assert found[0] == pytest.approx([2 + 4 * math.sqrt(math.log(1 / 0.9) / 4), 4])
