"""The saving that `--against` proves at 95%, with the paired range and with the wide one."""

from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from large_models import standard_problem
from scipy import stats

import ucbopt
from ucbopt.methods import saving
from ucbopt.model.sampling.sampler import Sampler

from measure import ROOT, Table

FARMER = ROOT / "tests/files/problems/farm_yields.yaml"
BEST_ACRES, CURRENT_ACRES = [135.8, 85.1, 279.1], [120, 80, 300]
DRAWN: dict[str, Any] = {"independent": True, "seed": 0}


def savings(table: Table, scratch: Path) -> None:
    farmer, generator = ucbopt.load_problem(FARMER), np.random.default_rng(0)
    for size, target in ((200, 550), (1000, None)):
        data = generator.uniform([2, 2.4, 16], [3, 3.6, 24], (400, size, 3))
        what = f"Farmer, {size:,} rows"
        _row(table, f"{what}, `certify`", farmer, data, BEST_ACRES, CURRENT_ACRES, target)
        _row(table, f"{what}, `ucb-tight`", farmer, data[:50], None, CURRENT_ACRES)
    for name in ("pgp2", "gbd", "lands3"):
        if core := standard_problem(table, name):
            _over_the_mean_value_plan(table, name, ucbopt.load_problem(core))


def _over_the_mean_value_plan(table: Table, name: str, problem: ucbopt.Problem) -> None:
    sampler, generator = Sampler(problem.compiled.spec), np.random.default_rng(0)
    population = sampler.draw(generator, 100_000)
    best, current = problem.fit(population[:5000]), problem.fit(population.mean(axis=0)[None])
    differences = problem.costs(current, population) - problem.costs(best, population)
    true = f"{differences.mean():,.2f} ± {stats.sem(differences):.2f}"
    table.row(f"{name}: true saving over the mean-value plan", true)
    for size in (200, 1000):
        data = [sampler.draw(generator, size) for _ in range(30)]
        _row(table, f"{name}, {size:,} rows, `certify`", problem, data, best, current)


def _row(
    table: Table,
    what: str,
    problem: ucbopt.Problem,
    data: Any,
    decision: Any,
    current: Any,
    target: float | None = None,
) -> None:
    def saved(rows: Any) -> Any:
        if decision is None:
            return ucbopt.solve(problem, rows, "ucb-tight", against=current, **DRAWN).saving
        return ucbopt.certify(problem, rows, decision, against=current, **DRAWN).saving

    paired = [saved(rows) for rows in data]
    with mock.patch.object(saving, "largest_difference", saving.wide_difference):
        wide = [saved(rows) for rows in data]
    shown = [f"{np.mean(each):,.2f} ± {stats.sem(each):.2f}" for each in (paired, wide)]
    met = None if target is None else bool(np.mean(paired) >= target)
    table.row(f"{what}: saving", "{}; wide: {}".format(*shown), str(target or ""), met)
