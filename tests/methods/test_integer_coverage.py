"""Coverage with integer recourse, summed over all outcomes of a known law."""

from itertools import product

import numpy as np
import pytest

import ucbopt
from ucbopt.engines.stages.engine import StagesEngine

from running import run_method

CONFIDENCE, ROWS = 0.6, 4
CHANCES = np.linspace(0, 1, 41)

# Either end of x suits one of the two sides. Anything between them needs a van for both.
PROBLEM = ucbopt.Problem.from_dict(
    {
        "decisions": {"x": {"min": 0, "max": 1}},
        "uncertain": {"side": {"min": 0, "max": 1}},
        "minimize": "0*x",
        "recourse": {
            "variables": {"van": {"min": 0, "max": 1, "integer": True}},
            "constraints": ["van >= x - side", "van >= side - x"],
            "minimize": "van",
        },
    }
)


def least_coverage(method):
    """Returns the chance of a true bound, at the worst chance of the side being 1."""
    sequences = np.array(list(product([0.0, 1.0], repeat=ROWS)))
    options = "highs"
    found = run_method(
        method, PROBLEM.compiled.engine, sequences[..., None], np.array([CONFIDENCE]), options
    )
    x, ones = found.decision[:, 0], sequences.sum(axis=1, keepdims=True)
    true_costs = (1 - CHANCES) * (x != 0) + CHANCES * (x != 1)
    likelihoods = CHANCES**ones * (1 - CHANCES) ** (ROWS - ones)
    return (likelihoods * (true_costs <= found.bound + 1e-9)).sum(axis=0).min()


@pytest.fixture(autouse=True)
def without_the_fallback(monkeypatch):
    """No decision has a worst case below 1, and proving that for each data set takes longest."""
    monkeypatch.setattr(StagesEngine, "robust_unless_above", lambda *_: None)


@pytest.mark.parametrize("method", ["ucb-tight", "ucb-merged"])
def test_the_bound_covers(method):
    assert least_coverage(method) >= CONFIDENCE - 1e-9


def test_it_fails_if_the_folds_decisions_are_averaged(monkeypatch):
    monkeypatch.setattr(StagesEngine, "has_integer_recourse", False)
    assert least_coverage("ucb-tight") < CONFIDENCE


def test_it_fails_if_the_worst_case_is_dropped(monkeypatch):
    monkeypatch.setattr(StagesEngine, "highest", lambda self, x: np.zeros(len(x)))
    assert least_coverage("ucb-tight") < CONFIDENCE
