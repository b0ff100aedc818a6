"""Valid models at the edge of what a search or a solver can do. Their optima have closed forms."""

import re

import numpy as np
import pytest

import ucbopt

from helpers import one_item, seed_cases, tuned


def solve(spec, rows, method, tuning=None, **options):
    return ucbopt.solve(tuned(spec, **(tuning or {})), np.array(rows), method, **options)


def amount_in(notes, words):
    (note,) = (each for each in notes if words in each)
    return float(re.search(r"up to ([-+.e\d]*\d)", note)[1])


def imbalance(weights, own_price=None):
    """A link must carry a weighted sum of flows from 0 to 10, whichever way that points."""
    flows = [f"d{k}" for k in range(len(weights))]
    total = " + ".join(f"{weight}*{flow}" for weight, flow in zip(weights, flows, strict=True))
    stage = {
        "variables": {"buy": {"min": 0}, "sell": {"min": 0}},
        "constraints": [f"buy - sell == {total}", "buy <= link", "sell <= link"],
        "minimize": "2*buy + sell",
    }
    if own_price is not None:  # No two flows then enter the stage in the same way.
        stage["variables"] |= {f"y{flow}": {"min": 0} for flow in flows}
        stage["constraints"] += [f"y{flow} >= {flow}" for flow in flows]
        stage["minimize"] += "".join(f" + {own_price}*y{flow}" for flow in flows)
    return {
        "decisions": {"link": {"min": 0, "max": 10_000}},
        "uncertain": {flow: {"min": 0, "max": 10} for flow in flows},
        "minimize": "link",
        "recourse": stage,
    }


@pytest.mark.parametrize("method", ["robust", "saa", "ucb-tight"])
@pytest.mark.parametrize(("count", "own_price"), [(18, None), (120, None), (20, 0.25)])
def test_an_induced_constraint_on_many_quantities(method, count, own_price):
    weights = np.random.default_rng(count).integers(1, 4, count) * (-1) ** np.arange(count)
    rising, falling = 10 * weights[weights > 0].sum(), -10 * weights[weights < 0].sum()
    half = 10 * (own_price or 0) * count / 2
    link = max(rising, falling)
    rows = np.random.default_rng(0).uniform(4, 6, (6, count))
    result = solve(imbalance(weights, own_price), rows, method)
    assert result.decision["link"] == pytest.approx(link)
    if method != "saa":
        assert result.worst_case == pytest.approx(link + max(2 * rising, falling) + half)


@pytest.mark.parametrize("seed", seed_cases(12, quick=4))
def test_an_induced_constraint_at_any_scale(seed):
    rng = np.random.default_rng(seed)
    most, rate = int(rng.integers(2, 9) * 10 ** (6 + seed % 8)), rng.integers(11, 99) / 100
    spec = {
        "decisions": {"capacity": {"min": 0}},
        "uncertain": {"demand": {"min": 0, "max": most}},
        "minimize": "3*capacity",
        "recourse": {
            "variables": {"run": {"min": 0}, "stock": {"min": 0}},
            "constraints": [f"{rate}*run == stock", "stock >= demand", "run <= capacity"],
            "minimize": "run",
        },
    }
    method = ("robust", "ucb-tight", "ucb", "saa")[seed % 4]
    result = solve(spec, most * rng.random(10), method)
    assert result.decision["capacity"] == pytest.approx(most / rate, rel=1e-9)
    assert result.worst_case == pytest.approx(4 * most / rate, rel=1e-9)
    with pytest.raises(ucbopt.InputError, match="infeasible"):
        ucbopt.certify(ucbopt.Problem.from_dict(spec), [1], {"capacity": most / rate * (1 - 1e-9)})


def tied_shelves(count):
    """Each item's least worst case is 7.5, at x = 7.5. A loose constraint ties them together."""
    items = range(count)
    return {
        "decisions": {f"x{k}": {"min": 0} for k in items},
        "uncertain": {f"d{k}": {"min": 0, "max": 10} for k in items},
        "minimize": "0",
        "recourse": {
            "variables": {"all": {"min": 0}} | {f"y{k}": {"min": 0} for k in items},
            "constraints": [
                *(f"y{k} >= x{k} - d{k}" for k in items),
                *(f"y{k} >= 3*(d{k} - x{k})" for k in items),
                "all >= " + " + ".join(f"y{k}" for k in items),
            ],
            "minimize": "all",
        },
    }


def test_the_robust_decision_of_tied_items_is_the_optimum():
    result = solve(tied_shelves(20), np.zeros((1, 20)), "robust", {"tries_maxima": False})
    assert result.bound == pytest.approx(150)
    assert not any("cap" in note for note in result.notes)


@pytest.mark.parametrize("risk", [None, {"cvar": 0.9}])
def test_a_robust_search_that_meets_its_cap_says_how_far_off_it_may_be(risk):
    spec = tied_shelves(6) | ({"risk": risk} if risk else {})
    result = solve(
        spec, np.zeros((1, 6)), "robust", {"tries_maxima": False, "most_robust_peaks": 3}
    )
    assert result.bound == pytest.approx(result.worst_case)
    assert result.bound > 45 + 1
    assert result.bound - amount_in(result.notes, "its cap") <= 45 + 1e-3


def test_a_hedged_fit_that_meets_its_cap_says_so():
    tuning = {"tries_maxima": False, "most_peaks": 1}
    rows = np.random.default_rng(0).uniform(4, 6, (40, 3))
    assert amount_in(solve(tied_shelves(3), rows, "ucb-hedged", tuning, folds=1).notes, "A fit") > 0


def test_a_descent_that_meets_its_cap_says_so():
    uncertain = {"d": {"min": 0, "max": 10}, "e": {"min": 0, "max": 10}}
    spec = one_item(uncertain=uncertain, minimize="abs(x - d - e) + max(d - e, e - d, x)")
    rows = np.random.default_rng(0).uniform(0, 10, (40, 2))
    assert not any("its cap" in note for note in solve(spec, rows, "ucb").notes)
    assert amount_in(solve(spec, rows, "ucb", {"most_descents": 1}).notes, "its cap") > 0


@pytest.mark.parametrize("most_acres", [100, None])
def test_the_best_case_of_a_price_times_a_yield(most_acres):
    problem = ucbopt.Problem.from_dict(
        {
            "decisions": {"acres": {"min": 0} | ({"max": most_acres} if most_acres else {})},
            "uncertain": {
                "price": {"min": 4, "max": 6},
                "crop": {"min": 1, "max": 3},
                "demand": {"min": 0, "max": 200},
            },
            "maximize": "price*min(crop*acres, demand) - 3*acres",
        }
    )
    acres = np.linspace(0, 100, 9)[:, None]
    best_profit = 6 * np.minimum(3 * acres[:, 0], 200) - 3 * acres[:, 0]
    cost = problem.compiled.engine
    assert (
        cost.units.money * cost.lowest(acres / cost.units.decisions) <= 1e-9 - best_profit
    ).all()
    rows = np.random.default_rng(0).uniform([4, 1, 50], [6, 3, 200], (100, 3))
    assert ucbopt.solve(problem, rows, "ucb-betting").bound > 0


@pytest.mark.parametrize("offset", [10**9, 10**11])
@pytest.mark.parametrize("has_stage", [False, True])
def test_the_gap_of_a_cvar_does_not_depend_on_an_offset(offset, has_stage):
    def result(shift):
        ends = {"min": shift, "max": shift + 100}
        spec = {
            "decisions": {"x": ends},
            "uncertain": {"d": ends},
            "minimize": "x" if has_stage else "x + 3*max(d - x, 0)",
            "risk": {"cvar": 0.9, "weight": 0.5},
        }
        if has_stage:
            stage = {"variables": {"y": {"min": 0}}, "constraints": ["y >= d - x"]}
            spec["recourse"] = stage | {"minimize": "3*y"}
        rows = shift + np.round(100 * np.random.default_rng(0).beta(2, 3, 30), 2)
        return solve(spec, rows, "ucb-tight", gap=True, solver="highs", folds=1)

    plain, shifted = result(0), result(offset)
    assert shifted.optimum_bound - offset == pytest.approx(plain.optimum_bound, abs=0.5)
    assert shifted.gap_bound == pytest.approx(plain.gap_bound, abs=0.5)
