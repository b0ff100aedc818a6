"""The farmer of Birge and Louveaux, Introduction to Stochastic Programming, section 1.1."""

import pyomo.environ as pyo

import ucbopt

planting = {"WHEAT": 150, "CORN": 230, "BEETS": 260}
selling = {"WHEAT": 170, "CORN": 150, "BEETS": 36}
buying = {"WHEAT": 238, "CORN": 210}
feed = {"WHEAT": 200, "CORN": 240}
crops = list(planting)

m = pyo.ConcreteModel("farmer")
m.yields = pyo.Param(crops, mutable=True, initialize={"WHEAT": 2.5, "CORN": 3, "BEETS": 20})
m.acres = pyo.Var(crops, bounds=(0, 500))
m.bought = pyo.Var(list(buying), within=pyo.NonNegativeReals)
m.sold = pyo.Var(crops, within=pyo.NonNegativeReals)
m.over_quota = pyo.Var(within=pyo.NonNegativeReals)

m.land = pyo.Constraint(expr=sum(m.acres[c] for c in crops) <= 500)
m.cattle = pyo.Constraint(
    list(feed), rule=lambda m, c: m.yields[c] * m.acres[c] + m.bought[c] - m.sold[c] >= feed[c]
)
m.beets = pyo.Constraint(
    expr=m.sold["BEETS"] + m.over_quota <= m.yields["BEETS"] * m.acres["BEETS"]
)
m.quota = pyo.Constraint(expr=m.sold["BEETS"] <= 6000)
m.cost = pyo.Objective(
    expr=sum(planting[c] * m.acres[c] - selling[c] * m.sold[c] for c in crops)
    + sum(buying[c] * m.bought[c] for c in buying)
    - 10 * m.over_quota
)

least = {"WHEAT": 2, "CORN": 2.4, "BEETS": 16}
most = {"WHEAT": 3, "CORN": 3.6, "BEETS": 24}
problem = ucbopt.Problem.from_pyomo(m, decisions=[m.acres], uncertain=[(m.yields, least, most)])
