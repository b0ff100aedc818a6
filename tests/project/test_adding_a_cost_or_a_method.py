"""CONTRIBUTING's steps, each with one file."""

import runpy
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import ucbopt
from ucbopt import methods

from helpers import one_item
from running import run_method

EXTENSIONS = Path(__file__).with_name("extensions")


def test_a_cost_of_three_methods_gets_every_method_that_needs_no_more():
    cost, levels = runpy.run_path(EXTENSIONS / "cost.py")["Distance"](), np.array([0.9])
    usable = {name for name, method in methods.METHODS.items() if method.accepts(cost, 50, levels)}
    assert usable == {"saa", "saa-t", "ucb-tight", "ucb-hedged", "ucb-merged"}
    data = np.random.default_rng(0).random((100, 50, 1))
    found = run_method("ucb-merged", cost, data, levels, "highs")
    x = found.decision[:, 0, 0]
    true_means = (x**2 + (1 - x) ** 2) / 2
    assert np.mean(true_means <= found.bound[:, 0]) >= 0.9
    assert np.mean(found.bound[:, 0] - true_means) < 0.1


def test_a_method_is_one_file_and_its_name_in_the_list(monkeypatch):
    module = SimpleNamespace(**runpy.run_path(EXTENSIONS / "method.py"))
    monkeypatch.setitem(sys.modules, "ucbopt.methods.hold_out", module)
    monkeypatch.setattr(methods, "_NAMES", (*methods._NAMES, "hold-out"))
    coin = ucbopt.Problem.from_dict(
        one_item(uncertain={"d": {"min": 0, "max": 1}}, minimize="x + d")
    )
    rows = np.random.default_rng(0).integers(0, 2, 45)
    result = ucbopt.solve(coin, rows, "hold-out", shuffle=False)
    ones = rows[5:].sum()  # On rows of 0 and 1, Gaffke's bound is Clopper and Pearson's.
    assert result.bound == pytest.approx(stats.beta.ppf(0.95, ones + 1, 40 - ones))
