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


def stepped(
    form: StandardForm, walkers: Walkers, outside: Outside, moving: Array, row: Array
) -> tuple[Walkers, Array]:
    """Lets the variable of a row leave the basis of each moving walker. Both are (steps,) indices.

    Returns all the walkers, and (steps,) flags for those that found no variable to enter.
    """
    height = walkers.height
    point, value = walkers.point[moving], walkers.y[moving, row]
    is_too_high = value > walkers.upper[moving, row]
    inverse_rows = walkers.inverse[height * moving + row]
    own_columns = inverse_rows.data, inverse_rows.indices % height, inverse_rows.indptr
    tableau = (sparse.csr_array(own_columns, (len(moving), height)) @ form.matrix).tocoo()
    entry = _entering(form, outside, tableau, point, is_too_high, walkers.basic[moving, row])

    can_step = entry >= 0
    if not can_step.all():
        if can_step.any():
            walkers = stepped(form, walkers, outside, moving[can_step], row[can_step])[0]
        return walkers, ~can_step
    entering, pivot = tableau.col[entry], tableau.data[entry]
    dual_step = outside.reduced_costs[point, entering] / pivot
    outside.reduced_costs[point[tableau.row], tableau.col] -= dual_step[tableau.row] * tableau.data

    limit = np.where(is_too_high, walkers.upper[moving, row], walkers.lower[moving, row])
    primal_step = (value - limit) / pivot
    column = _in_terms_of_bases(form, walkers, point, entering)
    changed = np.flatnonzero(np.abs(column) > tolerances.SMALLEST_ENTRY)
    step_of_walker = np.zeros(len(walkers.point), dtype=np.int32)
    step_of_walker[moving] = np.arange(len(moving))
    step = step_of_walker[changed // height]
    walkers.y.reshape(-1)[changed] -= primal_step[step] * column[changed]
    walkers.y[moving, row] = _resting(form, outside, point, entering) + primal_step
    outside.is_at_upper[point, walkers.basic[moving, row]] = is_too_high
    walkers.basic[moving, row] = entering
    walkers.lower[moving, row] = form.lower[entering]
    walkers.upper[moving, row] = form.upper[entering]

    column[height * moving + row] -= 1
    multiples = column[changed] / pivot[step], (changed.astype(np.int32), step)
    change = sparse.csr_array(multiples, (len(column), len(moving))) @ inverse_rows
    change.sort_indices()
    return replace(walkers, inverse=walkers.inverse - change), ~can_step


def _resting(form: StandardForm, outside: Outside, point: Array, variable: Array) -> Array:
    return np.where(outside.is_at_upper[point, variable], form.upper[variable], form.home[variable])


def _entering(
    form: StandardForm,
    outside: Outside,
    tableau: Any,
    point: Array,
    is_too_high: Array,
    leaving: Array,
) -> Array:
    """Returns for each of the tableau's rows the entry that wins the ratio test, or -1."""
    step, variable, size = tableau.row, tableau.col, np.abs(tableau.data)
    must_rise = (tableau.data > 0) == is_too_high[step]
    resting = _resting(form, outside, point[step], variable)
    can_move = np.where(must_rise, resting < form.upper[variable], resting > form.lower[variable])
    entries = np.flatnonzero(can_move & (size > _LEAST_PIVOT) & (variable != leaving[step]))
    step, size = step[entries], size[entries]
    ratios = np.abs(outside.reduced_costs[point[step], variable[entries]]) / size
    least = np.full(len(point), np.inf)
    np.minimum.at(least, step, ratios)

    # Of the variables that tie, the largest pivot loses the fewest digits.
    size[ratios > (1 + tolerances.SUM_OF_MANY) * least[step] + tolerances.SUM_OF_MANY] = 0
    best = _largest_of_each(step, size, len(point))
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
    owner = np.repeat(np.arange(len(rows)), counts)
    at = np.arange(len(owner)) + (starts + counts - np.cumsum(counts))[owner]
    return owner, matrix.indices[at], matrix.data[at]


def _in_terms_of_bases(
    form: StandardForm, walkers: Walkers, point: Array, variable: Array
) -> Array:
    """Returns (walkers * rows,): each inverse times the column of its point's variable, if any."""
    step, rows, values = _entries(form.columns, variable)
    stacked = np.zeros(walkers.inverse.shape[1])
    stacked[walkers.height * point[step] + rows] = values
    return np.asarray(walkers.inverse @ stacked)
