"""Each transform of a spec keeps its cost. The expected terms are worked out by hand."""

from fractions import Fraction
from pathlib import Path

import pytest

from ucbopt.model.formats.problem_files.node import Node
from ucbopt.model.formats.problem_files.reader import read_spec
from ucbopt.model.spec.algebra import ONE, exact
from ucbopt.model.spec.cvar import THRESHOLD, with_threshold
from ucbopt.model.spec.scaling import scaled
from ucbopt.model.spec.two_stage import as_two_stage

from helpers import one_item


def spec_of(**changes):
    return read_spec(Node(one_item(**changes), "problem"), "problem", Path())


def value_of(expression, values):
    """The value in exact arithmetic, for a map from names to numbers."""
    factors = values | {"": 1}
    total = 0
    for (variable, quantity), coefficient in expression.products.items():
        total += coefficient * factors[variable] * factors[quantity]
    for maximum, coefficient in expression.maxima.items():
        total += coefficient * max(value_of(argument, values) for argument in maximum.arguments)
    return total


def test_decimals_are_read_as_written():
    assert exact(0.1) + exact(0.2) == exact(0.3)
    assert exact(-2.5e-7) == Fraction(-1, 4_000_000)


def test_sets_are_written_out():
    loop = "i*x <= 6 for i in s if i != 2"
    relations = spec_of(sets={"s": [1, 2, 3]}, constraints=[loop]).first.relations
    assert [relation.surplus.products for relation in relations] == [
        {ONE: 6, ("x", ""): -1},
        {ONE: 6, ("x", ""): -3},
    ]


def test_a_maximum_becomes_a_recourse_variable():
    spec = as_two_stage(spec_of(minimize="2*x + 3*max(d - x, 0)"))
    (variable,) = spec.recourse.variables
    part = (variable.name, "")
    assert spec.first.objective.products == {("x", ""): 2}
    assert spec.recourse.objective.products == {part: 3}
    assert [relation.surplus.products for relation in spec.recourse.relations] == [
        {part: 1, ("", "d"): -1, ("x", ""): 1},
        {part: 1},
    ]


@pytest.mark.parametrize(("d", "expected"), [(1, 3.5), (9, 16.25)])
def test_cvar_becomes_its_surrogate(d, expected):
    """With c = x + d and t = 4, it is c/2 + t/2 + 1.25 max(c - t, 0)."""
    risk = {"cvar": 0.6, "weight": 0.5}
    spec = with_threshold(spec_of(minimize="x + d", risk=risk), 0, 20)
    assert spec.risk is None
    assert spec.first.variables[-1].name == THRESHOLD
    assert value_of(spec.first.objective, {"x": 2, "d": d, THRESHOLD: 4}) == (expected)


def test_new_units_keep_the_cost_exactly():
    spec, units = scaled(spec_of(minimize="3e7*x + 5e8*max(d - x, 0)"))
    values = {"x": 2 / Fraction(units.decisions[0]), "d": 7 / Fraction(units.quantities[0])}
    assert units.money != 1
    assert Fraction(units.money) * value_of(spec.first.objective, values) == 2_560_000_000


def test_an_ordinary_problem_keeps_its_units():
    spec = spec_of()
    restated, units = scaled(spec)
    assert (restated, units.money) == (spec, 1)
