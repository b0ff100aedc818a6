"""The proof that a second stage is feasible for every decision."""

from itertools import product

import numpy as np
import pytest
import yaml

from ucbopt import Problem
from ucbopt.engines.linear import Pieces
from ucbopt.engines.maxima import ray_search

from helpers import DATA, grid, seeds
from two_stage import balances, extensive_form

UNPROVED = "the second stage could not be proved feasible for every decision"


def is_proved(spec):
    return UNPROVED not in (Problem.from_dict(spec).compiled.engine.lack(Pieces) or "")


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setattr(ray_search, "_MOST_WORK", 0)


@pytest.mark.parametrize("sites", [2, 7, 30])
def test_complete_recourse_is_seen_through_equalities(sites, no_search):
    assert is_proved(balances(np.random.default_rng(sites), sites))
    assert not is_proved(balances(np.random.default_rng(sites), sites, is_complete=False))


def test_the_first_stage_may_cover_what_the_second_needs(no_search):
    spec = yaml.safe_load((DATA / "cases" / "stalls" / "crew.yaml").read_text())
    assert is_proved(spec)
    spec["recourse"]["variables"]["cover3"]["min"] += 0.001
    assert not is_proved(spec)


@pytest.mark.parametrize("seed", seeds(30))
def test_it_is_proved_exactly_if_every_corner_is_feasible(seed):
    rng = np.random.default_rng(seed)
    names = ["a", "b", "c", "e"]
    constraints = []
    for right in ("p - x", "z - p", f"{rng.integers(-6, 1)}"):
        left = " + ".join(f"{rng.integers(-2, 3)}*{name}" for name in names)
        constraints.append(f"{left} + 0*x {rng.choice(['==', '>='])} {right}")
    spec = {
        "decisions": {"x": {"min": 0, "max": 2}, "z": {"min": 0, "max": 2}},
        "uncertain": {"p": {"min": 0, "max": 3}},
        "minimize": "x + z",
        "recourse": {
            "variables": {name: {"min": 0} for name in names},
            "constraints": constraints,
            "minimize": " + ".join(names),
        },
    }
    corners = product(grid(spec["decisions"], 2), grid(spec["uncertain"], 2))
    assert is_proved(spec) == all(extensive_form(spec, [xi], x) is not None for x, xi in corners)
