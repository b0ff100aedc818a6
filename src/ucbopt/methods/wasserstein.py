"""The least worst-case mean cost over a 1-Wasserstein ball around the samples."""

from dataclasses import replace

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError
from ucbopt.engines.interface import PieceEngine
from ucbopt.methods.interface import Answers, Options


def check(cost: PieceEngine, sample_size: int, confidences: Array) -> None:
    if reason := cost.wasserstein_obstacle(sample_size):
        raise InputError(reason)


def run_with_radii(cost: PieceEngine, samples: Array, radii: Array, options: Options) -> Answers:
    """Answers whose bound is the worst-case mean, for one radius at each confidence level."""
    # A ball wider than the box holds no more, and a huge radius would upset the solver.
    useful = np.minimum(radii, 2 * cost.declared_box.widths.sum())
    if useful.all():
        x, value = cost.wasserstein(samples, useful, options.solver)
    else:
        best = cost.fit(samples, options.solver)
        x, value = best.x[:, None], best.value[:, None]
    return Answers(x, value, value, radius=radii)


def run(cost: PieceEngine, samples: Array, confidences: Array, options: Options) -> Answers:
    return replace(run_with_radii(cost, samples, np.array([options.radius]), options), bound=None)
