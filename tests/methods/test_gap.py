"""The bounds on the optimum and the gap, and those for a decision made from the same rows."""

from functools import cache

import numpy as np
import pytest
from scipy import optimize, stats

import ucbopt
from ucbopt import InputError
from ucbopt.base.deadline import NEVER, Deadline
from ucbopt.engines.interface import Reweighted
from ucbopt.engines.maxima.optimize.reweighting import ReweightedPieces
from ucbopt.engines.stages.optimize.reweighting import ReweightedStages
from ucbopt.methods import gap
from ucbopt.methods.gap import brackets

from helpers import BAKERY, SALES, decision, draw, grid, one_item, true_cost, tuned, with_slow
from running import run_method
from two_stage import extensive_form, transport

LEVELS, REPLICATIONS, SUPPORT = np.array([0.5, 0.95]), 60, np.arange(11.0)[:, None]
METHODS = ("ucb", "ucb-tight", "ucb-hedged", "ucb-saa")


def two_points(low, high, chance):
    return np.bincount([low, high], [1 - chance, chance], 11)


# A cost, and the chance of each point of the support.
WORLDS = {
    "two points": ("x - 3*min(x, d)", two_points(1, 9, 0.4)),
    "skewed": ("x + 4*max(d - x, 0)", stats.betabinom.pmf(np.arange(11), 10, 0.8, 4)),
    "a rare loss": ("x + 70*max(d - x, 0)", two_points(0, 10, 0.02)),
    "a rare gain": ("x - 70*min(x, d)", two_points(0, 10, 0.02)),
}
WORLD_CASES = with_slow(WORLDS, set(WORLDS) - {"two points"})


def covers(held):
    return (stats.binom.cdf(held.sum(axis=0), len(held), LEVELS) > 1e-3).all()


@cache
def simulated(world, methods=METHODS):
    formula, chances = WORLDS[world]
    spec = one_item(minimize=formula)
    cost = ucbopt.Problem.from_dict(spec).compiled.engine
    data = SUPPORT[np.random.default_rng(3).choice(11, (REPLICATIONS, 40), p=chances)]
    answers = [run_method(each, cost, data, LEVELS, "highs") for each in methods]
    bounds = [brackets(cost, rows, answers, at, LEVELS, [at]) for at, rows in enumerate(data)]
    means = [true_cost(spec, each.decision.reshape(-1, 1), SUPPORT) @ chances for each in answers]
    optimum = (true_cost(spec, SUPPORT, SUPPORT) @ chances).min()  # The kinks are at the support.
    return answers, bounds, np.reshape(means, (len(methods), REPLICATIONS, -1)), optimum


@pytest.mark.parametrize("world", WORLD_CASES)
def test_the_bound_on_the_optimum_covers(world):
    _, bounds, _, optimum = simulated(world)
    floors = np.array([each.optimum for each in bounds])
    assert covers(floors <= optimum + 1e-9)


def test_a_doubled_risk_makes_the_bound_on_the_optimum_fail(monkeypatch):
    honest = gap._rank
    monkeypatch.setattr(gap, "_rank", lambda risks, draws: honest(2 * risks, draws))
    _, bounds, _, optimum = simulated.__wrapped__("two points", ("robust",))
    assert not covers(np.array([each.optimum for each in bounds]) <= optimum + 1e-9)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("world", WORLD_CASES)
def test_the_bounds_on_the_cost_and_on_the_gap_cover(world, method):
    answers, bounds, means, optimum = simulated(world)
    at = METHODS.index(method)
    gaps = np.array([each.gaps[at] for each in bounds])
    for limits, truths in ((answers[at].bound, means[at]), (gaps, means[at] - optimum)):
        assert covers(truths <= limits + 1e-9)


@pytest.mark.slow
def test_the_wrong_tail_makes_each_methods_gap_fail(monkeypatch):
    """The union over the folds leaves these gaps more slack than a doubled risk would use up."""
    honest = gap._rank
    monkeypatch.setattr(gap, "_rank", lambda risks, draws: honest(1 - risks, draws))
    _, bounds, means, optimum = simulated.__wrapped__("two points")
    for at, method in enumerate(METHODS):
        gaps = np.array([each.gaps[at] for each in bounds])
        assert not covers(means[at] - optimum <= gaps + 1e-9), method


@pytest.mark.parametrize("seed", [None, 1, 2])
@pytest.mark.parametrize("size", [5, 30, 100, 360])
def test_no_seed_makes_constant_rows_too_convincing(size, seed):
    """Rows of a 0/1 quantity with the mean p are all 0 with the chance (1 - p)^size."""
    least_unseen = 1 - 0.05 ** (1 / size) - 1e-9
    unit = {"min": 0, "max": 1}
    spec = {"decisions": {"x": unit}, "uncertain": {"d": unit}}
    loss, gain = (ucbopt.Problem.from_dict(spec | {"minimize": f}) for f in ("x*d", "x - d"))
    zeros = np.zeros(size)
    assert ucbopt.certify(loss, zeros, {"x": 1}, gap=True, seed=seed).gap_bound >= least_unseen
    assert ucbopt.solve(gain, zeros, gap=True, seed=seed).optimum_bound <= -least_unseen


@pytest.mark.parametrize("seed", range(4))
def test_no_seed_beats_clopper_and_pearson_on_a_coin(seed):
    """The cost follows one of two coins, with 4 ones in 9."""
    unit = {"min": 0, "max": 1}
    spec = {"decisions": {"x": unit}, "uncertain": {"d": unit, "e": unit}, "minimize": "x + e"}
    problem = ucbopt.Problem.from_dict(spec)
    rows = np.transpose([[0, 1, 1, 0, 1, 0, 0, 1, 1], [1, 0, 1, 0, 0, 1, 0, 1, 0]])
    result = ucbopt.solve(problem, rows, "robust", gap=True, seed=seed)
    assert 0.05 < result.optimum_bound <= stats.beta.ppf(0.05, 4, 6) + 1e-9


def test_a_confidence_near_zero_takes_the_last_draw():
    assert ucbopt.solve(BAKERY, SALES, confidence=1e-12, gap=True).gap_bound >= 0


@pytest.mark.slow
def test_saas_own_value_misses_a_rare_gain():
    """So the checks above can tell a bound on the optimum from an estimate of it."""
    answers, _, _, optimum = simulated("a rare gain")
    assert not covers(answers[METHODS.index("ucb-saa")].objective <= optimum + 1e-9)


def test_same_data_covers_a_decision_that_is_overfitted_on_purpose():
    """Thirty fair bets, each backed if it happened to pay. Every decision's true cost is 0."""
    count = 30
    spec = {
        "decisions": {f"x{k}": {"min": -1, "max": 1} for k in range(count)},
        "uncertain": {f"d{k}": {"min": -1, "max": 1} for k in range(count)},
        "minimize": " + ".join(f"x{k}*d{k}" for k in range(count)),
    }
    problem, bounds = ucbopt.Problem.from_dict(spec), []
    for data in np.random.default_rng(0).choice([-1.0, 1.0], (12, 101, count)):
        bets = dict(zip(problem.decisions, -np.sign(data.mean(axis=0)), strict=True))
        bounds.append(
            [ucbopt.certify(problem, data, bets, same_data=s).bound for s in (True, False)]
        )
    honest, naive = np.transpose(bounds)
    assert (honest >= 0).all()
    assert (naive < 0).mean() > 0.5


@pytest.mark.parametrize("formula", ["x - 3*min(x, d)", "max(x - d, 4*(d - x))"])
def test_ucb_saa_is_saas_decision_with_the_folds_bound_plus_the_largest_excess(formula):
    spec = one_item(minimize=formula)
    problem, data = ucbopt.Problem.from_dict(spec), draw(spec, np.random.default_rng(0), 2000)
    own, saa = (
        run_method(each, problem.compiled.engine, data[None], LEVELS[:1], "highs")
        for each in ("ucb-saa", "saa")
    )
    folds, blocks = own.witnesses[0, 0], np.arange(2000).reshape(5, -1)
    bounds = []
    for x, block in zip(folds, blocks, strict=True):
        fitted = ucbopt.solve(problem, data[block], "saa")
        assert x == pytest.approx(decision(fitted))
        unseen = np.delete(data, block, axis=0)
        bounds.append(ucbopt.certify(problem, unseen, fitted.decision, "gaffke", 1 - 0.5 / 5).bound)
    points = np.vstack([grid(spec["uncertain"], 2), folds, saa.decision[0]])  # all the kinks
    excess = true_cost(spec, saa.decision[0], points) - true_cost(spec, folds, points).mean(axis=0)
    assert own.decision == pytest.approx(saa.decision)
    assert own.bound == pytest.approx(np.mean(bounds) + excess.max())


def test_ucb_hedged_fits_each_block_and_the_worst_case():
    spec = one_item(minimize="x + 30*max(d - x, 0)")
    data = draw(spec, np.random.default_rng(0), 25)
    cost = ucbopt.Problem.from_dict(spec).compiled.engine
    folds = run_method("ucb-hedged", cost, data[None], LEVELS, "highs").witnesses[0, 0]
    points = np.vstack([data, [[0], [10]]])
    for x, block in zip(folds, data.reshape(5, 5, 1), strict=True):
        fitted = (
            20 * true_cost(spec, points, block).mean(axis=1) + true_cost(spec, points, [[10]])[:, 0]
        )
        assert x == pytest.approx(points[fitted.argmin()])


@pytest.mark.parametrize("in_stages", [False, True])
def test_each_weightings_value_is_a_close_lower_bound(in_stages):
    rng = np.random.default_rng(0)
    spec = transport(rng, 2, 2, shortage=True)
    problem, data = tuned(spec, tries_maxima=not in_stages), draw(spec, rng, 6)
    counts = rng.integers(1, 4, (8, 7))
    with_best_case = np.vstack([data, [1, 1]])
    exact = [extensive_form(spec, np.repeat(with_best_case, each, axis=0)) for each in counts]
    cost = problem.compiled.engine
    solver = (ReweightedStages if in_stages else ReweightedPieces)(
        cost, cost.units.compiled_rows(data)
    )
    weights = counts / counts.sum(axis=1, keepdims=True)
    values = cost.units.money * solver.least(weights, np.zeros((1, 8)), np.array([0]))
    assert (values <= np.add(exact, 1e-7)).all()
    assert values.min() == pytest.approx(min(exact), rel=1e-2 if in_stages else 1e-7)


@pytest.mark.parametrize("in_stages", [False, True])
@pytest.mark.parametrize("shortage", [False, True])
def test_only_the_draws_near_each_rank_are_solved_in_full(monkeypatch, in_stages, shortage):
    rng = np.random.default_rng(1)
    spec = transport(rng, 2, 2, shortage=shortage)
    data, counts = draw(spec, rng, 10), rng.integers(1, 6, (40, 11))
    with_best_case = np.vstack([data, [1, 1]])
    exact = np.array([extensive_form(spec, np.repeat(with_best_case, n, axis=0)) for n in counts])
    cost = tuned(spec, tries_maxima=not in_stages).compiled.engine.having(Reweighted)
    solver, solved = cost.reweighting(cost.units.compiled_rows(data)), []
    honest = solver._refined
    monkeypatch.setattr(solver, "_refined", lambda each: solved.extend(each) or honest(each))
    targets, ranks = rng.normal(size=(2, 40)) * exact.std(), np.array([0, 3])
    weights, money = counts / counts.sum(axis=1, keepdims=True), cost.units.money
    values = money * solver.least(weights, targets / money, ranks)
    assert (values <= exact + 1e-7).all()
    for target, rank in zip(targets, ranks, strict=True):
        assert np.sort(values - target)[rank] == pytest.approx(np.sort(exact - target)[rank], 1e-5)
    assert len(solved) <= 15


@pytest.mark.parametrize("most", [10, None])
@pytest.mark.parametrize("room", [None, "<= 40", "== 70", ">= 90"])
def test_prices_on_the_constraints_bound_many_products_closely(room, most):
    rng, each, size = np.random.default_rng(0), range(10), 30
    spec = {
        "decisions": {f"x{k}": {"min": 0, "max": most} for k in each},
        "uncertain": {f"d{k}": {"min": 0, "max": 10} for k in range(11)},
        "constraints": [" + ".join(f"x{k}" for k in each) + room] if room else [],
        "minimize": "abs(d10 - 4) + " + " + ".join(f"x{k} + 3*max(d{k} - x{k}, 0)" for k in each),
    }
    data, weights = draw(spec, rng, size), rng.dirichlet(np.ones(size + 1), 20)
    # The columns are the orders, and then each row's shortages. The best case has none.
    covers_demand = np.hstack([np.tile(np.eye(10), (size, 1)), np.eye(10 * size)])
    ends = {"<= 40": (0, 40), "== 70": (70, 70), ">= 90": (90, np.inf), None: (0, np.inf)}[room]
    limits = [
        (covers_demand, data[:, :10].ravel(), np.inf),
        (np.arange(10 * size + 10) < 10, *ends),
    ]
    exact = weights[:, :-1] @ np.abs(data[:, 10] - 4)
    for at, shares in enumerate(weights[:, :-1]):
        costs = np.append(np.ones(10), 3 * shares.repeat(10))
        exact[at] += optimize.milp(costs, constraints=limits).fun
    cost = tuned(spec).compiled.engine
    solver = ReweightedPieces(cost, cost.units.compiled_rows(data))
    bounds = cost.units.money * solver._rough(weights, NEVER)
    assert (bounds <= exact + 1e-7).all()
    assert np.median(exact - bounds) < exact.std()


# Thirty products are too many for a pool of cuts.
@pytest.mark.parametrize(("in_stages", "products"), [(False, 2), (True, 2), (False, 30)])
def test_at_the_deadline_the_bounds_are_looser_and_say_so(in_stages, products):
    each = range(products)
    spec = {
        "decisions": {f"x{k}": {"min": 0, "max": 10} for k in each},
        "uncertain": {f"d{k}": {"min": 0, "max": 10} for k in each},
        "minimize": " + ".join(f"x{k} + 3*max(d{k} - x{k}, 0)" for k in each),
    }
    cost = tuned(spec, tries_maxima=not in_stages).compiled.engine
    data = draw(spec, np.random.default_rng(0), 20)
    answers = [run_method("ucb", cost, data[None], LEVELS[1:], "highs")]
    full, late = (
        brackets(cost, data, answers, 0, LEVELS[1:], [0], deadline=Deadline.after(seconds))
        for seconds in (1e6, 0)
    )
    assert (late.is_cut_short, full.is_cut_short) == (True, False)
    assert 0 <= late.optimum < full.optimum
    assert full.gaps < late.gaps < np.inf


def test_a_profits_bracket_is_the_other_way_up_and_follows_the_seed():
    first, again, other = (
        ucbopt.solve(BAKERY, SALES, "ucb-tight", gap=True, seed=seed, shuffle=False)
        for seed in (1, 1, 2)
    )
    assert first.bound < ucbopt.solve(BAKERY, SALES, "saa").objective < first.optimum_bound
    assert first == again
    assert first.optimum_bound != other.optimum_bound
    assert (decision(first) == decision(other)).all()
    assert "preprint" in " ".join(first.notes)
    assert "no decision is better than this one by more than" in " ".join(repr(first).split())


def test_a_poor_decisions_gap_is_large():
    best = ucbopt.solve(BAKERY, SALES, "saa").objective
    result = ucbopt.certify(BAKERY, SALES, {"bake_loaves": 10, "bake_cakes": 0}, gap=True)
    assert best - 25 < result.gap_bound < 1.1 * (best - 25)


@pytest.mark.parametrize("method", ["saa", "droa", "saa-t"])
def test_a_method_without_a_valid_gap_is_refused(method):
    with pytest.raises(InputError, match=r"no valid bound.*ucb-tight"):
        ucbopt.solve(BAKERY, SALES, method, gap=True)


def test_a_capped_search_says_how_much_looser_its_bounds_may_be(route):
    rng = np.random.default_rng(1)
    spec = transport(rng, 3, 3, shortage=True)
    problem, data = tuned(spec, **route), draw(spec, rng, 12)
    full = ucbopt.solve(problem, data, "robust", gap=True)
    hurried = tuned(spec, **route, most_refinements=2, most_passes_to_refine=2)
    capped = ucbopt.solve(hurried, data, "robust", gap=True)
    note = next(note for note in capped.notes if "cap on effort" in note)
    amount = float(note.rstrip(".").split()[-1])
    assert 0 < full.optimum_bound - capped.optimum_bound <= amount
