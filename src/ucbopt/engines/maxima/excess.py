"""The most by which one decision can cost more than several others do on average."""

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, affine_at, chunks
from ucbopt.base.errors import InputError
from ucbopt.engines import lp
from ucbopt.engines.box import Box
from ucbopt.engines.maxima.cost import SumOfMaxima
from ucbopt.engines.maxima.terms import Term

# Terms that share a quantity are compared together, if they have at most so many pieces.
_MOST_MERGED_PIECES = 32
_ENTRIES_AT_ONCE = 2**21


def largest_excess(cost: SumOfMaxima, x: Array, others: Array) -> Array:
    """Returns upper bounds on the maximum over the box of f(x, xi) - the mean of f(others, xi).

    (instances, decisions) x and (instances, others, decisions) others give (instances,) bounds.
    """
    total = affine_at(cost.linear, x) - affine_at(cost.linear, others).mean(axis=1)
    for block in cost.independent_blocks:
        terms = block.terms
        if block.merged is not None and len(block.merged.rows) <= _MOST_MERGED_PIECES:
            terms = (block.merged,)
        for term in terms:
            ranges = cost.box.among(term.quantities)
            size = others.shape[1] * len(term.rows) * term.rows[..., 0].size
            for chunk in chunks(len(x), size, _ENTRIES_AT_ONCE):
                total[chunk] += _term_excess(term, ranges, x[chunk], others[chunk])
            if np.isinf(total).any():
                quantity = int(term.quantities[ranges.is_endless.argmax()])
                reason = (
                    "one decision can do worse than another without limit, so neither ucb-saa nor "
                    "--same-data has a bound, though ucb-tight has"
                )
                raise InputError(f"{cost.lack_of_range(cost.box, quantity, reason)}.")
    return np.asarray(total)


def _term_excess(term: Term, ranges: Box, x: Array, others: Array) -> Array:
    """Each piece of x less the others' maxima is concave in xi, so an LP finds its maximum."""
    count, folds, pieces = len(x), others.shape[1], len(term.rows)
    # There is one LP for each instance and each piece of its x.
    pieces_of_x = term.coefficients(x).reshape(count * pieces, -1)
    pieces_of_others = term.coefficients(others.reshape(count * folds, -1))
    pieces_of_others = pieces_of_others.reshape(count, folds * pieces, -1).repeat(pieces, axis=0)
    builder = lp.Builder(count * pieces)
    xi = builder.columns(len(term.quantities), -pieces_of_x[:, :-1], ranges.lower, ranges.upper)
    levels = np.repeat(builder.columns(folds, 1 / folds), pieces)[:, None]
    builder.rows((levels, 1), (xi, -pieces_of_others[..., :-1]), lower=pieces_of_others[..., -1])
    try:
        duals = lp.solve(builder.build()).row_dual
    except lp.NotOptimalError:
        if ranges.is_finite:
            raise
        return np.full(count, np.inf)

    # Any mixture of a fold's pieces lies below their maximum, so the result holds even if the
    # solver stopped short.
    shares = np.maximum(duals, 0).reshape(count * pieces, folds, pieces)
    shares /= folds * shares.sum(axis=2, keepdims=True)
    mixtures = np.einsum("ir,irq->iq", shares.reshape(count * pieces, -1), pieces_of_others)
    differences = pieces_of_x - mixtures
    # Slopes that cancel leave a rounding error, which an endless range would make infinite.
    rounding = tolerances.SUM_OF_MANY * np.abs(pieces_of_others).max(axis=1)
    differences[(np.abs(differences) <= rounding) & np.append(ranges.is_endless, False)] = 0
    _, most = ranges.range_of(differences)
    return np.asarray(most.reshape(count, pieces).max(axis=1))
