"""The modules in which earlier releases had the public names."""

import pickle
from importlib import import_module

import pytest

import ucbopt

from helpers import ROOT

BAKERY = ROOT / "examples/bakery.yaml"


@pytest.mark.parametrize(
    ("module", "names"),
    [
        ("errors", ["InputError", "SolveError", "UcboptError"]),
        ("problem", ["Problem", "load_problem"]),
        ("result", ["Result"]),
        ("api", ["solve", "certify"]),
        ("history.plans", ["Plan"]),
    ],
)
def test_the_names_are_still_there(module, names):
    for name in names:
        assert getattr(import_module(f"ucbopt.{module}"), name) is getattr(ucbopt, name)


def as_if_pickled_in(module, value):
    """Protocol 2 names a class's module on a line of text, which can be swapped."""
    today, stored = f"c{type(value).__module__}\n".encode(), pickle.dumps(value, protocol=2)
    assert today in stored
    return pickle.loads(stored.replace(today, f"c{module}\n".encode()))


def test_a_stored_result_and_plan_load():
    result = ucbopt.solve(BAKERY, ROOT / "examples/sales.csv", "saa")
    assert as_if_pickled_in("ucbopt.result", result) == result
    plan = ucbopt.plan(BAKERY, ROOT / "examples/history.csv", horizon=91)
    assert repr(as_if_pickled_in("ucbopt.history.plans", plan)) == repr(plan)
