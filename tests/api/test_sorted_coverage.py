"""The exact chance that `ucb-merged` fails on rows of 0 and 1, with the seed left to ucbopt.

With an integer decision it has one fold, and its bound is Clopper and Pearson's on the rows after
the first fifth. So an order matters only by how many ones it puts there.
"""

from itertools import product

import numpy as np
import pytest
from scipy import special, stats

import ucbopt
from ucbopt.api.order import Shuffling, row_order
from ucbopt.data import sorting
from ucbopt.data.samples import Samples

from helpers import slow

UNIT = {"min": 0, "max": 1}
COIN = ucbopt.Problem.from_dict(
    {"decisions": {"x": UNIT | {"integer": True}}, "uncertain": {"d": UNIT}, "minimize": "x + d"}
)


def block_of(size):
    return max(1, size // 5)


def bounds_for(size):
    """The bound for each count of ones outside the block."""
    held = size - block_of(size)
    ones = np.arange(held)
    return np.append(special.betaincinv(ones + 1, held - ones, 0.95), 1)


def chances_of_held_ones(rows, seed):
    """The chance of each count of ones outside the block, over any fresh seed."""
    size, block = len(rows), block_of(len(rows))
    order = row_order(Samples(rows[:, None]), ["d"], Shuffling(seed, True, False), True)
    assert order.withheld is None
    counts = np.arange(size - block + 1)
    if order.seed == 0:
        return counts == order.rows[block:].sum()
    orders = special.comb(size - block, counts) * special.comb(block, rows.sum() - counts)
    return orders / orders.sum()


def largest_risk(size, files, chance_of_file, seed=None):
    bounds = bounds_for(size)
    means = bounds[:-1] + 1e-9  # The risk is at its peaks just above each bound.
    held = np.array([chances_of_held_ones(rows, seed) for rows in files])
    fails = held @ (bounds[:, None] < means)
    ones = np.array([rows.sum() for rows in files])[:, None]
    return (chance_of_file(ones, size, means) * fails).sum(axis=0).max()


def risk_when_sorted(size, step, seed=None):
    files = [np.repeat([0.0, 1.0], [size - ones, ones])[::step] for ones in range(size + 1)]
    return largest_risk(size, files, stats.binom.pmf, seed)


def risk_as_drawn(size):
    files = [np.array(rows) for rows in product([0.0, 1.0], repeat=size)]
    return largest_risk(size, files, lambda ones, size, p: p**ones * (1 - p) ** (size - ones))


@pytest.mark.parametrize(("size", "ones"), [(4, 1), (65, 3), (200, 120)])
def test_the_sums_use_the_methods_own_bound(size, ones):
    rows = np.repeat([0.0, 1.0], [size - ones, ones])
    result = ucbopt.solve(COIN, rows, "ucb-merged", solver="highs")
    held = rows[np.random.RandomState(result.seed).permutation(size)][block_of(size) :]
    assert result.bound == pytest.approx(bounds_for(size)[int(held.sum())], abs=1e-8)


@pytest.mark.parametrize("sizes", [(2, 9, 23, 65, 200), slow(range(2, 201))])
def test_sorted_rows_keep_the_confidence(sizes):
    assert max(risk_when_sorted(size, step) for size in sizes for step in (1, -1)) <= 0.05


def test_the_seed_0_would_not():
    assert risk_when_sorted(65, 1, seed=0) == pytest.approx(0.159, abs=0.01)


def test_rows_as_they_were_drawn_keep_it_too():
    assert max(risk_as_drawn(size) for size in range(2, 8)) <= 0.05


def test_reshuffling_only_the_rows_that_chance_sorted_would_not(monkeypatch):
    monkeypatch.setattr(sorting, "NEGLIGIBLE_CHANCE", 1)
    assert risk_as_drawn(4) > 0.06
