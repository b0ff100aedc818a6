"""The convex parts that methods are built from: sample means and worst cases."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ucbopt.base import tolerances
from ucbopt.base.arrays import Array, chunks, with_ones
from ucbopt.engines import lp
from ucbopt.engines.box import corners_of
from ucbopt.engines.feasible import FeasibleSet
from ucbopt.engines.maxima.blocks import Block
from ucbopt.engines.maxima.cost import SumOfMaxima
from ucbopt.engines.maxima.optimize.bends import Bends, bends_of, bends_of_largest
from ucbopt.engines.maxima.optimize.objective import Part
from ucbopt.engines.maxima.terms import Term

# A maximum of at most this many known pieces goes into the LP whole.
_FEW_PIECES = 8
_FEW_DECISIONS = 12
# Finding the bends of a maximum takes time that grows with the square of its pieces.
_MOST_PIECES_FOR_BENDS = 16


def grouped(points: Array, decisions: int) -> Array:
    """Returns (data sets, groups, quantities + 1, size) points, whose groups average to the mean.

    One cut a round learns too little about a function of many decisions, so its samples are
    split into groups with a cut each. Padding has weight zero.
    """
    count = points.shape[2]
    most_groups = 1 if decisions < 3 else min(10 * decisions, 500)
    size = math.ceil(count / most_groups)
    groups = math.ceil(count / size)
    padded = np.zeros((*points.shape[:2], groups * size))
    np.multiply(points, groups / count, out=padded[..., :count])
    return np.ascontiguousarray(padded.reshape(*points.shape[:2], groups, size).swapaxes(1, 2))


def _directions(term: Term) -> int:
    """Returns along how many directions of x the term may bend. A long sum is a single one."""
    if term.pieces is None or len(term.decisions) <= _FEW_DECISIONS:
        return len(term.decisions)
    bends = (term.pieces[1:] - term.pieces[0])[..., :-1].reshape(-1, len(term.decisions))
    return min(int(bends.any(axis=1).sum()), len(term.decisions))


def mean_part(term: Term, samples: Array, space: FeasibleSet, weights: Array | None = None) -> Part:
    """Returns the term's mean over each of the (data sets, samples, quantities) rows.

    (data sets, samples) `weights` average to 1. Scaling a point [xi, 1] scales the term's value.
    """
    if term.pieces is not None and not len(term.quantities):
        return largest_part(term.pieces[:, 0], term.decisions, space)
    points = term.points(samples)
    if weights is not None:
        points = points * weights[:, None]
    points = grouped(points, _directions(term))
    groups = points.shape[1]

    def cuts(data_sets: Array, z: Array) -> Array:
        tangents = np.empty((len(z), groups, len(term.decisions) + 1))
        coefficients = term.coefficients(z)
        for chunk in chunks(len(z), points[0].size):
            task_points = points[data_sets[chunk]].reshape(-1, *points.shape[2:])
            tally = term.tally(np.repeat(coefficients[chunk], groups, axis=0), task_points)
            tangents[chunk] = term.cut(tally).reshape(-1, *tangents.shape[1:])
        return tangents

    def bends(data_sets: Array) -> Bends:
        task_points = points[data_sets, 0]
        return bends_of(term.rows[..., 0] @ task_points, term.rows[..., 1] @ task_points)

    if term.pieces is None or not has_simple_graph(term.decisions, len(term.pieces)):
        return Part(term.decisions, cuts, groups)
    kink_count = max(len(term.pieces) - 1, 1) * samples.shape[1]
    return Part(term.decisions, cuts, bends=bends, kink_count=kink_count)


def has_simple_graph(decisions: Array, pieces: int) -> bool:
    return len(decisions) == 1 and pieces <= _MOST_PIECES_FOR_BENDS


def peak_parts(blocks: Sequence[Block], cost: SumOfMaxima) -> list[Part]:
    """Returns the blocks' shares of u(x). One that is a sum over its terms gets a cut for each."""
    parts = []
    for block in blocks:
        is_whole = block.has_exact_peak(cost.worst_face)
        shares = [block] if is_whole else [Block((term,)) for term in block.terms]
        parts += [peak_part(share, cost) for share in shares]
    return parts


def peak_part(block: Block, cost: SumOfMaxima) -> Part:
    """Returns the block's largest value over the box: its share of u(x)."""
    face, merged = cost.worst_face, block.merged
    if merged is not None and block.corner_count(face) == 1:
        pieces = with_ones(face.lower[block.quantities]) @ merged.rows
        return largest_part(pieces, block.decisions, cost.useful_space)

    def cuts(_: Array, z: Array) -> Array:
        return block.peak(z, face)[:, None]

    part = Part(block.decisions, cuts)
    if merged and has_simple_graph(block.decisions, len(merged.rows) * block.corner_count(face)):
        ranges = face.among(block.quantities)
        at_corners = with_ones(corners_of(ranges.lower, ranges.upper)) @ merged.rows
        return _with_bends(part, at_corners.reshape(-1, 2))
    return part


def floor_part(block: Block, cost: SumOfMaxima) -> Part:
    """Returns the share of l(x) of a block of the best case, or a convex function below that."""
    face = cost.best_case.face
    pieces = block.trough_pieces(face)
    if pieces is not None:
        return largest_part(pieces, block.decisions, cost.useful_space)

    def cuts(_: Array, z: Array) -> Array:
        return block.floor(z, face, cost.space.lower)[:, None]

    return Part(block.decisions, cuts)


def largest_part(pieces: Array, decisions: Array, space: FeasibleSet) -> Part:
    """Returns the maximum on X of (pieces, len(decisions) + 1) affine functions."""
    pieces = needed_pieces(pieces, decisions, space)

    def cuts(_: Array, z: Array) -> Array:
        highest: Array = pieces[(with_ones(z[:, decisions]) @ pieces.T).argmax(axis=1), None]
        return highest

    part = Part(decisions, cuts, known=pieces if len(pieces) <= _FEW_PIECES else None)
    return _with_bends(part, pieces) if has_simple_graph(decisions, len(pieces)) else part


def _with_bends(part: Part, lines: Array) -> Part:
    """Returns the part, which is the maximum of (lines, 2), with its graph."""

    def bends(data_sets: Array) -> Bends:
        return bends_of_largest(lines, len(data_sets))

    return replace(part, bends=bends, kink_count=len(lines))


def on_integers(part: Part, space: FeasibleSet) -> Part:
    """Returns a function of one integer decision with straight lines between the integers.

    Its kinks are then whole numbers, so the relaxation is nearly integral and the search short.
    """
    if len(part.columns) != 1 or part.columns[0] >= len(space):
        return part
    is_straight = part.known is not None and len(part.known) == 1
    if is_straight or not space.integer[part.columns[0]]:
        return part
    column = part.columns[0]

    def cuts(data_sets: Array, z: Array) -> Array:
        left, right = z.copy(), z.copy()
        left[:, column] = np.floor(z[:, column])
        right[:, column] = left[:, column] + 1
        low, high, at = (
            part.cuts(data_sets, left),
            part.cuts(data_sets, right),
            left[:, column, None],
        )
        # Written as corrections to the tangents, which are exact where no kink lies between.
        slope = high[..., 0] + (high - low)[..., 0] * at + (high - low)[..., 1]
        return np.stack([slope, low[..., 1] + (low[..., 0] - slope) * at], axis=-1)

    return replace(part, cuts=cuts, known=None)


def needed_pieces(pieces: Array, decisions: Array, space: FeasibleSet) -> Array:
    """Returns the pieces, less those that another is at least as high as on all of X.

    They are (pieces, len(decisions) + 1).
    """
    box = space.box.among(decisions)
    rounding = tolerances.SUM_OF_FEW * np.abs(pieces)
    is_kept = np.ones(len(pieces), dtype=bool)
    for index, piece in enumerate(pieces):
        is_kept[index] = False
        leads = pieces[is_kept] - piece
        least_leads, _ = box.range_of(leads)
        # Pieces that meet at an end of the box may seem to cross just before it.
        sizes = np.where(leads[:, :-1] > 0, np.abs(box.lower), np.abs(box.upper))
        allowance = with_ones(np.where(np.isinf(sizes), 0, sizes)) @ rounding[index]
        is_kept[index] = not (least_leads >= -allowance).any()
    return pieces[is_kept]


def reachable_pieces(pieces: Array, decisions: Array, space: FeasibleSet) -> Array:
    """Returns the pieces that are the maximum at some feasible decision, by one LP for each.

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
