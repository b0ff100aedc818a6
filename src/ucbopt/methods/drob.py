"""DROb: Wasserstein DRO with the radius of Boskos, Cortés and Martínez."""

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.engines.interface import PieceEngine
from ucbopt.methods.interface import Answers, Options
from ucbopt.methods.wasserstein import check, run_with_radii

__all__ = ["check", "radius", "run"]


def radius(cost: PieceEngine, sample_size: int, confidences: Array) -> Array:
    """The (levels,) radii."""
    widths = cost.declared_box.widths
    d = max(len(widths), 3)
    # The power overflows in high dimensions, long after the ball holds every distribution.
    constant = np.sqrt(d * 2.0 ** min(d - 2, 200)) * (2 + 1 / (1 - 2 ** (1 - d / 2)))
    deviation = np.sqrt(-2 * d * np.log1p(-confidences) / sample_size)
    formula: Array = widths.max() * (constant * sample_size ** (-1 / d) + deviation)
    return formula


def run(cost: PieceEngine, samples: Array, confidences: Array, options: Options) -> Answers:
    return run_with_radii(cost, samples, radius(cost, samples.shape[1], confidences), options)
