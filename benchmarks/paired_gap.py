"""The bound on `ucb-tight`'s gap at 95%, with the paired range and with the wide one."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
from large_models import standard_problem
from scipy import stats

import ucbopt
from ucbopt.methods import gap

from measure import ROOT, Table

FARM_YIELDS = ROOT / "tests" / "files" / "problems" / "farm_yields.yaml"
LEAST_YIELDS, MOST_YIELDS = [2, 2.4, 16], [3, 3.6, 24]


def paired_gap(table: Table, scratch: Path) -> None:
    farm = ucbopt.load_problem(FARM_YIELDS)
    for size, target in ((200, 1000), (1000, 250)):
        data = np.random.default_rng(0).uniform(LEAST_YIELDS, MOST_YIELDS, (30, size, 3))
        runs = [partial(_solve, farm, rows, seed=seed) for seed, rows in enumerate(data)]
        _compare(table, f"farm_yields, {size:,} rows", runs, target)
    for name in ("pgp2", "gbd", "lands3"):
        if core := standard_problem(table, name):
            problem = ucbopt.load_problem(core)
            runs = [partial(_solve, problem, None, samples=200, seed=seed) for seed in range(5)]
            _compare(table, f"{name}, 200 rows", runs, None)


_solve = partial(ucbopt.solve, method="ucb-tight", gap=True)


def _compare(
    table: Table, what: str, runs: Sequence[Callable[[], ucbopt.Result]], target: float | None
) -> None:
    paired = [run().to_dict()["gap_bound"] for run in runs]
    with mock.patch.object(gap, "_paired_gaps", return_value=None):
        wide = [run().to_dict()["gap_bound"] for run in runs]
    met = None if target is None else bool(np.mean(paired) <= target)
    table.row(f"{what}: gap bound, paired range", _mean(paired), str(target or ""), met)
    table.row(f"{what}: gap bound, wide range", _mean(wide))


def _mean(values: list[float]) -> str:
    return f"{np.mean(values):,.2f} ± {stats.sem(values):,.2f}"
