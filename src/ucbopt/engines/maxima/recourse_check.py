"""Proves that a second stage is feasible for every decision and every point of the box.

By Farkas' lemma, `matrix @ y >= h` has no solution y >= 0 exactly if some ray r >= 0 with
`matrix.T @ r <= 0` has `r @ h > 0`.
"""

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, with_ones
from ucbopt.engines import lp
from ucbopt.engines.box import Box, corners_of
from ucbopt.engines.feasible import FeasibleSet
from ucbopt.engines.maxima.ray_search import rules_out_every_ray
from ucbopt.engines.maxima.terms import DualTerm, Term, linked
from ucbopt.engines.maxima.vertices import dual_rays
from ucbopt.engines.tuning import USUAL

_MOST_OPEN_QUANTITIES = 8  # of one ray, whose corners are all tried
_MOST_ROWS_FOR_A_RANK = 500


def is_always_feasible(term: DualTerm, space: FeasibleSet, box: Box) -> bool:
    """Returns whether that could be proved."""
    term = term.with_rows(_rows_in_rays(term))
    if _has_one_recourse_for_all(term, space, box):
        return True
    matrix, ranges = term.stage.matrix, box.among(term.quantities)
    if space.box.is_finite and ranges.is_finite:
        return rules_out_every_ray(term, space, ranges)

    # That search needs finite limits. Without them, each extreme ray is tried in turn.
    rays = dual_rays(matrix, USUAL.most_generators)
    if rays is None:
        return False
    violations = np.tensordot(rays, term.rows, axes=1)
    sizes = np.tensordot(rays, np.abs(term.rows), axes=1)
    violations[np.abs(violations) <= tolerances.SUM_OF_FEW * sizes] = 0
    return all(_is_never_positive(form, term.decisions, space, ranges) for form in violations)


def largest_sides(term: Term, space: FeasibleSet, box: Box) -> Array:
    """Returns (rows,) upper bounds on the term's rows, over the boxes of x and of xi."""
    ranges = box.among(term.quantities)
    row, quantity = np.nonzero(term.rows.any(axis=2))
    products = []
    for factors in space.box.among(term.decisions).range_of(term.rows[row, quantity]):
        for ends in (with_ones(ranges.lower)[quantity], with_ones(ranges.upper)[quantity]):
            is_zero = (factors == 0) | (ends == 0)  # even if the other is infinite
            products.append(np.multiply(factors, ends, out=np.zeros_like(factors), where=~is_zero))
    return np.bincount(row, np.max(products, axis=0), len(term.rows))


def _has_one_recourse_for_all(term: DualTerm, space: FeasibleSet, box: Box) -> bool:
    """Returns whether some y meets each row at its largest, over X and the box."""
    sides = largest_sides(term, space, box)
    if (sides <= 0).all():
        return True
    if term.rows[equalities(term), :-1].any():
        return False  # No one y equals a side that varies.
    # The constraints on x may keep a side far below what its box allows.
    is_certain = ~term.rows[:, :-1].any(axis=(1, 2))
    sides[is_certain] = -space.least(-term.rows[is_certain, -1], term.decisions)
    if np.isinf(sides).any():
        return False
    matrix, builder = term.stage.matrix, lp.Builder()
    builder.rows((builder.columns(matrix.shape[1], 1, 0), matrix), lower=sides)
    try:
        y = np.maximum(lp.solve(builder.build()).x[0], 0)
    except lp.NotOptimalError:
        return False
    rounding = tolerances.SOLVER * (np.abs(matrix) @ y + np.abs(sides))
    return bool((matrix @ y >= sides - rounding).all())


def equalities(term: DualTerm) -> Array:
    """Returns the indices of the rows that form an equality with the next one."""
    matrix, sides = term.stage.matrix, term.rows
    is_opposite = (matrix[:-1] == -matrix[1:]).all(axis=1)
    return np.flatnonzero(is_opposite & (sides[:-1] == -sides[1:]).all(axis=(1, 2)))


def _rows_in_rays(term: DualTerm) -> Array:
    """Returns (rows,) flags for the rows that some ray uses. Any side of the others can be met.

    The two halves of an equality would make a ray that nothing violates. So they count as one row,
    whose weight may have either sign.
    """
    matrix, first = term.stage.matrix, equalities(term)
    first = first[~np.isin(first - 1, first)]  # No row may be in two pairs.
    single = np.setdiff1d(np.arange(len(matrix)), [first, first + 1])
    # One ray uses all the inequalities, and has slack in all the columns, that any ray does.
    builder = lp.Builder()
    used, slack = (builder.columns(count, -1, 0, 1) for count in (len(single), matrix.shape[1]))
    extra, signed = builder.columns(len(single), lower=0), builder.columns(len(first))
    on_singles = matrix[single].T
    pieces = (used, on_singles), (extra, on_singles), (signed, matrix[first].T)
    builder.rows(*pieces, (slack[:, None], 1), upper=0)
    ray = lp.solve(builder.build()).x[0]
    is_used = np.zeros(len(matrix), dtype=bool)
    is_used[single] = ray[used] > 0.5
    if len(first):
        # That ray may move in any direction that keeps the other columns without slack.
        rows = np.append(first, np.flatnonzero(is_used))
        is_free = _may_cancel(matrix[rows][:, ray[slack] < 0.5])
        is_used[first] = is_used[first + 1] = is_free[: len(first)]
    return is_used


def _may_cancel(matrix: Array) -> Array:
    """Returns (rows,) flags for all rows that may be in a combination that adds up to zero."""
    is_left = np.ones(len(matrix), dtype=bool)
    has_entry = matrix != 0
    # A row that has a column to itself is in none.
    while (is_alone := has_entry[:, has_entry.sum(axis=0) == 1].any(axis=1)).any():
        is_left[is_alone], has_entry[is_alone] = False, False
    rest = matrix[is_left][:, has_entry.any(axis=0)]
    is_dependent = np.ones(len(rest), dtype=bool)
    for group in linked([np.flatnonzero(row).tolist() for row in rest]):
        block = rest[group][:, rest[group].any(axis=0)]
        if len(block) <= min(block.shape[1], _MOST_ROWS_FOR_A_RANK):
            sizes = np.linalg.svd(block, compute_uv=False)
            is_dependent[group] = sizes[-1] <= tolerances.SOLVER_EASED * sizes[0]
    is_left[is_left.copy()] = is_dependent
    return is_left


def _is_never_positive(form: Array, decisions: Array, space: FeasibleSet, ranges: Box) -> bool:
    """Returns whether `[xi, 1] @ form @ [x, 1] <= 0` is proved, on X and the ranges."""
    least_slope, most_slope = space.span(form[:-1], decisions)
    may_fall, may_rise = least_slope < 0, most_slope > 0
    # The worst corners have each quantity at an end towards which the form may rise.
    lower = np.select([may_fall, may_rise], [ranges.lower, ranges.upper], default=0.0)
    upper = np.select([may_rise, may_fall], [ranges.upper, ranges.lower], default=0.0)
    if not Box(lower, upper).is_finite or (lower < upper).sum() > _MOST_OPEN_QUANTITIES:
        return False
    _, most = space.span(with_ones(corners_of(lower, upper)) @ form, decisions)
    return bool((most <= 0).all())
