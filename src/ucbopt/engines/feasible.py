"""The feasible set X of the decisions."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ucbopt import lp
from ucbopt.base import limits, tolerances
from ucbopt.base.arrays import Array, chunks, summed, typical_size, with_ones
from ucbopt.base.errors import InputError, NotPiecewiseError, listing, quote
from ucbopt.spec.records import Stage, Variable
from ucbopt.spec.units import Units

# Past this ratio of units, a solver could not weigh one decision against another in a tie.
_COMPARABLE_UNITS = 2.0**10
_COMMON_DENOMINATOR = 2520  # of 2 to 10


@dataclass(frozen=True, eq=False)
class FeasibleSet:
    """`matrix @ x >= floor` (== where `equality`), inside a box."""

    variables: tuple[Variable, ...]
    lower: Array  # as tight as the constraints were found to imply
    upper: Array
    integer: Array
    matrix: Array
    floor: Array
    equality: Array
    texts: tuple[str, ...]
    unit: Array  # the user's value of one of each decision
    row_unit: Array  # likewise of each constraint's surplus

    def __len__(self) -> int:
        return len(self.variables)

    @cached_property
    def preference(self) -> Array:
        """The weights of the rule for ties, which is stated in the user's units.

        They are (decisions,).
        """
        is_comparable = self.unit.max() <= _COMPARABLE_UNITS * self.unit.min()
        relative = self.unit / typical_size(self.unit) if is_comparable else 1
        return lp.tie_weights(len(self)) * relative

    @cached_property
    def ends(self) -> Array:
        """Two feasible points, far apart. They are (2, decisions)."""
        return self.minimizers(np.outer([1, -1], self.preference))

    def add_to(self, builder: lp.Builder, cost: ArrayLike = 0.0) -> Array:
        """Add x and its constraints. Returns the columns."""
        x = builder.columns(len(self), cost, self.lower, self.upper, self.integer)
        if len(self.matrix):
            matrix, floor, ceiling = self.balanced_rows()
            builder.rows((x, matrix), lower=floor, upper=ceiling)
        return x

    def balanced_rows(self) -> tuple[Array, Array, Array]:
        """For a solver: the (constraints, decisions) matrix, the floors and the ceilings."""
        floor = self.floor / self._row_size
        return self.matrix / self._row_size[:, None], floor, np.where(self.equality, floor, np.inf)

    @cached_property
    def _row_size(self) -> Array:
        """Each row's smallest entry, so that a big-M does not hide the others in the tolerance.

        They are (constraints,).
        """
        sizes = np.abs(self.matrix)
        least = np.where(sizes > 0, sizes, np.inf).min(axis=1)
        return np.asarray(
            2.0
            ** np.floor(np.log2(np.maximum(least, tolerances.SMALLEST_ENTRY * sizes.max(axis=1))))
        )

    def relaxed(self) -> "FeasibleSet":
        return replace(self, integer=np.zeros_like(self.integer))

    def minimizers(self, costs: Array) -> Array:
        """A feasible point of least cost for each row of `costs`.

        Both are (instances, decisions).
        """
        points, costs = [], costs / _sizes(costs)
        for chunk in chunks(len(costs), self.matrix.size + len(self)):
            builder = lp.Builder(len(costs[chunk]))
            self.add_to(builder, costs[chunk])
            points.append(lp.solve(builder.build()).x)
        return self.tidy(np.concatenate(points))

    def tidy(self, x: Array) -> Array:
        """A solver's answer without its rounding noise at bounds and integers.

        It is (..., decisions).
        """
        for bound in (self.lower, self.upper):
            x = np.where(np.abs(x - bound) <= tolerances.AT_BOUND, bound, x)
        return np.where(self.integer, np.round(x), np.clip(x, self.lower, self.upper)) + 0.0

    def rounded(self, x: Array, noise: float) -> Array:
        """Each decision as a short decimal or simple fraction within a relative `noise` of it.

        That turns a solver's 27.999999999968 back into 28. It never costs feasibility, so a
        decision that shares a constraint with a third needs that third restored too.

        x is (..., decisions).
        """
        stated = x * self.unit
        magnitude = np.floor(np.log10(np.where(x != 0, np.abs(stated), 1)))
        reach = noise * np.minimum(np.abs(x), 1e3 * (self.upper - self.lower))
        short = x
        # The more digits a number has, the closer to it a decision comes by chance.
        for digits, parts, share in (
            (12, 1, 1e-4),
            (3, _COMMON_DENOMINATOR, 1),
            (9, 1, 1e-2),
            (6, 1, 1),
        ):
            shift = np.clip(digits - 1 - magnitude, -22, 22)
            up, down = parts * 10.0 ** np.maximum(shift, 0), 10.0 ** np.maximum(-shift, 0)
            simple = np.round(stated * up / down) * down / up / self.unit
            is_near = np.abs(simple - x) <= np.maximum(
                share * reach, 4 * tolerances.LAST_BIT * np.abs(x)
            )
            short = np.where(is_near, simple, short)
        short = np.where(self.integer, x, np.clip(short, self.lower, self.upper))
        is_worse = self.shortfall(short, tolerances.SUM_OF_FEW) > self.shortfall(x, 0)
        return np.where(is_worse @ (self.matrix != 0), x, short)

    def span(self, functions: Array, decisions: Array) -> tuple[Array, Array]:
        """Proved ranges over X of affine functions of some decisions.

        Where the sign is in doubt, they are as narrow as an LP can make them.

        (..., len(decisions) + 1) functions give two (...) arrays.
        """
        lower, upper = self.lower[decisions], self.upper[decisions]
        least, most = _least(functions, lower, upper), -_least(-functions, lower, upper)
        doubtful = (least < 0) & (most > 0)
        if doubtful.any() and len(self.matrix) and doubtful.sum() * self.matrix.size < 10**6:
            wide = np.zeros((doubtful.sum(), len(self) + 1))
            wide[:, np.append(decisions, -1)] = functions[doubtful]
            least[doubtful] = np.maximum(least[doubtful], self._least_by_duals(wide))
            most[doubtful] = np.minimum(most[doubtful], -self._least_by_duals(-wide))
        return least, most

    def _least_by_duals(self, functions: Array) -> Array:
        """Lower bounds by weak duality, which hold even if the solver stopped short.

        (functions, decisions + 1) gives (functions,).
        """
        sizes, builder = _sizes(functions[:, :-1]), lp.Builder(len(functions))
        self.relaxed().add_to(builder, functions[:, :-1] / sizes)
        duals = lp.solve(builder.build()).row_dual.reshape(len(functions), -1)
        duals = np.where(self.equality, duals, np.maximum(duals, 0)) * sizes / self._row_size
        surpluses = np.column_stack([self.matrix, -self.floor])
        rest = functions - duals @ surpluses
        noise = tolerances.SUM_OF_FEW * (np.abs(functions) + np.abs(duals) @ np.abs(surpluses))
        return _least(np.where(np.abs(rest) <= noise, 0, rest), self.lower, self.upper)

    def shortfall(self, x: Array, slack: float = tolerances.FEASIBLE_AS_GIVEN) -> Array:
        """By how much each decision misses each constraint, or 0 if within the relative slack.

        (..., decisions) gives (..., constraints).
        """
        missing = self.floor - x @ self.matrix.T
        missing = np.where(self.equality, np.abs(missing), missing)
        # Beside zero, the yardstick is a small amount of the constraint's finest decision.
        finest = np.where(self.matrix != 0, np.abs(self.matrix), np.inf).min(axis=1)
        return np.where(missing > slack * (np.abs(x) @ np.abs(self.matrix).T + finest), missing, 0)

    def broken_by(self, x: Array) -> list[str]:
        """What the decision breaks, in the user's own words. x is (decisions,)."""
        broken = []
        for variable, value, unit in zip(self.variables, x, self.unit, strict=True):
            stated = f"{variable.name} = {value * unit:.12g}"
            if value < variable.lower - tolerances.FEASIBLE_AS_GIVEN * abs(variable.lower):
                broken.append(f"{stated} is below its min of {variable.lower * unit:.12g}")
            if value > variable.upper + tolerances.FEASIBLE_AS_GIVEN * abs(variable.upper):
                broken.append(f"{stated} is above its max of {variable.upper * unit:.12g}")
            if variable.integer and abs(value - round(value)) > tolerances.FEASIBLE_AS_GIVEN:
                broken.append(f"{stated} must be an integer")
        shortfall = self.shortfall(x) * self.row_unit
        for row in np.flatnonzero(shortfall):
            text = quote(self.texts[row], 200)
            broken.append(f"the constraint {text} is broken by {shortfall[row]:.6g}")
        return broken


def _sizes(costs: Array) -> Array:
    """(rows, 1) powers of two that bring each row's largest entry near 1."""
    return np.asarray(2.0 ** np.frexp(np.abs(costs).max(axis=1, keepdims=True))[1])


def _least(functions: Array, lower: Array, upper: Array) -> Array:
    """The least value of affine functions on a box, or 0 if it is within rounding of that.

    (..., k + 1) functions and (k,) ends give (...) values.
    """
    corners = with_ones(np.where(functions[..., :-1] > 0, lower, upper))
    return summed(functions * corners, axis=-1)


def feasible_set(stage: Stage, units: Units, must_be_bounded: bool) -> FeasibleSet:
    """X from relations that hold decisions only. Refuses an empty set."""
    variables, relations, place = stage.variables, stage.relations, stage.place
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
        units.decisions,
        units.constraints[used],
    )
    if _is_empty(declared.relaxed()):
        _refuse_as_empty(declared.relaxed(), place, "decision")
    bounded = _with_whole_limits(_with_finite_box(declared) if must_be_bounded else declared)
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
                name = quote(space.variables[j].name)
                raise NotPiecewiseError(f"the decision {name} has no `{key}`") from None
    return replace(space, lower=lower, upper=upper)


def _with_whole_limits(space: FeasibleSet) -> FeasibleSet:
    lower, upper = space.lower, space.upper
    return replace(
        space,
        lower=np.where(space.integer, np.ceil(lower - tolerances.SOLVER), lower),
        upper=np.where(
            space.integer, np.floor(upper + tolerances.SOLVER), np.maximum(upper, lower)
        ),
    )
