"""A second stage in HiGHS, solved for one point at a time."""

from functools import cached_property

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, typical_size
from ucbopt.base.errors import unbounded_stage
from ucbopt.engines import lp
from ucbopt.engines.lp.session import Found, Session
from ucbopt.engines.stages.sparse_stage import SparseStage


class PointSolver:
    """One HiGHS model of a stage's relaxation, in which only the numbers of a point change."""

    def __init__(self, stage: SparseStage) -> None:
        self.stage = stage
        self.session = Session()
        # Small costs would fall below the solver's absolute tolerance.
        self._unit = min(typical_size(np.append(stage.cost, stage.prices.data)), 1.0)
        columns = self.session.add_columns(
            len(stage.cost), stage.cost / self._unit, stage.lower, stage.upper
        )
        if not len(columns):  # HiGHS would not judge the rows of an LP without variables.
            self.session.add_columns(1, lower=0, upper=0)
        self._rows = self.session.add_rows((columns, stage.matrix))

    def set_point(self, point: Array) -> None:
        """Sets the prices and the random coefficients to those at a (quantities,) point."""
        stage = self.stage
        if len(stage.priced):
            costs = (stage.cost + stage.prices @ point)[stage.priced]
            self.session.set_costs(stage.priced, costs / self._unit)
        if len(stage.factors):
            rows, columns, certain, entry_of_term = self._random_entries
            terms = stage.factors.value * point[stage.factors.quantity]
            values = certain + np.bincount(entry_of_term, terms)
            for entry in zip(rows, columns, values.tolist(), strict=True):
                self.session.set_entry(*entry)

    @cached_property
    def _random_entries(self) -> tuple[list[int], list[int], Array, Array]:
        """Their rows, columns and certain parts, and the entry of each of the factors' terms."""
        factors, width = self.stage.factors, len(self.stage.cost)
        entries, entry_of_term = np.unique(
            factors.row * width + factors.column, return_inverse=True
        )
        rows, columns = np.divmod(entries, width)
        return rows.tolist(), columns.tolist(), self.stage.matrix[rows, columns], entry_of_term

    def best_whole(self, floor: Array, ceiling: Array, nodes: int) -> Found:
        """Searches so many nodes, once the session has been given integers."""
        self.session.set_sides(self._rows, floor, ceiling)
        found = self.session.best_found(nodes=nodes)
        return Found(self._unit * found.value, self._unit * found.bound, found.is_optimal)

    def value(self, floor: Array, ceiling: Array) -> float:
        """Returns the value for (rows,) limits on the rows. It is infinite if none fits them."""
        self.session.set_sides(self._rows, floor, ceiling)
        try:
            return self._unit * self.session.solve()
        except lp.NotOptimalError as error:
            if error.status is lp.Status.UNBOUNDED:
                raise unbounded_stage(self.stage.place) from None
            if error.status is lp.Status.STOPPED:
                raise
            return np.inf

    def eased_value(self, floor: Array, ceiling: Array, rounding: Array) -> float:
        """Returns the value of an LP found infeasible, once each row may be missed by rounding.

        A decision on the edge of feasibility has no exact float. All three arrays are (rows,).
        """
        if rounding.max(initial=0) <= tolerances.SOLVER:
            return np.inf
        return self.value(floor - rounding, ceiling + rounding)

    @property
    def duals(self) -> Array:
        """The (rows,) duals of the last solve."""
        return self._unit * self.session.duals

    def last_basis(self) -> tuple[Array, Array]:
        """Returns the (rows,) basic variables, and (variables + rows,) values that are 0 for those.

        The surpluses follow the variables.
        """
        stage, count = self.stage, len(self.stage.cost)
        if stage.matrix.nnz:
            basic = self.session.basic_variables()
            basic = np.where(basic >= 0, basic, count - 1 - basic)
        else:  # Asking HiGHS for this basis would crash the process.
            basic = count + np.arange(stage.height)
        y = self.session.x[:count]
        is_at_upper = np.abs(y - stage.upper) < np.abs(y - stage.lower)
        at_lower = np.where(np.isfinite(stage.lower), stage.lower, 0)
        resting = np.append(np.where(is_at_upper, stage.upper, at_lower), np.zeros(stage.height))
        resting[basic] = 0
        return basic, resting
