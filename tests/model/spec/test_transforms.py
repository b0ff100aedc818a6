"""Each transform of a spec keeps its cost. The expected terms are worked out by hand."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from ucbopt.display.problems import problem_text
from ucbopt.engines.compiled import CompiledProblem
from ucbopt.model.formats.problem_files.node import Node
from ucbopt.model.formats.problem_files.reader import read_spec
from ucbopt.model.spec.algebra import ONE, exact
from ucbopt.model.spec.cvar import THRESHOLD, Threshold, with_threshold
from ucbopt.model.spec.rules import constant_name, slope_name, with_rules
from ucbopt.model.spec.scaling import scaled
from ucbopt.model.spec.sign import Sign
from ucbopt.model.spec.transform import Answer, inverted
from ucbopt.model.spec.two_stage import as_two_stage
from ucbopt.model.spec.units import AS_WRITTEN, MONEY, Units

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


def test_a_profit_becomes_a_cost_and_comes_back():
    sign = Sign("maximize")
    spec = sign.apply(spec_of(minimize="2*x + d"))
    assert value_of(spec.first.objective, {"x": 3, "d": 1}) == -7
    answer = sign.invert(Answer(np.array([3.0]), {"mean": -7, "nothing": 0.0, "bound": None}))
    assert repr(answer.costs) == repr({"mean": 7.0, "nothing": 0.0, "bound": None})


def test_an_answer_goes_back_through_all_transforms():
    """With x = 1 + d/2 and d = 4, the cost x + d is 7. At t = 7, so is CVaR's surrogate."""
    spec = with_rules(spec_of(minimize="x + d", risk={"cvar": 0.5}), {"x": ["d"]}, "adapt")
    chain = [spec.rules, Threshold(len(spec.first.variables))]
    spec = chain[-1].apply(spec)
    chain.append(Units.of(spec, {constant_name("x"): 1, THRESHOLD: -1, MONEY: 3}))
    spec = chain[-1].apply(spec)

    values = {constant_name("x"): 0.5, slope_name("x", "d"): 0.5, THRESHOLD: 14, "d": 4}
    x = np.array([values.get(variable.name, 0) for variable in spec.first.variables])
    answer = inverted(chain, Answer(x, {"cost": value_of(spec.first.objective, values)}))
    assert answer.costs == {"cost": 7}
    assert answer.rules == {"x": {"constant": 1, "slopes": {"d": 0.5}}}
    assert answer.x.size == 0


def test_a_decision_that_is_an_object_comes_back_untouched():
    x = np.array([len], dtype=object)
    answer = inverted([Sign("maximize"), AS_WRITTEN], Answer(x, {"bound": -2}))
    assert (answer.x[0], answer.costs) == (len, {"bound": 2})


@pytest.mark.parametrize(
    ("cost", "engine", "is_rescaled"),
    [
        ("x + 5*max(d - x, 0)", "a sum of maxima", False),
        ("3e7*x + 5e8*max(d - x, 0)", "a sum of maxima", True),
        ("x + p*max(d - x, 0)", "a two-stage LP", False),
    ],
)
def test_a_problem_names_its_engine_and_any_other_units(cost, engine, is_rescaled):
    uncertain = {name: {"min": 1, "max": 10} for name in ("d", "p")}
    text = problem_text(CompiledProblem.of(spec_of(minimize=cost, uncertain=uncertain)))
    assert engine in text
    assert ("rescaled" in text) == is_rescaled
