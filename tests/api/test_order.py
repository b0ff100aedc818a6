"""The guarantee on files that are sorted, for all that depends on the rows' order."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ucbopt
from ucbopt.api import order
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
UNIT = {"min": 0, "max": 1}
PAIR = ucbopt.Problem.from_dict(
    {"decisions": {"x": UNIT}, "uncertain": {"d": UNIT, "e": UNIT}, "minimize": "x + d + e"}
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
    monkeypatch.setattr(order, "dependence_warning", lambda *_, **__: None)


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
    again = ucbopt.solve(COIN, rows, seed=first.seed)
    assert again.bound == first.bound
    assert sorted_warnings(again)


def test_sorted_rows_that_are_not_shuffled_get_no_bound():
    result = ucbopt.solve(COIN, np.linspace(1, 0, 50), shuffle=False)
    assert (result.bound, result.guarantee, result.withheld) == (None, "none", "sorted")
    assert sorted_warnings(result)


def sorted_warnings(result):
    return [warning for warning in result.warnings if warning.startswith("The rows are sorted")]


def mixed(values):
    return np.random.default_rng(3).permutation(values)


@pytest.mark.parametrize(
    ("rows", "is_fresh"),
    [
        (mixed(np.linspace(0, 1, 9)), True),  # 2 in 362,880 orders are sorted
        (mixed(np.linspace(0, 1, 10)), False),  # 2 in 3,628,800
        (np.linspace(0, 1, 10), True),
        (mixed(np.repeat([1, 0], [8, 17])), True),  # 2 in 1,081,575
        (mixed(np.repeat([1, 0], [9, 16])), False),  # 2 in 2,042,975
        (np.repeat([0, 1], [999, 1]), True),
        (np.zeros(30), False),  # No order differs from another.
    ],
)
def test_rows_that_are_sorted_or_could_be_get_a_fresh_seed(rows, is_fresh):
    result = ucbopt.certify(COIN, rows, {"x": 0}, "betting")
    assert (result.seed != 0, result.guarantee, result.warnings) == (is_fresh, "finite-sample", ())


def dated(rows, places=slice(None)):
    table = pd.DataFrame(rows, columns=["d", "e"])
    table.insert(0, "date", pd.date_range("2025-01-01", periods=len(rows)))
    return table.iloc[places]


def betting(data, **options):
    return ucbopt.certify(PAIR, data, {"x": 0}, "betting", **options)


PAIRS = np.random.default_rng(5).random((80, 2)).round(2)


def test_rows_that_are_sorted_by_their_sum_get_a_fresh_seed():
    result = betting(PAIRS[np.argsort(PAIRS[:, 1] + PAIRS[:, 0])])
    assert (result.seed != 0, result.guarantee) == (True, "finite-sample")
    assert "sorted by the quantities' sum" in " ".join(result.notes)


def test_dates_in_order_show_that_a_rare_quantity_did_not_sort_the_rows():
    rows = np.column_stack([np.arange(80) == 30, PAIRS[:, 1]])
    assert betting(rows).seed != 0
    assert betting(dated(rows)).seed == betting(dated(rows, slice(None, None, -1))).seed == 0


def test_dated_rows_are_tested_in_the_order_of_their_dates():
    by_value, by_takings = np.argsort(PAIRS[:, 0]), np.argsort(PAIRS @ [3, 1])
    for places, is_fresh in [(by_value, True), (by_takings, True), (mixed(np.arange(80)), False)]:
        result = betting(dated(PAIRS, places))
        assert (result.guarantee, result.seed != 0) == ("finite-sample", is_fresh)
    for places in (slice(None), mixed(np.arange(80))):
        assert betting(dated(PAIRS[by_value], places)).withheld == "dependent"


def test_sorting_by_one_quantity_does_not_hide_a_drift_in_another():
    drifting = np.linspace(0, 0.6, 80) + 0.4 * PAIRS[:, 1]
    assert betting(np.column_stack([np.arange(80) > 70, drifting])).withheld == "dependent"


@pytest.mark.parametrize(
    "run",
    [
        lambda rows, gap: ucbopt.solve(COIN, rows, "robust", gap=gap),
        lambda rows, gap: ucbopt.certify(COIN, rows, {"x": 0}, "gaffke", gap=gap),
        lambda rows, gap: ucbopt.certify(COIN, rows, {"x": 0}, "hoeffding", gap=gap),
    ],
)
def test_the_gap_makes_the_order_matter(run):
    for rows in np.linspace(0, 1, 30), np.linspace(0, 1, 5):
        assert run(rows, False).seed == 0
        assert run(rows, True).seed != 0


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
