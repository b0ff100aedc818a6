"""Minimises the worst mean cost over a 1-Wasserstein ball, through its dual.

For a multiplier lambda, each sample moves to the point of the box that maximises the cost less
lambda times the distance. The cost is convex, so each coordinate stays or goes to an end.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from ucbopt.base import limits, tolerances
from ucbopt.base.arrays import Array, affine_at, chunks
from ucbopt.engines.interface import Search
from ucbopt.engines.maxima.blocks import Block
from ucbopt.engines.maxima.cost import SumOfMaxima
from ucbopt.engines.maxima.optimize.cutting_planes import Optimum
from ucbopt.engines.maxima.optimize.minimize import minimize
from ucbopt.engines.maxima.optimize.objective import Objective, Part
from ucbopt.engines.maxima.optimize.parts import grouped, mean_part
from ucbopt.engines.maxima.optimize.search_box import SearchBox, bounded_space, search_box
from ucbopt.engines.maxima.optimize.sweep import sweep
from ucbopt.engines.maxima.terms import Term, points_of


def solve_wasserstein(
    cost: SumOfMaxima, samples: Array, radii: Array, search: Search
) -> tuple[Array, Array]:
    """Returns (data sets, radii, decisions) decisions and their worst means, for positive radii."""
    parts = [_transport_part(block, cost, samples) for block in cost.independent_blocks]
    box = search_box(cost, samples)
    if cost.has_listed_pieces:
        limits = _above_every_slope(cost, box)
    else:
        limits = _too_dear(cost, samples, box, float(radii.min()))
    every_data_set = Objective.summing(cost, parts, box.with_multiplier(limits))

    def solve(data_sets: Array, radius: Array, near: Sequence[Optimum]) -> Optimum:
        objective = every_data_set.take(data_sets)
        linear = np.insert(objective.linear, -1, radius, axis=1)
        return minimize(replace(objective, linear=linear), search, near)

    z, value = sweep(solve, len(samples), radii)
    x, multiplier = z[..., :-1], z[..., -1]
    # At a multiplier of 0 the value is u(x), which is then computed without a sum's rounding.
    is_zero = multiplier * cost.declared_box.widths.sum() <= tolerances.SOLVER * cost.money_scale
    if is_zero.any() and cost.has_exact_worst_case:
        value[is_zero] = cost.highest(x[is_zero])
    return x, value


def _above_every_slope(cost: SumOfMaxima, box: SearchBox) -> Array:
    """Returns (data sets,) multipliers at which no sample moves, for any x in the box."""
    steepest = np.zeros((len(box.lower), len(cost.names)))
    for term in cost.terms:
        lower, upper = box.lower[:, term.decisions].T, box.upper[:, term.decisions].T
        slopes, intercepts = term.rows[:, :-1, :-1], term.rows[:, :-1, -1:]
        at_centre = slopes @ ((lower + upper) / 2) + intercepts
        largest = np.abs(at_centre) + np.abs(slopes) @ ((upper - lower) / 2)
        steepest[:, term.quantities] += largest.max(axis=0).T
    return np.asarray(2 * (steepest / cost.units.quantities).max(axis=1))


def _too_dear(cost: SumOfMaxima, samples: Array, box: SearchBox, least_radius: float) -> Array:
    """Returns (data sets,) multipliers that are above an optimal one, for x in the box.

    The multiplier times the radius, plus the least sample mean, cannot exceed any x's worst cost.
    """
    x = np.tile(bounded_space(cost).ends[0], (len(samples), 1))
    tangents = np.tile(cost.linear, (len(samples), 1))
    for term in cost.terms:
        cut = term.cut_at(x, term.points(samples)) / samples.shape[1]
        tangents[:, np.append(term.decisions, -1)] += cut
    least_means = affine_at(tangents, np.where(tangents[:, :-1] > 0, box.lower, box.upper))
    return np.asarray(2 * np.maximum(cost.highest(x[:1]) - least_means, 0) / least_radius)


def _transport_part(block: Block, cost: SumOfMaxima, samples: Array) -> Part:
    """Returns the block's mean after the moves, as a function of its decisions and lambda.

    `samples` are (data sets, samples, quantities).
    """
    if not len(block.quantities):
        return mean_part(block.terms[0], samples, cost.useful_space)
    points = grouped(points_of(samples, block.quantities), len(block.decisions))
    groups = points.shape[1]
    lower, upper = cost.box.lower[block.quantities], cost.box.upper[block.quantities]
    metric = cost.units.quantities[block.quantities]  # Distances are in the user's units.
    moves = None if block.merged else _moves(block, cost)

    def cuts(data_sets: Array, z: Array) -> Array:
        tangents = np.empty((len(z), groups, len(block.decisions) + 2))
        for chunk in chunks(len(z), points[0].size * (1 if moves is None else len(moves))):
            task_points = points[data_sets[chunk]].reshape(-1, *points.shape[2:])
            at = np.repeat(z[chunk], groups, axis=0)
            if block.merged is not None:
                cut, distance = _by_pieces(block.merged, at, task_points, lower, upper, metric)
            else:
                assert moves is not None
                cut, distance = _by_trial(block, at, task_points, moves, metric)
            whole = np.column_stack([cut[:, :-1], -distance, cut[:, -1]])
            tangents[chunk] = whole.reshape(-1, *tangents.shape[1:])
        return tangents

    return Part(np.append(block.decisions, len(cost.space)), cuts, groups)


def size_obstacle(cost: SumOfMaxima, sample_size: int) -> str | None:
    for block in cost.independent_blocks:
        if block.merged is None:
            trials = math.prod(len(targets) for targets in _options(block, cost))
            if trials * sample_size > limits.WASSERSTEIN_POINTS:
                return (
                    f"{len(block.quantities)} uncertain quantities are tied together by a large "
                    f"part of the cost, so the worst case of {sample_size:,} rows needs more "
                    f"than the limit of {limits.WASSERSTEIN_POINTS:,} trial points"
                )
    return None


def _by_pieces(
    term: Term, z: Array, points: Array, lower: Array, upper: Array, metric: Array
) -> tuple[Array, Array]:
    """On each piece a coordinate moves exactly if its slope is steeper than lambda.

    z is (tasks, decisions + 1) and `points` are (tasks, quantities + 1, samples). Returns (tasks,
    decisions + 1) cuts and the (tasks,) distances moved.
    """
    coefficients, multiplier = term.coefficients(z), z[:, -1, None, None]
    slopes = coefficients[..., :-1]
    clipped = np.clip(slopes, -multiplier * metric, multiplier * metric)
    moved, target = slopes != clipped, np.where(slopes > 0, upper, lower)
    gain = ((slopes - clipped) * target).sum(axis=2, keepdims=True)
    tally = term.tally(np.concatenate([clipped, coefficients[..., -1:] + gain], axis=2), points)
    after = np.where(moved, tally[..., -1:] * target, tally[..., :-1])
    distance = np.abs(after - tally[..., :-1]).sum(axis=1) @ metric
    tally[..., :-1] = after
    return term.cut(tally), distance


def _options(block: Block, cost: SumOfMaxima) -> list[list[float]]:
    """Returns where each coordinate may go; NaN stands for staying."""
    face = cost.worst_face
    return [[math.nan, *sorted({face.lower[d], face.upper[d]})] for d in block.quantities]


def _moves(block: Block, cost: SumOfMaxima) -> Array:
    """Returns the (moves, quantities + 1) targets of every combination of moves."""
    return np.array([[*move, math.nan] for move in product(*_options(block, cost))])


def _by_trial(
    block: Block, z: Array, points: Array, moves: Array, metric: Array
) -> tuple[Array, Array]:
    """Without a list of pieces, every combination of moves is tried.

    The shapes are those of `_by_pieces`.
    """
    best_points, best_distance = np.empty_like(points), np.empty(points[:, 0].shape)
    targets = moves.T[:, None]
    for chunk in chunks(points.shape[2], len(z) * moves.size, 2**21):
        start = points[:, :, chunk, None]
        # Points carry their weight in the last row, and every term is homogeneous in it.
        trials = np.where(np.isnan(targets), start, targets * start[:, -1:])
        distance = np.einsum("q,tqpm->tpm", metric, np.abs(trials - start)[:, :-1])
        values = block.values(z, trials.reshape(*points.shape[:2], -1)).reshape(distance.shape)
        best = (values - z[:, -1, None, None] * distance).argmax(axis=2)[..., None]
        best_points[:, :, chunk] = np.take_along_axis(trials, best[:, None], axis=3)[..., 0]
        best_distance[:, chunk] = np.take_along_axis(distance, best, axis=2)[..., 0]
    return block.cut_at(z, best_points), best_distance.sum(axis=1)
