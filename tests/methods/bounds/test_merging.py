"""The merged bound against its definition, on 0/1 values, whose Gaffke sum is a beta variable."""

import numpy as np
import pytest
from scipy import optimize, stats

from ucbopt.methods.bounds.merging import depths_of, merged_bound


def merged(values, highest, alphas):
    """`values` are (folds, samples), and `highest` is (folds,)."""
    alphas = np.array(alphas)
    sums = [
        depths_of(fold[None], np.array([top]), alphas, len(values))
        for fold, top in zip(values, highest, strict=True)
    ]
    return merged_bound(sums, alphas)[0]


def by_definition(ones, size, scales, alpha):
    def mean_quantile(t):
        return np.mean(scales * stats.beta.isf(alpha * np.exp(-t), ones + 1, size - ones))

    start = np.ones(len(ones))
    best = optimize.minimize(
        lambda t: -mean_quantile(t) / mean_quantile(start),
        start,
        method="SLSQP",
        bounds=[(0, len(ones))] * len(ones),
        constraints={"type": "eq", "fun": lambda t: t.mean() - 1},
        options={"ftol": 1e-12},
    )
    return mean_quantile(best.x)


@pytest.mark.parametrize("alpha", [0.5, 0.05, 0.001])
@pytest.mark.parametrize("size", [12, 100, 900])
@pytest.mark.parametrize(
    ("shares", "scales"),
    [
        ([0.3] * 8, [1] * 8),
        ([0, 0, 0.01, 0.1, 0.5], [1] * 5),
        ([0.2, 0.4, 0.5], [1, 5, 0.1]),
        ([0.5] * 8, [1] + [0] * 7),
    ],
)
def test_it_is_at_or_just_above_its_definition(shares, scales, size, alpha):
    ones, scales = np.floor(np.array(shares) * size), np.array(scales, dtype=float)
    values = scales[:, None] * (np.arange(size) < ones[:, None])
    exact = by_definition(ones, size, scales, alpha)
    margin = exact - values.mean()
    assert exact <= merged(values, scales, [alpha])[0] <= exact + 0.02 * margin


def test_a_level_does_not_depend_on_the_others():
    values, highest = np.random.default_rng(0).beta(0.5, 4, (5, 200)), np.ones(5)
    together = merged(values, highest, [0.9, 0.05, 1e-4])
    assert together[1] == merged(values, highest, [0.05])[0]
    assert (np.diff(together) > 0).all()


@pytest.mark.parametrize(("shift", "scale"), [(1e9, 1), (-3, 1e-9), (0, 1e12)])
def test_it_follows_the_units(shift, scale):
    values, highest = np.random.default_rng(1).random((4, 30)), np.ones(4)
    moved = merged(shift + scale * values, shift + scale * highest, [0.05])
    assert (moved - shift) / scale == pytest.approx(merged(values, highest, [0.05]), abs=1e-4)


@pytest.mark.parametrize("size", [1, 50, 300])
def test_it_never_exceeds_the_worst_case(size):
    assert merged(np.full((3, size), 2.0), np.full(3, 2.0), [0.05, 1e-15]).tolist() == [2, 2]
    assert 0 < merged(np.zeros((3, size)), np.ones(3), [1e-15])[0] <= 1
