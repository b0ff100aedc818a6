"""The feasible set X of the decisions."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, chunks, summed, typical_size, with_ones
from ucbopt.base.errors import quote
from ucbopt.base.sparse_rows import SparseRows
from ucbopt.engines import lp
from ucbopt.engines.box import Box
from ucbopt.engines.short_numbers import shortened
from ucbopt.model.spec.records import Variable

# Past this ratio of units, a solver could not weigh one decision against another in a tie.
_COMPARABLE_UNITS = 2.0**10
_MOST_ENTRIES_FOR_A_SPAN = 10**6
_MOST_ENTRIES_FOR_LPS = 10**7


@dataclass(frozen=True, eq=False)
class FeasibleSet:
    """`matrix @ x >= floor` (== where `equality`), inside a box whose ends may be infinite."""

    variables: tuple[Variable, ...]
    lower: Array  # (decisions,), as tight as the constraints were found to imply
    upper: Array
    integer: Array  # (decisions,) flags
    matrix: SparseRows  # (constraints, decisions), with no empty row
    floor: Array  # (constraints,), as is equality
    equality: Array
    texts: tuple[str, ...]  # the constraints as the user wrote them
    unit: Array  # (decisions,) the user's value of one of each decision
    row_unit: Array  # (constraints,) likewise of each constraint's surplus

    def __len__(self) -> int:
        return len(self.variables)

    @property
    def box(self) -> Box:
        return Box(self.lower, self.upper)

    @cached_property
    def preference(self) -> Array:
        """The (decisions,) weights of the rule for ties, which is stated in the user's units."""
        weights = lp.tie_weights(len(self))
        if self.unit.max() > _COMPARABLE_UNITS * self.unit.min():
            return weights
        return np.asarray(weights * (self.unit / typical_size(self.unit)))

    @cached_property
    def ends(self) -> Array:
        """Two feasible points that are far apart, as (2, decisions). The set must be bounded."""
        return self.minimizers(np.outer([1, -1], self.preference))

    def relaxed(self) -> "FeasibleSet":
        """Returns the set without the need for whole numbers."""
        return replace(self, integer=np.zeros_like(self.integer))

    def within(self, box: Box) -> "FeasibleSet":
        """Returns the part of the set in a box that lies inside its own."""
        return replace(self, lower=box.lower, upper=box.upper)

    def add_to(self, builder: lp.Builder, cost: ArrayLike = 0.0, box: Box | None = None) -> Array:
        """Adds x and its constraints, and returns the columns.

        A `box` of (programs, decisions) ends takes the place of the set's own.
        """
        box = box or self.box
        x = builder.columns(len(self), cost, box.lower, box.upper, self.integer)
        builder.sparse_rows(x, *self.balanced)
        return x

    @cached_property
    def balanced(self) -> tuple[SparseRows, Array, Array]:
        """The matrix, the floors and the ceilings for a solver."""
        matrix = self.matrix.with_values(self.matrix.value / self._row_size[self.matrix.row])
        floor = self.floor / self._row_size
        return matrix, floor, np.where(self.equality, floor, np.inf)

    def balanced_rows(self) -> tuple[Array, Array, Array]:
        """Returns `balanced` with a dense matrix, for a set that is known to be small."""
        matrix, floor, ceiling = self.balanced
        return matrix.dense(), floor, ceiling

    @cached_property
    def _smallest_entries(self) -> Array:
        """The (constraints,) magnitudes of each row's smallest entry that is not zero."""
        return self.matrix.by_row(np.minimum, np.abs(self.matrix.value))

    @cached_property
    def _row_size(self) -> Array:
        """(constraints,) powers of two near each row's smallest entry.

        Divided by its largest, a row with a big-M would hide its other entries in the tolerance.
        """
        largest = self.matrix.by_row(np.maximum, np.abs(self.matrix.value))
        negligible = tolerances.SMALLEST_ENTRY * largest
        return np.asarray(2.0 ** np.floor(np.log2(np.maximum(self._smallest_entries, negligible))))

    def minimizers(self, costs: Array) -> Array:
        """Returns a feasible point of least cost for each of the (instances, decisions) costs."""
        costs = costs / _largest_entries(costs)
        points = []
        for chunk in chunks(len(costs), len(self.matrix.value) + len(self)):
            builder = lp.Builder(len(costs[chunk]))
            self.add_to(builder, costs[chunk])
            points.append(lp.solve(builder.build()).x)
        return self.tidy(np.concatenate(points))

    def tidy(self, x: Array) -> Array:
        """Returns a solver's (..., decisions) answer without its noise at bounds and integers."""
        for bound in (self.lower, self.upper):
            x = np.where(np.abs(x - bound) <= tolerances.AT_BOUND, bound, x)
        # Adding zero turns -0.0 into 0.0.
        return np.where(self.integer, np.round(x), np.clip(x, self.lower, self.upper)) + 0.0

    def whole_near(self, x: Array) -> Array:
        """Returns a feasible point: a relaxed (decisions,) x, rounded, or else any other."""
        noise = tolerances.WHOLE
        for whole in (np.round(x), np.floor(x + noise), np.ceil(x - noise)):
            point = self.tidy(np.where(self.integer, whole, x))
            is_inside = (self.lower <= point) & (point <= self.upper)
            if is_inside.all() and not self.shortfall(point, tolerances.FEASIBLE).any():
                return point
        return np.asarray(self.minimizers(np.zeros((1, len(self))))[0])

    def rounded(self, x: Array, noise: float) -> Array:
        """Returns (..., decisions) as short decimals or simple fractions within a relative noise.

        That turns a solver's 27.999999999968 back into 28. It never costs feasibility, so a
        decision that shares a constraint with a third needs that third restored too.
        """
        allowance = noise * np.minimum(np.abs(x), 1e3 * (self.upper - self.lower))
        short = shortened(x, self.unit, allowance)
        short = np.where(self.integer, x, np.clip(short, self.lower, self.upper))
        is_worse = self.shortfall(short, tolerances.SUM_OF_FEW) > self.shortfall(x, 0)
        return np.where(self.matrix.columns_with(is_worse[..., self.matrix.row]), x, short)

    def span(self, functions: Array, decisions: Array) -> tuple[Array, Array]:
        """Returns proved ranges over X of affine functions of some decisions. They may be infinite.

        Where the sign is in doubt, they are as narrow as an LP can make them.
        (..., len(decisions) + 1) functions give two (...) arrays.
        """
        box = self.box.among(decisions)
        least, most = _least_on(box, functions), -_least_on(box, -functions)
        is_doubtful = (least < 0) & (most > 0)
        if 0 < is_doubtful.sum() * len(self.matrix) * len(self) < _MOST_ENTRIES_FOR_A_SPAN:
            least[is_doubtful] = self.least(functions[is_doubtful], decisions)
            most[is_doubtful] = -self.least(-functions[is_doubtful], decisions)
        return least, most

    def least(self, functions: Array, decisions: Array) -> Array:
        """Returns proved lower bounds on X of (functions, len(decisions) + 1), by LPs if small."""
        least = _least_on(self.box.among(decisions), functions)
        varies = functions[:, :-1].any(axis=1)
        if 0 < varies.sum() * len(self.matrix) * len(self) < _MOST_ENTRIES_FOR_LPS:
            wide = np.zeros((varies.sum(), len(self) + 1))
            wide[:, np.append(decisions, -1)] = functions[varies]
            least[varies] = np.maximum(least[varies], self._least_by_duals(wide))
        return least

    def _least_by_duals(self, functions: Array) -> Array:
        """Returns (functions,) lower bounds on (functions, decisions + 1), by weak duality.

        They hold even if the solver stopped short.
        """
        sizes = _largest_entries(functions[:, :-1])
        duals = self._duals(functions[:, :-1] / sizes)
        duals = np.where(self.equality, duals, np.maximum(duals, 0)) * sizes / self._row_size
        surpluses = np.column_stack([self.matrix.dense(), -self.floor])
        rest = functions - duals @ surpluses
        noise = tolerances.SUM_OF_FEW * (np.abs(functions) + np.abs(duals) @ np.abs(surpluses))
        return _least_on(self.box, np.where(np.abs(rest) <= noise, 0, rest))

    def _duals(self, costs: Array) -> Array:
        """Returns (instances, constraints) duals, or zeros for a cost that has no minimum."""
        builder = lp.Builder(len(costs))
        self.relaxed().add_to(builder, costs)
        try:
            return lp.solve(builder.build()).row_dual.reshape(len(costs), -1)
        except lp.NotOptimalError:
            if self.box.is_finite:
                raise
        if len(costs) == 1:
            return np.zeros((1, len(self.matrix)))
        return np.vstack([self._duals(cost[None]) for cost in costs])

    def shortfall(self, x: Array, slack: float = tolerances.FEASIBLE_AS_GIVEN) -> Array:
        """Returns by how much x misses each constraint, or 0 if that is within the relative slack.

        (..., decisions) gives (..., constraints).
        """
        missing = self.floor - self.matrix.times(x)
        missing = np.where(self.equality, np.abs(missing), missing)
        # Beside zero, the yardstick is a small amount of the constraint's finest decision.
        yardstick = abs(self.matrix).times(np.abs(x)) + self._smallest_entries
        return np.where(missing > slack * yardstick, missing, 0)

    def broken_by(self, x: Array, slack: float) -> list[str]:
        """Returns what a (decisions,) array breaks by more than a relative slack, in words."""
        broken = []
        for variable, value, unit in zip(self.variables, x, self.unit, strict=True):
            stated = f"{variable.name} = {value * unit:.12g}"
            if value < variable.lower - slack * abs(variable.lower) - tolerances.AT_BOUND:
                broken.append(f"{stated} is below its min of {variable.lower * unit:.12g}")
            if value > variable.upper + slack * abs(variable.upper) + tolerances.AT_BOUND:
                broken.append(f"{stated} is above its max of {variable.upper * unit:.12g}")
            if variable.integer and abs(value - round(value)) > slack:
                broken.append(f"{stated} must be an integer")
        shortfall = self.shortfall(x, slack) * self.row_unit
        for row in np.flatnonzero(shortfall):
            text = quote(self.texts[row], 200)
            broken.append(f"the constraint {text} is broken by {shortfall[row]:.6g}")
        return broken


def _largest_entries(costs: Array) -> Array:
    """Returns (rows, 1) powers of two near each row's largest magnitude."""
    _, exponents = np.frexp(np.abs(costs).max(axis=1, keepdims=True))
    return np.asarray(2.0**exponents)


def _least_on(box: Box, functions: Array) -> Array:
    """Returns the least values of affine functions, with 0 for one within rounding of that.

    (..., coordinates + 1) functions give (...) values.
    """
    slopes = functions[..., :-1]
    corners = np.where(slopes > 0, box.lower, box.upper)
    is_endless = np.isinf(corners)
    least = summed(functions * with_ones(np.where(is_endless, 0, corners)), axis=-1)
    return np.where((is_endless & (slopes != 0)).any(axis=-1), -np.inf, least)
