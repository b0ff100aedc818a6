"""From the first stage as written to its feasible set."""

from dataclasses import replace

import numpy as np

from ucbopt.base import limits, tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, listing, quote
from ucbopt.engines import lp
from ucbopt.engines.box import Box
from ucbopt.engines.feasible import FeasibleSet
from ucbopt.model.spec.records import Stage
from ucbopt.model.spec.units import Units

_MOST_CONSTRAINTS_DROPPED = 200  # in the search for those that conflict


def feasible_set(stage: Stage, units: Units, infers_limits: bool) -> FeasibleSet:
    """Returns X, from relations that hold decisions only.

    With `infers_limits`, a missing `min` or `max` is taken from the constraints if they imply one.

    Raises:
        InputError: If the set is empty.
    """
    space = _as_declared(stage, units)
    if _is_empty(space.relaxed()):
        raise _empty_set(space.relaxed(), stage.place, "decision")
    if infers_limits:
        space = _with_limits_from_lps(_with_limits_from_single_rows(space))
    space = _with_whole_limits(space)
    if space.integer.any() and _is_empty(space):
        raise _empty_set(space, stage.place, "decision with whole numbers where they are required")
    return space


def _as_declared(stage: Stage, units: Units) -> FeasibleSet:
    variables, relations = stage.variables, stage.relations
    surpluses = _surpluses(stage)
    used = np.flatnonzero(surpluses[:, :-1].any(axis=1)).tolist()
    return FeasibleSet(
        variables,
        lower=np.array([variable.lower for variable in variables]),
        upper=np.array([variable.upper for variable in variables]),
        integer=np.array([variable.integer for variable in variables]),
        matrix=surpluses[used, :-1],
        floor=-surpluses[used, -1],
        equality=np.array([relations[row].equality for row in used], dtype=bool),
        texts=tuple(relations[row].text for row in used),
        unit=units.decisions,
        row_unit=units.constraints[used],
    )


def _surpluses(stage: Stage) -> Array:
    """Returns the relations as (relations, decisions + 1) affine functions."""
    if len(stage.relations) * len(stage.variables) > limits.COEFFICIENTS:
        raise InputError(
            f"{stage.place}: constraints times decisions exceed the limit of "
            f"{limits.COEFFICIENTS:,}."
        )
    column_of = {variable.name: j for j, variable in enumerate(stage.variables)} | {"": -1}
    surpluses = np.zeros((len(stage.relations), len(stage.variables) + 1))
    for surplus, relation in zip(surpluses, stage.relations, strict=True):
        for (name, _), value in relation.surplus.products.items():
            surplus[column_of[name]] = value
        constant_fails = surplus[-1] != 0 if relation.equality else surplus[-1] < 0
        if constant_fails and not surplus[:-1].any():
            raise InputError(f"{stage.place}: {quote(relation.text)} can never hold. Remove it.")
    return surpluses


def _is_empty(space: FeasibleSet) -> bool:
    if (space.lower > space.upper).any():
        return True
    try:
        space.minimizers(np.zeros((1, len(space))))
    except lp.NotOptimalError:
        return True
    return False


def _empty_set(space: FeasibleSet, place: str, subject: str) -> InputError:
    """Names constraints that conflict, found by dropping each one that is not needed for it."""
    conflict = np.arange(len(space.texts))
    for row in conflict[:_MOST_CONSTRAINTS_DROPPED]:
        rest = conflict[conflict != row]
        without_row = replace(
            space, matrix=space.matrix[rest], floor=space.floor[rest], equality=space.equality[rest]
        )
        if _is_empty(without_row):
            conflict = rest
    demands = "the decisions' min and max"
    if len(conflict):
        demands = f"{listing(quote(space.texts[row]) for row in conflict)} and {demands}"
    return InputError(
        f"{place}: the feasible set is empty: no {subject} meets {demands}. Relax one of them."
    )


def _inequalities(space: FeasibleSet) -> tuple[Array, Array]:
    """Returns the matrix and the floors, with each equality as two rows."""
    matrix = np.vstack([space.matrix, -space.matrix[space.equality]])
    return matrix, np.append(space.floor, -space.floor[space.equality])


def _with_limits_from_single_rows(space: FeasibleSet) -> FeasibleSet:
    """One row often limits a decision by itself, which saves an LP for it."""
    lower, upper = space.lower.copy(), space.upper.copy()
    for row, floor in zip(*_inequalities(space), strict=True):
        used = np.flatnonzero(row)
        most_helpful = np.where(row[used] > 0, upper[used], lower[used])
        if np.isfinite(most_helpful).all():
            implied = most_helpful - (row[used] @ most_helpful - floor) / row[used]
            lower[used] = np.where(np.isinf(lower[used]), implied, lower[used])
            upper[used] = np.where(np.isinf(upper[used]), implied, upper[used])
    return space.within(Box(lower, upper))


def _with_limits_from_lps(space: FeasibleSet) -> FeasibleSet:
    """Returns a bounded set with a finite box, and an unbounded one as it is."""
    matrix, _ = _inequalities(space)
    may_fall_forever = np.isinf(space.lower) & (matrix <= 0).all(axis=0)
    may_rise_forever = np.isinf(space.upper) & (matrix >= 0).all(axis=0)
    if may_fall_forever.any() or may_rise_forever.any():
        return space
    lower, upper = space.lower.copy(), space.upper.copy()
    for ends, sign in ((lower, 1), (upper, -1)):
        for decision in np.flatnonzero(np.isinf(ends)):
            cost = np.zeros(len(space))
            cost[decision] = sign
            builder = lp.Builder()
            space.relaxed().add_to(builder, cost)
            try:
                ends[decision] = lp.solve(builder.build()).x[0, decision]
            except lp.NotOptimalError:
                return space
    return space.within(Box(lower, upper))


def _with_whole_limits(space: FeasibleSet) -> FeasibleSet:
    lower = np.where(space.integer, np.ceil(space.lower - tolerances.SOLVER), space.lower)
    # Rounding can leave an inferred max just below the min.
    upper = np.maximum(space.upper, space.lower)
    upper = np.where(space.integer, np.floor(space.upper + tolerances.SOLVER), upper)
    return space.within(Box(lower, upper))
