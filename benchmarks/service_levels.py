"""Ten products that must all be in stock on 90% of days, against the true optimum."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy import optimize, stats

import ucbopt

from measure import Table

_LEVEL, _MOST = 0.9, 2000.0
_COSTS = np.linspace(3, 1, 10)
_MEDIANS, _SIGMAS = np.linspace(20, 110, 10), np.tile([0.2, 0.3, 0.4, 0.25, 0.35], 2)
_LAW = stats.lognorm(_SIGMAS, scale=_MEDIANS)  # Nothing to speak of lies above the max.
_BY_SAA = "meeting 90% of the rows"
_MOST_SAA_DATA_SETS = 50  # Each takes a MILP, and `saa` is only there to compare with.


def _problem() -> ucbopt.Problem:
    family = {"over": "item", "min": 0, "max": _MOST}
    in_stock = {"level": _LEVEL, "constraints": ["stock[i] >= demand[i] for i in item"]}
    return ucbopt.Problem.from_dict(
        {
            "sets": {"item": {"from": 1, "to": 10}},
            "parameters": {"cost": {"over": "item", "values": _COSTS.tolist()}},
            "decisions": {"stock": family},
            "uncertain": {"demand": family},
            "minimize": "sum(cost[i]*stock[i] for i in item)",
            "service": {"in_stock": in_stock},
        }
    )


def _optimum() -> float:
    best = optimize.minimize(
        lambda stock: _COSTS @ stock / 1000,
        _LAW.ppf(0.99),
        method="SLSQP",
        constraints={"type": "ineq", "fun": lambda x: _LAW.logcdf(x).sum() - np.log(_LEVEL)},
        options={"ftol": 1e-12, "maxiter": 1000},
    )
    assert best.success
    return float(_COSTS @ best.x)


def service(
    table: Table, folder: Path, data_sets: int = 200, sizes: tuple[int, ...] = (200, 1000)
) -> None:
    problem, optimum = _problem(), _optimum()

    def solved(rows: np.ndarray, method: str) -> np.ndarray:
        return np.array(list(ucbopt.solve(problem, rows, method).decision.values()))

    ways: dict[str, Callable[[np.ndarray], np.ndarray]] = {
        "the tested path": lambda rows: solved(rows, "ucb"),
        "meeting every row": lambda rows: rows.max(axis=0),
        _BY_SAA: lambda rows: solved(rows, "saa"),
    }
    for size in sizes:
        samples = _LAW.rvs((data_sets, size, 10), random_state=np.random.default_rng(size))
        for name, decide in ways.items():
            used = samples[:_MOST_SAA_DATA_SETS] if name == _BY_SAA else samples
            stocks = np.array([decide(rows) for rows in used])
            excess = (stocks @ _COSTS).mean() / optimum - 1
            met = (_LAW.cdf(stocks).prod(axis=1) >= _LEVEL).mean()
            what = f"Service level, N = {size:,}, {name}: cost above the optimum; level met"
            result = f"{excess:.1%}; {met:.1%} of {len(used)} data sets"
            if size == 1000 and name == "the tested path":
                is_met = excess <= 0.045 and met >= 0.95 - 2 * np.sqrt(0.95 * 0.05 / data_sets)
                table.row(what, result, "4.5%; 95% within sampling error", bool(is_met))
            else:
                table.row(what, result)
