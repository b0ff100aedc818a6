"""Wasserstein DRO with the user's own radius. No guarantee."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.base.options import Kind, Option, is_number
from ucbopt.engines.interface import (
    Cost,
    Search,
)
from ucbopt.methods.balls import BallMethod, run_with_radii
from ucbopt.methods.interface import Answers, Style

_DISTANCE = Kind(
    "a finite number from 0 up",
    admits=lambda radius: is_number(radius) and 0 <= radius < math.inf,
    parse=float,
    schema={"type": "number", "minimum": 0},
)
_RADIUS = Option(
    "radius",
    _DISTANCE,
    "the ball's radius in the data's units, which wasserstein-cv chooses itself",
    metavar="R",
    is_required=True,
)


@dataclass(frozen=True)
class Wasserstein(BallMethod):
    radius: float | None = None

    name = "wasserstein"
    label = "Wasserstein"
    style = Style("#882255", "H")
    is_baseline = True
    guarantee = "none"
    options = (_RADIUS,)
    has_bound = False

    def run(self, cost: Cost, samples: Array, confidences: Array, search: Search) -> Answers:
        answers = run_with_radii(cost, samples, np.array([self.radius]), search)
        return replace(answers, bound=None)


METHOD = Wasserstein()
