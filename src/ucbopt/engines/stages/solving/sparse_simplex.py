"""The dual simplex method on one large, sparse LP, for many right-hand sides side by side.

Each point has a basis of its own, with an explicit inverse. The inverses are the blocks of one
sparse matrix, so a step for all points is a few operations on arrays.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.engines.stages.sparse_stage import SparseStage

_LEAST_PIVOT = 1e-7


@dataclass(frozen=True, eq=False)
class StandardForm:
    """min cost @ y subject to matrix @ y = h and lower <= y <= upper. Each row has a surplus."""

    matrix: Any  # (rows, variables), the surpluses last: a csr_array, or dense for `bases.py`
    cost: Array  # (variables,)
    lower: Array  # (variables,), as is upper; or (bases, variables) if each has its own limits
    upper: Array

    @classmethod
    def of(cls, stage: SparseStage) -> "StandardForm":
        zeros = np.zeros(stage.height)
        return cls(
            sparse.hstack([stage.matrix, -sparse.eye_array(stage.height)], format="csr"),
            np.append(stage.cost, zeros),
            np.append(stage.lower, zeros),
            np.append(stage.upper, np.where(stage.equality, 0, np.inf)),
        )

    @cached_property
    def columns(self) -> Any:
        """A csr_array of (variables, rows)."""
        return self.matrix.T.tocsr()

    @cached_property
    def home(self) -> Array:
        """(variables,) values for those outside a basis that are not at their upper limit."""
        return np.where(np.isfinite(self.lower), self.lower, 0)

    def ways(self, variable: Array, is_at_upper: Array) -> tuple[Array, Array]:
        """Returns whether variables outside a basis may rise, and whether they may fall."""
        may_rise = ~is_at_upper & (self.home < self.upper)[variable]
        is_above_lower = is_at_upper & (self.upper > self.lower)[variable]
        return may_rise, is_above_lower | (self.home > self.lower)[variable]


@dataclass(frozen=True, eq=False)
class Walkers:
    """Dual feasible bases of some of a batch's points. A step changes the arrays in place."""

    point: Array  # (walkers,) in the batch
    basic: Array  # (walkers, rows) indices of variables, and as those their values and limits
    y: Array
    lower: Array
    upper: Array
    # A csr_array of (walkers * rows, points * rows). A block's columns are those of its point.
    inverse: Any

    @property
    def height(self) -> int:
        return int(self.basic.shape[1])

    def take(self, chosen: Array) -> "Walkers":
        """Returns copies of those at some indices."""
        rows = (self.height * chosen[:, None] + np.arange(self.height)).ravel()
        return Walkers(
            self.point[chosen],
            self.basic[chosen],
            self.y[chosen],
            self.lower[chosen],
            self.upper[chosen],
            self.inverse[rows],
        )

    @staticmethod
    def joined(groups: list["Walkers"]) -> "Walkers":
        return Walkers(
            np.concatenate([group.point for group in groups]),
            np.concatenate([group.basic for group in groups]),
            np.concatenate([group.y for group in groups]),
            np.concatenate([group.lower for group in groups]),
            np.concatenate([group.upper for group in groups]),
            sparse.vstack([group.inverse for group in groups], format="csr"),
        )

    def _is_outside(self) -> Array:
        is_too_low = self.y < self.lower - tolerances.SOLVER
        return np.asarray(is_too_low | (self.y > self.upper + tolerances.SOLVER))

    def fit(self) -> Array:
        """Returns (walkers,) flags for those whose basic variables are all within their limits."""
        return np.asarray(~self._is_outside().any(axis=1))

    def steepest_rows(self) -> Array:
        """Returns the (walkers,) rows to leave by the steepest edge, or -1 where all rows fit."""
        missed = np.flatnonzero(self._is_outside())
        y = self.y.ravel()[missed]
        misses = np.maximum(self.lower.ravel()[missed] - y, y - self.upper.ravel()[missed])
        owner, _, values = _entries(self.inverse, missed)
        slopes = misses**2 / np.bincount(owner, values**2, len(missed))
        best = _largest_of_each(missed // self.height, slopes, len(self.point))
        return np.where(best >= 0, np.append(missed, 0)[best] % self.height, -1)


@dataclass(frozen=True, eq=False)
class Outside:
    """What each point of a batch knows of the variables outside its basis."""

    reduced_costs: Array  # (points, variables), as is the other
    is_at_upper: Array


@dataclass(frozen=True, eq=False)
class _Tableau:
    """The entries of the leaving rows. All arrays are (entries,)."""

    step: Array
    variable: Array
    value: Array
    place: Array  # in a flat array of (points, variables)

    @classmethod
    def of(cls, rows: Any, point: Array) -> "_Tableau":
        """Takes a csr_array of (steps, variables), and the (steps,) points."""
        counts, variable = np.diff(rows.indptr), rows.indices.astype(np.intp)
        place = np.repeat(point * rows.shape[1], counts) + variable
        return cls(np.repeat(np.arange(len(point)), counts), variable, rows.data, place)


def stepped(
    form: StandardForm, walkers: Walkers, outside: Outside, moving: Array, row: Array
) -> tuple[Walkers, Array]:
    """Lets the variable of a row leave the basis of each moving walker. Both are (steps,) indices.

    Returns all the walkers, and (steps,) flags for those that found no variable to enter.
    """
    height = walkers.height
    point, value = walkers.point[moving], walkers.y[moving, row]
    is_too_high = value > walkers.upper[moving, row]
    leaving_rows = height * moving + row
    owner, columns, values = _entries(walkers.inverse, leaving_rows)
    inverse_rows = _in_rows(owner, columns % height, values, (len(moving), height))
    tableau = _Tableau.of(inverse_rows @ form.matrix, point)
    entry = _entering(form, outside, tableau, is_too_high, walkers.basic[moving, row])

    can_step = entry >= 0
    if not can_step.all():
        if can_step.any():
            walkers = stepped(form, walkers, outside, moving[can_step], row[can_step])[0]
        return walkers, ~can_step
    entering, pivot = tableau.variable[entry], tableau.value[entry]
    dual_step = outside.reduced_costs[point, entering] / pivot
    outside.reduced_costs.reshape(-1)[tableau.place] -= dual_step[tableau.step] * tableau.value

    limit = np.where(is_too_high, walkers.upper[moving, row], walkers.lower[moving, row])
    primal_step = (value - limit) / pivot
    column = _in_terms_of_bases(form, walkers, point, entering)
    changed = np.flatnonzero(np.abs(column) > tolerances.SMALLEST_ENTRY)
    step_of_walker = np.zeros(len(walkers.point), dtype=np.intp)
    step_of_walker[moving] = np.arange(len(moving))
    step = step_of_walker[changed // height]
    walkers.y.reshape(-1)[changed] -= primal_step[step] * column[changed]
    walkers.y[moving, row] = _resting(form, outside, point, entering) + primal_step
    outside.is_at_upper[point, walkers.basic[moving, row]] = is_too_high
    walkers.basic[moving, row] = entering
    walkers.lower[moving, row] = form.lower[entering]
    walkers.upper[moving, row] = form.upper[entering]

    column[leaving_rows] -= 1
    owner, columns, values = _entries(walkers.inverse, leaving_rows[step])
    values *= (column[changed] / pivot[step])[owner]
    change = _in_rows(changed[owner], columns, values, walkers.inverse.shape)
    return replace(walkers, inverse=walkers.inverse - change), ~can_step


def _resting(form: StandardForm, outside: Outside, point: Array, variable: Array) -> Array:
    return np.where(outside.is_at_upper[point, variable], form.upper[variable], form.home[variable])


def _entering(
    form: StandardForm, outside: Outside, tableau: _Tableau, is_too_high: Array, leaving: Array
) -> Array:
    """Returns for each of the tableau's rows the entry that wins the ratio test, or -1."""
    step, variable, size = tableau.step, tableau.variable, np.abs(tableau.value)
    must_rise = (tableau.value > 0) == is_too_high[step]
    may_rise, may_fall = form.ways(variable, outside.is_at_upper.ravel()[tableau.place])
    can_move = (must_rise & may_rise) | (~must_rise & may_fall)
    entries = np.flatnonzero(can_move & (size > _LEAST_PIVOT) & (variable != leaving[step]))
    step, size = step[entries], size[entries]
    ratios = np.abs(outside.reduced_costs.ravel()[tableau.place[entries]]) / size
    least = np.full(len(leaving), np.inf)
    np.minimum.at(least, step, ratios)

    # Of the variables that tie, a large pivot loses few digits, and a short column upsets few rows.
    size /= np.diff(form.columns.indptr)[variable[entries]]
    size[ratios > (1 + tolerances.SUM_OF_MANY) * least[step] + tolerances.SUM_OF_MANY] = 0
    best = _largest_of_each(step, size, len(leaving))
    return np.asarray(np.append(entries, -1)[best])


def _largest_of_each(owner: Array, values: Array, owners: int) -> Array:
    """Returns the (owners,) indices of their largest values, or -1 for one that has none."""
    largest = np.zeros(owners)
    np.maximum.at(largest, owner, values)
    winners = np.flatnonzero(values == largest[owner])
    chosen = np.full(owners, -1)
    np.maximum.at(chosen, owner[winners], winners)
    return chosen


def _entries(matrix: Any, rows: Array) -> tuple[Array, Array, Array]:
    """Returns the entries in some rows of a csr_array: places in `rows`, columns and values."""
    starts = matrix.indptr[rows]
    counts = matrix.indptr[rows + 1] - starts
    at = np.repeat(starts + counts - np.cumsum(counts), counts)
    at += np.arange(len(at))
    return np.repeat(np.arange(len(rows)), counts), matrix.indices[at], matrix.data[at]


def _in_rows(rows: Array, columns: Array, values: Array, shape: tuple[int, int]) -> Any:
    """Returns a csr_array of entries that are in the order of their rows."""
    starts = np.zeros(shape[0] + 1, dtype=columns.dtype)
    np.cumsum(np.bincount(rows, minlength=shape[0]), out=starts[1:])
    return sparse.csr_array((values, columns, starts), shape)


def _in_terms_of_bases(
    form: StandardForm, walkers: Walkers, point: Array, variable: Array
) -> Array:
    """Returns (walkers * rows,): each inverse times the column of its point's variable, if any."""
    step, rows, values = _entries(form.columns, variable)
    stacked = np.zeros(walkers.inverse.shape[1])
    stacked[walkers.height * point[step] + rows] = values
    return np.asarray(walkers.inverse @ stacked)
