"""DROa: Wasserstein DRO with the radius of Zhao and Guan."""

from dataclasses import replace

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

# Least confidence levels at which the radius is proved to be large enough; docs/method.md has why.
_LEAST_FOR_ONE_QUANTITY = 1 - 2 ** (-1 / 3)
_LEAST_FOR_SEPARATE_QUANTITIES = 1 - np.exp(-1 / 2)


class DroA(BallMethod):
    name = "droa"
    label = "DROa"
    style = Style("#E69F00", "s", (5, 2))
    is_baseline = True
    guarantee = "finite-sample"

    def run(self, cost: Cost, samples: Array, confidences: Array, search: Search) -> Answers:
        size = samples.shape[1]
        answers = run_with_radii(cost, samples, radius(cost, size, confidences), search)
        doubts = [doubt(cost.having(Pieces), size, confidence) for confidence in confidences]
        return replace(answers, doubts=doubts)

    def verdict(self, cost: Cost, sample_size: int, confidence: float) -> str:
        if doubt(cost.having(Pieces), sample_size, confidence):
            return "guarantee: none for this problem"
        return super().verdict(cost, sample_size, confidence)

    def literal(self, cost: Pieces, rows: Array, confidence: float, solver: str) -> Solved:
        size = float(radius(cost, len(rows), np.array(confidence)))
        return literal.wasserstein(cost, rows, size, solver)


def radius(cost: Cost, sample_size: int, confidences: Array) -> Array:
    """Returns the (levels,) radii."""
    diameter = float(cost.having(Pieces).declared_box.widths.sum())
    return np.asarray(diameter * np.sqrt(-2 * np.log1p(-confidences) / sample_size))


def doubt(cost: Pieces, sample_size: int, confidence: float) -> str | None:
    """Returns why the published guarantee is not claimed, or None if it is proved."""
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


METHOD = DroA()
