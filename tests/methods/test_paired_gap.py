"""The gap with the paired range: its values, its coverage, and that it is never the wider one."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import optimize, stats

import ucbopt
from ucbopt.base.deadline import NEVER
from ucbopt.engines.box import Box
from ucbopt.engines.maxima.optimize import tangents
from ucbopt.engines.pairing import gaps
from ucbopt.engines.pairing.small_programs import minima
from ucbopt.engines.pairing.tilts import tilts_around
from ucbopt.methods import gap
from ucbopt.methods.interface import Answers

from helpers import BAKERY, SALES, draw, feasible_grid, one_item, random_spec, true_cost, tuned
from running import run_method
from two_stage import transport

UNIT = {"min": 0, "max": 1}
LEVELS = np.array([0.5, 0.8, 0.95])


def only_the_wide_range(monkeypatch):
    monkeypatch.setattr(gap, "_paired_gaps", lambda *_: None)


def paired_bounds(problem, data, x, weights):
    """Each weighting's bound for one decision, refined in full and in the user's units."""
    cost = problem.compiled.engine
    rows, x = cost.units.compiled_rows(data), cost.units.compiled_decisions(np.atleast_2d(x))
    solver = gap._paired_gaps(cost, cost.reweighting(rows), NEVER)
    bounds = [solver.of(x, cost.values(x, rows), each[None], np.array([0])) for each in weights]
    return cost.units.money * np.ravel(bounds)


@pytest.mark.parametrize("tries_maxima", [True, False])
def test_a_newsvendors_draws_have_the_values_worked_out_by_hand(tries_maxima):
    """An order that is too large loses at most 1 a unit, and one that is too small at most 2."""
    spec, rng = one_item(), np.random.default_rng(0)
    data, weights = draw(spec, rng, 30), rng.dirichlet([1] * 30 + [4], 20)
    kinks = np.vstack([data, [[0], [4], [10]]])
    differences = true_cost(spec, [4], data) - true_cost(spec, kinks, data)
    limits = np.maximum(4 - kinks, 2 * (kinks - 4))
    exact = (np.hstack([differences, limits]) @ weights.T).max(axis=0)
    bounds = paired_bounds(tuned(spec, tries_maxima=tries_maxima), data, [4.0], weights)
    assert (exact <= bounds + 1e-9).all()
    assert bounds == pytest.approx(exact, rel=0.011, abs=1e-7)


@pytest.mark.parametrize("tries_maxima", [True, False])
@pytest.mark.parametrize("seed", range(8))
def test_no_decision_and_no_unseen_row_beats_a_draws_bound(seed, tries_maxima):
    rng = np.random.default_rng(seed)
    spec = random_spec(rng, monotone=False)
    data, others = draw(spec, rng, 8), feasible_grid(spec, 9)
    x, weights = others[rng.integers(len(others))], rng.dirichlet(np.ones(9), 6)
    corners = list(product(*[(q["min"], q["max"]) for q in spec["uncertain"].values()]))
    points = np.vstack([data, corners, draw(spec, rng, 100)])
    differences = true_cost(spec, x, points) - true_cost(spec, others, points)
    outcomes = np.column_stack([differences[:, :8], differences.max(axis=1)])
    bounds = paired_bounds(tuned(spec, tries_maxima=tries_maxima), data, x, weights)
    assert np.isfinite(bounds).all()
    assert ((outcomes @ weights.T).max(axis=0) <= bounds + 1e-8).all()


@pytest.mark.parametrize("count", [2, 5, 6, 16])
def test_the_tilts_surround_every_corner_of_the_slopes(count):
    rng = np.random.default_rng(count)
    linear, lower, upper = rng.normal(size=count), -rng.random(count), rng.random(count)
    tilts = tilts_around(linear, [Box(lower[None], upper[None])])
    steps = np.vstack([rng.normal(size=(200, count)), 1 / (upper - lower)])
    steepest = steps @ linear + np.maximum(steps * lower, steps * upper).sum(axis=1)
    assert (steepest <= (steps @ tilts.T).max(axis=1) + 1e-12).all()


def test_small_programs_agree_with_scipy_and_know_when_they_are_unbounded():
    rng = np.random.default_rng(0)
    costs, rows = rng.normal(size=(12, 4, 3)), rng.normal(size=(12, 4, 4))
    rows[..., -1] = np.abs(rows[..., -1])  # so that zero is feasible
    box = Box(np.array([0, -1, -np.inf]), np.array([np.inf, 1, np.inf]))
    proved = minima(costs, rows, box, np.full(3, 1e5)).proved
    for group, program in np.ndindex(proved.shape):
        found = optimize.linprog(
            costs[group, program],
            -rows[group, :, :-1],
            rows[group, :, -1],
            bounds=list(zip(box.lower, box.upper, strict=True)),
        )
        assert proved[group, program] == pytest.approx(found.fun if found.success else -np.inf)
    assert 0 < np.isinf(proved).mean() < 1


@pytest.mark.parametrize(("size", "tries_maxima"), [(8, True), (150, True), (40, False)])
@pytest.mark.parametrize("formula", ["x - 3*min(x, d)", "x + 70*max(d - x, 0)"])
def test_it_is_never_wider_and_leaves_the_optimum_alone(monkeypatch, formula, size, tries_maxima):
    spec = one_item(minimize=formula)
    cost = tuned(spec, tries_maxima=tries_maxima).compiled.engine
    data = draw(spec, np.random.default_rng(size), size)
    answers = [run_method(m, cost, data[None], LEVELS, "highs") for m in ("ucb", "ucb-tight")]
    paired = gap.brackets(cost, data, answers, 0, LEVELS, [0])
    only_the_wide_range(monkeypatch)
    wide = gap.brackets(cost, data, answers, 0, LEVELS, [0])
    assert (paired.gaps <= wide.gaps + 1e-9).all()
    assert (paired.optimum == wide.optimum).all()


def test_the_wide_range_is_taken_where_the_slopes_overstate_the_difference():
    """The slope reaches 100, but no two costs differ by more than 1 + 0.01."""
    spec = one_item(minimize="0.001*x + max(0.1*d - 100*x, 0)")
    data = draw(spec, np.random.default_rng(0), 60)
    assert 0 < ucbopt.solve(tuned(spec), data, "ucb-hedged", gap=True, seed=0).gap_bound < 0.2


def test_what_all_decisions_share_does_not_widen_the_gap(route):
    """Under the wide range, the second term would add about 50 to the gap."""
    uncertain = {"d": {"min": 0, "max": 10}, "e": UNIT}
    specs = [one_item(uncertain=uncertain, minimize=f"x - 3*min(x, d) + {k}*e") for k in (1, 1000)]
    data = draw(specs[0], np.random.default_rng(0), 60)
    small, large = (
        ucbopt.certify(tuned(spec, **route), data, {"x": 5}, gap=True, seed=0).gap_bound
        for spec in specs
    )
    assert large == pytest.approx(small, rel=0.03)


def test_slopes_without_limits_leave_the_wide_range(monkeypatch):
    rng = np.random.default_rng(0)
    spec = transport(rng, 2, 2)  # Demand must be met, so capacity has no highest price.
    problem, data = tuned(spec, tries_maxima=False), draw(spec, rng, 10)
    result = ucbopt.certify(problem, data, {"x0": 10, "x1": 12}, gap=True, seed=0)
    only_the_wide_range(monkeypatch)
    assert result == ucbopt.certify(problem, data, {"x0": 10, "x1": 12}, gap=True, seed=0)


def test_integer_recourse_is_not_judged_by_the_slopes_of_its_relaxation():
    """Relaxed, x changes nothing. In whole numbers, x = 1 costs 1 more than x = 0 if d = 0."""
    recourse = {
        "variables": {"y": {"min": 0, "integer": True}},
        "constraints": ["2*y >= x + d"],
        "minimize": "2*y",
    }
    spec = {"decisions": {"x": UNIT}, "uncertain": {"d": UNIT}, "minimize": "-x"}
    cost = tuned(spec | {"recourse": recourse}).compiled.engine
    assert gap._paired_gaps(cost, cost.reweighting(np.zeros((3, 1))), NEVER) is None


def test_the_witnesses_gaps_are_combined_with_their_shares():
    spec = one_item()
    cost, data = tuned(spec).compiled.engine, draw(spec, np.random.default_rng(0), 40)
    witnesses = np.array([[[[0.0], [5.0]]]])

    def bound(*shares):
        decision = np.array([[[5.0 * shares[1]]]])
        answers = Answers(decision, np.zeros((1, 1)), witnesses=witnesses, seen=[range(0)] * 2)
        answers = replace(answers, shares=np.array([[shares]]))
        return gap.brackets(cost, data, [answers], 0, LEVELS[-1:], [0]).gaps.item()

    assert bound(1, 0) > 3 * bound(0, 1)
    assert bound(0.2, 0.8) == pytest.approx(0.2 * bound(1, 0) + 0.8 * bound(0, 1))


def test_a_cap_on_the_paired_search_says_how_much_looser_the_gap_may_be(monkeypatch):
    full = ucbopt.solve(BAKERY, SALES, "ucb-hedged", gap=True, seed=0)
    monkeypatch.setattr(gaps, "_MOST_ROUNDS", 1)
    capped = ucbopt.solve(BAKERY, SALES, "ucb-hedged", gap=True, seed=0)
    assert not any("cap on effort" in note for note in full.notes)
    note = next(note for note in capped.notes if "cap on effort" in note)
    amount = float(note.rstrip(".").split()[-1].replace(",", ""))
    assert 0 < capped.gap_bound - full.gap_bound <= amount


# Coverage on hard laws, each with a fault that it must find.


def risk_on_a_coin(formula, true_gap, size, highest_chance):
    """The largest chance, over the chances of a 1, that the gap of x = 0 is above its bound.

    The quantity e is in all costs alike, and keeps the wide range from helping. More than 15 ones
    count as a miss.
    """
    spec = {"decisions": {"x": UNIT}, "uncertain": {"d": UNIT, "e": UNIT}}
    problem = tuned(spec | {"minimize": f"{formula} + 1000*e"})
    chances = np.linspace(0, highest_chance, 4001)
    risks = stats.binom.sf(15, size, chances)
    for ones in range(min(size, 15) + 1):
        rows = np.column_stack([np.arange(size) < ones, np.zeros(size)])
        bound = ucbopt.certify(problem, rows, {"x": 0}, gap=True, seed=0).gap_bound
        risks += stats.binom.pmf(ones, size, chances) * (true_gap(chances) > bound + 1e-9)
    return risks.max()


COINS = {
    "two values": ("(1 - x)*d + 0.2*x", lambda chance: chance - 0.2, 12, 1),
    "a rare loss": ("x + 100*max(d - x, 0)", lambda chance: 100 * chance - 1, 200, 0.025),
}


@pytest.mark.parametrize("law", COINS)
def test_it_covers_on_a_coin_under_a_fixed_seed(law):
    assert 0.04 < risk_on_a_coin(*COINS[law]) <= 0.05 + 1e-6


@pytest.mark.parametrize("law", COINS)
def test_slopes_that_are_too_narrow_are_found(monkeypatch, law):
    monkeypatch.setattr(tangents, "tilts_around", lambda *args: tilts_around(*args) / 2)
    assert risk_on_a_coin(*COINS[law]) > 0.07


def chance_of_so_many_misses(count):
    """Of 25 data sets at 80%. The options are equally good but for one, or no gap could miss."""
    names, chances = range(count), np.append(np.full(count - 1, 0.5), 0.3)
    spec = {
        "decisions": {f"x{k}": UNIT for k in names},
        "uncertain": {f"d{k}": UNIT for k in [*names, "_shared"]},
        "constraints": [" + ".join(f"x{k}" for k in names) + " == 1"],
        "minimize": " + ".join(f"x{k}*d{k}" for k in names) + " + 1000*d_shared",
    }
    cost, level = tuned(spec).compiled.engine, np.array([0.8])
    data = 1.0 * (np.random.default_rng(0).random((25, 300, count + 1)) < np.append(chances, 0))
    x = np.eye(count)[data[:, :3, :-1].mean(axis=1).argmin(axis=1)]
    answers = Answers(x[:, None], np.zeros((25, 1)), witnesses=x[:, None, None], seen=[range(3)])
    bounds = [gap.brackets(cost, rows, [answers], at, level, [at]) for at, rows in enumerate(data)]
    misses = x @ chances - chances.min() > np.ravel([each.gaps for each in bounds]) + 1e-9
    return stats.binom.sf(misses.sum() - 1, len(data), 0.2)


@pytest.mark.parametrize("count", [5, 7])  # The tilts are a box, and then a cross-polytope.
def test_it_covers_among_equally_good_options(count):
    assert chance_of_so_many_misses(count) > 0.05


@pytest.mark.parametrize("count", [5, 7])
def test_the_wrong_tail_is_found_among_options(monkeypatch, count):
    honest = gap._rank
    monkeypatch.setattr(gap, "_rank", lambda risks, draws: honest(1 - risks, draws))
    assert chance_of_so_many_misses(count) < 1e-3
