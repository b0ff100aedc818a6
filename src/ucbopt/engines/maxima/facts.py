"""What `ucbopt check` says about a sum of maxima."""

import numpy as np

from ucbopt.base.errors import listing
from ucbopt.engines.maxima.cost import SumOfMaxima

_VERBS = {1: "rises", -1: "falls", 0: "may rise and fall"}


def facts(cost: SumOfMaxima, is_profit: bool) -> list[tuple[str, str]]:
    """Returns labelled facts, in the problem's own sense."""
    if is_profit:
        shape, noun, directions = "concave", "profit", -cost.trends.direction
    else:
        shape, noun, directions = "convex", "cost", cost.trends.direction
    trends = []
    for direction, verb in _VERBS.items():
        names = np.array(cost.names)[directions == direction]
        if len(names):
            trends.append(f"{verb} with {listing(names, 6)}")
    return [
        ("convexity", f"{shape} and piecewise linear"),
        ("terms", f"{len(cost.terms)} ({_size(cost.piece_count)})"),
        ("monotone", f"{'yes' if cost.is_monotone else 'no'}: the {noun} {'; '.join(trends)}"),
    ]


def _size(pieces: int | None) -> str:
    if pieces is None:
        return "some kept as LPs"
    if pieces < 10**9:
        return f"J = {pieces:,} pieces"
    return f"J is about 2^{pieces.bit_length() - 1}"
