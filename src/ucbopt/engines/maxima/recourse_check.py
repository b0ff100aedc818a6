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
from ucbopt.engines.maxima.terms import DualTerm, Term
from ucbopt.engines.maxima.vertices import dual_rays
from ucbopt.engines.tuning import USUAL

_MOST_OPEN_QUANTITIES = 8  # of one ray, whose corners are all tried


def is_always_feasible(term: DualTerm, space: FeasibleSet, box: Box) -> bool:
    """Returns whether that could be proved."""
    is_at_risk = _rows_in_rays(term.stage.matrix)
    if (largest_sides(term, space, box)[is_at_risk] <= 0).all():
        return True
    matrix, ranges = term.stage.matrix[is_at_risk], box.among(term.quantities)
    if space.box.is_finite and ranges.is_finite:
        sides = term.rows_on(np.arange(len(space)), term.quantities)[is_at_risk]
        return rules_out_every_ray(sides, matrix, space, ranges)

    # That search needs finite limits. Without them, each extreme ray is tried in turn.
    rays = dual_rays(matrix, USUAL.most_generators)
    if rays is None:
        return False
    violations = np.tensordot(rays, term.rows[is_at_risk], axes=1)
    sizes = np.tensordot(rays, np.abs(term.rows[is_at_risk]), axes=1)
    violations[np.abs(violations) <= tolerances.SUM_OF_FEW * sizes] = 0
    return all(_is_never_positive(form, term.decisions, space, ranges) for form in violations)


def largest_sides(term: Term, space: FeasibleSet, box: Box) -> Array:
    """Returns (rows,) upper bounds on the term's rows, over the boxes of x and of xi."""
    ranges = box.among(term.quantities)
    products = []
    for factors in space.box.among(term.decisions).range_of(term.rows):
        for ends in (with_ones(ranges.lower), with_ones(ranges.upper)):
            is_zero = (factors == 0) | (ends == 0)  # even if the other is infinite
            products.append(np.multiply(factors, ends, out=np.zeros_like(factors), where=~is_zero))
    return np.asarray(np.max(products, axis=0).sum(axis=1))


def _rows_in_rays(matrix: Array) -> Array:
    """Returns (rows,) flags for the rows that some ray uses. Any side of the others can be met."""
    builder = lp.Builder()
    used = builder.columns(len(matrix), cost=-1, lower=0, upper=1)
    extra = builder.columns(len(matrix), lower=0)
    builder.rows((used, matrix.T), (extra, matrix.T), upper=0)
    is_used: Array = lp.solve(builder.build()).x[0, used] > 0.5
    return is_used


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
