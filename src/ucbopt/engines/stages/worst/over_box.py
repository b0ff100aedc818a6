"""What the worst cases over a box share: the worst prices, and the division into parts."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ucbopt.base.arrays import Array
from ucbopt.engines.box import Box
from ucbopt.engines.stages.sparse_stage import SparseStage
from ucbopt.engines.stages.worst.corners import Corner
from ucbopt.engines.stages.worst.cube_search import Effort
from ucbopt.engines.stages.worst.extremes import Extremes


class BoxExtremes(Extremes):
    """The box must be finite."""

    def __init__(self, stage: SparseStage, box: Box) -> None:
        super().__init__()
        self.stage, self.box = stage, box
        self.open_prices = box.open_among(np.unique(stage.prices.indices))

    @cached_property
    def parts(self) -> list[SparseStage]:
        return _at_worst_prices(self.stage, self.box).parts()

    @property
    def inner_point(self) -> Array:
        return np.asarray((self.box.lower + self.box.upper) / 2)

    @property
    def overstates_prices(self) -> bool:
        """A price that is also in a constraint has its two roles bounded apart."""
        return bool(np.isin(self.open_prices, self.stage.constraint_quantities).any())

    def worst(self, x: Array, effort: Effort) -> Corner:
        return self.joined(self.parts, self.worst_of_parts(x, effort))

    def joined(self, parts: Sequence[SparseStage], corners: Sequence[Corner]) -> Corner:
        """Returns the point at which each part has its own corner."""
        point, value, bound = self.box.lower.copy(), 0.0, 0.0
        for part, corner in zip(parts, corners, strict=True):
            point[part.constraint_quantities] = corner.point[part.constraint_quantities]
            value, bound = value + corner.value, bound + corner.bound
        return Corner(point, value, bound)


def _at_worst_prices(stage: SparseStage, box: Box) -> SparseStage:
    """Returns the stage in which each price is at the end that is worst for the chosen y.

    No prices in the box give a higher value. For an LP some give this one, by the minimax theorem.
    """
    priced = np.unique(stage.prices.indices)
    count = len(priced)
    if not count:
        return stage
    exposures = stage.prices[:, priced].T
    at_ends = [sparse.diags_array(-end[priced]) @ exposures for end in (box.lower, box.upper)]
    taller = replace(
        stage.without_prices(stage.cost),
        matrix=sparse.vstack([stage.matrix, *at_ends], format="csr"),
        equality=np.append(stage.equality, np.zeros(2 * count, dtype=bool)),
    )
    identity = sparse.eye_array(count)
    charges = sparse.vstack([sparse.csr_array((stage.height, count)), identity, identity])
    return taller.with_columns(charges, 1, -np.inf)
