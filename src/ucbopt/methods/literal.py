"""The LPs written out in full, to be read beside the paper.

The Wasserstein LP is a simplified dual of the printed one. These are slow, and use no cutting
planes or sweep over the levels, so the audit, the tests and the benchmark hold the fast route
against them. Both routes share the compiled cost, the radii, the solvers and the rule for ties:
a fault in one of those would go unseen here. Each takes one (samples, quantities) data set.
"""

from typing import NamedTuple

import numpy as np

from ucbopt import lp
from ucbopt.base import limits
from ucbopt.base.arrays import Array, typical_size, with_ones
from ucbopt.engines.interface import PieceEngine


class Solved(NamedTuple):
    x: Array
    value: float


def applies(cost: PieceEngine, sample_size: int) -> bool:
    """Whether the J pieces are few enough to write a row for each piece and sample."""
    pieces, width = cost.piece_count, len(cost.space) + len(cost.box.lower) + 1
    return pieces is not None and pieces**2 * sample_size * width <= limits.LITERAL_ENTRIES


def algorithm_1(
    cost: PieceEngine, samples: Array, kappa: float, solver: str, ties: bool = True
) -> Solved:
    """Problem (2) under Assumption 2: LP (9) for each k, and the best of them."""
    pieces = cost.pieces()
    worst_corner, best_corner = _corners(cost)
    candidates = []
    for piece_k in pieces:
        builder = lp.Builder()
        x = cost.space.add_to(builder)
        eta = builder.columns(len(samples), cost=1 / len(samples))
        eta_upper, eta_lower = builder.columns(1, cost=kappa), builder.columns(1, cost=kappa)
        for piece in pieces:
            _at_least(builder, eta, x, with_ones(samples) @ piece)
            _at_least(builder, eta_upper, x, with_ones(worst_corner[None]) @ piece)
        _at_least(builder, eta_lower, x, -with_ones(best_corner[None]) @ piece_k)
        candidates.append(_solved(builder, cost, solver, ties))
    decisions, values = (np.array([each]) for each in zip(*candidates, strict=True))
    return candidates[int(lp.best_of(values, decisions, cost.space.preference)[0])]


def robust(cost: PieceEngine, solver: str, ties: bool = True) -> Solved:
    """LP (10)."""
    return saa(cost, _corners(cost)[0][None], solver, ties)


def ucb(
    cost: PieceEngine, samples: Array, confidence: float, solver: str, ties: bool = True
) -> Solved:
    """Section II: the decision x*_N and its bound."""
    half = len(samples) // 2
    kappa = np.sqrt(np.log(1 / (1 - confidence)) / (2 * half))
    x = algorithm_1(cost, samples[:half], kappa, solver, ties).x
    points = np.vstack([*_corners(cost), samples[half : 2 * half]])
    highest, lowest, *held_out = (with_ones(points) @ (cost.pieces() @ with_ones(x)).T).max(axis=1)
    bound = float(np.mean(held_out) + kappa * (highest - lowest))
    fallback = robust(cost, solver, ties)
    return Solved(x, bound) if bound <= fallback.value else fallback


def saa(cost: PieceEngine, samples: Array, solver: str, ties: bool = True) -> Solved:
    builder = lp.Builder()
    x = cost.space.add_to(builder)
    eta = builder.columns(len(samples), cost=1 / len(samples))
    for piece in cost.pieces():
        _at_least(builder, eta, x, with_ones(samples) @ piece)
    return _solved(builder, cost, solver, ties)


def wasserstein(
    cost: PieceEngine, samples: Array, radius: float, solver: str, ties: bool = True
) -> Solved:
    """The dual of the worst mean over the ball, which on a box needs no multipliers per sample."""
    builder = lp.Builder()
    x = cost.space.add_to(builder)
    unit = typical_size(cost.units.quantities)
    metric = cost.units.quantities[:, None] / unit  # Distances are in the user's units.
    multiplier = builder.columns(1, cost=radius / unit, lower=0)
    eta = builder.columns(len(samples), cost=1 / len(samples))
    rooms = {1: cost.box.upper - samples, -1: samples - cost.box.lower}
    for piece in cost.pieces():
        moves = []
        for sign, room in rooms.items():
            slopes = sign * piece[:-1]
            can_gain = slopes[:, :-1].any(axis=1) | (slopes[:, -1] > 0)
            if can_gain.any():
                gain = builder.columns(int(can_gain.sum()), lower=0)  # (|a| - lambda)+
                _at_least(builder, gain, x, slopes[can_gain], (multiplier, metric[can_gain]))
                moves.append((gain, -room[:, can_gain]))
        _at_least(builder, eta, x, with_ones(samples) @ piece, *moves)
    return _solved(builder, cost, solver, ties)


def _corners(cost: PieceEngine) -> tuple[Array, Array]:
    corners = cost.monotone_corners()
    assert corners is not None, "these LPs rest on Assumption 2"
    return corners


def _at_least(
    builder: lp.Builder, above: Array, x: Array, affine: Array, *more: tuple[Array, Array]
) -> None:
    """Rows `above[i] + more >= affine[i] @ [x, 1]`."""
    builder.rows((above[:, None], 1), (x, -affine[:, :-1]), *more, lower=affine[:, -1])


def _solved(builder: lp.Builder, cost: PieceEngine, solver: str, ties: bool) -> Solved:
    program, size = builder.build(), len(cost.space)
    if ties:
        solution = lp.solve_uniquely(program, cost.space.preference, solver)[0]
    else:
        solution = lp.solve(program, solver).x[0]
    return Solved(cost.space.tidy(solution[:size]), float(program.cost[0] @ solution))
