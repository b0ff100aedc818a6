"""Rows from a problem's own distributions."""

import math

import numpy as np

from ucbopt.base import limits
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, listing, quote
from ucbopt.sampling.distributions import Truncated
from ucbopt.spec.records import Spec


def without_distribution(spec: Spec) -> list[str]:
    finite = {k for each in spec.outcomes for k in each.quantities.tolist()}
    return [q.name for k, q in enumerate(spec.quantities) if not q.distribution and k not in finite]


class Sampler:
    def __init__(self, spec: Spec) -> None:
        if bare := without_distribution(spec):
            raise InputError(
                f"rows cannot be drawn from {quote(spec.name)}: it has no `distribution` for "
                f"{listing(bare)}. Add one, or give data."
            )
        self._spec = spec
        self._marginals = {k: Truncated(q) for k, q in enumerate(spec.quantities) if q.distribution}

    def draw(self, generator: np.random.Generator, count: int) -> Array:
        """(count, quantities) independent rows."""
        columns = np.empty((len(self._spec.quantities), count))
        for k, marginal in self._marginals.items():
            columns[k] = marginal.draw(generator, count)
        for each in self._spec.outcomes:
            chosen = generator.choice(len(each.chances), count, p=each.chances)
            columns[each.quantities] = each.values[chosen].T
        return columns.T

    def every_scenario(self) -> tuple[Array, Array]:
        """The (scenarios, quantities) rows of a finite distribution, and their probabilities."""
        spec, instead = self._spec, "Give --samples a number of rows to draw instead."
        if self._marginals:
            continuous = spec.quantities[min(self._marginals)]
            raise InputError(
                f"--samples all needs a finite distribution, and that of "
                f"{quote(continuous.name)} is continuous. {instead}"
            )
        possible = [np.flatnonzero(each.chances) for each in spec.outcomes]
        count = math.prod(map(len, possible))
        size = f"{count:,}" if count < 10**12 else f"about 10^{math.log10(count):.0f}"
        too_many = f"{quote(spec.name)} has {size} scenarios, too many to list"
        if count > limits.SCENARIOS:
            raise InputError(f"{too_many}: the limit is {limits.SCENARIOS:,}. {instead}")
        if count * len(spec.quantities) > limits.SCENARIO_VALUES:
            raise InputError(
                f"{too_many}: with {len(spec.quantities):,} quantities each, they exceed the limit "
                f"of {limits.SCENARIO_VALUES:,} values. {instead}"
            )
        rows = np.empty((count, len(spec.quantities)))
        chances, rest = np.ones(count), np.arange(count)
        for each, own in zip(spec.outcomes, possible, strict=True):
            rest, at = np.divmod(rest, len(own))
            rows[:, each.quantities] = each.values[own[at]]
            chances *= each.chances[own[at]]
        return rows[chances > 0], chances[chances > 0]
