"""The most by which one decision can cost more than another, or than several do on average."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, affine_at, chunks
from ucbopt.base.errors import InputError
from ucbopt.engines import lp
from ucbopt.engines.box import Box
from ucbopt.engines.lp.repair import Repair, spanning_steps
from ucbopt.engines.maxima.cost import SumOfMaxima
from ucbopt.engines.maxima.terms import DualTerm, Term

# Terms that share a quantity are compared together, if they have at most so many pieces.
_MOST_MERGED_PIECES = 32
_MOST_PIECES_FOR_LPS = 64  # With more, each piece is compared with itself alone.
_ENTRIES_AT_ONCE = 2**21


def largest_excess(cost: SumOfMaxima, x: Array, others: Array) -> Array:
    """Returns upper bounds on the maximum over the box of f(x, xi) - the mean of f(others, xi).

    (instances, decisions) x and (instances, others, decisions) others give (instances,) bounds.
    """
    total = affine_at(cost.linear, x) - affine_at(cost.linear, others).mean(axis=1)
    for term in _compared_terms(cost):
        ranges = cost.box.among(term.quantities)
        for chunk in _batches(term, others):
            total[chunk] += _term_excess(term, ranges, x[chunk], others[chunk])
        if np.isinf(total).any():
            quantity = int(term.quantities[ranges.is_endless.argmax()])
            reason = (
                "one decision can do worse than another without limit, so neither ucb-saa nor "
                "--same-data has a bound, though ucb-tight has"
            )
            raise InputError(f"{cost.lack_of_range(cost.box, quantity, reason)}.")
    return np.asarray(total)


def largest_difference(cost: SumOfMaxima, x: Array, other: Array) -> Array:
    """See `Paired.largest_difference`."""
    steps, others = x - other, other[:, None]
    total = steps @ cost.linear[:-1]
    for term in _compared_terms(cost):
        ranges = cost.box.among(term.quantities)
        rises = _rises(term, ranges, steps)
        if term.pieces is not None and 1 < len(term.rows) <= _MOST_PIECES_FOR_LPS:
            for chunk in _batches(term, others):
                with suppress(lp.NotOptimalError):  # The bound that is at hand holds.
                    exact = _term_excess(term, ranges, x[chunk], others[chunk])
                    rises[chunk] = np.minimum(rises[chunk], exact)
        total += rises
    return np.asarray(total)


def has_limited_differences(cost: SumOfMaxima) -> bool:
    """Returns whether `largest_difference` is finite for any two decisions."""
    for term in _compared_terms(cost):
        steps = spanning_steps(term.decisions, len(cost.space))
        if np.isinf(_rises(term, cost.box.among(term.quantities), steps)).any():
            return False
    return True


def _compared_terms(cost: SumOfMaxima) -> Iterator[Term]:
    for block in cost.independent_blocks:
        if block.merged is not None and len(block.merged.rows) <= _MOST_MERGED_PIECES:
            yield block.merged
        else:
            yield from block.terms


def _batches(term: Term, others: Array) -> Iterable[slice]:
    size = others.shape[1] * len(term.rows) * term.rows[..., 0].size
    return chunks(len(others), size, _ENTRIES_AT_ONCE)


def _rises(term: Term, ranges: Box, steps: Array) -> Array:
    """Returns (instances,) limits on its rise for (instances, decisions) steps from any x."""
    changes = np.tensordot(steps[:, term.decisions], term.rows[..., :-1], axes=(1, 2))
    least, most = ranges.range_of(changes)
    if not isinstance(term, DualTerm):
        return np.asarray(most.max(axis=1))
    matrix = term.stage.matrix
    row, column = np.nonzero(matrix)
    repair = Repair(row, column, matrix[row, column], term.stage.cost, np.zeros(len(matrix), bool))
    return np.array([repair.price(*ends) for ends in zip(least, most, strict=True)])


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
