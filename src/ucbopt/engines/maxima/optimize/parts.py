"""The convex parts that methods are built from: sample means and worst cases."""

import numpy as np

from ucbopt import lp
from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, affine_range, chunks, with_ones
from ucbopt.engines.feasible import FeasibleSet
from ucbopt.engines.maxima.blocks import Block
from ucbopt.engines.maxima.cost import PiecewiseCost
from ucbopt.engines.maxima.optimize.objective import Part
from ucbopt.engines.maxima.terms import Term

# A maximum of at most this many known pieces goes into the LP whole.
_FEW_PIECES = 8


def grouped(points: Array, decisions: int) -> Array:
    """(data sets, groups, quantities + 1, size) points, scaled so that groups average to the mean.

    One cut a round learns too little about a function of many decisions, so its samples are
    split into groups with a cut each. Padding has weight zero.
    """
    count = points.shape[2]
    size = -(-count // (1 if decisions < 3 else min(10 * decisions, 500)))
    groups = -(-count // size)
    padded = np.zeros((*points.shape[:2], groups * size))
    np.multiply(points, groups / count, out=padded[..., :count])
    return np.ascontiguousarray(padded.reshape(*points.shape[:2], groups, size).swapaxes(1, 2))


def mean_part(term: Term, samples: Array, space: FeasibleSet, weights: Array | None = None) -> Part:
    """The term's mean over each of the (data sets, samples, quantities) rows.

    (data sets, samples) `weights` average to 1. Scaling a point [xi, 1] scales the term's value.
    """
    if not len(term.quantities) and term.stage is None:
        return largest_part(term.decisions, needed_pieces(term.rows[:, 0], term.decisions, space))
    points = term.points(samples)
    points = grouped(points if weights is None else points * weights[:, None], len(term.decisions))
    groups = points.shape[1]

    def cuts(which: Array, z: Array) -> Array:
        tangents = np.empty((len(z), groups, len(term.decisions) + 1))
        coefficients = term.coefficients(z)
        for chunk in chunks(len(z), points[0].size):
            task_points = points[which[chunk]].reshape(-1, *points.shape[2:])
            tally = term.tally(np.repeat(coefficients[chunk], groups, axis=0), task_points)
            tangents[chunk] = term.cut(tally).reshape(-1, *tangents.shape[1:])
        return tangents

    return Part(term.decisions, cuts, groups)


def peak_part(block: Block, cost: PiecewiseCost) -> Part:
    """The block's largest value over the box: its share of u(x)."""
    box = cost.worst_face
    if block.merged is not None and not len(box.open_among(block.quantities)):
        pieces = with_ones(box.lower[block.quantities]) @ block.merged.rows
        return largest_part(block.decisions, needed_pieces(pieces, block.decisions, cost.space))
    return Part(block.decisions, lambda _, z: block.peak(z, box)[:, None])


def floor_part(block: Block, cost: PiecewiseCost) -> Part:
    """The block's share of l(x), or a convex function below that."""
    box = cost.best_face
    if (pieces := block.trough_pieces(box)) is not None:
        return largest_part(block.decisions, needed_pieces(pieces, block.decisions, cost.space))
    return Part(block.decisions, lambda _, z: block.floor(z, box, cost.space.lower)[:, None])


def largest_part(decisions: Array, pieces: Array) -> Part:
    """The maximum of (pieces, len(decisions) + 1) affine functions."""

    def cuts(_: Array, z: Array) -> Array:
        highest: Array = pieces[(with_ones(z[:, decisions]) @ pieces.T).argmax(axis=1), None]
        return highest

    return Part(decisions, cuts, known=pieces if len(pieces) <= _FEW_PIECES else None)


def on_integers(part: Part, space: FeasibleSet) -> Part:
    """A function of one integer decision, with straight lines between the integers.

    Its kinks are then whole numbers, so the relaxation is nearly integral and the search short.
    """
    if (
        len(part.columns) != 1
        or part.columns[0] >= len(space)
        or not space.integer[part.columns[0]]
    ):
        return part
    column = part.columns[0]

    def cuts(which: Array, z: Array) -> Array:
        left, right = z.copy(), z.copy()
        left[:, column] = np.floor(z[:, column])
        right[:, column] = left[:, column] + 1
        low, high, at = part.cuts(which, left), part.cuts(which, right), left[:, column, None]
        # Written as corrections to the tangents, which are exact where no kink lies between.
        slope = high[..., 0] + (high - low)[..., 0] * at + (high - low)[..., 1]
        return np.stack([slope, low[..., 1] + (low[..., 0] - slope) * at], axis=-1)

    return Part(part.columns, cuts)


def needed_pieces(pieces: Array, decisions: Array, space: FeasibleSet) -> Array:
    """The pieces, less those that another is at least as high as at every feasible decision.

    They are (pieces, len(decisions) + 1).
    """
    lower, upper = space.lower[decisions], space.upper[decisions]
    kept = np.ones(len(pieces), dtype=bool)
    for index, piece in enumerate(pieces):
        kept[index] = False
        kept[index] = not (affine_range(pieces[kept] - piece, lower, upper)[0] >= 0).any()
    return pieces[kept]


def reachable_pieces(pieces: Array, decisions: Array, space: FeasibleSet) -> Array:
    """The pieces that are the maximum at some feasible decision, by one LP for each.

    They are (pieces, len(decisions) + 1).
    """
    gaps = pieces[:, None] - pieces[None]
    gaps /= np.maximum(np.abs(gaps).max(axis=2, keepdims=True), tolerances.TINY)
    builder = lp.Builder(len(pieces))
    x = space.relaxed().add_to(builder)
    lead = builder.columns(1, cost=-1)
    builder.rows((x[decisions], gaps[..., :-1]), (lead, -1), lower=-gaps[..., -1])
    reachable: Array = pieces[lp.solve(builder.build()).x[:, lead[0]] >= -tolerances.SOLVER_EASED]
    return reachable
