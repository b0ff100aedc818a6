"""The feasible set X of the decisions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ucbopt import limits, lp
from ucbopt.arrays import Array, affine_range, chunks
from ucbopt.errors import InputError, listing, quote
from ucbopt.model.declarations import Variable
from ucbopt.model.parser import Relation

_SLACK = 1e-8


@dataclass(frozen=True, eq=False)
class FeasibleSet:
    """`matrix @ x >= floor` (== where `equality`), inside a box that is always finite."""

    variables: tuple[Variable, ...]
    lower: Array  # as tight as the constraints were found to imply
    upper: Array
    integer: Array
    matrix: Array
    floor: Array
    equality: Array
    texts: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.variables)

    @cached_property
    def unit(self) -> Array:
        """Units that make tiny ranges about 1, where solvers' tolerances suit them.

        A wide range is left alone: it may be a loose limit far from the optimum.
        """
        size = np.maximum(np.abs(self.lower), np.abs(self.upper))
        exponent = np.round(np.log2(np.where(size > 0, size, 1)))
        return np.where(self.integer, 1.0, 2.0 ** np.minimum(exponent, 0))

    @cached_property
    def ends(self) -> Array:
        """Two feasible points, far apart."""
        return self.minimizers(np.outer([1, -1], lp.tie_weights(len(self))))

    def add_to(
        self, builder: lp.Builder, cost: ArrayLike = 0.0, unit: Array | None = None
    ) -> Array:
        """Add x, measured in `unit`, and its constraints. Returns the columns."""
        unit = np.ones(len(self)) if unit is None else unit
        x = builder.columns(len(self), cost, self.lower / unit, self.upper / unit, self.integer)
        if len(self.matrix):
            matrix = self.matrix * unit
            # By the smallest entry, so that a big-M does not hide the others in the tolerance.
            least = np.where(matrix != 0, np.abs(matrix), np.inf).min(axis=1)
            size = 2.0 ** np.floor(np.log2(np.maximum(least, 1e-12 * np.abs(matrix).max(axis=1))))
            floor = self.floor / size
            ceiling = np.where(self.equality, floor, np.inf)
            builder.rows((x, matrix / size[:, None]), lower=floor, upper=ceiling)
        return x

    def relaxed(self) -> "FeasibleSet":
        return replace(self, integer=np.zeros_like(self.integer))

    def minimizers(self, costs: Array) -> Array:
        """A feasible point of least cost for each row of `costs`."""
        found = []
        for some in chunks(len(costs), self.matrix.size + len(self)):
            builder = lp.Builder(len(costs[some]))
            self.add_to(builder, costs[some])
            found.append(lp.solve(builder.build()).x)
        return self.tidy(np.concatenate(found))

    def tidy(self, x: Array) -> Array:
        """A solver's answer without its rounding noise at bounds and integers."""
        noise = 1e-11 * self.unit
        for bound in (self.lower, self.upper):
            x = np.where(np.abs(x - bound) <= noise, bound, x)
        return np.where(self.integer, np.round(x), np.clip(x, self.lower, self.upper)) + 0.0

    def span(self, functions: Array, decisions: Array) -> tuple[Array, Array]:
        """Ranges over X of affine functions of some decisions, exact where the sign is in doubt."""
        least, most = affine_range(functions, self.lower[decisions], self.upper[decisions])
        doubtful = (least < 0) & (most > 0)
        if doubtful.any() and len(self.matrix) and doubtful.sum() * self.matrix.size < 10**6:
            costs = np.zeros((doubtful.sum(), len(self)))
            costs[:, decisions] = functions[doubtful][:, :-1]
            for extreme, sign in ((least, 1), (most, -1)):
                x = self.relaxed().minimizers(sign * costs)
                extreme[doubtful] = (costs * x).sum(axis=1) + functions[doubtful][:, -1]
        return least, most

    def shortfall(self, x: Array, slack: float = _SLACK) -> Array:
        """By how much each decision misses each constraint, or 0 if within the relative slack."""
        missing = self.floor - x @ self.matrix.T
        missing = np.where(self.equality, np.abs(missing), missing)
        # Beside zero, the yardstick is a small amount of the constraint's finest decision.
        finest = np.where(self.matrix != 0, np.abs(self.matrix) * self.unit, np.inf).min(axis=1)
        return np.where(missing > slack * (np.abs(x) @ np.abs(self.matrix).T + finest), missing, 0)

    def broken_by(self, x: Array) -> list[str]:
        """What the decision breaks, in the user's own words."""
        broken = []
        for variable, value in zip(self.variables, x, strict=True):
            stated = f"{variable.name} = {value:.12g}"
            if value < variable.lower - _SLACK * abs(variable.lower):
                broken.append(f"{stated} is below its min of {variable.lower:.12g}")
            if value > variable.upper + _SLACK * abs(variable.upper):
                broken.append(f"{stated} is above its max of {variable.upper:.12g}")
            if variable.integer and abs(value - round(value)) > _SLACK:
                broken.append(f"{stated} must be an integer")
        shortfall = self.shortfall(x)
        for row in np.flatnonzero(shortfall):
            text = quote(self.texts[row], 200)
            broken.append(f"the constraint {text} is broken by {shortfall[row]:.6g}")
        return broken


def feasible_set(
    variables: tuple[Variable, ...], relations: Sequence[Relation], place: str
) -> FeasibleSet:
    """X from relations that hold decisions only. Refuses an empty or unbounded set."""
    if len(relations) * len(variables) > limits.COEFFICIENTS:
        raise InputError(
            f"{place}: constraints times decisions exceed the limit of {limits.COEFFICIENTS:,}."
        )
    index = {variable.name: j for j, variable in enumerate(variables)} | {"": -1}
    table = np.zeros((len(relations), len(variables) + 1))
    for row, relation in zip(table, relations, strict=True):
        for (name, _), value in relation.surplus.products.items():
            row[index[name]] = value
        if not row[:-1].any() and (row[-1] < 0 or (relation.equality and row[-1] != 0)):
            raise InputError(f"{place}: {quote(relation.text)} can never hold. Remove it.")
    used = np.flatnonzero(table[:, :-1].any(axis=1)).tolist()
    declared = FeasibleSet(
        variables,
        np.array([variable.lower for variable in variables]),
        np.array([variable.upper for variable in variables]),
        np.array([variable.integer for variable in variables]),
        table[used, :-1],
        -table[used, -1],
        np.array([relations[row].equality for row in used], dtype=bool),
        tuple(relations[row].text for row in used),
    )
    if _is_empty(declared.relaxed()):
        _refuse_as_empty(declared.relaxed(), place, "decision")
    bounded = _with_finite_box(declared)
    if bounded.integer.any() and _is_empty(bounded):
        _refuse_as_empty(bounded, place, "decision with whole numbers where they are required")
    return bounded


def _is_empty(space: FeasibleSet) -> bool:
    if (space.lower > space.upper).any():
        return True
    try:
        space.minimizers(np.zeros((1, len(space))))
    except lp.NotOptimalError:
        return True
    return False


def _refuse_as_empty(space: FeasibleSet, place: str, subject: str) -> None:
    """Names constraints that conflict, found by dropping each one that is not needed for it."""
    rows = np.arange(len(space.texts))
    for row in rows[:200]:
        rest = rows[rows != row]
        without = replace(
            space, matrix=space.matrix[rest], floor=space.floor[rest], equality=space.equality[rest]
        )
        rows = rest if _is_empty(without) else rows
    texts = listing(quote(space.texts[row]) for row in rows)
    raise InputError(
        f"{place}: the feasible set is empty: no {subject} meets "
        f"{texts + ' and ' if texts else ''}the decisions' min and max. Relax one of them."
    )


def _with_finite_box(space: FeasibleSet) -> FeasibleSet:
    lower, upper = space.lower.copy(), space.upper.copy()
    sides = [
        (space.matrix, space.floor),
        (-space.matrix[space.equality], -space.floor[space.equality]),
    ]
    # One row often bounds a decision by itself, which saves an LP for each.
    for row, floor in (pair for side in sides for pair in zip(*side, strict=True)):
        used = np.flatnonzero(row)
        best = np.where(row[used] > 0, upper[used], lower[used])
        if np.isfinite(best).all():
            implied = best - (row[used] @ best - floor) / row[used]
            lower[used] = np.where(np.isinf(lower[used]), implied, lower[used])
            upper[used] = np.where(np.isinf(upper[used]), implied, upper[used])
    for ends, sign, key in ((lower, 1, "min"), (upper, -1, "max")):
        for j in np.flatnonzero(np.isinf(ends)):
            builder = lp.Builder()
            space.relaxed().add_to(builder, sign * (np.arange(len(space)) == j))
            try:
                ends[j] = lp.solve(builder.build()).x[0, j]
            except lp.NotOptimalError:
                variable = space.variables[j]
                raise InputError(
                    f"{variable.place}: the feasible set is unbounded: nothing limits "
                    f"{quote(variable.name)}. Give it a `{key}`, or add a constraint."
                ) from None
    return replace(
        space,
        lower=np.where(space.integer, np.ceil(lower - 1e-9), lower),
        upper=np.where(space.integer, np.floor(upper + 1e-9), np.maximum(upper, lower)),
    )
