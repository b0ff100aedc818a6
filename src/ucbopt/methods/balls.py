"""The least worst-case mean cost over a 1-Wasserstein ball around the samples."""

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError
from ucbopt.engines.interface import Capability, Engine
from ucbopt.methods.interface import Answers, Method


class BallMethod(Method):
    """What the Wasserstein methods have in common. They differ in how they choose the radius."""

    needs = (Capability.WORST_CASE, Capability.FINITE_RANGES, Capability.PIECES)
    least_samples = 1

    def check(self, engine: Engine, sample_size: int, confidences: Array) -> None:
        if reason := engine.with_pieces().wasserstein_obstacle(sample_size):
            raise InputError(reason)


def run_with_radii(engine: Engine, samples: Array, radii: Array, solver: str) -> Answers:
    """Returns answers whose bound is the worst-case mean, for (levels,) radii."""
    # A ball wider than the box holds no more, and a huge radius would upset the solver.
    useful = np.minimum(radii, 2 * engine.declared_box.widths.sum())
    if useful.all():
        x, value = engine.with_pieces().wasserstein(samples, useful, solver)
    else:
        fit = engine.fit(samples, solver)
        x, value = fit.x[:, None], fit.value[:, None]
    return Answers(x, value, value, radius=radii)
