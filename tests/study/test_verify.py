"""`verify`, and the committed results that it compares a run with."""

from dataclasses import replace

import numpy as np
import pytest

from ucbopt.engines.interface import Search
from ucbopt.methods import METHODS
from ucbopt.study.population import Population
from ucbopt.study.reporting.verify import Run, verify
from ucbopt.study.simulation.sampling import draw_batch
from ucbopt.study.simulation.solving import solve_batch

from helpers import ROOT, problem

FARM = problem("farm").compiled
NEEDS = Population(FARM.spec, "farm", 7)


@pytest.mark.parametrize(
    ("seed_change", "shift", "passes"),
    [(0, 0, True), (0, 0.02, False), (1, 3, True), (1, 12, False), (1, float("nan"), False)],
)
def test_verify(seed_change, shift, passes):
    reference, run = (Run.read(ROOT / "results" / "reference") for _ in range(2))
    run.config["seed"] += seed_change
    row = run.summary["farm", 100, "ucb", 0.95]
    row["mean_bound"] += shift * row["se_bound"]
    passed, report = verify(run, reference)
    assert passed == passes
    assert report.startswith("verify: PASS" if passes else "verify: FAIL")


@pytest.mark.parametrize(
    ("changes", "shift", "passes"),
    [({}, 0.01, False), ({"sample_sizes": [10, 1000]}, 0.01, True), ({"seed": 1}, 30, False)],
)
def test_the_optimum_must_be_the_same_if_its_draws_are(changes, shift, passes):
    reference, run = (Run.read(ROOT / "results" / "reference" / "smoke") for _ in range(2))
    run.config.update(changes)
    run.optimum["newsvendor"]["value"] += shift
    passed, report = verify(run, reference)
    assert (passed, "newsvendor: optimum" in report) == (passes, not passes)


def test_verify_fails_on_a_missing_row():
    reference, run = (Run.read(ROOT / "results" / "reference") for _ in range(2))
    run.summary.popitem()
    assert not verify(run, reference)[0]


@pytest.mark.parametrize("study", ["", "tight"])
def test_the_committed_results_agree_with_independent_figures(study):
    """Mean UCB at 0.95 and its standard error, from another implementation with other seeds."""
    run = Run.read(ROOT / "results" / "reference" / study)
    expected = {
        ("newsvendor", 10): (0, 0),
        ("newsvendor", 100): (-28.2, 0.2),
        ("newsvendor", 1000): (-111.7, 0.2),
        ("farm", 10): (-31_739, 125),
        ("farm", 100): (-89_014, 72),
        ("farm", 1000): (-108_072, 24),
    }
    for (name, size), (mean, se) in expected.items():
        row = run.summary[name, size, "ucb", 0.95]
        assert abs(row["mean_bound"] - mean) <= 3 * np.hypot(se, row["se_bound"])
    assert run.config["replications"] == 1000


@pytest.mark.parametrize(("study", "method"), [("", "ucb"), ("", "droa"), ("tight", "ucb-tight")])
def test_the_committed_results_come_from_this_code(study, method):
    run = Run.read(ROOT / "results" / "reference" / study)
    batch = draw_batch(replace(NEEDS, seed=run.config["seed"]), 10, range(1000))
    bounds = solve_batch(FARM, "farm", batch, METHODS[method], [0.3], Search("highs"))["bound"]
    assert bounds.mean() == pytest.approx(
        run.summary["farm", 10, method, 0.3]["mean_bound"], rel=1e-6
    )
