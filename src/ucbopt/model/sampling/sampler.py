"""Rows from a problem's own distributions."""

import math
from dataclasses import replace

import numpy as np

from ucbopt.base import limits
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, listing, quote
from ucbopt.model.sampling.discrete import Lattice, Listed
from ucbopt.model.sampling.distributions import Truncated
from ucbopt.model.spec.records import FiniteDistribution, Spec
from ucbopt.model.spec.scenarios import scenarios_of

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
    """Each quantity with a distribution, and each block of outcomes, is independent of the rest."""

    def __init__(self, spec: Spec) -> None:
        if names := without_distribution(spec):
            raise InputError(
                f"rows cannot be drawn from {quote(spec.name)}: it has no `distribution` for "
                f"{listing(names)}. Add one, or give data."
            )
        self._spec = spec
        self._stated = {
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
        for position, distribution in self._stated.items():
            columns[position] = distribution.draw(generator, count)
        for block in self._spec.outcomes:
            chosen = generator.choice(len(block.chances), count, p=block.chances)
            columns[block.quantities] = block.values[chosen].T
        return columns.T

    def every_scenario(self) -> tuple[Array, Array]:
        """Returns all (scenarios, quantities) rows, and their (scenarios,) probabilities."""
        laws = {position: self._finite_law(position) for position in self._stated}
        blocks = list(self._spec.outcomes)
        counts = [int(np.count_nonzero(block.chances)) for block in blocks]
        self._check_count(math.prod([*counts, *(law.outcome_count for law in laws.values())]))
        for position, law in laws.items():
            values, chances = law.outcomes()
            blocks.append(FiniteDistribution(np.array([position]), values[:, None], chances))
        rows, chances = scenarios_of(replace(self._spec, outcomes=tuple(blocks)))
        if chances.all():
            return rows, chances
        return rows[chances > 0], chances[chances > 0]  # A product of chances has underflowed.

    def _finite_law(self, position: int) -> Listed | Lattice:
        law = self._stated[position].discrete
        name = quote(self._spec.quantities[position].name)
        needs = f"--samples all needs a finite distribution, and that of {name}"
        if law is None:
            raise InputError(f"{needs} is continuous. {_DRAW_INSTEAD}")
        if not law.is_finite:
            raise InputError(
                f"{needs} has no end. Give it a `min` and a `max`, or give --samples a number."
            )
        return law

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
