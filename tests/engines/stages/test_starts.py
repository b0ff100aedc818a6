"""Where a decomposition starts, and when it is not used."""

import numpy as np
import pytest

import ucbopt
from ucbopt.engines.stages.optimize import decomposition

from helpers import draw, tuned
from two_stage import extensive_form, transport

LONG = {"tries_maxima": False, "small_extensive_form": 0, "long_stage": 1}


@pytest.mark.parametrize("rows", [1, 5])
@pytest.mark.parametrize("shortage", [True, False])
def test_a_long_stage_is_solved_from_any_decision(shortage, rows):
    rng = np.random.default_rng(0)
    spec = transport(rng, 3, 4, shortage=shortage)
    data = draw(spec, rng, rows)
    result = ucbopt.solve(tuned(spec, **LONG), data, "saa")
    assert result.objective == pytest.approx(extensive_form(spec, data))


def test_a_start_far_from_the_optimum_is_not_taken_for_it():
    """From 0, a step of 1 gains under 1e-8 of the cost. The best stock is the median demand."""
    days = [f"short{day}" for day in range(420)]
    spec = {
        "decisions": {"stock": {"min": 0}},
        "uncertain": {"demand": {"min": 0, "max": 4e9}},
        "minimize": "210*stock",
        "recourse": {
            "variables": {name: {"min": 0} for name in days},
            "constraints": [f"{name} >= demand - stock" for name in days],
            "minimize": " + ".join(days),
        },
    }
    result = ucbopt.solve(tuned(spec, **LONG), np.array([[1e9], [2e9], [3e9]]), "saa")
    assert result.decision["stock"] == pytest.approx(2e9)


def test_few_rows_with_many_decisions_need_no_passes(monkeypatch):
    """Three cuts a pass would take hundreds of passes for these 40 decisions."""
    monkeypatch.setattr(decomposition, "MOST_PASSES", 0)
    rng = np.random.default_rng(0)
    spec = transport(rng, 40, 2, shortage=True)
    data = draw(spec, rng, 3)
    problem = tuned(spec, tries_maxima=False, small_extensive_form=0, most_starting_rows=1)
    assert ucbopt.solve(problem, data, "saa").objective == pytest.approx(extensive_form(spec, data))
