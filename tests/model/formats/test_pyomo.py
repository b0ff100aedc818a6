import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import ucbopt
from ucbopt import InputError

DEMANDS = np.array([[30.0], [10.0], [40.0], [20.0]])
MEAN_YIELDS = {"WHEAT": 2.5, "CORN": 3.0, "BEETS": 20.0}


def farmer():
    """Birge and Louveaux, Introduction to Stochastic Programming, section 1.1."""
    m = pyo.ConcreteModel("farmer")
    m.crops = pyo.Set(initialize=list(MEAN_YIELDS))
    m.yields = pyo.Param(m.crops, initialize=MEAN_YIELDS, mutable=True)
    m.acres = pyo.Var(m.crops, bounds=(0, 500))
    m.bought = pyo.Var(["WHEAT", "CORN"], within=pyo.NonNegativeReals)
    m.sold = pyo.Var(m.crops, within=pyo.NonNegativeReals)
    m.dumped = pyo.Var(within=pyo.NonNegativeReals)
    m.sold["BEETS"].setub(6000)
    m.land = pyo.Constraint(expr=sum(m.acres.values()) <= 500)
    m.feed = pyo.ConstraintList()
    for crop, need in {"WHEAT": 200, "CORN": 240}.items():
        m.feed.add(m.yields[crop] * m.acres[crop] + m.bought[crop] - m.sold[crop] >= need)
    m.beets = pyo.Constraint(
        expr=m.sold["BEETS"] + m.dumped <= m.yields["BEETS"] * m.acres["BEETS"]
    )
    m.planting = pyo.Expression(expr=np.dot([150, 230, 260], list(m.acres.values())))
    buying = 238 * m.bought["WHEAT"] + 210 * m.bought["CORN"]
    selling = 170 * m.sold["WHEAT"] + 150 * m.sold["CORN"] + 36 * m.sold["BEETS"] + 10 * m.dumped
    m.cost = pyo.Objective(expr=m.planting + buying - selling)
    return m


def stall(**demand):
    m = pyo.ConcreteModel()
    m.demand = pyo.Param(**{"initialize": 25, "mutable": True} | demand)
    m.price = pyo.Param(initialize=5, mutable=True)
    m.order = pyo.Var(bounds=(0, 100))
    m.sold = pyo.Var(within=pyo.NonNegativeReals)
    m.in_stock = pyo.Constraint(expr=m.sold <= m.order)
    m.wanted = pyo.Constraint(expr=m.sold <= m.demand)
    m.profit = pyo.Objective(expr=m.price * m.sold - 3 * m.order, sense=pyo.maximize)
    return m


def problem_for(m, **keywords):
    return ucbopt.Problem.from_pyomo(m, [m.order], [(m.demand, 0, 100)], **keywords)


def best(problem, rows=DEMANDS):
    result = ucbopt.solve(problem, rows, "saa")
    return pytest.approx((*result.decision.values(), result.objective), abs=1e-5)


def printed(model):
    model.pprint(ostream=(text := io.StringIO()))
    return text.getvalue()


def test_the_farmer_has_the_textbooks_optimum_and_is_not_changed():
    m = farmer()
    before = printed(m)
    least = {crop: mean / 2 for crop, mean in MEAN_YIELDS.items()}
    problem = ucbopt.Problem.from_pyomo(m, [m.acres], [(m.yields, least, 24)])
    assert printed(m) == before
    assert (problem.name, problem.sense) == ("farmer", "minimize")
    assert problem.decisions == ("acres[WHEAT]", "acres[CORN]", "acres[BEETS]")
    rows = pd.DataFrame({"BEETS": [16, 20, 24], "CORN": [2.4, 3, 3.6], "WHEAT": [2, 2.5, 3]})
    assert best(problem, rows) == (170, 80, 250, -108_390)


def test_every_method_sees_the_same_problem_as_in_a_file():
    written = ucbopt.Problem.from_dict(
        {
            "decisions": {"order": {"min": 0, "max": 100}},
            "uncertain": {"demand": {"min": 0, "max": 100}},
            "maximize": "5*min(order, demand) - 3*order",
        }
    )
    rows = np.random.default_rng(0).uniform(40, 90, (200, 1))
    for method in ("ucb", "droa"):
        ours, theirs = (ucbopt.solve(p, rows, method) for p in (problem_for(stall()), written))
        assert ours.bound == pytest.approx(theirs.bound)


def limit_as_a_bound(m):
    m.wanted.deactivate()
    m.sold.setub(m.demand)


def limit_as_a_bound_within_a_domain(m):
    m.wanted.deactivate()
    m.sold.domain = pyo.RangeSet(0, 100, 0)
    m.sold.bounds = (m.price - 9, m.demand)


def limit_as_a_range(m):
    m.wanted.set_value((-m.demand, m.sold, m.demand))


def limit_as_an_equation_in_a_block(m):
    m.wanted.deactivate()
    m.day = pyo.Block([1])
    m.day[1].short = pyo.Var(within=pyo.NonNegativeReals)
    m.day[1].balance = pyo.Constraint(expr=m.demand == m.sold + m.day[1].short)


def limit_through_a_named_expression(m):
    m.half = pyo.Expression(expr=(m.demand + 2) / 2)
    m.wanted.set_value(m.sold + 2 <= 2 * m.half)


def fixed_factor(m):
    m.factor = pyo.Var()
    m.factor.fix(0.1)
    m.rounded = pyo.Constraint(expr=m.factor + 0.2 == 0.3)
    m.wanted.set_value(m.factor * m.sold <= m.factor * m.demand)


def parts_that_do_not_count(m):
    m.off = pyo.Block()
    m.off.none = pyo.Constraint(expr=m.order**2 <= 0)
    m.off.deactivate()
    m.free = pyo.Constraint(expr=(-float("inf"), m.order - m.demand, float("inf")))
    m.dual = pyo.Suffix()


@pytest.mark.parametrize(
    "rewrite",
    [
        limit_as_a_bound,
        limit_as_a_bound_within_a_domain,
        limit_as_a_range,
        limit_as_an_equation_in_a_block,
        limit_through_a_named_expression,
        fixed_factor,
        parts_that_do_not_count,
    ],
)
def test_each_way_to_write_the_stall_has_its_optimum(rewrite):
    rewrite(m := stall())
    assert best(problem_for(m)) == (20, 5 * (10 + 3 * 20) / 4 - 3 * 20)


def test_a_param_needs_no_value():
    assert best(problem_for(stall(initialize=pyo.Param.NoValue))) == (20, 27.5)


def test_a_fixed_decision_keeps_its_value():
    m = stall()
    m.order.fix(30)
    assert best(problem_for(m)) == (30, 5 * (10 + 20 + 30 + 30) / 4 - 90)


def test_an_uncertain_price():
    m = stall()
    problem = ucbopt.Problem.from_pyomo(m, [m.order], [(m.demand, 0, None), (m.price, 0, 10)])
    assert best(problem, np.array([[10.0, 2.0], [30.0, 8.0]])) == (30, (20 + 240) / 2 - 90)


def test_integers_and_binaries_in_both_stages():
    m = stall()
    m.order.domain = m.sold.domain = pyo.NonNegativeIntegers
    m.open = pyo.Var(within=pyo.Binary)
    m.only_if_open = pyo.Constraint(expr=m.order <= 100 * m.open)
    m.profit.expr -= 7 * m.open
    problem = ucbopt.Problem.from_pyomo(m, [m.order, "op*"], [(m.demand, 0, 100)])
    assert best(problem, DEMANDS + 0.5) == (20, 1, 27.5 - 7)


def test_risk_and_worst_case():
    assert best(problem_for(stall(), risk={"cvar": 0.75})) == (10, 20)  # the worst row of four
    assert problem_for(stall(), worst_case=-300).compiled.spec.worst_case == 300


@pytest.mark.parametrize("form", ["component", "deactivated", "name", "formula"])
def test_a_service_level(form):
    m = stall()
    if form != "formula":
        m.enough = pyo.Constraint(expr=m.order >= m.demand)
    if form == "deactivated":
        m.enough.deactivate()
    given = {"name": "enough", "formula": m.order >= m.demand}.get(form, m.component("enough"))
    problem = problem_for(m, service={"served": {"level": 0.9, "constraints": [given]}})
    assert ucbopt.solve(problem, DEMANDS, "saa").decision == {"order": pytest.approx(40)}


def test_a_decision_that_adapts():
    m = stall()
    problem = problem_for(m, adapt=[(m.order, m.demand)])
    assert ucbopt.solve(problem, DEMANDS, "saa").objective == pytest.approx(2 * DEMANDS.mean())


@pytest.mark.parametrize(
    ("component", "message"),
    [
        (lambda m: pyo.Constraint(expr=m.order * m.sold <= 9), "'odd' is not linear.*from_func"),
        (lambda m: pyo.Constraint(expr=m.sold <= m.demand**2), "'odd' is not linear.*demand"),
        (lambda m: pyo.Constraint(expr=m.sold / m.demand <= 1), "'odd' is not linear"),
        (lambda m: pyo.Constraint(expr=m.sold <= abs(m.demand - 5)), "'odd' is not linear"),
        (lambda m: pyo.Constraint(expr=m.order >= m.demand), "'odd'.*not two-stage"),
        (lambda m: pyo.Constraint(expr=m.order * m.demand <= 9), "'odd'.*not two-stage"),
        (lambda m: pyo.Objective(expr=m.order), "one active objective, and has 2"),
        (lambda m: pyo.LogicalConstraint(expr=True), "'odd' is a Logical"),
    ],
)
def test_a_component_is_refused_by_name(component, message):
    m = stall()
    m.odd = component(m)
    with pytest.raises(InputError, match=message):
        problem_for(m)


def test_a_param_whose_value_was_folded_in_is_refused():
    with pytest.raises(InputError, match=r"'demand' is not mutable.*mutable=True"):
        problem_for(stall(mutable=False))
    m = stall()
    m.wanted.set_value(m.sold <= pyo.value(m.demand))
    with pytest.raises(InputError, match="nothing depends on the uncertain 'demand'"):
        problem_for(m)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (lambda m: ("model", [m.acres], [(m.yields, 0, 30)]), "must be a ConcreteModel"),
        (lambda m: (pyo.AbstractModel(), [], []), "create_instance"),
        (lambda m: (m, [m.yields], [(m.yields, 0, 30)]), "expected a Pyomo Var"),
        (lambda m: (m, [m.acres], [(m.sold, 0, 30)]), "expected a Pyomo Param"),
        (lambda m: (m, [m.acres], [m.yields]), r"\(param, min, max\)"),
        (lambda m: (m, [m.acres], [(2.5, 0, 30)]), "mutable=True"),
        (lambda m: (m, [m.acres], [(m.yields, {"WHEAT": 0}, 30)]), r"yields\[CORN\]"),
        (lambda m: (m, [m.acres], [(m.yields, 0, 30), (m.yields["CORN"], 0, 9)]), "twice"),
        (lambda m: (m.clone(), [m.acres], [(m.yields, 0, 30)]), "another model"),
    ],
)
def test_wrong_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        ucbopt.Problem.from_pyomo(*arguments(farmer()))


def test_slices_and_single_elements_can_be_listed():
    m = farmer()
    problem = ucbopt.Problem.from_pyomo(m, m.acres[:], [(m.yields["CORN"], 0, 30)])
    assert (len(problem.decisions), problem.uncertain) == (3, ("yields[CORN]",))


def test_pyomo_is_not_imported_until_it_is_used():
    code = "import sys; from ucbopt import *; sys.exit('pyomo' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
