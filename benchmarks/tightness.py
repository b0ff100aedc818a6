"""How close the bounds of the folded methods come to the optimum, at 95%."""

from pathlib import Path

import numpy as np
from large_models import standard_problem
from scipy import stats

import ucbopt
from ucbopt.base.arrays import Array
from ucbopt.engines.interface import Search
from ucbopt.methods import METHODS
from ucbopt.methods.dispatch import run_method
from ucbopt.model.sampling.sampler import Sampler

from measure import ROOT, Table

PROBLEMS = ROOT / "config" / "problems"
# Targets for the excess over ucb-merged's and over an oracle's, and for the regret over SAA's.
ANCHORED_TARGETS = {
    "newsvendor": (0.95, 1.5, 1.3),
    "farm": (0.88, 1.2, 1.3),
    "outage": (0.88, 1.6, None),
}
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
            ("ucb-tight", 100),
            ("ucb-hedged", 100),
            ("ucb-merged", 100),
        ):
            results = (ucbopt.solve(problem, None, method, samples=100, seed=s) for s in range(30))
            excesses = [each.to_dict()["bound"] - PGP2_OPTIMUM for each in results]
            _excess_row(table, f"pgp2, 100 rows, `{method}`", excesses, target)
    _products(table)
    _anchored(table)


def _anchored(table: Table) -> None:
    """`ucb-tight` against `ucb-merged` and SAA, on the same data sets of 1,000 rows."""
    for name, (most_excess, aim, most_regret) in ANCHORED_TARGETS.items():
        excess, regret, oracle = _excesses_and_regrets(name)
        what, tight = f"{name}, 1,000 rows, `ucb-tight`", excess["ucb-tight"]
        oracles = np.full(len(tight), oracle)
        _ratio_row(
            table, f"{what}: excess over `ucb-merged`'s", tight, excess["ucb-merged"], most_excess
        )
        _ratio_row(
            table, f"{what}: excess over an oracle's (the aim is {aim})", tight, oracles, None
        )
        _ratio_row(
            table, f"{what}: regret over SAA's", regret["ucb-tight"], regret["saa"], most_regret
        )


def _excesses_and_regrets(name: str) -> tuple[dict[str, Array], dict[str, Array], float]:
    """Returns both by method, as (data sets,) arrays, and an oracle's 1.645 sigma / sqrt(N)."""
    problem = ucbopt.load_problem(PROBLEMS / f"{name}.yaml").compiled
    engine, units = problem.engine, problem.engine.units
    sampler, generator = Sampler(problem.spec), np.random.default_rng(0)
    data = np.array([sampler.draw(generator, 1000) for _ in range(400)])
    fresh = units.compiled_rows(sampler.draw(generator, 500_000))
    best = engine.fit(fresh[None], Search()).x
    best_costs = units.money * engine.values(best, fresh)
    # These sample means average to the optimum, and share much of a bound's noise.
    optima = problem.objectives(np.repeat(best * units.decisions, len(data), axis=0), data)
    excess, regret = {}, {}
    for method in ("ucb-tight", "ucb-merged", "saa"):
        answers = run_method(METHODS[method], engine, data, np.array([0.95]), Search())
        if answers.bound is not None:
            excess[method] = answers.bound[:, 0] - optima
        x = answers.decision[:, 0] / units.decisions
        regret[method] = units.money * engine.means(x, fresh) - best_costs.mean()
    return excess, regret, 1.645 * float(best_costs.std()) / np.sqrt(1000)


def _ratio_row(table: Table, what: str, ours: Array, theirs: Array, target: float | None) -> None:
    ratio = ours.mean() / theirs.mean()
    error = stats.sem(ours - ratio * theirs) / theirs.mean()
    is_met = None if target is None else bool(ratio <= target)
    table.row(what, f"{ratio:.3f} ± {error:.3f} times", str(target or ""), is_met)


def _products(table: Table) -> None:
    """Demand is Poisson, capped at twice its mean, so true costs are sums over its support."""
    problem, sizes = ucbopt.Problem.from_dict(PRODUCTS), np.arange(2 * MEANS.max() + 1)[:, None]
    costs = sizes - 3 * np.cumsum((sizes > 0) * stats.poisson.sf(sizes - 1, MEANS), axis=0)
    optimum = costs.min(axis=0).sum()
    data = np.minimum(np.random.default_rng(0).poisson(MEANS, (30, 500, len(MEANS))), 2 * MEANS)
    for method, target in (("ucb-tight", None), ("ucb-merged", None), ("ucb-saa", 44)):
        results = [ucbopt.solve(problem, rows, method, solver="highs").to_dict() for rows in data]
        orders = np.array([list(each["decision"].values()) for each in results])
        regret = costs[orders, np.arange(len(MEANS))].sum(axis=1).mean() - optimum
        what = f"Ten integer products, 500 rows, `{method}` (regret {regret:.2f})"
        _excess_row(table, what, [each["bound"] - optimum for each in results], target)


def _excess_row(table: Table, what: str, excesses: list[float], target: float | None) -> None:
    mean = float(np.mean(excesses))
    result = f"{mean:.1f} ± {stats.sem(excesses):.1f} above the optimum"
    table.row(what, result, str(target or ""), None if target is None else mean <= target)
