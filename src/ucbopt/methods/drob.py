"""DROb: Wasserstein DRO with the radius of Boskos, Cortés and Martínez."""

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.engines.interface import Engine, PieceEngine
from ucbopt.methods import literal
from ucbopt.methods.balls import BallMethod, run_with_radii
from ucbopt.methods.interface import Answers, Options, Solved, Style


class DroB(BallMethod):
    name = "drob"
    label = "DROb"
    style = Style("#009E73", "^", (6, 2, 1, 2))
    is_baseline = True
    guarantee = "finite-sample"

    def run(self, engine: Engine, samples: Array, confidences: Array, options: Options) -> Answers:
        radii = radius(engine, samples.shape[1], confidences)
        return run_with_radii(engine, samples, radii, options.solver)

    def literal(self, engine: PieceEngine, rows: Array, confidence: float, solver: str) -> Solved:
        size = float(radius(engine, len(rows), np.array(confidence)))
        return literal.wasserstein(engine, rows, size, solver)


def radius(engine: Engine, sample_size: int, confidences: Array) -> Array:
    """Returns the (levels,) radii."""
    widths = engine.declared_box.widths
    d = max(len(widths), 3)
    # The power overflows in high dimensions, long after the ball holds every distribution.
    constant = np.sqrt(d * 2.0 ** min(d - 2, 200)) * (2 + 1 / (1 - 2 ** (1 - d / 2)))
    deviation = np.sqrt(-2 * d * np.log1p(-confidences) / sample_size)
    return np.asarray(widths.max() * (constant * sample_size ** (-1 / d) + deviation))


METHOD = DroB()
