"""The most by which one decision can cost more than several others do on average."""

import numpy as np

from ucbopt import lp
from ucbopt.base.arrays import Array, affine_at, affine_range, chunks
from ucbopt.engines.maxima.cost import PiecewiseCost
from ucbopt.engines.maxima.terms import Term

# Terms that share a quantity are compared together, if they have at most so many pieces.
_MOST_MERGED_PIECES = 32


def largest_excess(cost: PiecewiseCost, x: Array, others: Array) -> Array:
    """An upper bound on the maximum over the box of f(x, xi) - the mean of f(others, xi).

    x is (instances, decisions), and `others` is (instances, others, decisions).
    """
    total = affine_at(cost.linear, x) - affine_at(cost.linear, others).mean(axis=1)
    for block in cost.independent_blocks:
        merged = block.merged
        is_short = merged is not None and len(merged.rows) <= _MOST_MERGED_PIECES
        for term in [merged] if merged and is_short else block.terms:
            size = others.shape[1] * len(term.rows) * term.rows[..., 0].size
            for chunk in chunks(len(x), size, 2**21):
                total[chunk] += _term_excess(cost, term, x[chunk], others[chunk])
    return np.asarray(total)


def _term_excess(cost: PiecewiseCost, term: Term, x: Array, others: Array) -> Array:
    """Each piece of x less the others' maxima is concave in xi, so an LP finds its maximum.

    The shapes are those of `largest_excess`, and the result is (instances,).
    """
    count, folds, pieces = len(x), others.shape[1], len(term.rows)
    lower, upper = cost.box.lower[term.quantities], cost.box.upper[term.quantities]
    pieces_of_x = term.coefficients(x).reshape(count * pieces, -1)
    theirs = term.coefficients(others.reshape(count * folds, -1)).reshape(count, folds * pieces, -1)
    theirs = np.repeat(theirs, pieces, axis=0)
    builder = lp.Builder(len(pieces_of_x))
    xi = builder.columns(len(lower), -pieces_of_x[:, :-1], lower, upper)
    levels = np.repeat(builder.columns(folds, 1 / folds), pieces)[:, None]
    builder.rows((levels, 1), (xi, -theirs[..., :-1]), lower=theirs[..., -1])
    # Any mixture of a fold's pieces lies below their maximum, so the result holds even if the
    # solver stopped short.
    shares = np.maximum(lp.solve(builder.build()).row_dual, 0).reshape(
        len(pieces_of_x), folds, pieces
    )
    shares /= folds * shares.sum(axis=2, keepdims=True)
    below = np.einsum("ir,irq->iq", shares.reshape(len(pieces_of_x), -1), theirs)
    return np.asarray(
        affine_range(pieces_of_x - below, lower, upper)[1].reshape(count, pieces).max(axis=1)
    )
