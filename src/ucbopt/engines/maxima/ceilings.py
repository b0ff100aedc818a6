"""Proves for some decisions a level beyond which more never helps, such as the largest demand.

Past the last kink of its terms, one more unit of such a decision costs the same amount whatever xi
is. If that amount is not negative, the mean, u, l and the worst mean over a ball all grow by it,
and u - l stays as it is. So unless a constraint asks for more, no method's answer lies beyond.
"""

from collections.abc import Sequence

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array
from ucbopt.engines.box import Box
from ucbopt.engines.feasible import FeasibleSet
from ucbopt.engines.maxima.terms import Term
from ucbopt.engines.short_numbers import shortened

_BIG_M = 1e5  # a ratio of two coefficients in one constraint


def useful_part(space: FeasibleSet, linear: Array, terms: Sequence[Term], box: Box) -> FeasibleSet:
    """Returns the feasible set, cut off at the ceilings, for the cost `linear` plus the terms."""
    last_kinks, final_slopes = space.lower.copy(), linear[:-1].copy()
    for term in terms:
        if _has_fixed_slopes_in_one_decision(term):
            decision = term.decisions[0]
            last_kinks[decision] = max(last_kinks[decision], _last_kink(term, box))
            final_slopes[decision] += term.rows[:, -1, 0].max()
        else:
            last_kinks[term.decisions] = np.inf
    matrix = space.matrix
    is_needed = matrix.columns_with((matrix.value > 0) | space.equality[matrix.row])
    has_ceiling = np.isfinite(last_kinks) & (final_slopes >= 0) & ~is_needed
    has_ceiling &= ~_is_beside_big_m(space)

    ceilings = np.where(has_ceiling, last_kinks, 0)
    ceilings = shortened(ceilings, space.unit, tolerances.SUM_OF_FEW * np.abs(ceilings))
    ceilings = np.where(space.integer, np.ceil(ceilings), ceilings)
    upper = np.where(has_ceiling, np.clip(ceilings, space.lower, space.upper), space.upper)
    if (upper == space.upper).all():
        return space
    return space.within(Box(space.lower, upper))


def _is_beside_big_m(space: FeasibleSet) -> Array:
    """Returns (decisions,) flags for those in a constraint with a far larger coefficient.

    Under `x <= 1e10 * z`, a low ceiling on x would make z so small that CBC takes it for zero.
    """
    sizes = abs(space.matrix)
    largest = sizes.by_row(np.maximum, sizes.value)
    return sizes.columns_with(_BIG_M * sizes.value < largest[sizes.row])


def _has_fixed_slopes_in_one_decision(term: Term) -> bool:
    if term.pieces is None or len(term.decisions) != 1:
        return False
    return not term.pieces[:, :-1, 0].any()


def _last_kink(term: Term, box: Box) -> float:
    """Returns a level from which the steepest piece is above all flatter ones, on the whole box."""
    slopes, intercepts = term.rows[:, -1, 0], term.rows[:, :, 1]
    steepest = slopes.argmax()
    is_flatter = slopes < slopes[steepest]
    _, leads = box.among(term.quantities).range_of(intercepts[is_flatter] - intercepts[steepest])
    return float((leads / (slopes[steepest] - slopes[is_flatter])).max(initial=-np.inf))
