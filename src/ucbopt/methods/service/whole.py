"""Whole numbers for a path, by rounding. All values are in the model's units.

A path is fine enough that rounding its counts loses little, and it saves a large MILP at each step.
"""

import numpy as np
from scipy import sparse

from ucbopt.base.arrays import Array
from ucbopt.base.deadline import Deadline
from ucbopt.methods.service.sampled import SampledModel, best_in, thinned

_ROWS_KEPT_FEASIBLE = 10  # beside the corners


def has_only_counts(model: SampledModel) -> bool:
    """Returns whether each integer is an amount in some level, and none is a yes or a no."""
    is_in_a_level = np.zeros(len(model.lower), dtype=bool)
    for group in model.groups:
        is_in_a_level[group.variable[group.variable >= 0]] = True
    is_count = is_in_a_level & (model.upper - model.lower > 1)
    return bool(is_count[model.integer].all())


class NearestWhole:
    """Finds the feasible decision whose distances from a relaxed one have the least sum."""

    def __init__(self, model: SampledModel, rows: Array, chances: Array) -> None:
        self._model, width = model, len(model.lower)
        session = model.rough_milp(*thinned(rows, chances, _ROWS_KEPT_FEASIBLE))
        session.set_costs(np.arange(session.width, dtype=np.int32), np.zeros(session.width))
        identity = sparse.eye_array(width)
        self._lines = session.add_rows(
            (np.arange(width, dtype=np.int32), identity),
            (session.add_columns(width, cost=1, lower=0), identity),
            (session.add_columns(width, cost=1, lower=0), -identity),
        )
        self._session = session

    def to(self, relaxed: Array, deadline: Deadline) -> Array | None:
        """Returns None if no decision with whole numbers is feasible."""
        rounded = np.where(self._model.integer, np.round(relaxed), relaxed)
        if self._model.is_surely_feasible(rounded):
            return rounded
        self._session.set_sides(self._lines, relaxed, relaxed)
        return best_in(self._session, len(relaxed), deadline)
