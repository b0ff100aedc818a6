"""The most by which a second stage's value can rise when its right-hand sides change.

If y is optimal before the change, z makes up for the change, and y + z keeps the variables' limits
whatever y is, then the value rises by at most the cost of z. One LP finds the cheapest such z.
"""

from dataclasses import dataclass

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, typical_size
from ucbopt.engines.lp.program import NotOptimalError, Programs
from ucbopt.engines.lp.solvers import solve


@dataclass(frozen=True, eq=False)
class Repair:
    """min cost @ z subject to matrix @ z >= change and z >= 0."""

    row: Array  # (entries,) of the matrix, sorted by row, as are column and value
    column: Array
    value: Array
    cost: Array  # (variables,), of which there is at least one
    equality: Array  # (rows,) where >= is ==

    def price(self, least: Array, most: Array) -> float:
        """Returns a limit on the rise for any (rows,) change between two ends, or infinity."""
        if not np.isfinite(most).all() or (least != most)[self.equality].any():
            return np.inf
        if not most.any():
            return 0.0
        size, width = np.abs(most).max(), len(self.cost)
        program = Programs(
            cost=self.cost[None] / typical_size(self.cost),
            lower=np.zeros((1, width)),
            upper=np.full((1, width), np.inf),
            integer=np.zeros(width, dtype=bool),
            owner=np.zeros(len(most), dtype=int),
            row_lower=most / size,
            row_upper=np.where(self.equality, most / size, np.inf),
            entry_row=self.row,
            entry_column=self.column,
            entry_value=self.value,
        )
        try:
            z = size * np.maximum(solve(program).x[0], 0)
        except NotOptimalError:
            return np.inf
        return float(self.cost @ z + tolerances.SOLVED_VALUE * (np.abs(self.cost) @ z))


def spanning_steps(decisions: Array, width: int) -> Array:
    """Returns (steps, width) steps whose positive multiples add up to any step in the decisions.

    Repairs add up too, so if each of these has one, then every step has.
    """
    steps = np.zeros((len(decisions) + 1, width))
    steps[0, decisions] = -1
    steps[np.arange(1, len(steps)), decisions] = 1
    return steps
