"""The saving over a given decision: its values, and its coverage on hard laws."""

from dataclasses import replace

import numpy as np
import pytest
import yaml
from scipy import stats

import ucbopt
from ucbopt import InputError, Problem
from ucbopt.engines.interface import Search
from ucbopt.methods import METHODS, dispatch, saving

from helpers import BAKERY, DATA, SALES, one_item, slow

UNIT = {"min": 0, "max": 1}
DRAWN = {"independent": True, "seed": 0}
COVER = Problem.from_dict(
    {"decisions": {"x": UNIT}, "uncertain": {"d": UNIT}, "minimize": "0.3*x + (1 - x)*d"}
)
NAMES = range(10)
OPTIONS = Problem.from_dict(
    {
        "decisions": {f"x{j}": UNIT for j in NAMES},
        "uncertain": {f"d{j}": UNIT for j in NAMES},
        "constraints": [" + ".join(f"x{j}" for j in NAMES) + " == 1"],
        "minimize": " + ".join(f"x{j}*d{j}" for j in NAMES),
    }
)


def test_on_coins_it_is_clopper_and_pearsons():
    rows = np.arange(100) < 55
    result = ucbopt.certify(COVER, 1.0 * rows, [1], against=[0], **DRAWN)
    assert result.saving == pytest.approx(stats.beta.ppf(0.05, 55, 46) - 0.3)
    assert "saves at least 0.1628" in " ".join(str(result).split())


def test_the_rows_that_are_named_would_about_show_a_saving():
    few = ucbopt.certify(COVER, 1.0 * (np.arange(100) < 35), [1], against=[0], **DRAWN)
    assert few.saving < 0
    assert "No saving over your current plan can be shown. About" in " ".join(str(few).split())
    least = next(
        n for n in range(100, 9_000, 20) if stats.beta.ppf(0.05, 0.35 * n, 0.65 * n + 1) > 0.3
    )
    assert few.rows_for_saving == pytest.approx(least, rel=0.2)
    worse = ucbopt.certify(COVER, 1.0 * (np.arange(100) < 20), [1], against=[0], **DRAWN)
    assert worse.rows_for_saving is None


def test_the_farmers_saving_needs_the_paired_range():
    farmer = yaml.safe_load((DATA / "problems" / "farm_yields.yaml").read_text())
    rows = np.random.default_rng(0).uniform([2, 2.4, 16], [3, 3.6, 24], (200, 3))
    best, current = [135.8, 85.1, 279.1], [120, 80, 300]
    result = ucbopt.certify(Problem.from_dict(farmer), rows, best, against=current)
    assert 0 < result.saving < 1_158 + 3 * 260  # the true saving, and its standard error


def misses(problem, method, draw, true_saving, other, size, runs, confidence=0.9):
    """Whether the saving is overstated in clearly more data sets than the risk allows."""
    rng, compiled, levels = np.random.default_rng(2), problem.compiled, np.array([confidence])
    false = 0
    for _ in range(runs):
        rows = draw(rng, size)
        answers = dispatch.run_method(
            METHODS[method], compiled.engine, rows[None], levels, Search()
        )
        found = saving.saving_over(np.array(other, float), compiled, rows, answers, confidence)
        false += found.least > true_saving(answers.decision[0, 0]) + 1e-9
    return stats.binom.sf(false - 1, runs, 1 - confidence) < 1e-3


def coins(chance, width=1):
    return lambda rng, size: 1.0 * (rng.random((size, width)) < chance)


LAWS = {
    "two values": (COVER, coins(0.36), lambda x: x[0] * (0.36 - 0.3), [0]),
    "a rare loss": (COVER, coins(0.019), lambda x: (1 - x[0]) * (0.3 - 0.019), [1]),
    "equal options": (OPTIONS, coins(0.5, 10), lambda x: 0, np.eye(10)[0]),
}


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(
    ("method", "size"),
    [("ucb", 10), slow("ucb-tight", 200), slow("ucb-saa", 40), slow("ucb-merged", 40)],
)
def test_a_solved_saving_is_covered(law, method, size):
    problem, draw, true_saving, other = LAWS[law]
    assert not misses(problem, method, draw, true_saving, other, size, 60)


def test_bounding_on_rows_that_were_seen_is_found(monkeypatch):
    honest = saving.saving_over

    def faulty(other, problem, rows, answers, confidence):
        x = problem.fit(rows[None], Search()).x
        all_seen = replace(answers, witnesses=x[:, None, None], seen=[range(0)], fallback=None)
        return honest(other, problem, rows, all_seen, confidence)

    monkeypatch.setattr(saving, "saving_over", faulty)
    problem, draw, true_saving, other = LAWS["equal options"]
    assert misses(problem, "ucb", draw, true_saving, other, 100, 150, confidence=0.75)


def test_leaving_out_the_robust_decision_is_found(monkeypatch):
    """The folds buy no cover and are right, but ten rows return the robust decision, which does."""
    honest = saving.saving_over
    problem = Problem.from_dict(
        {"decisions": {"x": UNIT}, "uncertain": {"d": UNIT}, "minimize": "0.1*x + (1 - x)*d"}
    )
    arguments = problem, "ucb-betting", coins(0.01), lambda x: -0.09 * x[0], [0], 10, 30
    assert not misses(*arguments)
    monkeypatch.setattr(
        saving,
        "saving_over",
        lambda *given: honest(*given[:3], replace(given[3], fallback=None), 0.9),
    )
    assert misses(*arguments)


@pytest.mark.slow
def test_with_cvar_it_holds_whatever_the_others_threshold():
    problem = Problem.from_dict(one_item(minimize="x + 3*max(d - x, 0)", risk={"cvar": 0.8}))
    tail = np.linspace(8, 10, 100_001)  # Demand is uniform, and the cost rises with it.
    true = (4 + 3 * (tail - 4)).mean() - (9 + 3 * np.maximum(tail - 9, 0)).mean()
    rng = np.random.default_rng(0)
    found = [
        ucbopt.certify(problem, rng.uniform(0, 10, 400), [9], against=[4], **DRAWN).saving
        for _ in range(20)
    ]
    assert np.sum(np.array(found) > true) <= 3
    assert np.mean(found) > 0.85 * true


def test_a_plan_that_was_made_from_the_same_drawn_rows_is_refused():
    problem = BAKERY.with_name("capacity.yaml")
    earlier = ucbopt.solve(problem, method="saa", samples=40)
    with pytest.raises(InputError, match=r"--against was made from.* another --seed"):
        ucbopt.solve(problem, method="robust", samples=40, against=earlier)
    assert ucbopt.solve(problem, method="robust", samples=40, seed=1, against=earlier).saving < 0
    assert ucbopt.certify(problem, None, earlier, samples=40, against=earlier).saving <= 0


def test_what_cannot_be_compared_is_refused_or_withheld():
    earlier = ucbopt.solve(BAKERY, SALES, "saa")
    with pytest.raises(InputError, match="--against was made from"):
        ucbopt.solve(BAKERY, SALES, against=earlier)
    with pytest.raises(InputError, match="--against has no valid bound for saa"):
        ucbopt.solve(BAKERY, SALES, "saa", against=earlier.decision)
    function = Problem.from_function(lambda x, rows: rows[:, 0], len, 200, ["loaves"])
    with pytest.raises(InputError, match=r"--against does not apply.* least cost"):
        ucbopt.solve(function, SALES, against=1)
    drift = np.linspace(0, 0.8, 60) + np.random.default_rng(0).uniform(0, 0.2, 60)
    assert ucbopt.solve(COVER, drift, "robust", against=[0]).saving is None
