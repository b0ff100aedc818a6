"""DROa: Wasserstein DRO with the radius of Zhao and Guan."""

from dataclasses import replace

import numpy as np

from ucbopt.arrays import Array
from ucbopt.methods.interface import Answers, Options
from ucbopt.methods.wasserstein import check, run_with_radii
from ucbopt.model.cost import Cost

__all__ = ["check", "is_guaranteed", "radius", "run"]

_CAUTION = (
    "DROa's radius ignores the number of uncertain quantities, so its guarantee cannot hold "
    "when there are many. With more than two, no guarantee is claimed for it."
)


def radius(cost: Cost, sample_size: int, confidences: Array) -> Array:
    diameter = float((cost.box.upper - cost.box.lower).sum())
    return np.asarray(diameter * np.sqrt(-2 * np.log1p(-confidences) / sample_size))


def is_guaranteed(cost: Cost) -> bool:
    """From three dimensions on, the distance to the truth shrinks more slowly than the radius."""
    return len(cost.box.lower) <= 2


def run(cost: Cost, samples: Array, confidences: Array, options: Options) -> Answers:
    answers = run_with_radii(cost, samples, radius(cost, samples.shape[1], confidences), options)
    return answers if is_guaranteed(cost) else replace(answers, guarantee="none", notes=(_CAUTION,))
