"""From the first stage as written to its feasible set."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.base.errors import InputError, listing, quote
from ucbopt.base.sparse_rows import SparseRows
from ucbopt.engines import lp
from ucbopt.engines.box import Box
from ucbopt.engines.feasible import FeasibleSet
from ucbopt.model.spec.records import Stage
from ucbopt.model.spec.units import Units

_MOST_TRIALS = 400  # in the search for the constraints that conflict
_MOST_LPS_FOR_LIMITS = 64  # With more ends to find, looser ones from a single LP come first.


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
    matrix, constants = _surpluses(stage)
    is_used = np.diff(matrix.starts) > 0
    used = np.flatnonzero(is_used).tolist()
    return FeasibleSet(
        variables,
        lower=np.array([variable.lower for variable in variables]),
        upper=np.array([variable.upper for variable in variables]),
        integer=np.array([variable.integer for variable in variables]),
        matrix=matrix.among(is_used),
        floor=-constants[used],
        equality=np.array([relations[row].equality for row in used], dtype=bool),
        texts=tuple(relations[row].text for row in used),
        unit=units.decisions,
        row_unit=units.constraints[used],
    )


def _surpluses(stage: Stage) -> tuple[SparseRows, Array]:
    """Returns the relations' (relations, decisions) factors and (relations,) constants."""
    column_of = {variable.name: j for j, variable in enumerate(stage.variables)}
    entries, constants = [], np.zeros(len(stage.relations))
    for row, relation in enumerate(stage.relations):
        factors = {name: float(value) for (name, _), value in relation.surplus.products.items()}
        constants[row] = factors.pop("", 0)
        own = sorted((row, column_of[name], value) for name, value in factors.items() if value)
        constant_fails = constants[row] != 0 if relation.equality else constants[row] < 0
        if constant_fails and not own:
            raise InputError(f"{stage.place}: {quote(relation.text)} can never hold. Remove it.")
        entries += own
    rows, columns, values = np.reshape(entries, (-1, 3)).T
    shape = len(stage.relations), len(stage.variables)
    return SparseRows(rows.astype(int), columns.astype(int), values, shape), constants


def _is_empty(space: FeasibleSet) -> bool:
    if (space.lower > space.upper).any():
        return True
    try:
        space.minimizers(np.zeros((1, len(space))))
    except lp.NotOptimalError:
        return True
    return False


def _empty_set(space: FeasibleSet, place: str, subject: str) -> InputError:
    """Names constraints that conflict, found by dropping ever smaller blocks of the others."""
    is_kept = np.ones(len(space.texts), dtype=bool)
    blocks = [np.arange(len(is_kept))]
    for _ in range(_MOST_TRIALS):
        if not blocks:
            break
        block, rest = blocks.pop(), is_kept.copy()
        rest[block] = False
        matrix, floor, equality = space.matrix.among(rest), space.floor[rest], space.equality[rest]
        if _is_empty(replace(space, matrix=matrix, floor=floor, equality=equality)):
            is_kept = rest
        elif len(block) > 1:
            blocks += reversed(np.array_split(block, 2))
    conflict = np.flatnonzero(is_kept)
    demands = "the decisions' min and max"
    if len(conflict):
        demands = f"{listing(quote(space.texts[row]) for row in conflict)} and {demands}"
    return InputError(
        f"{place}: the feasible set is empty: no {subject} meets {demands}. Relax one of them."
    )


def _inequalities(space: FeasibleSet) -> tuple[SparseRows, Array]:
    """Returns the matrix and the floors, with each equality as two rows."""
    equalities = space.matrix.among(space.equality)
    matrix = space.matrix.above(equalities.with_values(-equalities.value))
    return matrix, np.append(space.floor, -space.floor[space.equality])


def _with_limits_from_single_rows(space: FeasibleSet) -> FeasibleSet:
    """One row often limits a decision by itself, which saves an LP for it."""
    if space.box.is_finite:
        return space
    lower, upper = space.lower.copy(), space.upper.copy()
    matrix, floors = _inequalities(space)
    rows = list(zip(pairwise(matrix.starts), floors, strict=True))
    # A limit passes along a chain of constraints, whichever way that is written.
    for (start, stop), floor in [*rows, *reversed(rows), *rows]:
        used, factors = matrix.column[start:stop], matrix.value[start:stop]
        most_helpful = np.where(factors > 0, upper[used], lower[used])
        if np.isfinite(most_helpful).all():
            implied = most_helpful - (factors @ most_helpful - floor) / factors
            lower[used] = np.where(np.isinf(lower[used]), implied, lower[used])
            upper[used] = np.where(np.isinf(upper[used]), implied, upper[used])
    return space.within(Box(lower, upper))


def _with_limits_from_lps(space: FeasibleSet) -> FeasibleSet:
    """Returns a bounded set with a finite box, and an unbounded one as it is."""
    matrix, _ = _inequalities(space)
    may_fall_forever = np.isinf(space.lower) & ~matrix.columns_with(matrix.value > 0)
    may_rise_forever = np.isinf(space.upper) & ~matrix.columns_with(matrix.value < 0)
    if may_fall_forever.any() or may_rise_forever.any():
        return space
    if np.isinf([space.lower, space.upper]).sum() > _MOST_LPS_FOR_LIMITS:
        if (limited := _with_one_sided_limits(space)) is None:
            return space
        space = _with_limits_from_single_rows(_with_first_ends(limited))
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


def _with_one_sided_limits(space: FeasibleSet) -> FeasibleSet | None:
    """Limits each decision that has one end by the most that all can be from theirs together.

    Returns None if the set is unbounded.
    """
    rises = np.isfinite(space.lower) & np.isinf(space.upper)
    falls = np.isinf(space.lower) & np.isfinite(space.upper)
    builder = lp.Builder()
    space.relaxed().add_to(builder, np.select([rises, falls], [-1.0, 1.0]))
    try:
        x = lp.solve(builder.build()).x[0]
    except lp.NotOptimalError:
        return None
    reach = (x - space.lower)[rises].sum() + (space.upper - x)[falls].sum()
    lower = np.where(falls, space.upper - reach, space.lower)
    return space.within(Box(lower, np.where(rises, space.lower + reach, space.upper)))


def _with_first_ends(space: FeasibleSet) -> FeasibleSet:
    """Takes a missing end from each row in which all other decisions have both of theirs."""
    matrix, floors = _inequalities(space)
    lower, upper = space.lower.copy(), space.upper.copy()
    for (start, stop), floor in zip(pairwise(matrix.starts), floors, strict=True):
        used, factors = matrix.column[start:stop], matrix.value[start:stop]
        is_open = np.isinf(lower[used]) | np.isinf(upper[used])
        if is_open.sum() == 1:
            most_help = (factors * np.where(factors > 0, upper[used], lower[used]))[~is_open].sum()
            decision, factor = used[is_open][0], factors[is_open][0]
            ends = lower if factor > 0 else upper
            if np.isinf(ends[decision]):
                ends[decision] = (floor - most_help) / factor
    return space.within(Box(lower, upper))


def _with_whole_limits(space: FeasibleSet) -> FeasibleSet:
    lower = np.where(space.integer, np.ceil(space.lower - tolerances.SOLVER), space.lower)
    # Rounding can leave an inferred max just below the min.
    upper = np.maximum(space.upper, space.lower)
    upper = np.where(space.integer, np.floor(space.upper + tolerances.SOLVER), upper)
    return space.within(Box(lower, upper))
