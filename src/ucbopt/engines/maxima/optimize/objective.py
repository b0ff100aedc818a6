"""What the cutting-plane method minimises: a batch of weighted sums of convex parts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ucbopt.base.arrays import Array, affine_at, with_ones
from ucbopt.engines.maxima.cost import PiecewiseCost


@dataclass(frozen=True)
class Part:
    """A convex piecewise-linear function: the mean of `groups` functions, each cut separately.

    `cuts(samples, z)` gives (tasks, groups, columns + 1) cuts that are exact at z, for the data
    sets with the indices `samples`. `known` holds cuts that are valid for every data set.
    """

    columns: Array
    cuts: Callable[[Array, Array], Array]
    groups: int = 1
    known: Array | None = None


@dataclass(frozen=True)
class Choice:
    """A maximum of affine pieces that is subtracted. `parts` are those on the same columns."""

    columns: Array
    pieces: Array
    parts: Sequence[int] = ()


@dataclass(frozen=True)
class Objective:
    """For each task: linear @ [z, 1] + weights @ parts(z) - choice_weight * sum of the choices.

    z is the decision, followed by the Wasserstein multiplier if `multiplier_limit` is given.
    Tasks with the same `contest` are alternatives, of which only the best is wanted.
    """

    cost: PiecewiseCost
    parts: Sequence[Part]
    samples: Array
    linear: Array
    weights: Array
    multiplier_limit: Array | None = None
    choices: Sequence[Choice] = ()
    choice_weight: Array | None = None
    contest: Array | None = None

    @classmethod
    def plain(cls, cost: PiecewiseCost, parts: Sequence[Part], samples: Array) -> Self:
        """The cost's own linear part plus the parts."""
        linear = np.tile(cost.linear, (len(samples), 1))
        return cls(cost, parts, samples, linear, np.ones((len(samples), len(parts))))

    def __len__(self) -> int:
        return len(self.samples)

    def take(self, tasks: Array) -> Self:
        def of_tasks(values: Array | None) -> Array | None:
            return None if values is None else values[tasks]

        return replace(
            self,
            samples=self.samples[tasks],
            linear=self.linear[tasks],
            weights=self.weights[tasks],
            multiplier_limit=of_tasks(self.multiplier_limit),
            choice_weight=of_tasks(self.choice_weight),
            contest=of_tasks(self.contest),
        )

    def value(self, z: Array, part_values: Sequence[Array]) -> Array:
        """The objective, given each part's (tasks, groups) values at z."""
        total = affine_at(self.linear, z)
        for weight, values in zip(self.weights.T, part_values, strict=True):
            total += weight * values.mean(axis=1)
        for choice in self.choices:
            largest = (with_ones(z[:, choice.columns]) @ choice.pieces.T).max(axis=1)
            total -= self.choice_weight * largest
        return total
