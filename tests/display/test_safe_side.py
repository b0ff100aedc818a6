"""What is shown is feasible when it is copied by hand, and hides no warning."""

import re
from dataclasses import replace
from fractions import Fraction

import pandas as pd
import pytest

import ucbopt
from ucbopt.api.plans import Plans

DAYS = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=35), "d": 1.0})


def problem(objective, *constraints, x=None):
    return ucbopt.Problem.from_dict(
        {
            "decisions": {"x": x or {"min": 0, "max": 900}, "y": {"min": 0, "max": 900}},
            "uncertain": {"d": {"min": 0, "max": 2}},
            "constraints": list(constraints),
            "minimize": f"{objective} + max(d - x, 0)",
        }
    )


def evaluated(given):
    decision = ucbopt.solve(given, [[1.0], [1.0]], "saa").decision
    text = repr(ucbopt.evaluate(given, [[1.0]], decision))
    return re.findall(r"^  [xy] +(\S+)$", text, re.MULTILINE)


def planned(given, **options):
    text = repr(ucbopt.plan(given, DAYS, **options))
    return re.search(r"^  (?:all|Mon 5 Feb) +(\S+) +(\S+)$", text, re.MULTILINE).groups()


@pytest.mark.parametrize("show", [evaluated, planned, lambda given: planned(given, next="week")])
@pytest.mark.parametrize(
    ("given", "holds"),
    [
        (problem("x + y", "3*x >= 1000"), lambda x, y: 1000 <= 3 * x < 1000.1),
        (problem("y - x", "3*x <= 2000"), lambda x, y: 1999.9 < 3 * x <= 2000),
        (problem("x + y", x={"min": 100.0000004, "max": 900}), lambda x, y: 100 < x < 100.1),
        (
            problem("x - y", "3*x >= 1000", "3*y <= 2000"),
            lambda x, y: 3 * x >= 1000 and 3 * y <= 2000,
        ),
        (problem("x + y", "3*x >= 1000", "7*y == x"), lambda x, y: abs(7 * y - x) < 1e-11),
    ],
)
def test_a_shown_decision_is_feasible(show, given, holds):
    assert holds(*map(Fraction, show(given)))


def test_the_safe_side_needs_no_more_digits():
    assert evaluated(problem("x + y", "3*x >= 1000")) == ["333.334", "0"]


def test_printing_shows_each_warning_once():
    given = problem("x + y")
    plan = replace(ucbopt.plan(given, DAYS), warnings=("Mind the gap.",))
    plans = Plans()
    plans.update(north=plan, south=plan)
    evaluation = replace(ucbopt.evaluate(given, DAYS, {"x": 1, "y": 1}), warnings=plan.warnings)
    for text in (
        *map(repr, (plan, plans, evaluation)),
        plan._repr_html_(),
        evaluation._repr_html_(),
    ):
        assert text.count("Warning: Mind the gap.") == 1
