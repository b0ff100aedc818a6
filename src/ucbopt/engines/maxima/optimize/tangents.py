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
    if tilts is None:
        return None

    def cuts(x: Array) -> list[Array]:
        return [np.sum([_cuts(term, x, rows) for term in each], axis=0) for each in groups.values()]

    parts = [terms[0].decisions for terms in groups.values()]
    return Tangents(
        cost.useful_space, cost.linear, parts, cuts, lambda x: cost.values(x, rows), tilts
    )


def _slopes(term: Term, cost: SumOfMaxima) -> Box:
    """Returns the (pieces, decisions) ranges of the pieces' slopes."""
    ranges = np.zeros((2, len(term.rows), len(cost.space)))
    in_quantities = term.rows[..., :-1].swapaxes(1, 2)
    ranges[..., term.decisions] = cost.box.among(term.quantities).range_of(in_quantities)
    return Box(*ranges)


def _cuts(term: Term, x: Array, rows: Array) -> Array:
    """Returns each row's highest piece at one x, as (the term's decisions + 1, samples)."""
    coefficients, points = term.coefficients(x[None])[0], term.points(rows)
    cuts = np.empty((len(term.decisions) + 1, len(rows)))
    for chunk in chunks(len(rows), len(term.rows) + term.rows[0].size):
        highest = (points[:, chunk].T @ coefficients.T).argmax(axis=1)
        cuts[:, chunk] = np.einsum("sqd,qs->ds", term.rows[highest], points[:, chunk])
    return cuts
