"""The order in which a method sees the rows.

A fixed shuffle leaves rows that come in random order in random order. Of sorted rows it always
puts the same ranks in the same places, so those need a shuffle that is itself random. But
independent rows can be sorted by chance, and reshuffling just those would bias the order. So a
fresh seed is drawn only where that chance is negligible, and other sorted rows get a warning.
"""

import math
import secrets
from dataclasses import dataclass

import numpy as np

from ucbopt.api.problem import Problem
from ucbopt.base.arrays import Array
from ucbopt.base.errors import quote
from ucbopt.core.shuffling import shuffled
from ucbopt.data.samples import Samples

# The most often that independent rows get a fresh seed, and so the most that it adds to the risk.
_NEGLIGIBLE_CHANCE = 1e-6

_NOT_SHUFFLED = (
    "The rows are sorted by {column}, and the guarantee does not hold unless they are shuffled."
)
_PERHAPS_BY_CHANCE = (
    "The rows are sorted by {column}, which may be chance with so few rows or so many ties. If "
    "they were sorted on purpose, the guarantee holds only with a --seed that was drawn at random."
)
_OWN_SEED = (
    "The rows are sorted by {column}, so the guarantee holds only if the seed was drawn at random. "
    "Leave it out to have one."
)
_FRESH_SEED = (
    "The rows are sorted by {column}, so they were shuffled with a fresh seed. --seed {seed} "
    "repeats this run. Keeping the best of several runs voids the guarantee."
)


@dataclass(frozen=True)
class Order:
    rows: Array  # (samples, quantities)
    seed: int | None  # None if the rows were not shuffled
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def row_order(
    problem: Problem, samples: Samples, seed: int | None, shuffle: bool, matters: bool
) -> Order:
    """Returns the rows in order. `matters` says whether the result depends on the order."""
    rows, fixed = samples.values, int(seed or 0)
    log_chances = _sorted_columns(rows) if matters else {}
    if not log_chances:
        return Order(shuffled(rows, fixed), fixed) if shuffle else Order(rows, None)

    least_likely = min(log_chances, key=lambda column: log_chances[column])
    column = quote(problem.quantities[least_likely].column)
    if not shuffle:
        return Order(rows, None, warnings=(_NOT_SHUFFLED.format(column=column),))
    # Any column could have come out sorted, so they share the chance.
    if log_chances[least_likely] > math.log(_NEGLIGIBLE_CHANCE / rows.shape[1]):
        warning = _PERHAPS_BY_CHANCE.format(column=column)
        return Order(shuffled(rows, fixed), fixed, warnings=(warning,))
    if seed is not None:
        return Order(shuffled(rows, fixed), fixed, warnings=(_OWN_SEED.format(column=column),))
    fresh = secrets.randbelow(2**32)
    note = _FRESH_SEED.format(column=column, seed=fresh)
    return Order(shuffled(rows, fresh), fresh, notes=(note,))


def _sorted_columns(rows: Array) -> dict[int, float]:
    """Returns each column that only rises or only falls, with the log of the chance of that."""
    rises = (rows[1:] > rows[:-1]).any(axis=0)
    falls = (rows[1:] < rows[:-1]).any(axis=0)
    columns = np.flatnonzero(rises != falls).tolist()
    return {column: _log_chance_of_sorted(rows[:, column]) for column in columns}


def _log_chance_of_sorted(values: Array) -> float:
    """Returns the log of the share of the orders of (samples,) values that rise or fall."""
    ties = np.unique(values, return_counts=True)[1]
    log_orders_of_ties = sum(math.lgamma(count + 1) for count in ties[ties > 1].tolist())
    log_distinct_orders = math.lgamma(len(values) + 1) - log_orders_of_ties
    return math.log(2) - log_distinct_orders
