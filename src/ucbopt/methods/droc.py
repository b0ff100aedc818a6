"""DROc: robust SAA with the linear-convex ordering test (Bertsimas, Gupta and Kallus)."""

import math

import numpy as np

from ucbopt import lp
from ucbopt.base import limits
from ucbopt.base.arrays import Array, with_ones
from ucbopt.base.errors import InputError
from ucbopt.engines.box import corners_of
from ucbopt.engines.interface import PieceEngine
from ucbopt.methods.interface import Answers, Options


def threshold(cost: PieceEngine, sample_size: int, confidences: Array) -> Array:
    """The test's critical value Q. There is one for each of the (levels,)."""
    n, m = sample_size, len(cost.box.lower)
    farthest = np.maximum(np.abs(cost.declared_box.lower), np.abs(cost.declared_box.upper))
    log_2n = math.log(2 * n)
    p = (math.sqrt(math.log(256) + 8 * math.log(n) + log_2n**2) - log_2n) / 2
    factor = (1 + farthest @ farthest) * 2 / (2 - p) * 2 ** (0.5 + 1 / p) / n ** (1 - 1 / p)
    capacity = (m + 1) * (1 + math.log(n / (m + 1)))
    return np.asarray(float(factor) * np.sqrt(capacity + np.log(4 / (1 - confidences))))


def _is_robust(cost: PieceEngine, thresholds: Array) -> Array:
    """The presolve: with Q at least the box's longest side, every distribution passes the test."""
    return thresholds >= float(cost.declared_box.widths.max())


def check(cost: PieceEngine, sample_size: int, confidences: Array) -> None:
    if sample_size <= (m := len(cost.box.lower)):
        raise InputError(f"it needs at least {m + 1} rows, one more than the uncertain quantities")
    if not _is_robust(cost, threshold(cost, sample_size, confidences)).all():
        _check_size(cost, sample_size)


def _check_size(cost: PieceEngine, sample_size: int) -> None:
    pieces, m = cost.piece_count, len(cost.box.lower)
    if pieces is None or pieces > limits.LCX_PIECES:
        raise InputError(
            "its LP grows with 2^J for a cost of J pieces, and this cost has more than the "
            f"limit of {limits.LCX_PIECES}"
        )
    if 2**pieces * (m + 2) * (sample_size + pieces * 2**m) > limits.LITERAL_ENTRIES:
        raise InputError(
            f"its LP for {pieces} pieces and {sample_size:,} rows has more than the limit of "
            f"{limits.LITERAL_ENTRIES:,} entries"
        )


def solve_lcx(
    cost: PieceEngine, samples: Array, critical: float, solver: str
) -> tuple[Array, float]:
    """The general LP for (samples, quantities) rows, with a test function a set of pieces."""
    _check_size(cost, len(samples))
    pieces = cost.pieces()
    sets = np.arange(1, 2 ** len(pieces))
    holds = (sets >> np.arange(len(pieces))[:, None]) & 1  # (pieces, sets)
    corners, points = with_ones(corners_of(cost.box.lower, cost.box.upper)), with_ones(samples)

    prices = critical / np.append(cost.units.quantities, 1)  # The norm of w is in the user's units.

    builder = lp.Builder()
    x = cost.space.add_to(builder)
    level = builder.columns(1, cost=1)
    # Each set has the affine function (w, -w'), free in sign: a positive less a negative part.
    plus, minus = (
        builder.columns(len(sets) * points.shape[1], np.tile(prices, len(sets)), 0).reshape(
            len(sets), -1
        )
        for _ in range(2)
    )
    for own_plus, own_minus in zip(plus, minus, strict=True):
        hinge = builder.columns(len(points), 1 / len(points), 0)[:, None]
        builder.rows((hinge, 1), (own_plus, -points), (own_minus, points), lower=0)
    for piece, members in zip(pieces, holds.astype(bool), strict=True):
        at_corners, tests = corners @ piece, np.tile(corners, members.sum())
        builder.rows(
            (level, 1),
            (plus[members].ravel(), tests),
            (minus[members].ravel(), -tests),
            (x, -at_corners[:, :-1]),
            lower=at_corners[:, -1],
        )
    solution = lp.solve_uniquely(builder.build(), cost.space.preference, solver)[0]

    # Any (x, w) gives a valid bound once the level is recomputed for it.
    decision, w = cost.space.tidy(solution[x]), solution[plus] - solution[minus]
    least_level = ((pieces @ with_ones(decision) - holds @ w) @ corners.T).max()
    hinges = np.maximum(w @ points.T, 0).mean(axis=1).sum()
    return decision, float(least_level + hinges + np.abs(w).sum(axis=0) @ prices)


def run(cost: PieceEngine, samples: Array, confidences: Array, options: Options) -> Answers:
    thresholds = threshold(cost, samples.shape[1], confidences)
    robust = cost.robust(options.solver)
    x = np.tile(robust.x, (len(samples), len(confidences), 1))
    value = np.full(x.shape[:2], robust.worst)
    for level in np.flatnonzero(~_is_robust(cost, thresholds)):
        for index, own in enumerate(samples):
            x[index, level], value[index, level] = solve_lcx(
                cost, own, thresholds[level], options.solver
            )
    return Answers(x, value, value)
