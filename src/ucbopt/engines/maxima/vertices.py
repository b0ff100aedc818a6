"""The vertices and rays of a second stage's dual, where they are few.

The vertices are the paper's affine pieces. All is done in whole numbers, because a vertex lost to
rounding would understate the cost. The matrix is (rows, variables), and the cost (variables,).
"""

import math
from fractions import Fraction

import numpy as np

from ucbopt.base.arrays import Array, chunks

_MOST_ROWS = 63
# A vertex this far beyond the prices is a ray that rounding has bent, and would magnify noise.
_MOST_OVER_PRICES = 1e10


def dual_vertices(matrix: Array, cost: Array, most: int) -> Array | None:
    """Returns the (vertices, rows) of {p >= 0: matrix.T @ p <= cost}, or None if too many."""
    generators = _generators(matrix, cost, most)
    if generators is None:
        return None
    points = generators[generators[:, -1] > 0]
    vertices: Array = (points[:, :-1] / points[:, -1:]).astype(float)
    if vertices.max(initial=0) > _MOST_OVER_PRICES * np.abs(cost).max():
        return None
    return vertices


def dual_rays(matrix: Array, most: int) -> Array | None:
    """Returns the extreme (rays, rows) of {r >= 0: matrix.T @ r <= 0}, or None if too many."""
    generators = _generators(matrix, np.zeros(matrix.shape[1]), most)
    if generators is None:
        return None
    rays = generators[generators[:, -1] == 0, :-1]
    return np.asarray(rays / rays.max(axis=1, keepdims=True), dtype=float)


def _generators(matrix: Array, cost: Array, most: int) -> Array | None:
    """Returns the extreme rays of the cone {(p, t) >= 0: matrix.T @ p <= t * cost}.

    This is the double description method, which starts from the orthant and adds one plane at a
    time. The result is (generators, rows + 1), or None once there are more than `most`.
    """
    if len(matrix) > _MOST_ROWS:
        return None
    dimension = len(matrix) + 1
    rays = np.eye(dimension, dtype=int).astype(object)
    is_tight = ~np.eye(dimension, dtype=bool)  # (rays, planes so far)
    for column, price in zip(matrix.T, cost, strict=True):
        slack = rays @ _whole_multiple(np.append(-column, price))
        inner, outer = _adjacent_pairs(is_tight, slack, dimension)
        is_kept = slack >= 0
        if is_kept.sum() + len(inner) > most:
            return None
        crossings = slack[inner, None] * rays[outer] - slack[outer, None] * rays[inner]
        for crossing in crossings:
            crossing //= math.gcd(*crossing)
        rays = np.vstack([rays[is_kept], crossings])
        on_earlier_planes = np.vstack([is_tight[is_kept], is_tight[inner] & is_tight[outer]])
        on_this_plane = np.append(slack[is_kept] == 0, np.ones(len(crossings), dtype=bool))
        is_tight = np.column_stack([on_earlier_planes, on_this_plane])
    return rays


def _simplest_fraction(number: float) -> Fraction:
    """Returns one that rounds to the number: 3/10 for 0.3, also after scaling by a power of two."""
    mantissa, exponent = math.frexp(number)
    fraction = Fraction(mantissa).limit_denominator(10**7)
    if float(fraction) != mantissa:
        fraction = Fraction(mantissa)
    return fraction * Fraction(2) ** exponent


def _whole_multiple(numbers: Array) -> Array:
    fractions = [_simplest_fraction(number) for number in numbers]
    scale = math.lcm(*(fraction.denominator for fraction in fractions))
    return np.array([int(fraction * scale) for fraction in fractions], dtype=object)


def _adjacent_pairs(is_tight: Array, slack: Array, dimension: int) -> tuple[Array, Array]:
    """Returns pairs of rays across the new plane for which no third is tight wherever both are."""
    tight = is_tight.astype(np.float32)  # so that a matrix product counts common planes
    inside, outside = np.flatnonzero(slack > 0), np.flatnonzero(slack < 0)
    at_inside, at_outside = np.nonzero(tight[inside] @ tight[outside].T >= dimension - 2)
    inner, outer = inside[at_inside], outside[at_outside]
    is_adjacent = np.zeros(len(inner), dtype=bool)
    for chunk in chunks(len(inner), len(tight), 2**22):
        common = tight[inner[chunk]] * tight[outer[chunk]]
        is_on_all_common = common @ tight.T == common.sum(axis=1)[:, None]
        is_adjacent[chunk] = is_on_all_common.sum(axis=1) == 2
    return inner[is_adjacent], outer[is_adjacent]
