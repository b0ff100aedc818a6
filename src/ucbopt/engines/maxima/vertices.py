"""The vertices of a second stage's dual, where they are few: the paper's affine pieces."""

import math
from fractions import Fraction

import numpy as np

from ucbopt.base.arrays import Array, chunks

MOST_GENERATORS = 1_200
# A vertex this far beyond the prices is a ray that rounding has bent, and would magnify noise.
_MOST_OVER_PRICES = 1e10


def dual_vertices(matrix: Array, cost: Array) -> Array | None:
    """Vertices of {p >= 0: matrix.T @ p <= cost}, or None if there are too many.

    This is the double description method, on the cone {(p, t) >= 0: matrix.T @ p <= t * cost}.
    It runs in whole numbers, because a vertex lost to rounding would understate the cost.
    """
    size = len(matrix) + 1
    if size > 64:
        return None
    rays = np.eye(size, dtype=int).astype(object)
    tight = ~np.eye(size, dtype=bool)
    for column, price in zip(matrix.T, cost, strict=True):
        slack = rays @ _whole([*-column, price])
        inside, outside = np.flatnonzero(slack > 0), np.flatnonzero(slack < 0)
        first, second = _adjacent(tight, inside, outside, size)
        if len(rays) - len(outside) + len(first) > MOST_GENERATORS:
            return None
        crossings = slack[first, None] * rays[second] - slack[second, None] * rays[first]
        for crossing in crossings:
            crossing //= math.gcd(*crossing)
        kept = slack >= 0
        rays = np.vstack([rays[kept], crossings])
        on_plane = np.append(slack[kept] == 0, np.ones(len(first), dtype=bool))
        tight = np.column_stack([np.vstack([tight[kept], tight[first] & tight[second]]), on_plane])
    points = rays[rays[:, -1] > 0]
    vertices: Array = (points[:, :-1] / points[:, -1:]).astype(float)
    return vertices if vertices.max(initial=0) <= _MOST_OVER_PRICES * np.abs(cost).max() else None


def _simplest(number: float) -> Fraction:
    """A fraction that rounds to the number: 3/10 for 0.3, also after scaling by a power of two."""
    mantissa, exponent = math.frexp(number)
    simple = Fraction(mantissa).limit_denominator(10**7)
    return (simple if float(simple) == mantissa else Fraction(mantissa)) * Fraction(2) ** exponent


def _whole(numbers: list[float]) -> Array:
    fractions = [_simplest(number) for number in numbers]
    scale = math.lcm(*(fraction.denominator for fraction in fractions))
    return np.array([int(fraction * scale) for fraction in fractions], dtype=object)


def _adjacent(tight: Array, inside: Array, outside: Array, size: int) -> tuple[Array, Array]:
    """Pairs of rays across the new plane for which no third is tight wherever both are."""
    counts = tight.astype(np.float32)
    at_inside, at_outside = np.nonzero(counts[inside] @ counts[outside].T >= size - 2)
    first, second = inside[at_inside], outside[at_outside]
    adjacent = np.zeros(len(first), dtype=bool)
    for chunk in chunks(len(first), len(tight), 2**22):
        common = counts[first[chunk]] * counts[second[chunk]]
        adjacent[chunk] = (common @ counts.T == common.sum(axis=1)[:, None]).sum(axis=1) == 2
    return first[adjacent], second[adjacent]
