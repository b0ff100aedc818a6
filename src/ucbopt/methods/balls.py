"""The least worst-case mean cost over a 1-Wasserstein ball around the samples."""

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError
from ucbopt.engines.interface import (
    Cost,
    Search,
)
from ucbopt.engines.linear import Pieces
from ucbopt.methods.interface import Answers, Method


class BallMethod(Method):
    """What the Wasserstein methods have in common. They differ in how they choose the radius."""

    needs = (Cost, Pieces)
    least_samples = 1

    def check(self, cost: Cost, sample_size: int, confidences: Array) -> None:
        pieces = cost.having(Pieces)
        pieces.require_finite_ranges()
        if reason := pieces.wasserstein_obstacle(sample_size):
            raise InputError(reason)


def run_with_radii(cost: Cost, samples: Array, radii: Array, search: Search) -> Answers:
    """Returns answers whose bound is the worst-case mean, for (levels,) radii."""
    # A ball wider than the box holds no more, and a huge radius would upset the solver.
    pieces = cost.having(Pieces)
    useful = np.minimum(radii, 2 * pieces.declared_box.widths.sum())
    if useful.all():
        x, value = pieces.wasserstein(samples, useful, search)
    else:
        fit = cost.fit(samples, search)
        x, value = fit.x[:, None], fit.value[:, None]
    return Answers(x, value, value, radius=radii)
