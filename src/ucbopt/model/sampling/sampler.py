"""Rows from a problem's own distributions."""

import math

import numpy as np

from ucbopt.base import limits
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, listing, quote
from ucbopt.model.sampling.distributions import Truncated
from ucbopt.model.spec.records import Spec
from ucbopt.model.spec.scenarios import scenario_count, scenarios_of

_DRAW_INSTEAD = "Give --samples a number of rows to draw instead."


def without_distribution(spec: Spec) -> list[str]:
    """Returns the names of the quantities that cannot be drawn."""
    in_blocks = {position for block in spec.outcomes for position in block.quantities.tolist()}
    return [
        quantity.name
        for position, quantity in enumerate(spec.quantities)
        if quantity.distribution is None and position not in in_blocks
    ]


class Sampler:
    """Each continuous quantity, and each block of finite ones, is independent of the others."""

    def __init__(self, spec: Spec) -> None:
        if names := without_distribution(spec):
            raise InputError(
                f"rows cannot be drawn from {quote(spec.name)}: it has no `distribution` for "
                f"{listing(names)}. Add one, or give data."
            )
        self._spec = spec
        self._continuous = {
            position: Truncated(quantity)
            for position, quantity in enumerate(spec.quantities)
            if quantity.distribution is not None
        }

    def draw(self, generator: np.random.Generator, count: int) -> Array:
        """Returns (count, quantities) independent rows."""
        most = min(limits.DRAWN_ROWS, limits.DRAWN_VALUES // max(len(self._spec.quantities), 1))
        if count > most:
            raise InputError(
                f"{count:,} samples exceed the limit of {limits.DRAWN_ROWS:,} rows and "
                f"{limits.DRAWN_VALUES:,} values. Draw at most {most:,}."
            )
        columns = np.empty((len(self._spec.quantities), count))
        for position, distribution in self._continuous.items():
            columns[position] = distribution.draw(generator, count)
        for block in self._spec.outcomes:
            chosen = generator.choice(len(block.chances), count, p=block.chances)
            columns[block.quantities] = block.values[chosen].T
        return columns.T

    def every_scenario(self) -> tuple[Array, Array]:
        """Returns all (scenarios, quantities) rows, and their (scenarios,) probabilities."""
        self._check_finite()
        self._check_count(scenario_count(self._spec) or 0)
        rows, chances = scenarios_of(self._spec)
        if chances.all():
            return rows, chances
        return rows[chances > 0], chances[chances > 0]  # A product of chances has underflowed.

    def _check_finite(self) -> None:
        if self._continuous:
            quantity = self._spec.quantities[min(self._continuous)]
            raise InputError(
                f"--samples all needs a finite distribution, and that of "
                f"{quote(quantity.name)} is continuous. {_DRAW_INSTEAD}"
            )

    def _check_count(self, count: int) -> None:
        quantity_count = len(self._spec.quantities)
        shown = f"{count:,}" if count < 10**12 else f"about 10^{math.log10(count):.0f}"
        too_many = f"{quote(self._spec.name)} has {shown} scenarios, too many to list"
        if count > limits.SCENARIOS:
            raise InputError(f"{too_many}: the limit is {limits.SCENARIOS:,}. {_DRAW_INSTEAD}")
        if count * quantity_count > limits.SCENARIO_VALUES:
            raise InputError(
                f"{too_many}: with {quantity_count:,} quantities each, they exceed the limit "
                f"of {limits.SCENARIO_VALUES:,} values. {_DRAW_INSTEAD}"
            )
