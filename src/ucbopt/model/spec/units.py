"""The units in which a cost is compiled, as multiples of the user's own."""

from dataclasses import dataclass

import numpy as np

from ucbopt.base.arrays import Array


@dataclass(frozen=True, eq=False)
class Units:
    """A compiled value times its unit is the user's value. Powers of two keep that exact."""

    decisions: Array  # (decisions,)
    quantities: Array  # (quantities,)
    constraints: Array  # (first-stage relations,)
    money: float
    recourse: Array  # (recourse variables,)

    def compiled_rows(self, rows: Array) -> Array:
        """Returns (..., quantities) rows of the user's data in the compiled units."""
        return rows if (self.quantities == 1).all() else rows / self.quantities

    def compiled_decisions(self, x: Array) -> Array:
        """Likewise for (..., decisions), which may be objects where all units are 1."""
        return x if (self.decisions == 1).all() else x / self.decisions


AS_WRITTEN = Units(np.ones(1), np.ones(1), np.ones(0), 1.0, np.ones(0))
