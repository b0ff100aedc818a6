"""DROa: Wasserstein DRO with the radius of Zhao and Guan."""

from dataclasses import replace

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.engines.interface import PieceEngine
from ucbopt.methods.interface import Answers, Options
from ucbopt.methods.wasserstein import check, run_with_radii

__all__ = ["check", "doubt", "radius", "run"]

# Least confidence levels at which the radius is proved to be large enough; docs/method.md has why.
_LEAST_FOR_ONE_QUANTITY = 1 - 2 ** (-1 / 3)
_LEAST_FOR_SEPARATE_QUANTITIES = 1 - np.exp(-1 / 2)


def radius(cost: PieceEngine, sample_size: int, confidences: Array) -> Array:
    """The (levels,) radii."""
    diameter = float(cost.declared_box.widths.sum())
    return np.asarray(diameter * np.sqrt(-2 * np.log1p(-confidences) / sample_size))


def doubt(cost: PieceEngine, sample_size: int, confidence: float) -> str | None:
    """Why the published guarantee is not claimed, or None if it is proved."""
    if len(cost.box.lower) > 2:
        return (
            "DROa's radius ignores the number of uncertain quantities, so its guarantee cannot "
            "hold when there are many. With more than two, no guarantee is claimed for it."
        )
    if -2 * np.log1p(-confidence) >= sample_size:
        return None  # The ball holds every distribution on the box.
    if cost.most_tied_quantities > 1:
        return (
            "DROa's radius is proved only where no term of the cost holds two uncertain "
            "quantities, so no guarantee is claimed for it here."
        )
    is_single = (cost.box.widths > 0).sum() <= 1
    least = _LEAST_FOR_ONE_QUANTITY if is_single else _LEAST_FOR_SEPARATE_QUANTITIES
    if confidence < least:
        return (
            f"DROa's radius can be too small below a confidence of {least:.3f}, so no guarantee "
            "is claimed for it here."
        )
    return None


def run(cost: PieceEngine, samples: Array, confidences: Array, options: Options) -> Answers:
    answers = run_with_radii(cost, samples, radius(cost, samples.shape[1], confidences), options)
    return replace(answers, doubts=[doubt(cost, samples.shape[1], each) for each in confidences])
