"""Expressions that are linear in the variables and in the quantities, as tables of numbers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, with_ones
from ucbopt.base.quantity import Quantity
from ucbopt.engines.box import Box
from ucbopt.model.spec.algebra import Expression
from ucbopt.model.spec.ranges import quantities_in
from ucbopt.model.spec.records import Relation, Spec, Variable


@dataclass(frozen=True, eq=False)
class Surpluses:
    """Each entry adds value * variable * quantity to one expression. Index -1 is no factor."""

    count: int  # of the expressions
    width: int  # the number of variables
    depth: int  # the number of quantities
    expression: Array  # (entries,), as are the others
    variable: Array
    quantity: Array
    value: Array

    @classmethod
    def of(
        cls,
        expressions: Sequence[Expression],
        variables: Sequence[Variable],
        quantities: Sequence[Quantity],
    ) -> "Surpluses":
        column = {variable.name: j for j, variable in enumerate(variables)} | {"": -1}
        position = {quantity.name: d for d, quantity in enumerate(quantities)} | {"": -1}
        indices, values = [], []
        for row, expression in enumerate(expressions):
            for (variable, quantity), value in expression.products.items():
                indices.append((row, column[variable], position[quantity]))
                values.append(float(value))
        rows, columns, positions = np.array(indices, dtype=int).reshape(-1, 3).T
        shape = len(expressions), len(variables), len(quantities)
        return cls(*shape, rows, columns, positions, np.array(values))

    @property
    def is_separable(self) -> Array:
        """(expressions,) flags for those in which no quantity multiplies a variable."""
        is_product = (self.variable >= 0) & (self.quantity >= 0)
        return np.asarray(np.bincount(self.expression[is_product], minlength=self.count) == 0)

    def functions(self, x: Array) -> Array:
        """Returns the (expressions, quantities + 1) affine functions of a row, for one x."""
        return self._by_quantity(self._terms(x))

    def at(self, x: Array, rows: Array) -> Array:
        """Returns the (samples, expressions) values for one (variables,) array."""
        return np.asarray(with_ones(rows) @ self.functions(x).T)

    def are_met(self, x: Array, rows: Array) -> Array:
        """Returns (samples,) flags for the rows on which no expression is below zero."""
        sizes = with_ones(np.abs(rows)) @ self._by_quantity(np.abs(self._terms(x))).T
        return np.asarray((self.at(x, rows) >= -tolerances.SERVICE_EDGE * sizes).all(axis=1))

    def are_met_throughout(self, x: Array, box: Box) -> bool:
        functions = self.functions(x)
        least, _ = box.range_of(functions)
        sizes = self._by_quantity(np.abs(self._terms(x))) @ with_ones(box.finite_sizes)
        return bool((least >= -tolerances.SERVICE_EDGE * sizes).all())

    def ways_to_fall(self, box: Box) -> tuple[Array, Array]:
        """Flags the (variables,) whose rise, and those whose fall, can lower some expression."""
        has_variable = self.variable >= 0
        pairs = np.column_stack([self.expression, self.variable])[has_variable]
        pairs, pair = np.unique(pairs, axis=0, return_inverse=True)
        slopes = np.zeros((len(pairs), self.depth + 1))
        np.add.at(slopes, (pair.ravel(), self.quantity[has_variable]), self.value[has_variable])
        least, most = box.range_of(slopes)
        variables = np.arange(self.width)
        return np.isin(variables, pairs[least < 0, 1]), np.isin(variables, pairs[most > 0, 1])

    def on_rows(self, rows: Array, shared: int | None = None) -> tuple[Any, Array]:
        """Returns a sparse matrix with each row's expressions in turn, and their constants.

        Each row has its own copy of the variables after the first `shared`. The constants are
        (samples, expressions).
        """
        from scipy import sparse  # It is slow to load, and only a fit needs it.

        shared = self.width if shared is None else shared
        values = self.value * with_ones(rows)[:, self.quantity]
        sample = np.arange(len(rows))[:, None]
        lines = sample * self.count + self.expression
        columns = self.variable + np.where(
            self.variable >= shared, sample * (self.width - shared), 0
        )
        has_variable = np.broadcast_to(self.variable >= 0, values.shape)
        height = len(rows) * self.count
        matrix = sparse.csr_array(
            (values[has_variable], (lines[has_variable], columns[has_variable])),
            shape=(height, shared + len(rows) * (self.width - shared)),
        )
        matrix.eliminate_zeros()
        constants = np.bincount(lines[~has_variable], values[~has_variable], minlength=height)
        return matrix, constants.reshape(len(rows), self.count).astype(float)

    def _terms(self, x: Array) -> Array:
        return np.asarray(self.value * with_ones(x[: self.width])[self.variable])

    def _by_quantity(self, terms: Array) -> Array:
        table = np.zeros((self.count, self.depth + 1))
        np.add.at(table, (self.expression, self.quantity), terms)
        return table


def inequalities(relations: Iterable[Relation]) -> list[Relation]:
    """Returns the relations with each equality as two."""
    one_sided = []
    for relation in relations:
        one_sided.append(Relation(relation.surplus, False, relation.text))
        if relation.equality:
            one_sided.append(Relation(relation.surplus.negated(), False, relation.text))
    return one_sided


def has_uncertain_cost(spec: Spec) -> bool:
    expressions = [spec.first.objective]
    if spec.recourse is not None:
        expressions += [spec.recourse.objective]
        expressions += [relation.surplus for relation in spec.recourse.relations]
    return any(map(quantities_in, expressions))


def groups_of(spec: Spec) -> list[Surpluses]:
    """Returns the constraints of each of the spec's levels, in the user's units."""
    groups = []
    for service in spec.service:
        surpluses = [relation.surplus for relation in inequalities(service.relations)]
        groups.append(Surpluses.of(surpluses, spec.first.variables, spec.quantities))
    return groups


def shares_met(
    groups: Sequence[Surpluses], x: Array, rows: Array, chances: Array | None = None
) -> Array:
    """Returns the (levels,) shares of the rows on which one (decisions,) array meets each."""
    return np.array([np.average(group.are_met(x, rows), weights=chances) for group in groups])
