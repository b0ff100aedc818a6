"""Models without limits, `--gap`, and many products: ratios of CPU time, without start-up."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import ucbopt
from ucbopt.base.arrays import Array

from measure import Table, cpu_seconds


def _seconds(run: Callable[[dict[str, Any]], object], problem: dict[str, Any]) -> float:
    """Returns the lesser time of two runs, of which the first also loads the modules."""
    times = []
    for _ in range(2):
        start = cpu_seconds()
        run(problem)
        times.append(cpu_seconds() - start)
    return min(times)


def _solve(rows: Array, problem: dict[str, Any], **options: Any) -> object:
    return ucbopt.solve(ucbopt.Problem.from_dict(problem), rows, **options)


def _plan(rows: Array, problem: dict[str, Any]) -> object:
    return ucbopt.plan(ucbopt.Problem.from_dict(problem), rows, horizon=7)


def _demands(rows: int, products: int) -> Array:
    return 100 * np.random.default_rng(1).beta(2, 3, (rows, products))


def _newsvendors(
    count: int,
    most: int | None = 100,
    most_demand: int | None = 100,
    capacities: int = 0,
    integer: bool = False,
) -> dict[str, Any]:
    """Returns a problem whose first capacity counts units, and whose others weigh them."""
    generator = np.random.default_rng(0)
    costs = generator.uniform(2, 6, count).round(2)
    prices = (costs * generator.uniform(1.3, 3, count)).round(2)
    sizes = generator.uniform(0.5, 1.5, (capacities, count)).round(2)
    sizes[:1] = 1
    return {
        "decisions": {f"x{i}": {"min": 0, "max": most, "integer": integer} for i in range(count)},
        "uncertain": {f"d{i}": {"min": 0, "max": most_demand} for i in range(count)},
        "constraints": [
            " + ".join(f"{size}*x{i}" for i, size in enumerate(row)) + f" <= {30 * count}"
            for row in sizes
        ],
        "maximize": " + ".join(
            f"{price}*min(x{i}, d{i}) + 0.5*max(x{i} - d{i}, 0) - {cost}*x{i}"
            for i, (cost, price) in enumerate(zip(costs, prices, strict=True))
        ),
    }


def _report(table: Table, what: str, seconds: float, base: float, limit: int) -> None:
    ratio = seconds / base
    table.row(what, f"{ratio:.1f}x ({seconds:.2f} s, {base:.2f} s)", f"{limit}x", ratio <= limit)


def no_limits(table: Table, scratch: Path) -> None:
    for command, count, run in (
        ("`plan`", 3, partial(_plan, _demands(700, 3))),
        ("`ucb`", 30, partial(_solve, _demands(1000, 30))),
    ):
        limited = _seconds(run, _newsvendors(count, integer=True))
        for missing, most_demand in (("orders", 100), ("orders or demand", None)):
            unlimited = _seconds(run, _newsvendors(count, None, most_demand, integer=True))
            _report(table, f"{command}, no max on {missing}, over one with", unlimited, limited, 3)


def _grades(count: int, room: int | None = None, integer: bool = False) -> dict[str, Any]:
    """Returns a problem in which each grade can stand in for the next."""
    grades, costs = range(count), np.random.default_rng(0).uniform(1, 2, count).round(2)
    variables = [f"{name}{i}" for name in ("buy", "down") for i in grades]
    return {
        "decisions": {f"x{i}": {"min": 0, "max": 100, "integer": integer} for i in grades},
        "uncertain": {f"d{i}": {"min": 0, "max": 100} for i in grades},
        "constraints": [" + ".join(f"x{i}" for i in grades) + f" <= {room}"] if room else [],
        "minimize": " + ".join(f"{cost}*x{i}" for i, cost in enumerate(costs)),
        "recourse": {
            "variables": {name: {"min": 0} for name in variables},
            "constraints": [
                f"x{i} + buy{i} - down{i} + {f'down{i - 1}' if i else 0} >= d{i}" for i in grades
            ],
            "minimize": " + ".join(f"5*buy{i} + 0.5*down{i}" for i in grades),
        },
    }


def gap_time(table: Table, scratch: Path) -> None:
    for what, problem in (
        ("5 products, a capacity", _newsvendors(5, capacities=1)),
        ("12 products, three capacities", _newsvendors(12, capacities=3)),
        ("50 whole products, a capacity", _newsvendors(50, capacities=1, integer=True)),
        ("3 grades", _grades(3)),
        ("5 whole grades, a capacity", _grades(5, room=180, integer=True)),
        ("12 grades, kept as an LP", _grades(12)),
    ):
        run = partial(_solve, _demands(200, len(problem["uncertain"])), method="ucb-tight")
        with_gap, alone = _seconds(partial(run, gap=True), problem), _seconds(run, problem)
        _report(table, f"`--gap` over the solve alone, {what}", with_gap, alone, 12)


def many_products(table: Table, scratch: Path) -> None:
    for capacities, integer in ((0, False), (1, False), (0, True), (1, True)):
        few, many = (
            _seconds(
                partial(_solve, _demands(1000, count)),
                _newsvendors(count, capacities=capacities, integer=integer),
            )
            for count in (100, 1000)
        )
        kind = "whole orders" if integer else "any orders"
        what = f"`ucb`, 1,000 products over 100, {kind}, capacities: {capacities}"
        _report(table, what, many, few, 12)
