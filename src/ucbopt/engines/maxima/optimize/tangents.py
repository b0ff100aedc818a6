"""The cuts on each row of a sum of maxima, and limits on its slopes."""

from collections import defaultdict

import numpy as np

from ucbopt.base.arrays import Array, chunks
from ucbopt.engines.box import Box
from ucbopt.engines.maxima.cost import SumOfMaxima
from ucbopt.engines.maxima.terms import Term
from ucbopt.engines.pairing.tangents import Tangents
from ucbopt.engines.pairing.tilts import MOST_DECISIONS, tilts_around

# With more, the paired range would take several times as long as the wide one.
_MOST_PARTS = 8


def tangents_of(cost: SumOfMaxima, rows: Array) -> Tangents | None:
    """Terms on the same decisions make one part. The rows are (samples, quantities)."""
    groups = defaultdict(list)
    for term in cost.terms:
        groups[tuple(term.decisions)].append(term)
    if not cost.has_listed_pieces or not groups:
        return None
    if len(cost.space) > MOST_DECISIONS or len(groups) > _MOST_PARTS:
        return None
    tilts = tilts_around(cost.linear[:-1], [_slopes(term, cost) for term in cost.terms])

    def cuts(x: Array) -> list[Array]:
        return [
            np.sum([cuts_on_rows(term, x, rows) for term in each], axis=0)
            for each in groups.values()
        ]

    def values(x: Array) -> Array:
        return cost.values(x, rows)

    parts = [terms[0].decisions for terms in groups.values()]
    return Tangents(cost.useful_space, cost.linear, parts, cuts, values, cost.lowest, tilts)


def _slopes(term: Term, cost: SumOfMaxima) -> Box:
    """Returns the (pieces, decisions) ranges of the pieces' slopes."""
    ranges = np.zeros((2, len(term.rows), len(cost.space)))
    in_quantities = term.rows[..., :-1].swapaxes(1, 2)
    ranges[..., term.decisions] = cost.box.among(term.quantities).range_of(in_quantities)
    return Box(*ranges)


def cuts_on_rows(term: Term, x: Array, rows: Array) -> Array:
    """Returns each row's highest piece at each x, as (points, its decisions + 1, samples)."""
    coefficients, points = term.coefficients(x), term.points(rows)
    cuts = np.empty((len(x), len(term.decisions) + 1, len(rows)))
    for chunk in chunks(len(rows), max(len(x), term.rows.shape[2]) * len(term.rows), 2**19):
        highest = (points[:, chunk].T @ coefficients.swapaxes(1, 2)).argmax(axis=2)
        of_each_piece = np.tensordot(term.rows, points[:, chunk], axes=(1, 0))
        cuts[..., chunk] = np.take_along_axis(of_each_piece, highest[:, None], axis=0)
    return cuts
