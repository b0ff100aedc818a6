"""SAA for either kind of cost, with weights on the rows and one on the worst case."""

from dataclasses import dataclass

import numpy as np

from ucbopt.base import progress
from ucbopt.base.arrays import Array
from ucbopt.engines.forms import as_staged
from ucbopt.engines.interface import Cost
from ucbopt.engines.maxima.cost import PiecewiseCost
from ucbopt.engines.maxima.optimize.cutting_planes import minimize
from ucbopt.engines.maxima.optimize.objective import Objective
from ucbopt.engines.maxima.optimize.parts import mean_part, peak_part

CUT_OFF = (
    "Some decisions leave the second stage infeasible for values inside the ranges. They were "
    "cut off, and the decision is the best of the rest."
)


@dataclass(frozen=True)
class Fit:
    x: Array  # (data sets, decisions)
    value: Array  # (data sets,) the mean cost on the rows
    notes: tuple[str, ...] = ()


def fit(
    cost: Cost, samples: Array, solver: str, peak: float = 0.0, chances: Array | None = None
) -> Fit:
    """Minimises (1 - peak) * the mean + peak * u(x) on (data sets, samples, quantities) rows.

    With (samples,) `chances`, the rows are the whole distribution, and nothing else can happen.
    """
    if not isinstance(cost, PiecewiseCost):
        return _fit_stages(cost, samples, peak, chances)
    x = _fit_pieces(cost, samples, solver, peak, chances)
    return Fit(x, np.average(cost.values(x, samples), axis=1, weights=chances))


def _fit_pieces(
    cost: PiecewiseCost, samples: Array, solver: str, peak: float, chances: Array | None
) -> Array:
    weights = None if chances is None else len(chances) * chances[None]
    means = [mean_part(term, samples, cost.space, weights) for term in cost.terms]
    peaks = [peak_part(block, cost) for block in cost.range_blocks] if peak else []
    objective = Objective.plain(cost, means + peaks, np.arange(len(samples)))
    objective.weights[:] = [1 - peak] * len(means) + [peak] * len(peaks)
    return minimize(objective, solver).z


def _fit_stages(cost: Cost, samples: Array, peak: float, chances: Array | None) -> Fit:
    # SciPy's sparse matrices take as long to load as a small problem takes to solve.
    from ucbopt.engines.stages.optimize.minimize import Task, optimum

    cost = as_staged(cost)
    weights = np.full(samples.shape[1], 1 / samples.shape[1]) if chances is None else chances
    decisions, has_cut_off = [], False
    notes: list[str] = []
    for index, rows in enumerate(samples):
        task = Task(cost, rows, (1 - peak) * weights, peak, covers_box=chances is None)
        with progress.within(f"sample problem {index + 1:,} of {len(samples):,}"):
            decisions.append(optimum(task))
        has_cut_off |= bool(task.guards)
        notes += task.notes
    x = np.array(decisions)
    value = np.average(cost.values(x, samples), axis=1, weights=chances)
    if chances is None and (has_cut_off or cost.has_infeasible_decision):
        notes.append(CUT_OFF)
    return Fit(x, value, tuple(notes))
