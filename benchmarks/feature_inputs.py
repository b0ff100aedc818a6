"""A model of each kind with any number of items, and data for it. Each writes its own files."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

Model = dict[str, Any]


def demands(items: int, rows: int) -> pd.DataFrame:
    values = 100 * np.random.default_rng(0).beta(2, 3, (rows, items))
    return pd.DataFrame(values.round(2), columns=[f"d_{i + 1}" for i in range(items)])


def history(items: int, rows: int) -> pd.DataFrame:
    dates = pd.date_range(end="2025-11-16", periods=rows)
    return demands(items, rows).round().assign(date=dates)


def _saved(folder: Path, items: int, model: Model) -> str:
    costs = np.random.default_rng(1).uniform(1, 3, items).round(2).tolist()
    common = {
        "sets": {"item": {"from": 1, "to": items}},
        "parameters": {"cost": {"over": "item", "values": costs}, "room": 35 * items},
        "decisions": {"x": {"over": "item", "min": 0, "max": 100}},
        "uncertain": {"d": {"over": "item", "min": 0, "max": 100}},
    }
    (folder / "model.yaml").write_text(yaml.safe_dump(common | model))
    return str(folder / "model.yaml")


_STOCKING = "sum(cost[i]*x[i] for i in item)"
_FORMULA = {
    "constraints": ["sum(x[i] for i in item) <= room"],
    "minimize": f"{_STOCKING} + sum(5*max(d[i] - x[i], 0) for i in item)",
}


def formula(folder: Path, items: int) -> str:
    return _saved(folder, items, _FORMULA)


def whole(folder: Path, items: int) -> str:
    decisions = {"x": {"over": "item", "min": 0, "max": 100, "integer": True}}
    return _saved(folder, items, _FORMULA | {"decisions": decisions})


def cautious(folder: Path, items: int) -> str:
    return _saved(folder, items, _FORMULA | {"risk": {"cvar": 0.9, "weight": 0.5}})


def open_ended(folder: Path, items: int) -> str:
    return _saved(folder, items, _FORMULA | {"uncertain": {"d": {"over": "item", "min": 0}}})


def two_stage(folder: Path, items: int) -> str:
    """Each site may pass stock on to the next, or buy it late."""
    amounts = {"over": "item", "min": 0}
    recourse = {
        "variables": {"late": amounts, "passed": amounts},
        "constraints": [
            "x[1] + late[1] - passed[1] >= d[1]",
            "x[i] + late[i] + passed[i - 1] - passed[i] >= d[i] for i in item if i > 1",
        ],
        "minimize": "sum(5*late[i] + 0.7*passed[i] for i in item)",
    }
    return _saved(folder, items, {"minimize": _STOCKING, "recourse": recourse})


def whole_recourse(folder: Path, items: int) -> str:
    recourse = {
        "variables": {"crates": {"over": "item", "min": 0, "integer": True}},
        "constraints": ["10*(x[i] + crates[i]) >= d[i] for i in item"],
        "minimize": "sum(5*crates[i] for i in item)",
    }
    decisions = {"x": {"over": "item", "min": 0, "max": 10, "integer": True}}
    model = {"decisions": decisions, "minimize": _STOCKING, "recourse": recourse}
    return _saved(folder, items, model)


def service_level(folder: Path, items: int) -> str:
    level = {"level": 0.9, "constraints": ["x[i] >= d[i] for i in item"]}
    return _saved(folder, items, {"minimize": _STOCKING, "service": {"in_stock": level}})


def rule(folder: Path, items: int) -> str:
    adapt = ["x[i] to d[i - 1] for i in item if i > 1"]
    return _saved(folder, items, {"minimize": _FORMULA["minimize"], "adapt": adapt})


def lp_file(folder: Path, items: int) -> str:
    numbers = range(1, items + 1)
    lines = [
        "Minimize",
        " + ".join(f"2 x{i} + 5 late{i}" for i in numbers),
        "Subject To",
        *(f"x{i} + late{i} - d_{i} >= 0" for i in numbers),
        "Bounds",
        *(f"0 <= {name}{i} <= 100" for name in ("x", "d_") for i in numbers),
        "End",
    ]
    (folder / "model.lp").write_text("\n".join(lines))
    (folder / "model.yaml").write_text("{model: model.lp, decisions: [x*], uncertain: [d_*]}")
    return str(folder / "model.yaml")


def _in_python(folder: Path, items: int, program: str) -> str:
    start = (
        f"import numpy as np, ucbopt\nn = {items}\n"
        "ranges = {f'd_{i + 1}': {'min': 0, 'max': 100} for i in range(n)}\n"
    )
    (folder / "model.py").write_text(start + program)
    return f"{folder / 'model.py'}:problem"


def function(folder: Path, items: int) -> str:
    program = """
problem = ucbopt.Problem.from_function(
    lambda x, rows: ((rows - x) ** 2).sum(axis=1), lambda rows: rows.mean(axis=0),
    1e4 * n, ranges, decisions=[f"x{i}" for i in range(n)], convex=True)
"""
    return _in_python(folder, items, program)


def in_cvxpy(folder: Path, items: int) -> str:
    program = """
import cvxpy as cp
x = cp.Variable(n, nonneg=True)
loss = lambda x, rows: cp.sum(cp.pos(rows - x[None, :]), axis=1)
problem = ucbopt.Problem.from_cvxpy(x, loss, [cp.sum(x) <= 35 * n], 100 * n, ranges)
"""
    return _in_python(folder, items, program)


def in_pyomo(folder: Path, items: int) -> str:
    program = """
import pyomo.environ as pyo
m, items = pyo.ConcreteModel(), range(1, n + 1)
m.d = pyo.Param(items, mutable=True, initialize=0)
m.x, m.late = pyo.Var(items, bounds=(0, 100)), pyo.Var(items, bounds=(0, None))
m.met = pyo.Constraint(items, rule=lambda m, i: m.x[i] + m.late[i] >= m.d[i])
m.cost = pyo.Objective(expr=sum(2 * m.x[i] + 5 * m.late[i] for i in items))
problem = ucbopt.Problem.from_pyomo(m, [m.x], [(m.d, 0, 100)])
"""
    return _in_python(folder, items, program)


def price_list(folder: Path, items: int, **columns: object) -> str:
    names = demands(items, 0).columns
    listed = pd.DataFrame({"item": names, "price": 4, "cost": 1.5, **columns})
    listed.to_csv(folder / "prices.csv", index=False)
    return str(folder / "prices.csv")


def stock_list(folder: Path, items: int) -> str:
    return price_list(folder, items, stock=50, holding=0.05, **{"lead time": 2, "pack size": 6})
