"""The LPs written out in full, to be read beside the paper.

The Wasserstein LP is a simplified dual of the printed one. These are slow, and use no cutting
planes or sweep over the levels, so the audit, the tests and the benchmark hold the fast route
against them. Both routes share the compiled cost, the radii, the solvers and the rule for ties:
a fault in one of those would go unseen here. Each takes one (samples, quantities) data set.
"""

import numpy as np

from ucbopt.base import limits
from ucbopt.base.arrays import Array, typical_size, with_ones
from ucbopt.engines import lp
from ucbopt.engines.linear import Pieces
from ucbopt.methods.interface import Solved


def applies(engine: Pieces, sample_size: int) -> bool:
    """Returns whether the J pieces are few enough to write a row for each piece and sample."""
    pieces, width = engine.piece_count, len(engine.space) + len(engine.box.lower) + 1
    return pieces is not None and pieces**2 * sample_size * width <= limits.LITERAL_ENTRIES


def algorithm_1(
    engine: Pieces, samples: Array, kappa: float, solver: str, ties: bool = True
) -> Solved:
    """Solves problem (2) under Assumption 2: LP (9) for each k, and the best of them."""
    pieces = engine.pieces()
    worst_corner, best_corner = _corners(engine)
    candidates = []
    for piece_k in pieces:
        builder = lp.Builder()
        x = engine.space.add_to(builder)
        eta = builder.columns(len(samples), cost=1 / len(samples))
        eta_upper, eta_lower = builder.columns(1, cost=kappa), builder.columns(1, cost=kappa)
        for piece in pieces:
            _at_least(builder, eta, x, with_ones(samples) @ piece)
            _at_least(builder, eta_upper, x, with_ones(worst_corner[None]) @ piece)
        _at_least(builder, eta_lower, x, -with_ones(best_corner[None]) @ piece_k)
        candidates.append(_solved(builder, engine, solver, ties))
    decisions = np.array([[candidate.x for candidate in candidates]])
    values = np.array([[candidate.value for candidate in candidates]])
    return candidates[int(lp.best_of(values, decisions, engine.space.preference)[0])]


def robust(engine: Pieces, solver: str, ties: bool = True) -> Solved:
    """Solves LP (10)."""
    return saa(engine, _corners(engine)[0][None], solver, ties)


def ucb(
    engine: Pieces, samples: Array, confidence: float, solver: str, ties: bool = True
) -> Solved:
    """Returns the decision x*_N of Section II, and its bound."""
    half = len(samples) // 2
    kappa = np.sqrt(np.log(1 / (1 - confidence)) / (2 * half))
    x = algorithm_1(engine, samples[:half], kappa, solver, ties).x
    points = np.vstack([*_corners(engine), samples[half : 2 * half]])
    costs = (with_ones(points) @ (engine.pieces() @ with_ones(x)).T).max(axis=1)
    highest, lowest, held_out = costs[0], costs[1], costs[2:]
    bound = float(np.mean(held_out) + kappa * (highest - lowest))
    fallback = robust(engine, solver, ties)
    return Solved(x, bound) if bound <= fallback.value else fallback


def saa(engine: Pieces, samples: Array, solver: str, ties: bool = True) -> Solved:
    builder = lp.Builder()
    x = engine.space.add_to(builder)
    eta = builder.columns(len(samples), cost=1 / len(samples))
    for piece in engine.pieces():
        _at_least(builder, eta, x, with_ones(samples) @ piece)
    return _solved(builder, engine, solver, ties)


def wasserstein(
    engine: Pieces, samples: Array, radius: float, solver: str, ties: bool = True
) -> Solved:
    """Solves the dual of the worst mean over the ball, which on a box has one multiplier."""
    builder = lp.Builder()
    x = engine.space.add_to(builder)
    unit = typical_size(engine.units.quantities)
    metric = engine.units.quantities[:, None] / unit  # Distances are in the user's units.
    multiplier = builder.columns(1, cost=radius / unit, lower=0)
    eta = builder.columns(len(samples), cost=1 / len(samples))
    rooms = {1: engine.box.upper - samples, -1: samples - engine.box.lower}
    for piece in engine.pieces():
        moves = []
        for sign, room in rooms.items():
            slopes = sign * piece[:-1]
            can_gain = slopes[:, :-1].any(axis=1) | (slopes[:, -1] > 0)
            if can_gain.any():
                gain = builder.columns(int(can_gain.sum()), lower=0)  # (|a| - lambda)+
                _at_least(builder, gain, x, slopes[can_gain], (multiplier, metric[can_gain]))
                moves.append((gain, -room[:, can_gain]))
        _at_least(builder, eta, x, with_ones(samples) @ piece, *moves)
    return _solved(builder, engine, solver, ties)


def _corners(engine: Pieces) -> tuple[Array, Array]:
    corners = engine.monotone_corners()
    assert corners is not None, "these LPs rest on Assumption 2"
    return corners


def _at_least(
    builder: lp.Builder, above: Array, x: Array, affine: Array, *more: tuple[Array, Array]
) -> None:
    """Adds the rows `above[i] + more >= affine[i] @ [x, 1]`."""
    builder.rows((above[:, None], 1), (x, -affine[:, :-1]), *more, lower=affine[:, -1])


def _solved(builder: lp.Builder, engine: Pieces, solver: str, ties: bool) -> Solved:
    program, size = builder.build(), len(engine.space)
    if ties:
        solution = lp.solve_uniquely(program, engine.space.preference, solver)[0]
    else:
        solution = lp.solve(program, solver).x[0]
    return Solved(engine.space.tidy(solution[:size]), float(program.cost[0] @ solution))
