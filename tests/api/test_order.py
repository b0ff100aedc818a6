"""The guarantee on files that are sorted, for all that depends on the rows' order."""

from functools import cache

import numpy as np
import pytest
from scipy import stats

import ucbopt
from ucbopt.api import observations, order
from ucbopt.methods import METHODS

from helpers import one_item, slow

# The cost is d, or 1 for an insured decision, so the true mean is known.
COIN = ucbopt.Problem.from_dict(
    one_item(
        decisions={"x": {"min": 0, "max": 1}},
        uncertain={"d": {"min": 0, "max": 1}},
        minimize="x + (1 - x)*d",
    )
)
GUARANTEED = [
    n for n, m in METHODS.items() if m.depends_on_order and m.guarantee == "finite-sample"
]


@pytest.fixture(autouse=True)
def repeatable_fresh_seeds(monkeypatch):
    source = np.random.default_rng(0)
    monkeypatch.setattr(order.secrets, "randbelow", lambda end: int(source.integers(end)))


@pytest.fixture
def no_test_of_dependence(monkeypatch):
    """It would take half of the time of a simulation, and changes no bound."""
    monkeypatch.setattr(observations, "dependence_warning", lambda *_, **__: None)


def bound_for(name, ones, size, **options):
    rows = np.repeat([0.0, 1.0], [size - ones, ones])
    if name in METHODS:
        result = ucbopt.solve(COIN, rows, name, solver="highs", **options)
    else:
        result = ucbopt.certify(COIN, rows, {"x": 0}, name, **options)
    return result.bound, result.decision["x"]


def covers(bound, size, p, runs=150):
    found = [bound(ones) for ones in np.random.default_rng(1).binomial(size, p, runs)]
    held = sum(limit >= x + (1 - x) * p for limit, x in found)
    return stats.binom.cdf(held, runs, 0.95) > 1e-3


SORTED_CASES = [
    (name, size, p)
    for name in [*GUARANTEED, "saa-t", "betting"]
    for size, p in [(67, 0.638), (200, 0.048)]
]
QUICK = [("ucb", 67, 0.638), ("ucb-tight", 67, 0.638), ("betting", 200, 0.048)]


@pytest.mark.usefixtures("no_test_of_dependence", "each_quantile_once")
@pytest.mark.parametrize(
    ("name", "size", "p"), [case if case in QUICK else slow(*case) for case in SORTED_CASES]
)
def test_coverage_on_sorted_rows(name, size, p):
    p = 0.5 if name == "saa-t" else p  # where an asymptotic bound has a claim
    assert covers(lambda ones: bound_for(name, ones, size), size, p)


@pytest.mark.parametrize(("name", "size", "p"), [("ucb", 67, 0.638), ("betting", 200, 0.048)])
def test_a_fixed_seed_would_not_cover(name, size, p):
    assert not covers(cache(lambda ones: bound_for(name, ones, size, seed=0)), size, p)


def test_the_fresh_seed_is_told_and_repeats_the_run():
    rows = np.linspace(1, 0, 50)
    first, second = (ucbopt.solve(COIN, rows) for _ in range(2))
    assert first.seed != second.seed
    assert f"--seed {first.seed}" in " ".join(first.notes)
    assert ucbopt.solve(COIN, rows, seed=first.seed).bound == first.bound
    assert "sorted" in " ".join(ucbopt.solve(COIN, rows, shuffle=False).warnings)


def sorted_warnings(result):
    return [warning for warning in result.warnings if warning.startswith("The rows are sorted")]


@pytest.mark.parametrize(
    ("rows", "is_fresh"),
    [
        (np.linspace(0, 1, 9), False),  # 2 in 362,880 orders are sorted
        (np.linspace(0, 1, 10), True),  # 2 in 3,628,800
        (np.repeat([1, 0], [8, 17]), False),  # 2 in 1,081,575
        (np.repeat([1, 0], [9, 16]), True),  # 2 in 2,042,975
        (np.repeat([0, 1], [999, 1]), False),  # 2 in 1,000
    ],
)
def test_a_fresh_seed_needs_rows_that_chance_would_hardly_sort(rows, is_fresh):
    result = ucbopt.certify(COIN, rows, {"x": 0}, "betting")
    assert (result.seed != 0) == is_fresh
    assert len(sorted_warnings(result)) == (0 if is_fresh else 1)


def test_the_columns_share_the_chance_and_the_least_likely_one_counts():
    unit = {"min": 0, "max": 1}
    problem = ucbopt.Problem.from_dict(
        {"decisions": {"x": unit}, "uncertain": {"d": unit, "e": unit}, "minimize": "x + d + e"}
    )

    def certified(size):
        rows = np.column_stack([np.arange(size) == 0, np.linspace(0, 1, size)])
        return ucbopt.certify(problem, rows, {"x": 0}, "betting")

    assert certified(10).seed == 0  # enough for one column, but not for two
    assert "sorted by 'e', so they were shuffled" in " ".join(certified(11).notes)


@pytest.mark.parametrize(
    "run",
    [
        lambda rows, gap: ucbopt.solve(COIN, rows, "robust", gap=gap),
        lambda rows, gap: ucbopt.certify(COIN, rows, {"x": 0}, "gaffke", gap=gap),
        lambda rows, gap: ucbopt.certify(COIN, rows, {"x": 0}, "hoeffding", gap=gap),
    ],
)
def test_the_gap_makes_the_order_matter(run):
    many, few = np.linspace(0, 1, 30), np.linspace(0, 1, 5)
    assert run(many, False).seed == 0
    assert run(many, True).seed != 0
    assert not sorted_warnings(run(few, False))
    assert sorted_warnings(run(few, True))


def test_the_robust_decisions_gap_needs_independent_rows():
    waves = np.tile([0.1, 0.2, 0.9], 20)
    assert not ucbopt.solve(COIN, waves, "robust").warnings
    assert "look dependent" in ucbopt.solve(COIN, waves, "robust", gap=True).warnings[0]


def test_certify_shuffles_the_rows():
    rows = np.random.default_rng(0).beta(1, 4, 60)
    permuted = rows[np.random.RandomState(0).permutation(60)]

    def bound(data, **options):
        return ucbopt.certify(COIN, data, {"x": 0}, "betting", **options).bound

    assert bound(rows) == bound(permuted, shuffle=False) != bound(rows, shuffle=False)


@pytest.mark.parametrize(("confidence", "guarantee"), [(0.1, "none"), (0.95, "finite-sample")])
def test_droa_claims_only_what_holds(confidence, guarantee):
    problem = ucbopt.Problem.from_dict(
        {
            "decisions": {name: {"min": -1, "max": 1} for name in "ab"},
            "uncertain": {name: {"min": 0, "max": 1} for name in "de"},
            "minimize": "a*(d - 0.5) + b*(e - 0.5)",
        }
    )
    result = ucbopt.solve(problem, [[0, 1]], "droa", confidence)
    # With fair coins, every decision's true mean is 0.
    assert (result.guarantee, result.bound >= -1e-12) == (guarantee, guarantee != "none")
