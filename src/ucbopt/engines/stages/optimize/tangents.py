"""The cuts on each row of a two-stage LP, and limits on its slopes from those on its duals."""

from functools import lru_cache

import numpy as np

from ucbopt.base.arrays import Array, distinct_rows, with_ones
from ucbopt.engines import lp
from ucbopt.engines.box import Box
from ucbopt.engines.lp.session import Session
from ucbopt.engines.pairing.tangents import Tangents
from ucbopt.engines.pairing.tilts import MOST_DECISIONS, tilts_around
from ucbopt.engines.stages.cost import StagedCost
from ucbopt.engines.stages.solving.solver import StageSolver
from ucbopt.engines.stages.sparse_stage import SparseStage


def tangents_of(cost: StagedCost, rows: Array) -> Tangents | None:
    """The second stage is the only part. The rows are (samples, quantities).

    Where its duals have limits, every decision suits each row that one decision suits.
    """
    stage = cost.stage
    has_fixed_duals = stage.is_linear and not stage.prices.nnz
    if not has_fixed_duals or cost.risk is not None or stage.decisions > MOST_DECISIONS:
        return None
    summands = _slopes(stage, cost.box)
    tilts = None if summands is None else tilts_around(cost.linear[:-1], summands)
    if tilts is None:
        return None
    solver, (points, point_of_row) = StageSolver(stage), distinct_rows(rows)

    @lru_cache(maxsize=32)  # A decision's values are asked for shortly before its cuts.
    def solved(decisions: tuple[float, ...]) -> Array:
        x = np.array(decisions)
        values, slopes = solver.solve(x, points, with_slopes=True)
        cost.require_feasible(points, values)
        return np.vstack([slopes.T, values - slopes @ x])

    def cuts(x: Array) -> list[Array]:
        return [np.array([solved(tuple(each))[:, point_of_row] for each in x])]

    def values(x: Array) -> Array:
        return np.asarray(np.einsum("pd,pds->ps", with_ones(x), cuts(x)[0] + cost.linear[:, None]))

    parts = [np.arange(stage.decisions)]
    return Tangents(cost.space, cost.linear, parts, cuts, values, cost.lowest, tilts)


def _slopes(stage: SparseStage, box: Box) -> list[Box] | None:
    """Returns the (2, decisions) slopes that each constraint adds at both limits of its dual."""
    sides, summands = stage.sides, []
    session = Session()
    lower = np.where(np.isfinite(stage.lower), 0, -np.inf)
    upper = np.where(np.isfinite(stage.upper), 0, np.inf)
    y = session.add_columns(len(stage.cost), stage.cost, lower, upper)
    constraints = session.add_rows((y, stage.matrix))

    def dearest_change(side: Array) -> float:
        """By duality, this is the largest side @ duals."""
        session.set_sides(constraints, side, np.where(stage.equality, side, np.inf))
        return session.solve()

    for row in np.unique(sides.row[sides.decision >= 0]):
        unit = (np.arange(stage.height) == row).astype(float)
        try:
            duals = np.array([-dearest_change(-unit), dearest_change(unit)])
        except lp.NotOptimalError:
            return None
        terms = (sides.row == row) & (sides.decision >= 0)
        factors = np.zeros((stage.decisions, len(box.lower) + 1))
        np.add.at(factors, (sides.decision[terms], sides.quantity[terms]), sides.value[terms])
        summands.append(Box(*box.range_of(duals[:, None, None] * factors)))
    return summands
