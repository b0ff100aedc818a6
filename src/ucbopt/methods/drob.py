"""DROb: Wasserstein DRO with the radius of Boskos, Cortés and Martínez."""

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.engines.interface import (
    Cost,
    Search,
)
from ucbopt.engines.linear import Pieces
from ucbopt.methods import literal
from ucbopt.methods.balls import BallMethod, run_with_radii
from ucbopt.methods.interface import Answers, Solved, Style


class DroB(BallMethod):
    name = "drob"
    label = "DROb"
    style = Style("#009E73", "^", (6, 2, 1, 2))
    is_baseline = True
    guarantee = "finite-sample"

    def run(self, cost: Cost, samples: Array, confidences: Array, search: Search) -> Answers:
        radii = radius(cost, samples.shape[1], confidences)
        return run_with_radii(cost, samples, radii, search)

    def literal(self, cost: Pieces, rows: Array, confidence: float, solver: str) -> Solved:
        size = float(radius(cost, len(rows), np.array(confidence)))
        return literal.wasserstein(cost, rows, size, solver)


def radius(cost: Cost, sample_size: int, confidences: Array) -> Array:
    """Returns the (levels,) radii."""
    widths = cost.having(Pieces).declared_box.widths
    d = max(len(widths), 3)
    # The power overflows in high dimensions, long after the ball holds every distribution.
    constant = np.sqrt(d * 2.0 ** min(d - 2, 200)) * (2 + 1 / (1 - 2 ** (1 - d / 2)))
    deviation = np.sqrt(-2 * d * np.log1p(-confidences) / sample_size)
    return np.asarray(widths.max() * (constant * sample_size ** (-1 / d) + deviation))


METHOD = DroB()
