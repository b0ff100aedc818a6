"""Integer recourse, random coefficients and random bounds, in each format, against enumeration."""

import math

import numpy as np
import pulp
import pytest

import ucbopt
from ucbopt import InputError

LOADS = [13, 30, 41, 77]
CORE = """NAME VANS
ROWS
 N COST
 G LOAD
COLUMNS
 M1 'MARKER' 'INTORG'
 OWN COST 60 LOAD 8
 HIRED COST 150 LOAD 8
 M2 'MARKER' 'INTEND'
 POST COST 40 LOAD 1
RHS
 RHS LOAD 30
BOUNDS
 UP BND OWN 20
 UP BND HIRED 3
ENDATA
"""
TIME = "TIME VANS\nPERIODS\n OWN COST NOW\n HIRED LOAD LATER\nENDATA\n"


def cost(own, load=30, size=8, hires=range(4)):
    """Own vans hold 8, hired ones hold `size`, and the rest goes by post."""
    rest = (150 * hired + 40 * max(load - 8 * own - size * hired, 0) for hired in hires)
    return 60 * own + min(rest)


def optimum(scenarios):
    return min(sum(p * cost(own, **numbers) for p, numbers in scenarios) for own in range(21))


@pytest.fixture
def smps(tmp_path):
    def write(stoch, core=CORE, time=TIME):
        for ending, text in {"cor": core, "tim": time, "sto": f"STOCH\n{stoch}\nENDATA\n"}.items():
            (tmp_path / f"vans.{ending}").write_text(text)
        return tmp_path / "vans.cor"

    return write


@pytest.mark.parametrize("form", ["pulp", "lp", "mps"])
def test_integer_recourse_from_a_linear_model(form, tmp_path):
    model = pulp.LpProblem("vans")
    own = model.add_variable("own", 0, 20, pulp.LpInteger)
    hired = model.add_variable("hired", 0, 3, pulp.LpInteger)
    post, load = model.add_variable("post", 0), model.add_variable("load", 0, 80)
    model += 60 * own + 150 * hired + 40 * post
    model += 8 * own + 8 * hired + post >= load
    if form == "pulp":
        problem = ucbopt.Problem.from_pulp(model, [own], [load])
    else:
        (model.writeLP if form == "lp" else model.writeMPS)(str(tmp_path / f"m.{form}"))
        problem = tmp_path / "p.yaml"
        problem.write_text(f"model: m.{form}\ndecisions: [own]\nuncertain: [load]")
    result = ucbopt.solve(problem, LOADS, "saa")
    assert result.objective == pytest.approx(optimum([(0.25, {"load": n}) for n in LOADS]))
    assert result.worst_case == pytest.approx(cost(result.decision["own"], 80))


STOCHS = {
    "sides": (
        "INDEP\n" + "\n".join(f" RHS LOAD {n} 0.25" for n in LOADS),
        [(0.25, {"load": n}) for n in LOADS],
    ),
    "coefficients": (
        "INDEP\n HIRED LOAD 30 0.9\n HIRED LOAD 11 0.1",
        [(0.9, {"size": 30}), (0.1, {"size": 11})],
    ),
    "an upper bound above the core's": (
        "SCENARIOS\n SC A ROOT 0.9 LATER\n SC B ROOT 0.1 LATER\n RHS LOAD 90\n UP BND HIRED 6",
        [(0.9, {}), (0.1, {"load": 90, "hires": range(7)})],
    ),
    "a lower bound, with a period": (
        "INDEP\n LO BND HIRED 0 LATER 0.25\n LO BND HIRED 2 LATER 0.75",
        [(0.25, {}), (0.75, {"hires": (2, 3)})],
    ),
    "a fixed value, with no name for the bounds": (
        "BLOCKS\n BL B 0.5\n FX HIRED 1\n BL B 0.5\n FX HIRED 5",
        [(0.5, {"hires": [1]}), (0.5, {"hires": [5]})],
    ),
    "a bound that is added to": (
        "INDEP DISCRETE ADD\n UP BND HIRED -2 0.5\n UP BND HIRED 2 0.5\n"
        " RHS LOAD 0 0.9\n RHS LOAD 60 0.1",
        [
            (p / 2, {"load": load, "hires": range(most + 1)})
            for p, load in ((0.9, 30), (0.1, 90))
            for most in (1, 5)
        ],
    ),
}


@pytest.mark.parametrize("kind", STOCHS)
def test_smps(smps, kind):
    stoch, scenarios = STOCHS[kind]
    result = ucbopt.solve(smps(stoch), None, "saa", samples="all")
    assert (result.objective, result.guarantee) == (pytest.approx(optimum(scenarios)), "exact")
    robust = min(max(cost(own, **numbers) for _, numbers in scenarios) for own in range(21))
    assert ucbopt.solve(smps(stoch), None, "robust", samples=5).bound == pytest.approx(robust)


def test_a_third_stage_is_refused_before_the_core_is_read(smps):
    time = TIME.replace("ENDATA", " POST LOAD LAST\nENDATA")
    with pytest.raises(InputError, match=r"vans\.tim, line 5: the problem has 3 stages"):
        ucbopt.load_problem(smps("", core="not a core", time=time))


def test_the_default_method_covers_the_true_cost_with_an_uncertain_price():
    problem = ucbopt.Problem.from_dict(
        {
            "decisions": {"x": {"min": 0, "max": 10}},
            "uncertain": {"d": {"min": 0, "max": 10}, "price": {"min": 2, "max": 6}},
            "minimize": "x - price*min(x, d)",
        }
    )
    rows = np.random.default_rng(0).uniform([0, 2], [10, 6], (400, 2))
    result = ucbopt.solve(problem, rows)
    x = result.decision["x"]
    true_mean = x - 4 * (x - x**2 / 20)
    assert (result.method, result.guarantee, result.fallback) == ("ucb", "finite-sample", False)
    # Hoeffding's bound on the second half, for the exact range from -5x to x, is the least.
    held_out = ucbopt.solve(problem, rows, shuffle=False)
    x = held_out.decision["x"]
    mean = (x - rows[200:, 1] * np.minimum(x, rows[200:, 0])).mean()
    assert 1 - 1e-9 <= (held_out.bound - mean) / (6 * x * math.sqrt(math.log(20) / 400)) < 1.5
    assert true_mean < result.bound < 0
