"""Lower bounds on one small MILP at many points, from search trees that grow side by side.

A node is a dual feasible basis with limits of its own, so its value bounds it from below after
every step. The bounds only rule decisions out in a search. No guarantee rests on them.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.engines.stages.solving.bases import Bases, pivoted
from ucbopt.engines.stages.solving.one_point import PointSolver
from ucbopt.engines.stages.solving.sparse_simplex import StandardForm
from ucbopt.engines.stages.sparse_stage import SparseStage

_MOST_ENTRIES = 2_000  # of the dense matrix. Beyond, a step takes about as long as a solver's.
_WIDEST_ENTRIES = 1e4  # the largest over the smallest. A big-M would hide pivots.
_MOST_NUMBERS = 2**22  # in all open nodes
_MOST_ROUNDS = 60
_AS_GOOD_AS_WHOLE = 1e-6  # Taking a fraction for whole can only lower a bound.


@dataclass(frozen=True, eq=False)
class _Nodes:
    point: Array  # (nodes,) whose tree each is in
    bases: Bases
    lower: Array  # (nodes, variables), as is upper
    upper: Array

    def take(self, chosen: Array) -> "_Nodes":
        """Returns copies of the nodes at some indices."""
        bases = self.bases.take(chosen)
        return _Nodes(self.point[chosen], bases, self.lower[chosen], self.upper[chosen])


class Root:
    """The relaxation of a MILP, and one dual feasible basis from which every tree starts."""

    def __init__(self, stage: SparseStage) -> None:
        self._stage = replace(
            stage,
            lower=np.where(stage.integer, np.ceil(stage.lower), stage.lower),
            upper=np.where(stage.integer, np.floor(stage.upper), stage.upper),
        )
        form = StandardForm.of(self._stage)
        self._form = replace(form, matrix=form.matrix.toarray())
        self._basis: Bases | None = None

    @staticmethod
    def suits(stage: SparseStage) -> bool:
        """A basis is dual feasible only at its own prices and coefficients."""
        sizes = np.abs(stage.matrix.data[stage.matrix.data != 0])
        if not len(sizes) or len(stage.coefficient_quantities):
            return False
        is_small = stage.height * stage.size <= _MOST_ENTRIES
        return bool(is_small and sizes.max() <= _WIDEST_ENTRIES * sizes.min())

    def forest(self, sides: Array) -> "Forest | None":
        """Returns the trees of the (points, rows) sides, unless there is no basis to start from."""
        if self._basis is None:
            self._find_basis(sides[0])
        if self._basis is None:
            return None
        count, form = len(sides), self._form
        lower, upper = np.tile(form.lower, (count, 1)), np.tile(form.upper, (count, 1))
        roots = _Nodes(np.arange(count), self._basis.take(np.zeros(count, int)), lower, upper)
        is_integer = np.append(self._stage.integer, np.zeros(self._stage.height, dtype=bool))
        return Forest(form, is_integer, sides, roots)

    def _find_basis(self, side: Array) -> None:
        solver = PointSolver(self._stage)
        if solver.value(side, np.where(self._stage.equality, side, np.inf)) == np.inf:
            return
        basic, resting = solver.last_basis()
        with suppress(np.linalg.LinAlgError):
            basis = Bases.inverted(self._form, basic[None], resting[None])
            if basis.is_sound(self._form).all():
                self._basis = basis


class Forest:
    def __init__(self, form: StandardForm, is_integer: Array, sides: Array, roots: _Nodes) -> None:
        self._form, self._is_integer, self._sides = form, is_integer, sides
        self._nodes = roots
        self._least_closed = np.full(len(sides), np.inf)  # the least value of a tree's leaves
        self._rounding = tolerances.SOLVER_EASED * (1 + np.abs(sides).max(axis=1))
        self._rounds = 0

    @property
    def can_grow(self) -> bool:
        numbers = self._nodes.bases.inverse.size + 4 * self._nodes.lower.size
        return 0 < numbers <= _MOST_NUMBERS and self._rounds < _MOST_ROUNDS

    @property
    def bounds(self) -> Array:
        """The (points,) lower bounds so far. One is infinite if no whole numbers fit."""
        bounds = self._least_closed.copy()
        np.minimum.at(bounds, self._nodes.point, self._values(self._nodes))
        return bounds

    def grow(self) -> None:
        """Closes or splits the nodes that are optimal, and takes a step from all that are left."""
        self._rounds += 1
        self._nodes = self._stepped(self._split(self._nodes))

    def _values(self, nodes: _Nodes) -> Array:
        by_sides = np.einsum("nr,nr->n", nodes.bases.duals, self._sides[nodes.point])
        return np.asarray(by_sides + nodes.bases.constants)

    def _basic_values(self, nodes: _Nodes) -> tuple[Array, Array]:
        """Returns (nodes, rows) values of the basic variables, and how far outside their limits."""
        bases = nodes.bases
        y = np.einsum("nrs,ns->nr", bases.inverse, self._sides[nodes.point]) + bases.offset
        lower = np.take_along_axis(nodes.lower, bases.basic, axis=1)
        upper = np.take_along_axis(nodes.upper, bases.basic, axis=1)
        return y, y - np.clip(y, lower, upper)

    def _split(self, nodes: _Nodes) -> _Nodes:
        """Returns nodes that each break a limit, in place of all that may still lower a bound."""
        y, misses = self._basic_values(nodes)
        fits = np.abs(misses).max(axis=1) <= self._rounding[nodes.point]
        fractions = np.where(self._is_integer[nodes.bases.basic], np.abs(y - np.round(y)), 0)
        fractions[misses != 0] = 0  # A split beyond a limit would cut nothing off.
        is_leaf = fits & (fractions.max(axis=1) <= _AS_GOOD_AS_WHOLE)
        values = self._values(nodes)
        np.minimum.at(self._least_closed, nodes.point[is_leaf], values[is_leaf])

        is_open = values < self._least_closed[nodes.point]
        parents, unsolved = np.flatnonzero(is_open & fits), np.flatnonzero(is_open & ~fits)
        row = fractions[parents].argmax(axis=1)
        column, floor = nodes.bases.basic[parents, row], np.floor(y[parents, row])
        after = nodes.take(np.concatenate([parents, parents, unsolved]))
        below = np.arange(len(parents))
        after.upper[below, column] = floor
        after.lower[len(parents) + below, column] = floor + 1
        return after

    def _stepped(self, nodes: _Nodes) -> _Nodes:
        """Returns the nodes after one dual simplex step, less those that it shows infeasible."""
        everyone = np.arange(len(nodes.point))
        misses = self._basic_values(nodes)[1]
        row = np.abs(misses).argmax(axis=1)
        miss = misses[everyone, row]
        form = replace(self._form, lower=nodes.lower, upper=nodes.upper)
        bases, exists = pivoted(form, nodes.bases, row, miss > 0)
        after = _Nodes(nodes.point[exists], bases, nodes.lower[exists], nodes.upper[exists])
        is_sound = bases.is_sound(replace(form, lower=after.lower, upper=after.upper))

        # Where rounding may have spoilt a basis or ended a node, the value before the step stands.
        is_in_doubt = np.abs(miss) <= self._rounding[nodes.point]
        is_in_doubt[exists] = ~is_sound
        if not is_in_doubt.any():
            return after
        doubtful = nodes.take(np.flatnonzero(is_in_doubt))
        np.minimum.at(self._least_closed, doubtful.point, self._values(doubtful))
        return after.take(np.flatnonzero(is_sound))
