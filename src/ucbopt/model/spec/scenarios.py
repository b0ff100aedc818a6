"""The list of scenarios of a problem whose distribution is finite."""

import math

import numpy as np

from ucbopt.base.arrays import Array
from ucbopt.model.spec.records import Spec


def scenario_count(spec: Spec) -> int | None:
    """Returns how many scenarios can occur, or None if some quantity has no list of outcomes."""
    if sum(len(block.quantities) for block in spec.outcomes) < len(spec.quantities):
        return None
    return math.prod(int(np.count_nonzero(block.chances)) for block in spec.outcomes)


def scenarios_of(spec: Spec) -> tuple[Array, Array]:
    """Returns all (scenarios, quantities) rows, and their (scenarios,) probabilities."""
    count = scenario_count(spec)
    assert count is not None
    rows = np.empty((count, len(spec.quantities)))
    chances = np.ones(count)
    # A scenario's number has one digit for each block, which picks that block's outcome.
    numbers = np.arange(count)
    for block in spec.outcomes:
        outcomes = np.flatnonzero(block.chances)
        numbers, digits = np.divmod(numbers, len(outcomes))
        rows[:, block.quantities] = block.values[outcomes[digits]]
        chances *= block.chances[outcomes[digits]]
    return rows, chances


def are_scenarios(spec: Spec, rows: Array) -> bool:
    """Returns whether each of the (samples, quantities) rows is exactly one of the scenarios."""
    if scenario_count(spec) is None:
        return False
    for block in spec.outcomes:
        possible = set(map(tuple, block.values[block.chances > 0].tolist()))
        if not possible.issuperset(map(tuple, rows[:, block.quantities].tolist())):
            return False
    return True
