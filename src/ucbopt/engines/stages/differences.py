"""The most by which one decision of a two-stage LP can cost more than another."""

from functools import cached_property

import numpy as np
from scipy import sparse

from ucbopt.base.arrays import Array
from ucbopt.engines.box import Box
from ucbopt.engines.lp.repair import Repair, spanning_steps
from ucbopt.engines.stages.cost import StagedCost
from ucbopt.engines.stages.sparse_stage import Matrix, SparseStage


class Differences:
    def __init__(self, cost: StagedCost) -> None:
        self._cost = cost
        self._repair = _repair_of(cost.stage, cost.box)

    @cached_property
    def have_a_limit(self) -> bool:
        stage = self._cost.stage
        linked = np.unique(stage.sides.decision[stage.sides.decision >= 0])
        return all(self._rise(step) < np.inf for step in spanning_steps(linked, stage.decisions))

    def largest(self, step: Array) -> float:
        """Returns a limit on f(x + step, xi) - f(x, xi) for all x and xi, or infinity."""
        first_stage, risk = step[: self._cost.stage.decisions], self._cost.risk
        rise = float(self._cost.linear[:-1] @ first_stage) + self._rise(first_stage)
        if risk is None or rise == np.inf:
            return rise
        # The surrogate rises with the cost, and that of a sum is at most the sum of its parts'.
        return float(risk.surrogate(np.array(rise), step[-1]))

    def _rise(self, step: Array) -> float:
        stage, box = self._cost.stage, self._cost.box
        sides = stage.sides
        values = sides.value * np.append(step, 0)[sides.decision]
        shape = stage.height, len(box.lower) + 1
        changes = sparse.csr_array((values, (sides.row, sides.quantity % shape[1])), shape)
        return self._repair.price(
            *_ranges(changes, np.append(box.lower, 1), np.append(box.upper, 1))
        )


def _repair_of(stage: SparseStage, box: Box) -> Repair:
    """A variable may move only where it has no limit, and then pays its worst price."""
    stage = stage.within(box)
    cheapest, dearest = stage.cost + np.array(_ranges(stage.prices, box.lower, box.upper))
    may_move = ~stage.integer
    may_move[stage.factors.column] = False
    rises = np.flatnonzero(may_move & (stage.upper == np.inf) & np.isfinite(dearest))
    falls = np.flatnonzero(may_move & (stage.lower == -np.inf) & np.isfinite(cheapest))
    entries = sparse.hstack([stage.matrix[:, rises], -stage.matrix[:, falls]], "csr").tocoo()
    cost = np.concatenate([dearest[rises], -cheapest[falls], [0.0]])  # The last is a spare.
    return Repair(entries.row, entries.col, entries.data, cost, stage.equality)


def _ranges(matrix: Matrix, lower: Array, upper: Array) -> tuple[Array, Array]:
    """Returns the (rows,) least and greatest values of matrix @ v, for v between two ends."""
    positive, negative = matrix.maximum(0), matrix.minimum(0)
    for part in (positive, negative):
        part.eliminate_zeros()  # which an infinite end would turn into NaN
    return positive @ lower + negative @ upper, positive @ upper + negative @ lower
