"""DROc: robust SAA with the linear-convex ordering test (Bertsimas, Gupta and Kallus)."""

import math
from dataclasses import replace

import numpy as np

from ucbopt.base import limits, stops
from ucbopt.base.arrays import Array, with_ones
from ucbopt.base.errors import InputError
from ucbopt.engines import lp
from ucbopt.engines.box import corners_of
from ucbopt.engines.interface import (
    Cost,
    Search,
)
from ucbopt.engines.linear import Pieces
from ucbopt.methods.interface import Answers, Method, Style


class DroC(Method):
    name = "droc"
    label = "DROc"
    style = Style("#CC79A7", "D", (1, 1.5))
    is_baseline = True
    guarantee = "finite-sample"
    needs = (Cost, Pieces)

    def run(self, cost: Cost, samples: Array, confidences: Array, search: Search) -> Answers:
        engine = cost.having(Pieces)
        thresholds = threshold(engine, samples.shape[1], confidences)
        robust = engine.robust(search)
        x = np.tile(robust.x, (len(samples), len(confidences), 1))
        value = np.full(x.shape[:2], robust.worst)
        for level in np.flatnonzero(~_is_robust(engine, thresholds)):
            for index, rows in enumerate(samples):
                x[index, level], value[index, level] = solve_lcx(
                    engine, rows, thresholds[level], search
                )
        return Answers(x, value, value)

    def check(self, cost: Cost, sample_size: int, confidences: Array) -> None:
        engine = cost.having(Pieces)
        engine.require_finite_ranges()
        least = len(engine.box.lower) + 1
        if sample_size < least:
            raise InputError(
                f"it needs at least {least} rows, one more than the uncertain quantities"
            )
        if not _is_robust(engine, threshold(engine, sample_size, confidences)).all():
            _check_size(engine, sample_size)


def threshold(engine: Pieces, sample_size: int, confidences: Array) -> Array:
    """Returns the test's critical value Q for each of the (levels,) confidences."""
    n, m = sample_size, len(engine.box.lower)
    farthest = np.maximum(np.abs(engine.declared_box.lower), np.abs(engine.declared_box.upper))
    log_2n = math.log(2 * n)
    p = (math.sqrt(math.log(256) + 8 * math.log(n) + log_2n**2) - log_2n) / 2
    factor = (1 + farthest @ farthest) * 2 / (2 - p) * 2 ** (0.5 + 1 / p) / n ** (1 - 1 / p)
    capacity = (m + 1) * (1 + math.log(n / (m + 1)))
    return np.asarray(float(factor) * np.sqrt(capacity + np.log(4 / (1 - confidences))))


def _is_robust(engine: Pieces, thresholds: Array) -> Array:
    """Returns where Q is at least the box's longest side, so that every distribution passes."""
    return thresholds >= float(engine.declared_box.widths.max())


def _check_size(engine: Pieces, sample_size: int) -> None:
    pieces, m = engine.piece_count, len(engine.box.lower)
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
    engine: Pieces, samples: Array, critical: float, search: Search
) -> tuple[Array, float]:
    """Solves the general LP for (samples, quantities) rows. Each set of pieces has a test."""
    _check_size(engine, len(samples))
    pieces = engine.pieces()
    sets = np.arange(1, 2 ** len(pieces))
    holds = (sets >> np.arange(len(pieces))[:, None]) & 1  # (pieces, sets)
    corners = with_ones(corners_of(engine.box.lower, engine.box.upper))
    points = with_ones(samples)

    # The norm of w is in the user's units.
    prices = critical / np.append(engine.units.quantities, 1)

    builder = lp.Builder()
    x = engine.space.add_to(builder)
    level = builder.columns(1, cost=1)
    # Each set has the affine function (w, -w'), free in sign: a positive less a negative part.
    set_prices = np.tile(prices, len(sets))
    plus = builder.columns(len(set_prices), set_prices, 0).reshape(len(sets), -1)
    minus = builder.columns(len(set_prices), set_prices, 0).reshape(len(sets), -1)
    for set_plus, set_minus in zip(plus, minus, strict=True):
        hinge = builder.columns(len(points), 1 / len(points), 0)[:, None]
        builder.rows((hinge, 1), (set_plus, -points), (set_minus, points), lower=0)
    for piece, members in zip(pieces, holds.astype(bool), strict=True):
        at_corners, tests = corners @ piece, np.tile(corners, members.sum())
        builder.rows(
            (level, 1),
            (plus[members].ravel(), tests),
            (minus[members].ravel(), -tests),
            (x, -at_corners[:, :-1]),
            lower=at_corners[:, -1],
        )
    program = replace(builder.build(), deadline=search.deadline)
    reached = lp.solve_in_time(program, engine.space.preference, search.solver)
    solution = reached.x[0]
    if reached.is_stopped[0]:
        solution[x] = engine.space.whole_near(solution[x])

    # Any (x, w) gives a valid bound once the level is recomputed for it.
    decision, w = engine.space.tidy(solution[x]), solution[plus] - solution[minus]
    least_level = ((pieces @ with_ones(decision) - holds @ w) @ corners.T).max()
    hinges = np.maximum(w @ points.T, 0).mean(axis=1).sum()
    bound = float(least_level + hinges + np.abs(w).sum(axis=0) @ prices)
    if reached.is_stopped[0]:
        gap = max(bound - float(reached.floor[0]), 0)
        stops.report(stops.Stop.TIME_LIMIT, engine.units.money * gap)
    return decision, bound


METHOD = DroC()
