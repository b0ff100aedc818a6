"""What the cutting-plane method minimises: a batch of weighted sums of convex parts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ucbopt.base.arrays import Array, affine_at, with_ones
from ucbopt.engines.maxima.cost import SumOfMaxima
from ucbopt.engines.maxima.optimize.bends import Bends
from ucbopt.engines.maxima.optimize.search_box import SearchBox


@dataclass(frozen=True)
class Part:
    """A convex piecewise-linear function: the mean of `groups` functions, each cut separately."""

    columns: Array  # of z, on which it depends
    # From (tasks,) indices of data sets and z, to (tasks, groups, columns + 1) cuts exact at z.
    cuts: Callable[[Array, Array], Array]
    groups: int = 1
    known: Array | None = None  # all its (pieces, columns + 1), if few and the same for all data
    # For a function of one decision, from indices of data sets to its whole graph.
    bends: Callable[[Array], Bends] | None = None
    kink_count: int = 0


@dataclass(frozen=True)
class Choice:
    """A maximum of affine pieces that is subtracted."""

    columns: Array
    pieces: Array  # (pieces, columns + 1)
    parts: Sequence[int] = ()  # the indices of parts on the same columns


@dataclass(frozen=True)
class Objective:
    """For each task: linear @ [z, 1] + weights @ parts(z) - choice_weight * sum of the choices.

    z is (tasks, columns): the decision, followed by the multiplier of a Wasserstein problem.
    """

    cost: SumOfMaxima
    parts: Sequence[Part]
    box: SearchBox
    data_sets: Array  # (tasks,) indices
    linear: Array  # (tasks, columns + 1)
    weights: Array  # (tasks, parts)
    choice_weight: Array  # (tasks,)
    choices: Sequence[Choice] = ()
    # (tasks,) labels. Tasks with the same one are alternatives, of which only the best is wanted.
    contest: Array | None = None

    @classmethod
    def summing(cls, cost: SumOfMaxima, parts: Sequence[Part], box: SearchBox) -> Self:
        """Returns the cost's linear part plus the parts, with a task for each data set's box."""
        count = len(box.lower)
        linear, weights = np.tile(cost.linear, (count, 1)), np.ones((count, len(parts)))
        return cls(cost, parts, box, np.arange(count), linear, weights, np.zeros(count))

    def __len__(self) -> int:
        return len(self.data_sets)

    @property
    def has_multiplier(self) -> bool:
        return bool(self.linear.shape[1] > len(self.cost.linear))

    @property
    def has_integers(self) -> bool:
        return bool(self.cost.space.integer.any() or self.choices)

    def take(self, tasks: Array) -> Self:
        return replace(
            self,
            box=self.box.take(tasks),
            data_sets=self.data_sets[tasks],
            linear=self.linear[tasks],
            weights=self.weights[tasks],
            choice_weight=self.choice_weight[tasks],
            contest=None if self.contest is None else self.contest[tasks],
        )

    def value(self, z: Array, part_values: Sequence[Array]) -> Array:
        """Returns the (tasks,) objective, given each part's (tasks, groups) values at z."""
        total = affine_at(self.linear, z)
        for weight, values in zip(self.weights.T, part_values, strict=True):
            total += weight * values.mean(axis=1)
        for choice in self.choices:
            largest = (with_ones(z[:, choice.columns]) @ choice.pieces.T).max(axis=1)
            total -= self.choice_weight * largest
        return total

    def value_at(self, z: Array) -> Array:
        """Returns the (tasks,) objective."""
        part_values = [
            affine_at(part.cuts(self.data_sets, z), z[:, None, part.columns]) for part in self.parts
        ]
        return self.value(z, part_values)
