"""How close the bounds of the folded methods come to the optimum, at 95%."""

import csv
from pathlib import Path

import numpy as np
from large_models import standard_problem
from scipy import stats

import ucbopt
from ucbopt.engines.interface import Search
from ucbopt.methods import METHODS
from ucbopt.methods.dispatch import run_method
from ucbopt.model.sampling.sampler import Sampler

from measure import ROOT, Table

NEWSVENDOR = ROOT / "config" / "problems" / "newsvendor.yaml"
PGP2_OPTIMUM = 447.3244
MEANS = np.arange(20, 111, 10)
PRODUCTS = {
    "sets": {"product": {"from": 1, "to": len(MEANS)}},
    "parameters": {"most": {"over": "product", "values": 2 * MEANS}},
    "decisions": {"order": {"over": "product", "min": 0, "max": "most", "integer": True}},
    "uncertain": {"demand": {"over": "product", "min": 0, "max": "most"}},
    "minimize": "sum(order[p] - 3*min(order[p], demand[p]) for p in product)",
}


def tightness(table: Table, scratch: Path) -> None:
    if core := standard_problem(table, "pgp2"):
        problem = ucbopt.load_problem(core)
        for method, target in (
            ("ucb", None),
            ("ucb-tight", None),
            ("ucb-hedged", 100),
            ("ucb-merged", 100),
        ):
            results = (ucbopt.solve(problem, None, method, samples=100, seed=s) for s in range(30))
            excesses = [each.to_dict()["bound"] - PGP2_OPTIMUM for each in results]
            _excess_row(table, f"pgp2, 100 rows, `{method}`", excesses, target)
    _products(table)
    _merged(table)


def _merged(table: Table) -> None:
    """`ucb-merged` against `ucb-tight` on the same data sets of 1,000 rows."""
    with (ROOT / "results/reference/tight/optimum.csv").open(encoding="utf-8") as stream:
        optima = {row["problem"]: float(row["value"]) for row in csv.DictReader(stream)}
    for name, data_sets, target in (("newsvendor", 200, 0.94), ("farm", 100, 0.89)):
        problem = ucbopt.load_problem(NEWSVENDOR.with_name(f"{name}.yaml"))
        engine, units = problem.compiled.engine, problem.compiled.engine.units
        sampler, generator = Sampler(problem.compiled.spec), np.random.default_rng(0)
        data = np.array([sampler.draw(generator, 1000) for _ in range(data_sets)])
        fresh = units.compiled_rows(sampler.draw(generator, 100_000))
        excess, true_cost = {}, {}
        for method in ("ucb-tight", "ucb-merged"):
            answers = run_method(METHODS[method], engine, data, np.array([0.95]), Search())
            assert answers.bound is not None
            excess[method] = answers.bound[:, 0] - problem.compiled.sign * optima[name]
            x = answers.decision[:, 0] / units.decisions
            true_cost[method] = units.money * engine.means(x, fresh)
        ratio = excess["ucb-merged"].mean() / excess["ucb-tight"].mean()
        residuals = excess["ucb-merged"] - ratio * excess["ucb-tight"]
        error = stats.sem(residuals) / excess["ucb-tight"].mean()
        what = f"{name}, 1,000 rows, `ucb-merged` against `ucb-tight`"
        table.row(
            f"{what}: excess", f"{ratio:.3f} ± {error:.3f} times", str(target), ratio <= target
        )
        more = true_cost["ucb-merged"] - true_cost["ucb-tight"]
        result = f"{more.mean():+.4f} ± {stats.sem(more):.4f}"
        table.row(
            f"{what}: regret", result, "2 standard errors", more.mean() <= 2 * stats.sem(more)
        )


def _products(table: Table) -> None:
    """Demand is Poisson, capped at twice its mean, so true costs are sums over its support."""
    problem, sizes = ucbopt.Problem.from_dict(PRODUCTS), np.arange(2 * MEANS.max() + 1)[:, None]
    costs = sizes - 3 * np.cumsum((sizes > 0) * stats.poisson.sf(sizes - 1, MEANS), axis=0)
    optimum = costs.min(axis=0).sum()
    data = np.minimum(np.random.default_rng(0).poisson(MEANS, (30, 500, len(MEANS))), 2 * MEANS)
    for method, target in (("ucb-tight", None), ("ucb-saa", 44)):
        results = [ucbopt.solve(problem, rows, method, solver="highs").to_dict() for rows in data]
        orders = np.array([list(each["decision"].values()) for each in results])
        regret = costs[orders, np.arange(len(MEANS))].sum(axis=1).mean() - optimum
        what = f"Ten integer products, 500 rows, `{method}` (regret {regret:.2f})"
        _excess_row(table, what, [each["bound"] - optimum for each in results], target)


def _excess_row(table: Table, what: str, excesses: list[float], target: float | None) -> None:
    mean = float(np.mean(excesses))
    result = f"{mean:.1f} ± {stats.sem(excesses):.1f} above the optimum"
    table.row(what, result, str(target or ""), None if target is None else mean <= target)
